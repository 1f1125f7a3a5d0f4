#include "service/handlers.hpp"

#include <cmath>

#include "service/refusal.hpp"

namespace focd::service {
namespace {

struct ToJson {
  Json operator()(std::monostate /*absent*/) const { return nullptr; }
  Json operator()(const auto& value) const { return value; }
};

}  // namespace

Json to_json(const config::Value& value) { return std::visit(ToJson{}, value); }

Nanoseconds to_nanoseconds(double seconds) { return std::llround(seconds * 1e9); }

std::optional<double> torque_constant_nm_per_a(const Service& service) {
  const config::MotorSettings& motor = service.settings().motor;
  if (!motor.pole_pairs || !motor.flux_linkage_wb) return std::nullopt;
  return 1.5 * *motor.pole_pairs * *motor.flux_linkage_wb;
}

Pending done(Json result) {
  return [result = std::move(result)] { return std::optional(result); };
}

Pending send(Service& service, drive::Command::Kind kind, Json result) {
  return [&service, sequence = service.send(kind), result = std::move(result)]() -> std::optional<Json> {
    if (!service.acknowledged(sequence)) return std::nullopt;
    return result;
  };
}

Pending when_stored(Service& service, DiskJob job, Json result) {
  return [job = std::move(job), synced = send(service, drive::Command::Kind::sync, std::move(result))] {
    return job.done() ? synced() : std::nullopt;
  };
}

void require_no_fault(const Service& service) {
  const drive::Fault& fault = service.status().fault;
  if (!fault) return;
  const std::string code(name(fault.code));
  throw Refusal(code, "fault " + code + ": " + describe(fault) + " Then run `clear`.");
}

void require_not_calibrating(const Service& service) {
  if (service.calibrating()) throw Refusal("busy", "a calibration is under way. Wait for it, or end it with `disable`");
}

void require_not_braking(const Service& service) {
  const drive::Fault& fault = service.status().braking_for;
  if (!fault) return;
  throw Refusal(std::string(name(fault.code)),
                "the supervisor is braking the motor: " + describe(fault) + " Once it is at rest, run `clear`.");
}

void require_enabled(const Service& service) {
  require_not_calibrating(service);
  require_no_fault(service);
  require_not_braking(service);
  if (service.status().row.state == drive::State::enabled) return;
  throw Refusal("not_enabled", "the drive is disabled. Run `enable` first");
}

}  // namespace focd::service
