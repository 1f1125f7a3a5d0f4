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
  Fault step(const Tuning& tuning, const Order& order, const Review& now) noexcept;

  [[nodiscard]] bool under_way() const noexcept { return dwell_ > 0 && dwell_ < kDwells; }
  /// While under way: the current to ask for in place of the loops', whose answer to the rotor would blur its own.
  [[nodiscard]] Dq current_a(const control::MotorModel& motor) const noexcept;

 private:
  /// The current is straight in the first and the last, and turned to each side twice in between.
  static constexpr std::size_t kDwells = 6;

  [[nodiscard]] bool may_go_on(const Tuning& tuning, const Order& order, const Review& now, float angle_rad) noexcept;
  [[nodiscard]] bool has_stalled(const Tuning& tuning, const Order& order, const Review& now) const noexcept;
  [[nodiscard]] Fault verdict(std::size_t first, std::size_t straight) const noexcept;
  Fault restart(control::Position at) noexcept;

  /// kDwells from the end of the test until the end of the stall.
  std::size_t dwell_ = 0;
  float elapsed_s_ = 0;
  float saturated_s_ = 0;
  /// With its sign.
  float stalled_a_ = 0;
  /// The velocity as the first dwell began.
  float first_rad_s_ = 0;
  float pause_s_ = 0;
  control::Position anchor_;
  /// The rotor's mean electrical angle from the anchor, in each dwell.
  std::array<float, kDwells> means_rad_{};
};

}  // namespace focd::drive
