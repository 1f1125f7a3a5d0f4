#include "drive/protection/slow_oscillation_check.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

namespace focd::drive {
namespace {

/// A swing is this many times what a healthy loop may overshoot by.
constexpr float kLeastSwingMargins = 10;
/// A hand can make any steady swing that a heavy load makes, but not for long.
constexpr int kLastingSwings = 40;
/// So many are enough if they grow or suit the inertia, and one that grows quickly counts double.
constexpr int kClearSwings = 5;
constexpr float kGrowingShare = 1.02F;
constexpr float kQuicklyGrowingShare = 1.25F;
constexpr float kLongestPeriodS = 20;
/// Of the swing a period earlier. Less than that is ringing, which ends by itself.
constexpr float kUndampedShare = 0.9F;
/// Of the shaft's travel. Commands that ask for more account for the motion.
constexpr float kMostAskedShare = 0.25F;
/// Of the torque, for a swing to suit the inertia.
constexpr float kLeastInertialShare = 0.3F;

}  // namespace

SlowOscillationCheck::Swing SlowOscillationCheck::Swing::operator+(const Swing& other) const noexcept {
  return {duration_s + other.duration_s,   moved_rad + other.moved_rad,       asked_rad + other.asked_rad,
          impulse_a_s + other.impulse_a_s, squared_a2_s + other.squared_a2_s, work_a_rad + other.work_a_rad,
          saturated || other.saturated};
}

Fault SlowOscillationCheck::step(const Tuning& tuning, const Order& order, const Review& now) noexcept {
  const float impulse_a_s = now.torque_a * now.elapsed_s;
  back_ = back_ + Swing{now.elapsed_s,
                        now.moved_rad,
                        asked_rad(order, now),
                        impulse_a_s,
                        now.torque_a * impulse_a_s,
                        now.torque_a * now.moved_rad,
                        now.saturated};
  if (way_ * back_.moved_rad > 0) outward_ = outward_ + std::exchange(back_, {});
  if (-way_ * back_.moved_rad < kLeastSwingMargins * tuning.supervisor.margin_rad) return {};
  way_ = -way_;
  const Swing swing = std::exchange(outward_, std::exchange(back_, {}));
  const Fault fault = judge(tuning, swing);
  before_last_ = std::exchange(last_, swing);
  return fault;
}

/// How far the commands have asked the shaft to go since the last review. The modes that set a torque leave that open.
float SlowOscillationCheck::asked_rad(const Order& order, const Review& now) noexcept {
  const Demand& demand = order.demand;
  const control::Position from = std::exchange(target_, std::nullopt).value_or(now.position);
  if (order.excitation.swings()) return HUGE_VALF;
  switch (demand.mode) {
    case Mode::stop: return 0;
    case Mode::velocity: return static_cast<float>(std::abs(demand.velocity_rad_s)) * now.elapsed_s;
    case Mode::move: target_ = demand.position; return std::abs(control::distance_rad(from, demand.position));
    case Mode::follow:
    case Mode::home: return std::abs(order.plan.velocity_rad_s) * now.elapsed_s;
    default: return HUGE_VALF;
  }
}

/// The motor must be putting work into the swing. A loop's integral does that to a hand too, so more is asked.
Fault SlowOscillationCheck::judge(const Tuning& tuning, const Swing& swing) noexcept {
  const Swing period = last_ + swing;
  const float travel_rad = std::abs(last_.moved_rad) + std::abs(swing.moved_rad);
  const float mean_a = period.impulse_a_s / period.duration_s;
  const float amplitude_a = std::sqrt(2 * std::max(0.0F, period.squared_a2_s / period.duration_s - mean_a * mean_a));
  const float rate_rad_s = 2 * std::numbers::pi_v<float> / period.duration_s;
  const float inertial_a = 0.25F * travel_rad * rate_rad_s * rate_rad_s * tuning.inertia_kgm2 * tuning.amps_per_nm;

  const bool lasts = std::abs(swing.moved_rad) > kUndampedShare * std::abs(before_last_.moved_rad);
  const bool unasked = period.asked_rad < kMostAskedShare * travel_rad && period.duration_s < kLongestPeriodS;
  const bool suits_inertia = inertial_a > kLeastInertialShare * amplitude_a;
  const bool driven =
      period.work_a_rad > mean_a * period.moved_rad && (suits_inertia || (last_.saturated && swing.saturated));
  driven_swings_ = lasts && unasked && driven ? driven_swings_ + 1 : 0;
  const float growth = last_.moved_rad != 0 ? std::abs(swing.moved_rad / last_.moved_rad) : 0;
  const bool clear = driven_swings_ > 0 && (suits_inertia || growth > kGrowingShare);
  clear_swings_ = clear ? clear_swings_ + (growth > kQuicklyGrowingShare ? 2 : 1) : 0;
  if (driven_swings_ < kLastingSwings && clear_swings_ < kClearSwings) return {};
  return {FaultCode::oscillation, 1 / period.duration_s, std::min(amplitude_a, tuning.current_limit_a)};
}

}  // namespace focd::drive
