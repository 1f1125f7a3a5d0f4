#include "drive/current_cycle.hpp"

#include <cmath>
#include <utility>

#include "drive/speed_range.hpp"
#include "hal/chips/parts.hpp"

namespace focd::drive {

using control::to_seconds;

CurrentCycle::CurrentCycle(hal::Backend& backend, const config::Settings& settings, Links& links)
    : links_(links),
      clock_(backend.clock()),
      bridge_(backend, settings.board, pwm_legs(settings.control.modulation)),
      brake_(backend, resolved(settings).board.brake),
      currents_(backend, settings.board, bridge_.ehrpwm()),
      shaft_(backend, settings),
      marks_(backend, settings.board.homing),
      bus_is_slow_(bus_is_slow(settings.board)),
      has_sensor_(is_fitted(settings.board.position_sensor.type)),
      single_turn_(hal::part_of(settings.board.position_sensor).steps > 0),
      wake_time_ns_(settings.board.gate.has_registers() ? 0 : std::llround(settings.board.gate.wake_time_s * 1e9)),
      output_delay_ns_(backend.output_delay(settings.board.pwm, std::llround(3e9 * settings.realtime.duty_write_s))) {
  status_.row.cycle = -1;
}

// The many short functions below cost a tenth more as calls.
[[gnu::flatten]] const Row& CurrentCycle::step(Nanoseconds deadline) noexcept {
  const Nanoseconds now = clock_.now();
  const Nanoseconds since_last_ns = now - std::exchange(status_.row.at, now);
  // This needs no sample, so it does not wait for one.
  if (const Fault fault = check_host(since_last_ns); fault && stage_ != Stage::off) shut_down(fault);
  take_input();
  sense();
  if (stage_ != Stage::off) {
    Fault fault = protect();
    if (!fault) fault = stage_ == Stage::running ? supervise() : arm();
    if (!fault && stage_ != Stage::zeroing) fault = regulate();
    if (!fault) fault = bridge_.tend_driver(now);
    if (fault) shut_down(fault);
  }
  marks_.read(shaft_.estimate(), shaft_.residual_rad());
  brake_.step(knows_bus() && (bus_is_slow_ || currents_.fresh()) ? status_.row.bus_v : 0, to_seconds(since_last_ns));
  bridge_.toggle_heartbeat();
  send_feedback();
  publish(deadline);
  return status_.row;
}

bool CurrentCycle::follows_reference() const noexcept {
  return !is_direct(demand_.mode) && links_.reference.value().sequence == demand_.sequence;
}

/// In a stream of demands, each may arrive just before the answer to the last. That answer is still the best there is.
bool CurrentCycle::has_recent_reference() const noexcept {
  const Sequence answered = links_.reference.value().sequence & ~kTimedOutBit;
  return follows_reference() || (!is_direct(demand_.mode) && answered >= demand_.unbroken_since);
}

void CurrentCycle::take_input() noexcept {
  links_.commands.drain([this](const Command& command) {
    obey(command);
    status_.row.acknowledged = command.demand.sequence;
  });
  // After the commands, so that a command never runs on settings older than itself.
  if (links_.current_tuning.refresh()) force_.renew(false);
  links_.reference.refresh();
  if (links_.slow.refresh()) status_.slow = links_.slow.value();
  // Turning the sensor round starts its count afresh.
  if (tuning().direction != origin_direction_) status_.referenced = false;
  if (demand_.mode == Mode::home && follows_reference()) end_homing();
  if (demand_.timeout_ns && status_.row.at - demanded_at_ > *demand_.timeout_ns) time_out();
  if (follows_reference() && links_.reference.value().expired) time_out();
  if (timed_out_ && stage_ == Stage::running && demand_.mode == Mode::idle) time_out();
  if (status_.row.at - demanded_at_ > Excitation::kLeaseNs) excitation_.into = Excitation::Into::nothing;
}

void CurrentCycle::obey(const Command& command) noexcept {
  switch (command.kind) {
    case Command::Kind::enable:
      if (stage_ != Stage::off || status_.fault) break;
      currents_.begin_zeroing();
      regeneration_ = {};
      stage_ = Stage::zeroing;
      timed_out_ = false;
      break;
    case Command::Kind::disable: shut_down({}); break;
    case Command::Kind::clear: status_.fault = {}; break;
    case Command::Kind::zero: set_origin(shaft_.estimate().position - command.demand.position); break;
    case Command::Kind::expire:
      if (demand_.timeout_ns) time_out();
      break;
    case Command::Kind::demand:
      if (stage_ == Stage::running && !supervisor_.braking_for()) adopt(command.demand);
      break;
    case Command::Kind::excite:
      if (!supervisor_.braking_for()) excitation_ = command.excitation;
      [[fallthrough]];
    case Command::Kind::renew: demanded_at_ = status_.row.at; break;
    case Command::Kind::sync: break;
  }
}

void CurrentCycle::adopt(Demand demand) noexcept {
  // Open loop is for a sensor that may be wrong, so it stops without one too.
  if (demand.mode == Mode::stop && demand_.mode == Mode::open_loop)
    demand = {.sequence = demand.sequence, .mode = Mode::open_loop, .value = demand_.value};
  demand.unbroken_since = is_direct(demand_.mode) ? demand.sequence & ~kTimedOutBit : demand_.unbroken_since;
  supervisor_.note_demand(tuning(), demand_, demand);
  demand_ = demand;
  if (!renders_force(demand.mode)) force_.release();
  force_.renew(demand.mode == Mode::impedance);
  excitation_ = {};
  demanded_at_ = status_.row.at;
  timed_out_ = false;
  links_.demand.write(demand);
}

void CurrentCycle::time_out() noexcept {
  const Restraints& restraints = tuning().restraints;
  const bool can_stop = restraints.can_brake || demand_.mode == Mode::open_loop;
  if ((restraints.stops_on_timeout && can_stop) || demand_.mode == Mode::home) {
    adopt_stop();
  } else {
    // Above base speed the diodes would brake, so there the motor coasts at zero torque with the bridge on.
    relies_on_weakening(tuning(), shaft_.estimate().velocity_rad_s, status_.row.bus_v) ? adopt({}) : shut_down({});
  }
  timed_out_ = true;
}

void CurrentCycle::adopt_stop() noexcept { adopt({.sequence = demand_.sequence | kTimedOutBit, .mode = Mode::stop}); }

void CurrentCycle::set_origin(control::Position origin) noexcept {
  status_.origin = origin;
  status_.referenced = true;
  origin_direction_ = tuning().direction;
  shaft_.trust();
}

void CurrentCycle::choose_turn() noexcept {
  if (turn_direction_ == tuning().direction || !single_turn_ || shaft_.trouble() || tuning().calibrating) return;
  turn_direction_ = tuning().direction;
  if (status_.referenced) return;
  status_.origin = status_.origin - turns_into_soft_limits(tuning().restraints, shaft_.measured() - status_.origin);
}

void CurrentCycle::end_homing() noexcept {
  const HomingResult& result = links_.reference.value().homing;
  if (result.outcome == HomingOutcome::under_way) return;
  if (result.outcome == HomingOutcome::found) set_origin(result.mark - demand_.homing.position);
  status_.homing_ended = demand_.sequence;
  status_.homing = result;
  adopt_stop();
}

void CurrentCycle::shut_down(Fault fault) noexcept {
  fault = supervisor_.true_cause(tuning(), bridge_.switch_off_for(fault));
  stage_ = Stage::off;
  if (!status_.fault) status_.fault = fault;
  adopt({});
  loop_ = {};
  anticogging_.release();
  current_checks_ = {};
  frozen_adc_check_ = {};
  winding_check_ = {};
  monitor_ = {};
  supervisor_ = {};
  output_ = {.measured_a = output_.measured_a};
}

Fault CurrentCycle::check_host(Nanoseconds since_last_ns) noexcept {
  const Trips& trips = tuning().trips;
  const Nanoseconds now = status_.row.at;
  links_.allowance.refresh();
  const Allowance& allowance = links_.allowance.value();
  const Fault by_guard = guard_ != nullptr ? guard_->beat(now) : Fault{};
  if (const Fault fault = check_silence(FaultCode::current_thread_stalled, since_last_ns, trips.current_stall_ns))
    return fault;
  if (by_guard || stage_ <= Stage::zeroing) return by_guard;
  if (const Fault fault = check_silence(FaultCode::outer_thread_stalled, now - allowance.at, trips.outer_stall_ns))
    return fault;
  return supervisor_.takes_over(tuning(), allowance.fault) ? Fault{} : allowance.fault;
}

void CurrentCycle::sense() noexcept {
  Row& row = status_.row;
  // The currents come last, as they go stale soonest.
  const float motor_nm = stage_ == Stage::running && tuning().aligned ? row.torque_nm : 0;
  shaft_.read(tuning(), {motor_nm - anticogging_.cogging_nm(), output_.target_a.d}, stage_ > Stage::zeroing);
  choose_turn();
  anticogging_.locate(tuning(), shaft_.estimate());
  currents_.read(tuning().sensors);
  row.bus_v = bus_is_slow_ ? status_.slow.bus_v.value_or(0) : currents_.sample().bus_v;

  const Nanoseconds at = currents_.fresh() ? currents_.sample().at : clock_.now();
  // Later stages regulate, which times the output again.
  if (stage_ <= Stage::zeroing) {
    time_output();
    row.delay_s = to_seconds(clock_.now() + output_delay_ns_ - at);
  }
  const Reference& reference = links_.reference.value();
  forced_ = reference.forces_angle && has_recent_reference();
  rotor_ = forced_ ? rotor_of(tuning(), reference.setpoint.extrapolated(at)) : shaft_.rotor(tuning(), at);
  if (tuning().sensorless.on) sense_from_winding(at);
  const bool leads = forced_ && tuning().aligned && !tuning().calibrating;
  if (!leads && lead_.angle) loop_.leave_field(tuning().current.motor, lead_, rotor_);
  lead_ = {};
  if (leads) lead_.angle = sin_cos({rotor_.angle.fraction - shaft_.rotor(tuning(), at).angle.fraction});
  if (stage_ <= Stage::zeroing) output_.measured_a = park(clarke(currents_.phase_a()), sin_cos(rotor_.angle));
  regeneration_.observe(tuning(), row.bus_v, rotor_, output_);
}

void CurrentCycle::time_output() noexcept {
  if (const std::optional<Nanoseconds> load = bridge_.next_load()) output_delay_ns_ = *load - clock_.now();
}

Fault CurrentCycle::protect() noexcept {
  const Trips& trips = tuning().trips;
  const Nanoseconds now = status_.row.at;
  if (bridge_.estop_pressed()) return {FaultCode::emergency_stop};
  if (stage_ > Stage::waking && bridge_.signals_fault()) return {FaultCode::gate_driver};
  if (const Fault fault = stage_ > Stage::waking ? bridge_.check_trip_inputs() : Fault{}) return fault;
  if (const Fault fault = currents_.fresh() ? Fault{} : check_blind(currents_, now)) return fault;
  // Until the offsets are known, a reading says nothing about the current.
  if (stage_ != Stage::zeroing && currents_.fresh()) {
    if (const Fault fault = current_checks_.check(trips, currents_.phase_a(), currents_.sample().clipped)) {
      const bool clipped = fault.code == FaultCode::adc_clipped;
      if (!monitored() || (fault.code != FaultCode::overcurrent && !clipped)) return fault;
      const Fault cause = believed(monitor_.explain_overcurrent(tuning().current.motor, measurement(now), clipped));
      return cause ? cause : fault;
    }
  }
  if (const Fault fault = check_bus(trips, status_.row.bus_v)) return fault;
  if (const Fault fault = check_shaft(shaft_, now)) return fault;
  if (tuning().sensorless.on && sensorless_.fault()) return sensorless_.fault();
  return follows_reference() ? links_.reference.value().fault : Fault{};
}

Fault CurrentCycle::arm() noexcept {
  const Nanoseconds now = status_.row.at;
  if (stage_ == Stage::zeroing) {
    if (!bridge_.driver_ready()) currents_.begin_zeroing();
    if (currents_.zeroing()) return {};
    status_.current_offsets_a = currents_.offsets_a();
    const float offset_a = currents_.largest_offset_a();
    if (!(offset_a <= tuning().trips.offset_a)) return {FaultCode::current_offset, offset_a, tuning().trips.offset_a};
    stage_ = Stage::priming;
    stage_ends_at_ = now + 2 * output_delay_ns_;
    winding_check_ = {};
    if (tuning().winding_known) winding_check_.begin(tuning(), rotor_);
  } else if (now >= stage_ends_at_ && stage_ == Stage::priming) {
    stage_ = Stage::waking;
    stage_ends_at_ = now + wake_time_ns_;
    return bridge_.switch_on();
  } else if (now >= stage_ends_at_) {
    if (bridge_.signals_fault()) return {FaultCode::gate_driver};
    if (const Fault fault = bridge_.check_trip_inputs()) return fault;
    stage_ = winding_check_.under_way() ? Stage::checking : Stage::running;
    return winding_check_.verdict(tuning());
  }
  return {};
}

Fault CurrentCycle::regulate() noexcept {
  time_output();
  const Nanoseconds now = clock_.now();
  const control::Measurement in = measurement(now);
  status_.row.delay_s = in.delay_s;
  output_ = output_for(in, now + output_delay_ns_);
  if (const Fault fault = bridge_.write(output_.duties, output_.step.floating_leg)) return fault;
  output_acts_at_ = bridge_.last_load().value_or(now + output_delay_ns_);
  if (tuning().sensorless.on) sensorless_.note_output(tuning(), output_.duties, in.bus_v, output_acts_at_);
  if (stage_ == Stage::running && tuning().winding_known && currents_.fresh()) {
    if (const Fault fault = frozen_adc_check_.step(tuning(), in, loop_.regulator())) return fault;
  }
  if (monitored()) return believed(monitor_.step(tuning(), in, output_));
  monitor_ = {};
  return {};
}

control::CurrentOutput CurrentCycle::output_for(const control::Measurement& in, Nanoseconds output_at) noexcept {
  const control::CurrentLoopGains& gains = tuning().current;
  const Nanoseconds at = status_.row.at;
  if (winding_check_.under_way()) {
    const float current_a = park(clarke(in.phase_a), sin_cos(in.rotor.angle)).d;
    return unregulated(gains, in, {stage_ == Stage::checking ? winding_check_.step_v(current_a) : 0, 0});
  }
  if (tuning().sensorless.on && sensorless_.catching()) return sensorless_.catching_output(tuning(), in);
  // Regulating would run away on a sensor that is wired backwards, and without a calibration any may be.
  const bool blind = !tuning().aligned && !tuning().winding_known;
  if (demand_.mode == Mode::inject || (demand_.mode == Mode::idle && blind))
    return unregulated(gains, in, excitation_.added_to({}, Excitation::Into::voltage, at));

  // Until the outer cycle has answered, the current stays as it is.
  const bool shaped = gains.shaping.on() && !forced_;
  const float present_a =
      anticogging_.without_a(shaped ? gains.shaping.torque_a(output_.target_a) : output_.target_a.q);
  control::CurrentDemand wanted{{output_.target_a.d, present_a}, demand_.mode == Mode::voltage, bounds()};
  if (shaped) {
    wanted.keeps = wanted.is_voltage || demand_.mode == Mode::current ? control::Keeps::iq : control::Keeps::torque;
    wanted.value = {0, present_a};
  }
  if (renders_force(demand_.mode)) {
    wanted.value = {0, force_.step_a(tuning(), demand_.force, shaft_.estimate(), output_at, present_a)};
  } else if (is_direct(demand_.mode) || has_recent_reference()) {
    const Dq base = is_direct(demand_.mode) ? demand_.value : links_.reference.value().current_a;
    wanted.value = excitation_.added_to(base, Excitation::Into::current, at);
  }
  wanted.smooth = monitor_.wants_clear_view();
  wanted.value.q += anticogging_.step_a(tuning(), forced_ ? Mode::open_loop : demand_.mode);
  if (tuning().sensorless.on && !forced_)
    sensorless_.shape(tuning(), demand_.mode, is_direct(demand_.mode) || has_recent_reference(), wanted);
  if (const CommutationTest& test = supervisor_.commutation_test(); test.under_way())
    wanted = {test.current_a(gains.motor), false, wanted.bounds, true};
  if (stage_ == Stage::priming) loop_ = {};
  return loop_.step(gains, in, wanted);
}

/// Across a bad frame the current is taken to be where it was, in the rotor's frame.
control::Measurement CurrentCycle::measurement(Nanoseconds now) const noexcept {
  const bool fresh = currents_.fresh();
  const Nanoseconds sampled_at = fresh ? currents_.sample().at : now;
  return {
      .phase_a = fresh ? currents_.phase_a() : inverse_clarke(inverse_park(output_.measured_a, sin_cos(rotor_.angle))),
      .bus_v = status_.row.bus_v,
      .rotor = rotor_,
      .since_output_s = to_seconds(sampled_at - output_acts_at_),
      .delay_s = to_seconds(now + output_delay_ns_ - sampled_at)};
}

control::CurrentBounds CurrentCycle::bounds() const noexcept {
  const Allowance& allowance = links_.allowance.value();
  const bool own_torque = sets_torque(demand_.mode);
  control::CurrentBounds bounds{.peak_a = std::min(allowance.peak.current_a, tuning().current_limit_a),
                                .iq_min_a = -(own_torque ? allowance.direct_backward : allowance.backward).current_a,
                                .iq_max_a = (own_torque ? allowance.direct_forward : allowance.forward).current_a};
  regeneration_.limit(tuning(), bounds);
  return bounds;
}

}  // namespace focd::drive
