// The commands that look at the drive's state or change it, without asking for motion.

#include <fmt/format.h>

#include "drive/compensation.hpp"
#include "service/demands.hpp"
#include "service/handlers.hpp"
#include "service/refusal.hpp"
#include "service/status_report.hpp"

namespace focd::service {
namespace {

using config::Unit;

Pending status(const Call& call) { return done(status_report(call.service)); }

/// Above base speed the bridge cannot match the back-EMF, and would brake hard the moment that it came on.
void require_below_base_speed(const Service& service) {
  const config::Settings& settings = service.settings();
  const drive::Row& row = service.status().row;
  const double volts_per_rad_s = settings.motor.pole_pairs.value_or(0) * settings.motor.flux_linkage_wb.value_or(0);
  // Through the diodes a fast motor charges the bus to its own back-EMF, hence the margin.
  const double ceiling_v = 0.95 * drive::ceiling_v(settings, row.bus_v);
  if (service.may_be_on() || !row.bus_valid || row.bus_v < settings.limits.bus_min_v ||
      std::abs(row.velocity_rad_s) * volts_per_rad_s <= ceiling_v)
    return;
  throw Refusal("too_fast", fmt::format("the shaft turns at {:.0f} rad/s, and this bus can match its back-EMF only up "
                                        "to {:.0f} rad/s. Let it slow down",
                                        row.velocity_rad_s, ceiling_v / volts_per_rad_s));
}

Pending enable(const Call& call) {
  Service& service = call.service;
  require_not_calibrating(service);
  require_no_fault(service);
  require_not_braking(service);
  require_aligned_count(service);
  require_below_base_speed(service);
  return [&service, sequence = service.send(drive::Command::Kind::enable)]() -> std::optional<Json> {
    if (!service.acknowledged(sequence) || service.status().arming) return std::nullopt;
    require_no_fault(service);
    if (service.status().row.state != drive::State::enabled)
      throw Refusal("interrupted", "the drive was disabled before it had come on");
    const std::string idle = drive::idle_compensation(service.settings());
    return idle.empty() ? Json::object() : Json{{"note", idle}};
  };
}

Pending disable(const Call& call) {
  call.service.note_halt(call.peer);
  return send(call.service, drive::Command::Kind::disable);
}

Pending clear(const Call& call) {
  // Only a fault that has been seen, and so logged, may be cleared.
  return call.service.status().fault ? send(call.service, drive::Command::Kind::clear) : done(Json::object());
}

Pending zero(const Call& call) {
  Service& service = call.service;
  require_position_sensor(service, "`zero`");
  require_not_calibrating(service);
  require_live_sensor(service);
  const double position_rad = call.number("position_rad");
  service.send(drive::Command::Kind::zero, {.position = control::Position::from_rad(position_rad)});
  return send(service, drive::Command::Kind::sync, {{"position_rad", position_rad}});
}

Pending wait(const Call& call) {
  const Service& service = call.service;
  const Nanoseconds until = service.status().row.at + to_nanoseconds(call.number("duration_s"));
  return [&service, until]() -> std::optional<Json> {
    if (service.status().row.at < until) return std::nullopt;
    return Json::object();
  };
}

}  // namespace

void add_state_commands(CommandTable& table) {
  table.push_back({"status", "Show the state, the measurements and the loop's timing.", "status", {}, status});
  table.push_back(
      {"enable", "Measure the current offsets and turn the bridge on at zero torque.", "enable", {}, enable});
  table.push_back({"disable", "Turn the bridge off at once. The motor coasts.", "disable", {}, disable});
  table.push_back({"clear", "Clear the fault, leaving the drive disabled.", "clear", {}, clear});
  table.push_back({"zero",
                   "Declare the present position. The shaft does not move, and a move under way keeps its goal.",
                   "zero 90deg",
                   {quantity("position_rad", "POSITION", "What to call this position; 0 if absent.", Unit::angle,
                             -kMaxPositionRad, kMaxPositionRad)},
                   zero});
  table.push_back({"wait",
                   "Let time pass on the drive's clock.",
                   "wait 250ms",
                   {quantity("duration_s", "T", "How long.", Unit::time, 0, kMaxDurationS).needed()},
                   wait});
}

}  // namespace focd::service
