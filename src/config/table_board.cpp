// The parameters that say what is wired to the board.

#include <algorithm>

#include "config/table.hpp"
#include "hal/chips/parts.hpp"

namespace focd::config {
namespace {

template <class Part>
std::vector<std::string_view> names_of(std::span<const Part> parts) {
  std::vector<std::string_view> names;
  for (const Part& part : parts) names.push_back(part.name);
  return names;
}

/// As wide as all the chips together. Each one's own range is checked once it is known.
template <class Part>
void add_spi_clock(Table& t, std::string_view key, const double& member, std::span<const Part> parts) {
  hal::SpiTraits all = parts.front().spi;
  for (const Part& part : parts) {
    if (part.open == nullptr) continue;
    all.least_hz = std::min(all.least_hz, part.spi.least_hz);
    all.most_hz = std::max(all.most_hz, part.spi.most_hz);
  }
  t.add(key, member, "Its SPI clock. Each [part](parts.md) has its own range and default.")
      .range(all.least_hz, all.most_hz, Unit::frequency)
      .by_default(all.usual_hz);
}

// clang-format off
void add_pwm(Table& t, const hal::PwmSpec& s) {
  t.changes(Change::at_start);
  t.add("pwm.backend", s.backend, "How duties are written. `ehrpwm` maps the AM335x's registers, for a centre-aligned carrier.")
      .choices({"sysfs", "ehrpwm"}).by_default("sysfs");
  t.add("pwm.frequency_hz", s.frequency_hz, "The carrier frequency.")
      .range(1000, 200e3, Unit::frequency).by_default(20e3);
  t.add("pwm.phase_a", s.phase[0], "Phase A's output, as `DEVICE:CHANNEL`, such as `48300200.pwm:0`.")
      .required(Required::on_linux);
  t.add("pwm.phase_b", s.phase[1], "Phase B's output.")
      .required(Required::on_linux);
  t.add("pwm.phase_c", s.phase[2], "Phase C's output. Left out with `two-leg` modulation.")
      .required(Required::with_third_pwm);
  t.add("pwm.inverted", s.inverted, "The power stage turns its high side on when the pin is low.")
      .by_default(false);
  t.add("pwm.dead_band_s", s.dead_band_s,
        "With `ehrpwm`, for a six-input bridge: pin B drives the low side, and each side turns on this long after the other turns off.")
      .range(10e-9, 10e-6, Unit::time);
  t.add("pwm.trip_input", s.trip_input, "With `ehrpwm`: a low level on a module's trip pin stops its outputs, and is a fault.")
      .by_default(true);
  t.changes(Change::while_disabled);
  t.add("pwm.dead_time_s", s.dead_time_s, "The power stage's effective dead time. Absent until it is known.")
      .range(0, 20e-6, Unit::time);
}

void add_adc(Table& t, const hal::AdcSpec& s) {
  t.changes(Change::at_start);
  t.add("adc.type", s.type, "The converter that reads the phase currents. `ideal` exists only in simulation.")
      .choices(names_of(hal::adc_parts())).by_default("adc128s102");
  t.add("adc.device", s.device, "Its spidev node, such as `/dev/spidev0.0`.")
      .required(Required::on_linux);
  add_spi_clock(t, "adc.spi_hz", s.spi_hz, hal::adc_parts());
  t.add("adc.reference_v", s.reference_v, "The current amplifiers' supply, and the full scale of a converter without its own. Zero current is at half of this.")
      .range(1, 5.5, Unit::voltage).by_default(3.3);
  t.add("adc.current_v_per_a", s.current_v_per_a, "The current sensors' scale: shunt resistance times amplifier gain.")
      .range(1e-4, 100, Unit::volts_per_amp).required(Required::with_real_adc);
  t.add("adc.channel_a", s.channel_a, "The input that carries phase A's current.")
      .range(0, 7).by_default(0);
  t.add("adc.channel_b", s.channel_b, "The input that carries phase B's current.")
      .range(0, 7).by_default(1);
  t.add("adc.channel_c", s.channel_c, "The input that carries phase C's current. If absent, C follows from A and B.")
      .range(0, 7);
  t.add("adc.bus_channel", s.bus_channel, "The input that carries the bus voltage. If absent, iio.bus_channel does.")
      .range(0, 7);
  t.add("adc.bus_divider", s.bus_divider, "Bus volts for each volt at that input.")
      .range(1, 1000).by_default(11);
  t.add("adc.sensing", s.sensing, "Where the current sensors are: in the motor's leads, or under the low-side switches.")
      .choices({"inline", "low-side"}).by_default("inline");
  t.add("adc.window_s", s.window_s, "With `low-side`: the time in each carrier period that is kept free for sampling.")
      .range(1e-6, 400e-6, Unit::time).by_default(12e-6);
  t.add("adc.settle_s", s.settle_s, "With `low-side`: from a pin's edge until the amplifiers have settled, the driver's own dead time included.")
      .range(0, 50e-6, Unit::time).by_default(1.5e-6);
  t.changes(Change::while_disabled);
  t.add("adc.gain_a", s.gain[0], "Multiplies the reading of adc.channel_a. Negative for a sensor that is fitted backwards.")
      .range(0.5, 2).either_sign().by_default(1);
  t.add("adc.gain_b", s.gain[1], "Likewise for adc.channel_b.")
      .range(0.5, 2).either_sign().by_default(1);
  t.add("adc.gain_c", s.gain[2], "Likewise for adc.channel_c.")
      .range(0.5, 2).either_sign().by_default(1);
  t.add("adc.phase_order", s.phase_order, "The phases that adc.channel_a, channel_b and channel_c really carry.")
      .choices({"abc", "acb", "bac", "bca", "cab", "cba"}).by_default("abc");
}

void add_position_sensor(Table& t, const hal::PositionSensorSpec& s) {
  t.changes(Change::at_start);
  t.add("position_sensor.type", s.type, 
        "The angle sensor, or `sensorless`. `ideal` is only for simulation, and `none` allows only `open-loop`.")
      .choices(names_of(hal::position_sensor_parts())).by_default("as5047p");
  t.add("position_sensor.device", s.device, "Its spidev node, such as `/dev/spidev0.1`. For `quadrature`, its counter, such as `48302180.counter`.")
      .required(Required::with_spi_encoder);
  add_spi_clock(t, "position_sensor.spi_hz", s.spi_hz, hal::position_sensor_parts());
  t.changes(Change::while_disabled);
  t.add("position_sensor.direction", s.direction, "-1 if the sensor counts down while the field turns from A to B to C.")
      .range(1, 1).either_sign().by_default(1);
  t.add("position_sensor.offset_rad", s.offset_rad,
        "The alignment: electrical angle = pole pairs x direction x sensor angle - offset. Absent until it is known.")
      .range(-1000, 1000, Unit::angle);
  t.add("position_sensor.error_table_rad", s.error_table_rad,
        "What the sensor reads too much, at evenly spaced readings over a turn from 0. It is taken off each reading.")
      .range(-0.2, 0.2, Unit::angle);
  t.add("position_sensor.noise_rad", s.noise_rad,
        "The rms noise of a reading, which bounds the derived gains and those of `impedance` and `haptic`. If absent, "
        "the data sheet's.")
      .range(0, 1, Unit::angle);
  t.add("position_sensor.eccentricity_rad", s.eccentricity_rad,
        "The peak of the error that repeats once a turn, which bounds the derived gains. If absent, 0.5 degrees, or "
        "0.05 with an error table.")
      .range(0, 1, Unit::angle);
}

void add_hall_and_quadrature(Table& t, const hal::PositionSensorSpec& s) {
  t.changes(Change::at_start);
  t.add("position_sensor.counts_per_rev", s.counts_per_rev,
        "For `quadrature`, which needs it: the counts in a turn, which is four times the encoder's lines.")
      .range(16, 16777216);
  t.add("position_sensor.index_line", s.index_line,
        "The GPIO of that encoder's index pulse, if it has one. The alignment then counts from the index.");
  t.add("position_sensor.hall_a_line", s.hall_line[0], "For `hall`, which needs all three on a board: the GPIO of a switch.");
  t.add("position_sensor.hall_b_line", s.hall_line[1], "That of another. Their order does not matter.");
  t.add("position_sensor.hall_c_line", s.hall_line[2], "That of the third.");
  t.add("position_sensor.hall_filter_s", s.hall_filter_s, "A shorter pulse on a Hall line is a glitch.")
      .range(1e-6, 200e-6, Unit::time).by_default(50e-6);
  t.changes(Change::while_disabled);
  t.add("position_sensor.hall_shifts_rad", s.hall_shifts_rad,
        "Six electrical angles: how far each Hall edge lies beyond its multiple of 60 degrees, from A's rising one.")
      .range(-0.45, 0.45, Unit::angle);
}

void add_gate(Table& t, const hal::GateSpec& s) {
  t.changes(Change::at_start);
  t.add("gate.enable_line", s.enable.line, "The GPIO that turns the bridge on, by its name or as `CHIP:OFFSET`.")
      .required(Required::on_linux);
  t.add("gate.enable_active_low", s.enable.active_low, "The bridge is on when that line is low.")
      .by_default(false);
  t.add("gate.fault_line", s.fault.line, "The GPIO on which the gate driver reports a fault, if it has one.");
  t.add("gate.fault_active_low", s.fault.active_low, "A low level on that line is a fault.")
      .by_default(true);
  t.add("gate.wake_time_s", s.wake_time_s, "How long the gate driver takes to be ready once it is enabled.")
      .range(0, 1, Unit::time).by_default(2e-3);
  t.add("gate.estop_line", s.estop.line, "The GPIO of an emergency-stop switch, if there is one.");
  t.add("gate.estop_active_low", s.estop.active_low,
        "A low level on that line is a stop. The default suits a normally closed switch to ground, with a pull-up.")
      .by_default(false);
  t.add("gate.heartbeat_line", s.heartbeat.line, "A GPIO that every current cycle toggles, for a hardware watchdog.");
  t.add("gate.leg_a_line", s.leg_line[0],
        "The GPIO that enables leg A alone, if the driver has one. With all three, `six-step` floats the idle leg.");
  t.add("gate.leg_b_line", s.leg_line[1], "Likewise for leg B.");
  t.add("gate.leg_c_line", s.leg_line[2], "Likewise for leg C.");
  t.add("gate.legs_line", s.legs_line, "One GPIO that enables all three legs, in place of those three.");
  t.add("gate.legs_active_low", s.legs_active_low, "A leg is enabled when its line is low.")
      .by_default(false);
}

void add_gate_chip(Table& t, const hal::GateSpec& s) {
  t.changes(Change::at_start);
  t.add("gate.type", s.type, "The gate driver. `pins` is any without registers; the keys below are for the others.")
      .choices({"pins", "drv8323s", "drv8353s"}).by_default("pins");
  t.add("gate.device", s.device, "Its spidev node, such as `/dev/spidev1.0`. Required on `linux`.");
  t.add("gate.spi_hz", s.spi_hz, "Its SPI clock. The chip's output is an open drain, so the pull-up limits this.")
      .range(100e3, 10e6, Unit::frequency).by_default(1e6);
  t.add("gate.source_current_a", s.source_current_a, "The current that turns a switch on, rounded down to the chip's steps.")
      .range(0.01, 1, Unit::current).by_default(0.06);
  t.add("gate.sink_current_a", s.sink_current_a, "The current that turns it off, likewise.")
      .range(0.02, 2, Unit::current).by_default(0.12);
  t.add("gate.dead_time_s", s.dead_time_s, "The dead time that the chip adds, rounded up to 50, 100, 200 or 400 ns.")
      .range(50e-9, 400e-9, Unit::time).by_default(100e-9);
  t.add("gate.trip_v", s.trip_v, "The voltage across a closed switch at which the chip stops, rounded down to its steps.")
      .range(0.06, 2, Unit::voltage).by_default(0.26);
  t.add("gate.amplifier_gain", s.amplifier_gain, "The gain of its low-side current amplifiers: 5, 10, 20 or 40.")
      .range(5, 40).by_default(20);
}

void add_brake(Table& t, const hal::BrakeSpec& s) {
  t.changes(Change::at_start);
  t.add("brake.line", s.output.line, "The GPIO that switches a brake resistor across the bus, if there is one.");
  t.add("brake.active_low", s.output.active_low, "The resistor is connected when that line is low.")
      .by_default(false);
  t.add("brake.resistance_ohm", s.resistance_ohm, "The resistor's value.")
      .range(0.01, 10000, Unit::resistance).required(Required::with_brake);
  t.add("brake.power_w", s.power_w, "Its continuous rating. It may take five seconds' worth in a burst.")
      .range(0.1, 1e5, Unit::power).required(Required::with_brake);
  t.add("brake.on_v", s.on_v, "It is connected above this. If absent, 85 % of limits.bus_max_v.")
      .range(1, 1000, Unit::voltage);
}

void add_iio(Table& t, const hal::IioSpec& s) {
  t.changes(Change::at_start);
  t.add("iio.rate_hz", s.rate_hz, "How often the slow analog channels are read.")
      .range(1, 1000, Unit::frequency).by_default(100);
  t.add("iio.bus_channel", s.bus.channel, "The bus voltage, as `DEVICE:CHANNEL`, such as `ads1015:voltage0`.");
  t.add("iio.bus_scale", s.bus.scale, "Bus volts = reading x scale + offset.")
      .range(1e-9, 1e6).either_sign().by_default(1);
  t.add("iio.bus_offset_v", s.bus.offset, "See the scale.")
      .range(-1000, 1000, Unit::voltage).by_default(0);
  t.add("iio.motor_temperature_channel", s.motor_temperature.channel, "The winding's temperature sensor.");
  t.add("iio.motor_temperature_scale", s.motor_temperature.scale, "Degrees Celsius = reading x scale + offset.")
      .range(1e-9, 1e6).either_sign().by_default(1);
  t.add("iio.motor_temperature_offset_c", s.motor_temperature.offset, "See the scale.")
      .range(-1000, 1000, Unit::temperature).by_default(0);
  t.add("iio.bridge_temperature_channel", s.bridge_temperature.channel, "The power stage's temperature sensor.");
  t.add("iio.bridge_temperature_scale", s.bridge_temperature.scale, "Degrees Celsius = reading x scale + offset.")
      .range(1e-9, 1e6).either_sign().by_default(1);
  t.add("iio.bridge_temperature_offset_c", s.bridge_temperature.offset, "See the scale.")
      .range(-1000, 1000, Unit::temperature).by_default(0);
}
// clang-format on

}  // namespace

void add_board_rows(Table& table) {
  const hal::BoardSpec& board = table.layout().board;
  add_pwm(table, board.pwm);
  add_adc(table, board.adc);
  add_position_sensor(table, board.position_sensor);
  add_hall_and_quadrature(table, board.position_sensor);
  add_gate(table, board.gate);
  add_gate_chip(table, board.gate);
  add_brake(table, board.brake);
  add_iio(table, board.iio);
}

}  // namespace focd::config
