#pragma once

#include <array>

#include "drive/protection/emf_direction_check.hpp"

namespace focd::drive {

/// Finds two swapped leads by a back-EMF that turns against the rotor: its negative sequence. No error in the
/// resistance or the inductance makes that, so it shows where the back-EMF is too small for the other checks.
class PhaseOrderCheck {
 public:
  Fault step(const VoltageBalance& balance, Angle angle, float flux_wb, VoltageDoubt doubt, float elapsed_s) noexcept;

 private:
  /// Half an electrical turn, in which the negative sequence goes round once.
  static constexpr int kSlices = 6;

  /// Integrals over the time that the rotor last spent in one slice.
  struct Slice {
    Dq emf_wb;
    float doubt_wb = 0;
    float duration_s = 0;
  };

  [[nodiscard]] Fault judge(float flux_wb) const noexcept;

  std::array<Slice, kSlices> slices_{};
  int slice_ = 0;
  /// How many the rotor has gone through in one direction, with its sign.
  int passed_ = 0;
};

}  // namespace focd::drive
