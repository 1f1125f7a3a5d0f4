#pragma once

#include <array>

#include "control/current_loop.hpp"
#include "drive/fault.hpp"

namespace focd::drive {

/// Finds an open phase on a motor that keeps turning under a light load. The voltage that the phase gets is then no
/// more than dead time could swallow. But dead time holds a current at zero only while it changes sign.
class SinglePhasingCheck {
 public:
  /// The least current that is judged, and the current that shows a phase to be whole.
  struct Levels {
    float judged_a = 0;
    float conducting_a = 0;
  };

  Fault step(const control::Measurement& in, Dq aim_a, Levels levels, float elapsed_s) noexcept;

 private:
  /// How far the rotor has turned, and for how long, while a phase was wanted and only the other two conducted.
  struct Absence {
    float turned_rad = 0;
    float duration_s = 0;
  };

  std::array<Absence, 3> absences_{};
};

}  // namespace focd::drive
