#include "commission/bandwidths.hpp"

#include <algorithm>
#include <cmath>

#include "drive/motion_tuning.hpp"

namespace focd::commission {
namespace {

using control::kTurnRad;

/// Bandwidth times delay, at which the loop stays calm with the inductance wrong by 40 %.
constexpr double kBandwidthDelay = 0.14;
/// What sensor noise may become, rms: a share of the voltage, and of the peak torque.
constexpr double kVoltageNoiseShare = 0.02;
constexpr double kTorqueNoiseShare = 0.02;

}  // namespace

double current_bandwidth_hz(const Study& study, const config::Settings& settings) {
  const double inductance_h = std::max(*settings.motor.ld_h, *settings.motor.lq_h);
  return std::min({kBandwidthDelay / (study.delay_s + 0.5 / study.rate_hz()), study.rate_hz() / 6,
                   kVoltageNoiseShare * study.ceiling_v() / (kTurnRad * inductance_h * study.current_noise_a)});
}

double velocity_bandwidth_hz(const Study& study, config::Settings settings) {
  settings.control.velocity_bandwidth_hz.reset();
  settings = drive::resolved(settings);
  std::optional<double>& noise_rad = settings.board.position_sensor.noise_rad;
  if (study.sees_shaft()) noise_rad = std::max(*noise_rad, study.sensor_noise_rad);
  return drive::velocity_bandwidth_limit(settings, kTorqueNoiseShare).hz;
}

}  // namespace focd::commission
