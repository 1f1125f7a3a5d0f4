#pragma once

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <utility>

namespace focd::drive {

/// Finds an encoder that has stopped measuring while its frames still look right. One whose reading has been seen to
/// jitter at rest cannot repeat it exactly for long; a quieter one is never judged.
class FrozenEncoderCheck {
 public:
  /// `steps` are in a turn; 0 for a sensor that only counts.
  explicit FrozenEncoderCheck(int steps) noexcept
      : jitter_(steps > 0 ? kJitterSteps * (std::int64_t{1} << 32) / std::min(steps, kFinestSteps) : INT64_MAX) {}

  /// `reading` has 2^32 to a turn.
  bool is_frozen(std::uint32_t reading) noexcept {
    const std::int64_t step = static_cast<std::int32_t>(reading - std::exchange(reading_, reading));
    const std::int64_t before = std::exchange(step_, step);
    repeats_ = step == 0 ? std::min(repeats_ + 1, kFrozenRepeats) : 0;
    // Only noise turns a reading back and forth from one sample to the next.
    const bool jittered = (step ^ before) < 0 && std::min(std::abs(step), std::abs(before)) >= jitter_;
    if (jittered) jitters_ = std::min(jitters_ + kJitterWeight, kMostJitters);
    // Small steps show a quiet sensor. A turning shaft hides the noise, and a frozen reading must not argue it away.
    if (step != 0 && std::abs(step) < jitter_ && jitters_ > 0) --jitters_;
    return repeats_ == kFrozenRepeats && is_suspect();
  }

  /// Whether the last reading had better be bridged, as the loops would answer it like a dead stop.
  [[nodiscard]] bool is_suspect() const noexcept { return repeats_ >= kSuspectRepeats && jitters_ > kMostJitters / 4; }

 private:
  static constexpr int kFinestSteps = 1 << 14;
  static constexpr std::int64_t kJitterSteps = 2;
  static constexpr int kJitterWeight = 2;
  static constexpr int kMostJitters = 64;
  /// A reading that jitters that much repeats a third of the time at most, so this happens once in 1e15 samples.
  static constexpr int kFrozenRepeats = 32;
  static constexpr int kSuspectRepeats = 3;

  std::int64_t jitter_;
  std::uint32_t reading_ = 0;
  std::int64_t step_ = 0;
  int repeats_ = 0;
  int jitters_ = 0;
};

}  // namespace focd::drive
