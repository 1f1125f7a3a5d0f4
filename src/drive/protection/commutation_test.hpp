#pragma once

#include <array>

#include "drive/protection/observation.hpp"

namespace focd::drive {

/// Tells a blocked shaft from one that wrong commutation has stalled, as neither makes a back-EMF.
///
/// Stalled that way, the rotor lies along the current, and follows it like a stepper motor's when that is turned a
/// little to either side. A blocked rotor has the same torque on both sides, and stays where it is.
class CommutationTest {
 public:
  Fault step(const Tuning& tuning, Mode mode, const Review& now) noexcept;

  [[nodiscard]] bool under_way() const noexcept { return turn_ >= 0 && turn_ < kTurns; }
  /// While under way: the current to ask for in place of `wanted_a`.
  [[nodiscard]] Dq current_a(const Tuning& tuning, Dq wanted_a) const noexcept;

 private:
  static constexpr int kTurns = 4;

  [[nodiscard]] Fault verdict() const noexcept;

  /// Negative before the test, and kTurns from its end until the stall's.
  int turn_ = -1;
  float elapsed_s_ = 0;
  float dwell_s_ = 0;
  float stalled_a_ = 0;
  control::Position anchor_;
  /// The rotor's mean electrical angle from the anchor: before the test, and at each turn.
  float resting_rad_ = 0;
  std::array<float, kTurns> means_rad_{};
};

}  // namespace focd::drive
