#pragma once

#include "control/current_loop.hpp"
#include "drive/fault.hpp"
#include "drive/tuning.hpp"

namespace focd::drive {

/// Finds a converter that sends well-formed frames of old values, before the regulators wind up on them.
///
/// A quiet converter repeats itself too, but only while the current stands still. So this trips once the readings have
/// stayed the same to the last bit under a change of voltage, or through a turn of the field, that must have moved the
/// current.
class FrozenAdcCheck {
 public:
  /// Takes in a sample, once the regulator has answered it.
  Fault step(const Tuning& tuning, const control::Measurement& in,
             const control::WindingRegulator& regulator) noexcept {
    if (in.phase_a.a == phase_a_.a && in.phase_a.b == phase_a_.b) return weigh(tuning, in, regulator.applied_v());
    *this = {};
    phase_a_ = in.phase_a;
    held_v_ = regulator.held_v();
    return {};
  }

 private:
  Fault weigh(const Tuning& tuning, const control::Measurement& in, Dq applied_v) noexcept;

  /// The last reading that was new, and the voltage that held that current.
  Abc phase_a_{NAN, NAN, NAN};
  Dq held_v_;
  /// What the change of voltage since then does to the current, and for how many samples that has been beyond doubt.
  Dq unseen_a_;
  int overdue_ = 0;
  float turned_rad_ = 0;
};

}  // namespace focd::drive
