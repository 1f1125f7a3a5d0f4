#pragma once

#include "commission/study.hpp"

namespace focd::commission {

/// With the gate off: the bus voltage, the loop's delay and the sensors' noise.
Task<> measure_idle(Study& study);

/// Turns the gate on, and tells from a small alternating voltage on each phase in turn which current sensor is on
/// which phase and which way round. The rotor cannot follow so fast a field. Without `corrects`, sensors that are not
/// as the settings say are a Failure; so, always, is an open or shorted phase.
Task<> survey_wiring(Study& study, bool corrects);

/// Throws Failure if the noise that was measured is too much to run such a motor on.
void require_quiet_sensors(const Study& study, int pole_pairs);

}  // namespace focd::commission
