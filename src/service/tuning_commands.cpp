// The commands that measure the motor and the loops.

#include <fmt/format.h>

#include <algorithm>
#include <memory>

#include "commission/calibration.hpp"
#include "commission/margins.hpp"
#include "config/error.hpp"
#include "service/demands.hpp"
#include "service/experiment.hpp"
#include "service/log.hpp"
#include "service/refusal.hpp"

namespace focd::service {
namespace {

using commission::kStepNames;
using config::Unit;

constexpr auto kLoopNames = std::to_array<std::string_view>({"current", "velocity", "position"});

/// An experiment, and the place for its result.
template <class Result>
struct Run {
  Run(const Call& call, std::string_view command)
      : experiment(call.service, call.peer, command, call.flag("progress")) {}

  void start(commission::Task<Result> procedure) { experiment.run(keep(std::move(procedure))); }
  commission::Task<> keep(commission::Task<Result> procedure) {
    result = co_await procedure;
    co_return {};
  }

  Result result;
  Experiment experiment;
};

std::optional<double> optional_number(const Call& call, std::string_view name) {
  return call.has(name) ? std::optional(call.number(name)) : std::nullopt;
}

Json or_null(std::optional<double> value) { return value ? Json(*value) : Json(); }

/// From the shaft to the nearer soft limit.
double room_to_soft_limits_rad(const Service& service) {
  if (service.awaits_homing()) return HUGE_VAL;
  const config::LimitSettings& limits = service.settings().limits;
  const double here_rad = service.status().row.position.rad();
  return std::min(here_rad - limits.position_min_rad.value_or(-HUGE_VAL),
                  limits.position_max_rad.value_or(HUGE_VAL) - here_rad);
}

commission::CalibrationRequest calibration_request(const Call& call) {
  commission::CalibrationRequest request{
      .travel_rad = std::min(call.number("travel_rad", HUGE_VAL), room_to_soft_limits_rad(call.service)),
      .current_a = optional_number(call, "current_a")};
  for (const Json& step : call.params.value("steps", Json::array())) {
    const auto* found = std::ranges::find(kStepNames, step.get<std::string>());
    request.steps[found - kStepNames.begin()] = request.named = true;
  }
  if (!request.named) request.steps.set().reset(static_cast<std::size_t>(commission::Step::cogging));
  return request;
}

Json calibration_report(Service& service, commission::CalibrationResult result) {
  Json settings = Json::object();
  for (const auto& [parameter, value] : result.findings)
    settings[parameter->key] = {{"value", to_json(value)}, {"unit", config::symbol(parameter->unit)}};
  const std::array<float, 3>& offsets_a = service.status().current_offsets_a;
  Json report{
      {"settings", settings},
      {"kv_rpm_per_v", or_null(service.settings().motor.kv_rpm_per_v)},
      {"kt_nm_per_a", or_null(torque_constant_nm_per_a(service))},
      {"current_offsets_a",
       std::vector<double>(offsets_a.begin(), offsets_a.end() - (service.settings().board.adc.channel_c ? 0 : 1))},
      {"current_noise_a", result.current_noise_a},
      {"sensor_noise_rad", result.sensor_noise_rad},
      {"delay_s", result.delay_s}};
  if (result.cogging) {
    report["cogging_nm"] = result.cogging->peak_nm;
    report["cogging_friction_nm"] = result.cogging->friction_nm;
  }
  if (!service.disk().present() && !result.findings.empty())
    result.notes.emplace_back("without --state-dir the results hold for this run only");
  if (!result.notes.empty()) report["note"] = fmt::format("{}", fmt::join(result.notes, "; "));
  return report;
}

/// Gives the report once the disk and the cycles have the findings.
Pending store_findings(Service& service, const commission::CalibrationResult& result) {
  DiskJob job;
  try {
    if (!result.findings.empty()) job = service.store_calibration(result.findings);
  } catch (const config::InputError& error) {
    throw Refusal("implausible", fmt::format("what calibration found cannot be used: {}", error.what()));
  }
  const Json report = calibration_report(service, result);
  log::info("calibrated: " + report["settings"].dump());
  return when_stored(service, job, report);
}

Pending calibrate(const Call& call) {
  Service& service = call.service;
  const commission::CalibrationRequest request = calibration_request(call);
  require_not_calibrating(service);
  require_no_fault(service);
  if (service.may_be_on()) throw Refusal("not_disabled", "calibration lets go of the shaft. Run `disable` first");
  require_live_sensor(service);
  if (!request.wants(commission::Step::alignment) &&
      request.wants_any(commission::Step::linearity, commission::Step::inertia))
    require_aligned_count(service);
  try {
    check_request(service.config(), request);
  } catch (const commission::Failure& failure) {
    throw Refusal(failure.code(), failure.what());
  }
  auto run = std::make_shared<Run<commission::CalibrationResult>>(call, "calibrate");
  run->start(commission::calibrate(run->experiment, service.config(), request));
  return [&service, run, stored = Pending()]() mutable -> std::optional<Json> {
    if (!stored && run->experiment.done()) stored = store_findings(service, run->result);
    return stored ? stored() : std::nullopt;
  };
}

/// A steady velocity carries on, except under a test of the position loop. Otherwise the shaft is held.
drive::Demand bode_hold(const Service& service, commission::Loop loop) {
  const drive::Demand* standing = service.standing_demand();
  const drive::Status& status = service.status();
  if (loop == commission::Loop::current && status.row.mode == drive::Mode::idle) return {};
  require_known(service, Needs::inertia);
  const std::optional<double> handover_rad_s = service.settings().sensorless.handover_rad_s;
  if (drive::is_sensorless(service.settings()) &&
      (standing == nullptr || std::abs(standing->velocity_rad_s) < 2 * handover_rad_s.value_or(0))) {
    throw Refusal("no_sensor", fmt::format("without a sensor the loops close only at speed. Run `velocity {:.0f}` or "
                                           "more first",
                                           std::ceil(2 * handover_rad_s.value_or(0))));
  }
  if (standing != nullptr && standing->mode == drive::Mode::velocity && !standing->timeout_ns &&
      loop != commission::Loop::position)
    return {.mode = drive::Mode::velocity, .velocity_rad_s = standing->velocity_rad_s};
  if (std::abs(status.row.velocity_ref_rad_s) > 0 || sets_torque(status.row.mode) ||
      status.row.mode == drive::Mode::open_loop)
    throw Refusal("not_at_rest",
                  "`bode` needs a shaft that is held, or in a `velocity` without a timeout. Run `stop --wait` first");
  if (loop != commission::Loop::current && room_to_soft_limits_rad(service) < 0.5)
    throw Refusal("outside_limits",
                  "`bode` swings the shaft, and needs 0.5 rad to each soft limit. Move it away first");
  if (loop == commission::Loop::velocity) return {.mode = drive::Mode::velocity};
  return {.mode = drive::Mode::move, .position = status.origin + status.row.position_ref};
}

Json bode_report(const std::vector<commission::BodePoint>& points) {
  const std::vector<commission::BodeRow> rows = commission::bode_rows(points);
  const commission::Margins margins = commission::margins(rows);
  Json table = Json::array();
  for (const commission::BodeRow& row : rows) {
    table.push_back({{"frequency_hz", row.frequency_hz},
                     {"gain_db", row.gain_db},
                     {"phase_deg", row.phase_deg},
                     {"open_gain_db", row.open_gain_db},
                     {"open_phase_deg", row.open_phase_deg}});
  }
  return {{"bandwidth_hz", or_null(margins.bandwidth_hz)},     {"peaking_db", margins.peaking_db},
          {"crossover_hz", or_null(margins.crossover_hz)},     {"phase_margin_deg", or_null(margins.phase_margin_deg)},
          {"gain_margin_db", or_null(margins.gain_margin_db)}, {"points", table}};
}

commission::Loop loop_of(const Json& params) {
  return static_cast<commission::Loop>(std::ranges::find(kLoopNames, params["loop"].get<std::string>()) -
                                       kLoopNames.begin());
}

Unit amplitude_unit(const Json& params) {
  const commission::Loop loop = loop_of(params);
  return loop == commission::Loop::current    ? Unit::current
         : loop == commission::Loop::velocity ? Unit::velocity
                                              : Unit::angle;
}

Pending bode(const Call& call) {
  Service& service = call.service;
  const commission::Loop loop = loop_of(call.params);
  commission::BodeRequest request{loop, optional_number(call, "from_hz"), optional_number(call, "to_hz"),
                                  optional_number(call, "amplitude"), static_cast<int>(call.number("points", 30))};
  try {
    request = completed(request, service.settings());
  } catch (const commission::Failure& failure) {
    throw config::InputError(failure.what());
  }
  if (loop == commission::Loop::position) require_position_sensor(service, "`bode position`");
  require_known(service, Needs::commutation);
  require_enabled(service);
  const drive::Demand hold = bode_hold(service, loop);
  auto run = std::make_shared<Run<std::vector<commission::BodePoint>>>(call, "bode");
  run->start(measure_bode(run->experiment, service.settings(), request, hold));
  return [run]() { return run->experiment.done() ? std::optional(bode_report(run->result)) : std::nullopt; };
}

}  // namespace

void add_tuning_commands(CommandTable& table) {
  const Argument progress = plain(Argument::Kind::flag, "progress", "", "Send `progress` notifications meanwhile.");
  Argument steps =
      choice("steps", "STEP", "Only these steps; all but cogging if absent.", {kStepNames.begin(), kStepNames.end()});
  steps.kind = Argument::Kind::list;
  Argument amplitude = quantity("amplitude", "--amplitude",
                                "Of the sine, in A, rad/s or rad by the loop. If absent, it suits each frequency.",
                                Unit::none, 1e-6, 1e4);
  amplitude.unit_by = amplitude_unit;
  table.push_back(
      {"calibrate",
       "Measure the wiring, the motor and its load, tune every loop, and store it all. The shaft turns.",
       "calibrate --travel 90deg",
       {steps,
        quantity("travel_rad", "--travel", "How far the shaft may turn each way.", Unit::angle, 1e-3, kMaxPositionRad),
        quantity("current_a", "--current", "The current that turns the rotor, up to 70 % of the limit.", Unit::current,
                 1e-3, kMaxCurrentA),
        progress},
       calibrate});
  table.push_back(
      {"bode",
       "Measure a loop's frequency response on the enabled drive, with its bandwidth and margins.",
       "bode velocity -o velocity.csv",
       {choice("loop", "LOOP", "The loop.", {kLoopNames.begin(), kLoopNames.end()}).needed(),
        plain(Argument::Kind::text, "output", "-o,--output", "A CSV file to write, which `plot` draws.").kept_local(),
        quantity("from_hz", "--from", "The first frequency.", Unit::frequency, 0.2, 1e4),
        quantity("to_hz", "--to", "The last frequency.", Unit::frequency, 0.2, 1e4),
        integer("points", "--points", "How many frequencies; 30 if absent.", 2, 200), amplitude, progress},
       bode});
}

}  // namespace focd::service
