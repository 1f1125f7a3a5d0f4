// The part of the current cycle that only a drive without a sensor runs.

#include "drive/current_cycle.hpp"

namespace focd::drive {

void CurrentCycle::sense_from_winding(Nanoseconds at) noexcept {
  const bool was_catching = sensorless_.catching();
  control::FieldLead jump;
  if (stage_ < Stage::waking) {
    sensorless_.rest(clock_.now());
  } else {
    const auto current_a = currents_.fresh() ? std::optional(clarke(currents_.phase_a())) : std::nullopt;
    const auto field = forced_ ? std::optional(links_.reference.value().setpoint.extrapolated(at)) : std::nullopt;
    jump = sensorless_.sense(tuning(), demand_, current_a, at, field);
  }
  shaft_.assume(sensorless_.estimate());
  rotor_ = sensorless_.rotor();
  // The test pulses would short a turning motor.
  if (stage_ == Stage::waking && sensorless_.catching()) winding_check_ = {};
  if (was_catching) {
    loop_ = {};
    output_.target_a = {};
  } else if (jump.angle) {
    loop_.leave_field(tuning().current.motor, jump, rotor_);
    output_.target_a = jump.in_rotor_frame(output_.target_a);
  }
  // The monitor compares each sample with the last, in one frame.
  if (jump.angle || was_catching) monitor_ = {};
}

/// Without a sensor there is none to blame, and a rotor that is not where it should be is the lock's business.
Fault CurrentCycle::believed(Fault by_monitor) const noexcept {
  const bool by_sensor = by_monitor.code == FaultCode::commutation || by_monitor.code == FaultCode::phase_order;
  return tuning().sensorless.on && by_sensor ? Fault{} : by_monitor;
}

}  // namespace focd::drive
