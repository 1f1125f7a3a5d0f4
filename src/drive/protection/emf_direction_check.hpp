#pragma once

#include "control/current_loop.hpp"
#include "drive/fault.hpp"

namespace focd::drive {

/// The terms of the motor's equations between two samples, and what they leave of the applied voltage.
struct VoltageBalance {
  Dq resistive_v;
  Dq coupled_v;
  Dq inductive_v;
  float emf_v = 0;
  Dq left_v;
};

/// What dead time may swallow, and the current that the carrier's ripple may add to a sample.
struct VoltageDoubt {
  float dead_time_v = 0;
  float ripple_a = 0;
};

/// Finds a back-EMF that lies across the axis on which it belongs, or that turns about it and so is missing in the
/// mean. It averages a few milliseconds, and so sees what single samples are too noisy for, and what Hall switches
/// hide.
class EmfDirectionCheck {
 public:
  Fault step(const VoltageBalance& balance, const control::Rotor& rotor, const control::MotorModel& motor,
             VoltageDoubt doubt, float elapsed_s) noexcept;
  /// What it has seen of a back-EMF across its axis, if that is more than a moment.
  [[nodiscard]] Fault hint() const noexcept;

 private:
  [[nodiscard]] float most_across_v(const control::Rotor& rotor, VoltageDoubt doubt) const noexcept;
  [[nodiscard]] float most_missing_v(VoltageDoubt doubt) const noexcept;

  // Smoothed.
  Dq emf_v_;
  Dq resistive_v_;
  Dq reactive_v_;
  float believed_v_ = 0;
  // The evidence.
  Fault across_;
  float across_s_ = 0;
  float missing_s_ = 0;
  float missing_rad_ = 0;
};

}  // namespace focd::drive
