#include "control/motion_regulator.hpp"

#include <algorithm>

namespace focd::control {

Correction correction(const MotionGains& gains, MotionLoop loop, MotionError error) noexcept {
  if (loop == MotionLoop::direct) {
    return {gains.direct_kp_nm_per_rad * error.position_rad + gains.direct_kd_nm_s_per_rad * error.velocity_rad_s,
            gains.direct_ki_nm_per_rad_s * error.position_rad};
  }
  const float catch_up_rad_s = loop == MotionLoop::cascade ? gains.position_kp_per_s * error.position_rad : 0;
  const float error_rad_s = error.velocity_rad_s + catch_up_rad_s;
  // Friction and cogging bias the estimate of the velocity. Integrated, that would soften the hold on a position, or
  // cancel the position's error for good.
  const float drift_rad_s = loop == MotionLoop::cascade ? error.drift_rad_s : 0;
  return {gains.velocity_kp_nm_s_per_rad * error_rad_s, gains.velocity_ki_nm_per_rad * (error_rad_s - drift_rad_s)};
}

float MotionRegulator::step_nm(Correction now, float forward_nm, TorqueRange range, float elapsed_s) noexcept {
  const float direct_nm = now.proportional_nm + forward_nm;
  // The integral may grow until the output meets its limit, and no further.
  const float most_nm = range.starved > 0 ? integral_nm_ : std::max(integral_nm_, range.max_nm - direct_nm);
  const float least_nm = range.starved < 0 ? integral_nm_ : std::min(integral_nm_, range.min_nm - direct_nm);
  const float unlimited_nm = integral_nm_ + now.integral_nm_per_s * elapsed_s;
  integral_nm_ = std::clamp(std::clamp(unlimited_nm, least_nm, most_nm), range.min_nm, range.max_nm);

  const float wanted_nm = direct_nm + unlimited_nm;
  saturated_ = wanted_nm > range.max_nm ? 1 : wanted_nm < range.min_nm ? -1 : range.starved;
  return std::clamp(direct_nm + integral_nm_, range.min_nm, range.max_nm);
}

}  // namespace focd::control
