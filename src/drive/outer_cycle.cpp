#include "drive/outer_cycle.hpp"

#include <algorithm>
#include <utility>

namespace focd::drive {

const Tuning& OuterCycle::tuning_for(const Demand& demand, const Feedback& feedback) noexcept {
  const Tuning& tuning = links_.outer_tuning.value();
  const bool homing = demand.mode == Mode::home;
  if (!homing && (feedback.referenced || !tuning.restraints.needs_reference)) return tuning;
  unfenced_ = tuning;
  unfenced_.restraints.position_min = unfenced_.restraints.position_max = std::nullopt;
  // Homing expects to be stopped, and watches for that itself.
  if (homing) unfenced_.trips.following_error_rad.reset();
  return unfenced_;
}

void OuterCycle::step() noexcept {
  // In this order, so that a demand never runs on settings or feedback older than itself.
  links_.demand.refresh();
  const bool retuned = links_.outer_tuning.refresh();
  links_.feedback.refresh();
  const Demand& demand = links_.demand.value();
  const Feedback& feedback = links_.feedback.value();
  const Tuning& tuning = tuning_for(demand, feedback);

  const Nanoseconds at = std::max(last_at_, feedback.shaft.at_ns + tuning.torque_lag_ns);
  const control::Motion shaft = feedback.shaft.extrapolated(at);
  const Allowance allowance = limiter_.step(tuning, feedback, shaft);
  links_.allowance.write(allowance);
  const float nm_per_a = tuning.current.motor.torque_nm_per_a();
  const float peak_a = tuning.current.shaping.peak_torque_a(allowance.peak.current_a);
  const control::TorqueRange range{-nm_per_a * std::min(peak_a, allowance.backward.current_a),
                                   nm_per_a * std::min(peak_a, allowance.forward.current_a), feedback.starved};
  const OuterInput in{tuning,    shaft,         feedback.origin, feedback.torque_nm, range,
                      allowance, at - last_at_, feedback.bus_v,  feedback.excitation};
  last_at_ = at;
  // The soft limits move with the origin.
  const bool referenced_anew = std::exchange(referenced_, feedback.referenced) != feedback.referenced;
  const bool limits_changed = std::exchange(origin_, feedback.origin) != feedback.origin || retuned || referenced_anew;

  if (demand.sequence != reference_.sequence) path_.leave(servo_);
  if ((reference_.sequence & ~kTimedOutBit) < demand.unbroken_since) {
    servo_.release();
    reference_ = {};
  }
  if (is_direct(demand.mode) || (feedback.untracked && demand.mode != Mode::open_loop)) {
    servo_.release();
    reference_ = {};
  } else if (demand.mode == Mode::follow) {
    if (retuned) servo_.resume();
    if (demand.sequence != reference_.sequence) {
      path_.begin(in, demand, reference_);
    } else if (limits_changed) {
      path_.replan(in);
    }
    reference_ = path_.step(in, servo_);
  } else if (demand.mode == Mode::field) {
    servo_.release();
    if (demand.sequence != reference_.sequence) field_.begin(in, demand, reference_);
    reference_ = field_.step(in);
  } else if (demand.mode == Mode::home) {
    if (retuned) servo_.resume();
    if (retuned && demand.sequence == reference_.sequence) motion_.replan(in);
    reference_ = homing_.step(in, demand, feedback.marks, reference_);
  } else {
    if (retuned) servo_.resume();
    if (demand.sequence != reference_.sequence) {
      motion_.begin(in, demand, reference_);
    } else if (limits_changed) {
      motion_.replan(in);
    }
    reference_ = motion_.step(in, servo_);
  }
  links_.reference.write(reference_);
}

}  // namespace focd::drive
