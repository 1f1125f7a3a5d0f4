#include "support/machines.hpp"

namespace focd::test {
namespace {

TEST(Commands, NoSetpointOutlivesADisable) {
  for (int ms = 200; ms < 210; ++ms) {
    for (const char* old : {"velocity 200", "open-loop 20 --current 6"}) {
      Bench bench("ideal", {"control.current_rate_hz=20000", "control.outer_rate_hz=100", "sim.motor.coulomb_nm=0.1"});
      bench.run(std::string("enable; ") + old + "; wait " + exact(ms) + "ms; disable; enable");
      const double left_rad_s = bench.truth().velocity_rad_s;
      const Trace trace = bench.run("velocity 0; wait 30ms");
      EXPECT_LE(trace["velocity_ref_rad_s"].max(), left_rad_s + 1) << ms << old;
      EXPECT_LT(trace["id_ref_a"].peak(), 0.1) << ms << old;
      EXPECT_LE(trace["true_velocity_rad_s"].max(), left_rad_s + 1) << ms << old;
    }
  }
}

TEST(Commands, OpenLoopStopsInOpenLoopHoweverItIsAskedTo) {
  for (const char* ending :
       {" --timeout 300ms; wait 600ms", " --timeout 300ms; wait 600ms; stop", "; wait 300ms; stop --wait"}) {
    Bench bench("servo", {"position_sensor.offset_rad=3.1"});
    const Trace trace = bench.run(std::string("enable; open-loop 60rpm --current 1A") + ending + "; wait 300ms");
    // The rotor first swings into the field. In closed loop on this sensor it would reach 266 rad/s.
    EXPECT_LT(trace["true_velocity_rad_s"].after(0.25).peak(), 30) << ending;
    EXPECT_LT(std::abs(bench.truth().velocity_rad_s), 1) << ending;
    EXPECT_EQ(bench.text("status", "/mode"), "open-loop");
  }
}

TEST(Commands, OpenLoopKeepsTheSoftLimitsOrSaysWhyNot) {
  Bench bench("servo", {"limits.position_max_rad=20"});
  EXPECT_NEAR(bench.run("enable; open-loop 50; wait 1")["true_position_rad"].max(), 20, 0.05);
  EXPECT_EQ(bench.text("status", "/active_limit"), "position");

  Bench blind("servo", {"limits.position_max_rad=20", "position_sensor.type=none"});
  EXPECT_THAT(blind.text("enable; open-loop 50", "/note"), HasSubstr("the soft limits are off"));

  Bench backwards("servo",
                  {"limits.position_min_rad=-3", "position_sensor.offset_rad=none", "sim.encoder.direction=-1"});
  EXPECT_THAT(backwards.text("enable; open-loop 10", "/note"), HasSubstr("not aligned"));
  EXPECT_LT(backwards.run("wait 2")["true_position_rad"].max(), 5.5);
  EXPECT_EQ(backwards.fault(), "runaway");
}

TEST(Commands, EveryWaitEnds) {
  for (const char* script : {"sim lock; move 1 --wait", "sim friction 0.5; move 100 --wait", "sim spin 50; stop --wait",
                             "sim spin -20; move 1 --wait"}) {
    for (const char* rig : {"ideal", "servo"}) {
      Bench bench(rig);
      EXPECT_THAT(bench.refusal(std::string("enable; ") + script), testing::StartsWith("not_arrived")) << script;
      EXPECT_LT(bench.service().time_s(), 7) << script;
      EXPECT_EQ(bench.fault(), "none");
    }
  }
}

TEST(Commands, ASlowMoveIsWaitedFor) {
  EXPECT_EQ(Bench("ideal").refusal("enable; move 0.01 --velocity 0.001 --wait"), "(not refused)");
  // At the voltage limit all the way.
  EXPECT_EQ(Bench("ideal", {"sim.bus_v=12"}).refusal("enable; move 2000 --wait"), "(not refused)");
}

}  // namespace
}  // namespace focd::test
