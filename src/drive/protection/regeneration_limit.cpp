#include "drive/protection/regeneration_limit.hpp"

#include <algorithm>
#include <cmath>

namespace focd::drive {
namespace {

/// The least capacitance that is allowed for, for each amp of the current limit.
constexpr float kLeastFaradsPerA = 20e-6F;
/// About how long the current takes to answer the bus voltage, and twice that.
constexpr float kLeadCycles = 4;
constexpr float kStepCycles = 8;
constexpr float kRiseShare = 0.3F;
/// As shares of limits.bus_max_v: where all braking has been given up, and what the supply's own ripple may be.
constexpr float kOverchargedShare = 0.985F;
constexpr float kSupplyRippleShare = 0.02F;
constexpr float kAfterBrakingS = 0.05F;

}  // namespace

void RegenerationLimit::observe(const Tuning& tuning, float bus_v, const control::Rotor& rotor,
                                const control::CurrentOutput& output) noexcept {
  const control::MotorModel& motor = tuning.current.motor;
  const Dq current_a = output.measured_a;
  rise_v_ += kRiseShare * ((bus_v_ > 0 ? bus_v - bus_v_ : 0) - rise_v_);
  bus_v_ = bus_v;
  lowest_v_ = std::min(lowest_v_, bus_v);
  emf_v_ = rotor.smooth_speed_rad_s * motor.flux_linkage_wb;
  const float returned_w = -1.5F * (emf_v_ * current_a.q + motor.resistance_ohm * control::squared(current_a));
  returned_w_ += (std::max(returned_w, 0.0F) - returned_w_) * (1 / kStepCycles);
  braking_for_s_ = output.cut >= control::Cut::burning ? kAfterBrakingS : braking_for_s_ - tuning.current.period_s;
}

void RegenerationLimit::limit(const Tuning& tuning, control::CurrentBounds& bounds) const noexcept {
  const Restraints& restraints = tuning.restraints;
  const float coming_v = bus_v_ + (restraints.bus_can_fill ? kLeadCycles * std::max(rise_v_, 0.0F) : 0);
  const float headroom_v = restraints.regeneration_end_v - coming_v;
  bounds.regeneration_share =
      std::clamp(headroom_v * restraints.regeneration_share_per_v, -1.0F, restraints.most_regeneration_share);
  if (!restraints.bus_can_fill) return;
  if (headroom_v > 0) {
    const float room_j = kLeastFaradsPerA * tuning.current_limit_a * bus_v_ * headroom_v;
    const float allowed_w = returned_w_ + restraints.sink_power_w + room_j / (kStepCycles * tuning.current.period_s);
    const float whole_w = 1.5F * std::abs(emf_v_) * bounds.peak_a;
    if (allowed_w < bounds.regeneration_share * whole_w) bounds.regeneration_share = allowed_w / whole_w;
  } else if (braking_for_s_ > 0) {
    const float max_v = tuning.trips.bus_max_v;
    const float from_v = std::max(restraints.regeneration_end_v, lowest_v_ + kSupplyRippleShare * max_v);
    const float span_v = kOverchargedShare * max_v - restraints.regeneration_end_v;
    bounds.overcharge_share = std::clamp((coming_v - from_v) / span_v, 0.0F, 1.0F);
  }
}

}  // namespace focd::drive
