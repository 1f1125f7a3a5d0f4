#pragma once

#include <algorithm>
#include <cmath>

#include "drive/tuning.hpp"

namespace focd::drive {

/// How much of the braking power the bus may be given, as control::CurrentBounds has it.
///
/// A small capacitor fills in less time than the current takes to change. So the share fades by where the voltage is
/// heading, and the power rises in steps that even such a capacitor can take.
class RegenerationLimit {
 public:
  /// Once a cycle.
  void observe(const Tuning& tuning, float bus_v, float electrical_rad_s, Dq current_a) noexcept {
    const control::MotorModel& motor = tuning.current.motor;
    const float rise_v = bus_v_ > 0 ? bus_v - bus_v_ : 0;
    rise_v_ += kRiseShare * (rise_v - rise_v_);
    bus_v_ = bus_v;
    emf_v_ = electrical_rad_s * motor.flux_linkage_wb;
    const float returned_w = -1.5F * (emf_v_ * current_a.q + motor.resistance_ohm * control::squared(current_a));
    returned_w_ += (std::max(returned_w, 0.0F) - returned_w_) / kStepCycles;
  }

  [[nodiscard]] float share(const Tuning& tuning, float peak_a) const noexcept {
    const Restraints& restraints = tuning.restraints;
    const bool fills = restraints.supply_blocks;
    const float headroom_v = restraints.regeneration_end_v - bus_v_ - (fills ? kLeadCycles * std::max(rise_v_, 0.0F) : 0);
    const float faded = std::clamp(headroom_v * restraints.regeneration_share_per_v, -1.0F, restraints.most_regeneration_share);
    if (!fills || faded <= 0) return faded;
    const float room_j = kLeastFaradsPerA * tuning.current_limit_a * bus_v_ * headroom_v;
    const float allowed_w = returned_w_ + room_j / (kStepCycles * tuning.current.period_s);
    const float whole_w = 1.5F * std::abs(emf_v_) * peak_a;
    return allowed_w < faded * whole_w ? allowed_w / whole_w : faded;
  }

 private:
  /// The least capacitance that is allowed for, for each amp of the current limit.
  static constexpr float kLeastFaradsPerA = 20e-6F;
  /// About how long the current takes to answer the bus voltage, and twice that.
  static constexpr float kLeadCycles = 4;
  static constexpr float kStepCycles = 8;
  static constexpr float kRiseShare = 0.3F;

  float bus_v_ = 0;
  /// In one cycle.
  float rise_v_ = 0;
  float emf_v_ = 0;
  float returned_w_ = 0;
};

}  // namespace focd::drive
