// The notch and the low-pass in the closed loop, judged by the true load.

#include <gmock/gmock.h>

#include "support/bench.hpp"
#include "support/figures.hpp"

namespace focd::test {
namespace {

using Overrides = std::vector<std::string>;

/// A load of three times the rotor's inertia. The bandwidth is given, so that a filter changes no gain.
Overrides springy(double resonance_hz, double bandwidth_hz, Overrides more) {
  constexpr double kRotorKgm2 = 7.06e-6;
  constexpr double kReducedKgm2 = 0.75 * kRotorKgm2;
  constexpr double kDampingRatio = 0.02;
  const double rad_s = kTurn * resonance_hz;
  more.insert(more.end(),
              {"motor.inertia_kgm2=" + exact(4 * kRotorKgm2), "sim.load.inertia_kgm2=" + exact(3 * kRotorKgm2),
               "sim.load.stiffness_nm_per_rad=" + exact(kReducedKgm2 * rad_s * rad_s),
               "sim.load.damping_nm_s_per_rad=" + exact(2 * kDampingRatio * kReducedKgm2 * rad_s),
               "control.velocity_bandwidth_hz=" + exact(bandwidth_hz)});
  return more;
}

Series twist_rate_rad_s(const Trace& trace) { return trace["true_velocity_rad_s"] - trace["true_load_velocity_rad_s"]; }

TEST(TorqueFilters, TheNotchQuietsALoadThatOscillatesWithoutIt) {
  for (int seed = 1; seed <= 4; ++seed) {
    SCOPED_TRACE(seed);
    Bench bare("servo", springy(200, 80, {"sim.seed=" + exact(seed)}));
    const Series wild = twist_rate_rad_s(bare.run("enable; move 1; wait 400ms"));
    // It goes on growing after the profile has ended, at 28 ms, until the drive trips.
    EXPECT_GT(wild.after(0.045).peak(), 100);

    Bench notched("servo", springy(200, 80, {"sim.seed=" + exact(seed), "control.notch_hz=180"}));
    const Trace trace = notched.run("enable; move 1; wait 400ms");
    EXPECT_EQ(notched.fault(), "none");
    expect_at_most("twist_rad_s", twist_rate_rad_s(trace).after(0.3).peak(), 1);
    // The encoder's once-per-turn error is 0.42 degrees there.
    expect_at_most("load_deg", (trace["true_load_position_rad"].after(0.3) - 1).peak() / kDegree, 0.55);
  }
}

TEST(TorqueFilters, TheLowPassStopsAnOscillationThatIsUnderWay) {
  Bench bench("ideal", springy(1500, 100, {"control.outer_rate_hz=5000"}));
  EXPECT_GT(twist_rate_rad_s(bench.run("enable; move 1; wait 50ms")).after(0.04).peak(), 20);
  const Trace trace = bench.run("set control.torque_lowpass_hz 400; wait 400ms");
  expect_at_most("twist_rad_s", twist_rate_rad_s(trace).after(0.3).peak(), 1e-3);
  expect_at_most("load_deg", (trace["true_load_position_rad"].after(0.3) - 1).peak() / kDegree, 1e-3);
}

TEST(TorqueFilters, ChangeUnderLoadWithoutATorqueStep) {
  Bench bench("ideal");
  bench.run("enable; sim load 0.1; stop --wait; wait 300ms");
  for (const std::string change : {"notch_hz 200", "notch_width_hz 50", "notch_depth 0.5", "torque_lowpass_hz 300",
                                   "notch_hz 60", "notch_hz none", "torque_lowpass_hz none"}) {
    const Series torque = bench.run("set control." + change + "; wait 50ms")["true_torque_nm"];
    EXPECT_LT((torque - 0.1).peak(), 1e-4) << change;
  }
}

TEST(TorqueFilters, TakeOverFromATorqueCommandWithoutAStep) {
  Bench bench("ideal", {"control.notch_hz=200", "control.torque_lowpass_hz=300"});
  bench.run("sim lock; enable; torque 0.1; wait 20ms");
  EXPECT_LT((bench.run("velocity 0; wait 50ms")["true_torque_nm"] - 0.1).peak(), 1e-4);
}

TEST(TorqueFilters, TheDerivedBandwidthMakesRoomForTheirLag) {
  for (const Overrides& filters :
       {Overrides{"control.torque_lowpass_hz=50"}, Overrides{"control.notch_hz=50"}, Overrides{"control.notch_hz=450"},
        Overrides{"control.notch_hz=50", "control.notch_width_hz=5"},
        Overrides{"control.notch_hz=300", "control.torque_lowpass_hz=450"}}) {
    SCOPED_TRACE(filters.back());
    Bench bench("ideal", filters);
    bench.run("enable; velocity 0; wait 10ms");
    // A loop that is short of damping swings back beyond its setpoint after a load step.
    const Series velocity = bench.run("sim load 0.01; wait 1s")["true_velocity_rad_s"];
    expect_at_most("rebound", velocity.max() / -velocity.min(), 0.15);
    EXPECT_NEAR(velocity.last(), 0, 1e-3);
  }
}

TEST(TorqueFilters, AreRefusedNearHalfTheOuterRate) {
  Bench bench("ideal");
  for (const std::string key : {"notch_hz", "notch_width_hz", "torque_lowpass_hz"}) {
    EXPECT_EQ(bench.refusal("set control." + key + " 450"), "(not refused)");
    EXPECT_THAT(bench.refusal("set control." + key + " 451"),
                testing::HasSubstr("450 Hz, which is 45 % of control.outer_rate_hz = 1000 Hz"));
  }
}

}  // namespace
}  // namespace focd::test
