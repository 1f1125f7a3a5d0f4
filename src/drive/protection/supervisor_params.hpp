#pragma once

#include "config/settings.hpp"

namespace focd::drive {

struct Tuning;

/// Plain braking asks for the whole current from this many times the speed that cannot be told from rest, at the least.
inline constexpr float kLeastSaturatingStills = 4;

/// What the supervisor may expect of a healthy axis. Currents are those of torque.
struct SupervisorParams {
  /// Each of the two lags of its own speed estimate, and the speed that this cannot tell from rest.
  float smoothing_s = 0;
  float still_rad_s = 0;
  /// How far a healthy loop may be beyond its target or a soft limit.
  float margin_rad = 0;
  /// How long a healthy loop may take to show that it is correcting a motion.
  float patience_s = 0;
  /// The least fall of the current that shows this, and the least current that counts as braking.
  float least_fall_a = 0;
  float least_braking_a = 0;
  /// Of plain braking: the lag of its speed estimate, and its gain. That is 0 while the motor is not known.
  float braking_smoothing_s = 0;
  float braking_gain_a_s_per_rad = 0;
  /// Whether the sensor is fine enough to show how the rotor answers a test current.
  bool tests_commutation = false;
};

/// `tuning` has everything else in place.
SupervisorParams make_supervisor_params(const config::Settings& resolved, const Tuning& tuning);

}  // namespace focd::drive
