// The part of the current cycle that shows the supervisor what was measured, and obeys it.

#include <algorithm>

#include "drive/current_cycle.hpp"

namespace focd::drive {

constexpr float kSaturatedShare = 0.98F;

Fault CurrentCycle::supervise() noexcept {
  const bool limits_hold = demand_.mode != Mode::home && (status_.referenced || !tuning().restraints.needs_reference);
  const Order order{demand_, links_.reference.value().setpoint, excitation_,
                    limits_hold ? std::optional(status_.origin) : std::nullopt};
  const Fault fault = supervisor_.step(tuning(), order, observation());
  if (!supervisor_.braking_for()) return fault;
  // No loop and no limit of the outer cycle's acts on the idle mode's current. The sequence stays, so that whoever
  // waits for this demand hears of the fault.
  if (demand_.mode != Mode::idle) adopt({.sequence = demand_.sequence});
  demand_.value.q = supervisor_.braking_a();
  return fault;
}

Observation CurrentCycle::observation() const noexcept {
  const control::CurrentLoopGains& gains = tuning().current;
  const float bus_v = status_.row.bus_v;
  const Allowance& allowance = links_.allowance.value();
  const float allowed_a = std::min(allowance.peak.current_a, tuning().current_limit_a);
  const float full_a = kSaturatedShare *
                       std::min(allowed_a, (output_.target_a.q > 0 ? allowance.forward : allowance.backward).current_a);
  Observation now{.at = shaft_.estimate().at_ns,
                  .torque_a = anticogging_.without_a(gains.shaping.torque_a(output_.measured_a)),
                  .peak_a = std::min(allowed_a, control::ceiling_v(gains, bus_v) / gains.motor.resistance_ohm),
                  .bus_v = bus_v,
                  .saturated = output_.voltage_limited || control::squared(output_.target_a) > full_a * full_a};
  if (sees_shaft()) now.position = has_sensor_ ? shaft_.measured() : shaft_.estimate().position;
  return now;
}

}  // namespace focd::drive
