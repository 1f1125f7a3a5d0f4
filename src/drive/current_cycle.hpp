#pragma once

#include "drive/anticogging.hpp"
#include "drive/brake.hpp"
#include "drive/bridge.hpp"
#include "drive/current_sensing.hpp"
#include "drive/force_motion.hpp"
#include "drive/frozen_adc_check.hpp"
#include "drive/guard.hpp"
#include "drive/links.hpp"
#include "drive/mark_sensing.hpp"
#include "drive/protection/regeneration_limit.hpp"
#include "drive/protection/supervisor.hpp"
#include "drive/protections.hpp"
#include "drive/sensorless.hpp"
#include "drive/shaft_sensing.hpp"
#include "drive/winding_check.hpp"
#include "drive/winding_monitor.hpp"

namespace focd::drive {

/// Samples, protects, regulates and writes. It alone owns the drive's state and switches the gate.
class CurrentCycle {
 public:
  /// Opens the board with the gate off. Throws hal::DeviceError.
  CurrentCycle(hal::Backend& backend, const config::Settings& settings, Links& links);

  /// Runs the cycle that was due at `deadline`.
  const Row& step(Nanoseconds deadline) noexcept;
  [[nodiscard]] Nanoseconds ended_at() const noexcept { return ended_at_; }

  [[nodiscard]] Bridge& bridge() noexcept { return bridge_; }
  /// Before the first cycle. The guard outlives the last.
  void set_guard(Guard& guard) noexcept { guard_ = &guard; }

 private:
  /// From disabled to enabled, in order. The duties match the back-EMF before the gate goes on, and a driver
  /// that is waking up may signal a fault that is none.
  enum class Stage : std::uint8_t { off, zeroing, priming, waking, checking, running };

  [[nodiscard]] const Tuning& tuning() const noexcept { return links_.current_tuning.value(); }
  [[nodiscard]] bool follows_reference() const noexcept;
  [[nodiscard]] bool has_recent_reference() const noexcept;

  void take_input() noexcept;
  void obey(const Command& command) noexcept;
  void adopt(Demand demand) noexcept;
  void time_out() noexcept;
  void adopt_stop() noexcept;
  void set_origin(control::Position origin) noexcept;
  void choose_turn() noexcept;
  void end_homing() noexcept;
  void shut_down(Fault fault) noexcept;

  [[nodiscard]] Fault check_host(Nanoseconds since_last_ns) noexcept;
  void sense() noexcept;
  void time_output() noexcept;
  void sense_from_winding(Nanoseconds at) noexcept;
  [[nodiscard]] bool untracked() const noexcept { return tuning().sensorless.on && !sensorless_.tracking(); }
  [[nodiscard]] Fault believed(Fault by_monitor) const noexcept;
  [[nodiscard]] Fault protect() noexcept;
  [[nodiscard]] Fault supervise() noexcept;
  [[nodiscard]] Observation observation() const noexcept;
  [[nodiscard]] bool sees_shaft() const noexcept;
  [[nodiscard]] bool knows_current() const noexcept;
  [[nodiscard]] bool knows_bus() const noexcept;
  [[nodiscard]] Fault arm() noexcept;
  [[nodiscard]] Fault regulate() noexcept;
  [[nodiscard]] control::CurrentOutput output_for(const control::Measurement& in, Nanoseconds output_at) noexcept;
  [[nodiscard]] control::Measurement measurement(Nanoseconds now) const noexcept;
  [[nodiscard]] control::CurrentBounds bounds() const noexcept;
  [[nodiscard]] bool monitored() const noexcept { return stage_ == Stage::running && tuning().modelled && !forced_; }
  void send_feedback() noexcept;
  void publish(Nanoseconds deadline) noexcept;
  void report_setpoint(const control::Motion& shaft) noexcept;
  [[nodiscard]] Limit active_limit() const noexcept;

  Links& links_;
  hal::Clock& clock_;
  Bridge bridge_;
  Brake brake_;
  Guard* guard_ = nullptr;
  CurrentSensing currents_;
  ShaftSensing shaft_;
  MarkSensing marks_;
  const bool bus_is_slow_;
  const bool has_sensor_;
  /// Whether the sensor gives the angle within a turn from the start, and so leaves only the turn open.
  const bool single_turn_;
  /// 0 for a driver with registers, which has woken before the zeroing.
  const Nanoseconds wake_time_ns_;
  /// A mean, unless the carrier can be read.
  Nanoseconds output_delay_ns_;

  Stage stage_ = Stage::off;
  Nanoseconds stage_ends_at_ = 0;
  Demand demand_;
  Nanoseconds demanded_at_ = 0;
  bool timed_out_ = false;
  /// The sensor's direction when the origin was set.
  int origin_direction_ = 0;
  /// Likewise when the turn was chosen.
  int turn_direction_ = 0;
  Excitation excitation_;
  /// Whether the field follows a setpoint rather than the sensor.
  control::FieldLead lead_;
  bool forced_ = false;
  CurrentChecks current_checks_;
  FrozenAdcCheck frozen_adc_check_;
  WindingCheck winding_check_;
  WindingMonitor monitor_;
  Supervisor supervisor_;
  RegenerationLimit regeneration_;
  ForceMotion force_;
  Anticogging anticogging_;
  Sensorless sensorless_;
  control::CurrentLoop loop_;
  control::Rotor rotor_;
  control::CurrentOutput output_;
  Nanoseconds output_acts_at_ = 0;
  Nanoseconds ended_at_ = 0;
  Status status_;
};

}  // namespace focd::drive
