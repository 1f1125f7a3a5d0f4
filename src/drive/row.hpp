#pragma once

#include <cstdint>
#include <optional>

#include "control/position.hpp"
#include "drive/states.hpp"
#include "hal/ports/clock.hpp"

namespace focd::drive {

/// What one current cycle saw and did. Angles and positions are those at `at`, and positions count from the origin.
struct Row {
  std::int64_t cycle = 0;
  hal::Nanoseconds at = 0;
  control::Position position;
  control::Position position_ref;
  /// The last command that has been obeyed.
  Sequence acknowledged = 0;
  State state = State::disabled;
  Mode mode = Mode::idle;
  Limit limit = Limit::none;
  /// How far the demand in force has come.
  Progress progress = Progress::under_way;
  /// Whether the gate is on and demands are carried out.
  bool running = false;
  /// Whether a sensor is giving each. If not, the figures are the last that it gave, and the velocity is 0.
  bool position_valid = false;
  bool current_valid = false;
  bool bus_valid = false;
  Abc phase_a;
  Dq current_a;
  Dq current_ref_a;
  Dq voltage_v;
  Abc duties;
  float bus_v = 0;
  Angle electrical_angle;
  /// The position sensor's last reading, in its own direction, linearised but not filtered.
  Angle sensor_angle;
  /// What an incremental encoder reads at its index, once that has passed.
  std::optional<Angle> index_angle;
  /// From the current sample until the duties that answer it act.
  float delay_s = 0;
  float velocity_rad_s = 0;
  float velocity_ref_rad_s = 0;
  float torque_nm = 0;
  float wake_latency_s = 0;
  float cycle_time_s = 0;
};

}  // namespace focd::drive
