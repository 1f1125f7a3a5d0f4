#pragma once

// The magnets and the load as the winding's voltage shows them, for a motor without a fine sensor.

#include "commission/grip.hpp"
#include "commission/mechanics.hpp"

namespace focd::commission {

/// Finds the flux from the back-EMF, and the inertia from the rate at which the rotor swings about a turning field, but
/// no friction. `field_wb` is roughly the flux linkage along the field. It ends with the rotor released.
Task<Mechanics> measure_by_towing(Study& study, Grip& grip, double field_wb);

}  // namespace focd::commission
