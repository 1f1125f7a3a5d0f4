#pragma once

// From bandwidths to gains. This runs when a setting changes, never in a cycle.

#include "control/winding_regulator.hpp"

namespace focd::control {

struct PiGains {
  double kp = 0;
  double ki = 0;
};

struct Winding {
  double resistance_ohm = 0;
  double inductance_h = 0;
};

/// In V/A and V/(A s). The zero cancels the winding's pole, which leaves a first-order response.
PiGains design_current_pi(Winding winding, double bandwidth_hz, double period_s) noexcept;

WindingGains winding_gains(Winding d, PiGains d_pi, Winding q, PiGains q_pi, double period_s) noexcept;

/// In N m s/rad and N m/rad, such that the closed loop is 3 dB down at `bandwidth_hz`.
PiGains design_velocity_pi(double inertia_kgm2, double bandwidth_hz, double delay_s) noexcept;

/// In 1/s, such that the position loop around that velocity loop is 3 dB down at `bandwidth_hz`.
double design_position_kp(double inertia_kgm2, PiGains velocity, double bandwidth_hz, double delay_s) noexcept;

/// The velocity and position loops around a rigid shaft, with the observer that feeds them.
struct MotionLoopModel {
  double inertia_kgm2 = 0;
  PiGains velocity;
  double position_kp_per_s = 0;
  double observer_rad_s = 0;
  /// How far ahead the shaft is predicted, to make up for the torque filters.
  double prediction_s = 0;
};

/// The torque's amplitude for each radian of a sensor error that repeats at `error_rad_s`.
double sensor_error_nm_per_rad(const MotionLoopModel& loop, double error_rad_s) noexcept;

/// The torque's rms for each radian rms of white noise on an angle that is sampled at `rate_hz`.
double sensor_noise_nm_per_rad(const MotionLoopModel& loop, double rate_hz) noexcept;

}  // namespace focd::control
