#include "drive/field_motion.hpp"

#include <algorithm>
#include <utility>

namespace focd::drive {
namespace {

/// How much damping may add to the field's current, along it and across it. Together they lengthen it by a quarter.
constexpr float kDampingAlongShare = 0.1F;
constexpr float kDampingAcrossShare = 0.6F;

}  // namespace

void FieldMotion::begin(const OuterInput& in, const Demand& demand, const Reference& previous) noexcept {
  const bool carries_on = previous.sequence == demand_.sequence && !demand.field.starts_there;
  trajectory_.advance(in.elapsed_ns);
  if (!carries_on) current_a_ = 0;
  trajectory_.plan_move(carries_on ? trajectory_.setpoint() : control::Setpoint{demand.position}, demand.position,
                        demand.limits);
  demand_ = demand;
  just_begun_ = true;
}

Reference FieldMotion::step(const OuterInput& in) noexcept {
  const Field& field = demand_.field;
  trajectory_.advance(std::exchange(just_begun_, false) ? 0 : in.elapsed_ns);
  const float step_a = field.slew_a_per_s * control::to_seconds(in.elapsed_ns);
  current_a_ = std::clamp(demand_.value.d, current_a_ - step_a, current_a_ + step_a);

  const control::Setpoint& setpoint = trajectory_.setpoint();
  const auto speed_rad_s = static_cast<float>(setpoint.velocity_rad_s);
  const float slip_rad_s = in.shaft.velocity_rad_s - field.shaft_per_field * speed_rad_s;
  const float across_a = kDampingAcrossShare * current_a_;
  // A rotor that hurries backward has come round to the field's other side, and is eased off as well.
  const float easing_a = field.damping_a_s_per_rad.d * slip_rad_s;
  const Dq damping_a{std::max(std::min(-easing_a, 2 * kDampingAlongShare * current_a_ + easing_a), -current_a_),
                     std::clamp(-field.damping_a_s_per_rad.q * slip_rad_s, -across_a, across_a)};
  const bool ended = trajectory_.finished() && current_a_ == demand_.value.d;
  return {
      .sequence = demand_.sequence,
      .current_a = {current_a_ + damping_a.d, damping_a.q},
      .setpoint = {setpoint.position, speed_rad_s, static_cast<float>(setpoint.acceleration_rad_s2), in.shaft.at_ns},
      .forces_angle = true,
      .progress = ended ? Progress::profile_ended : Progress::under_way};
}

}  // namespace focd::drive
