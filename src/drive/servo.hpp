#pragma once

#include "drive/links.hpp"

namespace focd::drive {

/// What an outer cycle works from.
struct OuterInput {
  const Tuning& tuning;
  /// Where the shaft will be when this cycle's torque acts.
  control::Motion shaft;
  control::Position origin;
  /// The torque being asked for so far.
  float torque_nm = 0;
  control::TorqueRange range;
  const Allowance& allowance;
  Nanoseconds elapsed_ns = 0;
  float bus_v = 0;
  const Excitation& excitation;
};

/// The velocity and position loops, as the modes that follow a setpoint use them.
class Servo {
 public:
  /// The next step starts from the present torque, whatever the gains, the filters and the error are then.
  void resume() noexcept { resuming_ = true; }
  /// Likewise, where `forward_nm` of that torque is accelerating the shaft, and the feed-forward takes it over.
  void resume_accelerating(float forward_nm) noexcept {
    resuming_ = true;
    forward_nm_ = forward_nm;
  }
  /// For a mode that sets the torque by itself.
  void release() noexcept;
  /// This much of the feed-forward is about to end, and the integral takes it over.
  void absorb(float forward_nm) noexcept {
    resuming_ = true;
    forward_nm_ -= forward_nm;
  }

  float step_nm(const OuterInput& in, control::MotionLoop loop, const control::Setpoint& setpoint,
                float forward_nm) noexcept;

  /// +1 or -1 if the last step wanted more torque in that direction than there was, else 0.
  [[nodiscard]] int saturated() const noexcept { return regulator_.saturated(); }

 private:
  control::MotionRegulator regulator_;
  control::TorqueFilter filter_;
  control::MotionLoop loop_ = control::MotionLoop::velocity;
  control::Motion shaft_;
  /// The last torque, before the filters.
  float wanted_nm_ = 0;
  float forward_nm_ = 0;
  bool resuming_ = true;
};

}  // namespace focd::drive
