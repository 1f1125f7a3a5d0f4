#pragma once

// What the files that declare and carry out the commands share.

#include <nlohmann/json.hpp>

#include "service/command.hpp"
#include "service/service.hpp"

namespace focd::service {

void add_state_commands(CommandTable& table);
void add_motion_commands(CommandTable& table);
void add_home_command(CommandTable& table);
void add_setting_commands(CommandTable& table);
void add_path_commands(CommandTable& table);
void add_capture_commands(CommandTable& table);
void add_fault_commands(CommandTable& table);
void add_doctor_command(CommandTable& table);
void add_tuning_commands(CommandTable& table);
void add_sim_commands(CommandTable& table);

/// Within the range of control::Position, with room for the origin.
inline constexpr double kMaxPositionRad = 1e9;
inline constexpr double kMaxVelocityRadS = 1e5;
inline constexpr double kMaxCurrentA = 1e4;
inline constexpr double kMaxTorqueNm = 1e5;
inline constexpr double kMaxDurationS = 1e9;

/// The least time that a wait gives a shaft to come any nearer, or to settle.
inline constexpr Nanoseconds kArrivalTimeoutNs = 5'000'000'000;

Nanoseconds to_nanoseconds(double seconds);
Json to_json(const config::Value& value);

/// The magnets' torque for each ampere of iq, if the motor is known.
std::optional<double> torque_constant_nm_per_a(const Service& service);

/// For a command that is done as soon as it starts.
Pending done(Json result);
/// Sends the command and gives `result` once the current cycle has acted on it.
Pending send(Service& service, drive::Command::Kind kind, Json result = Json::object());

/// Gives `result` once the current cycle has the settings, and the disk has them too.
Pending when_stored(Service& service, DiskJob job, Json result);

/// These throw a Refusal that says what to do.
void require_no_fault(const Service& service);
void require_not_calibrating(const Service& service);
void require_not_braking(const Service& service);
void require_enabled(const Service& service);

}  // namespace focd::service
