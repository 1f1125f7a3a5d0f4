#include "drive/sensorless_tuning.hpp"

#include <algorithm>
#include <cmath>

#include "drive/limit_tuning.hpp"

namespace focd::drive {
namespace {

constexpr double kStartCurrentShare = 0.7;
/// The back-EMF at the handover stands clear of these shares of the highest bus voltage, for dead time, and of the
/// start current's drop in the winding, for a wrong resistance.
constexpr double kHandoverBusShare = 0.03;
constexpr double kHandoverDropShare = 0.25;
constexpr double kSensorlessVelocityHz = 40;

}  // namespace

double sensorless_bandwidth_hz(const config::MotorSettings& motor) {
  // An error in R reads iq as speed. The loop that this closes has the gain of that error, as a share, times the
  // velocity loop's bandwidth over the rate at which a shorted winding would brake the shaft.
  const double volts_per_rad_s = *motor.pole_pairs * *motor.flux_linkage_wb;
  const double braking_per_s = 1.5 * volts_per_rad_s * volts_per_rad_s / (*motor.resistance_ohm * *motor.inertia_kgm2);
  return std::clamp(braking_per_s / control::kTurnRad, 0.1, kSensorlessVelocityHz);
}

void resolve_sensorless(config::Settings& settings) {
  const config::MotorSettings& motor = settings.motor;
  config::SensorlessSettings& s = settings.sensorless;
  if (!is_sensorless(settings) || !knows_motor(motor)) return;
  // On a salient rotor id weakens the active flux, and with it the pull of the field.
  const double saliency_h = *motor.lq_h - *motor.ld_h;
  const double most_a = saliency_h > 0 ? 0.5 * *motor.flux_linkage_wb / saliency_h : HUGE_VAL;
  fill(s.start_current_a, std::min(kStartCurrentShare * settings.limits.current_a, most_a));
  s.start_current_a = std::min(*s.start_current_a, settings.limits.current_a);
  fill(s.hold_current_a, std::min(*settings.limits.continuous_current_a / 2, *s.start_current_a));
  const double emf_v = std::max(kHandoverBusShare * settings.limits.bus_max_v,
                                kHandoverDropShare * *motor.resistance_ohm * *s.start_current_a);
  fill(s.handover_rad_s, emf_v / (*motor.pole_pairs * *motor.flux_linkage_wb));
}

SensorlessTuning make_sensorless_tuning(const config::Settings& resolved) {
  if (!is_sensorless(resolved) || !knows_motor(resolved.motor)) return {};
  const hal::PwmSpec& pwm = resolved.board.pwm;
  return {.on = true,
          .start_a = narrow(resolved.sensorless.start_current_a),
          .hold_a = narrow(resolved.sensorless.hold_current_a),
          .handover_rad_s = narrow(resolved.sensorless.handover_rad_s),
          .dead_share = narrow(pwm.dead_time_s.value_or(0) * pwm.frequency_hz),
          .ripple_a_per_v = narrow(1 / (8 * pwm.frequency_hz * *resolved.motor.lq_h))};
}

}  // namespace focd::drive
