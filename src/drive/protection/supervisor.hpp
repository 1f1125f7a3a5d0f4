#pragma once

#include "drive/protection/commutation_test.hpp"
#include "drive/protection/oscillation_check.hpp"
#include "drive/protection/plain_braking.hpp"
#include "drive/protection/runaway_check.hpp"
#include "drive/protection/slow_oscillation_check.hpp"

namespace focd::drive {

/// Compares the measured motion with what was commanded and allowed, and has the last word. It shares no state with the
/// loops, so that it still works when they do not. A fresh one watches each spell for which the gate is on.
class Supervisor {
 public:
  /// Once a cycle, while the drive runs. Returns a fault once the gate must go off.
  Fault step(const Tuning& tuning, const Order& order, const Observation& now) noexcept;
  void note_demand(const Tuning& tuning, const Demand& before, const Demand& demand) noexcept {
    oscillation_.note_demand(tuning, before, demand);
  }

  /// Takes over an overspeed that the motor itself is causing, since braking ends that better than coasting does.
  bool takes_over(const Tuning& tuning, const Fault& fault) noexcept;
  /// The fault to report, where the gate goes off for `fault`, or for none. That may be a mere symptom.
  [[nodiscard]] Fault true_cause(const Tuning& tuning, const Fault& fault) const noexcept;

  /// Why it has taken the motor from the loops; no fault while it has not.
  [[nodiscard]] const Fault& braking_for() const noexcept { return verdict_; }
  /// Meanwhile the torque to give, as the iq that makes it alone.
  [[nodiscard]] float braking_a() const noexcept { return braking_a_; }
  [[nodiscard]] const CommutationTest& commutation_test() const noexcept { return commutation_; }

 private:
  std::optional<Review> measure(const Tuning& tuning, const Observation& now) noexcept;
  Fault judge(const Tuning& tuning, const Order& order, const Review& now) noexcept;
  Fault intervene(const Tuning& tuning, const Fault& verdict) noexcept;

  /// The last cycle's, and that of the last review. They are absent while nothing shows the shaft.
  std::optional<Observation> last_;
  Observation reviewed_;
  float torque_sum_a_ = 0;
  int cycles_ = 0;
  Smoother smoother_;
  float velocity_rad_s_ = 0;

  RunawayCheck runaway_;
  OscillationCheck oscillation_;
  SlowOscillationCheck slow_oscillation_;
  CommutationTest commutation_;
  std::optional<PlainBraking> braking_;
  float braking_a_ = 0;
  Fault verdict_;
};

}  // namespace focd::drive
