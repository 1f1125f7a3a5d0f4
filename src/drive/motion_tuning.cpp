#include "drive/motion_tuning.hpp"

#include <algorithm>
#include <cmath>

#include "drive/limit_tuning.hpp"
#include "drive/speed_range.hpp"
#include "hal/chips/parts.hpp"

namespace focd::drive {
namespace {

using config::Settings;
using control::kTurnRad;

/// The observer's bandwidth as a share of the velocity loop's. More passes sensor noise; less notices a load late.
constexpr double kObserverShare = 0.65;
/// How quick it may be made for a light rotor: in Hz, as such a share, and by the torque's noise as a share of the
/// peak. A velocity loop of the last bandwidth holds a rotor by itself.
constexpr double kQuickObserverHz = 130;
constexpr double kQuickObserverShare = 8;
constexpr double kQuickObserverNoiseShare = 0.015;
constexpr double kStiffBandwidthHz = 100;
constexpr double kHoldingBandwidthHz = 60;
constexpr double kPositionShare = 0.2;
/// What a magnet that is centred by hand leaves, and what is left of that with an error table.
constexpr double kPlainEccentricityRad = 0.5 * kTurnRad / 360;
constexpr double kTabledEccentricityRad = 0.05 * kTurnRad / 360;
constexpr double kNoisePerEccentricity = 0.1;
/// The bus voltage is not known until the drive runs, so this share of limits.bus_max_v stands for it.
constexpr double kUsualBusShare = 0.75;
/// Torque ripple that passes a limit on one side only becomes a steady torque. So it stays within the first share of
/// the peak torque, and within the second of the braking torque, unless that leaves less than the third.
constexpr double kRippleShare = 0.2;
constexpr double kBrakingRippleShare = 0.8;
constexpr double kLeastRippleShare = 0.03;
/// The share of the peak torque with which the position loop may answer one step of the sensor. Far more than friction
/// takes would throw the shaft from step to step, and far less would not hold it against the cogging.
constexpr double kStepTorqueShare = 0.035;
constexpr double kLeastBandwidthHz = 0.1;
constexpr int kRippleSpeeds = 16;

bool is_fine(const hal::PositionSensorSpec& sensor) { return hal::part_of(sensor).sight >= hal::Sight::relative; }

double usable_current_a(const Settings& s) {
  return std::min(s.limits.current_a, ceiling_v(s, kUsualBusShare * s.limits.bus_max_v) / *s.motor.resistance_ohm);
}

double observer_hz(const Settings& s, double velocity_hz) {
  const double wanted_hz =
      is_sensorless(s) ? std::max(1.5 * velocity_hz, 20.0) : std::max(kObserverShare * velocity_hz, 30.0);
  return s.control.observer_bandwidth_hz.value_or(std::min(wanted_hz, s.control.current_rate_hz / 8));
}

/// The outer cycle predicts the shaft across the current loop's lag, which leaves only its own hold.
double outer_delay_s(const Settings& s) { return 0.5 / s.control.outer_rate_hz; }

double filter_delay_s(const config::ControlSettings& c) {
  return control::filter_delay_s(control::design_torque_filter(torque_filter_spec(c), c.outer_rate_hz),
                                 c.outer_rate_hz);
}

control::MotionLoopModel loop_at(const Settings& s, double velocity_hz) {
  const double inertia_kgm2 = *s.motor.inertia_kgm2;
  const control::PiGains pi = control::design_velocity_pi(inertia_kgm2, velocity_hz, outer_delay_s(s));
  return {inertia_kgm2, pi,
          control::design_position_kp(inertia_kgm2, pi, kPositionShare * velocity_hz, outer_delay_s(s)),
          kTurnRad * observer_hz(s, velocity_hz), filter_delay_s(s.control)};
}

/// The largest ripple at any speed up to the limit, as a multiple of `allowed_nm` at that speed.
template <typename Allowed>
double worst_ripple(const Settings& s, const control::MotionLoopModel& loop, Allowed allowed_nm) {
  double worst = 0;
  // A limit may be far beyond what the bus lets the motor reach.
  double speed_rad_s = std::min(s.limits.velocity_rad_s, safe_velocity_rad_s(s).value_or(HUGE_VAL));
  for (int tried = 0; tried < kRippleSpeeds; ++tried, speed_rad_s *= 0.7)
    worst = std::max(worst, control::sensor_error_nm_per_rad(loop, speed_rad_s) / allowed_nm(speed_rad_s));
  return worst * *s.board.position_sensor.eccentricity_rad;
}

/// Which of the sensor's faults takes too much of the torque in this loop; empty if none does.
std::string_view overtaxing_error(const Settings& s, const control::MotionLoopModel& loop, double noise_share) {
  const hal::PositionSensorSpec& sensor = s.board.position_sensor;
  const double peak_nm = 1.5 * *s.motor.pole_pairs * *s.motor.flux_linkage_wb * usable_current_a(s);
  const double power_w = braking_power_w(s);
  const auto allowed_nm = [&](double speed_rad_s) {
    return std::clamp(kBrakingRippleShare * power_w / speed_rad_s, kLeastRippleShare * peak_nm, kRippleShare * peak_nm);
  };
  if (worst_ripple(s, loop, allowed_nm) > 1) return "the inertia and position_sensor.eccentricity_rad";
  const double stiffness_nm_per_rad = loop.velocity.kp * loop.position_kp_per_s + loop.velocity.ki;
  if (stiffness_nm_per_rad * sensor_step_rad(s) > kStepTorqueShare * peak_nm)
    return "the inertia and the sensor's resolution";
  // The edges of Hall switches are timed, so their steps are not noise.
  if (sensor.type == hal::PositionSensorType::hall) return {};
  const double noise_nm = expected_noise_rad(s) * control::sensor_noise_nm_per_rad(loop, s.control.current_rate_hz);
  return noise_nm > noise_share * peak_nm ? "the inertia and position_sensor.noise_rad" : "";
}

/// The gain grows with the inertia, and with it the torque that the loops make of the sensor's errors.
BandwidthLimit within_sensor_errors(const Settings& s, BandwidthLimit limit, double noise_share) {
  if (overtaxing_error(s, loop_at(s, limit.hz), noise_share).empty()) return limit;
  double low_hz = kLeastBandwidthHz;
  for (double high_hz = limit.hz; high_hz > 1.01 * low_hz;) {
    const double middle_hz = std::sqrt(low_hz * high_hz);
    const std::string_view error = overtaxing_error(s, loop_at(s, middle_hz), noise_share);
    (error.empty() ? low_hz : high_hz) = middle_hz;
    if (!error.empty()) limit.reason = error;
  }
  return {low_hz, limit.reason};
}

/// Cogging is a spring that the observer does not know. A light rotor on a slow loop hunts about its target unless the
/// observer sees that in time, so it is made quicker as far as the sensor's errors allow.
double quickened_observer_hz(const Settings& s, double velocity_hz) {
  const double plain_hz = observer_hz(s, velocity_hz);
  if (s.control.observer_bandwidth_hz || !knows_motor(s.motor) || !is_fine(s.board.position_sensor)) return plain_hz;
  control::MotionLoopModel loop = loop_at(s, velocity_hz);
  const double needed_hz = kObserverShare * kStiffBandwidthHz * kStiffBandwidthHz / velocity_hz;
  double hz = std::min({needed_hz, kQuickObserverHz, kQuickObserverShare * velocity_hz, s.control.current_rate_hz / 8});
  for (; hz > plain_hz; hz *= 0.9) {
    loop.observer_rad_s = kTurnRad * hz;
    if (overtaxing_error(s, loop, kQuickObserverNoiseShare).empty()) return hz;
  }
  return plain_hz;
}

/// Hall switches say nothing between their edges, so the loop must be slow beside those of a shaft at its speed limit.
double sensor_bandwidth_hz(const Settings& s) {
  if (s.board.position_sensor.type != hal::PositionSensorType::hall)
    return hal::part_of(s.board.position_sensor).velocity_bandwidth_hz;
  const double edges_hz = 6 * s.motor.pole_pairs.value_or(1) * s.limits.velocity_rad_s / kTurnRad;
  return std::clamp(edges_hz / 20, 3.0, 25.0);
}

}  // namespace

control::TorqueFilterSpec torque_filter_spec(const config::ControlSettings& c) {
  return {c.notch_hz, c.notch_width_hz.value_or(c.notch_hz.value_or(0)), c.notch_depth, c.torque_lowpass_hz};
}

void resolve_sensor_errors(Settings& settings) {
  hal::PositionSensorSpec& sensor = settings.board.position_sensor;
  fill(sensor.noise_rad, typical_noise_rad(settings));
  const bool exact = sensor.type == hal::PositionSensorType::ideal || !is_fitted(sensor.type);
  const double typical_rad = sensor.error_table_rad.empty() ? kPlainEccentricityRad : kTabledEccentricityRad;
  fill(sensor.eccentricity_rad, exact ? 0 : typical_rad);
}

double expected_noise_rad(const Settings& s) {
  const hal::PositionSensorSpec& sensor = s.board.position_sensor;
  // A data sheet's figure is for a magnet that is placed well, and a quiet encoder at rest hides its steps.
  const double misplaced_rad = hal::part_of(sensor).steps > 0 ? kNoisePerEccentricity * *sensor.eccentricity_rad : 0;
  return std::max({*sensor.noise_rad, misplaced_rad, sensor_step_rad(s) / std::sqrt(12.0)});
}

BandwidthLimit velocity_bandwidth_limit(const Settings& s, double noise_share) {
  const config::ControlSettings& c = s.control;
  BandwidthLimit limit{c.outer_rate_hz / 7, "control.outer_rate_hz"};
  const auto lower_to = [&limit](double hz, std::string_view reason) {
    if (hz < limit.hz) limit = {hz, reason};
  };
  // A slow current loop is followed more closely, or a light rotor would not be held against its cogging.
  lower_to(std::max(*c.current_bandwidth_hz / 6, std::min(*c.current_bandwidth_hz / 4, kHoldingBandwidthHz)),
           "control.current_bandwidth_hz");
  lower_to(sensor_bandwidth_hz(s), "position_sensor.type");
  lower_to(control::bandwidth_behind_filter_hz(torque_filter_spec(c), c.outer_rate_hz), "the torque filters");
  if (!knows_motor(s.motor)) return limit;
  // A loop that is faster than the bus can swing the current would ring after a large step.
  const double slew_rad_s = ceiling_v(s, kUsualBusShare * s.limits.bus_max_v) / (*s.motor.lq_h * usable_current_a(s));
  lower_to(0.7 * slew_rad_s / kTurnRad, "the winding's inductance");
  if (is_sensorless(s)) lower_to(sensorless_bandwidth_hz(s.motor), "the lack of a sensor");
  return within_sensor_errors(s, limit, noise_share);
}

void resolve_motion_gains(Settings& settings) {
  config::ControlSettings& c = settings.control;
  if (c.notch_hz) fill(c.notch_width_hz, *c.notch_hz);
  if (!c.velocity_bandwidth_hz || c.velocity_bandwidth_is_ceiling)
    c.velocity_bandwidth_hz =
        std::min(c.velocity_bandwidth_hz.value_or(HUGE_VAL), velocity_bandwidth_limit(settings).hz);
  const double velocity_hz = *c.velocity_bandwidth_hz;
  c.position_bandwidth_hz = std::min(c.position_bandwidth_hz.value_or(kPositionShare * velocity_hz), velocity_hz / 2);
  c.observer_bandwidth_hz = quickened_observer_hz(settings, velocity_hz);
  if (!settings.motor.inertia_kgm2) return;

  const double inertia_kgm2 = *settings.motor.inertia_kgm2;
  const double delay_s = outer_delay_s(settings);
  const auto designed = control::design_velocity_pi(inertia_kgm2, velocity_hz, delay_s);
  fill(c.velocity_kp_nm_s_per_rad, designed.kp);
  fill(c.velocity_ki_nm_per_rad, designed.ki);
  const control::PiGains pi{*c.velocity_kp_nm_s_per_rad, *c.velocity_ki_nm_per_rad};
  fill(c.position_kp_per_s, control::design_position_kp(inertia_kgm2, pi, *c.position_bandwidth_hz, delay_s));
  // The cascade multiplied out, so that both loops start with the same poles.
  fill(c.direct_kd_nm_s_per_rad, pi.kp);
  fill(c.direct_kp_nm_per_rad, pi.kp * *c.position_kp_per_s + pi.ki);
  fill(c.direct_ki_nm_per_rad_s, pi.ki * *c.position_kp_per_s);
}

double sensor_ripple_nm(const Settings& resolved) {
  if (!resolved.motor.inertia_kgm2) return 0;
  const config::ControlSettings& c = resolved.control;
  const control::MotionLoopModel loop{*resolved.motor.inertia_kgm2,
                                      {*c.velocity_kp_nm_s_per_rad, *c.velocity_ki_nm_per_rad},
                                      *c.position_kp_per_s,
                                      kTurnRad * *c.observer_bandwidth_hz,
                                      filter_delay_s(c)};
  return worst_ripple(resolved, loop, [](double /*speed_rad_s*/) { return 1.0; });
}

}  // namespace focd::drive
