#pragma once

#include "drive/protection/observation.hpp"

namespace focd::drive {

/// Finds a shaft that the motor swings far to and fro about its target. The torque may be small, or the load far
/// heavier than is believed, so this goes by the motion.
class SlowOscillationCheck {
 public:
  Fault step(const Tuning& tuning, const Order& order, const Review& now) noexcept;

 private:
  /// Sums from one turning point to the next.
  struct Swing {
    float duration_s = 0;
    float moved_rad = 0;
    float asked_rad = 0;
    float impulse_a_s = 0;
    float squared_a2_s = 0;
    float work_a_rad = 0;
    bool saturated = false;

    [[nodiscard]] Swing operator+(const Swing& other) const noexcept;
  };

  [[nodiscard]] float asked_rad(const Order& order, const Review& now) noexcept;
  [[nodiscard]] Fault judge(const Tuning& tuning, const Swing& swing) noexcept;

  /// The swing under way as far as its furthest point, and what has come since.
  Swing outward_;
  Swing back_;
  float way_ = 1;
  Swing last_;
  Swing before_last_;
  /// In a row.
  int driven_swings_ = 0;
  int clear_swings_ = 0;
  std::optional<control::Position> target_;
};

}  // namespace focd::drive
