#pragma once

#include <optional>

#include "drive/servo.hpp"

namespace focd::drive {

/// The modes that follow a planned profile: velocity, move, stop and open-loop.
class ProfiledMotion {
 public:
  /// `previous` is the last cycle's reference, from whose setpoint the profile carries on if there was one.
  void begin(const OuterInput& in, const Demand& demand, const Reference& previous) noexcept;
  /// Takes up new limits in mid-profile.
  void replan(const OuterInput& in) noexcept;
  Reference step(const OuterInput& in, Servo& servo) noexcept;

 private:
  [[nodiscard]] bool has_position() const noexcept { return target_ || fenced_; }
  [[nodiscard]] control::MotionLimits limits(const Tuning& tuning) const noexcept;
  void take_up(const Demand& demand) noexcept;
  void start_if_due(const OuterInput& in) noexcept;
  void plan(const OuterInput& in, control::Setpoint from) noexcept;
  void plan_velocity(const OuterInput& in, const control::Setpoint& from) noexcept;
  void aim_stop_near_soft_limit(const OuterInput& in, const control::Setpoint& from) noexcept;
  control::MotionLimits firm_enough(const OuterInput& in, const control::MotionLimits& asked,
                                    const control::Setpoint& from) noexcept;
  void hold_once_stopped(const OuterInput& in, int saturated) noexcept;
  void hold_short_of_fence(const OuterInput& in) noexcept;
  void hand_over(const Tuning& tuning, Servo& servo) noexcept;
  [[nodiscard]] Limit active_limit(const OuterInput& in, int saturated) const noexcept;
  void wait_for_shaft(const OuterInput& in, int saturated) noexcept;
  [[nodiscard]] float coming_acceleration_rad_s2(const Tuning& tuning) const noexcept;
  [[nodiscard]] float feed_forward_rad_s2(const OuterInput& in) const noexcept;
  Progress judge_progress(const OuterInput& in) noexcept;

  Demand demand_;
  /// A move whose start time has not come. Meanwhile `demand_` stands in for it.
  std::optional<Demand> waiting_;
  control::Trajectory trajectory_;
  /// Where the profile ends; nothing while it ramps to a velocity.
  std::optional<control::Position> target_;
  /// Whether a soft limit has taken the place of the goal.
  bool fenced_ = false;
  bool held_short_ = false;
  /// The setpoint has just been put where the shaft is, and the loops' integral has to take over their error.
  bool restarted_ = false;
  /// The limits under which the setpoint came by its velocity and acceleration.
  control::MotionLimits earlier_;
  /// Whether the plan is firmer than was asked, and whether a soft limit is the reason.
  bool firmer_ = false;
  bool firmer_for_fence_ = false;
  /// The acceleration that the shaft had when the profile took over, until the first step.
  std::optional<double> inherited_rad_s2_;
  /// The shaft's velocity as a stop's ramp ended.
  float trailing_rad_s_ = 0;
  bool just_begun_ = false;
  bool profile_ended_ = false;
  float smooth_error_rad_ = 0;
  Nanoseconds settled_ns_ = 0;
};

}  // namespace focd::drive
