#include "drive/protection/supervisor_params.hpp"

#include <algorithm>
#include <cmath>

#include "drive/limit_tuning.hpp"
#include "drive/motion_tuning.hpp"

namespace focd::drive {
namespace {

/// For a fine sensor, and for Hall switches, whose steps need far more smoothing.
constexpr double kFineSmoothingS = 0.004;
constexpr double kCoarseSmoothingS = 0.025;
constexpr double kLeastStillShare = 0.002;
constexpr double kLeastMarginRad = 0.02;
/// The patience is this many time constants of the velocity loop, within these bounds.
constexpr double kPatienceTimeConstants = 10;
constexpr double kLeastPatienceS = 0.03;
constexpr double kMostPatienceS = 2;
/// As shares of the current limit.
constexpr double kLeastNoticedShare = 0.0005;
constexpr double kMostNoticedShare = 0.02;
/// The crossover of plain braking times the lag of its speed. It is stable with the inertia believed five times too
/// high.
constexpr double kBrakingPhaseRad = 0.12;
/// Electrical.
constexpr double kCoarsestTestedStepRad = 0.04;

}  // namespace

SupervisorParams make_supervisor_params(const config::Settings& resolved, const Tuning& tuning) {
  const hal::PositionSensorSpec& sensor = resolved.board.position_sensor;
  const bool coarse = sensor.type == hal::PositionSensorType::hall;
  const double step_rad = sensor_step_rad(resolved);
  const double resolution_rad = coarse ? step_rad : std::max(step_rad, 3 * expected_noise_rad(resolved));
  const double smoothing_s = coarse ? kCoarseSmoothingS : kFineSmoothingS;
  const double still_rad_s = std::max(resolution_rad / smoothing_s, kLeastStillShare * tuning.limits.velocity_rad_s);

  const double kp = tuning.motion.velocity_kp_nm_s_per_rad;
  const double loop_s = kp > 0 ? kPatienceTimeConstants * tuning.inertia_kgm2 / kp : kMostPatienceS;
  const double patience_s = std::clamp(loop_s, kLeastPatienceS, kMostPatienceS) + 4 * smoothing_s;
  // Half of what each term of a healthy loop makes of the slowest motion that is judged.
  const auto noticed_a = [&](double nm_s_per_rad) {
    return narrow(std::clamp(0.5 * nm_s_per_rad * still_rad_s * tuning.amps_per_nm,
                             kLeastNoticedShare * tuning.current_limit_a, kMostNoticedShare * tuning.current_limit_a));
  };
  const double braking_smoothing_s = smoothing_s / 4;
  const double braking_per_s = kBrakingPhaseRad / (braking_smoothing_s + 4 / resolved.control.current_rate_hz);
  const bool knows_torque = knows_motor(resolved.motor) && (tuning.aligned || tuning.sensorless.on);
  const double braking_gain = std::min(braking_per_s * tuning.inertia_kgm2 * tuning.amps_per_nm,
                                       tuning.current_limit_a / (kLeastSaturatingStills * still_rad_s));
  return {.smoothing_s = narrow(smoothing_s),
          .still_rad_s = narrow(still_rad_s),
          .margin_rad = narrow(kLeastMarginRad + 2 * resolution_rad),
          .patience_s = narrow(patience_s),
          .least_fall_a = noticed_a(0.5 * tuning.motion.velocity_ki_nm_per_rad * patience_s),
          .least_braking_a = noticed_a(kp),
          .braking_smoothing_s = narrow(braking_smoothing_s),
          .braking_gain_a_s_per_rad = narrow(knows_torque ? braking_gain : 0),
          .tests_commutation =
              knows_torque && tuning.aligned && step_rad * tuning.current.motor.pole_pairs < kCoarsestTestedStepRad};
}

}  // namespace focd::drive
