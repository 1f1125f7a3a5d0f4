#include "service/experiment.hpp"

#include <fmt/format.h>

#include "service/handlers.hpp"
#include "service/log.hpp"
#include "service/refusal.hpp"

namespace focd::service {

using commission::Failure;
using drive::Command;

Experiment::Experiment(Service& service, Peer& peer, std::string_view command, bool reports_progress)
    : Lab(service.settings().board.position_sensor.direction),
      service_(service),
      peer_(&peer),
      command_(command),
      reports_progress_(reports_progress),
      takeover_(service.last_takeover()) {
  if (service.experiment() != nullptr) throw Refusal("busy", "another `calibrate` or `bode` is under way");
  service.set_experiment(this);
}

Experiment::~Experiment() { end(); }

void Experiment::run(commission::Task<> procedure) { procedure_.emplace(std::move(procedure)).start(); }

void Experiment::observe(const drive::Row& row) {
  try {
    faulted_ = row.state == drive::State::fault;
    if (faulted_) return end();
    require_control();
    // A procedure that is behind may have sent further demands since, which the drive has ignored.
    if (row.limit == drive::Limit::timeout && now().running && !row.running)
      throw Failure("timeout",
                    "the service's thread was held up for a quarter of a second. Try again on a quieter host");
    feed(row);
    if (!procedure_->done()) return;
    procedure_->await_resume();
  } catch (const std::exception&) {
    error_ = std::current_exception();
  }
  end();
}

void Experiment::forget(const Peer& peer) {
  if (&peer != peer_) return;
  error_ = std::make_exception_ptr(Failure("interrupted", "its client has gone"));
  end();
}

void Experiment::end() noexcept {
  if (service_.experiment() != this) return;
  service_.set_experiment(nullptr);
  // A test signal ends by itself, and the demand that it was added to stays.
  service_.end_trial();
}

bool Experiment::done() const {
  const drive::Status& status = service_.status();
  if (service_.experiment() == this || status.row.at < now().at) return false;
  if (service_.experiment() == nullptr && (service_.calibrating() || status.row.state == drive::State::calibrating))
    return false;
  try {
    if (faulted_ && status.row.at == now().at) return false;
    if (faulted_) require_no_fault(service_);
    if (faulted_) throw Failure("interrupted", "the drive faulted");
    if (error_) std::rethrow_exception(error_);
    return true;
  } catch (const Failure& failure) {
    throw Refusal(failure.code(), fmt::format("{} stopped at {}: {}", command_, step_, failure.what()));
  } catch (const Refusal& refusal) {
    if (command_ == "calibrate" && status.fault.code == drive::FaultCode::oscillation) {
      // The fault's own advice is about gains, and these are not the user's.
      throw Refusal(refusal.code(), fmt::format("calibrate stopped at {}: {}. Then run `clear`", step_,
                                                commission::oscillation_failure(status.fault.value).what()));
    }
    if (step_ == "wiring" && refusal.code() == "overcurrent") {
      throw Refusal(refusal.code(),
                    "calibrate stopped at wiring: the smallest voltage drove an overcurrent. There is a short between "
                    "the leads, or the winding has too little inductance for this carrier. Mend that, and run `clear`");
    }
    throw Refusal(refusal.code(), fmt::format("{} stopped at {}: {}", command_, step_, refusal.what()));
  }
}

void Experiment::require_control() const {
  if (service_.last_takeover() != takeover_) throw Failure("interrupted", "another command took over");
}

drive::Sequence Experiment::send(const Command& command) {
  require_control();
  const drive::Sequence sequence = service_.send(command);
  if (command.kind == Command::Kind::demand) service_.tie_demand_to(nullptr);
  takeover_ = service_.last_takeover();
  return sequence;
}

control::Position Experiment::origin() const { return service_.status().origin; }

void Experiment::try_settings(const config::Settings& trial) { service_.try_settings(trial); }

void Experiment::report(std::string_view step, double share) {
  step_ = step;
  log::debug(fmt::format("{}: {}", command_, step));
  if (reports_progress_) peer_->notify("progress", {{"command", command_}, {"step", step}, {"share", share}});
}

}  // namespace focd::service
