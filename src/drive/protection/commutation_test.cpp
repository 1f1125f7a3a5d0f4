#include "drive/protection/commutation_test.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace focd::drive {
namespace {

/// The current is turned by 30 degrees, which leaves a blocked shaft 87 % of its torque.
constexpr float kTestSine = 0.5F;
constexpr float kTestCosine = 0.866F;
/// Electrical: how far a stalled rotor may swing, how far it may fall back in the test, and how far it follows at
/// least.
constexpr float kStallBandRad = 1.2F;
constexpr float kFallingBandRad = 2.5F;
constexpr float kLeastFollowedRad = 0.08F;
/// Of the acceleration that the current would give a free shaft.
constexpr float kStalledAccelerationShare = 0.01F;
/// A load that has slipped in one test is given this long to be brought back before the next.
constexpr float kPauseS = 1;
constexpr float kLeastDwellS = 0.008F;

/// One period of a rotor that swings about the current, over which that swing averages out.
float dwell_s(const Tuning& tuning, float current_a) noexcept {
  const float stiffness_nm_per_rad =
      2 * static_cast<float>(tuning.current.motor.pole_pairs) * current_a / tuning.amps_per_nm;
  return std::max(kLeastDwellS, 2 * std::numbers::pi_v<float> * std::sqrt(tuning.inertia_kgm2 / stiffness_nm_per_rad));
}

/// The test takes torque away, so a shaft that holds a heavy load where it should is left alone.
bool is_asked_to_go(float way, const Tuning& tuning, const Order& order, const Review& now) noexcept {
  const Demand& demand = order.demand;
  if (demand.mode == Mode::velocity) return way * demand.velocity_rad_s > 0;
  if (demand.mode != Mode::move && demand.mode != Mode::follow) return false;
  const control::Position target = demand.mode == Mode::move ? demand.position : order.plan.position;
  return way * (target - now.position).rad() > tuning.supervisor.margin_rad;
}

}  // namespace

Fault CommutationTest::step(const Tuning& tuning, const Order& order, const Review& now) noexcept {
  pause_s_ -= now.elapsed_s;
  const float angle_rad =
      static_cast<float>(tuning.current.motor.pole_pairs) * control::distance_rad(anchor_, now.position);
  if (!tuning.supervisor.tests_commutation || !may_go_on(tuning, order, now, angle_rad)) return restart(now.position);
  if (dwell_ == kDwells) return {};
  if (dwell_ == 0) {
    if (elapsed_s_ == 0) first_rad_s_ = now.moved_rad / now.elapsed_s;
    if (now.saturated) saturated_s_ += now.elapsed_s;
    stalled_a_ = std::clamp(now.torque_a, -now.peak_a, now.peak_a);
  }
  elapsed_s_ += now.elapsed_s;
  means_rad_[dwell_] += (angle_rad - means_rad_[dwell_]) * now.elapsed_s / elapsed_s_;
  if (elapsed_s_ < dwell_s(tuning, std::abs(stalled_a_))) return {};
  if (dwell_ == 0 && !has_stalled(tuning, order, now)) return restart(now.position);
  elapsed_s_ = 0;
  // Friction may have held the rotor away from the current until the first turn, so the last three are judged too.
  ++dwell_;
  return dwell_ == 4 ? verdict(1, 0) : dwell_ == kDwells ? verdict(2, kDwells - 1) : Fault{};
}

/// A shaft that comes free in the test is given back to the loops within a fraction of an electrical turn.
bool CommutationTest::may_go_on(const Tuning& tuning, const Order& order, const Review& now, float angle_rad) noexcept {
  const float way = std::copysign(1.0F, under_way() ? stalled_a_ : now.torque_a);
  if (!is_asked_to_go(way, tuning, order, now)) return false;
  if (!under_way())
    return pause_s_ <= 0 && way * now.torque_a > 0.5F * now.peak_a && std::abs(angle_rad) < kStallBandRad;
  if (way * angle_rad < -kFallingBandRad) pause_s_ = kPauseS;
  return pause_s_ <= 0 && way * angle_rad < kStallBandRad && way * now.velocity_rad_s < tuning.limits.velocity_rad_s;
}

bool CommutationTest::has_stalled(const Tuning& tuning, const Order& order, const Review& now) const noexcept {
  const float possible_rad_s = elapsed_s_ * std::abs(stalled_a_) / (tuning.amps_per_nm * tuning.inertia_kgm2);
  const float gained_rad_s = std::abs(now.moved_rad / now.elapsed_s - first_rad_s_);
  const bool steady = gained_rad_s < kStalledAccelerationShare * possible_rad_s + 4 * tuning.supervisor.still_rad_s;
  const double asked_rad =
      order.demand.mode == Mode::velocity ? std::abs(order.demand.velocity_rad_s) * elapsed_s_ : HUGE_VAL;
  return steady && saturated_s_ > 0.5F * elapsed_s_ &&
         std::abs(control::distance_rad(anchor_, now.position)) < 0.5 * asked_rad;
}

Dq CommutationTest::current_a(const control::MotorModel& motor) const noexcept {
  if (dwell_ == kDwells - 1) return {0, stalled_a_};
  const float id_a = (dwell_ % 2 == 1 ? kTestSine : -kTestSine) * stalled_a_;
  // On a salient rotor id changes the torque, so the stronger side gets less iq.
  const float saliency = (motor.ld_h - motor.lq_h) * id_a / motor.flux_linkage_wb;
  return {id_a, kTestCosine * stalled_a_ * std::max(0.5F, (1 - std::abs(saliency)) / std::max(1 + saliency, 0.1F))};
}

/// A shaft on a spring also moves, with a small error in the alignment. But it gives way more to the lower torque.
Fault CommutationTest::verdict(std::size_t first, std::size_t straight) const noexcept {
  const float there_rad = means_rad_[first + 1] - means_rad_[first];
  const float back_rad = means_rad_[first + 1] - means_rad_[first + 2];
  const float followed_rad = there_rad * back_rad > 0 ? std::min(std::abs(there_rad), std::abs(back_rad)) : 0;
  const float gave_way_rad = std::abs(means_rad_[first + 1] - 0.25F * (there_rad + back_rad) - means_rad_[straight]);
  if (followed_rad < kLeastFollowedRad || gave_way_rad > 0.7F * followed_rad) return {};
  return {FaultCode::stalled_by_commutation, followed_rad * 180 / std::numbers::pi_v<float>, std::abs(stalled_a_)};
}

Fault CommutationTest::restart(control::Position at) noexcept {
  const float pause_s = std::max(pause_s_, 0.0F);
  *this = {};
  anchor_ = at;
  pause_s_ = pause_s;
  return {};
}

}  // namespace focd::drive
