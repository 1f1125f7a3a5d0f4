#include "service/service.hpp"

#include <fmt/format.h>

#include "service/bandwidth_rules.hpp"
#include "service/experiment.hpp"
#include "service/log.hpp"
#include "service/refusal.hpp"

namespace focd::service {

using drive::Command;

Service::Service(config::Config config, Axis& axis, Disk::Mode disk_mode)
    : axis_(axis),
      config_(std::move(config)),
      settings_(drive::resolved(config_.settings())),
      telemetry_(settings_.control.current_rate_hz),
      disk_(config_.state_dir(), disk_mode),
      store_(disk_, config_),
      recorder_(disk_, axis.simulated(), disk_mode == Disk::Mode::own_thread) {
  for (const std::string& warning : config_.warnings()) log::warning(warning);
  check_bandwidths_at_start(config_);
}

void Service::tick() {
  axis_.links().status.refresh();
  for (Record record; axis_.pop_record(record);) {
    telemetry_.add(record);
    if (experiment_ != nullptr) experiment_->observe(record.row);
  }
  if (trial_ends_with_ && acknowledged(*trial_ends_with_) && !status().row.running) {
    trial_ends_with_.reset();
    on_trial_ = false;
    publish(drive::make_tuning(settings_));
  }
  recorder_.tick(status(), telemetry_.history());
  telemetry_.send();
  if (status().row.state != logged_state_) log_state_change();
  const bool timed_out = status().row.limit == drive::Limit::timeout;
  if (timed_out && !logged_timeout_) log::warning("stopping: the client fell silent past its timeout, or went away");
  logged_timeout_ = timed_out;
  const drive::Fault& verdict = status().braking_for;
  if (verdict && !logged_braking_) log::warning("the supervisor is braking the motor: " + describe(verdict));
  logged_braking_ = static_cast<bool>(verdict);
}

drive::Sequence Service::send(Command command) {
  const Command::Kind kind = command.kind;
  drive::Demand& demand = command.demand;
  demand.sequence = last_sequence_ + 1;
  if (!axis_.links().commands.push(command)) {
    throw Refusal("not_responding", "the current thread takes no commands. Restart the service");
  }
  if (kind == Command::Kind::enable) last_enable_ = demand.sequence;
  if (kind == Command::Kind::demand) last_demand_ = demand;
  if (kind == Command::Kind::demand || kind == Command::Kind::disable) last_takeover_ = demand.sequence;
  return ++last_sequence_;
}

bool Service::may_be_on() const { return !acknowledged(last_enable_) || status().arming || status().row.running; }

const drive::Demand* Service::standing_demand() const {
  const drive::Sequence sequence = last_demand_.sequence;
  return sequence != 0 && (!acknowledged(sequence) || status().demand == sequence) ? &last_demand_ : nullptr;
}

void Service::require_applicable(const config::Config& config) const {
  if (pwm_legs(config.settings().control.modulation) != pwm_legs(config_.settings().control.modulation)) {
    throw Refusal("needs_restart",
                  "control.modulation changes to or from two-leg at start-up only, when the PWM channels are opened. "
                  "Change it in the config, and restart");
  }
}

void Service::reconfigure(config::Config config) {
  require_applicable(config);
  config_ = std::move(config);
  settings_ = drive::resolved(config_.settings());
  if (!on_trial_) publish(drive::make_tuning(settings_));
  log::set_level(settings_.log.level);
}

void Service::try_settings(const config::Settings& trial) {
  on_trial_ = true;
  publish(drive::make_trial_tuning(trial));
}

void Service::end_trial() noexcept {
  if (!on_trial_ || trial_ends_with_) return;
  // If the ring is full, the demand's timeout does the same a little later.
  if (axis_.links().commands.push({Command::Kind::disable, {.sequence = last_sequence_ + 1}})) ++last_sequence_;
  trial_ends_with_ = last_sequence_;
}

void Service::publish(const drive::Tuning& tuning) {
  axis_.links().current_tuning.write(tuning);
  axis_.links().outer_tuning.write(tuning);
}

DiskJob Service::store_calibration(std::span<const config::Measured> values) {
  const bool rewired = !config_.calibration_refusal().empty();
  config::Config calibrated = config_.with_calibration(values);
  DiskJob job = store_.add_calibration(calibrated, values, rewired);
  reconfigure(std::move(calibrated));
  return job;
}

void Service::forget(const Peer& peer) {
  telemetry_.forget(peer);
  path_feed_.forget(peer, axis_.links().path);
  if (experiment_ != nullptr) experiment_->forget(peer);
  if (streamer_ != &peer) return;
  streamer_ = nullptr;
  // If the ring is full, the timeout does the same a little later.
  if (axis_.links().commands.push({Command::Kind::expire, {.sequence = last_sequence_ + 1}})) ++last_sequence_;
}

void Service::log_state_change() {
  logged_state_ = status().row.state;
  if (const drive::Fault& fault = status().fault) {
    log::error(fmt::format("fault {}: {}", name(fault.code), describe(fault)));
  } else {
    log::info(name(logged_state_));
  }
}

}  // namespace focd::service
