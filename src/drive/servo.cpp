#include "drive/servo.hpp"

#include <algorithm>

namespace focd::drive {

void Servo::release() noexcept { *this = {}; }

float Servo::step_nm(const OuterInput& in, control::MotionLoop loop, const control::Setpoint& setpoint,
                     float forward_nm) noexcept {
  const float error_rad = control::distance_rad(in.shaft.position, setpoint.position);
  const float band_rad = in.tuning.dead_band_rad;
  const control::MotionError error{error_rad - std::clamp(error_rad, -band_rad, band_rad),
                                   static_cast<float>(setpoint.velocity_rad_s) - in.shaft.velocity_rad_s};
  const control::Correction correction = control::correction(in.tuning.motion, loop, error);
  if (resuming_ || loop != loop_) {
    regulator_.resume_from(in.torque_nm - forward_nm_, correction);
    filter_.settle_at(in.torque_nm);
  }
  resuming_ = false;
  loop_ = loop;
  forward_nm_ = forward_nm;
  const float wanted_nm = regulator_.step_nm(correction, forward_nm, in.range, control::to_seconds(in.elapsed_ns));
  // The filters overshoot, and would follow a falling limit late.
  return std::clamp(filter_.step_nm(in.tuning.torque_filter, wanted_nm), in.range.min_nm, in.range.max_nm);
}

}  // namespace focd::drive
