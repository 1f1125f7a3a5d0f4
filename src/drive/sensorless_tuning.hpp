#pragma once

#include "config/settings.hpp"

namespace focd::drive {

struct SensorlessTuning {
  /// Whether the drive runs without a sensor, and knows enough about the motor to do so.
  bool on = false;
  float start_a = 0;
  float hold_a = 0;
  /// Of the shaft.
  float handover_rad_s = 0;
  /// The share of the bus voltage that dead time takes from a leg; 0 while unknown.
  float dead_share = 0;
  /// The carrier's ripple for each volt of the bus. Within it, dead time takes less.
  float ripple_a_per_v = 0;
};

inline bool is_sensorless(const config::Settings& settings) {
  return settings.board.position_sensor.type == hal::PositionSensorType::sensorless;
}

/// The velocity bandwidth that an estimate from the winding allows, for a motor that is known.
double sensorless_bandwidth_hz(const config::MotorSettings& motor);
/// Fills in the table `sensorless`, once the limits are resolved.
void resolve_sensorless(config::Settings& settings);

SensorlessTuning make_sensorless_tuning(const config::Settings& resolved);

}  // namespace focd::drive
