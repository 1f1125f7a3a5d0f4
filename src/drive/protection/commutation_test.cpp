#include "drive/protection/commutation_test.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace focd::drive {
namespace {

/// The current is turned by 30 degrees, which leaves a blocked shaft 87 % of its torque.
constexpr float kTestSine = 0.5F;
constexpr float kTestCosine = 0.866F;
constexpr float kStalledShare = 0.9F;
/// Electrical. A stalled rotor stays within the first, and one that follows the test moves by more than the second.
constexpr float kStallBandRad = 1.2F;
constexpr float kFollowedRad = 0.08F;
constexpr float kLeastDwellS = 0.008F;

/// One period of a rotor that swings about the current, over which that swing averages out.
float dwell_s(const Tuning& tuning, float current_a) noexcept {
  const float stiffness_nm_per_rad = 2 * static_cast<float>(tuning.current.motor.pole_pairs) * current_a / tuning.amps_per_nm;
  return std::max(kLeastDwellS, 2 * std::numbers::pi_v<float> * std::sqrt(tuning.inertia_kgm2 / stiffness_nm_per_rad));
}

bool asks_for_motion(Mode mode) noexcept { return mode == Mode::velocity || mode == Mode::move || mode == Mode::follow; }

}  // namespace

Fault CommutationTest::step(const Tuning& tuning, Mode mode, const Review& now) noexcept {
  const float angle_rad = static_cast<float>(tuning.current.motor.pole_pairs) * control::distance_rad(anchor_, now.position);
  const bool pushing = under_way() || std::abs(now.torque_a) > (turn_ < 0 ? kStalledShare : 0.5F) * now.peak_a;
  if (!tuning.supervisor.tests_commutation || !asks_for_motion(mode) || !pushing || std::abs(angle_rad) > kStallBandRad) {
    *this = {};
    anchor_ = now.position;
    return {};
  }
  if (turn_ == kTurns) return {};
  if (turn_ < 0) {
    stalled_a_ = std::abs(now.torque_a);
    dwell_s_ = dwell_s(tuning, stalled_a_);
  }
  elapsed_s_ += now.elapsed_s;
  float& mean_rad = turn_ < 0 ? resting_rad_ : means_rad_[static_cast<std::size_t>(turn_)];
  mean_rad += (angle_rad - mean_rad) * now.elapsed_s / elapsed_s_;
  if (elapsed_s_ < dwell_s_) return {};
  elapsed_s_ = 0;
  return ++turn_ == kTurns ? verdict() : Fault{};
}

Dq CommutationTest::current_a(const Tuning& tuning, Dq wanted_a) const noexcept {
  const control::MotorModel& motor = tuning.current.motor;
  const float iq_a = std::clamp(wanted_a.q, -stalled_a_, stalled_a_);
  const float id_a = (turn_ % 2 == 0 ? kTestSine : -kTestSine) * stalled_a_;
  // On a salient rotor id changes the torque, so the stronger side gets less iq.
  const float saliency = (motor.ld_h - motor.lq_h) * id_a / motor.flux_linkage_wb;
  return {id_a, kTestCosine * iq_a * std::max(0.5F, (1 - std::abs(saliency)) / std::max(1 + saliency, 0.1F))};
}

/// A shaft on a spring also moves, with a small error in the alignment. But it gives way more to the lower torque.
Fault CommutationTest::verdict() const noexcept {
  const auto& [first, second, third, fourth] = means_rad_;
  const float way = std::copysign(1.0F, first - second);
  const float followed_rad = std::min({way * (first - second), way * (third - second), way * (third - fourth)});
  const float gave_way_rad = std::abs(0.25F * (first + second + third + fourth) - resting_rad_);
  if (followed_rad < kFollowedRad || gave_way_rad > 0.7F * followed_rad) return {};
  return {FaultCode::stalled_by_commutation, followed_rad * 180 / std::numbers::pi_v<float>, stalled_a_};
}

}  // namespace focd::drive
