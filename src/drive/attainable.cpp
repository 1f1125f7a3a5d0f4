#include "drive/attainable.hpp"

#include <algorithm>
#include <cmath>

#include "drive/limit_tuning.hpp"
#include "drive/limiter.hpp"
#include "drive/speed_range.hpp"

namespace focd::drive {
namespace {

/// The share of the voltage that may go to the winding's resistance. The rest is for changing the current.
constexpr double kResistiveShare = 0.8;
/// Without a sensor nothing corrects a lag, so the field may use only this share of its torque to accelerate.
constexpr float kOpenLoopTorqueShare = 0.1F;
/// What the feed-forward may be out by, how far that may carry the shaft past a soft limit, and the least share of the
/// acceleration that is left for the sake of it.
constexpr double kFeedForwardError = 0.25;
constexpr double kOvershootRad = 0.02;
constexpr double kLeastTrackableShare = 0.35;
constexpr int kHalvings = 16;

float drivable_a(const Tuning& tuning, float peak_a, float bus_v) noexcept {
  const double ceiling_v = control::ceiling_v(tuning.current, bus_v);
  return std::min(peak_a, static_cast<float>(kResistiveShare * ceiling_v / tuning.current.motor.resistance_ohm));
}

/// The shaft overshoots by what the loop's stiffness leaves of an error in the feed-forward. That must fit into the
/// room between the target and a soft limit.
double trackable_rad_s2(const OuterInput& in, control::Position target, int direction) noexcept {
  const Tuning& tuning = in.tuning;
  const double room = std::max(room_rad(tuning.restraints, target - in.origin, direction), 0.0);
  const double stiffness_per_s2 = tuning.motion.direct_kp_nm_per_rad / tuning.inertia_kgm2;
  return (room + kOvershootRad + tuning.arrival_tolerance_rad) * stiffness_per_s2 / kFeedForwardError;
}

}  // namespace

double braking_rad_s2(const Tuning& tuning, float peak_a, float bus_v, double speed_rad_s) noexcept {
  if (tuning.inertia_kgm2 == 0 || tuning.amps_per_nm == 0) return HUGE_VAL;
  const control::MotorModel& motor = tuning.current.motor;
  const float current_a = drivable_a(tuning, peak_a, bus_v);
  const double torque_a = tuning.current.shaping.on()
                              ? TorqueReserve{tuning, current_a, bus_v}.braking_a(static_cast<float>(speed_rad_s))
                              : current_a;
  const double power_w = braking_power_w(tuning.restraints.sink_power_w, motor.resistance_ohm, current_a);
  const double peak_nm = torque_a * motor.torque_nm_per_a();
  const double smooth_nm = std::clamp(peak_nm - tuning.sensor_ripple_nm, 0.5 * peak_nm, tuning.planned_share * peak_nm);
  return (power_w < smooth_nm * speed_rad_s ? power_w / speed_rad_s : smooth_nm) / tuning.inertia_kgm2;
}

double open_loop_rad_s2(const Tuning& tuning, float current_a) noexcept {
  if (tuning.inertia_kgm2 == 0 || tuning.amps_per_nm == 0) return HUGE_VAL;
  return kOpenLoopTorqueShare * current_a / tuning.amps_per_nm / tuning.inertia_kgm2;
}

control::MotionLimits attainable(const OuterInput& in, control::MotionLimits limits, const control::Setpoint& from,
                                 control::Position target) noexcept {
  const Tuning& tuning = in.tuning;
  if (tuning.inertia_kgm2 == 0) return limits;
  const float peak_a = in.allowance.peak.current_a;
  const TorqueReserve reserve{tuning, drivable_a(tuning, peak_a, in.bus_v), in.bus_v};
  limits.velocity_rad_s = reserve.cruising_rad_s(limits.velocity_rad_s);
  const double distance_rad = std::abs((target - from.position).rad());
  const double trackable = trackable_rad_s2(in, target, (target - from.position).counts > 0 ? 1 : -1);
  limits.acceleration_rad_s2 = std::min(limits.acceleration_rad_s2,
                                        std::max(trackable, kLeastTrackableShare * tuning.limits.acceleration_rad_s2));
  const double start_rad_s = std::max(
      std::abs(from.velocity_rad_s),
      std::min(limits.velocity_rad_s, std::abs(control::settling_rad_s(
                                          {0, from.velocity_rad_s, from.acceleration_rad_s2}, limits.jerk_rad_s3))));

  const auto possible = [&](double rad_s2) {
    const double reached_rad_s = std::sqrt(rad_s2 * distance_rad + 0.5 * start_rad_s * start_rad_s);
    const double peak_rad_s = std::max(start_rad_s, std::min(reached_rad_s, limits.velocity_rad_s));
    return rad_s2 <= braking_rad_s2(tuning, peak_a, in.bus_v, peak_rad_s);
  };
  if (possible(limits.acceleration_rad_s2)) return limits;
  double step_rad_s2 = limits.acceleration_rad_s2;
  // Never nothing, so that a move goes on once the current is back.
  limits.acceleration_rad_s2 = std::ldexp(step_rad_s2, -kHalvings / 2);
  for (int halving = 0; halving < kHalvings; ++halving) {
    step_rad_s2 /= 2;
    if (possible(limits.acceleration_rad_s2 + step_rad_s2)) limits.acceleration_rad_s2 += step_rad_s2;
  }
  return limits;
}

}  // namespace focd::drive
