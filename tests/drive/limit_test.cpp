// The limits that act before a fault, and the command watchdog.

#include <gmock/gmock.h>

#include <cmath>
#include <set>

#include "support/bench.hpp"
#include "support/figures.hpp"

namespace focd::test {
namespace {

using testing::HasSubstr;

std::vector<std::string> flywheel(std::vector<std::string> more = {}) {
  more.insert(more.end(), {"sim.motor.inertia_kgm2=141.2e-6", "motor.inertia_kgm2=141.2e-6"});
  return more;
}

bool shows(const Trace& trace, drive::Limit limit) {
  return std::ranges::any_of(trace.records, [&](const service::Record& record) { return record.row.limit == limit; });
}

TEST(Limit, AFlywheelIsBrakedBelowTheBusTrip) {
  // The drive may or may not know of the flywheel.
  for (const char* belief : {"141.2e-6", "7.06e-6"}) {
    for (const char* braking : {"stop; wait 3s", "current -7; wait 200ms; stop; wait 3s", "voltage 0 0; wait 3s"}) {
      SCOPED_TRACE(std::string(belief) + ", " + braking);
      Bench bench("servo", {"sim.motor.inertia_kgm2=141.2e-6", std::string("motor.inertia_kgm2=") + belief});
      bench.run("enable; velocity 300; wait 1.5s");
      const Trace trace = bench.run(braking);
      // A position loop that is made for a twentieth of the inertia is unstable, and must be called that.
      const bool unstable = belief == std::string("7.06e-6") && std::string(braking).find("stop") != std::string::npos;
      EXPECT_EQ(bench.fault(), unstable ? "oscillation" : "none");
      expect_at_most("bus_v", trace["true_bus_v"].max(), 29.5);
      expect_at_most("stop_s", trace["true_velocity_rad_s"].crossing_s(10), 0.4);
      EXPECT_TRUE(shows(trace, drive::Limit::regeneration));
    }
  }
}

TEST(Limit, WithASlowBusChannelNothingIsRegenerated) {
  const std::vector<std::string> slow{"adc.bus_channel=none", "iio.bus_channel=rig:voltage0", "iio.bus_scale=11"};
  Bench blind("servo", flywheel(slow));
  expect_at_most("bus_v", blind.run("enable; velocity 300; wait 500ms; stop --wait")["true_bus_v"].max(), 24.6);

  Bench battery("servo", flywheel(slow));
  battery.run("set limits.supply_can_sink true; enable; velocity 100; wait 500ms");
  EXPECT_FALSE(shows(battery.run("current -1; wait 5ms"), drive::Limit::regeneration));
}

TEST(Limit, ABrakeResistorGivesFullBraking) {
  Bench bench("servo", flywheel({"brake.line=brake", "brake.resistance_ohm=8", "brake.power_w=20",
                                 "sim.brake_resistance_ohm=8"}));
  bench.run("enable; velocity 300; wait 500ms");
  const Trace trace = bench.run("stop --wait");
  EXPECT_LT(trace["true_bus_v"].max(), 26.5);
  EXPECT_FALSE(shows(trace, drive::Limit::regeneration));
}

TEST(Limit, ABrakeResistorIsNotOverheated) {
  Bench bench("servo", {"brake.line=brake", "brake.resistance_ohm=50", "brake.power_w=1", "sim.brake_resistance_ohm=50",
                        "limits.bus_max_v=27"});
  // The resistor takes 24 W from a bus that the rectifying motor holds up, unless it is rationed.
  const Series bus = bench.run("sim supply 0; sim spin 600; wait 2s")["true_bus_v"];
  EXPECT_GT(bus.after(1.5).mean(), bus.between(0.1, 0.3).mean() + 0.5);
}

TEST(Limit, ALockedRotorFallsToTheContinuousCurrent) {
  for (const char* rig : {"servo", "gimbal"}) {
    Bench bench(rig);
    const Series current = bench.run("sim lock; enable; current 100; wait 25s").true_current_a();
    EXPECT_NEAR(current.between(1, 2).mean() / bench.setting("limits.current_a"), 1, 0.02);
    EXPECT_NEAR(current.after(24).mean() / bench.setting("limits.continuous_current_a"), 1, 0.02);
    EXPECT_EQ(bench.text("status", "/active_limit"), "thermal");
    // A disable does not cool the winding.
    EXPECT_EQ(bench.text("disable; enable; current 100; wait 10ms; status", "/active_limit"), "thermal");
  }
}

TEST(Limit, AMeasuredTemperatureFadesTheCurrent) {
  Bench bench("ideal", {"iio.motor_temperature_channel=rig:temp0", "sim.ambient_c=100"});
  EXPECT_NEAR(bench.run("sim lock; enable; current 7; wait 20ms")["true_iq_a"].last(), 3.5, 0.05);
  EXPECT_EQ(bench.text("status", "/active_limit"), "motor_temperature");
}

TEST(Limit, TheSupplyCurrentIsKept) {
  Bench bench("ideal", {"limits.supply_current_a=1"});
  const double iq_a = bench.run("sim spin 300; wait 5ms; enable; current 7; wait 20ms")["true_iq_a"].last();
  EXPECT_NEAR(1.5 * iq_a * (0.36 * iq_a + 300 * 4 * 6.395e-3) / 24, 1, 0.01);
  EXPECT_EQ(bench.text("status", "/active_limit"), "supply_current");
}

TEST(Limit, TorqueModesKeepTheSpeedLimit) {
  for (const char* command : {"torque 0.2", "current -7", "voltage 0 12"}) {
    Bench bench("servo", {"limits.velocity_rad_s=100"});
    const Series velocity =
        bench.run(std::string("enable; sim friction 0.03; ") + command + "; wait 300ms")["true_velocity_rad_s"];
    expect_at_most("peak_rad_s", velocity.peak(), 112);
    EXPECT_NEAR(std::abs(velocity.after(0.2).mean()), 100, 1) << command;
    EXPECT_EQ(bench.text("status", "/active_limit"), "velocity");
  }
}

TEST(Limit, ALowSpeedLimitLeavesAHeldShaftItsTorque) {
  Bench bench("servo", {"limits.velocity_rad_s=10"});
  EXPECT_NEAR(bench.run("sim lock; enable; current 5; wait 200ms")["true_iq_a"].after(0.15).mean(), 5, 0.1);
}

TEST(Limit, LoweringALimitUnderWayTripsNothing) {
  Bench bench("servo");
  bench.run("enable; velocity 450; wait 200ms; set limits.velocity_rad_s 20; wait 300ms");
  EXPECT_NEAR(bench.truth().velocity_rad_s, 20, 2);
  bench.run(
      "set limits.velocity_rad_s 500; sim lock; wait 20ms; current 7; wait 20ms; set limits.current_a 1; wait 20ms");
  EXPECT_NEAR(bench.truth().iq_a, 1, 0.05);
  EXPECT_EQ(bench.fault(), "none");
}

TEST(Limit, EveryModeStaysInsideTheSoftLimits) {
  for (const char* rig : {"servo", "gimbal"}) {
    for (const char* command :
         {"velocity 400", "torque 0.1", "voltage 0 6", "velocity 400; wait 60ms; move 0 --acceleration 1"}) {
      SCOPED_TRACE(std::string(rig) + ": " + command);
      Bench bench(rig, {"limits.position_min_rad=-5", "limits.position_max_rad=4rev"});
      const Series position = bench.run(std::string("enable; ") + command + "; wait 2.5s")["true_position_rad"];
      expect_at_most("beyond_deg", (position.max() - 4 * kTurn) / kDegree, 1.5);
      EXPECT_GT(position.max(), 4 * kTurn - 0.1);
      EXPECT_GT(bench.run("velocity -400; wait 2s")["true_position_rad"].min(), -5 - 1.5 * kDegree);
      EXPECT_EQ(bench.text("status", "/active_limit"), "position");
      EXPECT_THAT(bench.refusal("move -6"), HasSubstr("limits.position_min_rad = -5 rad"));
    }
  }
}

TEST(Limit, AShaftOutsideTheSoftLimitsMayOnlyGoBack) {
  Bench bench("ideal", {"limits.position_max_rad=1", "sim.initial_position_rad=2"});
  EXPECT_LT((bench.run("enable; wait 20ms; velocity 50; wait 100ms")["true_position_rad"] - 2).peak(), 1e-3);
  bench.run("move 0 --wait");
  EXPECT_NEAR(bench.truth().position_rad, 0, 2e-3);
}

TEST(Watchdog, SilenceStopsTheMotorAndNothingBringsItBack) {
  Bench bench("servo");
  bench.run("enable");
  for (int i = 0; i < 20; ++i) bench.run("velocity 200 --timeout 20ms; wait 10ms");
  EXPECT_NEAR(bench.truth().velocity_rad_s, 200, 5);
  const Series velocity = bench.run("wait 200ms")["true_velocity_rad_s"];
  EXPECT_NEAR(velocity.crossing_s(100), 0.010 + 100.0 / 5000, 0.003);
  EXPECT_EQ(bench.text("status", "/active_limit"), "timeout");
  EXPECT_LT(bench.run("status; clear; enable; wait 100ms")["true_velocity_rad_s"].peak(), 2);
}

TEST(Watchdog, CanCoastInstead) {
  Bench bench("servo", {"control.on_timeout=coast"});
  bench.run("enable; torque 0.01 --timeout 20ms; wait 19ms");
  EXPECT_TRUE(bench.truth().gate_on);
  bench.run("wait 2ms");
  EXPECT_FALSE(bench.truth().gate_on);
  EXPECT_EQ(bench.text("status", "/state"), "disabled");
}

}  // namespace
}  // namespace focd::test
