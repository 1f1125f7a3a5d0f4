#include "drive/protection/phase_order_check.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace focd::drive {
namespace {

using namespace control::dq_maths;

/// As shares of the back-EMF that the turning must make: the least negative sequence, and the most positive sequence.
constexpr float kLeastNegativeShare = 0.6F;
constexpr float kMostNegativeShare = 1.6F;
constexpr float kMostPositiveShare = 0.45F;
/// What imbalance and changes of the current may make of the winding's own voltage, and of the dead time's.
constexpr float kWindingShare = 0.25F;
constexpr float kDeadTimeShare = 0.5F;

}  // namespace

Fault PhaseOrderCheck::step(const VoltageBalance& balance, Angle angle, float flux_wb, VoltageDoubt doubt,
                            float elapsed_s) noexcept {
  const auto slice = static_cast<int>((std::uint64_t{angle.fraction << 1U} * kSlices) >> 32U);
  Fault fault;
  if (slice != slice_) {
    const int steps = (slice - slice_ + kSlices + kSlices / 2) % kSlices - kSlices / 2;
    const int way = steps > 0 ? 1 : -1;
    // The first slice of a run is not whole, and half way round could be either way.
    if (passed_ * way < 0 || steps == -kSlices / 2) passed_ = 0;
    if (std::abs(passed_) >= kSlices) fault = judge(flux_wb);
    passed_ = std::clamp(passed_ + steps, -kSlices, kSlices);
    while (slice_ != slice) slices_[slice_ = (slice_ + way + kSlices) % kSlices] = {};
  }
  const Dq winding_v = magnitudes(balance.resistive_v) + magnitudes(balance.coupled_v);
  Slice& now = slices_[slice_];
  now.emf_wb = now.emf_wb + elapsed_s * (balance.left_v + Dq{0, balance.emf_v});
  now.doubt_wb += elapsed_s * (kWindingShare * (winding_v.d + winding_v.q) + kDeadTimeShare * doubt.dead_time_v);
  now.duration_s += elapsed_s;
  return fault;
}

Fault PhaseOrderCheck::judge(float flux_wb) const noexcept {
  // A sixth of a turn, for each slice.
  constexpr float kCosine = 0.5F;
  constexpr float kSine = std::numbers::sqrt3_v<float> / 2;
  Slice sum;
  Dq negative_wb;
  for (const Slice& slice : slices_) {
    sum = {sum.emf_wb + slice.emf_wb, sum.doubt_wb + slice.doubt_wb, sum.duration_s + slice.duration_s};
    negative_wb = kCosine * negative_wb - kSine * quarter_turned(negative_wb) + slice.emf_wb;
  }
  const float due_wb = std::numbers::pi_v<float> * flux_wb;
  const float against_wb = std::sqrt(control::squared(negative_wb));
  const float least_wb = std::max(kLeastNegativeShare * due_wb, sum.doubt_wb);
  if (against_wb < least_wb || against_wb > kMostNegativeShare * due_wb) return {};
  if (std::abs(sum.emf_wb.q) > kMostPositiveShare * due_wb) return {};
  return {FaultCode::phase_order, against_wb / sum.duration_s, least_wb / sum.duration_s};
}

}  // namespace focd::drive
