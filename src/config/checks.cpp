#include "config/checks.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>
#include <vector>

#include "config/error.hpp"
#include "hal/chips/parts.hpp"

namespace focd::config {
namespace {

bool has_real_adc(const Settings& settings) { return settings.board.adc.type != hal::AdcType::ideal; }

bool is_absent(const Value& value) { return std::holds_alternative<std::monostate>(value); }

bool is_missing(const Config& config, const Parameter& parameter) {
  const Settings& settings = config.settings();
  const bool backend_known = config.source(find_parameter("hardware.backend")) != Source::by_default;
  if (config.source(parameter) != Source::by_default && !is_absent(parameter.read(settings))) return false;
  switch (parameter.required) {
    case Required::always: return true;
    case Required::on_linux: return backend_known && settings.hardware.backend == BackendType::linux_board;
    case Required::on_sim: return backend_known && settings.hardware.backend == BackendType::sim;
    case Required::with_real_adc: return has_real_adc(settings);
    case Required::with_spi_encoder:
      return backend_known && settings.hardware.backend == BackendType::linux_board &&
             settings.board.position_sensor.type != hal::PositionSensorType::hall &&
             is_fitted(settings.board.position_sensor.type);
    case Required::with_brake: return !settings.board.brake.output.line.empty();
    case Required::with_third_pwm:
      return backend_known && settings.hardware.backend == BackendType::linux_board &&
             pwm_legs(settings.control.modulation) == 3;
    default: return false;
  }
}

/// Rules between keys. A rule about an absent value holds.
class Rules {
 public:
  explicit Rules(const Config& config) : config_(config) {}

  void below(std::string_view key, std::string_view other) const {
    const auto value = number(key);
    const auto limit = number(other);
    if (value && limit && *value >= *limit) refuse(key, "must be below " + describe(other));
  }

  void at_most(std::string_view key, std::string_view other, int divisor = 1) const {
    const auto value = number(key);
    const auto whole = number(other);
    if (!value || !whole || *value <= *whole / divisor) return;
    if (divisor == 1) refuse(key, "must be at most " + describe(other));
    refuse(key, fmt::format("must be at most {}, which is 1/{} of {}",
                            to_text(*whole / divisor, find_parameter(key).unit), divisor, describe(other)));
  }

  void below_value(std::string_view key, double limit, const std::string& reason) const {
    const auto value = number(key);
    if (!value || *value < limit) return;
    refuse(key, fmt::format("must be below {:.4g} {}, {}", limit, symbol(find_parameter(key).unit), reason));
  }

  void distinct(const std::vector<std::string_view>& keys) const {
    for (std::size_t i = 1; i < keys.size(); ++i) {
      for (std::size_t j = 0; j < i; ++j) {
        const Value value = read(keys[i]);
        if (!is_absent(value) && value == read(keys[j])) refuse(keys[i], "must differ from " + describe(keys[j]));
      }
    }
  }

  /// Whether `key` comes from a later layer than `other`.
  [[nodiscard]] bool overrides(std::string_view key, std::string_view other) const {
    return config_.source(find_parameter(key)) > config_.source(find_parameter(other));
  }

  [[nodiscard]] std::string describe(std::string_view key) const {
    const Parameter& parameter = find_parameter(key);
    return fmt::format("{} = {} ({})", key, to_text(read(key), parameter.unit), config_.place(parameter));
  }

  [[noreturn]] void refuse(std::string_view key, const std::string& rule) const {
    throw InputError(describe(key) + " " + rule);
  }

 private:
  [[nodiscard]] Value read(std::string_view key) const { return find_parameter(key).read(config_.settings()); }

  [[nodiscard]] std::optional<double> number(std::string_view key) const {
    const Value value = read(key);
    if (const auto* integer = std::get_if<std::int64_t>(&value)) return static_cast<double>(*integer);
    if (const auto* real = std::get_if<double>(&value)) return *real;
    return std::nullopt;
  }

