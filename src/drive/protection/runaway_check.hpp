#pragma once

#include "drive/protection/allowed_motion.hpp"

namespace focd::drive {

/// Finds a motor that keeps the shaft faster than is allowed. A load or a hand can do that too, so the motor is blamed
/// only while it shows no sign of correcting it: the shaft does not slow, and the torque neither brakes nor falls.
class RunawayCheck {
 public:
  Fault step(const Tuning& tuning, const Order& order, const Review& now) noexcept;

  /// The fault that is building up while the motor drives a shaft that is too fast.
  [[nodiscard]] Fault suspicion() const noexcept { return driving_ ? suspicion_ : Fault{}; }

 private:
  /// The lowest that each has been since the shaft became too fast.
  struct Lowest {
    int direction = 0;
    float speed_rad_s = 0;
    float push_a = 0;
  };

  [[nodiscard]] bool is_correcting(const SupervisorParams& params, const Review& now, float push_a) noexcept;

  AllowedMotion allowed_;
  Smoother torque_a_;
  Lowest lowest_;
  float uncorrected_s_ = 0;
  Fault suspicion_;
  bool driving_ = false;
};

}  // namespace focd::drive
