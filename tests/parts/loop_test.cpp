// Every SPI chip in the table of parts, in the whole drive, judged by the rig's truth.

#include <gmock/gmock.h>

#include "hal/chips/parts.hpp"
#include "support/calibration.hpp"
#include "support/figures.hpp"
#include "support/focctl.hpp"

namespace focd::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;

struct FittedPart {
  std::string name;
  bool is_adc = false;

  [[nodiscard]] std::string choice() const { return (is_adc ? "adc.type=" : "position_sensor.type=") + name; }
  friend std::ostream& operator<<(std::ostream& out, const FittedPart& part) { return out << part.name; }
};

std::vector<FittedPart> spi_parts() {
  std::vector<FittedPart> parts;
  for (const hal::AdcPart& part : hal::adc_parts()) {
    if (part.open != nullptr) parts.push_back({std::string(part.name), true});
  }
  for (const hal::PositionSensorPart& part : hal::position_sensor_parts()) {
    if (part.open != nullptr) parts.push_back({std::string(part.name), false});
  }
  return parts;
}

/// With a divider that suits a converter of any range.
std::vector<std::string> with_divider(std::vector<std::string> overrides) {
  overrides.insert(overrides.end(), {"adc.bus_divider=31", "sim.adc.bus_divider=31"});
  return overrides;
}

struct EveryPart : testing::TestWithParam<FittedPart> {
  const std::string kind = GetParam().is_adc ? "adc" : "encoder";
  Bench bench{"gimbal", with_divider({GetParam().choice(), "sim.encoder.eccentricity_rad=0"})};
};

TEST_P(EveryPart, ClosesTheLoop) {
  bench.run("enable; wait 20ms");
  const Trace move = bench.run("move 1rev --wait; wait 0.1");
  const Series error_rad = bench.run("wait 0.1")["true_position_rad"] - kTurn;
  expect_at_most("position_error_deg", error_rad.peak() / kDegree, 0.2);
  expect_at_most("peak_current_a", move.true_current_a().peak(), 0.8);
  EXPECT_EQ(bench.fault(), "none");
}

TEST_P(EveryPart, DropsTheGateWhenItsLinkDiesAndRunsAgainOnceItIsBack) {
  for (const char* death : {"-unplugged", "-stuck-low"}) {
    bench.run("enable; velocity 15; wait 0.1");
    ASSERT_NEAR(bench.truth().velocity_rad_s, 15, 1.5) << death;
    const Trace trace = bench.run("sim fault " + kind + death + "; wait 10ms");
    expect_at_most(std::string("gate_off_s") + death, trace["true_gate_on"].crossing_s(0.5), 2e-3);
    EXPECT_EQ(bench.fault(), kind + "_lost");
    EXPECT_FALSE(bench.truth().gate_on);
    bench.run("sim fault none; wait 10ms; clear");
  }
  bench.run("enable; velocity -15; wait 0.1");
  EXPECT_NEAR(bench.truth().velocity_rad_s, -15, 1.5);
}

INSTANTIATE_TEST_SUITE_P(Parts, EveryPart, testing::ValuesIn(spi_parts()),
                         [](const auto& test) { return test.param.name; });

TEST(Parts, EveryEncoderBridgesAGlitchAndMissesItsMagnet) {
  for (const FittedPart& part : spi_parts()) {
    if (part.is_adc) continue;
    Bench bench("gimbal", {part.choice()});
    bench.run("enable; velocity 15; wait 50ms; sim fault encoder-glitch; wait 10ms");
    EXPECT_EQ(bench.fault(), "none") << part.name;
    EXPECT_LT(bench.run("sim fault magnet-lost; wait 5ms")["true_gate_on"].crossing_s(0.5), 2e-3) << part.name;
    EXPECT_EQ(bench.fault(), "magnet_lost") << part.name;
  }
}

TEST(Parts, AnAds131m04WithoutItsClockIsLost) {
  Bench bench("gimbal", with_divider({"adc.type=ads131m04"}));
  bench.run("enable; velocity 15; wait 50ms");
  expect_at_most("gate_off_s", bench.run("sim fault adc-frozen; wait 5ms")["true_gate_on"].crossing_s(0.5), 2e-3);
  EXPECT_EQ(bench.fault(), "adc_lost");
}

TEST(Parts, AFrozenEncoderIsCaughtByItsSilence) {
  for (const char* command : {"stop", "velocity 15", "velocity 400"}) {
    Bench bench("servo");
    bench.run(std::string("enable; ") + command + "; wait 0.2");
    expect_at_most("gate_off_s", bench.run("sim fault encoder-frozen; wait 50ms")["true_gate_on"].crossing_s(0.5),
                   5e-3);
    if (command == std::string("velocity 400")) continue;  // The current may give it away first.
    EXPECT_EQ(bench.fault(), "encoder_lost");
    EXPECT_EQ(bench.run("wait 1ms")["position_valid"].max(), 0);
  }
}

