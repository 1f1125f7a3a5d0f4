#pragma once

// The part of the tuning that says how far the drive may go.

#include "drive/tuning.hpp"

namespace focd::drive {

inline void fill(std::optional<double>& setting, double derived) { setting = setting.value_or(derived); }
inline float narrow(std::optional<double> setting) { return static_cast<float>(setting.value_or(0)); }

/// What a plan may count on being rid of, with `current_a` to dissipate it in the winding.
inline double braking_power_w(double sink_w, double resistance_ohm, double current_a) noexcept {
  return 0.8 * (sink_w + 1.5 * resistance_ohm * current_a * current_a);
}
/// The same at the peak current.
double braking_power_w(const config::Settings& settings);

/// Fills in the absent limits, once the motor and the gains are resolved.
void resolve_limits(config::Settings& settings);

Trips make_trips(const config::Settings& resolved);
/// `tuning` has everything else in place.
Restraints make_restraints(const config::Settings& resolved, const Tuning& tuning);

}  // namespace focd::drive
