#include "drive/servo.hpp"

#include <algorithm>
#include <cmath>

namespace focd::drive {
namespace {

/// A shaft that lags may go this much faster than the speed limit to catch up.
constexpr float kCatchUpMargin = 1.03F;

float top_speed_rad_s(const Tuning& tuning, const control::Setpoint& setpoint) noexcept {
  return kCatchUpMargin * static_cast<float>(std::max(tuning.limits.velocity_rad_s, std::abs(setpoint.velocity_rad_s)));
}

/// Speed beyond the limit counts double. What the integral has learnt on a ramp would carry the shaft well past it.
float velocity_error_rad_s(const OuterInput& in, const control::Setpoint& setpoint) noexcept {
  const float rad_s = in.shaft.velocity_rad_s;
  const float top_rad_s = top_speed_rad_s(in.tuning, setpoint);
  return static_cast<float>(setpoint.velocity_rad_s) - rad_s - (rad_s - std::clamp(rad_s, -top_rad_s, top_rad_s));
}

/// Without the dead band, and no more than asks for a speed within the limit.
float position_error_rad(const OuterInput& in, control::MotionLoop loop, const control::Setpoint& setpoint) noexcept {
  const Tuning& tuning = in.tuning;
  const control::MotionGains& gains = tuning.motion;
  float error_rad = control::distance_rad(in.shaft.position, setpoint.position);
  error_rad -= std::clamp(error_rad, -tuning.dead_band_rad, tuning.dead_band_rad);
  const auto planned_rad_s = static_cast<float>(setpoint.velocity_rad_s);
  const float way = std::copysign(1.0F, error_rad);
  const float lag_s = loop == control::MotionLoop::direct ? gains.direct_kd_nm_s_per_rad / gains.direct_kp_nm_per_rad
                                                          : 1 / gains.position_kp_per_s;
  const float most_rad = (top_speed_rad_s(tuning, setpoint) - way * planned_rad_s) * lag_s;
  // Gains that are set by hand may have no damping, and then ask for no speed at all.
  return most_rad > 0 && std::abs(error_rad) > most_rad ? way * most_rad : error_rad;
}

/// A fine sensor's drift is mostly noise, and matters only while the shaft is kept from its target.
bool minds_drift(const Tuning& tuning, const control::Setpoint& setpoint, float error_rad) noexcept {
  return tuning.dead_band_rad > 0 ||
         (setpoint.velocity_rad_s == 0 && std::abs(error_rad) > tuning.arrival_tolerance_rad);
}

float drift_rad_s(const control::Motion& before, const control::Motion& now) noexcept {
  if (now.at_ns <= before.at_ns) return 0;
  const float rad_s =
      control::distance_rad(before.position, now.position) / control::to_seconds(now.at_ns - before.at_ns);
  return rad_s - 0.5F * (before.velocity_rad_s + now.velocity_rad_s);
}

}  // namespace

void Servo::release() noexcept { *this = {}; }

float Servo::step_nm(const OuterInput& in, control::MotionLoop loop, const control::Setpoint& setpoint,
                     float forward_nm) noexcept {
  const float error_rad = position_error_rad(in, loop, setpoint);
  const control::MotionError error{
      error_rad, velocity_error_rad_s(in, setpoint),
      !resuming_ && minds_drift(in.tuning, setpoint, error_rad) ? drift_rad_s(shaft_, in.shaft) : 0};
  shaft_ = in.shaft;
  const control::Correction correction = control::correction(in.tuning.motion, loop, error);
  if (resuming_) {
    regulator_.resume_from(in.torque_nm - forward_nm_, correction);
    filter_.settle_at(in.torque_nm);
  } else if (loop != loop_) {
    // What the filters still hold of a feed-forward that has ended is no load.
    regulator_.resume_from(wanted_nm_ - forward_nm_, correction);
  }
  resuming_ = false;
  loop_ = loop;
  forward_nm_ = forward_nm;
  wanted_nm_ = regulator_.step_nm(correction, forward_nm, in.range, control::to_seconds(in.elapsed_ns));
  // The filters overshoot, and would follow a falling limit late.
  return std::clamp(filter_.step_nm(in.tuning.torque_filter, wanted_nm_), in.range.min_nm, in.range.max_nm);
}

}  // namespace focd::drive
