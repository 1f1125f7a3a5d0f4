#pragma once

// The velocity and position loops: from the shaft's error to a torque.

#include <cstdint>

namespace focd::control {

enum class MotionLoop : std::uint8_t { velocity, cascade, direct };

struct MotionGains {
  float velocity_kp_nm_s_per_rad = 0;
  float velocity_ki_nm_per_rad = 0;
  float position_kp_per_s = 0;
  float direct_kp_nm_per_rad = 0;
  float direct_ki_nm_per_rad_s = 0;
  float direct_kd_nm_s_per_rad = 0;
};

/// Setpoint minus shaft.
struct MotionError {
  float position_rad = 0;
  float velocity_rad_s = 0;
  /// How much faster the shaft's estimated position has moved than its estimated velocity says.
  float drift_rad_s = 0;
};

/// The torque that the drive can give just now.
struct TorqueRange {
  float min_nm = 0;
  float max_nm = 0;
  /// +1 or -1 while the bus voltage holds the torque back in that direction, whatever is asked for.
  int starved = 0;
};

/// What one of the loops makes of an error.
struct Correction {
  float proportional_nm = 0;
  float integral_nm_per_s = 0;
};

Correction correction(const MotionGains& gains, MotionLoop loop, MotionError error) noexcept;

/// The integral that the three loops share, so that changing between them does not step the torque.
class MotionRegulator {
 public:
  /// Makes the next output `torque_nm`, apart from the feed-forward.
  void resume_from(float torque_nm, Correction now) noexcept { integral_nm_ = torque_nm - now.proportional_nm; }

  float step_nm(Correction now, float forward_nm, TorqueRange range, float elapsed_s) noexcept;

  /// +1 or -1 if the last step wanted more torque in that direction than there was, else 0.
  [[nodiscard]] int saturated() const noexcept { return saturated_; }

 private:
  float integral_nm_ = 0;
  int saturated_ = 0;
};

}  // namespace focd::control
