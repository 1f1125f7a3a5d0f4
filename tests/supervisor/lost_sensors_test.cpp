#include "support/machines.hpp"

namespace focd::test {
namespace {

TEST(LostSensors, ThePositionFreezesAndIsMarked) {
  for (const char* type : {"as5047p", "hall"}) {
    Bench bench("servo", {std::string("position_sensor.type=") + type});
    EXPECT_EQ(bench.run("enable; velocity 100; wait 0.2")["position_valid"].min(), 1);
    const Trace trace = bench.run("sim fault encoder-unplugged; wait 4");
    EXPECT_EQ(trace["position_rad"].after(0.003).min(), trace["position_rad"].after(0.003).max());
    EXPECT_EQ(trace["velocity_rad_s"].after(0.003).peak(), 0);
    EXPECT_EQ(trace["position_valid"].after(0.003).max(), 0);
    const std::string code = bench.fault();
    EXPECT_THAT(code, testing::EndsWith("_lost"));
    for (const char* command : {"zero", "calibrate", "enable"})
      EXPECT_THAT(bench.refusal(std::string("clear; ") + command), testing::StartsWith(code)) << command;
    EXPECT_EQ(bench.run("sim fault none; wait 20ms")["position_valid"].last(), 1);
  }
}

TEST(LostSensors, TheCurrentsAndTheBusAreMarked) {
  Bench bench("servo");
  const Trace trace = bench.run("enable; sim fault adc-unplugged; wait 10ms");
  for (const char* signal : {"current_valid", "bus_valid"}) {
    EXPECT_EQ(trace[signal].max(), 1);
    EXPECT_EQ(trace[signal].last(), 0);
  }
}

TEST(LostSensors, AnImpossibleTemperatureIsASensorFault) {
  for (const char* offset : {"-150", "400"}) {
    Bench bench("servo", {"iio.motor_temperature_channel=sensor:temp0",
                          std::string("iio.motor_temperature_offset_c=") + offset});
    EXPECT_THAT(bench.refusal("enable; current 3; wait 0.1; current 0"), testing::StartsWith("temperature_sensor"));
    EXPECT_ANY_THROW(bench.number("status", "/motor_temperature_c"));
  }
}

TEST(LostSensors, TheBrakeResistorDoesNotActOnAStaleBusReading) {
  for (const bool stale : {false, true}) {
    Bench bench("servo",
                {"adc.bus_channel=none", "iio.bus_channel=rig:voltage0", "iio.bus_scale=11", "iio.rate_hz=1",
                 "brake.line=brake", "brake.resistance_ohm=8", "brake.power_w=200", "sim.brake_resistance_ohm=8"});
    bench.run("wait 4.1; sim supply 28; wait 10ms");
    const hal::Nanoseconds read_at = stale ? 0 : bench.service().status().row.at;
    bench.service().axis().links().slow.write({.bus_v = 28, .at = read_at, .bus_at = read_at});
    // With the supply turned down again, a resistor that is on empties the capacitor within 2 ms.
    const Trace trace = bench.run("sim supply 24; wait 20ms");
    EXPECT_NEAR(trace["true_bus_v"].last(), stale ? 28 : 24, 1);
    EXPECT_EQ(trace["bus_valid"].last(), stale ? 0 : 1);
  }
}

TEST(LostSensors, AnAbsoluteEncoderStartsInTheTurnWithinTheSoftLimits) {
  struct Start {
    double parked_rad, min_rad, max_rad, reads_rad;
  };
  for (const Start& start : {Start{4, -1, 4.7, 4}, Start{-4, -4.7, 1, -4}, Start{4.8, -1, 4.7, 4.8},
                             Start{20, 17, 22, 20}, Start{0.5, -1, 4.7, 0.5}, Start{4, -10, 10, 4 - kTurn}}) {
    Bench bench("servo",
                {"sim.initial_position_rad=" + exact(start.parked_rad),
                 "limits.position_min_rad=" + exact(start.min_rad), "limits.position_max_rad=" + exact(start.max_rad)});
    EXPECT_NEAR(bench.number("status", "/position_rad"), start.reads_rad, 0.02);
  }
}

}  // namespace
}  // namespace focd::test
