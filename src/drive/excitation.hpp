#pragma once

#include <cstdint>

#include "focd/transforms.hpp"
#include "hal/ports/clock.hpp"

namespace focd::drive {

/// A test signal that is added to one loop's input. Its phase follows from the time alone, so whoever asked for it
/// knows it in every row without being told.
struct Excitation {
  enum class Into : std::uint8_t { nothing, voltage, current, velocity, position };
  /// It ends unless it is renewed within this time.
  static constexpr hal::Nanoseconds kLeaseNs = 250'000'000;

  Into into = Into::nothing;
  /// The velocity and the position take the d part.
  Dq amplitude;
  Dq bias;
  /// 2^64 to a cycle.
  std::uint64_t phase_per_ns = 0;
  /// When the phase is zero.
  hal::Nanoseconds from = 0;

  static std::uint64_t rate_of(double frequency_hz) noexcept {
    return static_cast<std::uint64_t>(frequency_hz * 1e-9 * 0x1p64);
  }

  [[nodiscard]] Angle phase(hal::Nanoseconds at) const noexcept {
    return {static_cast<std::uint32_t>(static_cast<std::uint64_t>(at - from) * phase_per_ns >> 32)};
  }

  /// Whether it is more than a steady bias.
  [[nodiscard]] bool swings() const noexcept { return into != Into::nothing && phase_per_ns != 0; }

  /// `base` with the signal added, if it is meant for `input`.
  [[nodiscard]] Dq added_to(Dq base, Into input, hal::Nanoseconds at) const noexcept {
    if (into != input) return base;
    const float sine = sin_cos(phase(at)).sin;
    return {base.d + bias.d + amplitude.d * sine, base.q + bias.q + amplitude.q * sine};
  }
};

}  // namespace focd::drive
