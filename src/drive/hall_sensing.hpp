#pragma once

#include "control/edge_observer.hpp"
#include "drive/tuning.hpp"
#include "hal/ports/sensors.hpp"

namespace focd::drive {

/// What the motor has done since the last reading.
struct MotorEffort {
  float torque_nm = 0;
  float id_a = 0;
};

/// The shaft's motion, and the rotor's angle, from the sectors that Hall switches report.
class HallSensing {
 public:
  explicit HallSensing(int pole_pairs) : pole_pairs_(pole_pairs) {}

  void step(const Tuning& tuning, const hal::HallSector& sector, Nanoseconds at, MotorEffort effort) noexcept;

  [[nodiscard]] const control::Motion& estimate() const noexcept { return estimate_; }
  /// What to commutate by: the estimate while the edges come steadily, and otherwise the sector's middle, at rest.
  [[nodiscard]] const control::Motion& commutation() const noexcept { return commutation_; }
  /// That motion's velocity without its steps, which the current loop would feed forward as steps of voltage.
  [[nodiscard]] float smooth_velocity_rad_s() const noexcept { return smooth_rad_s_; }
  [[nodiscard]] bool confident() const noexcept { return observer_.confident(); }
  /// The nominal middle of the sector, as an angle of the shaft in the sensor's own direction.
  [[nodiscard]] Angle reading() const noexcept;
  /// The same across turns, in the drive's direction.
  [[nodiscard]] control::Position sector_middle() const noexcept { return sector_middle_; }

 private:
  void enter(std::int64_t count) noexcept;
  [[nodiscard]] control::Motion of_shaft(control::SectorMotion motion, int direction, Nanoseconds at) const noexcept;

  int pole_pairs_;
  float per_pole_pair_ = 1 / static_cast<float>(pole_pairs_);
  bool started_ = false;
  std::int64_t count_ = 0;
  /// Which of the six that is, and where it nominally begins.
  int sixth_ = 0;
  control::Position start_;
  control::Position sector_middle_;
  control::EdgeObserver observer_;
  control::Motion estimate_;
  control::Motion commutation_;
  float smooth_rad_s_ = 0;
};

}  // namespace focd::drive
