#include "drive/force_tuning.hpp"

#include <algorithm>
#include <cmath>

#include "control/position.hpp"
#include "drive/tuning.hpp"
#include "hal/chips/parts.hpp"

namespace focd::drive {
namespace {

/// The current loop's time constant. Gains that are set by hand may leave either term the slower.
double current_response_s(const config::ControlSettings& c, double resistance_ohm, double inductance_h) {
  const double by_kp_s = inductance_h / *c.current_q_kp_v_per_a;
  const double by_ki_s = resistance_ohm / *c.current_q_ki_v_per_a_s;
  // Without an integral the loop is not slow, only short of its target.
  return std::max(by_kp_s, std::min(by_ki_s, by_kp_s + inductance_h / resistance_ohm + 1 / c.current_rate_hz));
}

}  // namespace

double typical_noise_rad(const config::Settings& settings) {
  const hal::PositionSensorSpec& sensor = settings.board.position_sensor;
  if (sensor.type == hal::PositionSensorType::hall || sensor.type == hal::PositionSensorType::quadrature)
    return sensor_step_rad(settings) / std::sqrt(12.0);
  return hal::part_of(sensor).noise_rad;
}

ForceTuning make_force_tuning(const config::Settings& resolved) {
  const config::MotorSettings& motor = resolved.motor;
  const config::ControlSettings& c = resolved.control;
  const hal::PositionSensorSpec& sensor = resolved.board.position_sensor;
  const bool known = motor.pole_pairs && motor.resistance_ohm && motor.lq_h && motor.flux_linkage_wb;
  if (!known || !motor.inertia_kgm2 || sensor.type == hal::PositionSensorType::none) return {};

  const double period_s = 1 / c.current_rate_hz;
  const double response_s = current_response_s(c, *motor.resistance_ohm, *motor.lq_h);
  const double volts_s_per_rad = *motor.pole_pairs * *motor.flux_linkage_wb;
  const double nm_per_a = 1.5 * volts_s_per_rad;
  control::ForceLoop loop{.inertia_kgm2 = *motor.inertia_kgm2,
                          .peak_nm = nm_per_a * resolved.limits.current_a,
                          .period_s = period_s,
                          // Sampling, computing and writing have a period at most.
                          .delay_s = period_s + response_s,
                          .sensor_noise_rad = sensor.noise_rad.value_or(0),
                          .emf_inertia_kgm2 = nm_per_a * volts_s_per_rad / *motor.resistance_ohm * response_s};
  if (sensor.type != hal::PositionSensorType::ideal) loop.observer_rad_s = control::kTurnRad * *c.observer_bandwidth_hz;
  return {control::design_force_limits(loop), std::llround(response_s * 1e9)};
}

}  // namespace focd::drive
