#pragma once

#include <cmath>

#include "drive/protection/observation.hpp"

namespace focd::drive {

/// Brakes with a torque that is proportional to the speed and against it. There is no setpoint, integral or torque
/// filter to go wrong.
class PlainBraking {
 public:
  explicit PlainBraking(float velocity_rad_s) noexcept
      : velocity_rad_s_(velocity_rad_s), lowest_rad_s_(std::abs(velocity_rad_s)) {}

  /// Once a cycle. Returns the torque, as the iq that makes it alone.
  float step_a(const Tuning& tuning, float moved_rad, float elapsed_s) noexcept;

  /// Once a review. True once the shaft is at rest, or braking has failed to slow it.
  bool has_ended(const Tuning& tuning, const Review& now) noexcept;

 private:
  [[nodiscard]] bool can_grow(const Tuning& tuning, float speed_rad_s) const noexcept;

  float velocity_rad_s_;
  float lowest_rad_s_;
  /// What the gain has been multiplied by since the shaft last turned round.
  float gain_factor_ = 1;
  float way_ = 0;
  float braked_s_ = 0;
  float unslowed_s_ = 0;
  float still_s_ = 0;
};

}  // namespace focd::drive
