#include "drive/protection/runaway_check.hpp"

#include <algorithm>
#include <cmath>

#include "drive/attainable.hpp"

namespace focd::drive {
namespace {

/// A fall of the speed counts once it is this share, and a gain once it is that.
constexpr float kSlowerShare = 0.01F;
constexpr float kFasterShare = 0.1F;
/// A stop may take this many times as long as its plan to show that fall, through the sensor's ripple.
constexpr float kSlowingMargin = 8;

float least_slowing_rad_s(const SupervisorParams& params, float speed_rad_s) noexcept {
  return kSlowerShare * speed_rad_s + 0.5F * params.still_rad_s;
}

/// The gentlest that the command in force may be carried out.
control::MotionLimits gentlest_limits(const Tuning& tuning, const Order& order, const Review& now) noexcept {
  const control::MotionLimits& own = order.demand.limits;
  double rad_s2 = std::min({tuning.limits.acceleration_rad_s2, own.acceleration_rad_s2,
                            braking_rad_s2(tuning, now.peak_a, now.bus_v, std::abs(now.velocity_rad_s))});
  if (order.demand.mode == Mode::open_loop) rad_s2 = std::min(rad_s2, open_loop_rad_s2(tuning, order.demand.value.d));
  return {tuning.limits.velocity_rad_s, rad_s2, std::min(tuning.limits.jerk_rad_s3, own.jerk_rad_s3)};
}

/// The torque along the motion. Nothing says what a field that is turned open-loop makes, but it drives while it turns.
float push_along_a(const Order& order, const Review& now, float torque_a) noexcept {
  if (order.demand.mode == Mode::open_loop) return order.plan.velocity_rad_s != 0 ? now.peak_a : -now.peak_a;
  return static_cast<float>(now.direction()) * torque_a;
}

}  // namespace

Fault RunawayCheck::step(const Tuning& tuning, const Order& order, const Review& now) noexcept {
  const SupervisorParams& params = tuning.supervisor;
  const float push_a = push_along_a(order, now, torque_a_.step(now.torque_a, params.patience_s / 8, now.elapsed_s));
  const float speed_rad_s = std::abs(now.velocity_rad_s);
  const AllowedSpeed allowed = allowed_.step(tuning, order, now);
  // At zero torque, and under a calibration's field, the motor has no say in the shaft's speed.
  const Mode mode = order.demand.mode;
  const bool judged = mode > Mode::inject && mode != Mode::field;
  driving_ = false;
  if (!judged || speed_rad_s <= allowed.rad_s + params.still_rad_s) {
    lowest_ = {};
    return {};
  }
  uncorrected_s_ = is_correcting(params, now, push_a) ? 0 : uncorrected_s_ + now.elapsed_s;
  suspicion_ = {allowed.breach, now.velocity_rad_s, uncorrected_s_};
  driving_ =
      mode != Mode::open_loop && std::min(push_a, push_along_a(order, now, now.torque_a)) > params.least_braking_a;
  if (uncorrected_s_ < params.patience_s) return {};

  // Under a jerk limit the acceleration that the shaft had goes on for a while.
  const control::MotionLimits limits = gentlest_limits(tuning, order, now);
  const double shedding_s = std::min(limits.acceleration_rad_s2 / limits.jerk_rad_s3,
                                     std::sqrt(2 * limits.velocity_rad_s / limits.jerk_rad_s3));
  const double gained_rad_s = speed_rad_s - (1 + kFasterShare) * lowest_.speed_rad_s - params.still_rad_s;
  const double slowing_s = kSlowingMargin * least_slowing_rad_s(params, speed_rad_s) / limits.acceleration_rad_s2;
  const bool speeds_up = gained_rad_s > limits.acceleration_rad_s2 * shedding_s;
  return speeds_up || uncorrected_s_ > params.patience_s + 2 * shedding_s + slowing_s ? suspicion_ : Fault{};
}

/// Only a new low counts, so that ripple and noise cannot pass for progress for long.
bool RunawayCheck::is_correcting(const SupervisorParams& params, const Review& now, float push_a) noexcept {
  const float speed_rad_s = std::abs(now.velocity_rad_s);
  const bool brakes = push_a < -std::min(params.least_braking_a, 0.3F * now.peak_a);
  if (lowest_.direction != now.direction() || brakes || push_a < lowest_.push_a - params.least_fall_a) {
    lowest_ = {now.direction(), speed_rad_s, push_a};
    return true;
  }
  if (speed_rad_s > lowest_.speed_rad_s - least_slowing_rad_s(params, speed_rad_s)) return false;
  lowest_.speed_rad_s = speed_rad_s;
  return true;
}

}  // namespace focd::drive
