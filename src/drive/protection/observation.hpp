#pragma once

// What the supervisor judges by: raw measurements, and none of the loops' estimates.

#include "drive/links.hpp"

namespace focd::drive {

/// One current cycle's measurements.
struct Observation {
  Nanoseconds at = 0;
  /// The sensor's own reading across turns; absent while nothing shows the shaft.
  std::optional<control::Position> position;
  /// The measured torque, as the iq that makes it alone.
  float torque_a = 0;
  /// The most current that the limits and the bus allow just now.
  float peak_a = 0;
  float bus_v = 0;
  /// Whether the motor is giving all that it can.
  bool saturated = false;
};

/// The motion and the torque over the millisecond or so between two of the supervisor's reviews.
struct Review {
  float elapsed_s = 0;
  control::Position position;
  float moved_rad = 0;
  /// Smoothed.
  float velocity_rad_s = 0;
  /// The mean.
  float torque_a = 0;
  float peak_a = 0;
  float bus_v = 0;
  bool saturated = false;

  [[nodiscard]] int direction() const noexcept { return velocity_rad_s > 0 ? 1 : -1; }
};

/// What the drive has been asked for.
struct Order {
  const Demand& demand;
  /// The planned motion, for the modes whose demand does not say where the shaft is to be.
  const control::Motion& plan;
  const Excitation& excitation;
  /// What the soft limits count from; absent while they are off.
  std::optional<control::Position> origin;
};

/// Two equal first-order lags in a row.
class Smoother {
 public:
  float step(float input, float lag_s, float elapsed_s) noexcept {
    const float share = elapsed_s / (elapsed_s + lag_s);
    first_ += share * (input - first_);
    return second_ += share * (first_ - second_);
  }

 private:
  float first_ = 0;
  float second_ = 0;
};

}  // namespace focd::drive
