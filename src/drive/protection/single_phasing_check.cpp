#include "drive/protection/single_phasing_check.hpp"

#include <algorithm>
#include <cmath>

namespace focd::drive {
namespace {

/// Over half an electrical turn, which always holds a peak of the phase's current.
constexpr float kLeastAbsenceRad = 4;
constexpr float kLeastAbsenceS = 0.01F;

}  // namespace

Fault SinglePhasingCheck::step(const control::Measurement& in, Dq aim_a, Levels levels, float elapsed_s) noexcept {
  const std::array flowing_a{std::abs(in.phase_a.a), std::abs(in.phase_a.b), std::abs(in.phase_a.c)};
  Fault fault;
  for (std::size_t phase = 0; phase < flowing_a.size(); ++phase) {
    Absence& absence = absences_[phase];
    if (flowing_a[phase] > levels.conducting_a) {
      absence = {};
      continue;
    }
    if (in.rotor.coarse || std::ranges::max(flowing_a) < levels.judged_a) continue;
    const Abc all_a = inverse_clarke(inverse_park(aim_a, sin_cos(in.rotor.angle)));
    const float wanted_a = std::abs(std::array{all_a.a, all_a.b, all_a.c}[phase]);
    if (wanted_a < levels.conducting_a) continue;
    absence = {absence.turned_rad + in.rotor.smooth_speed_rad_s * elapsed_s, absence.duration_s + elapsed_s};
    if (std::abs(absence.turned_rad) > kLeastAbsenceRad && absence.duration_s > kLeastAbsenceS)
      fault = {FaultCode::open_phase, static_cast<float>(phase + 1), wanted_a};
  }
  return fault;
}

}  // namespace focd::drive
