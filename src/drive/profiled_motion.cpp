#include "drive/profiled_motion.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "drive/attainable.hpp"
#include "drive/limiter.hpp"
#include "drive/stopping.hpp"

namespace focd::drive {
namespace {

/// The error that is held against the arrival tolerance is smoothed over this time.
constexpr float kErrorSmoothingS = 0.005F;
/// How far a setpoint may lead a shaft that cannot follow, as the share of the peak torque that the lead asks for.
constexpr float kLeashShare = 0.25F;
/// A shaft that stops further than this from a soft limit is blocked, and goes on once it is free.
constexpr float kMostShortOfFenceRad = 0.25F;
/// Keeps the ripple of the speed's estimate from cutting the feed-forward.
constexpr float kTopSpeedMargin = 1.02F;
/// A stop has little room if the soft limit is within this many times its own distance.
constexpr double kTightRoomRatio = 1.25;

control::Setpoint to_setpoint(const control::Motion& motion) noexcept {
  return {motion.position, motion.velocity_rad_s, motion.acceleration_rad_s2};
}

/// The test signal goes to one loop alone, with no feed-forward, so that the answer is that loop's.
control::Setpoint excited(const OuterInput& in, control::Setpoint setpoint) noexcept {
  const auto signal = [&in](Excitation::Into input) { return in.excitation.added_to({}, input, in.shaft.at_ns).d; };
  setpoint.position = control::advanced(setpoint.position, signal(Excitation::Into::position));
  setpoint.velocity_rad_s += signal(Excitation::Into::velocity);
  return setpoint;
}

/// A shaft that is ahead of its setpoint is not fed forward more speed than the limit has room for.
float short_of_top_speed(const OuterInput& in, float rad_s2) noexcept {
  const float way = std::copysign(1.0F, rad_s2);
  const float room_rad_s =
      kTopSpeedMargin * static_cast<float>(in.tuning.limits.velocity_rad_s) - way * in.shaft.velocity_rad_s;
  return way * std::clamp(room_rad_s / control::to_seconds(in.tuning.outer_period_ns), 0.0F, std::abs(rad_s2));
}

/// A load may have pushed the shaft ahead of its setpoint. It would reach a soft limit that much earlier.
bool is_pushed_ahead(const OuterInput& in, const Demand& demand, control::Position setpoint) noexcept {
  if (demand.mode != Mode::velocity) return false;
  const int way = demand.velocity_rad_s > 0 ? 1 : -1;
  const float ahead_rad = static_cast<float>(way) * control::distance_rad(setpoint, in.shaft.position);
  return ahead_rad > in.tuning.supervisor.margin_rad &&
         room_rad(in.tuning.restraints, in.shaft.position - in.origin, way) > 0;
}

Demand stand_in(Sequence sequence, const Start& start) noexcept {
  if (!start.earlier_target) return {.sequence = sequence, .mode = Mode::stop};
  return {.sequence = sequence, .mode = Mode::move, .position = *start.earlier_target, .limits = start.earlier_limits};
}

}  // namespace

void ProfiledMotion::begin(const OuterInput& in, const Demand& demand, const Reference& previous) noexcept {
  const bool open_loop = demand.mode == Mode::open_loop;
  const bool carries_on = previous.sequence != 0 && previous.forces_angle == open_loop;
  const bool knows_speed = in.tuning.aligned || in.tuning.sensorless.on;
  control::Setpoint from{in.shaft.position, open_loop && !knows_speed ? 0 : in.shaft.velocity_rad_s};
  if (carries_on) {
    trajectory_.advance(in.elapsed_ns);
    from = previous.sequence == demand_.sequence ? trajectory_.setpoint()
                                                 : to_setpoint(previous.setpoint.extrapolated(in.shaft.at_ns));
    restarted_ = previous.has_position && is_pushed_ahead(in, demand, from.position);
    if (!previous.has_position || restarted_) from.position = in.shaft.position;
  }
  if (!carries_on || previous.sequence != demand_.sequence) {
    earlier_ = in.tuning.limits;
    // Another mode's setpoint may have known no jerk limit, and the top speed comes first.
    if (from.velocity_rad_s * from.acceleration_rad_s2 > 0)
      earlier_.jerk_rad_s3 = std::max(earlier_.jerk_rad_s3, shedding_jerk_rad_s3(from, earlier_.velocity_rad_s));
  }
  waiting_.reset();
  if (demand.start && in.shaft.at_ns < demand.start->at) waiting_ = demand;
  take_up(waiting_ ? stand_in(demand.sequence, *demand.start) : demand);
  if (!carries_on && !open_loop) {
    inherited_rad_s2_ = from.acceleration_rad_s2 = inherited_rad_s2(in, limits(in.tuning));
    earlier_ = limits(in.tuning);
  }
  plan(in, from);
}

void ProfiledMotion::take_up(const Demand& demand) noexcept {
  demand_ = demand;
  target_ = demand.mode == Mode::move ? std::optional(demand.position) : std::nullopt;
  trailing_rad_s_ = 0;
  just_begun_ = true;
  profile_ended_ = false;
  settled_ns_ = 0;
}

/// The start lies inside the cycle that has passed. The profile is planned from that instant, and brought up to date.
void ProfiledMotion::start_if_due(const OuterInput& in) noexcept {
  if (!waiting_ || !waiting_->start || in.shaft.at_ns < waiting_->start->at) return;
  const Nanoseconds since_ns = in.shaft.at_ns - waiting_->start->at;
  trajectory_.advance(in.elapsed_ns - since_ns);
  control::Setpoint from = trajectory_.setpoint();
  if (!has_position()) from.position = in.shaft.extrapolated(waiting_->start->at).position;
  take_up(*waiting_);
  waiting_.reset();
  plan(in, from);
  trajectory_.advance(since_ns);
}

void ProfiledMotion::replan(const OuterInput& in) noexcept {
  start_if_due(in);
  // The cycle that has passed was driven by the old plan.
  if (!std::exchange(just_begun_, true)) trajectory_.advance(in.elapsed_ns);
  control::Setpoint from = trajectory_.setpoint();
  if (!has_position() && demand_.mode != Mode::open_loop) from.position = in.shaft.position;
  plan(in, from);
}

Reference ProfiledMotion::step(const OuterInput& in, Servo& servo) noexcept {
  const Tuning& tuning = in.tuning;
  start_if_due(in);
  hand_over(tuning, servo);
  // So that the limits that were asked for return as soon as they can.
  if (firmer_ && !just_begun_) replan(in);
  trajectory_.advance(std::exchange(just_begun_, false) ? 0 : in.elapsed_ns);
  const bool open_loop = demand_.mode == Mode::open_loop;
  if (!open_loop) wait_for_shaft(in, servo.saturated());
  if (demand_.mode == Mode::stop && !target_) hold_once_stopped(in, servo.saturated());
  if (demand_.mode == Mode::velocity && fenced_ && !held_short_) hold_short_of_fence(in);

  const control::Setpoint& setpoint = trajectory_.setpoint();
  const float acceleration_rad_s2 = short_of_top_speed(in, feed_forward_rad_s2(in));
  Reference reference{.sequence = demand_.sequence,
                      .current_a = demand_.value,
                      .setpoint = {setpoint.position, static_cast<float>(setpoint.velocity_rad_s),
                                   static_cast<float>(setpoint.acceleration_rad_s2), in.shaft.at_ns},
                      .has_position = has_position() || open_loop,
                      .forces_angle = open_loop,
                      .progress = judge_progress(in)};
  if (open_loop) {
    reference.limit = active_limit(in, 0);
    servo.release();
    return reference;
  }
  const control::MotionLoop loop = has_position() ? tuning.position_loop : control::MotionLoop::velocity;
  const float torque_nm = servo.step_nm(in, loop, excited(in, setpoint), tuning.inertia_kgm2 * acceleration_rad_s2);
  reference.current_a = {0, torque_nm * tuning.amps_per_nm};
  reference.limit = active_limit(in, servo.saturated());
  const float error_rad = std::abs(control::distance_rad(in.shaft.position, setpoint.position));
  if (const std::optional<float>& most_rad = tuning.trips.following_error_rad;
      target_ && most_rad && error_rad > *most_rad) {
    reference.fault = {FaultCode::following_error, error_rad, *most_rad};
  }
  return reference;
}

/// A shaft that trails the ramp is let run out first, so that it does not have to come back.
void ProfiledMotion::hold_once_stopped(const OuterInput& in, int saturated) noexcept {
  const float velocity_rad_s = in.shaft.velocity_rad_s;
  if (!trajectory_.finished() || saturated != 0) {
    trailing_rad_s_ = velocity_rad_s;
    return;
  }
  const float overshoot_rad =
      std::abs(velocity_rad_s) * in.tuning.inertia_kgm2 / in.tuning.motion.velocity_kp_nm_s_per_rad;
  if (velocity_rad_s * trailing_rad_s_ > 0 && overshoot_rad > in.tuning.arrival_tolerance_rad) return;
  target_ = in.shaft.position;
  plan(in, {*target_});
}

/// A soft limit is a bound and not a target. Pulled on to it, a shaft that has stuck on its cogging would jump past.
void ProfiledMotion::hold_short_of_fence(const OuterInput& in) noexcept {
  const float way = demand_.velocity_rad_s > 0 ? 1 : -1;
  const float short_rad = way * control::distance_rad(in.shaft.position, trajectory_.setpoint().position);
  if (!trajectory_.finished() || way * in.shaft.velocity_rad_s > in.tuning.supervisor.still_rad_s) return;
  if (short_rad < in.tuning.supervisor.margin_rad || short_rad > kMostShortOfFenceRad) return;
  held_short_ = true;
  trajectory_.plan_move({in.shaft.position}, in.shaft.position, trajectory_.limits());
}

/// Tells the loops how much of the present torque is not the load's.
void ProfiledMotion::hand_over(const Tuning& tuning, Servo& servo) noexcept {
  if (std::exchange(restarted_, false)) servo.resume();
  const std::optional<double> inherited = std::exchange(inherited_rad_s2_, std::nullopt);
  if (!inherited) return;
  auto rad_s2 = static_cast<float>(*inherited);
  if (std::isinf(trajectory_.limits().jerk_rad_s3)) {
    // A trapezoid would drop all of it at once, so it takes only what it goes on with.
    const float coming_rad_s2 = coming_acceleration_rad_s2(tuning);
    rad_s2 = std::clamp(rad_s2, std::min(coming_rad_s2, 0.0F), std::max(coming_rad_s2, 0.0F));
  }
  servo.resume_accelerating(tuning.inertia_kgm2 * rad_s2);
}

Limit ProfiledMotion::active_limit(const OuterInput& in, int saturated) const noexcept {
  if (saturated != 0) {
    Ceiling ceiling = saturated > 0 ? in.allowance.forward : in.allowance.backward;
    ceiling.lower_to(in.tuning.current.shaping.peak_torque_a(in.allowance.peak.current_a), in.allowance.peak.limit);
    return ceiling.limit;
  }
  const control::Setpoint& setpoint = trajectory_.setpoint();
  if (firmer_for_fence_) return Limit::position;
  if (fenced_ && (trajectory_.finished() || setpoint.velocity_rad_s * setpoint.acceleration_rad_s2 < 0))
    return Limit::position;
  return std::abs(demand_.velocity_rad_s) > in.tuning.limits.velocity_rad_s ? Limit::velocity : Limit::none;
}

control::MotionLimits ProfiledMotion::limits(const Tuning& tuning) const noexcept {
  control::MotionLimits limits{std::min(tuning.limits.velocity_rad_s, demand_.limits.velocity_rad_s),
                               std::min(tuning.limits.acceleration_rad_s2, demand_.limits.acceleration_rad_s2),
                               std::min(tuning.limits.jerk_rad_s3, demand_.limits.jerk_rad_s3)};
  if (demand_.mode == Mode::open_loop)
    limits.acceleration_rad_s2 = std::min(limits.acceleration_rad_s2, open_loop_rad_s2(tuning, demand_.value.d));
  return limits;
}

void ProfiledMotion::plan(const OuterInput& in, control::Setpoint from) noexcept {
  fenced_ = held_short_ = false;
  // A top speed that is lowered under way would otherwise be passed, far enough to trip.
  from = below_top_speed(from, in.tuning.limits.velocity_rad_s,
                         std::max(limits(in.tuning).jerk_rad_s3, earlier_.jerk_rad_s3));
  if (!target_) return plan_velocity(in, from);
  const Restraints& restraints = in.tuning.restraints;
  for (const int direction : {-1, 1}) {
    // The limits may have changed since the move was accepted.
    const double room = room_rad(restraints, *target_ - in.origin, direction);
    if (demand_.mode != Mode::move || room >= 0) continue;
    target_ = *target_ + control::Position::from_rad(direction * room);
    fenced_ = true;
  }
  trajectory_.plan_move(from, *target_, firm_enough(in, attainable(in, limits(in.tuning), from, *target_), from));
}

/// Towards a soft limit, a velocity is a move to that limit. Beyond it, the shaft may only go back.
void ProfiledMotion::plan_velocity(const OuterInput& in, const control::Setpoint& from) noexcept {
  control::MotionLimits within = limits(in.tuning);
  within.velocity_rad_s = std::min(within.velocity_rad_s, std::abs(demand_.velocity_rad_s));
  const int direction = demand_.velocity_rad_s > 0 ? 1 : -1;
  const double room = room_rad(in.tuning.restraints, from.position - in.origin, direction);
  fenced_ = demand_.velocity_rad_s != 0 && std::isfinite(room);
  if (!fenced_) {
    trajectory_.plan_velocity(from, demand_.velocity_rad_s, firm_enough(in, within, from));
    if (demand_.mode == Mode::stop) aim_stop_near_soft_limit(in, from);
    return;
  }
  const control::Position fence = from.position + control::Position::from_rad(direction * std::max(room, 0.0));
  trajectory_.plan_move(from, fence, firm_enough(in, attainable(in, within, from, fence), from));
}

/// The velocity loop alone lets the shaft run further than the ramp. With little room, the stop is a move to its end.
void ProfiledMotion::aim_stop_near_soft_limit(const OuterInput& in, const control::Setpoint& from) noexcept {
  const int direction = from.velocity_rad_s > 0 ? 1 : -1;
  const control::Reach reach =
      control::stopping_reach(from.velocity_rad_s, from.acceleration_rad_s2, trajectory_.limits());
  const double stop_rad = direction > 0 ? reach.forward_rad : reach.backward_rad;
  const double room = room_rad(in.tuning.restraints, from.position - in.origin, direction);
  if (room < 0 || room > kTightRoomRatio * stop_rad || stop_rad > room + in.tuning.arrival_tolerance_rad) return;
  target_ = from.position + control::Position::from_rad(direction * stop_rad);
  trajectory_.plan_move(from, *target_,
                        {in.tuning.limits.velocity_rad_s, earlier_.acceleration_rad_s2, earlier_.jerk_rad_s3});
}

/// Limits that are lowered under way must not swing the shaft backwards, past its top speed or past a soft limit.
control::MotionLimits ProfiledMotion::firm_enough(const OuterInput& in, const control::MotionLimits& asked,
                                                  const control::Setpoint& from) noexcept {
  control::MotionLimits steady = asked;
  steady.jerk_rad_s3 =
      std::max(asked.jerk_rad_s3, std::min(shedding_jerk_rad_s3(from, asked.velocity_rad_s), earlier_.jerk_rad_s3));
  const control::MotionLimits& drive = in.tuning.limits;
  const control::MotionLimits firmest{asked.velocity_rad_s,
                                      std::max(drive.acceleration_rad_s2, earlier_.acceleration_rad_s2),
                                      std::max(drive.jerk_rad_s3, steady.jerk_rad_s3)};
  earlier_ = demand_.mode == Mode::open_loop ? steady : stopping_inside(in, steady, firmest, from);
  firmer_ = earlier_ != asked;
  firmer_for_fence_ = earlier_ != steady;
  return earlier_;
}

/// Keeps the setpoint near a shaft that is held back, so that once free it carries on within the limits.
void ProfiledMotion::wait_for_shaft(const OuterInput& in, int saturated) noexcept {
  if (saturated == 0) return;
  const control::MotionGains& gains = in.tuning.motion;
  const auto ahead = static_cast<float>(saturated);
  // While braking, the ripple's peaks must not draw the setpoint after them, or its troughs would drive the shaft on.
  const float ripple_nm = ahead * in.shaft.velocity_rad_s < 0 ? 2 * in.tuning.sensor_ripple_nm : 0;
  const float leash_nm = kLeashShare * in.tuning.current_limit_a / in.tuning.amps_per_nm + ripple_nm;
  control::Setpoint held = trajectory_.setpoint();
  const float lead_rad_s = ahead * (static_cast<float>(held.velocity_rad_s) - in.shaft.velocity_rad_s);
  if (target_ && in.tuning.trips.following_error_rad) return;
  if (has_position()) {
    const float leash_rad = leash_nm / gains.direct_kp_nm_per_rad;
    if (!(ahead * control::distance_rad(in.shaft.position, held.position) > leash_rad)) return;
    held.position = control::advanced(in.shaft.position, ahead * leash_rad);
    if (lead_rad_s > 0) held.velocity_rad_s = in.shaft.velocity_rad_s;
  } else {
    const float leash_rad_s = leash_nm / gains.velocity_kp_nm_s_per_rad;
    if (!(lead_rad_s > leash_rad_s)) return;
    held.velocity_rad_s = in.shaft.velocity_rad_s + ahead * leash_rad_s;
    held.position = in.shaft.position;
  }
  // Braking that was meant for the old velocity would reverse the new one.
  if (lead_rad_s > 0 && ahead * held.acceleration_rad_s2 < 0) held.acceleration_rad_s2 = 0;
  plan(in, held);
}

/// The mean over the cycle for which the torque will stand, so that a corner inside it costs no error.
float ProfiledMotion::coming_acceleration_rad_s2(const Tuning& tuning) const noexcept {
  control::Trajectory ahead = trajectory_;
  ahead.advance(tuning.outer_period_ns);
  const double gained_rad_s = ahead.setpoint().velocity_rad_s - trajectory_.setpoint().velocity_rad_s;
  return static_cast<float>(gained_rad_s) / control::to_seconds(tuning.outer_period_ns);
}

/// A start inside the coming cycle is such a corner too.
float ProfiledMotion::feed_forward_rad_s2(const OuterInput& in) const noexcept {
  const Nanoseconds period_ns = in.tuning.outer_period_ns;
  if (!waiting_ || !waiting_->start || waiting_->start->at >= in.shaft.at_ns + period_ns)
    return coming_acceleration_rad_s2(in.tuning);
  OuterInput next = in;
  next.shaft = in.shaft.extrapolated(in.shaft.at_ns + period_ns);
  next.elapsed_ns = period_ns;
  ProfiledMotion ahead = *this;
  ahead.start_if_due(next);
  const double gained_rad_s = ahead.trajectory_.setpoint().velocity_rad_s - trajectory_.setpoint().velocity_rad_s;
  return static_cast<float>(gained_rad_s) / control::to_seconds(period_ns);
}

Progress ProfiledMotion::judge_progress(const OuterInput& in) noexcept {
  if (waiting_) return Progress::under_way;
  if (demand_.mode == Mode::open_loop && demand_.velocity_rad_s == 0 && trajectory_.finished())
    return Progress::arrived;
  if (!target_ || !trajectory_.finished()) {
    settled_ns_ = 0;
    smooth_error_rad_ = 0;
    return profile_ended_ ? Progress::profile_ended : Progress::under_way;
  }
  profile_ended_ = true;
  const float elapsed_s = control::to_seconds(in.elapsed_ns);
  const float error_rad = control::distance_rad(in.shaft.position, *target_);
  smooth_error_rad_ += (error_rad - smooth_error_rad_) * elapsed_s / (elapsed_s + kErrorSmoothingS);
  settled_ns_ = std::abs(smooth_error_rad_) <= in.tuning.arrival_tolerance_rad ? settled_ns_ + in.elapsed_ns : 0;
  return settled_ns_ >= in.tuning.settle_ns ? Progress::arrived : Progress::profile_ended;
}

}  // namespace focd::drive
