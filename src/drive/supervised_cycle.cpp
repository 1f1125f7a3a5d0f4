// The part of the current cycle that shows the supervisor what was measured, and obeys it.

#include <algorithm>

#include "drive/current_cycle.hpp"

namespace focd::drive {

Fault CurrentCycle::supervise() noexcept {
  const bool limits_hold = demand_.mode != Mode::home && (status_.referenced || !tuning().restraints.needs_reference);
  const Order order{demand_, links_.reference.value().setpoint, excitation_,
                    limits_hold ? std::optional(status_.origin) : std::nullopt};
  const Fault fault = supervisor_.step(tuning(), order, observation());
  if (!supervisor_.braking_for()) return fault;
  // No loop and no limit of the outer cycle's acts on the idle mode's current. The sequence stays, so that whoever waits
  // for this demand hears of the fault.
  if (demand_.mode != Mode::idle) adopt({.sequence = demand_.sequence});
  demand_.value.q = supervisor_.braking_a();
  return fault;
}

Observation CurrentCycle::observation() const noexcept {
  const control::CurrentLoopGains& gains = tuning().current;
  const float bus_v = status_.row.bus_v;
  const float peak_a = std::min({links_.allowance.value().peak.current_a, tuning().current_limit_a,
                                 control::ceiling_v(gains, bus_v) / gains.motor.resistance_ohm});
  Observation now{.at = shaft_.estimate().at_ns,
                  .torque_a = anticogging_.without_a(gains.shaping.torque_a(output_.measured_a)),
                  .peak_a = peak_a,
                  .bus_v = bus_v};
  if (sees_shaft()) now.position = has_sensor_ ? shaft_.measured() : shaft_.estimate().position;
  return now;
}

}  // namespace focd::drive
