#include "service/demands.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "config/text.hpp"
#include "drive/speed_range.hpp"
#include "service/arrival_watch.hpp"
#include "service/refusal.hpp"

namespace focd::service {
namespace {

struct Need {
  Needs from;
  std::string_view key;
};

constexpr auto kNeeds = std::to_array<Need>({
    {Needs::pole_pairs, "motor.pole_pairs"},
    {Needs::commutation, "motor.resistance_ohm"},
    {Needs::commutation, "motor.ld_h"},
    {Needs::commutation, "position_sensor.offset_rad"},
    {Needs::torque_constant, "motor.flux_linkage_wb"},
    {Needs::inertia, "motor.inertia_kgm2"},
});

config::Value setting(const Service& service, std::string_view key) {
  return config::find_parameter(key).read(service.settings());
}

drive::Sequence send_demand(const Call& call, drive::Demand wanted) {
  require_enabled(call.service);
  if (call.has("timeout_s")) wanted.timeout_ns = to_nanoseconds(call.number("timeout_s"));
  const drive::Sequence sequence = call.service.send(drive::Command::Kind::demand, wanted);
  call.service.tie_demand_to(wanted.timeout_ns && !call.flag("detached") ? &call.peer : nullptr);
  return sequence;
}

void note_unfenced(Json& result, const Service& service, const drive::Demand& wanted) {
  const config::LimitSettings& limits = service.settings().limits;
  if (service.awaits_homing() && wanted.mode != drive::Mode::stop &&
      (limits.position_min_rad || limits.position_max_rad))
    add_note(result, "the soft limits are off until the axis is homed");
}

}  // namespace

void add_note(Json& result, const std::string& note) {
  result["note"] = result.contains("note") ? result["note"].get<std::string>() + "; " + note : note;
}

std::vector<Argument> with_timeout(std::vector<Argument> arguments) {
  arguments.push_back(quantity("timeout_s", "--timeout", "Stop unless another motion command follows within this time.",
                               config::Unit::time, 1e-3, 3600));
  arguments.push_back(
      plain(Argument::Kind::flag, "detached", "", "With a timeout: do not stop when this connection closes."));
  return arguments;
}

void require_within_travel(const Service& service, double position_rad) {
  if (service.awaits_homing()) return;
  // A position that has been through fixed point may be a count away from the limit that it means.
  constexpr double kSlackRad = 1e-8;
  const config::LimitSettings& limits = service.settings().limits;
  const bool below = position_rad < limits.position_min_rad.value_or(-HUGE_VAL) - kSlackRad;
  if (!below && position_rad <= limits.position_max_rad.value_or(HUGE_VAL) + kSlackRad) return;
  throw Refusal("outside_limits",
                fmt::format("{:g} rad is beyond the soft limit limits.position_{}_rad = {:g} rad", position_rad,
                            below ? "min" : "max", below ? *limits.position_min_rad : *limits.position_max_rad));
}

void require_trusted_position(const Service& service, Json& result) {
  if (service.awaits_homing())
    throw Refusal("not_homed", "the axis is not homed, so a position means nothing yet. Run `home`, or `zero`");
  if (service.status().position_trusted) return;
  const std::string doubt =
      "the encoder was lost or jumped, so the position may be wrong. Run `home`, or `zero` to declare it";
  const config::LimitSettings& limits = service.settings().limits;
  if (service.referenced() || limits.position_min_rad || limits.position_max_rad)
    throw Refusal("position_untrusted", doubt);
  add_note(result, doubt);
}

void require_aligned_count(const Service& service) {
  const hal::PositionSensorSpec& sensor = service.settings().board.position_sensor;
  if (sensor.type != hal::PositionSensorType::quadrature) return;
  if (!sensor.offset_rad) {
    throw Refusal("not_aligned",
                  "the encoder is incremental, and has not been aligned since the start. Run `calibrate alignment`, or "
                  "`calibrate` if the motor is not known yet");
  }
  if (sensor.index_line.empty() || service.status().row.index_angle) return;
  throw Refusal("not_aligned",
                "the encoder's index has not passed since the start. Give the shaft a turn by hand, or run `calibrate "
                "alignment`");
}

void require_position_sensor(const Service& service, std::string_view what) {
  if (!drive::is_sensorless(service.settings())) return;
  throw Refusal("no_sensor",
                fmt::format("{} needs the shaft's position, and with position_sensor.type = \"sensorless\" "
                            "the drive cannot see a shaft that is slow or at rest. Use `velocity`, or fit "
                            "a sensor",
                            what));
}

void require_live_sensor(const Service& service) {
  const drive::FaultCode trouble = service.status().sensor_trouble;
  if (trouble == drive::FaultCode::none) return;
  throw Refusal(std::string(name(trouble)),
                fmt::format("the position sensor gives no valid position ({}). {}", name(trouble), remedy(trouble)));
}

void require_known(const Service& service, Needs needs) {
  if (needs >= Needs::commutation && service.settings().board.position_sensor.type == hal::PositionSensorType::none) {
    throw Refusal("no_sensor", "with position_sensor.type = \"none\" only `open-loop` can turn the motor");
  }
  const bool sensorless = drive::is_sensorless(service.settings());
  // The observer and the start need the whole motor, whatever the mode.
  if (sensorless && needs >= Needs::commutation) needs = Needs::inertia;
  std::vector<std::string_view> missing;
  for (const Need& need : kNeeds) {
    if (sensorless && need.key.starts_with("position_sensor.")) continue;
    if (need.from <= needs && setting(service, need.key) == config::Value{}) missing.push_back(need.key);
  }
  if (missing.empty()) return;
  const std::string& refused = service.config().calibration_refusal();
  throw Refusal("not_calibrated",
                fmt::format("the drive does not know {}{}", config::list_of(missing),
                            refused.empty() ? ". Run `calibrate`, or give them in the config" : ", and " + refused));
}

Pending demand(const Call& call, const drive::Demand& wanted, Json result) {
  Service& service = call.service;
  // Waiting for the next cycle would be most of a stream's round trip. Waiting for the command before still bounds the
  // queue, and still hears of a `disable` that is under way.
  const drive::Demand* standing = service.standing_demand();
  const bool continues_stream = call.has("timeout_s") && wanted.mode == drive::Mode::impedance && standing != nullptr &&
                                standing->mode == drive::Mode::impedance;
  const drive::Sequence awaited = send_demand(call, wanted) - (continues_stream ? 1 : 0);
  note_unfenced(result, service, wanted);
  return [&service, awaited, result = std::move(result)]() -> std::optional<Json> {
    if (!service.acknowledged(awaited)) return std::nullopt;
    require_enabled(service);
    return result;
  };
}

Pending demand_and_arrive(const Call& call, const drive::Demand& wanted, Json result) {
  Service& service = call.service;
  const drive::Sequence sequence = send_demand(call, wanted);
  note_unfenced(result, service, wanted);
  return [&service, sequence, result = std::move(result),
          watch = ArrivalWatch(service, wanted)]() mutable -> std::optional<Json> {
    if (!service.acknowledged(sequence)) return std::nullopt;
    require_no_fault(service);
    const drive::Status& status = service.status();
    if (status.row.limit == drive::Limit::timeout)
      throw Refusal("timeout", "the timeout ran out before the shaft arrived");
    if (status.demand != sequence) throw Refusal("interrupted", "another command took over before the shaft arrived");
    if (status.row.progress == drive::Progress::arrived) {
      result["position_rad"] = status.row.position.rad();
      return result;
    }
    watch.check(service);
    return std::nullopt;
  };
}

void note_limit(Json& result, const Service& service, std::string_view key, double asked) {
  const double top_rad_s = drive::top_velocity_rad_s(service.settings());
  if (key == "limits.velocity_rad_s" &&
      top_rad_s < std::min(std::abs(asked), service.settings().limits.velocity_rad_s)) {
    return add_note(result,
                    fmt::format("limited to {:.4g} rad/s, short of the speed at which a trip would charge the bus "
                                "past limits.bus_max_v. limits.allow_unsafe_velocity lifts that",
                                top_rad_s));
  }
  const config::Value limit = setting(service, key);
  if (!std::holds_alternative<double>(limit) || std::abs(asked) <= std::get<double>(limit)) return;
  add_note(result, fmt::format("limited by {} = {}", key, to_text(limit, config::find_parameter(key).unit)));
}

}  // namespace focd::service