TEST(Parts, AFrozenEncoderWithoutNoiseIsCaughtByTheMotorsAnswer) {
  Bench bench("servo", {"sim.encoder.noise_rad=0"});
  bench.run("enable; velocity 15; wait 0.1");
  const Trace trace = bench.run("sim fault encoder-frozen; wait 50ms");
  expect_at_most("gate_off_s", trace["true_gate_on"].crossing_s(0.5), 20e-3);
  expect_at_most("peak_a", trace.true_current_a().peak(), 7);
  EXPECT_THAT(bench.fault(), testing::AnyOf("open_phase", "commutation"));
}

TEST(Parts, AFrozenAdcTripsBeforeTheRegulatorsWindUp) {
  for (const char* command :
       {"velocity 15", "velocity 300", "move 1rev", "open-loop 20 --current 2", "sim lock; current 3"}) {
    for (int seed = 1; seed <= (kFewSeeds ? 1 : 4); ++seed) {
      SCOPED_TRACE(command);
      Bench bench("servo", {"sim.seed=" + std::to_string(seed)});
      bench.run(std::string("enable; ") + command + "; wait 0.1");
      const Trace trace = bench.run("sim fault adc-frozen; wait 0.3");
      expect_at_most("peak_a", trace.true_current_a().peak(), 10.5);
      EXPECT_THAT(bench.fault(), testing::AnyOf("adc_frozen", "commutation"));
    }
  }
}

TEST(Parts, AFrozenAdcTripsOnAStepToTheLimitWheneverThatComes) {
  for (const std::string inductance_h : {"0.2e-3", "1e-3"}) {
    for (int cycles = 0; cycles < 5; ++cycles) {
      const std::string pause = cycles == 2 ? "; " : "; wait " + std::to_string(std::abs(cycles - 2) * 125) + "us; ";
      const std::string script =
          cycles < 2 ? "current 7" + pause + "sim fault adc-frozen" : "sim fault adc-frozen" + pause + "current 7";
      SCOPED_TRACE(testing::Message() << inductance_h << " H: " << script);
      Bench bench("servo", {"motor.ld_h=" + inductance_h, "motor.lq_h=" + inductance_h,
                            "sim.motor.ld_h=" + inductance_h, "sim.motor.lq_h=" + inductance_h});
      bench.run("sim lock; enable; wait 20ms");
      expect_at_most("peak_a", bench.run(script + "; wait 20ms").true_current_a().peak(), 12);
      EXPECT_THAT(bench.fault(), testing::AnyOf("adc_frozen", "commutation"));
    }
  }
}

TEST(Parts, ALongDeadTimeIsTakenForNoFault) {
  Bench bench("servo",
              {"sim.adc.noise_lsb=0", "sim.inverter=center-aligned", "sim.dead_time_s=2us", "pwm.dead_time_s=2us"});
  bench.run("sim lock; enable; wait 20ms; current 0.3; wait 50ms; current -0.3; wait 50ms; current 0; wait 50ms");
  EXPECT_EQ(bench.fault(), "none");
}

TEST(Parts, AnAdcWithoutNoiseIsNotTakenForFrozen) {
  for (const char* rig : {"servo", "gimbal"}) {
    Bench bench(rig, {"sim.adc.noise_lsb=0", "sim.inverter=averaged"});
    bench.run(
        "enable; wait 0.2; sim spin 10; wait 0.2; sim lock; wait 0.1; current 0.5; wait 0.1; current -0.5; wait 0.1");
    bench.run(
        "voltage 0 0; wait 0.1; voltage 0 1.5; wait 0.1; sim release; stop; wait 0.2; move 1rev --wait; wait 0.3");
    EXPECT_EQ(bench.fault(), "none") << rig;
  }
}

// The seed sets the carriers' offsets, and with them the ripple.
TEST(Parts, TheRippleInAnMcp3208sSamplesNeitherTripsTheDriveNorHidesFaults) {
  for (int seed = 1; seed <= (kFewSeeds ? 2 : 12); ++seed) {
    SCOPED_TRACE(seed);
    Bench bench("gimbal", {"adc.type=mcp3208", "sim.seed=" + std::to_string(seed)});
    bench.run("enable; move 1rev --wait; wait 0.3; move 0 --wait; velocity 15; wait 0.1");
    ASSERT_EQ(bench.fault(), "none");
    const Trace trace =
        bench.run(std::string("sim fault ") + (seed % 2 == 0 ? "phase-open" : "leads-swapped") + "; wait 0.2");
    expect_at_most("gate_off_s", trace["true_gate_on"].crossing_s(0.5), 0.1);
  }
}

