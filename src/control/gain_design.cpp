#include "control/gain_design.hpp"

#include <cmath>
#include <complex>

#include "control/position.hpp"

namespace focd::control {
namespace {

using Complex = std::complex<double>;

/// The velocity PI's zero as a share of its crossover. A quarter is critically damped.
constexpr double kVelocityZeroShare = 0.25;

/// The share of the way to its final current that the winding goes in one period.
double settling_share(Winding winding, double period_s) noexcept {
  return -std::expm1(-winding.resistance_ohm * period_s / winding.inductance_h);
}

Complex closed(Complex open_loop) noexcept { return open_loop / (1.0 + open_loop); }

Complex closed_velocity_loop(double inertia_kgm2, PiGains pi, double delay_s, Complex s) noexcept {
  return closed((pi.kp + pi.ki / s) * std::exp(-s * delay_s) / (inertia_kgm2 * s));
}

/// The least gain, up to `most`, at which `response` is no more than 3 dB down.
template <typename Response>
double gain_for_half_power(double most, Response response) noexcept {
  double low = 0;
  double high = most;
  for (int step = 0; step < 40; ++step) {
    const double middle = 0.5 * (low + high);
    (std::norm(response(middle)) < 0.5 ? low : high) = middle;
  }
  return high;
}

}  // namespace

PiGains design_current_pi(Winding winding, double bandwidth_hz, double period_s) noexcept {
  const double error_share = -std::expm1(-kTurnRad * bandwidth_hz * period_s);
  return {error_share * winding.resistance_ohm / settling_share(winding, period_s),
          error_share * winding.resistance_ohm / period_s};
}

WindingGains winding_gains(Winding d, PiGains d_pi, Winding q, PiGains q_pi, double period_s) noexcept {
  const auto each = [&](auto value) {
    return Dq{static_cast<float>(value(d, d_pi)), static_cast<float>(value(q, q_pi))};
  };
  // The rate for which the regulator's approximation gives that share of the way in exactly one period.
  const auto rate_per_s = [period_s](double share) { return share / (1 - share / 2) / period_s; };
  WindingGains gains{
      .kp_v_per_a = each([](Winding, PiGains pi) { return pi.kp; }),
      .inverse_kp_a_per_v = each([](Winding, PiGains pi) { return 1 / pi.kp; }),
      .leak_per_s = each([&](Winding, PiGains pi) { return rate_per_s(std::min(1.0, pi.ki * period_s / pi.kp)); }),
      .inductance_h =
          each([&](Winding w, PiGains) { return w.resistance_ohm / rate_per_s(settling_share(w, period_s)); }),
      .half_resistance_ohm = each([](Winding w, PiGains) { return w.resistance_ohm / 2; })};
  gains.halfway_a_per_v = gains.a_per_v(static_cast<float>(period_s / 2));
  return gains;
}

PiGains design_velocity_pi(double inertia_kgm2, double bandwidth_hz, double delay_s) noexcept {
  const Complex s{0, kTurnRad * bandwidth_hz};
  const auto gains = [&](double crossover_rad_s) {
    const double kp = inertia_kgm2 * crossover_rad_s;
    return PiGains{kp, kp * crossover_rad_s * kVelocityZeroShare};
  };
  return gains(gain_for_half_power(
      s.imag(), [&](double crossover) { return closed_velocity_loop(inertia_kgm2, gains(crossover), delay_s, s); }));
}

double design_position_kp(double inertia_kgm2, PiGains velocity, double bandwidth_hz, double delay_s) noexcept {
  const Complex s{0, kTurnRad * bandwidth_hz};
  const Complex shaft = closed_velocity_loop(inertia_kgm2, velocity, delay_s, s) / s;
  return gain_for_half_power(s.imag(), [&](double kp) { return closed(kp * shaft); });
}

double sensor_error_nm_per_rad(const MotionLoopModel& loop, double error_rad_s) noexcept {
  const Complex s{0, error_rad_s};
  const double w = loop.observer_rad_s;
  const Complex poles = (s + w) * (s + w) * (s + w);
  const Complex to_position = 1.0 - s * s * s / poles;
  const Complex to_velocity = s * w * w * (3.0 * s + w + loop.prediction_s * w * s) / poles;
  const Complex regulator = loop.velocity.kp + loop.velocity.ki / s;
  // The observer knows the torque, so the shaft's own motion passes it unchanged.
  const Complex open_loop = regulator * (s + loop.position_kp_per_s) / (loop.inertia_kgm2 * s * s);
  return std::abs(regulator * (to_velocity + loop.position_kp_per_s * to_position) / (1.0 + open_loop));
}

double sensor_noise_nm_per_rad(const MotionLoopModel& loop, double rate_hz) noexcept {
  // The noise bandwidth of the observer's three equal poles, for the velocity.
  return loop.velocity.kp * std::sqrt(1.75 * std::pow(loop.observer_rad_s, 3) / rate_hz);
}

}  // namespace focd::control
