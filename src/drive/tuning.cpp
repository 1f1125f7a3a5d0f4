#include "drive/tuning.hpp"

#include <algorithm>
#include <cmath>

#include "control/gain_design.hpp"
#include "drive/compensation.hpp"
#include "drive/limit_tuning.hpp"
#include "drive/motion_tuning.hpp"
#include "drive/speed_range.hpp"
#include "hal/chips/parts.hpp"

namespace focd::drive {
namespace {

using config::Settings;
using control::kTurnRad;

/// An unknown winding is taken to be a small one: gains that are too low are slow, but never unstable.
constexpr control::Winding kUnknownWinding{0.1, 50e-6};
constexpr double kUnknownWindingBandwidthHz = 100;
/// Flux linkage times pole pairs times Kv in rpm per volt: 60 / (2 pi sqrt 3).
constexpr double kFluxTimesKv = 60 / (kTurnRad * std::numbers::sqrt3);
/// The share of the peak torque that a profile may spend on acceleration. The rest is for the regulator.
constexpr double kAccelerationShare = 0.9;
/// With a soft limit to keep there is room too for an inertia that is a quarter more than the drive believes.
constexpr double kLimitedAccelerationShare = 0.72;
/// What is left of the torque when the current is placed only to a sector.
constexpr double kSectorTorqueShare = 0.87;
/// A shaft that still turns takes far longer to leave a Hall sector than an encoder's tolerance.
constexpr Nanoseconds kSettleNs = 20'000'000;
constexpr Nanoseconds kCoarseSettleNs = 80'000'000;
/// In steps of the sensor: the least arrival tolerance, and the dead band of Hall switches.
constexpr double kArrivalSteps = 1.5;
constexpr double kDeadBandSteps = 0.4;

control::Winding winding(const config::MotorSettings& motor, std::optional<double> inductance_h) {
  return {motor.resistance_ohm.value_or(kUnknownWinding.resistance_ohm),
          inductance_h.value_or(kUnknownWinding.inductance_h)};
}

void resolve_motor(config::MotorSettings& motor) {
  if (motor.ld_h) fill(motor.lq_h, *motor.ld_h);
  if (motor.lq_h) fill(motor.ld_h, *motor.lq_h);
  if (!motor.pole_pairs) return;
  if (motor.kv_rpm_per_v) fill(motor.flux_linkage_wb, kFluxTimesKv / (*motor.pole_pairs * *motor.kv_rpm_per_v));
  if (motor.flux_linkage_wb) fill(motor.kv_rpm_per_v, kFluxTimesKv / (*motor.pole_pairs * *motor.flux_linkage_wb));
}

void resolve_current_gains(config::ControlSettings& c, const config::MotorSettings& motor) {
  fill(c.current_bandwidth_hz, c.current_rate_hz / 8);
  if (c.current_bandwidth_is_ceiling) c.current_bandwidth_hz = std::min(*c.current_bandwidth_hz, c.current_rate_hz / 6);
  const bool known = motor.resistance_ohm && motor.ld_h;
  const double bandwidth_hz = known ? *c.current_bandwidth_hz : kUnknownWindingBandwidthHz;
  const auto d = control::design_current_pi(winding(motor, motor.ld_h), bandwidth_hz, 1 / c.current_rate_hz);
  const auto q = control::design_current_pi(winding(motor, motor.lq_h), bandwidth_hz, 1 / c.current_rate_hz);
  fill(c.current_d_kp_v_per_a, d.kp);
  fill(c.current_d_ki_v_per_a_s, d.ki);
  fill(c.current_q_kp_v_per_a, q.kp);
  fill(c.current_q_ki_v_per_a_s, q.ki);
}

control::CurrentLoopGains current_gains(const Settings& s) {
  const config::ControlSettings& c = s.control;
  const double period_s = 1 / c.current_rate_hz;
  const control::Winding d = winding(s.motor, s.motor.ld_h);
  const control::Winding q = winding(s.motor, s.motor.lq_h);
  return {.motor = {.pole_pairs = s.motor.pole_pairs.value_or(1),
                    .resistance_ohm = narrow(d.resistance_ohm),
                    .ld_h = narrow(d.inductance_h),
                    .lq_h = narrow(q.inductance_h),
                    .flux_linkage_wb = narrow(s.motor.flux_linkage_wb)},
          .winding = control::winding_gains(d, {*c.current_d_kp_v_per_a, *c.current_d_ki_v_per_a_s}, q,
                                            {*c.current_q_kp_v_per_a, *c.current_q_ki_v_per_a_s}, period_s),
          .period_s = narrow(period_s),
          .modulation = static_cast<control::Modulation>(c.modulation),
          .can_float_legs = s.board.gate.can_float_legs()};
}

control::MotionGains motion_gains(const config::ControlSettings& c) {
  return {narrow(c.velocity_kp_nm_s_per_rad), narrow(c.velocity_ki_nm_per_rad), narrow(c.position_kp_per_s),
          narrow(c.direct_kp_nm_per_rad),     narrow(c.direct_ki_nm_per_rad_s), narrow(c.direct_kd_nm_s_per_rad)};
}

control::MotionLimits motion_limits(const Settings& s, const control::Shaping& shaping, double nm_per_a) {
  control::MotionLimits limits{top_velocity_rad_s(s), s.limits.acceleration_rad_s2,
                               s.limits.jerk_rad_s3.value_or(HUGE_VAL)};
  if (s.motor.inertia_kgm2 && nm_per_a > 0) {
    const double peak_a = shaping.mtpa ? shaping.peak_torque_a(shaping.limit_a) : s.limits.current_a;
    const double possible_rad_s2 = kAccelerationShare * nm_per_a * peak_a / *s.motor.inertia_kgm2;
    limits.acceleration_rad_s2 = std::min(limits.acceleration_rad_s2, possible_rad_s2);
  }
  return limits;
}

double planned_share(const Settings& s) {
  const bool limited = s.limits.position_min_rad || s.limits.position_max_rad;
  const bool by_sectors = s.board.position_sensor.type == hal::PositionSensorType::hall ||
                          s.control.modulation == config::Modulation::six_step;
  return (limited ? kLimitedAccelerationShare : kAccelerationShare) * (by_sectors ? kSectorTorqueShare : 1);
}

SensorWiring sensor_wiring(const hal::AdcSpec& adc) {
  SensorWiring wiring;
  // The choices are in alphabetical order.
  for (int order = 0; order < static_cast<int>(adc.phase_order); ++order) std::ranges::next_permutation(wiring.phase);
  for (int sensor = 0; sensor < 3; ++sensor) wiring.gain[sensor] = narrow(adc.gain[sensor]);
  return wiring;
}

}  // namespace

Nanoseconds period_ns(double rate_hz) { return std::llround(1e9 / rate_hz); }

double ceiling_v(const Settings& settings, double bus_v) {
  return control::ceiling_v(static_cast<control::Modulation>(settings.control.modulation),
                            static_cast<float>(duty_ceiling(settings.board) * bus_v));
}

double sensor_step_rad(const Settings& settings) {
  const hal::PositionSensorSpec& sensor = settings.board.position_sensor;
  int steps = hal::part_of(sensor).steps;
  if (sensor.type == hal::PositionSensorType::hall) steps = 6 * settings.motor.pole_pairs.value_or(1);
  if (sensor.type == hal::PositionSensorType::quadrature) steps = sensor.counts_per_rev.value_or(1);
  return steps > 0 ? kTurnRad / steps : 0;
}

Settings resolved(Settings settings) {
  resolve_motor(settings.motor);
  resolve_current_gains(settings.control, settings.motor);
  resolve_sensor_errors(settings);
  resolve_motion_gains(settings);
  resolve_limits(settings);
  resolve_sensorless(settings);
  return settings;
}

Tuning make_tuning(const Settings& given) {
  const Settings s = resolved(given);
  const hal::PositionSensorSpec& sensor = s.board.position_sensor;
  Tuning tuning;
  tuning.current = current_gains(s);
  tuning.motion = motion_gains(s.control);
  tuning.torque_filter = control::design_torque_filter(torque_filter_spec(s.control), s.control.outer_rate_hz);
  tuning.position_loop = s.control.position_loop == config::PositionLoop::direct ? control::MotionLoop::direct
                                                                                 : control::MotionLoop::cascade;
  tuning.sensors = sensor_wiring(s.board.adc);
  tuning.winding_known = s.motor.resistance_ohm && s.motor.ld_h;
  tuning.aligned = sensor.offset_rad && s.motor.pole_pairs && is_fitted(sensor.type);
  tuning.modelled = tuning.aligned && tuning.winding_known && s.motor.flux_linkage_wb;
  tuning.sensorless = make_sensorless_tuning(s);
  if (tuning.sensorless.on) tuning.modelled = true;
  tuning.direction = sensor.direction;
  tuning.offset = {static_cast<std::uint32_t>(control::Position::from_rad(sensor.offset_rad.value_or(0)).counts)};
  tuning.sensor_error_rad = control::PeriodicTable<64>(sensor.error_table_rad);
  for (std::size_t edge = 0; edge < std::min(sensor.hall_shifts_rad.size(), tuning.hall_shifts_rad.size()); ++edge)
    tuning.hall_shifts_rad[edge] = narrow(sensor.hall_shifts_rad[edge]);

  const float nm_per_a = tuning.current.motor.torque_nm_per_a();
  tuning.inertia_kgm2 = narrow(s.motor.inertia_kgm2);
  tuning.amps_per_nm = nm_per_a > 0 ? 1 / nm_per_a : 0;
  const float observer_rad_s = narrow(kTurnRad * *s.control.observer_bandwidth_hz);
  tuning.observer = {observer_rad_s, observer_rad_s, tuning.inertia_kgm2 > 0 ? 1 / tuning.inertia_kgm2 : 0};
  tuning.current_limit_a = narrow(s.limits.current_a);
  tuning.current.shaping = make_shaping(s, tuning.modelled);
  tuning.limits = motion_limits(s, tuning.current.shaping, nm_per_a);
  tuning.arrival_tolerance_rad = narrow(std::max(s.control.arrival_tolerance_rad, kArrivalSteps * sensor_step_rad(s)));
  tuning.dead_band_rad = narrow(sensor.type == hal::PositionSensorType::hall ? kDeadBandSteps * sensor_step_rad(s) : 0);
  tuning.settle_ns = sensor.type == hal::PositionSensorType::hall ? kCoarseSettleNs : kSettleNs;
  tuning.planned_share = narrow(planned_share(s));
  tuning.sensor_ripple_nm = narrow(sensor_ripple_nm(s));
  tuning.trips = make_trips(s);
  tuning.restraints = make_restraints(s, tuning);
  tuning.supervisor = make_supervisor_params(s, tuning);
  tuning.force = make_force_tuning(s);
  tuning.cogging = make_cogging_map(s);
  tuning.current.dead_time = make_dead_time_gains(s);
  tuning.current.duty_ceiling = narrow(duty_ceiling(s.board));
  tuning.outer_period_ns = period_ns(s.control.outer_rate_hz);
  tuning.torque_lag_ns = 2 * period_ns(s.control.current_rate_hz) +
                         period_ns(kTurnRad * *s.control.current_bandwidth_hz) +
                         std::llround(1e9 * control::filter_delay_s(tuning.torque_filter, s.control.outer_rate_hz));
  return tuning;
}

Tuning make_trial_tuning(const Settings& trial) {
  Tuning tuning = make_tuning(trial);
  tuning.calibrating = true;
  // The fits take the current to be where it was asked for.
  if (tuning.current.modulation == control::Modulation::six_step)
    tuning.current.modulation = control::Modulation::svpwm;
  tuning.current.shaping = {};
  tuning.limits = motion_limits(resolved(trial), {}, tuning.current.motor.torque_nm_per_a());
  tuning.sensorless = {};
  tuning.winding_known = tuning.modelled = tuning.restraints.stops_on_timeout = false;
  tuning.trips.current_sum_a = INFINITY;
  tuning.current.dead_time = {};
  // Its motions are timed, and their travel worked out, for steps of acceleration.
  tuning.limits.jerk_rad_s3 = HUGE_VAL;
  return tuning;
}

}  // namespace focd::drive
