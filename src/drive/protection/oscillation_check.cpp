#include "drive/protection/oscillation_check.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

namespace focd::drive {
namespace {

/// A reversal, peak to peak, as a share of the peak current. A virtual spring may ring as it was asked to, so there
/// only a swing from limit to limit counts.
constexpr float kSwingShare = 0.7F;
constexpr float kForceSwingShare = 1.7F;
/// An oscillation is lasting after both of these, and well under way after half as many reversals.
constexpr int kLastingReversals = 12;
constexpr float kLastingS = 0.05F;
/// A row of reversals ends at a gap of this many of its half periods, or of this long.
constexpr float kGapHalfPeriods = 3;
constexpr float kLongestHalfPeriodS = 2;
/// A move speeds up, brakes and ends.
constexpr float kReversalsOfAMove = 3;
constexpr float kMostExcused = 2 * kReversalsOfAMove;
/// No hand shakes a shaft at over 20 Hz.
constexpr float kQuickestHandS = 0.025F;
/// Below that, the motor must not be damping the motion, and the motion must suit a load of 30 times the inertia.
constexpr float kLeastPowerFactor = -0.2F;
constexpr float kLeastMotionShare = 0.03F;

/// The most that the change of demand can move the torque's current by.
float torque_step_a(const Tuning& tuning, const Demand& before, const Demand& demand) noexcept {
  const control::ForceEffects& from = before.force;
  const control::ForceEffects& to = demand.force;
  if (before.mode != demand.mode) return HUGE_VALF;
  // To change the speed within one outer cycle.
  const float period_s = control::to_seconds(tuning.outer_period_ns);
  const float amps_per_rad_s = tuning.inertia_kgm2 * tuning.amps_per_nm / period_s;
  switch (demand.mode) {
    case Mode::current:
    case Mode::torque: return std::abs(demand.value.q - before.value.q);
    case Mode::voltage: return 2 * std::abs(demand.value.q - before.value.q) / tuning.current.motor.resistance_ohm;
    case Mode::velocity:
      return 2 * static_cast<float>(std::abs(demand.velocity_rad_s - before.velocity_rad_s)) * amps_per_rad_s;
    case Mode::move:
      if (demand.limits != before.limits) break;
      return 4 * std::abs(control::distance_rad(before.position, demand.position)) * amps_per_rad_s / period_s;
    case Mode::impedance:
      if (from.spring_nm_per_rad != to.spring_nm_per_rad || from.damper_nm_s_per_rad != to.damper_nm_s_per_rad) break;
      return 2 * tuning.amps_per_nm *
             (to.spring_nm_per_rad * std::abs(control::distance_rad(from.center, to.center)) +
              to.damper_nm_s_per_rad * std::abs(to.velocity_rad_s - from.velocity_rad_s) +
              std::abs(to.torque_nm - from.torque_nm));
    case Mode::stop: return 0;
    default: break;
  }
  return HUGE_VALF;
}

}  // namespace

Fault OscillationCheck::step(const Tuning& tuning, Mode mode, const Observation& now) noexcept {
  // The peak that heat leaves may be so low that noise spans it.
  const float peak_a = std::max(now.peak_a, 0.5F * tuning.current_limit_a);
  swing_a_ = (renders_force(mode) ? kForceSwingShare : kSwingShare) * peak_a + 2 * tuning.trips.noise_a;
  const float back_a = way_ * (furthest_a_ - now.torque_a);
  if (back_a < 0) furthest_a_ = now.torque_a;
  if (back_a < swing_a_) return {};
  amplitude_a_ = 0.5F * std::abs(furthest_a_ - turned_a_);
  turned_a_ = std::exchange(furthest_a_, now.torque_a);
  way_ = -way_;
  reverse(tuning, now.at);
  const bool lasting = unexplained_ >= kLastingReversals && control::to_seconds(last_at_ - first_at_) >= kLastingS;
  return lasting ? suspicion() : Fault{};
}

void OscillationCheck::reverse(const Tuning& tuning, Nanoseconds at) noexcept {
  const float gap_s = control::to_seconds(at - last_at_);
  const float usual_s = reversals_ < 3 ? gap_s : half_period_s();
  const bool in_row = gap_s < kLongestHalfPeriodS && gap_s < kGapHalfPeriods * usual_s;
  const bool asked = excused_ >= 1;
  if (asked) excused_ -= 1;
  // Chatter between slower reversals is no part of them.
  const bool in_step = kGapHalfPeriods * gap_s > usual_s;
  unexplained_ += asked ? -1 : static_cast<int>(in_step);
  if (unexplained_ <= 0 || !in_row || (gap_s > kQuickestHandS && !is_self_excited(tuning))) {
    reversals_ = unexplained_ = 0;
    first_at_ = at;
  }
  ++reversals_;
  last_at_ = at;
  earlier_ = std::exchange(later_, {});
}

/// A hand that shakes the shaft puts work in, which the motor takes out; or the shaft hardly moves.
bool OscillationCheck::is_self_excited(const Tuning& tuning) const noexcept {
  const float period_s = earlier_.duration_s + later_.duration_s;
  if (!(earlier_.saturated || later_.saturated) || period_s == 0) return false;
  const float mean_a = (earlier_.impulse_a_s + later_.impulse_a_s) / period_s;
  const float work_a_rad = earlier_.work_a_rad + later_.work_a_rad - mean_a * (earlier_.moved_rad + later_.moved_rad);
  const float amplitude_rad_s = 0.5F * speed_swing_rad_s();
  const float inertial_a =
      2 * std::numbers::pi_v<float> / period_s * amplitude_rad_s * tuning.inertia_kgm2 * tuning.amps_per_nm;
  return work_a_rad > kLeastPowerFactor * 0.5F * amplitude_a_ * amplitude_rad_s * period_s &&
         inertial_a > kLeastMotionShare * amplitude_a_;
}

void OscillationCheck::review(const Tuning& tuning, const Order& order, const Review& now) noexcept {
  if (later_.duration_s > kLongestHalfPeriodS) {
    later_ = earlier_ = {};
    reversals_ = unexplained_ = 0;
  }
  later_.duration_s += now.elapsed_s;
  later_.moved_rad += now.moved_rad;
  later_.impulse_a_s += now.torque_a * now.elapsed_s;
  later_.work_a_rad += now.torque_a * now.moved_rad;
  later_.saturated |= now.saturated;
  // The smoothed speed would hide a quick oscillation, and the raw one makes noise of a slow one.
  const float rad_s = earlier_.duration_s < kQuickestHandS ? now.moved_rad / now.elapsed_s : now.velocity_rad_s;
  later_.slowest_rad_s = std::min(later_.slowest_rad_s, rad_s);
  later_.fastest_rad_s = std::max(later_.fastest_rad_s, rad_s);

  // A test signal, detents and a path reverse the torque as they go.
  const Demand& demand = order.demand;
  if (order.excitation.swings()) excuse(kMostExcused);
  excuse(static_cast<float>(demand.force.detents) * std::abs(now.velocity_rad_s) * now.elapsed_s);
  const float planned_change_rad_s2 =
      order.plan.acceleration_rad_s2 - std::exchange(planned_rad_s2_, order.plan.acceleration_rad_s2);
  const bool turns_round = order.plan.velocity_rad_s * planned_way_ < 0;
  if (turns_round) planned_way_ = -planned_way_;
  if (demand.mode != Mode::follow && demand.mode != Mode::home) return;
  excuse(2 * std::abs(planned_change_rad_s2) * tuning.inertia_kgm2 * tuning.amps_per_nm / swing_a_);
  // Friction turns round with the path.
  if (turns_round) excuse(1);
}

void OscillationCheck::note_demand(const Tuning& tuning, const Demand& before, const Demand& demand) noexcept {
  const float step_a = torque_step_a(tuning, before, demand);
  excuse(step_a < kReversalsOfAMove * swing_a_ ? step_a / swing_a_ : kReversalsOfAMove);
}

void OscillationCheck::excuse(float reversals) noexcept { excused_ = std::min(excused_ + reversals, kMostExcused); }

Fault OscillationCheck::suspicion() const noexcept {
  if (unexplained_ < kLastingReversals / 2) return {};
  if (later_.duration_s > kGapHalfPeriods * half_period_s()) return {};
  return {FaultCode::oscillation, 0.5F / half_period_s(), amplitude_a_};
}

float OscillationCheck::half_period_s() const noexcept {
  return control::to_seconds(last_at_ - first_at_) / static_cast<float>(reversals_ - 1);
}

float OscillationCheck::speed_swing_rad_s() const noexcept {
  return std::max(0.0F, std::max(earlier_.fastest_rad_s, later_.fastest_rad_s) -
                            std::min(earlier_.slowest_rad_s, later_.slowest_rad_s));
}

}  // namespace focd::drive
