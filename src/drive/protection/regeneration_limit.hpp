#pragma once

#include "drive/tuning.hpp"

namespace focd::drive {

/// How much of the braking power the bus may be given.
///
/// A small capacitor fills in less time than the current takes to change. So the share fades by where the voltage is
/// heading, and the power rises in steps that even such a capacitor can take.
class RegenerationLimit {
 public:
  /// Once a cycle, with the last cycle's output.
  void observe(const Tuning& tuning, float bus_v, const control::Rotor& rotor,
               const control::CurrentOutput& output) noexcept;

  /// Fills in the shares of `bounds`, which has its peak.
  void limit(const Tuning& tuning, control::CurrentBounds& bounds) const noexcept;

 private:
  float bus_v_ = 0;
  /// In one cycle.
  float rise_v_ = 0;
  /// The least that the bus has been. The supply may be that high, and burning current would not bring it down.
  float lowest_v_ = HUGE_VALF;
  float emf_v_ = 0;
  float returned_w_ = 0;
  /// How much longer a high bus is taken to come from braking.
  float braking_for_s_ = 0;
};

}  // namespace focd::drive