  const Config& config_;
};

void check_limits(const Rules& rules) {
  rules.below("limits.bus_min_v", "limits.bus_max_v");
  // Turning the peak down for one run must not be refused over the file's continuous current, which it then caps.
  if (!rules.overrides("limits.current_a", "limits.continuous_current_a")) {
    rules.at_most("limits.continuous_current_a", "limits.current_a");
  }
  rules.below("limits.current_a", "limits.overcurrent_a");
  rules.below("limits.velocity_rad_s", "limits.overspeed_rad_s");
  rules.below("limits.position_min_rad", "limits.position_max_rad");
  rules.below("brake.on_v", "limits.bus_max_v");
}

void check_rates(const Rules& rules, const Settings& settings) {
  if (settings.realtime.stall_time_s.value_or(HUGE_VAL) * settings.control.current_rate_hz < 2 * (1 - 1e-9)) {
    rules.refuse("realtime.stall_time_s",
                 "must be at least two periods of " + rules.describe("control.current_rate_hz"));
  }
  rules.at_most("control.outer_rate_hz", "control.current_rate_hz");
  rules.at_most("control.current_rate_hz", "pwm.frequency_hz");
  // A ceiling is lowered to fit, and the drive checks what it derives.
  if (!settings.control.current_bandwidth_is_ceiling)
    rules.at_most("control.current_bandwidth_hz", "control.current_rate_hz", 4);
  if (!settings.control.velocity_bandwidth_is_ceiling) {
    rules.at_most("control.velocity_bandwidth_hz", "control.outer_rate_hz", 4);
    rules.at_most("control.position_bandwidth_hz", "control.velocity_bandwidth_hz", 2);
  }
  rules.at_most("control.observer_bandwidth_hz", "control.current_rate_hz", 8);
  rules.below("realtime.outer_priority", "realtime.current_priority");
  rules.at_most("sim.timing.wake_latency_mean_s", "sim.timing.wake_latency_max_s");
}

void check_torque_filters(const Rules& rules, const Settings& settings) {
  // A sampled filter has no frequency beyond half its rate, and rings for ever just short of that.
  for (const char* key : {"control.notch_hz", "control.notch_width_hz", "control.torque_lowpass_hz"}) {
    rules.below_value(key, 0.45 * settings.control.outer_rate_hz * (1 + 1e-9),
                      "which is 45 % of " + rules.describe("control.outer_rate_hz"));
  }
}

void check_cogging_map(const Config& config) {
  constexpr std::size_t most_harmonics = 32;
  const Parameter& parameter = find_parameter("motor.cogging_harmonics");
  const std::vector<double>& map = config.settings().motor.cogging_harmonics;
  const auto refuse = [&](const std::string& rule) {
    throw InputError(fmt::format("{} ({}) {}", parameter.key, config.place(parameter), rule));
  };
  if (map.size() % 3 != 0 || map.size() > 3 * most_harmonics) {
    refuse(fmt::format("has {} numbers; give up to {} triples of periods in a turn, cosine and sine", map.size(),
                       most_harmonics));
  }
  for (std::size_t i = 0; i < map.size(); i += 3) {
    if (map[i] < 1 || map[i] != std::floor(map[i]))
      refuse(fmt::format("has {} periods in a turn in triple {}; give a whole number from 1", map[i], i / 3 + 1));
  }
}

void check_sim_load(const Rules& rules, const sim::RigSpec& rig) {
  constexpr std::string_view inertia = "sim.load.inertia_kgm2";
  constexpr std::string_view stiffness = "sim.load.stiffness_nm_per_rad";
  constexpr std::string_view damping = "sim.load.damping_nm_s_per_rad";
  const sim::LoadSpec& load = rig.load;
  if (!load.inertia_kgm2) {
    if (!load.stiffness_nm_per_rad && load.damping_nm_s_per_rad == 0) return;
    rules.refuse(load.stiffness_nm_per_rad ? stiffness : damping, fmt::format("needs {} as well", inertia));
  }
  if (!load.stiffness_nm_per_rad) rules.refuse(inertia, fmt::format("needs {} as well", stiffness));
  if (rig.motor.inertia_kgm2 == 0) return;
  // The rig's steps shrink with the coupling's time scale, so a faster one would all but halt it.
  constexpr double fastest_rad_s = 2 * std::numbers::pi * 20e3;
  const double reduced_kgm2 = 1 / (1 / *load.inertia_kgm2 + 1 / rig.motor.inertia_kgm2);
  const std::string reason =
      "or the coupling acts faster than the 20 kHz that the rig follows; leave out [sim.load] for a rigid one";
  rules.below_value(stiffness, reduced_kgm2 * fastest_rad_s * fastest_rad_s, reason);
  rules.below_value(damping, reduced_kgm2 * fastest_rad_s, reason);
}

void check_sim_marks(const Rules& rules, const sim::RigSpec& rig) {
  rules.below("sim.home.switch_min_rad", "sim.home.switch_max_rad");
  rules.below("sim.stops.min_rad", "sim.stops.max_rad");
  if (!rig.stops.min_rad && !rig.stops.max_rad) return;
  rules.at_most("sim.initial_position_rad", "sim.stops.max_rad");
  rules.at_most("sim.stops.min_rad", "sim.initial_position_rad");
  if (rig.motor.inertia_kgm2 == 0) return;
  constexpr double fastest_rad_s = 2 * std::numbers::pi * 20e3;
  rules.below_value("sim.stops.stiffness_nm_per_rad", rig.motor.inertia_kgm2 * fastest_rad_s * fastest_rad_s,
                    "or a bounce is faster than the 20 kHz that the rig follows");
}

void check_legs(const Rules& rules, const Settings& settings) {
  const auto& lines = settings.board.gate.leg_line;
  for (int leg = 0; leg < 3; ++leg) {
    const int next = (leg + 1) % 3;
    if (lines[leg].empty() || !lines[next].empty()) continue;
    rules.refuse(fmt::format("gate.leg_{}_line", "abc"[leg]),
                 fmt::format("needs gate.leg_{}_line as well: give all three legs a line, or none", "abc"[next]));
  }
  // A channel that nobody opens rests at 0 %, which would put half the bus across the winding.
  if (pwm_legs(settings.control.modulation) == 2 && !settings.board.pwm.phase[2].empty()) {
    rules.refuse("pwm.phase_c", "is never driven with " + rules.describe("control.modulation") +
                                    ". Leave it out if the board holds leg C at 50 % itself, or else use svpwm");
  }
}

void check_ehrpwm(const Rules& rules, const Settings& settings) {
  const hal::PwmSpec& pwm = settings.board.pwm;
  const std::string backend = rules.describe("pwm.backend");
  if (pwm.backend != hal::PwmBackend::ehrpwm) {
    if (pwm.dead_band_s)
      rules.refuse("pwm.dead_band_s", "needs the `ehrpwm` backend: " + backend + " makes no dead band");
    return;
  }
  if (pwm_legs(settings.control.modulation) == 2)
    rules.refuse("control.modulation", "leaves out a leg, but " + backend + " drives all three");
  rules.below_value("pwm.dead_band_s", 0.1 / pwm.frequency_hz, "which is a tenth of the carrier's period");
  for (int leg = 0; leg < 3; ++leg) {
    const std::string address = fmt::format("{:x}.", hal::kPwmssAddresses[leg] + 0x200);
    if (pwm.phase[leg].empty() || (pwm.phase[leg].starts_with(address) && pwm.phase[leg].ends_with(":0"))) continue;
    rules.refuse(fmt::format("pwm.phase_{}", "abc"[leg]),
                 fmt::format("must be {}pwm:0 with {}, where each leg has its own module", address, backend));
  }
}

void check_low_side(const Rules& rules, const Settings& settings) {
  const hal::BoardSpec& board = settings.board;
  if (board.adc.sensing != hal::Sensing::low_side) return;
  if (board.pwm.backend != hal::PwmBackend::ehrpwm) {
    rules.refuse("adc.sensing",
                 "needs the `ehrpwm` backend: such a shunt carries its current only while its low side is on, and " +
                     rules.describe("pwm.backend") + " neither aligns the legs nor tells when that is");
  }
  if (board.adc.type != hal::AdcType::adc128s102)
    rules.refuse("adc.sensing",
                 "needs an adc128s102, which converts within the window, not " + rules.describe("adc.type"));
  if (settings.control.modulation == Modulation::six_step)
    rules.refuse("control.modulation", "leaves no sampling window for " + rules.describe("adc.sensing"));
  // The duties rest at a half.
  if (duty_ceiling(board) < 0.5 - 1e-9) {
    rules.refuse("adc.window_s", "with adc.settle_s and pwm.dead_band_s on either side takes over half the period of " +
                                     rules.describe("pwm.frequency_hz"));
  }
}

void check_gate_driver(const Rules& rules, const Settings& settings) {
  const hal::GateSpec& gate = settings.board.gate;
  if (gate.can_float_legs() && !gate.legs_line.empty())
    rules.refuse("gate.legs_line", "is in place of " + rules.describe("gate.leg_a_line") + " and the other two");
  if (!gate.has_registers()) {
    // Such a chip would be left in its 6x mode.
    if (!gate.device.empty()) rules.refuse("gate.device", "needs gate.type to name the chip");
    return;
  }
  if (settings.board.pwm.dead_band_s) {
    rules.refuse("pwm.dead_band_s", "is for six inputs, but " + rules.describe("gate.type") +
                                        " is run with three, and adds gate.dead_time_s itself");
  }
  if (!gate.can_float_legs() && gate.legs_line.empty()) {
    rules.refuse("gate.type",
                 "needs gate.legs_line, or a line for each leg, on its INL pins. It wakes in 6x PWM mode, in which it "
                 "would brake the motor if those were tied high");
  }
  if (settings.hardware.backend == BackendType::linux_board && gate.device.empty())
    rules.refuse("gate.type", "needs gate.device, the chip's spidev node");
  if (gate.wake_time_s < 1e-3)
    rules.refuse("gate.wake_time_s", "must be at least 1 ms with " + rules.describe("gate.type"));
  const int gain = gate.amplifier_gain;
  if (gain != 5 && gain != 10 && gain != 20 && gain != 40)
    rules.refuse("gate.amplifier_gain", "must be 5, 10, 20 or 40");
}

void check_speed_range(const Rules& rules, const ControlSettings& control) {
  if (control.modulation != Modulation::six_step || (!control.mtpa && !control.field_weakening)) return;
  rules.refuse(control.mtpa ? "control.mtpa" : "control.field_weakening",
               "needs a current that can take any angle, which it cannot with " + rules.describe("control.modulation"));
}

void check_wiring(const Rules& rules, const Settings& settings) {
  rules.distinct({"adc.channel_a", "adc.channel_b", "adc.channel_c", "adc.bus_channel"});
  rules.distinct({"pwm.phase_a", "pwm.phase_b", "pwm.phase_c"});
  rules.distinct({"adc.device", "position_sensor.device", "gate.device"});
  rules.distinct({"gate.enable_line", "gate.fault_line", "gate.estop_line", "gate.heartbeat_line", "gate.leg_a_line",
                  "gate.leg_b_line", "gate.leg_c_line", "gate.legs_line", "brake.line", "homing.switch_line",
                  "homing.index_line", "position_sensor.hall_a_line", "position_sensor.hall_b_line",
                  "position_sensor.hall_c_line", "position_sensor.index_line"});
  if (settings.hardware.backend != BackendType::linux_board) return;
  const std::string rule = "exists only in simulation; name the real chip for " + rules.describe("hardware.backend");
  if (!has_real_adc(settings)) rules.refuse("adc.type", rule);
  if (settings.board.position_sensor.type == hal::PositionSensorType::ideal) rules.refuse("position_sensor.type", rule);
}

void check_pulse_sensor(const Rules& rules, const Settings& settings) {
  constexpr std::string_view type = "position_sensor.type";
  const hal::PositionSensorSpec& sensor = settings.board.position_sensor;
  if (!sensor.hall_shifts_rad.empty() && sensor.hall_shifts_rad.size() != 6)
    rules.refuse("position_sensor.hall_shifts_rad", "must have six values, one for each edge");
  const bool hall = sensor.type == hal::PositionSensorType::hall;
  if (!hall && sensor.type != hal::PositionSensorType::quadrature) return;
  // Hall switches cannot count them, and a wrong counts_per_rev would pass for another number of them.
  if (!settings.motor.pole_pairs) rules.refuse(type, "needs motor.pole_pairs, which is half the number of magnets");
  if (!hall && !sensor.counts_per_rev)
    rules.refuse(type, "needs position_sensor.counts_per_rev, which is four times the encoder's lines");
  if (hall && settings.hardware.backend == BackendType::linux_board && std::ranges::count(sensor.hall_line, "") > 0)
    rules.refuse(type, "needs position_sensor.hall_a_line, hall_b_line and hall_c_line");
}

void check_sensorless(const Rules& rules, const Settings& settings) {
  if (settings.board.position_sensor.type != hal::PositionSensorType::sensorless) return;
  const std::string rule =
      "needs the shaft's position, which is unknown with " + rules.describe("position_sensor.type");
  if (settings.limits.position_min_rad) rules.refuse("limits.position_min_rad", rule);
  if (settings.limits.position_max_rad) rules.refuse("limits.position_max_rad", rule);
  if (settings.homing.method != HomingMethod::off) rules.refuse("homing.method", rule);
  // The observer takes each leg's voltage from its duty, which says nothing of a leg that floats.
  if (settings.control.modulation != Modulation::svpwm && settings.control.modulation != Modulation::spwm)
    rules.refuse("control.modulation", "must be svpwm or spwm with " + rules.describe("position_sensor.type"));
}

template <class Part>
void check_spi_clock(const Rules& rules, const std::string& table, const Part& part, double spi_hz) {
  if (part.open == nullptr || (spi_hz >= part.spi.least_hz && spi_hz <= part.spi.most_hz)) return;
  rules.refuse(table + ".spi_hz", fmt::format("must be {:g} to {:g} MHz with {}", part.spi.least_hz / 1e6,
                                              part.spi.most_hz / 1e6, rules.describe(table + ".type")));
}

void check_parts(const Rules& rules, const hal::BoardSpec& board) {
  const hal::AdcSpec& adc = board.adc;
  check_spi_clock(rules, "adc", hal::part_of(adc), adc.spi_hz);
  check_spi_clock(rules, "position_sensor", hal::part_of(board.position_sensor), board.position_sensor.spi_hz);
  const int inputs = hal::part_of(adc).inputs;
  for (const auto& [key, input] : {std::pair("adc.channel_a", adc.channel_a), std::pair("adc.channel_b", adc.channel_b),
                                   std::pair("adc.channel_c", adc.channel_c.value_or(0)),
                                   std::pair("adc.bus_channel", adc.bus_channel.value_or(0))}) {
    if (input >= inputs)
      rules.refuse(key, fmt::format("must be 0 to {} with {}", inputs - 1, rules.describe("adc.type")));
  }
}

/// A limit that the converter cannot read would never act.
void check_adc_range(const Rules& rules, const hal::BoardSpec& board) {
  const hal::AdcSpec& adc = board.adc;
  double least_gain = std::min(std::abs(adc.gain[0]), std::abs(adc.gain[1]));
  if (adc.channel_c) least_gain = std::min(least_gain, std::abs(adc.gain[2]));
  const double range_a = hal::current_range_a(adc) * least_gain;
  // A chip's own reference may be what bounds it.
  const auto bound = [&](double span_v) {
    return rules.describe(hal::part_of(adc).own_range_v < span_v ? "adc.type" : "adc.reference_v");
  };
  const std::string range = fmt::format("the {:.4g} A that the ADC can read with {} and {}", range_a,
                                        rules.describe("adc.current_v_per_a"), bound(adc.reference_v / 2));
  // The margin admits a limit of exactly 90 %, whichever way the product rounds.
  rules.below_value("limits.current_a", 0.9 * range_a * (1 + 1e-9), "which is 90 % of " + range);
  rules.below_value("limits.overcurrent_a", range_a, "which is " + range);

  if (adc.bus_channel) {
    rules.below_value("limits.bus_max_v", hal::bus_range_v(adc),
                      fmt::format("the most that the ADC can read with {} and {}", rules.describe("adc.bus_divider"),
                                  bound(adc.reference_v)));
  } else if (board.iio.bus.channel.empty()) {
    rules.refuse("limits.bus_max_v", "needs the bus voltage to be measured; give adc.bus_channel or iio.bus_channel");
  }
}

}  // namespace

void check_required(const Config& config, const std::string& origin) {
  std::string missing;
  for (const Parameter& parameter : parameters()) {
    if (!is_missing(config, parameter)) continue;
    missing += fmt::format("{}{} ({}", missing.empty() ? "" : ", ", parameter.key, parameter.allowed());
    if (!parameter.alternative.empty()) missing += fmt::format("; or {}", parameter.alternative);
    if (!parameter.fallback.empty()) missing += fmt::format("; or {} in the file", parameter.fallback);
    missing += ')';
  }
  if (!missing.empty()) throw InputError(fmt::format("{}: required but missing: {}", origin, missing));
}

void check_relations(const Config& config) {
  const Rules rules(config);
  check_limits(rules);
  check_rates(rules, config.settings());
  check_torque_filters(rules, config.settings());
  check_cogging_map(config);
  check_sim_load(rules, config.settings().sim);
  check_sim_marks(rules, config.settings().sim);
  check_wiring(rules, config.settings());
  check_parts(rules, config.settings().board);
  check_legs(rules, config.settings());
  check_ehrpwm(rules, config.settings());
  check_low_side(rules, config.settings());
  check_gate_driver(rules, config.settings());
  check_pulse_sensor(rules, config.settings());
  check_speed_range(rules, config.settings().control);
  check_sensorless(rules, config.settings());
  if (has_real_adc(config.settings())) check_adc_range(rules, config.settings().board);
}

}  // namespace focd::config
