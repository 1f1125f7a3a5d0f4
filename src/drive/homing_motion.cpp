#include "drive/homing_motion.hpp"

#include <algorithm>
#include <cmath>

namespace focd::drive {
namespace {

using control::Position;

/// A shaft that stays within this is still. It is well above the noise of the position's estimate.
constexpr float kStillRad = 0.005F;
/// The sensor's noise takes the torque off its limit for moments.
constexpr Nanoseconds kLongestLetUpNs = 10'000'000;
/// How far a load may drive the shaft back, or past the travel, before the search is given up.
constexpr double kLostGroundRad = 0.1;
/// The share of the homing current that goes to acceleration. The rest is for friction and the load.
constexpr double kHomingAccelerationShare = 0.25;
/// An encoder's zero that is only this far behind is taken, so that homing twice does not go round once more.
constexpr double kSameZeroRad = 0.02;
/// The mark is known by then, so a shaft that is slow to settle is not waited for any longer.
constexpr Nanoseconds kLongestParkingNs = 250'000'000;

}  // namespace

Reference HomingMotion::step(const OuterInput& in, const Demand& demand, const MarkLines& lines,
                             const Reference& previous) noexcept {
  const MarkLine& line = demand.homing.mark == HomeMark::index_pulse ? lines.index : lines.home_switch;
  std::optional<Turn> turn;
  if (demand.sequence != previous.sequence) {
    plan_ = demand.homing;
    sequence_ = demand.sequence;
    began_at_ = in.shaft.at_ns;
    result_ = {};
    turn = Turn{Leg::halt, in.shaft.position};
  } else if (result_.outcome == HomingOutcome::under_way) {
    watch_push(in);
    turn = judge(in, line, previous.progress);
  }
  if (turn) {
    rises_ = line.rises;
    begin_leg(in, *turn, previous);
  }

  // Only the push is weakened. Braking, and holding a load that pulls the shaft on, have the whole current.
  OuterInput weakened = in;
  if (explores() || (plan_.mark == HomeMark::hard_stop && leg_ != Leg::halt)) {
    // On turning back from a hard stop, the setpoint is still beyond it.
    const int push = explores() ? heading_ : plan_.direction;
    const float push_nm = plan_.current_a / in.tuning.amps_per_nm;
    if (push > 0) weakened.range.max_nm = std::min(in.range.max_nm, push_nm);
    if (push < 0) weakened.range.min_nm = std::max(in.range.min_nm, -push_nm);
  }
  Reference reference = motion_.step(weakened, servo_);
  reference.homing = result_;
  return reference;
}

std::optional<HomingMotion::Turn> HomingMotion::judge(const OuterInput& in, const MarkLine& line,
                                                      Progress progress) noexcept {
  if (in.shaft.at_ns - began_at_ > plan_.timeout_ns) return end(HomingOutcome::timed_out);
  if (uses_line() && !line.readable) return end(HomingOutcome::line_unreadable);
  const bool ended = progress != Progress::under_way;
  if (leg_ == Leg::halt) return ended ? set_out(in, line) : std::nullopt;
  if (overpowered(in)) return end(HomingOutcome::overpowered);
  if (stalled() && !(plan_.mark == HomeMark::hard_stop && explores()))
    return end(leg_ == Leg::leave ? HomingOutcome::line_stuck : HomingOutcome::blocked);

  switch (leg_) {
    case Leg::leave:
      if (!line.active) return Turn{Leg::search, bounded(start_, plan_.travel_rad)};
      return ended ? end(HomingOutcome::line_stuck) : std::optional<Turn>();
    case Leg::back_off:
      if (!ended) return std::nullopt;
      if (uses_line() && line.active) return end(HomingOutcome::backoff_too_short);
      return Turn{Leg::approach, bounded(start_, plan_.travel_rad)};
    case Leg::park:
      if (ended) ended_ns_ += in.elapsed_ns;
      if (progress == Progress::arrived || ended_ns_ > kLongestParkingNs) return end(HomingOutcome::found);
      return std::nullopt;
    default: return seek(in, line, ended);
  }
}

std::optional<HomingMotion::Turn> HomingMotion::set_out(const OuterInput& in, const MarkLine& line) noexcept {
  start_ = in.shaft.position;
  if (plan_.mark != HomeMark::encoder_zero) {
    if (uses_line() && line.active) return Turn{Leg::leave, bounded(start_, -plan_.travel_rad)};
    return Turn{Leg::search, bounded(start_, plan_.travel_rad)};
  }
  // A position's fraction of a turn is the encoder's reading.
  const Position from = start_ - Position::from_rad(plan_.direction * kSameZeroRad);
  const Position below = from - Position{static_cast<std::uint32_t>(from.counts)};
  result_.mark = plan_.direction > 0 ? below + Position{std::int64_t{1} << 32} : below;
  if (std::abs((result_.mark - start_).rad()) > plan_.travel_rad) return end(HomingOutcome::not_found);
  return Turn{Leg::search, result_.mark};
}

std::optional<HomingMotion::Turn> HomingMotion::seek(const OuterInput& in, const MarkLine& line, bool ended) noexcept {
  if (plan_.mark == HomeMark::encoder_zero) {
    // The profile may end a little ahead of a shaft that is being blocked.
    const bool there = std::abs(control::distance_rad(in.shaft.position, result_.mark)) < kStillRad;
    return ended && there ? std::optional(Turn{Leg::park, result_.mark}) : std::nullopt;
  }
  std::optional<Position> seen;
  if (uses_line() && line.rises != rises_) seen = line.rose_at;
  if (!uses_line() && stalled()) seen = control::advanced(push_.anchor, push_.mean_rad);

  if (leg_ == Leg::approach) {
    // A glitch on the line, or a stall on friction or on a load, does not come again at the same place.
    const double beyond_rad = plan_.direction * (seen.value_or(in.shaft.position) - result_.mark).rad();
    if ((seen ? std::abs(beyond_rad) : beyond_rad) > plan_.backoff_rad / 2) return end(HomingOutcome::not_repeated);
  }
  if (!seen) return ended && servo_.saturated() == 0 ? end(HomingOutcome::not_found) : std::optional<Turn>();
  result_.mark = *seen;
  return Turn{leg_ == Leg::search ? Leg::back_off : Leg::park, bounded(*seen, -plan_.backoff_rad)};
}

std::nullopt_t HomingMotion::end(HomingOutcome outcome) noexcept {
  result_.outcome = outcome;
  return std::nullopt;
}

void HomingMotion::begin_leg(const OuterInput& in, const Turn& turn, const Reference& previous) noexcept {
  leg_ = turn.leg;
  heading_ = (turn.target - in.shaft.position).counts > 0 ? 1 : -1;
  ended_ns_ = pushing_until_ = 0;
  push_ = {.anchor = in.shaft.position, .best = in.shaft.position};
  Demand demand{.sequence = sequence_, .mode = Mode::stop};
  if (leg_ != Leg::halt) {
    demand.mode = Mode::move;
    demand.position = turn.target;
    demand.limits.velocity_rad_s = leg_ == Leg::approach ? plan_.approach_rad_s : plan_.search_rad_s;
    demand.limits.acceleration_rad_s2 = acceleration_rad_s2(in.tuning);
  }
  motion_.begin(in, demand, previous);
}

void HomingMotion::watch_push(const OuterInput& in) noexcept {
  const Position here = in.shaft.position;
  if (servo_.saturated() == heading_) pushing_until_ = in.shaft.at_ns + kLongestLetUpNs;
  const bool pushing = in.shaft.at_ns < pushing_until_;
  if (!pushing || heading_ * (here - push_.best).counts > 0) push_.best = here;
  const float from_anchor_rad = control::distance_rad(push_.anchor, here);
  if (!pushing || std::abs(from_anchor_rad) > kStillRad) {
    push_ = {.anchor = here, .best = push_.best};
  } else if (in.elapsed_ns > 0) {
    push_.still_ns += in.elapsed_ns;
    const float share = control::to_seconds(in.elapsed_ns) / control::to_seconds(push_.still_ns);
    push_.mean_rad += share * (from_anchor_rad - push_.mean_rad);
  }
}

bool HomingMotion::overpowered(const OuterInput& in) const noexcept {
  // A shaft may bounce off a hard stop, by less than it takes to brake from the same speed.
  const double bounce_rad = 0.5 * plan_.search_rad_s * plan_.search_rad_s / acceleration_rad_s2(in.tuning);
  return heading_ * (push_.best - in.shaft.position).rad() > kLostGroundRad + bounce_rad ||
         std::abs((in.shaft.position - start_).rad()) > plan_.travel_rad + kLostGroundRad;
}

double HomingMotion::acceleration_rad_s2(const Tuning& tuning) const noexcept {
  return kHomingAccelerationShare * plan_.current_a / (tuning.amps_per_nm * tuning.inertia_kgm2);
}

Position HomingMotion::bounded(Position position, double ahead_rad) const noexcept {
  const double from_start_rad = (position - start_).rad() + plan_.direction * ahead_rad;
  return start_ + Position::from_rad(std::clamp(from_start_rad, -plan_.travel_rad, plan_.travel_rad));
}

}  // namespace focd::drive
