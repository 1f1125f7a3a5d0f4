#include "drive/frozen_adc_check.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace focd::drive {
namespace {

/// An output may take this many samples to show, behind a late carrier and the converter's filter.
constexpr int kSamplesToShow = 3;

}  // namespace

Fault FrozenAdcCheck::weigh(const Tuning& tuning, const control::Measurement& in, Dq applied_v) noexcept {
  using namespace control::dq_maths;
  const control::MotorModel& motor = tuning.current.motor;
  Dq swallowed_v = applied_v - held_v_;
  control::limit_length(swallowed_v, tuning.trips.swallowed_share * in.bus_v);
  const Dq pushing_v = applied_v - held_v_ - swallowed_v - motor.resistance_ohm * unseen_a_;
  const float elapsed_s = std::max(0.0F, in.since_output_s + in.delay_s);
  unseen_a_ = unseen_a_ + elapsed_s * pushing_v / (motor.inductance_h() + both(motor.resistance_ohm * elapsed_s));
  const float most_a = tuning.trips.unseen_a;
  turned_rad_ += in.rotor.coarse ? 0 : in.rotor.speed_rad_s * elapsed_s;
  // Half an electrical turn reverses the current, however steady the voltage is.
  if (std::abs(turned_rad_) > std::numbers::pi_v<float>) {
    const float reversal_a = 2 * std::max({std::abs(phase_a_.a), std::abs(phase_a_.b), std::abs(phase_a_.c)});
    if (reversal_a > most_a) return {FaultCode::adc_frozen, reversal_a, most_a};
  }
  overdue_ = squared(unseen_a_) > most_a * most_a ? overdue_ + 1 : 0;
  return overdue_ > kSamplesToShow ? Fault{FaultCode::adc_frozen, std::sqrt(squared(unseen_a_)), most_a} : Fault{};
}

}  // namespace focd::drive
