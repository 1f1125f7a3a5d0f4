// The commands that set a mode.

#include <cmath>

#include "drive/speed_range.hpp"
#include "service/demands.hpp"
#include "service/refusal.hpp"
#include "service/start_time.hpp"

namespace focd::service {
namespace {

using config::Unit;
using control::Position;
using drive::Mode;

Dq to_dq(double d, double q) { return {static_cast<float>(d), static_cast<float>(q)}; }

Pending voltage(const Call& call) {
  require_known(call.service, Needs::commutation);
  return demand(call, {.mode = Mode::voltage, .value = to_dq(call.number("ud_v"), call.number("uq_v"))},
                Json::object());
}

Pending drive_current(const Call& call, Mode mode, double id_a, double iq_a) {
  Json result = Json::object();
  const control::Shaping shaping = drive::make_shaping(call.service.settings(), mode == Mode::torque);
  const Dq needed_a = shaping.current_a(static_cast<float>(iq_a));
  note_limit(result, call.service, "limits.current_a",
             shaping.mtpa ? std::hypot(needed_a.d, needed_a.q) : std::hypot(id_a, iq_a));
  return demand(call, {.mode = mode, .value = to_dq(id_a, iq_a)}, result);
}

Pending current(const Call& call) {
  require_known(call.service, Needs::commutation);
  return drive_current(call, Mode::current, call.number("id_a"), call.number("iq_a"));
}

Pending torque(const Call& call) {
  require_known(call.service, Needs::torque_constant);
  const double nm_per_a = *torque_constant_nm_per_a(call.service);
  return drive_current(call, Mode::torque, 0, call.number("torque_nm") / nm_per_a);
}

Pending velocity(const Call& call) {
  require_known(call.service, Needs::inertia);
  Json result = Json::object();
  note_limit(result, call.service, "limits.velocity_rad_s", call.number("velocity_rad_s"));
  return demand(call, {.mode = Mode::velocity, .velocity_rad_s = call.number("velocity_rad_s")}, result);
}

/// A relative move counts from the last target, so that a row of them gathers no error.
Position move_target(const Call& call) {
  const drive::Status& status = call.service.status();
  const Position given = Position::from_rad(call.number("target_rad"));
  if (!call.flag("relative")) return status.origin + given;
  const Position here = is_direct(status.row.mode) ? status.row.position : status.row.position_ref;
  return target_in_force(call.service).value_or(status.origin + here) + given;
}

Pending move(const Call& call) {
  Service& service = call.service;
  require_position_sensor(service, "`move`");
  require_known(service, Needs::inertia);
  const drive::Demand wanted{
      .mode = Mode::move,
      .position = move_target(call),
      .limits = {call.number("velocity_rad_s", HUGE_VAL), call.number("acceleration_rad_s2", HUGE_VAL),
                 call.number("jerk_rad_s3", HUGE_VAL)},
      .start = start_of(call)};
  Json result{{"target_rad", (wanted.position - service.status().origin).rad()}};
  if (wanted.start) result["start_time_s"] = static_cast<double>(wanted.start->at) / 1e9;
  if (!call.flag("relative")) require_trusted_position(service, result);
  require_within_travel(service, result["target_rad"]);
  note_limit(result, service, "limits.velocity_rad_s", call.number("velocity_rad_s"));
  note_limit(result, service, "limits.acceleration_rad_s2", call.number("acceleration_rad_s2"));
  note_limit(result, service, "limits.jerk_rad_s3", call.number("jerk_rad_s3"));
  return (call.flag("wait") ? demand_and_arrive : demand)(call, wanted, result);
}

/// Also where a timeout has put its own stop in the place of the last demand.
bool in_open_loop(const Service& service) {
  const drive::Demand* standing = service.standing_demand();
  if (standing != nullptr && standing->mode != Mode::stop) return standing->mode == Mode::open_loop;
  return service.status().row.mode == Mode::open_loop;
}

/// The supervisor is stopping the motor already, and no command takes it away from that.
Pending await_braking(const Call& call) {
  const Service& service = call.service;
  const Json result{{"note", "the supervisor is braking the motor: " + describe(service.status().braking_for)}};
  if (!call.flag("wait")) return done(result);
  return [&service, result]() -> std::optional<Json> {
    require_no_fault(service);
    return service.status().braking_for ? std::nullopt : std::optional(result);
  };
}

/// Never refused, as it is what people type when they want a motor to stop.
Pending stop(const Call& call) {
  Service& service = call.service;
  service.note_halt(call.peer);
  if (service.calibrating() || service.status().row.state != drive::State::enabled)
    return send(service, drive::Command::Kind::disable);
  if (service.status().braking_for) return await_braking(call);
  try {
    if (!in_open_loop(service)) require_known(service, Needs::inertia);
  } catch (const std::runtime_error&) {
    return demand(call, {}, {{"note", "the motor coasts, as the drive does not know enough about it to brake"}});
  }
  Json result = Json::object();
  if (in_open_loop(service) && call.flag("wait"))
    add_note(result, "in open loop this waits for the field to stop; the rotor may still swing about it");
  return (call.flag("wait") ? demand_and_arrive : demand)(call, {.mode = Mode::stop}, result);
}

void note_open_loop_limits(Json& result, const Service& service) {
  const config::Settings& settings = service.settings();
  const hal::PositionSensorSpec& sensor = settings.board.position_sensor;
  if ((!settings.limits.position_min_rad && !settings.limits.position_max_rad) || service.awaits_homing()) return;
  if (!is_fitted(sensor.type)) return add_note(result, "the soft limits are off, as there is no position sensor");
  if (!sensor.offset_rad) {
    add_note(result,
             "the sensor is not aligned, so the shaft may pass a soft limit by half an electrical turn; beyond that "
             "the gate goes off");
  }
}

Pending open_loop(const Call& call) {
  Service& service = call.service;
  require_known(service, Needs::pole_pairs);
  const drive::Row& row = service.status().row;
  if (row.running && relies_on_weakening(drive::make_tuning(service.settings()), row.velocity_rad_s, row.bus_v))
    throw Refusal("too_fast",
                  "the shaft is above base speed, and `open-loop` cannot weaken the field. Run `stop` first");
  const double current_a = call.number("current_a", *service.settings().limits.continuous_current_a / 2);
  Json result{{"current_a", std::min(current_a, service.settings().limits.current_a)}};
  note_limit(result, service, "limits.current_a", current_a);
  note_limit(result, service, "limits.velocity_rad_s", call.number("velocity_rad_s"));
  note_open_loop_limits(result, service);
  return demand(call,
                {.mode = Mode::open_loop,
                 .value = to_dq(result["current_a"], 0),
                 .velocity_rad_s = call.number("velocity_rad_s")},
                result);
}

Argument signed_quantity(std::string_view name, std::string_view spelling, std::string_view help, Unit unit,
                         double most) {
  return quantity(name, spelling, help, unit, -most, most);
}

void add_direct_commands(CommandTable& table) {
  table.push_back({"voltage", "Put out a rotor-frame voltage at once, as far as the current limit allows.",
                   "voltage 0 1.5V",
                   with_timeout({signed_quantity("ud_v", "UD", "The d-axis voltage.", Unit::voltage, 1000).needed(),
                                 signed_quantity("uq_v", "UQ", "The q-axis voltage.", Unit::voltage, 1000).needed()}),
                   voltage});
  table.push_back(
      {"current", "Step the current.", "current 500mA",
       with_timeout({signed_quantity("iq_a", "IQ", "The q-axis current.", Unit::current, kMaxCurrentA).needed(),
                     signed_quantity("id_a", "--id", "The d-axis current; 0 if absent.", Unit::current, kMaxCurrentA)}),
       current});
  table.push_back(
      {"torque", "Step the torque.", "torque 0.05Nm",
       with_timeout({signed_quantity("torque_nm", "T", "The torque.", Unit::torque, kMaxTorqueNm).needed()}), torque});
}

}  // namespace

void add_motion_commands(CommandTable& table) {
  add_direct_commands(table);
  const Argument speed =
      signed_quantity("velocity_rad_s", "V", "The shaft's velocity.", Unit::velocity, kMaxVelocityRadS).needed();
  const Argument wait = plain(Argument::Kind::flag, "wait", "--wait", "Return when the shaft has arrived.");
  table.push_back(
      {"velocity", "Ramp to a velocity within the limits.", "velocity 600rpm", with_timeout({speed}), velocity});
  table.push_back(
      {"move", "Move to a position within the limits, and hold it. A new move retargets one under way.",
       "move 2rev --velocity 20 --wait",
       with_timeout(
           {signed_quantity("target_rad", "TARGET", "The position to move to.", Unit::angle, kMaxPositionRad).needed(),
            plain(Argument::Kind::flag, "relative", "--relative", "Count from the last target, or from here if none."),
            quantity("velocity_rad_s", "--velocity", "A lower top speed.", Unit::velocity, 1e-4, kMaxVelocityRadS),
            quantity("acceleration_rad_s2", "--acceleration", "A lower acceleration.", Unit::acceleration, 1e-3, 1e7),
            quantity("jerk_rad_s3", "--jerk", "A lower jerk.", Unit::jerk, 1e-3, 1e12), start_argument(), wait}),
       move});
  table.push_back({"stop", "Decelerate within the limits, and hold the position.", "stop --wait", {wait}, stop});
  table.push_back({"open-loop", "Turn the field without using the position sensor, for first bring-up.",
                   "open-loop 60rpm --current 0.3A",
                   with_timeout({speed, quantity("current_a", "--current",
                                                 "The field's current; half the continuous one if absent.",
                                                 Unit::current, 1e-4, kMaxCurrentA)}),
                   open_loop});
}

}  // namespace focd::service
