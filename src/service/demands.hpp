#pragma once

// What every command that asks for motion has in common.

#include "service/handlers.hpp"

namespace focd::service {

/// What the drive must know for a mode. Each includes those before it.
enum class Needs { pole_pairs, commutation, torque_constant, inertia };

/// Throws a Refusal that names the missing settings.
void require_known(const Service& service, Needs needs);

/// Throws a Refusal while an incremental encoder does not know where the magnets are.
void require_aligned_count(const Service& service);

/// Throws a Refusal on a sensorless drive. `what` names the command.
void require_position_sensor(const Service& service, std::string_view what);

/// Throws a Refusal that names the cause while the position sensor gives no position.
void require_live_sensor(const Service& service);

/// Adds the arguments of the command watchdog, which demand() obeys.
std::vector<Argument> with_timeout(std::vector<Argument> arguments);

/// Throws a Refusal for a position, counted from the origin, that is outside the soft limits.
void require_within_travel(const Service& service, double position_rad);
/// Throws a Refusal if turns may have been lost and a position means something; else adds a note to `result`.
void require_trusted_position(const Service& service, Json& result);

/// Sends the demand, and gives `result` once it is in force; or, in a stream of `impedance`, once it is next.
Pending demand(const Call& call, const drive::Demand& wanted, Json result);

/// Sends the demand, and gives `result`, with the position, once the shaft has arrived.
Pending demand_and_arrive(const Call& call, const drive::Demand& wanted, Json result);

void add_note(Json& result, const std::string& note);
/// Adds a note to `result` if `asked` is more than the setting `key` allows.
void note_limit(Json& result, const Service& service, std::string_view key, double asked);

}  // namespace focd::service
