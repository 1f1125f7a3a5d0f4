#pragma once

#include "drive/protection/observation.hpp"

namespace focd::drive {

/// How fast the motor may drive the shaft in the direction in which that is turning, and what more would be.
struct AllowedSpeed {
  float rad_s = 0;
  FaultCode breach = FaultCode::none;
};

/// Works out from the command and the limits alone where the motor may take the shaft.
class AllowedMotion {
 public:
  AllowedSpeed step(const Tuning& tuning, const Order& order, const Review& now) noexcept;

 private:
  AllowedSpeed in_stop(const Tuning& tuning, const Review& now, AllowedSpeed top) noexcept;

  /// Where a `stop` has brought the shaft to rest, and the direction in which it turned until then.
  std::optional<control::Position> rest_;
  int stopping_direction_ = 0;
  Sequence sequence_ = 0;
};

}  // namespace focd::drive
