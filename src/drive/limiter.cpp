#include "drive/limiter.hpp"

#include <algorithm>
#include <cmath>

#include "drive/attainable.hpp"

namespace focd::drive {
namespace {

/// The peak current fades to the continuous one over this last share of the heat that the latter makes.
constexpr float kHeatFadeShare = 0.2F;
constexpr float kTemperatureFadeK = 20;
/// Longer than the swing that follows a step of the load.
constexpr Nanoseconds kOverspeedNs = 15'000'000;
/// The share of the acceleration limit with which a soft limit is approached. The rest is for catching up.
constexpr float kApproachShare = 0.5F;
/// Keeps the troughs of the speed's estimate from pulling a ramp down.
constexpr float kRippleMargin = 1.02F;
/// Below this share of the speed limit, a load that only Hall switches tell of is believed this slowly.
constexpr float kUnseenSpeedShare = 0.3F;
constexpr float kUnseenLoadLagS = 0.2F;

float faded_by_temperature(std::optional<float> measured_c, float trip_c) noexcept {
  return measured_c ? std::clamp((trip_c - *measured_c) / kTemperatureFadeK, 0.0F, 1.0F) : 1;
}

/// The iq at which the back-EMF and the winding together take `power_w`.
float supply_iq_a(float power_w, float emf_v, float resistance_ohm) noexcept {
  return (std::sqrt(emf_v * emf_v + 4 * resistance_ohm * power_w / 1.5F) - emf_v) / (2 * resistance_ohm);
}

/// The acceleration limit, or what the drive can give of it at this speed.
float stopping_rad_s2(const Tuning& tuning, const Feedback& feedback, float peak_a) noexcept {
  double rad_s2 = tuning.limits.acceleration_rad_s2;
  if (tuning.restraints.position_min || tuning.restraints.position_max)
    rad_s2 = std::min(rad_s2, braking_rad_s2(tuning, peak_a, feedback.bus_v, std::abs(feedback.shaft.velocity_rad_s)));
  return static_cast<float>(rad_s2);
}

/// The speed from which the shaft can stop within `room_rad`; near the limit, the position loop's.
float approach_rad_s(const Tuning& tuning, float most_rad_s2, double room_rad) noexcept {
  const float gain_per_s = tuning.motion.position_kp_per_s > 0 ? 0.5F * tuning.motion.position_kp_per_s : 10;
  const float slowing_rad_s2 = kApproachShare * most_rad_s2;
  const float knee_rad_s = slowing_rad_s2 / gain_per_s;
  return std::sqrt(2 * slowing_rad_s2 * static_cast<float>(std::max(room_rad, 0.0)) + knee_rad_s * knee_rad_s) -
         knee_rad_s;
}

Fault check_slow_channels(const Trips& trips, const Feedback& feedback) noexcept {
  const SlowReadings& slow = feedback.slow;
  if (trips.slow_stale_ns && feedback.at - slow.at > *trips.slow_stale_ns) {
    return {FaultCode::slow_channel_stale, control::to_seconds(feedback.at - slow.at),
            control::to_seconds(*trips.slow_stale_ns)};
  }
  if (slow.motor_c && !is_possible_c(*slow.motor_c)) return {FaultCode::motor_thermometer, *slow.motor_c};
  if (slow.bridge_c && !is_possible_c(*slow.bridge_c)) return {FaultCode::bridge_thermometer, *slow.bridge_c};
  if (slow.motor_c && !(*slow.motor_c <= trips.motor_c))
    return {FaultCode::motor_temperature, *slow.motor_c, trips.motor_c};
  if (slow.bridge_c && !(*slow.bridge_c <= trips.bridge_c))
    return {FaultCode::bridge_temperature, *slow.bridge_c, trips.bridge_c};
  return {};
}

}  // namespace

double room_rad(const Restraints& restraints, control::Position from_origin, int direction) noexcept {
  const std::optional<control::Position>& limit = direction > 0 ? restraints.position_max : restraints.position_min;
  return limit ? direction * (*limit - from_origin).rad() : HUGE_VAL;
}

Allowance Limiter::step(const Tuning& tuning, const Feedback& feedback, const control::Motion& shaft) noexcept {
  const Nanoseconds elapsed_ns = last_at_ == 0 ? 0 : feedback.at - last_at_;
  last_at_ = feedback.at;
  const float elapsed_s = control::to_seconds(elapsed_ns);
  const double heating_a2 = feedback.enabled ? control::squared(feedback.current_a) : 0;
  heat_a2_ += (heating_a2 - heat_a2_) * (elapsed_s / (elapsed_s + tuning.restraints.thermal_time_s));

  Allowance allowance{.peak = peak(tuning, feedback), .at = feedback.at};
  if (const std::optional<float>& supply_a = tuning.restraints.supply_a) {
    const control::MotorModel& motor = tuning.current.motor;
    const float burnt_w = 1.5F * motor.resistance_ohm * feedback.current_a.d * feedback.current_a.d;
    const float power_w = std::max(0.0F, *supply_a * feedback.bus_v - burnt_w);
    const float emf_v = static_cast<float>(motor.pole_pairs) * motor.flux_linkage_wb * shaft.velocity_rad_s;
    allowance.forward = {supply_iq_a(power_w, emf_v, motor.resistance_ohm), Limit::supply_current};
    allowance.backward = {supply_iq_a(power_w, -emf_v, motor.resistance_ohm), Limit::supply_current};
  }
  const float most_rad_s2 = stopping_rad_s2(tuning, feedback, allowance.peak.current_a);
  follow_speed_limit(tuning, feedback, elapsed_s);
  follow_load(tuning, feedback, elapsed_s);
  allowance.direct_forward = speed_ceiling(tuning, feedback, shaft, most_rad_s2, 1);
  allowance.direct_forward.lower_to(allowance.forward.current_a, allowance.forward.limit);
  allowance.direct_backward = speed_ceiling(tuning, feedback, shaft, most_rad_s2, -1);
  allowance.direct_backward.lower_to(allowance.backward.current_a, allowance.backward.limit);

  allowance.fault = check_speed(tuning.trips, feedback, elapsed_ns);
  if (!allowance.fault) allowance.fault = check_slow_channels(tuning.trips, feedback);
  return allowance;
}

/// A proportional speed loop as a ceiling. The load is added, so that a held shaft gets its whole torque and a
/// driven one is braked to the limit.
Ceiling Limiter::speed_ceiling(const Tuning& tuning, const Feedback& feedback, const control::Motion& shaft,
                               float most_rad_s2, int direction) const noexcept {
  const auto sign = static_cast<float>(direction);
  const float near_rad_s =
      approach_rad_s(tuning, most_rad_s2, room_rad(tuning.restraints, shaft.position - feedback.origin, direction));
  const float spare_rad_s = std::min(top_rad_s_, near_rad_s) - sign * shaft.velocity_rad_s;
  return {sign * load_a_ + tuning.restraints.speed_gain_a_s_per_rad * spare_rad_s,
          near_rad_s < top_rad_s_ ? Limit::position : Limit::velocity};
}

/// Where the observer is quicker than the velocity loop, its estimate of the load has more of the sensor's errors in it
/// than the loop's gains were chosen for. So it is slowed to the loop's pace.
void Limiter::follow_load(const Tuning& tuning, const Feedback& feedback, float elapsed_s) noexcept {
  if (tuning.inertia_kgm2 == 0 || tuning.motion.velocity_kp_nm_s_per_rad == 0) {
    load_a_ = 0;
    return;
  }
  const float accelerating_a = tuning.inertia_kgm2 * feedback.shaft.acceleration_rad_s2 * tuning.amps_per_nm;
  const float load_a = tuning.current.shaping.torque_a(feedback.current_a) - accelerating_a;
  float lag_s = tuning.inertia_kgm2 / tuning.motion.velocity_kp_nm_s_per_rad - 1 / tuning.observer.bandwidth_rad_s;
  // Until two Hall edges have come, a shaft that speeds up looks like one that is held.
  if (tuning.dead_band_rad > 0 && std::abs(load_a) > std::abs(load_a_) &&
      std::abs(feedback.shaft.velocity_rad_s) < kUnseenSpeedShare * top_rad_s_)
    lag_s = std::max(lag_s, kUnseenLoadLagS);
  load_a_ = lag_s > 0 ? std::lerp(load_a_, load_a, elapsed_s / (elapsed_s + lag_s)) : load_a;
}

/// A limit that is lowered below the shaft's speed, or that the shaft is beyond at `enable`, comes down as a ramp.
void Limiter::follow_speed_limit(const Tuning& tuning, const Feedback& feedback, float elapsed_s) noexcept {
  const float speed_rad_s = std::abs(feedback.shaft.velocity_rad_s);
  const float ramp_rad_s = top_rad_s_ - static_cast<float>(tuning.limits.acceleration_rad_s2) * elapsed_s;
  top_rad_s_ = std::max(static_cast<float>(tuning.limits.velocity_rad_s),
                        feedback.enabled ? std::min(ramp_rad_s, kRippleMargin * speed_rad_s) : speed_rad_s);
}

Ceiling Limiter::peak(const Tuning& tuning, const Feedback& feedback) const noexcept {
  const Restraints& restraints = tuning.restraints;
  const float peak_a = tuning.current_limit_a;
  const float heat = static_cast<float>(heat_a2_) / (restraints.continuous_a * restraints.continuous_a);
  Ceiling ceiling{peak_a, Limit::current};
  const float cool_share = std::clamp((1 - heat) / kHeatFadeShare, 0.0F, 1.0F);
  ceiling.lower_to(std::lerp(restraints.continuous_a, peak_a, cool_share), Limit::thermal);
  ceiling.lower_to(peak_a * faded_by_temperature(feedback.slow.motor_c, tuning.trips.motor_c),
                   Limit::motor_temperature);
  ceiling.lower_to(peak_a * faded_by_temperature(feedback.slow.bridge_c, tuning.trips.bridge_c),
                   Limit::bridge_temperature);
  if (restraints.supply_a) {
    const float power_w = *restraints.supply_a * std::max(feedback.bus_v, 0.0F);
    ceiling.lower_to(supply_iq_a(power_w, 0, tuning.current.motor.resistance_ohm), Limit::supply_current);
  }
  return ceiling;
}

Fault Limiter::check_speed(const Trips& trips, const Feedback& feedback, Nanoseconds elapsed_ns) noexcept {
  // A limit that is lowered at speed follows the shaft down.
  const float speed_rad_s = std::abs(feedback.shaft.velocity_rad_s);
  const float following_rad_s = feedback.enabled ? std::min(overspeed_rad_s_, speed_rad_s + trips.overspeed_rad_s) : 0;
  overspeed_rad_s_ = std::max(trips.overspeed_rad_s, following_rad_s);
  too_fast_ns_ = speed_rad_s <= overspeed_rad_s_ ? 0 : too_fast_ns_ + elapsed_ns;
  if (overspeed_rad_s_ > trips.overspeed_rad_s && speed_rad_s < trips.overspeed_rad_s)
    overspeed_rad_s_ = trips.overspeed_rad_s;
  return too_fast_ns_ < kOverspeedNs ? Fault{} : Fault{FaultCode::overspeed, speed_rad_s, overspeed_rad_s_};
}

}  // namespace focd::drive
