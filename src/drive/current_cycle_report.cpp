// The part of the current cycle that tells the outer cycle and the service what it has seen and done.

#include "drive/current_cycle.hpp"

namespace focd::drive {

bool CurrentCycle::sees_shaft() const noexcept {
  return has_sensor_ ? !shaft_.lost() : tuning().sensorless.on && sensorless_.tracking();
}

bool CurrentCycle::knows_current() const noexcept {
  return status_.row.at - currents_.sample().at <= kBlindNs && status_.fault.code != FaultCode::adc_frozen;
}

bool CurrentCycle::knows_bus() const noexcept {
  if (!bus_is_slow_) return knows_current();
  return status_.slow.bus_v && status_.row.at - status_.slow.bus_at <= tuning().trips.bus_stale_ns;
}

void CurrentCycle::send_feedback() noexcept {
  int starved = output_.voltage_limited ? (output_.voltage_v.q > 0 ? 1 : -1) : 0;
  if (output_.cut == control::Cut::regeneration) starved = output_.target_a.q > 0 ? 1 : -1;
  if (output_.starved != 0) starved = output_.starved;
  const float torque_a =
      anticogging_.without_a(tuning().current.shaping.torque_a(lead_.in_rotor_frame(output_.target_a)));
  links_.feedback.emplace(shaft_.estimate(), torque_a * tuning().current.motor.torque_nm_per_a(), starved,
                          output_.measured_a, status_.row.bus_v, stage_ == Stage::running, status_.origin, status_.slow,
                          status_.row.at, excitation_, status_.referenced, marks_.lines(), untracked());
}

void CurrentCycle::publish(Nanoseconds deadline) noexcept {
  Row& row = status_.row;
  const control::Motion shaft = shaft_.estimate().extrapolated(row.at);
  ++row.cycle;
  row.running = stage_ == Stage::running;
  row.state = row.running ? State::enabled : State::disabled;
  if (tuning().calibrating) row.state = State::calibrating;
  if (status_.fault) row.state = State::fault;
  row.mode = supervisor_.braking_for() ? Mode::stop : demand_.mode;
  row.position_valid = sees_shaft();
  row.current_valid = knows_current();
  row.bus_valid = knows_bus();
  row.phase_a = currents_.phase_a();
  row.current_a = output_.measured_a;
  row.current_ref_a = output_.target_a;
  row.voltage_v = output_.voltage_v;
  row.duties = output_.duties;
  row.torque_nm = tuning().current.motor.torque_nm(lead_.in_rotor_frame(output_.measured_a));
  row.electrical_angle =
      control::advanced(rotor_.angle, rotor_.speed_rad_s * control::to_seconds(row.at - currents_.sample().at));
  row.sensor_angle = shaft_.reading();
  row.index_angle = shaft_.index();
  row.position = shaft.position - status_.origin;
  row.velocity_rad_s = shaft.velocity_rad_s;
  report_setpoint(shaft);
  row.wake_latency_s = control::to_seconds(row.at - deadline);
  ended_at_ = clock_.now();
  row.cycle_time_s = control::to_seconds(ended_at_ - row.at);

  status_.demand = demand_.sequence;
  status_.arming = stage_ != Stage::off && stage_ != Stage::running;
  status_.slow_fresh = row.at - status_.slow.at <= tuning().trips.slow_stale_ns.value_or(0);
  status_.braking_for = supervisor_.braking_for();
  status_.sensor_trouble = shaft_.lost() ? shaft_.trouble().code : FaultCode::none;
  status_.position_trusted = shaft_.trusted();
  status_.marks = marks_.lines();
  status_.adc_bad_frames = currents_.bad_frames();
  status_.encoder_bad_frames = shaft_.bad_frames();
  links_.status.write(status_);
}

void CurrentCycle::report_setpoint(const control::Motion& shaft) noexcept {
  Row& row = status_.row;
  static constexpr Reference kNone;
  const Reference& reference = has_recent_reference() ? links_.reference.value() : kNone;
  const control::Motion setpoint =
      reference.sequence == 0 ? control::Motion{} : reference.setpoint.extrapolated(row.at);
  row.position_ref = (reference.has_position ? setpoint : shaft).position - status_.origin;
  row.velocity_ref_rad_s = setpoint.velocity_rad_s;
  if (demand_.mode == Mode::impedance) {
    if (demand_.force.spring_nm_per_rad > 0) row.position_ref = demand_.force.center - status_.origin;
    row.velocity_ref_rad_s = demand_.force.velocity_rad_s;
  }
  row.limit = active_limit();
  row.progress = follows_reference() ? reference.progress : Progress::under_way;
  if (!untracked() || forced_) return;
  row.velocity_ref_rad_s = shaft.velocity_rad_s;
  if (demand_.mode == Mode::stop && sensorless_.at_rest()) row.progress = Progress::arrived;
}

Limit CurrentCycle::active_limit() const noexcept {
  const Allowance& allowance = links_.allowance.value();
  const bool own_torque = sets_torque(demand_.mode);
  if (supervisor_.braking_for()) return Limit::supervisor;
  if (timed_out_) return Limit::timeout;
  if (output_.cut >= control::Cut::burning) return Limit::regeneration;
  if (output_.voltage_limited || output_.cut == control::Cut::voltage) return Limit::voltage;
  switch (output_.cut) {
    case control::Cut::peak: return allowance.peak.limit;
    case control::Cut::iq_min: return (own_torque ? allowance.direct_backward : allowance.backward).limit;
    case control::Cut::iq_max: return (own_torque ? allowance.direct_forward : allowance.forward).limit;
    default: return is_direct(demand_.mode) ? Limit::none : links_.reference.value().limit;
  }
}

}  // namespace focd::drive
