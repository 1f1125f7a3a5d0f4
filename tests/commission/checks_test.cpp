// `calibrate` on machines that it must adapt to, or refuse by their real cause.

#include "support/machines.hpp"

namespace focd::test {
namespace {

void calibrate_quietly(Bench& bench) {
  bench.watch("calibrate", [](const auto&) {});
}

TEST(CalibrationChecks, ALowSpeedLimitGivesTheRightFluxAndInertia) {
  Bench bench("cm4", {"limits.velocity_rad_s=3.3", "control.torque_lowpass_hz=140", "sim.seed=2"});
  calibrate_quietly(bench);
  EXPECT_NEAR(bench.setting("motor.flux_linkage_wb"), 0.01966, 0.001);
  EXPECT_NEAR(bench.setting("motor.inertia_kgm2"), 5.6e-5, 0.8e-5);
}

TEST(CalibrationChecks, ASupplyLimitGivesTheRightResistance) {
  for (const char* amps : {"0.25", "0.288"}) {
    Bench bench("pi5", {"limits.current_a=0.8", std::string("limits.supply_current_a=") + amps});
    bench.watch("calibrate wiring resistance", [](const auto&) {});
    EXPECT_NEAR(bench.setting("motor.resistance_ohm"), 7.545, 0.2);
  }
}

/// The refusal of `script`, which must have stored nothing and kept the limits.
std::string safe_refusal(Bench& bench, const std::string& script) {
  double fastest_rad_s = 0;
  std::string refusal = "(not refused)";
  try {
    bench.watch(script, [&](const service::Record& record) {
      fastest_rad_s = std::max(fastest_rad_s, std::abs(record.truth.velocity_rad_s));
    });
  } catch (const std::exception& error) {
    refusal = error.what();
  }
  EXPECT_LT(fastest_rad_s, bench.setting("limits.velocity_rad_s"));
  EXPECT_LT(bench.service().time_s(), 25);
  EXPECT_EQ(bench.text("wait 1ms; get motor.inertia_kgm2", "/source"), "default");
  EXPECT_FALSE(bench.truth().gate_on);
  return refusal;
}

TEST(CalibrationChecks, ABeltIsRefusedAsOne) {
  for (const Sets& belt :
       {Sets{"sim.load.inertia_kgm2=2.12e-5", "sim.load.stiffness_nm_per_rad=8.36",
             "sim.load.damping_nm_s_per_rad=2.7e-4"},
        Sets{"sim.load.inertia_kgm2=5e-5", "sim.load.stiffness_nm_per_rad=3", "sim.load.damping_nm_s_per_rad=2e-4"}}) {
    Bench bench("unknown-motor", belt);
    const std::string refusal = safe_refusal(bench, "calibrate");
    EXPECT_THAT(refusal, HasSubstr("not rigid"));
    EXPECT_THAT(refusal, testing::Not(HasSubstr("limits.")));
  }
}

TEST(CalibrationChecks, AHangingLinkIsRefusedAsALoad) {
  for (const char* load : {"sim finger 0 --stiffness 0.054 --damping 0 --inertia 0", "sim load 0.05"}) {
    Bench bench("pi5",
                {"sim.motor.pole_pairs=7", "sim.motor.resistance_ohm=0.047", "sim.motor.ld_h=29e-6",
                 "sim.motor.lq_h=29e-6", "sim.motor.flux_linkage_wb=2.6e-3", "sim.motor.inertia_kgm2=1.17e-3",
                 "sim.motor.thermal_resistance_k_per_w=1", "limits.current_a=30", "adc.current_v_per_a=0.0233",
                 "sim.adc.current_v_per_a=0.0233", "sim.bus_v=24", "limits.bus_max_v=32", "sim.supply_can_sink=true",
                 "limits.supply_can_sink=true", "limits.velocity_rad_s=120", "limits.acceleration_rad_s2=300"});
    EXPECT_THAT(safe_refusal(bench, std::string(load) + "; calibrate --travel 500deg"), HasSubstr("such as gravity"))
        << load;
  }
}

TEST(CalibrationChecks, ASensorThatIsTooNoisyIsRefused) {
  for (const auto& [noise, words] : {std::pair{"sim.encoder.noise_rad=1.5deg", "position sensor's noise"},
                                     {"sim.adc.noise_lsb=250", "current sensors' noise"}}) {
    Bench bench("unknown-motor", {noise});
    EXPECT_THAT(safe_refusal(bench, "calibrate"), HasSubstr(words));
  }
}

TEST(CalibrationChecks, ANoisySensorThatPassesCanBeRunOn) {
  Bench bench("unknown-motor", {"sim.encoder.noise_rad=0.3deg", "sim.adc.noise_lsb=40"});
  calibrate_quietly(bench);
  EXPECT_NEAR(bench.setting("position_sensor.noise_rad"), 0.3 * kDegree, 0.05 * kDegree);
  EXPECT_EQ(bench.refusal("enable; velocity 200; wait 0.5; move 1 --wait"), "(not refused)");
}

}  // namespace
}  // namespace focd::test
