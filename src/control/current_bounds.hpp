#pragma once

// What the current's target may be, whatever was asked for.

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "control/dq_maths.hpp"

namespace focd::control {

struct CurrentBounds {
  float peak_a = 0;
  float iq_min_a = -INFINITY;
  float iq_max_a = INFINITY;
  /// How much may be fed back into the bus: 1 is all that the peak current makes at this speed, and 0 is nothing.
  /// Below 0 the windings burn that share more than braking gives, which brings the bus down.
  float regeneration_share = 1;
  /// From 0 to 1 as the bus nears its trip all the same, since the model or the angle is wrong.
  float overcharge_share = 0;
};

/// Which bound acted. With `burning` the torque is whole, and only id has been added.
enum class Cut : std::uint8_t { none, iq_min, iq_max, peak, voltage, burning, regeneration };

/// Shortens `x` to `limit` and says whether it had to.
inline bool limit_length(Dq& x, float limit) noexcept {
  if (squared(x) <= limit * limit) return false;
  x = limit / std::sqrt(squared(x)) * x;
  return true;
}

/// Braking gives emf x iq, and the windings burn R x i^2. What the bus cannot take is burnt by adding id, which makes
/// no torque; only when that reaches the peak current does the braking ease off.
inline Cut limit_regeneration(Dq& target_a, const CurrentBounds& bounds, float emf_v, float resistance_ohm) noexcept {
  const float to_bus_a = std::max(bounds.regeneration_share, 0.0F) * bounds.peak_a;
  const float to_burn_per_iq = 1 - std::min(bounds.regeneration_share, 0.0F);
  const float emf_a = std::abs(emf_v) / resistance_ohm;
  const float needed_a2 = emf_a * (std::abs(target_a.q) * to_burn_per_iq - to_bus_a);
  if (needed_a2 <= squared(target_a)) return Cut::none;
  const float peak_a2 = bounds.peak_a * bounds.peak_a;
  if (needed_a2 > peak_a2) target_a.q = std::copysign((peak_a2 / emf_a + to_bus_a) / to_burn_per_iq, target_a.q);
  target_a.d = -std::sqrt(std::max(0.0F, std::min(needed_a2, peak_a2) - target_a.q * target_a.q));
  return needed_a2 > peak_a2 ? Cut::regeneration : Cut::burning;
}

/// Gives up that share of the braking, and dissipates that share of the most that the windings can, whatever the
/// torque. An error in the angle turns some of that id into braking, so in the end iq leans a little the other way.
inline void relieve_bus(Dq& target_a, const CurrentBounds& bounds, float emf_v) noexcept {
  constexpr float kMotoringShare = 0.2F;
  const float share = bounds.overcharge_share;
  const float least_q_a = std::copysign(kMotoringShare * share * bounds.peak_a, emf_v);
  if (emf_v * (target_a.q - least_q_a) < 0) target_a.q = std::lerp(target_a.q, least_q_a, share);
  const float burning_a2 = share * bounds.peak_a * bounds.peak_a - target_a.q * target_a.q;
  if (burning_a2 > target_a.d * target_a.d) target_a.d = -std::sqrt(burning_a2);
  limit_length(target_a, bounds.peak_a);
}

inline Cut bound(Dq& target_a, const CurrentBounds& bounds, float emf_v, float resistance_ohm) noexcept {
  Cut cut = target_a.q < bounds.iq_min_a ? Cut::iq_min : target_a.q > bounds.iq_max_a ? Cut::iq_max : Cut::none;
  if (cut != Cut::none) target_a.q = cut == Cut::iq_min ? bounds.iq_min_a : bounds.iq_max_a;
  if (limit_length(target_a, bounds.peak_a)) cut = Cut::peak;
  if (bounds.regeneration_share >= 1) return cut;
  if (emf_v * target_a.q < 0) cut = std::max(cut, limit_regeneration(target_a, bounds, emf_v, resistance_ohm));
  if (bounds.overcharge_share > 0) relieve_bus(target_a, bounds, emf_v);
  return cut;
}

}  // namespace focd::control
