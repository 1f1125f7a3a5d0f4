#pragma once

#include <cstdint>

#include "control/position.hpp"

namespace focd::control {

struct ObserverGains {
  float bandwidth_rad_s = 0;
  /// Each of the two lags of the smooth velocity.
  float smoothing_rad_s = 0;
  /// 0 while the inertia is unknown, which leaves a plain tracking filter.
  float inverse_inertia = 0;
};

/// A shaft, or a setpoint, at one instant.
struct Motion {
  Position position;
  float velocity_rad_s = 0;
  float acceleration_rad_s2 = 0;
  std::int64_t at_ns = 0;

  [[nodiscard]] Motion extrapolated(std::int64_t to_ns) const noexcept {
    const float ahead_s = to_seconds(to_ns - at_ns);
    const float gained_rad_s = acceleration_rad_s2 * ahead_s;
    return {advanced(position, (velocity_rad_s + 0.5F * gained_rad_s) * ahead_s), velocity_rad_s + gained_rad_s,
            acceleration_rad_s2, to_ns};
  }
};

/// Tracks position, velocity and load from a single-turn sensor and the motor's torque.
///
/// Knowing the torque, it follows the drive's own accelerations without lag, so its bandwidth, and with it the
/// noise, can be low. Every step uses the real time between samples.
class Observer {
 public:
  /// The first sample sets the position; after that only the angle within the turn matters.
  void update(const ObserverGains& gains, Position sample, std::int64_t at_ns, float torque_nm) noexcept;

  /// After a gap, or a jump of the sensor: forgets the motion, and keeps the turn that is nearest.
  void restart(Position sample, std::int64_t at_ns) noexcept;

  /// For a sensor that needs no filter.
  void update_exact(Position sample, float velocity_rad_s, std::int64_t at_ns) noexcept;

  /// For a sensor with an estimator of its own.
  void adopt(const Motion& motion) noexcept {
    start(motion.position, motion.at_ns);
    estimate_ = motion;
  }

  /// How far, within the turn, a sample is from where the last one and the velocity say that it should be.
  [[nodiscard]] float surprise_rad(Position sample, std::int64_t at_ns) const noexcept;

  [[nodiscard]] bool started() const noexcept { return started_; }
  [[nodiscard]] const Motion& estimate() const noexcept { return estimate_; }
  /// The last sample, across turns.
  [[nodiscard]] Position measured() const noexcept { return measured_; }
  /// From the estimate to the last sample.
  [[nodiscard]] float residual_rad() const noexcept { return distance_rad(estimate_.position, measured_); }
  /// From the sensor alone: late, but quiet, and never misled by a torque that fails to turn the shaft.
  [[nodiscard]] float smooth_velocity_rad_s() const noexcept { return smooth_rad_s_; }

 private:
  void start(Position sample, std::int64_t at_ns) noexcept;
  float count_turns(Position sample, float elapsed_s) noexcept;
  void smooth(float rate_rad_s, float moved_rad, float elapsed_s) noexcept;

  Motion estimate_;
  Position measured_;
  float load_rad_s2_ = 0;
  float half_smooth_rad_s_ = 0;
  float smooth_rad_s_ = 0;
  bool started_ = false;
};

}  // namespace focd::control
