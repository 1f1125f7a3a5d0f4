#pragma once

// The part of the tuning that says how fast the velocity and position loops may be.

#include <string_view>

#include "config/settings.hpp"
#include "control/gain_design.hpp"
#include "control/torque_filter.hpp"

namespace focd::drive {

/// The share of the peak torque that a derived gain may make of the sensor's noise, rms.
inline constexpr double kDerivedNoiseShare = 0.03;

struct BandwidthLimit {
  double hz = 0;
  /// What sets it, to follow "limited by".
  std::string_view reason;
};

control::TorqueFilterSpec torque_filter_spec(const config::ControlSettings& control);

/// Fills in the sensor's absent noise and eccentricity.
void resolve_sensor_errors(config::Settings& settings);

/// The rms noise to allow for, once those are resolved.
double expected_noise_rad(const config::Settings& settings);

/// The highest velocity bandwidth that suits the machine. The motor, the current loop and the sensor are resolved.
BandwidthLimit velocity_bandwidth_limit(const config::Settings& settings, double noise_share = kDerivedNoiseShare);

/// Fills in the absent bandwidths and gains, and lowers those that the machine does not allow.
void resolve_motion_gains(config::Settings& settings);

/// The largest torque ripple that the resolved gains make of the sensor's eccentricity, at any speed within the limit.
double sensor_ripple_nm(const config::Settings& resolved);

}  // namespace focd::drive
