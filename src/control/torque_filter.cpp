#include "control/torque_filter.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace focd::control {
namespace {

/// At the velocity bandwidth. At the crossover, which is lower, it costs about 15 degrees of phase margin.
constexpr double kMostFilterLagRad = 0.35;

}  // namespace

TorqueFilterGains design_torque_filter(const TorqueFilterSpec& spec, double rate_hz) noexcept {
  const auto warped = [rate_hz](double hz) { return std::tan(std::numbers::pi * hz / rate_hz); };
  TorqueFilterGains gains;
  if (spec.notch_hz) {
    const double step = warped(*spec.notch_hz);
    // Sampling narrows a notch towards half the rate. This damping gives the width exactly, wherever the centre is.
    const double damping = warped(spec.notch_width_hz) * (1 + step * step) / step;
    gains.notch = {static_cast<float>(step), static_cast<float>(damping)};
    gains.notch_depth = static_cast<float>(spec.notch_depth);
  }
  if (spec.lowpass_hz) gains.lowpass = {static_cast<float>(warped(*spec.lowpass_hz)), std::numbers::sqrt2_v<float>};
  return gains;
}

double filter_delay_s(const TorqueFilterGains& gains, double rate_hz) noexcept {
  // Well below its frequency, a section's lag grows with tan(pi f / rate). The continuous filter is no guide: near half
  // the rate, a sampled notch lags nine times as much.
  const auto slope = [](SectionGains section) { return section.step > 0 ? section.damping / section.step : 0.0F; };
  return (gains.notch_depth * slope(gains.notch) + slope(gains.lowpass)) / (2 * rate_hz);
}

double bandwidth_behind_filter_hz(const TorqueFilterSpec& spec, double rate_hz) noexcept {
  const double lag_slope_rad = 2 * rate_hz * filter_delay_s(design_torque_filter(spec, rate_hz), rate_hz);
  if (lag_slope_rad == 0) return HUGE_VAL;
  const double most_hz = std::atan(kMostFilterLagRad / lag_slope_rad) * rate_hz / std::numbers::pi;
  // However narrow a notch is, its lag grows quickly near the centre.
  return spec.notch_hz && spec.notch_depth > 0 ? std::min(most_hz, *spec.notch_hz / 2) : most_hz;
}

TorqueFilter::Outputs TorqueFilter::Section::step(SectionGains gains, float input) noexcept {
  const float band = (band_sum + gains.step * (input - low_sum)) / (1 + gains.step * (gains.step + gains.damping));
  const float low = low_sum + gains.step * band;
  band_sum = 2 * band - band_sum;
  low_sum = 2 * low - low_sum;
  return {band, low};
}

float TorqueFilter::step_nm(const TorqueFilterGains& gains, float torque_nm) noexcept {
  if (gains.notch.step > 0) {
    torque_nm -= gains.notch_depth * gains.notch.damping * notch_.step(gains.notch, torque_nm).band;
  }
  return gains.lowpass.step > 0 ? lowpass_.step(gains.lowpass, torque_nm).low : torque_nm;
}

}  // namespace focd::control
