#include "service/status_report.hpp"

#include <nlohmann/json.hpp>

#include "drive/speed_range.hpp"
#include "service/force_commands.hpp"
#include "service/log.hpp"
#include "service/start_time.hpp"

namespace focd::service {
namespace {

Json summary(const rt::DurationStats& stats) {
  const rt::DurationSummary s = stats.summary();
  return {{"mean", s.mean_s}, {"p999", s.p999_s}, {"worst", s.worst_s}};
}

Json timing_report(const Service& service) {
  const Timing& timing = service.axis().timing();
  return {{"rate_hz", service.settings().control.current_rate_hz},
          {"cycles", service.status().row.cycle + 1},
          {"overruns", timing.overruns.get()},
          {"missed_cycles", timing.missed_cycles.get()},
          {"wake_latency_s", summary(timing.wake_latency)},
          {"cycle_time_s", summary(timing.cycle_time)}};
}

Json fault_list(const drive::Fault& fault) {
  Json faults = Json::array();
  if (fault) faults.push_back({{"code", name(fault.code)}, {"message", describe(fault)}});
  return faults;
}

Json or_null(std::optional<float> value) { return value ? Json(tidy(*value)) : Json(); }

/// Null unless the sensor is giving a possible one.
Json temperature(const drive::Status& status, std::optional<float> reading_c) {
  return or_null(reading_c && status.slow_fresh && drive::is_possible_c(*reading_c) ? reading_c : std::nullopt);
}

}  // namespace

Json status_report(const Service& service) {
  const drive::Status& status = service.status();
  const drive::Row& row = status.row;
  Json report{{"state", name(row.state)}, {"mode", name(row.mode)}};
  report["faults"] = fault_list(status.fault);
  report["active_limit"] = name(row.limit);
  report["position_rad"] = row.position.rad();
  report["position_valid"] = row.position_valid;
  report["position_trusted"] = status.position_trusted && status.sensor_trouble == drive::FaultCode::none;
  report["homed"] = status.referenced && status.position_trusted;
  report["home_switch"] = status.marks.home_switch.readable ? Json(status.marks.home_switch.active) : Json();
  report["velocity_rad_s"] = tidy(row.velocity_rad_s);
  report["torque_nm"] = tidy(row.torque_nm);
  report["id_a"] = tidy(row.current_a.d);
  report["iq_a"] = tidy(row.current_a.q);
  report["current_valid"] = row.current_valid;
  report["bus_v"] = tidy(row.bus_v);
  report["bus_valid"] = row.bus_valid;
  report["motor_temperature_c"] = temperature(status, status.slow.motor_c);
  report["bridge_temperature_c"] = temperature(status, status.slow.bridge_c);
  report["safe_velocity_rad_s"] = or_null(drive::safe_velocity_rad_s(service.settings()));
  report_force_limits(report, service);
  report_clock(report, service);
  report["version"] = FOCD_VERSION;
  report["simulated"] = service.axis().simulated();
  report["adc_bad_frames"] = status.adc_bad_frames;
  report["encoder_bad_frames"] = status.encoder_bad_frames;
  report["dropped_log_messages"] = log::dropped();
  report["timing"] = timing_report(service);
  return report;
}

}  // namespace focd::service
