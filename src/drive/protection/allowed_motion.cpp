#include "drive/protection/allowed_motion.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "drive/limiter.hpp"

namespace focd::drive {
namespace {

/// Leaves room for the ripple that an eccentric sensor shows.
constexpr float kSpeedMargin = 1.05F;

bool is_past(control::Position target, const Review& now, float margin_rad) noexcept {
  return now.direction() * (now.position - target).rad() > margin_rad;
}

AllowedSpeed towards(control::Position target, const Tuning& tuning, const Review& now, AllowedSpeed top) noexcept {
  return is_past(target, now, tuning.supervisor.margin_rad) ? AllowedSpeed{0, FaultCode::away_from_target} : top;
}

AllowedSpeed at_velocity(double velocity_rad_s, const Review& now, AllowedSpeed top) noexcept {
  const auto along_rad_s = static_cast<float>(now.direction() * velocity_rad_s);
  if (along_rad_s > 0) return {std::min(top.rad_s, kSpeedMargin * along_rad_s), top.breach};
  return {0, along_rad_s < 0 ? FaultCode::away_from_target : FaultCode::not_slowing};
}

AllowedSpeed along_plan(const Tuning& tuning, const Order& order, const Review& now, AllowedSpeed top) noexcept {
  const AllowedSpeed catching_up = towards(order.plan.position, tuning, now, top);
  const AllowedSpeed keeping_up = at_velocity(order.plan.velocity_rad_s, now, top);
  return keeping_up.rad_s > catching_up.rad_s ? keeping_up : catching_up;
}

/// A move ends on a soft limit that has come between the shaft and its target.
control::Position within_soft_limits(control::Position target, const Tuning& tuning, const Order& order) noexcept {
  for (const int direction : {-1, 1}) {
    const double room = order.origin ? room_rad(tuning.restraints, target - *order.origin, direction) : HUGE_VAL;
    if (room < 0) target = target + control::Position::from_rad(direction * room);
  }
  return target;
}

bool is_past_soft_limit(const Tuning& tuning, const Order& order, const Review& now) noexcept {
  if (!order.origin) return false;
  float margin_rad = tuning.supervisor.margin_rad;
  // A rotor may be half an electrical turn from a field that takes hold of it.
  if (order.demand.mode == Mode::open_loop)
    margin_rad += std::numbers::pi_v<float> / static_cast<float>(tuning.current.motor.pole_pairs);
  return room_rad(tuning.restraints, now.position - *order.origin, now.direction()) < -margin_rad;
}

}  // namespace

AllowedSpeed AllowedMotion::step(const Tuning& tuning, const Order& order, const Review& now) noexcept {
  const Demand& demand = order.demand;
  if (std::exchange(sequence_, demand.sequence) != demand.sequence) {
    rest_.reset();
    stopping_direction_ = now.direction();
  }
  const AllowedSpeed top{kSpeedMargin * static_cast<float>(tuning.limits.velocity_rad_s), FaultCode::past_speed_limit};
  const AllowedSpeed stopping = demand.mode == Mode::stop ? in_stop(tuning, now, top) : top;
  if (is_past_soft_limit(tuning, order, now)) return {0, FaultCode::past_soft_limit};
  if (order.excitation.swings()) return top;
  switch (demand.mode) {
    case Mode::stop: return stopping;
    case Mode::velocity: return at_velocity(demand.velocity_rad_s, now, top);
    case Mode::move:
      if (demand.start && order.plan.at_ns < demand.start->at) return along_plan(tuning, order, now, top);
      return towards(within_soft_limits(demand.position, tuning, order), tuning, now, top);
    case Mode::follow:
    case Mode::home: return along_plan(tuning, order, now, top);
    default: return top;
  }
}

/// Once the shaft has come to rest the motor may bring it back there, as after a push.
AllowedSpeed AllowedMotion::in_stop(const Tuning& tuning, const Review& now, AllowedSpeed top) noexcept {
  const bool at_rest = std::abs(now.velocity_rad_s) < tuning.supervisor.still_rad_s;
  if (!rest_ && (at_rest || now.direction() != stopping_direction_)) rest_ = now.position;
  return rest_ ? towards(*rest_, tuning, now, top) : AllowedSpeed{0, FaultCode::not_slowing};
}

}  // namespace focd::drive
