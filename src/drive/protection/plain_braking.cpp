#include "drive/protection/plain_braking.hpp"

#include <algorithm>

#include "drive/attainable.hpp"

namespace focd::drive {
namespace {

/// Braking goes on while it takes this share off the speed within this many times as long as that should take.
constexpr float kBrakedShare = 0.02F;
constexpr float kBrakingTimeMargin = 10;
/// The supervisor's smoothed speed has caught up after this many of its lags.
constexpr float kSettlingLags = 8;
/// A shaft that gains this share is being driven, by a load or by wrong commutation.
constexpr float kDrivenShare = 0.1F;
/// In those lags: the time constant with which the gain grows, and the longest that this is waited for.
constexpr float kGainGrowthLags = 5;
constexpr float kGrowingLags = 25;

}  // namespace

/// A wrong inertia may be what caused the fault. So the gain grows for as long as the shaft keeps turning one way, and
/// the current has more to give.
float PlainBraking::step_a(const Tuning& tuning, float moved_rad, float elapsed_s) noexcept {
  const SupervisorParams& params = tuning.supervisor;
  velocity_rad_s_ += (moved_rad - velocity_rad_s_ * elapsed_s) / (elapsed_s + params.braking_smoothing_s);
  if (way_ * velocity_rad_s_ < 0) gain_factor_ += (1 - gain_factor_) * elapsed_s / (elapsed_s + params.smoothing_s);
  if (can_grow(tuning, std::abs(velocity_rad_s_)))
    gain_factor_ *= 1 + elapsed_s / (kGainGrowthLags * params.smoothing_s);
  return -gain_factor_ * params.braking_gain_a_s_per_rad * velocity_rad_s_;
}

bool PlainBraking::can_grow(const Tuning& tuning, float speed_rad_s) const noexcept {
  const SupervisorParams& params = tuning.supervisor;
  const float saturating_rad_s = tuning.current_limit_a / (gain_factor_ * params.braking_gain_a_s_per_rad);
  return saturating_rad_s > std::max(speed_rad_s, kLeastSaturatingStills * params.still_rad_s);
}

bool PlainBraking::has_ended(const Tuning& tuning, const Review& now) noexcept {
  const SupervisorParams& params = tuning.supervisor;
  const float settling_s = kSettlingLags * params.smoothing_s;
  const float speed_rad_s = std::abs(now.velocity_rad_s);
  if (way_ * now.velocity_rad_s < 0) gain_factor_ = 1;
  way_ = static_cast<float>(now.direction());
  braked_s_ += now.elapsed_s;
  still_s_ = speed_rad_s < params.still_rad_s ? still_s_ + now.elapsed_s : 0;
  if (still_s_ > 0) return still_s_ > settling_s;

  // Until the gain has grown, a heavy shaft cannot be expected to slow.
  if (braked_s_ > kGrowingLags * params.smoothing_s || !can_grow(tuning, speed_rad_s)) unslowed_s_ += now.elapsed_s;
  const bool catching_up = braked_s_ < settling_s / 2 && speed_rad_s > lowest_rad_s_;
  if (catching_up || speed_rad_s < (1 - kBrakedShare) * lowest_rad_s_) {
    lowest_rad_s_ = speed_rad_s;
    unslowed_s_ = 0;
  }
  if (speed_rad_s > (1 + kDrivenShare) * lowest_rad_s_ + 2 * params.still_rad_s) return true;
  const double needed_s = kBrakedShare * speed_rad_s / braking_rad_s2(tuning, now.peak_a, now.bus_v, speed_rad_s);
  return !(unslowed_s_ < settling_s + std::min(kBrakingTimeMargin * needed_s, 10.0));
}

}  // namespace focd::drive
