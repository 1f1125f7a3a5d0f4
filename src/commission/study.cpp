#include "commission/study.hpp"

#include <algorithm>
#include <cmath>

#include "hal/chips/parts.hpp"

namespace focd::commission {

bool sees_shaft(const config::Settings& settings) {
  return hal::part_of(settings.board.position_sensor).sight >= hal::Sight::relative;
}

Study::Study(Lab& in_lab, const config::Config& config)
    : lab(in_lab), given(config), belief(config.settings()), direction(belief.board.position_sensor.direction) {
  belief.motor = drive::resolved(belief).motor;
  belief.motor.kv_rpm_per_v.reset();
}

void Study::found(std::string_view key, config::Value value) {
  const config::Parameter& parameter = config::find_parameter(key);
  parameter.write(belief, value);
  std::erase_if(findings, [key](const config::Measured& earlier) { return earlier.parameter->key == key; });
  findings.push_back({&parameter, std::move(value)});
}

bool Study::user_gave(std::string_view key) const {
  const config::Parameter& parameter = config::find_parameter(key);
  const config::Source source = given.source(parameter);
  return (source == config::Source::config || source == config::Source::set) &&
         parameter.read(given.settings()) != config::Value{};
}

double Study::ceiling_v() const { return drive::ceiling_v(belief, bus_v); }

double Study::supplied_current_a() const {
  const double power_w = belief.limits.supply_current_a.value_or(HUGE_VAL) * bus_v;
  return 0.9 * std::sqrt(power_w / (1.5 * rough_winding.resistance_ohm));
}

double Study::test_current_a() const {
  const config::LimitSettings& limits = belief.limits;
  const double resistance_ohm = rough_winding.resistance_ohm;
  const double power_w = std::max(5.0, 0.05 * bus_v * limits.current_a);
  const double cool_a =
      std::min(limits.continuous_current_a.value_or(HUGE_VAL), std::sqrt(power_w / (1.5 * resistance_ohm)));
  // Damping adds up to a quarter.
  return std::min({chosen_current_a.value_or(cool_a), 0.7 * limits.current_a, 0.5 * ceiling_v() / resistance_ohm,
                   0.8 * supplied_current_a()});
}

config::Settings Study::trial() const {
  config::Settings trial = belief;
  trial.limits.overcurrent_a = drive::resolved(belief).limits.overcurrent_a;
  trial.limits.current_a = most_current_a();
  trial.limits.position_min_rad = trial.limits.position_max_rad = trial.limits.following_error_rad = std::nullopt;
  trial.control = {.current_rate_hz = rate_hz(),
                   .outer_rate_hz = belief.control.outer_rate_hz,
                   .modulation = belief.control.modulation,
                   .arrival_tolerance_rad = belief.control.arrival_tolerance_rad,
                   .current_bandwidth_hz = rate_hz() / 20,
                   .notch_hz = belief.control.notch_hz,
                   .notch_width_hz = belief.control.notch_width_hz,
                   .notch_depth = belief.control.notch_depth,
                   .torque_lowpass_hz = belief.control.torque_lowpass_hz};
  return trial;
}

config::Settings Study::blind_trial() const {
  config::Settings blind = trial();
  blind.motor = {.pole_pairs = 1};
  if (rough_winding.inductance_h > 0) {
    blind.motor.resistance_ohm = rough_winding.resistance_ohm;
    blind.motor.ld_h = rough_winding.inductance_h;
  }
  blind.board.position_sensor.direction = direction;
  blind.board.position_sensor.offset_rad.reset();
  // The rotor jumps when it breaks away, which at a low speed limit is no overspeed.
  blind.limits.overspeed_rad_s = drive::resolved(belief).limits.overspeed_rad_s;
  return blind;
}

Task<> Study::demand(drive::Demand wanted) {
  wanted.timeout_ns = drive::Excitation::kLeaseNs;
  return lab.demand(wanted);
}

}  // namespace focd::commission