TEST(Parts, DoctorKnowsEachChipAndWarnsOfRippleThatTheAdcLetsThrough) {
  const auto report = [](const std::vector<std::string>& overrides) {
    std::vector<std::string> words{"doctor", "--config", FOCD_SOURCE_DIR "/config/sim/gimbal.toml"};
    for (const std::string& setting : with_divider(overrides)) words.insert(words.end(), {"--set", setting});
    return focctl(words).out;
  };
  for (const FittedPart& part : spi_parts())
    EXPECT_THAT(report({part.choice()}), AllOf(HasSubstr("reads were good"), testing::Not(HasSubstr("failed "))));
  EXPECT_THAT(report({"adc.type=mcp3208", "limits.current_a=0.3"}), HasSubstr("puts this ADC's samples off"));
}

TEST(Parts, CalibrateAnUnknownMotorThroughAnAds131m04AndAnMa732) {
  Bench bench("unknown-motor", with_divider({"adc.type=ads131m04", "position_sensor.type=ma732"}));
  calibrate(bench);
  expect_at_most("resistance_error", error_of(bench, "motor.resistance_ohm", 0.36), 0.05);
  expect_at_most("inductance_error", error_of(bench, "motor.lq_h", 0.2e-3), 0.1);
  expect_at_most("flux_error", error_of(bench, "motor.flux_linkage_wb", 6.395e-3), 0.05);
  expect_at_most("inertia_error", error_of(bench, "motor.inertia_kgm2", 7.06e-6), 0.15);
  bench.run("enable; zero; move 0 --wait; wait 50ms");
  const double from_rad = bench.truth().position_rad;
  bench.run("move 10rev --wait; wait 0.1");
  expect_at_most("move_error_deg", std::abs(bench.truth().position_rad - from_rad - 10 * kTurn) / kDegree, 0.3);
}

TEST(Parts, EachFastChipTakesTheServoToItsTopSpeedAndBack) {
  for (const FittedPart& part : spi_parts()) {
    if (part.name == "mcp3208") continue;  // Too slow for this rig's loop.
    Bench bench("servo", with_divider({part.choice()}));
    bench.run("enable; velocity 450; wait 0.2");
    const Trace trace = bench.run("wait 50ms");
    expect_at_most(part.name + "_speed_error_rad_s", (trace["true_velocity_rad_s"] - 450).peak(), 15);
    expect_at_most(part.name + "_current_rms_a", trace.true_current_a().rms(), 1.5);
    bench.run("stop --wait");
    EXPECT_EQ(bench.fault(), "none") << part.name;
  }
}

TEST(Parts, CalibrateAGimbalMotorThroughAnMcp3208) {
  Bench bench("gimbal", {"adc.type=mcp3208", "position_sensor.type=mt6835"});
  calibrate(bench);
  expect_at_most("resistance_error", error_of(bench, "motor.resistance_ohm", 7.545), 0.05);
  expect_at_most("inductance_error", error_of(bench, "motor.lq_h", 3.31e-3), 0.1);
  expect_at_most("flux_error", error_of(bench, "motor.flux_linkage_wb", 19.66e-3), 0.05);
  expect_at_most("commutation_error_deg", commutation_error_deg(bench), 5);
}

TEST(Parts, TheConfigKnowsEachChipsLimits) {
  EXPECT_EQ(Bench("gimbal", {"adc.type=mcp3208"}).setting("adc.spi_hz"), 1e6);
  EXPECT_THAT(start_refusal({"adc.type=mcp3208", "adc.spi_hz=12MHz"}),
              HasSubstr("0.1 to 2 MHz with adc.type = mcp3208"));
  EXPECT_THAT(start_refusal({"position_sensor.spi_hz=12MHz"}), HasSubstr("0.1 to 10 MHz"));
  EXPECT_THAT(start_refusal({"adc.type=mcp3208"}), HasSubstr("The most that fits"));
  EXPECT_THAT(start_refusal({"adc.type=ads131m04", "adc.bus_channel=4"}), HasSubstr("must be 0 to 3"));
  EXPECT_THAT(start_refusal({"adc.type=ads131m04"}),
              AllOf(HasSubstr("below 13.2 V"), HasSubstr("adc.type = ads131m04")));
  EXPECT_THAT(start_refusal(with_divider({"adc.type=ads131m04", "limits.current_a=11"})), HasSubstr("the 12 A"));
}

}  // namespace
}  // namespace focd::test
