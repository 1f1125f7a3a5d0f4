// Machines that are far from the shipped rigs keep their limits, and never need the supervisor.

#include "support/machines.hpp"

namespace focd::test {
namespace {

TEST(Stability, AFlywheelStopsByEveryRoute) {
  for (const char* command : {"stop", "velocity 500 --timeout 10ms", "move 0 --relative"}) {
    Bench bench("servo", machine({"inertia_kgm2=3e-4"}, {"limits.current_a=4"}));
    const Trace trace = bench.run(std::string("enable; velocity 500; wait 2; ") + command + "; wait 14");
    EXPECT_EQ(bench.fault(), "none") << command;
    expect_at_most("stop_s", trace["true_velocity_rad_s"].after(2).crossing_s(1), 13);
  }
}

TEST(Stability, AHeavyAxisComesBackAfterCalibrationOnANoisyConverter) {
  Bench bench(
      "servo",
      machine({"ld_h=1.5e-3", "lq_h=3e-3", "flux_linkage_wb=0.02", "inertia_kgm2=1.85e-3"},
              {"sim.seed=460", "adc.type=mcp3208", "control.current_rate_hz=4000", "control.current_bandwidth_hz=none",
               "sim.bus_v=48", "limits.bus_max_v=62.4", "sim.motor.coulomb_nm=0.0072", "sim.motor.cogging_nm=0.0072",
               "sim.motor.cogging_per_rev=18", "sim.motor.viscous_nm_s_per_rad=7.2e-6",
               "sim.motor.thermal_resistance_k_per_w=0", "sim.bus_capacitance_f=1.2e-3", "adc.bus_divider=21",
               "sim.adc.bus_divider=21", "limits.continuous_current_a=4.8", "limits.velocity_rad_s=116",
               "limits.acceleration_rad_s2=77.8", "control.torque_lowpass_hz=135"}));
  bench.watch("calibrate; enable; torque -0.699; wait 0.324; move 0; wait 6", [](const auto&) {});
  EXPECT_EQ(bench.fault(), "none");
  EXPECT_NEAR(bench.truth().position_rad, 0, 0.02);
}

TEST(Stability, ACalibratedBandwidthIsACeiling) {
  Bench bench("servo");
  bench.watch("calibrate; enable; zero; set limits.position_max_rad 3", [](const auto&) {});
  const double origin_rad = bench.truth().position_rad;
  const double calibrated_hz = bench.setting("control.velocity_bandwidth_hz");
  EXPECT_THAT(bench.text("set control.torque_lowpass_hz 100", "/note"), HasSubstr("limited by the torque filters"));
  EXPECT_LT(bench.setting("control.velocity_bandwidth_hz"), calibrated_hz / 3);
  EXPECT_LT(bench.run("move 2; wait 2")["true_position_rad"].max() - origin_rad, 2.2);
  EXPECT_NEAR(bench.truth().position_rad - origin_rad, 2, 0.05);
  bench.run("set control.torque_lowpass_hz none");
  EXPECT_EQ(bench.setting("control.velocity_bandwidth_hz"), calibrated_hz);
}

TEST(Stability, TheDerivedBandwidthFollowsEachFigure) {
  const double heavy_hz = Bench("servo", machine({"inertia_kgm2=1e-4"})).setting("control.velocity_bandwidth_hz");
  EXPECT_LT(heavy_hz, Bench("servo").setting("control.velocity_bandwidth_hz") / 2);
  for (const char* worse :
       {"position_sensor.eccentricity_rad=2deg", "position_sensor.noise_rad=1deg", "limits.current_a=2"})
    EXPECT_LT(Bench("servo", machine({"inertia_kgm2=1e-4"}, {worse})).setting("control.velocity_bandwidth_hz"),
              0.8 * heavy_hz)
        << worse;
}

TEST(Stability, RulesHoldOnDerivedBandwidths) {
  Bench bench("servo");
  EXPECT_THAT(bench.refusal("set control.position_bandwidth_hz 500"), HasSubstr("1/2 of the derived"));
  EXPECT_THAT(bench.refusal("set control.position_bandwidth_hz 60; set control.torque_lowpass_hz 60"),
              HasSubstr("the torque filters"));
  EXPECT_THAT(start_refusal({"control.position_bandwidth_hz=500"}), HasSubstr("1/2 of the derived"));
  EXPECT_THAT(bench.text("set control.velocity_bandwidth_hz 250", "/note"), HasSubstr("may oscillate"));
}

TEST(Stability, SoftLimitsHoldBehindAFilterAndWithAFlywheel) {
  // This loop is too soft to hold the rig's rotor on a peak of its cogging, which a move or a torque may ask for.
  for (const auto& [command, cogging] : {std::pair{"velocity 30", "3mNm"},
                                         {"velocity 100", "3mNm"},
                                         {"velocity 400", "3mNm"},
                                         {"move 3", "0"},
                                         {"torque 0.1", "0"}}) {
    SCOPED_TRACE(command);
    Bench filtered("servo", {"control.torque_lowpass_hz=60", "limits.position_max_rad=3",
                             std::string("sim.motor.cogging_nm=") + cogging});
    const Trace trace = filtered.run(std::string("enable; ") + command + "; wait 2");
    expect_at_most("filtered_deg", (trace["true_position_rad"].max() - 3) / kDegree,
                   std::string_view(command).starts_with("velocity") ? 1 : 3);
  }
  for (const char* sinks : {"true", "false"}) {
    for (const char* command : {"velocity 500", "torque 0.2"}) {
      Bench heavy("servo", machine({"inertia_kgm2=1e-3"},
                                   {"limits.position_max_rad=50", std::string("limits.supply_can_sink=") + sinks,
                                    std::string("sim.supply_can_sink=") + sinks}));
      const Trace trace = heavy.run(std::string("enable; ") + command + "; wait 4");
      expect_at_most("heavy_deg", (trace["true_position_rad"].max() - 50) / kDegree, 1);
      EXPECT_NEAR(heavy.truth().position_rad, 50, 0.1) << command;
    }
  }
}

TEST(Stability, HeavyAxesArriveWithoutAFalseTrip) {
  EXPECT_EQ(Bench("gimbal", machine({"inertia_kgm2=5e-3"})).refusal("enable; move 1 --wait"), "(not refused)");
  Bench hub("servo", machine({"pole_pairs=15", "flux_linkage_wb=0.023", "inertia_kgm2=0.008"}));
  EXPECT_EQ(hub.refusal("enable; velocity 50; wait 0.3; stop --wait"), "(not refused)");
}

TEST(Stability, ASmallCapacitorIsNotOvercharged) {
  for (const char* command : {"stop", "current -7", "voltage 0 0"}) {
    Bench bench("servo", machine({"inertia_kgm2=1e-4"}, {"sim.bus_capacitance_f=150uF"}));
    const Trace trace = bench.run(std::string("enable; velocity 450; wait 0.5; ") + command + "; wait 0.5");
    EXPECT_EQ(bench.fault(), "none") << command;
    expect_at_most("bus_v", trace["true_bus_v"].max(), 30);
  }
}

TEST(Stability, ALoweredSpeedLimitIsApproachedAtTheAccelerationLimit) {
  Bench bench("servo", machine({"inertia_kgm2=6e-5"}, {"limits.acceleration_rad_s2=300"}));
  bench.run("enable; sim friction 0.04; torque 0.06; wait 0.9");
  const double from_rad_s = bench.truth().velocity_rad_s;
  const Series speed = bench.run("set limits.velocity_rad_s 120; wait 0.8")["true_velocity_rad_s"];
  EXPECT_NEAR(speed.crossing_s(150), (from_rad_s - 150) / 300, 0.05);
  EXPECT_NEAR(speed.last(), 120, 2);
}

TEST(Stability, AHallAxisArrives) {
  Bench bench("servo", machine({"inertia_kgm2=3e-5"}, {"position_sensor.type=hall", "control.current_rate_hz=4000",
                                                       "control.current_bandwidth_hz=none"}));
  bench.run("enable; velocity 500; wait 0.3; stop --wait");
  EXPECT_LT(std::abs(bench.truth().velocity_rad_s), 10);
  bench.run("move 100 --wait");
  EXPECT_NEAR(bench.truth().position_rad, 100, 2 * kTurn / 24);
}

TEST(Stability, AHallAxisThatStartsUnderTorqueIsNotTakenForBlocked) {
  Bench bench("gimbal", {"position_sensor.type=hall", "limits.velocity_rad_s=18"});
  const Trace trace = bench.run("enable; wait 40ms; torque -0.104; wait 0.2");
  expect_at_most("speed_share", trace["true_velocity_rad_s"].peak() / 18, 1.25);
}

TEST(Stability, AHallAxisThatFallsBehindItsEstimateIsNoFault) {
  Bench bench("servo",
              {"sim.seed=23007", "position_sensor.type=hall", "adc.type=adc128s102", "control.current_rate_hz=4000",
               "control.current_bandwidth_hz=none", "sim.hall.misplacement_rad=0.063", "sim.motor.resistance_ohm=7.54",
               "motor.resistance_ohm=8.21", "sim.motor.flux_linkage_wb=0.0197", "motor.flux_linkage_wb=0.0203",
               "sim.motor.inertia_kgm2=5.6e-05", "motor.inertia_kgm2=6.18e-05", "motor.pole_pairs=11",
               "sim.motor.pole_pairs=11", "sim.bus_v=12", "sim.motor.cogging_per_rev=66", "limits.current_a=0.4",
               "limits.continuous_current_a=0.24", "limits.jerk_rad_s3=30200"});
  bench.watch("calibrate alignment; enable; zero; sim load 0.00183; move -0.809 --wait", [](const auto&) {});
  EXPECT_EQ(bench.fault(), "none");
}

TEST(Stability, AShaftThatALoadHasPushedAheadStillStopsAtItsSoftLimit) {
  Bench bench("ideal",
              machine({"inertia_kgm2=3e-4"}, {"control.velocity_bandwidth_hz=1.5", "limits.position_min_rad=-6"}));
  ASSERT_LT(bench.run("enable; stop --wait; sim load 0.02; wait 0.6")["true_position_rad"].last(), -2);
  EXPECT_NEAR(bench.run("velocity -100; wait 2")["true_position_rad"].min(), -6, 0.05);
}

TEST(Stability, AStopBehindAFilterDoesNotSwingBack) {
  Bench bench("ideal",
              machine({"inertia_kgm2=3e-5"}, {"sim.motor.inertia_kgm2=2.7e-5", "limits.jerk_rad_s3=2e6",
                                              "limits.acceleration_rad_s2=5000", "control.arrival_tolerance_rad=0.5",
                                              "control.velocity_bandwidth_hz=7", "control.torque_lowpass_hz=200"}));
  const Series position = bench.run("enable; move 100; wait 12ms; stop; wait 1")["true_position_rad"].after(0.1);
  expect_at_most("swing_back_rad", position.last() - position.min(), 0.2);
}

TEST(Stability, TheCurrentLoopBearsADelayOfOverAPeriod) {
  Bench bench("servo", {"sim.inverter=averaged", "adc.type=ads131m04", "adc.bus_divider=31", "sim.adc.bus_divider=31"});
  const Trace trace = bench.run("enable; velocity 95; wait 0.3");
  EXPECT_NEAR(trace["true_velocity_rad_s"].after(0.2).mean(), 95, 1);
  EXPECT_LT(trace["true_id_a"].after(0.2).rms(), 0.1);
}

}  // namespace
}  // namespace focd::test
