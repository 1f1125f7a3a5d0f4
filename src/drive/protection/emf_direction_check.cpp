#include "drive/protection/emf_direction_check.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace focd::drive {
namespace {

constexpr float kEmfSmoothingS = 0.003F;
constexpr float kAcrossS = 0.006F;
constexpr float kAcrossHintS = 0.001F;
/// The tangent of the angle by which the back-EMF may be off: for a sensor that is a little out, and for a bare sector.
constexpr float kFineSlope = 0.55F;
constexpr float kSectorSlope = 0.9F;
/// The least share of the back-EMF that must be there. It may be missing for this long and for an electrical turn, as
/// the estimate takes that to notice a dead stop.
constexpr float kLeastShareOfBelieved = 0.6F;
constexpr float kMissingS = 0.015F;
/// Evidence fades at this share of the rate at which it gathers, and one late cycle counts for this long at most.
constexpr float kFadingShare = 0.1F;
constexpr float kLongestEvidenceS = 0.001F;

void weigh(float& evidence, bool shows, float step) noexcept {
  evidence = std::max(0.0F, evidence + (shows ? step : -kFadingShare * step));
}

}  // namespace

Fault EmfDirectionCheck::step(const VoltageBalance& balance, const control::Rotor& rotor,
                              const control::MotorModel& motor, VoltageDoubt doubt, float elapsed_s) noexcept {
  using namespace control::dq_maths;
  const float flux_wb = motor.flux_linkage_wb;
  const float share = elapsed_s / (elapsed_s + kEmfSmoothingS);
  const auto follow = [share](Dq& smooth, Dq value) { smooth = smooth + share * (value - smooth); };
  follow(emf_v_, balance.left_v + Dq{0, balance.emf_v});
  follow(resistive_v_, {std::abs(balance.resistive_v.d), balance.resistive_v.q});
  follow(reactive_v_, balance.coupled_v + balance.inductive_v);
  believed_v_ += share * (balance.emf_v + flux_wb * rotor.speed_lag_rad_s - believed_v_);

  const float step_s = std::min(elapsed_s, kLongestEvidenceS);
  const Dq reactive_v = magnitudes(reactive_v_);
  const float ripple_v = doubt.ripple_a * (motor.resistance_ohm + motor.ld_h / kEmfSmoothingS);
  const float across_v = most_across_v(rotor, doubt) + 0.5F * reactive_v.d + 0.3F * reactive_v.q + ripple_v;
  weigh(across_s_, std::abs(emf_v_.d) > across_v, step_s);
  if (std::abs(emf_v_.d) > across_v) across_ = {FaultCode::commutation, std::abs(emf_v_.d), across_v};
  if (across_s_ >= kAcrossS) return across_;

  const float missing_v = std::abs(believed_v_) - std::copysign(1.0F, believed_v_) * emf_v_.q;
  const float allowed_v = most_missing_v(doubt) + 0.25F * reactive_v.d + 0.45F * reactive_v.q + ripple_v;
  const bool missing = missing_v > allowed_v && std::abs(believed_v_) > doubt.dead_time_v;
  weigh(missing_s_, missing, step_s);
  missing_rad_ = missing_s_ == 0 ? 0 : missing_rad_ + (missing ? std::abs(believed_v_) / flux_wb * step_s : 0);
  if (missing_s_ < kMissingS || missing_rad_ < 2 * std::numbers::pi_v<float>) return {};
  return {FaultCode::commutation, missing_v, allowed_v};
}

Fault EmfDirectionCheck::hint() const noexcept { return across_s_ > kAcrossHintS ? across_ : Fault{}; }

float EmfDirectionCheck::most_across_v(const control::Rotor& rotor, VoltageDoubt doubt) const noexcept {
  // Between Hall edges only the voltage itself tells the speed.
  const float seen_v = std::abs(emf_v_.q) + 0.4F * std::abs(resistive_v_.q) + 0.5F * doubt.dead_time_v;
  const float turning_v = rotor.coarse ? kSectorSlope * seen_v : kFineSlope * std::abs(believed_v_);
  return turning_v + 0.5F * doubt.dead_time_v + 1.1F * resistive_v_.d;
}

/// Dead time and a resistance twice the one believed hide back-EMF while braking, and half that resistance while
/// driving.
float EmfDirectionCheck::most_missing_v(VoltageDoubt doubt) const noexcept {
  const bool driving = believed_v_ * resistive_v_.q > 0;
  return (1 - kLeastShareOfBelieved) * std::abs(believed_v_) + (driving ? 0.5F : 1.1F) * std::abs(resistive_v_.q) +
         (driving ? 0.25F : 1) * doubt.dead_time_v;
}

}  // namespace focd::drive
