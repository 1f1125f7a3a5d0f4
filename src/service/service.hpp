#pragma once

#include "config/config.hpp"
#include "doctor/host.hpp"
#include "service/axis.hpp"
#include "service/flight_recorder.hpp"
#include "service/path_feed.hpp"
#include "service/settings_store.hpp"
#include "service/telemetry.hpp"

namespace focd::service {

class Experiment;

/// The ordinary thread's side of an axis: its settings, its last status and its telemetry. Once made, it never
/// waits for I/O, and the daemon and a simulation share it.
class Service {
 public:
  /// Claims the config's state folder, or throws config::InputError.
  Service(config::Config config, Axis& axis, Disk::Mode disk_mode = Disk::Mode::own_thread);

  /// Takes in what the cycles have sent since the last call.
  void tick();

  [[nodiscard]] const drive::Status& status() const { return axis_.links().status.value(); }
  [[nodiscard]] double time_s() const { return static_cast<double>(status().row.at) / 1e9; }

  /// Returns the number under which the current cycle will acknowledge it.
  drive::Sequence send(drive::Command command);
  drive::Sequence send(drive::Command::Kind kind, drive::Demand demand = {}) { return send({kind, demand}); }
  /// The last command that took the motor over: a demand, or `disable`.
  [[nodiscard]] drive::Sequence last_takeover() const { return last_takeover_; }
  [[nodiscard]] bool acknowledged(drive::Sequence sequence) const { return status().row.acknowledged >= sequence; }
  /// Whether the gate is on, or may be by the time that the commands under way have arrived.
  [[nodiscard]] bool may_be_on() const;
  /// The last demand that was sent, if it is still in force or on its way.
  [[nodiscard]] const drive::Demand* standing_demand() const;

  [[nodiscard]] const config::Config& config() const { return config_; }
  /// With the derived values filled in.
  [[nodiscard]] const config::Settings& settings() const { return settings_; }
  /// Throws a Refusal for a change that a running drive cannot take.
  void require_applicable(const config::Config& config) const;
  void reconfigure(config::Config config);
  /// Applies all the values and stores them in one write, or throws config::InputError and changes nothing. They stay
  /// applied if the write fails. Without a state folder the job is done at once. When a key may change is for the
  /// caller to mind.
  DiskJob store_calibration(std::span<const config::Measured> values);

  /// The cycles run on `trial`, and show the state `calibrating`, until end_trial().
  void try_settings(const config::Settings& trial);
  /// Turns the gate off, and only then gives the cycles the real settings back.
  void end_trial() noexcept;
  [[nodiscard]] bool calibrating() const { return on_trial_; }
  /// It is shown every row until it is replaced. May be null.
  void set_experiment(Experiment* experiment) { experiment_ = experiment; }
  [[nodiscard]] const Experiment* experiment() const { return experiment_; }

  [[nodiscard]] Axis& axis() { return axis_; }
  [[nodiscard]] const Axis& axis() const { return axis_; }
  [[nodiscard]] Telemetry& telemetry() { return telemetry_; }
  [[nodiscard]] PathFeed& path_feed() { return path_feed_; }
  [[nodiscard]] Disk& disk() { return disk_; }
  [[nodiscard]] SettingsStore& store() { return store_; }
  [[nodiscard]] const FlightRecorder& recorder() const { return recorder_; }

  /// The demand that was sent last ends when this peer goes; with null, it outlasts them all.
  void tie_demand_to(const Peer* peer) { streamer_ = peer; }
  /// Whether the user has said where the shaft is, so that a position means something beyond this run.
  [[nodiscard]] bool referenced() const { return status().referenced; }
  /// While it does, the soft limits are off and there are no absolute positions.
  [[nodiscard]] bool awaits_homing() const {
    return settings_.homing.method != config::HomingMethod::off && !referenced();
  }

  /// What the kernel did not grant a daemon on a board.
  [[nodiscard]] const doctor::Refused& refused() const { return refused_; }
  void note_refused(doctor::Refused refused) { refused_ = std::move(refused); }

  /// The peer says `disable` or `stop`. What the others have queued by now must not undo that.
  void note_halt(const Peer& peer) const {
    if (on_halt_) on_halt_(peer);
  }
  /// For whoever holds the peers' queues.
  void on_halt(std::function<void(const Peer&)> cancel_others) { on_halt_ = std::move(cancel_others); }

  /// The peer has gone.
  void forget(const Peer& peer);

 private:
  void publish(const drive::Tuning& tuning);
  void log_state_change();

  Axis& axis_;
  config::Config config_;
  config::Settings settings_;
  Telemetry telemetry_;
  PathFeed path_feed_;
  Disk disk_;
  SettingsStore store_;
  FlightRecorder recorder_;
  doctor::Refused refused_;
  drive::Sequence last_sequence_ = 0;
  drive::Sequence last_enable_ = 0;
  drive::Sequence last_takeover_ = 0;
  drive::Demand last_demand_;
  Experiment* experiment_ = nullptr;
  bool on_trial_ = false;
  /// The `disable` that ends a trial.
  std::optional<drive::Sequence> trial_ends_with_;
  const Peer* streamer_ = nullptr;
  std::function<void(const Peer&)> on_halt_;
  bool logged_timeout_ = false;
  bool logged_braking_ = false;
  drive::State logged_state_ = drive::State::disabled;
};

}  // namespace focd::service
