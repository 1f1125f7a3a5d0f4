#pragma once

// The winding's values, with the rotor held still.

#include "commission/grip.hpp"

namespace focd::commission {

/// The resistance, the dead time and the match of the current sensors' gains.
Task<> measure_resistance(Study& study, Grip& grip);

struct Inductances {
  double ld_h = 0;
  double lq_h = 0;
};

/// Figures that are `to_keep` are checked at a second frequency; the others only tune the calibration's own loop.
Task<Inductances> measure_inductance(Study& study, Grip& grip, bool to_keep);

}  // namespace focd::commission
