#include "control/edge_observer.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "control/position.hpp"

namespace focd::control {
namespace {

constexpr float kSectorVarianceRad2 = 0.3F;
/// The edges for which the bandwidth holds.
constexpr float kNominalVarianceRad2 = 0.03F * 0.03F;
constexpr float kNominalIntervalS = 1e-3F;
/// An edge that misses its expected place by both of these means that the load has changed abruptly.
constexpr float kSurpriseRad = 0.2F;
constexpr float kSurpriseInVariances = 9;
/// How far the edges' scatter follows each, and the most that one counts for.
constexpr float kScatterShare = 0.05F;
constexpr float kMostScatterRad2 = 0.2F;
/// How long the news of an edge may take, through the kernel and the glitch filter.
constexpr float kNewsS = 300e-6F;
/// A prediction that is this far beyond an edge that never came is given up: something holds the shaft.
constexpr float kStalledRad = 1.5F;
/// After this long without an edge, friction is taken to hold the shaft, and what motion is left fades in the second.
constexpr float kQuietS = 0.1F;
constexpr float kFadeS = 0.02F;
/// A change of torque that would cross a sector in half of that time is taken to break the shaft loose.
constexpr float kBreakawayRadS2 = 840;
constexpr float kStillRadS = 1e-3F;
/// A speed under this share of that between the last two edges is only the model's guess.
constexpr float kLeastPaceShare = 0.5F;
/// Over longer times the model is worth nothing, and the powers of the time would only lose precision.
constexpr float kLongestS = 0.2F;

}  // namespace

void EdgeObserver::start(SectorBounds sector, std::int64_t at_ns) noexcept {
  constexpr float kAnySpeedRadS = 300;
  *this = {};
  angle_rad_ = edge_rad_ = sector.middle_rad();
  covariance_ = {.aa = kSectorVarianceRad2, .ss = kAnySpeedRadS * kAnySpeedRadS};
  at_ns_ = covariance_at_ns_ = edge_at_ns_ = stirred_at_ns_ = at_ns;
}

void EdgeObserver::predict(float bandwidth_rad_s, float driven_rad_s2, std::int64_t to_ns) noexcept {
  const float elapsed_s = std::min(to_seconds(to_ns - at_ns_), kLongestS);
  at_ns_ = to_ns;
  bandwidth_rad_s_ = bandwidth_rad_s;
  driven_rad_s2_ = driven_rad_s2;
  const float gained_rad_s = (driven_rad_s2 + load_rad_s2_) * elapsed_s;
  angle_rad_ += (speed_rad_s_ + 0.5F * gained_rad_s) * elapsed_s;
  speed_rad_s_ += gained_rad_s;
  if (!is_quiet()) return;
  if (std::abs(driven_rad_s2 + load_rad_s2_) > kBreakawayRadS2) return break_away();
  const float fade = elapsed_s / (elapsed_s + kFadeS);
  load_rad_s2_ -= fade * (driven_rad_s2 + load_rad_s2_);
  speed_rad_s_ -= fade * speed_rad_s_;
  if (std::abs(speed_rad_s_) > kStillRadS || std::abs(gained_rad_s) > fade * kStillRadS) return;
  speed_rad_s_ = 0;
  load_rad_s2_ = -driven_rad_s2;
}

/// The rotor may have rested anywhere in its sector, so the first edge may be a whole sector away.
void EdgeObserver::break_away() noexcept {
  stirred_at_ns_ = covariance_at_ns_ = at_ns_;
  covariance_ = {.aa = kSectorVarianceRad2};
  broke_away_at_rad_ = angle_rad_;
}

bool EdgeObserver::is_quiet() const noexcept { return to_seconds(at_ns_ - stirred_at_ns_) >= kQuietS; }

/// The load wanders as integrated white noise.
EdgeObserver::Covariance EdgeObserver::covariance_after(float elapsed_s) const noexcept {
  const Covariance& c = covariance_;
  const float t = std::clamp(elapsed_s, 0.0F, kLongestS);
  const float h = 0.5F * t * t;
  const float al = c.al + t * c.sl + h * c.ll;
  const float as = c.as + t * c.ss + h * c.sl;
  const float sl = c.sl + t * c.ll;
  const float cubed = bandwidth_rad_s_ * bandwidth_rad_s_ * bandwidth_rad_s_;
  const float wander = kNominalVarianceRad2 * kNominalIntervalS * cubed * cubed * t;
  return {.aa = c.aa + t * c.as + h * c.al + t * as + h * al + wander * h * h / 5,
          .as = as + t * al + wander * h * t / 4,
          .al = al + wander * h / 3,
          .ss = c.ss + t * c.sl + t * sl + wander * t * t / 3,
          .sl = sl + wander * t / 2,
          .ll = c.ll + wander};
}

void EdgeObserver::cross(float edge_rad, float doubt_rad, int way, std::int64_t at_ns) noexcept {
  // Back to the edge, and afterwards forward again.
  const auto run_for = [this](float duration_s) {
    const float gained_rad_s = (driven_rad_s2_ + load_rad_s2_) * duration_s;
    angle_rad_ += (speed_rad_s_ + 0.5F * gained_rad_s) * duration_s;
    speed_rad_s_ += gained_rad_s;
  };
  const float ago_s = to_seconds(at_ns_ - at_ns);
  const float since_s = to_seconds(at_ns - edge_at_ns_);
  run_for(-ago_s);
  const float error_rad = edge_rad - angle_rad_;
  // Edges that are worse than they are said to be would otherwise each be a surprise, and the speed would never settle.
  const float variance_rad2 = std::max(doubt_rad * doubt_rad, scatter_rad2_);
  const float change_rad = error_rad - std::exchange(error_rad_, error_rad);
  if (interpolates())
    scatter_rad2_ += kScatterShare * (0.08F * std::min(change_rad * change_rad, kMostScatterRad2) - scatter_rad2_);
  const Covariance c = covariance_after(to_seconds(at_ns - covariance_at_ns_));
  const bool near = std::abs(error_rad) < kSurpriseRad;
  // A rotor that was given up as stalled and yet goes on was only slower. Starting from rest would overshoot again.
  const bool went_on = std::exchange(stalled_, false) && way == way_ && since_s < kQuietS;
  if (!went_on && (near || error_rad * error_rad < kSurpriseInVariances * (c.aa + variance_rad2))) {
    correct(c, error_rad, variance_rad2);
  } else {
    start_over(edge_rad, error_rad, variance_rad2, since_s);
  }
  // Whatever the model says, the rotor went that way.
  if (speed_rad_s_ * static_cast<float>(way) < 0) speed_rad_s_ = 0;
  run_for(ago_s);
  expected_edges_ = near ? std::min(expected_edges_ + 1, 2) : 0;
  interval_s_ = way == way_ ? since_s : 0;
  way_ = way;
  edge_rad_ = edge_rad;
  edge_at_ns_ = covariance_at_ns_ = stirred_at_ns_ = at_ns;
  broke_away_at_rad_.reset();
}

void EdgeObserver::correct(const Covariance& c, float error_rad, float variance_rad2) noexcept {
  const float per_rad2 = 1 / (c.aa + variance_rad2);
  angle_rad_ += c.aa * per_rad2 * error_rad;
  speed_rad_s_ += c.as * per_rad2 * error_rad;
  load_rad_s2_ += c.al * per_rad2 * error_rad;
  const float kept = variance_rad2 * per_rad2;
  // The small surplus keeps rounding from making a variance negative.
  constexpr float kSurplus = 1.0001F;
  covariance_ = {.aa = kept * c.aa,
                 .as = kept * c.as,
                 .al = kept * c.al,
                 .ss = kSurplus * c.ss - c.as * per_rad2 * c.as,
                 .sl = c.sl - c.as * per_rad2 * c.al,
                 .ll = kSurplus * c.ll - c.al * per_rad2 * c.al};
}

/// From the last two edges alone: their mean speed, and an acceleration that may be as large as the surprise suggests.
void EdgeObserver::start_over(float edge_rad, float error_rad, float variance_rad2, float elapsed_s) noexcept {
  const float t = std::max(elapsed_s, kNewsS);
  const float doubt_rad_s2 = 2 * std::abs(error_rad) / (t * t);
  const float ll = doubt_rad_s2 * doubt_rad_s2;
  angle_rad_ = edge_rad;
  speed_rad_s_ = (edge_rad - edge_rad_) / t;
  load_rad_s2_ = -driven_rad_s2_;
  covariance_ = {.aa = variance_rad2,
                 .as = variance_rad2 / t,
                 .ss = 2 * variance_rad2 / (t * t) + 0.25F * ll * t * t,
                 .sl = 0.5F * ll * t,
                 .ll = ll};
}

SectorMotion EdgeObserver::confine(SectorBounds sector) noexcept {
  const SectorMotion motion = confined(sector);
  keeps_pace_ = std::abs(motion.speed_rad_s) * interval_s_ > kLeastPaceShare * (sector.high_rad - sector.low_rad);
  return motion;
}

SectorMotion EdgeObserver::confined(SectorBounds sector) noexcept {
  const float slack_rad = std::abs(speed_rad_s_) * kNewsS;
  const float within_rad = std::clamp(angle_rad_, sector.low_rad - slack_rad, sector.high_rad + slack_rad);
  const float beyond_rad = std::abs(angle_rad_ - within_rad);
  if (beyond_rad == 0) return {angle_rad_, speed_rad_s_, driven_rad_s2_ + load_rad_s2_};
  if (broke_away_at_rad_ && !is_quiet() &&
      std::abs(angle_rad_ - *broke_away_at_rad_) < sector.high_rad - sector.low_rad)
    return {within_rad, speed_rad_s_, driven_rad_s2_ + load_rad_s2_};
  if (!(beyond_rad < kStalledRad) || is_quiet()) {
    stall(std::clamp(angle_rad_, sector.low_rad, sector.high_rad));
    return {angle_rad_};
  }
  // The later the edge, the slower the rotor must be. That is not kept, since the edge will say more when it comes.
  const float unexplained_rad = std::max(0.0F, beyond_rad - std::sqrt(covariance_.aa));
  return {within_rad, speed_rad_s_ / (1 + 2 * unexplained_rad)};
}

void EdgeObserver::stall(float at_rad) noexcept {
  angle_rad_ = at_rad;
  speed_rad_s_ = interval_s_ = 0;
  stalled_ = true;
  broke_away_at_rad_.reset();
  load_rad_s2_ = -driven_rad_s2_;
  covariance_ = {.aa = kSectorVarianceRad2};
  covariance_at_ns_ = at_ns_;
}

bool EdgeObserver::interpolates() const noexcept {
  return interval_s_ < 0.5F * kQuietS &&
         to_seconds(at_ns_ - edge_at_ns_) < 2 * interval_s_ + (interval_s_ > 0 ? kNewsS : 0);
}

}  // namespace focd::control
