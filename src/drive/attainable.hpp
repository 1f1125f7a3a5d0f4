#pragma once

#include "drive/servo.hpp"

namespace focd::drive {

/// The deceleration that the drive can count on from `speed_rad_s` down to rest, whatever the acceleration limit. It
/// allows for the current, the voltage, the power that can be got rid of, and the torque that ripple takes.
double braking_rad_s2(const Tuning& tuning, float peak_a, float bus_v, double speed_rad_s) noexcept;

/// The acceleration that a field of `current_a` may ask of the shaft in open loop. Infinite while the motor is unknown.
double open_loop_rad_s2(const Tuning& tuning, float current_a) noexcept;

/// `limits`, with the acceleration lowered to what the drive can count on all the way from `from` to `target`. A
/// move that is planned with more cannot brake in time, and overshoots.
control::MotionLimits attainable(const OuterInput& in, control::MotionLimits limits, const control::Setpoint& from,
                                 control::Position target) noexcept;

}  // namespace focd::drive
