#pragma once

// The magnets and the load as the winding's voltage shows them, for a motor without a fine sensor.

#include "commission/grip.hpp"
#include "commission/mechanics.hpp"

namespace focd::commission {

struct Tow {
  /// Electrical.
  double speed_rad_s = 0;
  /// At that speed and two currents, each from a nudge that sets the rotor swinging about the field.
  std::array<Samples, 2> swings;
};

/// Spins the rotor up with the field, and down again. `field_wb` is roughly the flux linkage along the field.
Task<Tow> tow(Study& study, Grip& grip, double field_wb);

/// The flux from the back-EMF, and the inertia from the rate of the swing. It takes too long to run with the gate on,
/// and finds no friction.
Mechanics mechanics_of(const Study& study, const Grip& grip, const Tow& towed);

}  // namespace focd::commission
