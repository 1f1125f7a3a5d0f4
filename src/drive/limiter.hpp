#pragma once

#include "drive/links.hpp"

namespace focd::drive {

/// The outer cycle's watch over heat, supply, speed and travel: what the current may be, and when to trip.
class Limiter {
 public:
  /// `shaft` is where it will be when the allowance acts.
  Allowance step(const Tuning& tuning, const Feedback& feedback, const control::Motion& shaft) noexcept;

 private:
  [[nodiscard]] Ceiling peak(const Tuning& tuning, const Feedback& feedback) const noexcept;
  [[nodiscard]] Ceiling speed_ceiling(const Tuning& tuning, const Feedback& feedback, const control::Motion& shaft,
                                      float most_rad_s2, int direction) const noexcept;
  void follow_load(const Tuning& tuning, const Feedback& feedback, float elapsed_s) noexcept;
  void follow_speed_limit(const Tuning& tuning, const Feedback& feedback, float elapsed_s) noexcept;
  Fault check_speed(const Trips& trips, const Feedback& feedback, Nanoseconds elapsed_ns) noexcept;

  /// The squared current through the winding's thermal lag, which stands for its rise in temperature.
  double heat_a2_ = 0;
  /// The speed limit in force for the modes that set the torque.
  float top_rad_s_ = 0;
  /// The torque that the load takes.
  float load_a_ = 0;
  float overspeed_rad_s_ = 0;
  Nanoseconds too_fast_ns_ = 0;
  Nanoseconds last_at_ = 0;
};

/// From the shaft to the soft limit in `direction`, which is +1 or -1; negative beyond it, and infinite without one.
double room_rad(const Restraints& restraints, control::Position from_origin, int direction) noexcept;

}  // namespace focd::drive
