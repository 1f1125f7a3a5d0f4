// What the supervisor blames, and what it must not.

#include "support/machines.hpp"
#include "support/user_files.hpp"

namespace focd::test {
namespace {

TEST(Causes, AResonanceIsNamedWithItsFrequency) {
  for (const std::string target : {"3rev", "1"}) {
    Bench bench("servo", {"motor.inertia_kgm2=2.82e-5", "sim.load.inertia_kgm2=2.12e-5",
                          "sim.load.stiffness_nm_per_rad=8.36", "sim.load.damping_nm_s_per_rad=2.7e-4"});
    EXPECT_THAT(bench.refusal("enable; move " + target + " --wait"),
                testing::AllOf(HasSubstr("oscillation"), HasSubstr("control.notch_hz")));
    EXPECT_NEAR(bench.service().status().fault.value, 200, 10);
  }
}

TEST(Causes, AnInertiaThatIsFarOffIsAnOscillationAndIsBrakedInAShortWay) {
  for (const char* wrong : {"motor.inertia_kgm2=5e-5", "motor.inertia_kgm2=1e-4", "sim.motor.inertia_kgm2=3e-4",
                            "sim.motor.inertia_kgm2=7e-4", "sim.motor.inertia_kgm2=3e-3"}) {
    Bench bench("servo", {wrong});
    const Trace run = bench.run("enable; move 1; wait 3");
    EXPECT_EQ(bench.fault(), "oscillation") << wrong;
    EXPECT_LT((run["true_position_rad"] - 1).peak(), 4) << wrong;
    EXPECT_NEAR(bench.truth().velocity_rad_s, 0, 0.5) << wrong;
  }
}

TEST(Causes, AWideSwingWithLittleTorqueIsAnOscillation) {
  Bench bench("servo", {"control.velocity_kp_nm_s_per_rad=1e-5", "control.velocity_ki_nm_per_rad=0.001"});
  bench.run("enable; move 1; wait 1.5");
  EXPECT_EQ(bench.fault(), "oscillation");
  EXPECT_NEAR(bench.service().status().fault.value, 2.5, 0.5);
}

TEST(Causes, AStreamOfTinyMovesHidesNoOscillation) {
  Bench bench("servo", {"motor.inertia_kgm2=1e-4"});
  bench.run("enable; move 1");
  for (int step = 1; step < 40 && !bench.service().status().braking_for; ++step)
    bench.run("move " + exact(1 + 1e-5 * step) + "; wait 5ms");
  bench.run("wait 0.1");
  EXPECT_EQ(bench.fault(), "oscillation");
  EXPECT_LT(bench.service().status().row.at, 280'000'000);
}

TEST(Causes, ARunawayInOpenLoopPointsAtTheWiring) {
  Bench bench("servo", {"limits.position_min_rad=-1", "sim.lead_order=acb"});
  bench.run("enable; open-loop 10; wait 1");
  EXPECT_EQ(bench.fault(), "runaway");
  EXPECT_THAT(fault_message(bench), HasSubstr("motor's leads"));
}

TEST(Causes, ASlowOscillationOfAnUnknownFlywheelIsOne) {
  Bench bench("servo", {"sim.motor.inertia_kgm2=141.2e-6"});
  bench.run("enable; velocity 300; wait 1.5; stop; wait 3");
  EXPECT_EQ(bench.fault(), "oscillation");
  EXPECT_LT(bench.service().status().fault.value, 20);
}

TEST(Causes, SwappedLeadsThatStallTheMotorAreAFault) {
  for (const char* script : {"velocity 20; wait 0.3; sim fault leads-swapped", "sim fault leads-swapped; move 9"}) {
    for (int seed = 1; seed <= 6; ++seed) {
      SCOPED_TRACE(script + exact(seed));
      Bench bench("servo", {"sim.seed=" + exact(seed), "sim.initial_position_rad=" + exact(0.2 * seed)});
      bench.run(std::string("enable; sim friction 0.05; ") + script + "; wait 0.3");
      EXPECT_EQ(bench.fault(), "commutation");
    }
  }
}

TEST(Causes, SwappedLeadsShowWhereTheWindingTakesMoreVoltageThanTheBackEmf) {
  for (int seed = 1; seed <= 6; ++seed) {
    Bench bench("servo", machine({"resistance_ohm=0.9", "ld_h=1.2e-3", "lq_h=1.2e-3", "inertia_kgm2=1.6e-5"},
                                 {"limits.current_a=2.8", "sim.initial_position_rad=" + exact(0.2 * seed)}));
    bench.run("enable; sim friction 0.008; velocity 130; wait 0.3; sim fault leads-swapped; wait 25ms");
    EXPECT_EQ(bench.fault(), "commutation") << seed;
  }
}

TEST(Causes, AnOpenPhaseShowsOnAMotorThatKeepsTurningUnderALightLoad) {
  Bench bench("ideal", machine({"resistance_ohm=0.036", "ld_h=3e-5", "lq_h=3e-5", "inertia_kgm2=1e-4"}));
  bench.run("enable; sim friction 0.02; velocity 200; wait 0.5; sim fault phase-open; wait 50ms");
  EXPECT_EQ(bench.fault(), "open_phase");
}

TEST(Causes, AFrozenAdcShowsBeforeASensorlessEstimateDriftsOff) {
  Bench bench("ideal",
              machine({"inertia_kgm2=1.09e-4"},
                      {"position_sensor.type=sensorless", "limits.current_a=3.5", "adc.type=adc128s102",
                       "adc.current_v_per_a=0.1", "sim.adc.current_v_per_a=0.1", "control.current_rate_hz=4000",
                       "control.current_bandwidth_hz=none", "limits.velocity_rad_s=298"}));
  bench.run("enable; sim friction 0.01; torque -0.067; wait 2");
  expect_at_most("current_a", bench.run("sim fault adc-frozen; wait 50ms")["true_id_a"].peak(), 5);
  EXPECT_EQ(bench.fault(), "adc_frozen");
}

const std::vector<Sets> kAxes{{},
                              machine({"inertia_kgm2=5e-4"}),
                              machine({"ld_h=0.4e-3", "lq_h=1e-3"}, {"control.mtpa=true"}),
                              {"position_sensor.type=hall"},
                              {"position_sensor.offset_rad=0.15", "control.torque_lowpass_hz=100"}};

TEST(Causes, ABlockedShaftIsNoFault) {
  for (const Sets& sets : kAxes) {
    for (const char* block :
         {"sim lock", "sim finger 0 --stiffness 3", "sim finger 0 --stiffness 0.2", "sim friction 0.5"}) {
      for (const char* command : {"velocity 20", "move -9", "torque 0.2"}) {
        Bench bench("servo", sets);
        bench.run(std::string("enable; ") + block + "; " + command + "; wait 1; stop; wait 0.3");
        EXPECT_EQ(bench.fault(), "none") << testing::PrintToString(sets) << block << ", " << command
                                         << fault_message(bench);
      }
    }
  }
}

/// A hand that is stronger than the motor, and goes there and back.
std::string shaking(double amplitude_rad, double frequency_hz) {
  constexpr int kSteps = 16;
  std::string script;
  for (int step = 0; step < 9 * kSteps; ++step) {
    script += "; sim finger " + exact(amplitude_rad * std::sin(kTurn * step / kSteps)) +
              " --stiffness 2 --damping 0.02; wait " + exact(1 / (kSteps * frequency_hz));
  }
  return script;
}

TEST(Causes, AHandThatPushesOrShakesTheShaftIsNoFault) {
  for (const Sets& sets : kAxes) {
    for (const char* command : {"stop", "move 0", "impedance --stiffness 0.02"}) {
      for (const auto& [amplitude_rad, frequency_hz] : {std::pair{0.08, 3.0}, {0.15, 6.0}, {1.0, 4.0}}) {
        Sets limited = sets;
        limited.emplace_back("limits.position_max_rad=0.5");
        Bench bench("servo", limited);
        bench.run(std::string("enable; ") + command + shaking(amplitude_rad, frequency_hz) + "; sim release; wait 0.5");
        EXPECT_EQ(bench.fault(), "none") << testing::PrintToString(sets) << command << amplitude_rad
                                         << fault_message(bench);
      }
    }
  }
}

TEST(Causes, ALoadThatIsLiftedOrOverhaulsIsNoFault) {
  for (const Sets& sets : kAxes) {
    Bench bench("servo", sets);
    // The motor goes on pushing up, with less and less, while something lifts the load off it.
    bench.run(
        "enable; stop; sim load 0.01; wait 0.2; sim load 0.02; wait 0.5; sim spin 4; wait 1; sim spin -4; wait 1");
    EXPECT_EQ(bench.fault(), "none") << testing::PrintToString(sets) << fault_message(bench);
  }
}

TEST(Causes, AGentleStopAgainstFrictionIsNoFault) {
  for (const char* limit : {"limits.acceleration_rad_s2 20", "limits.jerk_rad_s3 50"}) {
    Bench bench("servo");
    bench.run(std::string("enable; sim friction 0.1; velocity 60; wait 0.2; set ") + limit + "; stop --wait");
    EXPECT_EQ(bench.fault(), "none") << limit;
  }
}

TEST(Causes, APathThatGoesToAndFroAgainstFrictionIsNoOscillation) {
  std::string csv = "time_s,position_rad\n";
  for (int row = 0; row <= 1500; ++row) csv += exact(row / 500.0) + "," + exact(1 - std::cos(kTurn * row / 100)) + "\n";
  ScratchFolder folder;
  Bench bench("servo");
  bench.run("enable; sim friction 0.18; follow " + folder.write("path.csv", csv) + " --wait");
  EXPECT_EQ(bench.fault(), "none");
}

TEST(Causes, AHandThatSwingsASoftLoopIsNoFault) {
  for (const double frequency_hz : {0.5, 1.0, 2.0, 4.0}) {
    Bench bench("servo", {"control.velocity_bandwidth_hz=10"});
    bench.run("enable; move 0" + shaking(1, frequency_hz));
    EXPECT_EQ(bench.fault(), "none") << frequency_hz << fault_message(bench);
  }
}

TEST(Causes, CommandsThatReverseTheTorqueAreNoOscillation) {
  for (const auto& [there, back] :
       {std::pair{"torque 0.25", "torque -0.25"}, {"velocity 100", "velocity -100"}, {"move 1", "move -1"}}) {
    Bench bench("servo", machine({"inertia_kgm2=5e-5"}));
    bench.run("enable");
    for (int round = 0; round < 30; ++round) bench.run(std::string(there) + "; wait 8ms; " + back + "; wait 8ms");
    EXPECT_EQ(bench.fault(), "none") << there;
  }
}

}  // namespace
}  // namespace focd::test
