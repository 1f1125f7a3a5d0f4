#pragma once

// What the drive can be doing, and the names that users see for it.

#include <array>
#include <cstdint>
#include <string_view>

namespace focd::drive {

enum class State : std::uint8_t { disabled, enabled, fault, calibrating };

constexpr std::string_view name(State state) {
  return std::to_array<std::string_view>(
      {"disabled", "enabled", "fault", "calibrating"})[static_cast<std::size_t>(state)];
}

/// The command in force. Only `calibrate` uses `inject`, a voltage in the stator's frame past the regulators, and
/// `field`.
enum class Mode : std::uint8_t {
  idle,
  inject,
  voltage,
  current,
  torque,
  impedance,
  haptic,
  velocity,
  move,
  stop,
  open_loop,
  follow,
  field,
  home
};

constexpr std::string_view name(Mode mode) {
  return std::to_array<std::string_view>({"idle", "calibrate", "voltage", "current", "torque", "impedance", "haptic",
                                          "velocity", "move", "stop", "open-loop", "follow", "calibrate",
                                          "home"})[static_cast<std::size_t>(mode)];
}

/// Whether the current cycle carries the mode out by itself, without waiting for the outer cycle.
constexpr bool is_direct(Mode mode) { return mode <= Mode::haptic; }

/// Whether the torque follows from the shaft's motion, by the demand's `force`.
constexpr bool renders_force(Mode mode) { return mode == Mode::impedance || mode == Mode::haptic; }

/// Whether nothing in the mode itself keeps the speed and the position within their limits.
constexpr bool sets_torque(Mode mode) { return mode > Mode::inject && is_direct(mode); }

enum class Progress : std::uint8_t { under_way, profile_ended, arrived };

/// Numbers the commands, from 1, so that an answer to an earlier one is never taken for an answer to this one.
using Sequence = std::uint64_t;

/// What keeps the drive from doing all that it was asked.
enum class Limit : std::uint8_t {
  none,
  current,
  voltage,
  velocity,
  position,
  thermal,
  motor_temperature,
  bridge_temperature,
  supply_current,
  regeneration,
  path,
  timeout,
  supervisor
};

constexpr std::string_view name(Limit limit) {
  return std::to_array<std::string_view>({"none", "current", "voltage", "velocity", "position", "thermal",
                                          "motor_temperature", "bridge_temperature", "supply_current", "regeneration",
                                          "path", "timeout", "supervisor"})[static_cast<std::size_t>(limit)];
}

}  // namespace focd::drive
