#include "drive/winding_monitor.hpp"

#include <algorithm>
#include <cmath>

namespace focd::drive {
namespace {

using namespace control::dq_maths;

constexpr float kWrongEmfS = 0.006F;
/// With two leads swapped the rotor drops into a well, where it has no back-EMF to give the fault away. So a little
/// evidence is enough if the shaft falls to this share of its speed soon after.
constexpr float kWrongEmfHintS = 0.00075F;
constexpr float kTrappedShare = 0.1F;
constexpr float kTrapWithinS = 0.06F;
/// One late cycle is one piece of evidence, however long it lasted.
constexpr float kMostEvidenceS = 0.00025F;
/// Evidence against the commutation fades at this share of the rate at which it gathers.
constexpr float kForgetShare = 0.2F;
/// Six steps are given up for this long once an error comes within this share of the back-EMF of what is allowed.
constexpr float kWaryS = 0.02F;
constexpr float kWaryShare = 0.7F;
constexpr float kFrameJumpRad = 0.15F;
constexpr float kOpenPhaseS = 0.015F;
/// An open phase upsets the voltages too, so this much of it takes the blame.
constexpr float kOpenPhaseHintS = 0.0005F;

/// As shares of the current limit: the least target that is judged, and the current that shows a phase to be whole.
constexpr float kJudgedShare = 0.04F;
constexpr float kConductingShare = 0.015F;
/// Likewise what noise changes from one sample to the next, which a large inductance makes into volts.
constexpr float kNoiseShare = 0.005F;

/// What may be left over for a resistance half or twice the one believed, an inductance 45 % off, a sensor
/// 27 degrees off, and a sudden stop.
Dq model_doubt_v(const control::MotorModel& motor, const control::Measurement& in, const VoltageBalance& balance,
                 float lag_rad_s) noexcept {
  const auto [resistive_v, coupled_v, inductive_v, emf_v, left_v] = balance;
  const float resistive_share = left_v.q * resistive_v.q > 0 ? 1.1F : 0.5F;
  const float doubt_v = resistive_share * std::abs(resistive_v.q);
  // A sensor that is a little off moves a part of the back-EMF to d, but only of what there is. If most has gone, the
  // shaft may have stopped dead, and the coupling with it.
  const float seen_v = std::min(std::abs(emf_v), std::abs(emf_v + left_v.q) + doubt_v);
  const float turning_v =
      std::min(0.45F * (std::abs(coupled_v.d) + std::abs(emf_v)), std::abs(coupled_v.d) + 0.5F * seen_v);
  // A hand that flicks the shaft gets ahead of the observer. The sensor then says the same as the back-EMF.
  const float lag_v = std::max(0.0F, std::copysign(motor.flux_linkage_wb, left_v.q) * lag_rad_s);
  // Meanwhile the frame turns with the sensor, and not at the speed that the coupling was worked out for.
  const float frame_v = std::abs(in.rotor.speed_lag_rad_s * resistive_v.q) * motor.lq_h / motor.resistance_ohm;
  return {1.1F * std::abs(resistive_v.d) + turning_v + frame_v,
          doubt_v + std::abs(emf_v) + lag_v + 0.45F * std::abs(coupled_v.q)};
}

std::array<float, 3> phases(Abc x) noexcept { return {x.a, x.b, x.c}; }

std::array<float, 3> phases(Dq x, SinCos rotor) noexcept { return phases(inverse_clarke(inverse_park(x, rotor))); }

/// Nobody knows the voltage of a floating leg, so only what lies along the other two counts. And as the current jumps
/// at every step, an error in the inductance shows all the time.
Dq unexplained_in_step_v(const control::Step& step, Dq left_v, Dq inductive_v) noexcept {
  if (step.floating_leg) {
    left_v = step.along(left_v);
    inductive_v = step.along(inductive_v);
  }
  const auto beyond = [](float volts, float doubt_v) { return volts - std::clamp(volts, -doubt_v, doubt_v); };
  return {beyond(left_v.d, 0.45F * std::abs(inductive_v.d)), beyond(left_v.q, 0.45F * std::abs(inductive_v.q))};
}

}  // namespace

Fault WindingMonitor::step(const Tuning& tuning, const control::Measurement& in,
                           const control::CurrentOutput& out) noexcept {
  const control::MotorModel& motor = tuning.current.motor;
  const float elapsed_s = earlier_s_ + in.since_output_s;
  limit_a_ = tuning.current_limit_a;
  ripple_s_ = tuning.trips.ripple_s;
  swallowed_share_ = tuning.trips.swallowed_share;
  Fault misdirected;
  if (started_ && elapsed_s > 0) {
    const VoltageBalance balance = balance_of(motor, in, out.measured_a, elapsed_s);
    if (!in.rotor.coarse) weigh_emf(motor, in, balance, elapsed_s);
    if (!frame_jumped(in.rotor, elapsed_s)) {
      const VoltageDoubt doubt{swallowed_share_ * in.bus_v, 0.5F * ripple_s_ * in.bus_v / motor.ld_h};
      misdirected = direction_check_.step(balance, in.rotor, motor, doubt, elapsed_s);
      if (const Fault fault = order_check_.step(balance, in.rotor.angle, motor.flux_linkage_wb, doubt, elapsed_s))
        misdirected = fault;
    }
    const Dq aim_a = out.aim_a();
    if (const Fault open =
            phasing_check_.step(in, aim_a, {kJudgedShare * limit_a_, kConductingShare * limit_a_}, elapsed_s))
      return open;
    const float error_a2 = control::squared(aim_a - out.measured_a);
    if (longest_missing_s_ > 0 || error_a2 > 0.2F * control::squared(aim_a)) weigh_phases(motor, in, out, elapsed_s);
  }
  if (const Fault hint = direction_check_.hint(); hint && suspect_for_s_ <= 0) suspect(hint, in.rotor);
  if (tuning.current.modulation == control::Modulation::six_step) watch_for_dead_stop(motor, in, elapsed_s);
  earliest_v_ = started_ ? earlier_v_ : out.voltage_v;
  earliest_s_ = std::max(0.0F, -in.since_output_s);
  earlier_v_ = started_ ? later_v_ : out.voltage_v;
  later_v_ = out.voltage_v;
  step_ = out.step;
  earlier_s_ = in.delay_s;
  current_a_ = out.measured_a;
  angle_ = in.rotor.angle;
  angle_lag_rad_ = in.rotor.angle_lag_rad;
  started_ = true;
  const bool trapped = suspect_for_s_ > 0 && is_trapped(in.rotor, elapsed_s);
  if (trapped || wrong_emf_s_ >= kWrongEmfS || longest_missing_s_ >= kOpenPhaseS) return verdict();
  return longest_missing_s_ < kOpenPhaseHintS ? misdirected : Fault{};
}

Fault WindingMonitor::explain_overcurrent(const control::MotorModel& motor, const control::Measurement& in,
                                          bool clipped) noexcept {
  const float elapsed_s = earlier_s_ + in.since_output_s;
  if (started_ && !clipped && !in.rotor.coarse && elapsed_s > 0)
    weigh_emf(motor, in, balance_of(motor, in, park(clarke(in.phase_a), sin_cos(in.rotor.angle)), elapsed_s),
              elapsed_s);
  // Misplaced back-EMF accounts for twice its own size at most.
  const float most_v = 3 * std::abs(in.rotor.smooth_speed_rad_s) * motor.flux_linkage_wb;
  const bool by_emf = wrong_emf_s_ > 0 && wrong_emf_.value < most_v;
  return by_emf || longest_missing_s_ >= kOpenPhaseHintS ? verdict() : Fault{};
}

/// A sensor that stops dead may have failed, and only a smooth current shows whether the rotor has stopped too.
void WindingMonitor::watch_for_dead_stop(const control::MotorModel& motor, const control::Measurement& in,
                                         float elapsed_s) noexcept {
  wary_for_s_ = std::max(0.0F, wary_for_s_ - elapsed_s);
  const float emf_v = std::abs(in.rotor.smooth_speed_rad_s) * motor.flux_linkage_wb;
  recent_emf_v_ = std::max(emf_v, recent_emf_v_ * (1 - elapsed_s / kTrapWithinS));
  if (emf_v < kTrappedShare * recent_emf_v_ && recent_emf_v_ > 0.25F * swallowed_share_ * in.bus_v)
    wary_for_s_ = kWaryS;
}

/// As at a Hall edge. The two samples are then not in one frame, and their difference means nothing.
bool WindingMonitor::frame_jumped(const control::Rotor& rotor, float elapsed_s) const noexcept {
  const control::Position turned{static_cast<std::int32_t>(rotor.angle.fraction - angle_.fraction)};
  return std::abs(control::distance_rad({}, turned) - rotor.speed_rad_s * elapsed_s) > kFrameJumpRad;
}

VoltageBalance WindingMonitor::balance_of(const control::MotorModel& motor, const control::Measurement& in,
                                          Dq current_a, float elapsed_s) const noexcept {
  const float per_s = 1 / elapsed_s;
  const float earlier = std::min(1.0F, earlier_s_ * per_s);
  const Dq mean_a = 0.5F * (current_a + current_a_);
  const Dq resistive_v = motor.resistance_ohm * mean_a;
  const Dq coupled_v = in.rotor.speed_rad_s * quarter_turned(motor.inductance_h() * mean_a);
  const float emf_v = in.rotor.speed_rad_s * motor.flux_linkage_wb;
  const Dq inductive_v = per_s * (motor.inductance_h() * (current_a - current_a_));
  const float earliest = std::min(1.0F, earliest_s_ * per_s);
  const Dq applied_v = later_v_ + earlier * (earlier_v_ - later_v_) + earliest * (earliest_v_ - earlier_v_);
  Dq left_v = applied_v - resistive_v - coupled_v - inductive_v - Dq{0, emf_v};
  if (step_.active) left_v = unexplained_in_step_v(step_, left_v, inductive_v);
  return {resistive_v, coupled_v, inductive_v, emf_v, left_v};
}

/// What the motor's equations leave unexplained is back-EMF in the wrong place.
void WindingMonitor::weigh_emf(const control::MotorModel& motor, const control::Measurement& in,
                               const VoltageBalance& balance, float elapsed_s) noexcept {
  const float per_s = 1 / elapsed_s;
  const float emf_v = balance.emf_v;
  const Dq error_v = magnitudes(balance.left_v);
  const Dq dead_time_v = swallowed_share_ * in.bus_v * Dq{0.5F, 1};
  // Nearly every cycle is within the least that is ever allowed, which saves working out the rest.
  Dq allowed_v = dead_time_v + Dq{0, std::abs(emf_v)};
  if (step_.active || !(error_v.d <= allowed_v.d && error_v.q <= allowed_v.q)) {
    // In a quick oscillation the observer is most behind in speed while it is least behind in angle.
    const float growth_rad_s = (in.rotor.angle_lag_rad - angle_lag_rad_) * per_s;
    const Dq model_v = dead_time_v + model_doubt_v(motor, in, balance, in.rotor.speed_lag_rad_s + growth_rad_s);
    const float noise_v = kNoiseShare * limit_a_ * motor.lq_h * per_s;
    // Two samples may lie at opposite peaks of the ripple that the converter lets through.
    const float ripple_v = ripple_s_ * in.bus_v * per_s;
    allowed_v = both(ripple_v) + greater(model_v, {noise_v, noise_v + 0.12F * std::abs(balance.inductive_v.q)});
  }
  const bool odd = error_v.d > allowed_v.d || error_v.q > allowed_v.q - kWaryShare * std::abs(emf_v);
  if (step_.active && odd) wary_for_s_ = kWaryS;
  if (error_v.d <= allowed_v.d && error_v.q <= allowed_v.q) {
    wrong_emf_s_ = std::max(0.0F, wrong_emf_s_ - kForgetShare * elapsed_s);
    return;
  }
  wrong_emf_s_ += std::min(elapsed_s, kMostEvidenceS);
  wrong_emf_ = error_v.d > allowed_v.d ? Fault{FaultCode::commutation, error_v.d, allowed_v.d}
                                       : Fault{FaultCode::commutation, error_v.q, allowed_v.q};
  if (wrong_emf_s_ >= kWrongEmfHintS && suspect_for_s_ <= 0) suspect(wrong_emf_, in.rotor);
}

void WindingMonitor::suspect(const Fault& hint, const control::Rotor& rotor) noexcept {
  wrong_emf_ = hint;
  suspect_for_s_ = kTrapWithinS;
  suspect_rad_s_ = rotor.smooth_speed_rad_s;
}

bool WindingMonitor::is_trapped(const control::Rotor& rotor, float elapsed_s) noexcept {
  suspect_for_s_ -= elapsed_s;
  // In a quick oscillation the estimate passes through zero while the shaft is far from it.
  return !rotor.coarse && std::abs(rotor.smooth_speed_rad_s) < kTrappedShare * std::abs(suspect_rad_s_) &&
         std::abs(rotor.speed_lag_rad_s) < std::abs(suspect_rad_s_);
}

/// A phase is missing while it is wanted, gets the voltage for it, and carries nothing.
void WindingMonitor::weigh_phases(const control::MotorModel& motor, const control::Measurement& in,
                                  const control::CurrentOutput& out, float elapsed_s) noexcept {
  const SinCos rotor = sin_cos(in.rotor.angle);
  const float emf_v = in.rotor.smooth_speed_rad_s * motor.flux_linkage_wb;
  const auto flowing_a = phases(in.phase_a);
  const auto wanted_a = phases(out.aim_a(), rotor);
  const auto pushing_v = phases({out.voltage_v.d, out.voltage_v.q - emf_v}, rotor);
  const float swallowed_v = 0.5F * swallowed_share_ * in.bus_v;
  const float judged_a = kJudgedShare * limit_a_;
  // At top speed the back-EMF takes all the voltage, and no phase carries much.
  const bool at_top_speed = out.voltage_limited && control::squared(out.voltage_v) < 4 * emf_v * emf_v &&
                            control::squared(out.measured_a) < judged_a * judged_a;
  longest_missing_s_ = 0;
  for (int phase = 0; phase < 3; ++phase) {
    const float wanted = wanted_a[phase];
    if (std::abs(flowing_a[phase]) > kConductingShare * limit_a_) {
      missing_s_[phase] = 0;
    } else if (!at_top_speed && std::abs(wanted) > judged_a &&
               pushing_v[phase] / wanted > 0.5F * motor.resistance_ohm && std::abs(pushing_v[phase]) > swallowed_v) {
      missing_s_[phase] += elapsed_s;
      if (missing_s_[phase] >= std::ranges::max(missing_s_)) {
        missing_ = {FaultCode::open_phase, static_cast<float>(phase + 1), std::abs(wanted)};
      }
    } else {
      missing_s_[phase] = std::max(0.0F, missing_s_[phase] - kForgetShare * elapsed_s);
    }
    longest_missing_s_ = std::max(longest_missing_s_, missing_s_[phase]);
  }
}

Fault WindingMonitor::verdict() const noexcept {
  return longest_missing_s_ >= std::max(kOpenPhaseHintS, 0.25F * wrong_emf_s_) ? missing_ : wrong_emf_;
}

}  // namespace focd::drive
