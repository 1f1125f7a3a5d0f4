#pragma once

#include <memory>
#include <optional>

#include "drive/fault.hpp"
#include "drive/hall_sensing.hpp"
#include "drive/protection/frozen_encoder_check.hpp"
#include "drive/tuning.hpp"
#include "hal/ports/backend.hpp"

namespace focd::drive {

/// A sensor may give bad frames for this long. That bridges a glitch, and leaves a cycle to act within 2 ms.
inline constexpr Nanoseconds kBlindNs = 1'000'000;

/// Where the shaft is and how it moves, from the position sensor through the observer.
class ShaftSensing {
 public:
  /// Throws hal::DeviceError.
  ShaftSensing(hal::Backend& backend, const config::Settings& settings);

  /// Across a bad frame the estimate coasts, and while
  /// `driving` it does so across a jump that no shaft could make, too.
  void read(const Tuning& tuning, MotorEffort effort, bool driving) noexcept;

  /// Without a sensor, what is known by other means stands in for the estimate, until the next read.
  void assume(const control::Motion& motion) noexcept { assumed_ = motion; }

  [[nodiscard]] const control::Motion& estimate() const noexcept { return assumed_ ? *assumed_ : observer_.estimate(); }
  /// The last reading across turns, which no model of the shaft has touched.
  [[nodiscard]] control::Position measured() const noexcept {
    return hall_ ? hall_->sector_middle() : observer_.measured();
  }
  /// Whether the sensor has been silent for too long to bridge. The estimate then stands where it was.
  [[nodiscard]] bool lost() const noexcept { return lost_; }
  /// From the estimate to the last sample.
  [[nodiscard]] float residual_rad() const noexcept { return observer_.residual_rad(); }
  /// The frame that the current loop works in. It stands still while the sensor is not aligned.
  [[nodiscard]] control::Rotor rotor(const Tuning& tuning, Nanoseconds at) const noexcept;

  /// The last angle that could be read, in the sensor's own direction.
  [[nodiscard]] Angle reading() const noexcept { return reading_; }
  /// What an incremental encoder reads at its index, once that has passed.
  [[nodiscard]] std::optional<Angle> index() const noexcept { return index_; }
  /// Why the last sample was not used; no fault if it was.
  [[nodiscard]] const Fault& trouble() const noexcept { return trouble_; }
  [[nodiscard]] std::int64_t bad_frames() const noexcept { return bad_frames_; }
  /// False once a gap or a jump may have cost turns.
  [[nodiscard]] bool trusted() const noexcept { return trusted_; }
  void trust() noexcept { trusted_ = true; }
  [[nodiscard]] Nanoseconds last_good_at() const noexcept { return last_good_at_; }

 private:
  void follow_encoder(const Tuning& tuning, const hal::AngleSample& sample, float torque_nm, bool driving) noexcept;
  void follow_hall(const Tuning& tuning, const hal::AngleSample& sample, MotorEffort effort) noexcept;
  [[nodiscard]] Fault check_jump(const Tuning& tuning, control::Position angle, Nanoseconds at) const noexcept;

  std::unique_ptr<hal::PositionSensor> sensor_;
  control::Observer observer_;
  std::optional<HallSensing> hall_;
  FrozenEncoderCheck frozen_check_;
  /// With an index line, the alignment and the error table count from the index, and hold only once it has passed.
  bool has_index_;
  std::optional<Angle> index_;
  std::optional<control::Motion> assumed_;
  int direction_ = 0;
  Angle reading_;
  Fault trouble_;
  std::int64_t bad_frames_ = 0;
  bool lost_ = false;
  bool trusted_ = true;
  Nanoseconds last_good_at_;
};

/// The whole turns to add to the position that an absolute encoder starts at: those that alone put it within the soft
/// limits, or nearest to them. None where several would do.
control::Position turns_into_soft_limits(const Restraints& restraints, control::Position from_origin) noexcept;

/// The rotor's frame for a shaft that moves like `motion`.
control::Rotor rotor_of(const Tuning& tuning, const control::Motion& motion) noexcept;

}  // namespace focd::drive
