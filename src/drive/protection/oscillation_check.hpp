#pragma once

#include "drive/protection/observation.hpp"

namespace focd::drive {

/// Finds a lasting oscillation, as large reversals of the torque that no command and no load accounts for.
class OscillationCheck {
 public:
  /// Once a cycle.
  Fault step(const Tuning& tuning, Mode mode, const Observation& now) noexcept;
  /// Once a review, while the shaft is seen.
  void review(const Tuning& tuning, const Order& order, const Review& now) noexcept;
  /// A new demand may reverse the torque.
  void note_demand(const Tuning& tuning, const Demand& before, const Demand& demand) noexcept;

  /// The fault that is building up, if the oscillation is well under way.
  [[nodiscard]] Fault suspicion() const noexcept;
  /// How far the shaft's speed has swung in the last period.
  [[nodiscard]] float speed_swing_rad_s() const noexcept;

 private:
  /// Sums over the reviews in half a period.
  struct HalfPeriod {
    float duration_s = 0;
    float moved_rad = 0;
    float impulse_a_s = 0;
    float work_a_rad = 0;
    float slowest_rad_s = HUGE_VALF;
    float fastest_rad_s = -HUGE_VALF;
    bool saturated = false;
  };

  void excuse(float reversals) noexcept;
  void reverse(const Tuning& tuning, Nanoseconds at) noexcept;
  [[nodiscard]] float half_period_s() const noexcept;
  [[nodiscard]] bool is_self_excited(const Tuning& tuning) const noexcept;

  /// The torque's last turning point, its furthest since, and the way that it is going.
  float turned_a_ = 0;
  float furthest_a_ = 0;
  float way_ = 1;
  float amplitude_a_ = 0;
  /// The change of torque that is a reversal.
  float swing_a_ = HUGE_VALF;
  float excused_ = 0;
  float planned_rad_s2_ = 0;
  float planned_way_ = 1;
  /// The unbroken row of reversals, and how many more of them were not asked for than were.
  int reversals_ = 0;
  int unexplained_ = 0;
  Nanoseconds first_at_ = 0;
  Nanoseconds last_at_ = 0;
  HalfPeriod earlier_;
  HalfPeriod later_;
};

}  // namespace focd::drive
