#include "drive/limit_tuning.hpp"

#include <algorithm>
#include <cmath>

#include "hal/chips/parts.hpp"

namespace focd::drive {
namespace {

/// As shares of limits.bus_max_v: the brake resistor comes first, then regeneration fades, and the trip is last.
constexpr double kBrakeOnShare = 0.85;
constexpr double kFadeStartShare = 0.86;
constexpr double kFadeEndShare = 0.95;
/// With nothing to say when the bus rises, burn a little more than the model asks, in case it is wrong.
constexpr float kBlindRegenerationShare = -0.1F;

/// A small limit on a board made for large currents needs room for that board's ripple and noise.
double default_overcurrent_a(const config::Settings& s) {
  const double range_a = hal::current_range_a(s.board.adc);
  const double noise_a = std::isfinite(range_a) ? 0.05 * range_a : 0;
  return std::min(s.limits.current_a + std::max(0.5 * s.limits.current_a, noise_a), 0.98 * range_a);
}

/// A change of load swings the speed by about as much at a low limit as at a high one.
double default_overspeed_rad_s(const config::Settings& s) {
  const double nm_per_a = 1.5 * s.motor.pole_pairs.value_or(0) * s.motor.flux_linkage_wb.value_or(0);
  const double swing_rad_s = nm_per_a * s.limits.current_a / s.control.velocity_kp_nm_s_per_rad.value_or(HUGE_VAL);
  return s.limits.velocity_rad_s + std::max(0.2 * s.limits.velocity_rad_s, 0.5 * swing_rad_s);
}

/// Dead time takes up to 4/3 of its share of the period in either direction. The floor is for one that is not given.
double swallowed_share(const hal::PwmSpec& pwm) {
  return std::max(0.03, 3 * pwm.dead_time_s.value_or(0) * pwm.frequency_hz);
}

float speed_gain_a_s_per_rad(const Tuning& tuning) {
  const control::MotorModel& motor = tuning.current.motor;
  if (tuning.amps_per_nm == 0) return tuning.current_limit_a / static_cast<float>(tuning.limits.velocity_rad_s);
  if (tuning.inertia_kgm2 > 0) return tuning.motion.velocity_kp_nm_s_per_rad * tuning.amps_per_nm;
  // Half the damping that the winding has by itself on a fixed voltage, which suits any inertia.
  return 0.5F * static_cast<float>(motor.pole_pairs) * motor.flux_linkage_wb / motor.resistance_ohm;
}

/// The bus capacitor takes some more, but the drive does not know its size.
double sink_power_w(const config::Settings& s) {
  if (s.limits.supply_can_sink || !s.motor.resistance_ohm) return HUGE_VAL;
  const hal::BrakeSpec& brake = s.board.brake;
  if (brake.output.line.empty()) return 0;
  return std::pow(brake.on_v.value_or(kBrakeOnShare * s.limits.bus_max_v), 2) / brake.resistance_ohm;
}

std::optional<float> narrow_if_set(std::optional<double> setting) {
  return setting ? std::optional(narrow(setting)) : std::nullopt;
}

std::optional<control::Position> position_if_set(std::optional<double> rad) {
  return rad ? std::optional(control::Position::from_rad(*rad)) : std::nullopt;
}

}  // namespace

double braking_power_w(const config::Settings& settings) {
  return braking_power_w(sink_power_w(settings), settings.motor.resistance_ohm.value_or(0), settings.limits.current_a);
}

void resolve_limits(config::Settings& settings) {
  config::LimitSettings& limits = settings.limits;
  limits.continuous_current_a = std::min(limits.continuous_current_a.value_or(limits.current_a), limits.current_a);
  fill(limits.overcurrent_a, default_overcurrent_a(settings));
  fill(limits.overspeed_rad_s, default_overspeed_rad_s(settings));
  fill(settings.realtime.stall_time_s, 5 / settings.control.current_rate_hz);
  if (!settings.board.brake.output.line.empty()) fill(settings.board.brake.on_v, kBrakeOnShare * limits.bus_max_v);
}

Trips make_trips(const config::Settings& resolved) {
  const config::LimitSettings& limits = resolved.limits;
  const hal::IioSpec& iio = resolved.board.iio;
  const double range_a = hal::current_range_a(resolved.board.adc);
  const double carrier_hz = resolved.board.pwm.frequency_hz;
  // At worst one leg runs against the two others, with two thirds of the bus for half a period.
  const double ripple_s = hal::part_of(resolved.board.adc).ripple_share(carrier_hz) / (3 * carrier_hz);
  const double ripple_a = ripple_s * limits.bus_max_v / resolved.motor.ld_h.value_or(HUGE_VAL);
  Trips trips{.overcurrent_a = narrow(limits.overcurrent_a),
              .offset_a = narrow(std::min(0.1 * range_a, 10 * limits.current_a)),
              .noise_a = narrow(std::isfinite(range_a) ? 0.002 * range_a + ripple_a / 2 : 0),
              .ripple_s = narrow(ripple_s),
              .unseen_a = narrow(0.1 * limits.current_a + 0.004 * range_a),
              .swallowed_share = narrow(swallowed_share(resolved.board.pwm)),
              .bus_min_v = narrow(limits.bus_min_v),
              .bus_max_v = narrow(limits.bus_max_v),
              .current_sum_a = narrow(0.15 * *limits.overcurrent_a),
              .overspeed_rad_s = narrow(limits.overspeed_rad_s),
              .following_error_rad = narrow_if_set(limits.following_error_rad),
              .motor_c = narrow(limits.motor_temperature_c),
              .bridge_c = narrow(limits.bridge_temperature_c),
              .current_stall_ns = std::llround(*resolved.realtime.stall_time_s * 1e9)};
  trips.outer_stall_ns =
      trips.current_stall_ns + std::max<Nanoseconds>(5 * period_ns(resolved.control.outer_rate_hz), 5'000'000);
  if (!(iio.bus.channel + iio.motor_temperature.channel + iio.bridge_temperature.channel).empty()) {
    // An ordinary thread reads them, which a busy host may hold up for a while.
    trips.slow_stale_ns = std::max<Nanoseconds>(5 * period_ns(iio.rate_hz), 500'000'000);
    trips.bus_stale_ns = std::max<Nanoseconds>(3 * period_ns(iio.rate_hz), 50'000'000);
  }
  return trips;
}

Restraints make_restraints(const config::Settings& resolved, const Tuning& tuning) {
  const config::LimitSettings& limits = resolved.limits;
  const bool has_position = is_fitted(resolved.board.position_sensor.type);
  const bool blind = bus_is_slow(resolved.board) && !limits.supply_can_sink;
  return {.continuous_a = narrow(limits.continuous_current_a),
          .thermal_time_s = narrow(limits.thermal_time_s),
          .supply_a = narrow_if_set(limits.supply_current_a),
          .position_min = position_if_set(has_position ? limits.position_min_rad : std::nullopt),
          .position_max = position_if_set(has_position ? limits.position_max_rad : std::nullopt),
          .needs_reference = resolved.homing.method != config::HomingMethod::off,
          .speed_gain_a_s_per_rad = speed_gain_a_s_per_rad(tuning),
          .regeneration_end_v = narrow(kFadeEndShare * limits.bus_max_v),
          .regeneration_share_per_v = narrow(1 / ((kFadeEndShare - kFadeStartShare) * limits.bus_max_v)),
          .most_regeneration_share = blind ? kBlindRegenerationShare : 1,
          .sink_power_w = narrow(sink_power_w(resolved)),
          .bus_can_fill = !limits.supply_can_sink && !blind,
          .stops_on_timeout = resolved.control.on_timeout == config::TimeoutAction::ramp,
          .can_brake = tuning.modelled && tuning.inertia_kgm2 > 0};
}

}  // namespace focd::drive
