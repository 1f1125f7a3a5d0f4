#include "commission/towing.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "commission/cross_check.hpp"
#include "commission/fitting.hpp"

namespace focd::commission {
namespace {

constexpr double kFastestTowRadS = 150;
constexpr double kSecondTowShare = 0.6;
constexpr double kFirstTowRatio = 1.25;
constexpr double kSecondTowRatio = 1.4;
constexpr double kNudgeShare = 0.2;
/// The second swing, at a lower current, starts from a nudge the other way. That is too far for it to cancel the first.
constexpr double kSecondCurrentShare = 0.7;
constexpr double kSecondNudgeShare = -0.15;
constexpr double kWidestSwingRad = 1.5;
constexpr double kSwingingS = 1.5;
constexpr double kSlowestSwingRadS = 8;
constexpr double kSwingPeriods = 4;
/// Of the field's speed: what the sensors' offsets and gains, dead time and cogging put into the voltage.
constexpr std::array kRippleHarmonics{1.0, 2.0, 6.0, 12.0};

/// The voltage across the field, less what the field's own current explains and what repeats with its angle.
Samples without_ripple(const config::MotorSettings& motor, double speed_rad_s, Samples samples) {
  const auto terms_at = [](const Sample& sample) {
    std::array<double, 1 + 2 * kRippleHarmonics.size()> terms{1};
    for (std::size_t i = 0; i < kRippleHarmonics.size(); ++i) {
      const double angle_rad = kRippleHarmonics[i] * control::to_rad(sample.electrical_angle);
      terms[2 * i + 1] = std::cos(angle_rad);
      terms[2 * i + 2] = std::sin(angle_rad);
    }
    return terms;
  };
  Fit fit(1 + 2 * kRippleHarmonics.size());
  for (Sample& sample : samples) {
    sample.voltage_v.q -= static_cast<float>(speed_rad_s * *motor.ld_h * sample.current_a.d);
    fit.add(terms_at(sample), sample.voltage_v.q);
  }
  const std::vector<double> ripple_v = fit.coefficients();
  for (Sample& sample : samples) {
    const auto terms = terms_at(sample);
    for (std::size_t i = 0; i < terms.size(); ++i) sample.voltage_v.q -= static_cast<float>(ripple_v[i] * terms[i]);
  }
  return samples;
}

struct Swing {
  double rad_s = 0;
  Complex current_a;
  Complex emf_v;
};

Swing swing_at(const config::MotorSettings& motor, std::span<const Sample> samples, double rate_hz, double rad_s) {
  const auto count = static_cast<std::size_t>(kSwingPeriods * control::kTurnRad / rad_s * rate_hz);
  const std::span<const Sample> first = samples.first(std::min(count, samples.size()));
  const Signal phase_rad = [rad_s](const Sample& s) { return rad_s * s.time_s; };
  const Signal across_a = [](const Sample& s) { return s.current_a.q; };
  const Signal across_v = [](const Sample& s) { return s.voltage_v.q; };
  const Complex current_a = phasor(first, across_a, phase_rad);
  const Complex drop_v = Complex(*motor.resistance_ohm, rad_s * *motor.lq_h) * current_a;
  return {rad_s, current_a, phasor(first, across_v, phase_rad) - drop_v};
}

/// Between the swing's speed, which favours ripple, and its angle, which favours drift.
double strength(const Swing& swing) { return swing.rad_s > 0 ? std::abs(swing.emf_v) / std::sqrt(swing.rad_s) : 0; }

Swing strongest_swing(const Study& study, const Samples& samples, double current_a) {
  // Dead time takes a voltage along the current, so to a small current across the field it is a resistance.
  const hal::PwmSpec& pwm = study.belief.board.pwm;
  const double dead_time_v = 4 / std::numbers::pi * pwm.dead_time_s.value_or(0) * pwm.frequency_hz * study.bus_v;
  config::MotorSettings motor = study.belief.motor;
  *motor.resistance_ohm += dead_time_v / current_a;
  Swing best;
  const auto search = [&](double from_rad_s, double to_rad_s, double step) {
    for (int i = 0; from_rad_s * std::pow(step, i) < to_rad_s; ++i) {
      const Swing swing = swing_at(motor, samples, study.rate_hz(), from_rad_s * std::pow(step, i));
      if (strength(swing) > strength(best)) best = swing;
    }
  };
  search(kSlowestSwingRadS, study.rate_hz() / 4, 1.12);
  if (best.rad_s > 0) search(best.rad_s / 1.1, best.rad_s * 1.1, 1.01);
  return best;
}

/// A rotor that swings about the field like a pendulum.
struct Pendulum {
  double amplitude_rad = 0;
  double flux_wb = 0;
};

/// From the mean flux along the field and the amplitude of that across it. `salient_wb` is (Lq - Ld) times the current.
/// The amplitude stops at kWidestSwingRad.
Pendulum pendulum_for(double along_wb, double across_wb, double salient_wb) {
  const auto at = [&](double rad) -> Pendulum {
    return {rad, (along_wb - salient_wb * (1 - std::cyl_bessel_j(0, 2 * rad)) / 2) / std::cyl_bessel_j(0, rad)};
  };
  double low_rad = 0;
  for (double step_rad = kWidestSwingRad / 2; step_rad > 1e-6; step_rad /= 2) {
    const auto [rad, flux_wb] = at(low_rad + step_rad);
    if (2 * flux_wb * std::cyl_bessel_j(1, rad) - salient_wb * std::cyl_bessel_j(1, 2 * rad) < across_wb) low_rad = rad;
  }
  return at(low_rad);
}

Mechanics mechanics_in(const Study& study, const Grip& grip, double speed_rad_s, const Samples& swinging) {
  const config::MotorSettings& motor = study.belief.motor;
  const double current_a = mean(swinging, [](const Sample& s) { return std::sqrt(control::squared(s.current_a)); });
  // The reactive power, in which neither the resistance nor the dead time has a part.
  const double reactive =
      mean(swinging, [](const Sample& s) { return s.voltage_v.q * s.current_a.d - s.voltage_v.d * s.current_a.q; });
  const double flux_wb = reactive / (speed_rad_s * current_a) - *motor.ld_h * current_a;
  const double salient_wb = (*motor.lq_h - *motor.ld_h) * current_a;
  const Swing swing = strongest_swing(study, without_ripple(motor, speed_rad_s, swinging), current_a);
  const Complex across_wb = swing.emf_v / Complex(0, swing.rad_s);
  const Pendulum rotor = pendulum_for(flux_wb, std::abs(across_wb), salient_wb);
  if (!(rotor.flux_wb - salient_wb > 0.1 * *motor.ld_h * current_a && rotor.amplitude_rad > 0.03 * kNudgeShare &&
        rotor.amplitude_rad < 0.95 * kWidestSwingRad))
    fail_to_follow(grip);
  // What the rotor puts across the field for each radian that it is off, which makes the torque too.
  const double pull_wb = std::abs(across_wb) / rotor.amplitude_rad;
  // The regulator is not quite stiff, and the current that it lets through acts on the swing too.
  const double spring_a = current_a - (swing.current_a * pull_wb / across_wb).real();
  return {rotor.flux_wb, 1.5 * std::pow(*motor.pole_pairs, 2) * pull_wb * spring_a / (swing.rad_s * swing.rad_s)};
}

/// Adds these shares of the current along the field and across it.
Task<Samples> nudged(Lab& lab, double along, double across, double current_a) {
  const drive::Excitation nudge{
      .into = drive::Excitation::Into::current,
      .bias = {static_cast<float>(along * current_a), static_cast<float>(across * current_a)}};
  co_await lab.excite(nudge);
  co_await lab.wait(along == 0 ? 0.001 : 0.01);
  co_return co_await lab.record(kSwingingS);
}

struct Tow {
  /// Electrical.
  double speed_rad_s = 0;
  /// At that speed and two currents, each from a nudge that sets the rotor swinging about the field.
  std::array<Samples, 2> swings;
};

/// Spins the rotor up with the field and down again, and lets it go: the sums take too long to do with the gate on.
Task<Tow> tow(Study& study, Grip& grip, double field_wb, double speed_share) {
  Lab& lab = study.lab;
  drive::Demand spin = grip.field();
  const double speed_rad_s =
      speed_share * std::min({kFastestTowRadS, 0.3 * study.ceiling_v() / field_wb, spin.limits.velocity_rad_s});
  const double ramp_s = speed_rad_s / spin.limits.acceleration_rad_s2;
  const double length_rad = speed_rad_s * (ramp_s + 2 * kSwingingS + 0.2);
  spin.position = control::Position::from_rad(grip.angle_rad() + length_rad);
  spin.limits.velocity_rad_s = speed_rad_s;
  co_await study.demand(spin);
  co_await lab.wait(ramp_s + 0.02);
  Tow towed{speed_rad_s};
  towed.swings[0] = co_await nudged(lab, 0, kNudgeShare, grip.current_a());
  towed.swings[1] =
      co_await nudged(lab, kSecondCurrentShare - 1, kSecondNudgeShare * kSecondCurrentShare, grip.current_a());
  co_await grip.turn_to(grip.angle_rad() + length_rad, speed_rad_s);
  co_await grip.release();
  co_return towed;
}

/// The inertias of the two swings may differ by the factor `ratio`.
Mechanics mechanics_of(const Study& study, const Grip& grip, const Tow& towed, double ratio) {
  constexpr std::string_view kRoute = "a second swing at less current";
  constexpr std::string_view kRemedy = "Look for a load that is not rigid or not steady, and uncouple it to calibrate";
  const Mechanics found = mechanics_in(study, grip, towed.speed_rad_s, towed.swings[0]);
  const Mechanics second = mechanics_in(study, grip, towed.speed_rad_s, towed.swings[1]);
  require_agreement(
      {"motor.flux_linkage_wb", found.flux_linkage_wb, second.flux_linkage_wb, kRoute, 0.8, 1.25, kRemedy});
  require_agreement({"motor.inertia_kgm2", found.inertia_kgm2, second.inertia_kgm2, kRoute, 1 / ratio, ratio, kRemedy});
  return {found.flux_linkage_wb, std::sqrt(found.inertia_kgm2 * second.inertia_kgm2)};
}

}  // namespace

Task<Mechanics> measure_by_towing(Study& study, Grip& grip, double field_wb) {
  const Tow first = co_await tow(study, grip, field_wb, 1);
  try {
    co_return mechanics_of(study, grip, first, kFirstTowRatio);
  } catch (const Failure&) {
    // A swing at about the field's own frequency is lost in the ripple, so another speed may do.
  }
  co_await grip.take();
  const Tow second = co_await tow(study, grip, field_wb, kSecondTowShare);
  co_return mechanics_of(study, grip, second, kSecondTowRatio);
}

}  // namespace focd::commission
