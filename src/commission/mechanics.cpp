#include "commission/mechanics.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "commission/bandwidths.hpp"
#include "commission/cross_check.hpp"
#include "commission/shuttle_fit.hpp"
#include "drive/limit_tuning.hpp"

namespace focd::commission {
namespace {

using control::Position;

constexpr double kFastestRadS = 200;
constexpr double kFarthestRad = 4 * control::kTurnRad;
constexpr double kShortestRampS = 0.04;
constexpr double kLongestRampS = 0.3;
constexpr double kFluxRoundS = 0.3;
constexpr double kInertiaRoundS = 1;
/// Where the moves end, as shares of the reach. Short moves speed up where long ones brake, which tells inertia from a
/// spring and from cogging.
constexpr std::array kWholeStrokes{1.0, -1.0};
constexpr std::array kMixedStrokes{1.0, -0.1, 0.85, -1.0};
/// The d-axis current while the flux is measured, and the sine that shakes the shaft, as shares of the test current.
constexpr double kFluxCurrentShare = 0.7;
constexpr double kSineCurrentShare = 0.5;
/// The sine is this quick unless the speed limit asks for more, or the shaft would move by less than this.
constexpr double kSineRadS = 190;
constexpr double kLeastSineRad = 0.003;
constexpr double kLeastSineSteps = 2.5;
constexpr double kSineSpeedShare = 0.4;
/// Of the torque that accelerates the shaft in that sine.
constexpr double kMostFrictionShare = 0.4;
/// Residuals, as shares of the back-EMF and of the current that accelerates the shaft.
constexpr double kMostFluxResidual = 0.5;
constexpr double kCleanInertiaResidual = 0.12;
/// How far moves with more residual than that may pull the inertia from the sine's.
constexpr double kMostPullShare = 0.04;
/// How far the inertia of the moves and that of the sine may differ without a residual.
constexpr double kMostInertiaRatio = 1.3;
constexpr double kLeastShakenRatio = 0.72;
constexpr double kMostShakenRatio = 2;
/// A load of this share of the test current's torque pulls the field 15 electrical degrees aside.
constexpr double kMostLoadShare = 0.25;
/// Electrical.
constexpr double kLeastSpringReachRad = 1;

struct Shuttle {
  double distance_rad = 0;
  control::MotionLimits limits;
};

Shuttle plan_shuttle(const Study& study, const Mechanics& guess, double current_a) {
  const config::MotorSettings& motor = study.belief.motor;
  const config::LimitSettings& limits = study.belief.limits;
  const double torque_nm = 1.5 * *motor.pole_pairs * guess.flux_linkage_wb * current_a;
  const double room_rad = std::min(kFarthestRad, 1.2 * study.lab.travel_rad());
  const double flux_wb = std::hypot(guess.flux_linkage_wb, *motor.lq_h * current_a);
  const double top_rad_s =
      std::min({0.7 * limits.velocity_rad_s, 0.35 * study.ceiling_v() / (*motor.pole_pairs * flux_wb), kFastestRadS});
  const double rad_s2 = std::min({0.6 * torque_nm / guess.inertia_kgm2, 0.9 * limits.acceleration_rad_s2,
                                  room_rad / (kShortestRampS * kShortestRampS), top_rad_s / kShortestRampS});
  const double rad_s = std::min({top_rad_s, rad_s2 * kLongestRampS, std::sqrt(rad_s2 * room_rad)});
  return {rad_s * rad_s / rad_s2, {rad_s, rad_s2}};
}

config::Settings closed_loop_trial(const Study& study, const Mechanics& guess) {
  config::Settings trial = study.trial();
  trial.motor.flux_linkage_wb = guess.flux_linkage_wb;
  trial.motor.inertia_kgm2 = guess.inertia_kgm2;
  trial.control.current_bandwidth_hz = 0.6 * current_bandwidth_hz(study, trial);
  trial.control.velocity_bandwidth_hz = 0.6 * velocity_bandwidth_hz(study, trial);
  return trial;
}

[[noreturn]] void fail_to_fit() {
  throw Failure(
      "no_fit",
      "the shaft does not move like a motor with a rigid load. Look for backlash, a spring or a changing load, "
      "and run `calibrate` with every step");
}

/// Moves the shaft there and back about its start, in closed loop on what is known so far.
class Shuttling {
 public:
  Shuttling(Study& study, Mechanics guess, double current_a) : study_(study), guess_(guess), current_a_(current_a) {}

  Task<> begin() {
    Lab& lab = study_.lab;
    believe(guess_);
    co_await lab.enable();
    middle_ = lab.now().position - Position::from_rad(sensor_sign() * lab.displacement_rad());
    co_return {};
  }

  Task<> end() {
    co_await move_to(0, 0);
    co_await study_.lab.wait(0.1);
    co_await study_.lab.obey(drive::Command::Kind::disable);
    co_return {};
  }

  void believe(const Mechanics& found) {
    if (!(found.flux_linkage_wb > 0 && found.inertia_kgm2 > 0 && std::isfinite(found.inertia_kgm2))) fail_to_fit();
    guess_ = found;
    shuttle_ = plan_shuttle(study_, guess_, current_a_);
    study_.lab.try_settings(closed_loop_trial(study_, guess_));
  }

  [[nodiscard]] ShuttleFit new_fit() const { return {study_.belief.motor, guess_.flux_linkage_wb, middle_}; }
  [[nodiscard]] double reach_rad() const { return shuttle_.distance_rad / 2; }
  [[nodiscard]] double rad_s2() const { return shuttle_.limits.acceleration_rad_s2; }

  /// Makes the round of stops for at least `duration_s`, with `id_a` on the d axis.
  Task<> run(ShuttleFit& fit, std::span<const double> stops, double duration_s, double id_a = 0) {
    co_await move_to(stops.back(), id_a);
    for (const double until_s = study_.lab.now().time_s + duration_s; study_.lab.now().time_s < until_s;) {
      for (const double stop : stops) {
        const Samples move = co_await move_to(stop, id_a);
        fit.add_move(move);
      }
    }
    co_return {};
  }

  /// Friction is a quarter turn from the acceleration, and so drops out while the shaft does not stick. Under a low
  /// speed limit it may, and then a quicker sine takes more torque.
  Task<double> a_per_rad_s2_by_sine() {
    const double resolved_rad = kLeastSineSteps * drive::sensor_step_rad(study_.belief);
    Complex found = co_await answer_to_sine(std::max(kLeastSineRad, resolved_rad));
    if (std::abs(found.imag()) > kMostFrictionShare * found.real())
      found = co_await answer_to_sine(std::max(kLeastSineRad / 2.5, resolved_rad));
    co_return found.real();
  }

 private:
  /// The current for each rad/s2, with friction as its imaginary part. The loop only keeps the shaft in place.
  Task<Complex> answer_to_sine(double least_rad) {
    Lab& lab = study_.lab;
    const double rad_s2_per_a = 1.5 * *study_.belief.motor.pole_pairs * guess_.flux_linkage_wb / guess_.inertia_kgm2;
    const double most_rad_s2 = rad_s2_per_a * kSineCurrentShare * current_a_;
    const double top_rad_s = kSineSpeedShare * study_.belief.limits.velocity_rad_s;
    const double rad_s = std::min({std::max(kSineRadS, most_rad_s2 / top_rad_s), std::sqrt(most_rad_s2 / least_rad),
                                   top_rad_s / least_rad, 0.3 * study_.rate_hz()});
    const double rad_s2 = std::min({most_rad_s2, top_rad_s * rad_s, 0.2 * lab.travel_rad() * rad_s * rad_s});
    // Slow beside the sine, so that it neither cancels that nor rings with it.
    config::Settings trial = closed_loop_trial(study_, guess_);
    trial.control.velocity_bandwidth_hz =
        std::min(*trial.control.velocity_bandwidth_hz, 0.7 * rad_s / control::kTurnRad);
    lab.try_settings(trial);
    co_await move_to(0, 0);
    const drive::Excitation sine{.into = drive::Excitation::Into::current,
                                 .amplitude = {0, static_cast<float>(rad_s2 / rad_s2_per_a)},
                                 .phase_per_ns = drive::Excitation::rate_of(rad_s / control::kTurnRad),
                                 .from = lab.now().at - std::llround(1e9 * control::kTurnRad / 4 / rad_s)};
    co_await lab.excite(sine);
    co_await lab.wait(control::kTurnRad / rad_s);
    const Samples samples = co_await lab.record(std::max(0.4, 5 * control::kTurnRad / rad_s));
    co_await lab.excite(drive::Excitation{});
    const Complex current_a = phasor(
        samples, [](const Sample& s) { return s.current_a.q; }, sine);
    const Complex shaft_rad = phasor(samples, &Sample::sensor_rad, sine) * static_cast<double>(sensor_sign());
    co_return current_a / (-rad_s * rad_s * shaft_rad);
  }

  [[nodiscard]] int sensor_sign() const { return study_.belief.board.position_sensor.direction * study_.direction; }

  Task<Samples> move_to(double stop, double id_a) {
    Lab& lab = study_.lab;
    const Position target = middle_ + Position::from_rad(stop * reach_rad());
    const double way_rad = std::abs((target - lab.now().position).rad());
    const control::MotionLimits& limits = shuttle_.limits;
    const double planned_s = way_rad / limits.velocity_rad_s + limits.velocity_rad_s / limits.acceleration_rad_s2;
    const drive::Demand move{.mode = drive::Mode::move, .position = lab.origin() + target, .limits = limits};
    co_await study_.demand(move);
    const drive::Excitation bias{.into = drive::Excitation::Into::current, .bias = {static_cast<float>(id_a), 0}};
    if (id_a != 0) co_await lab.excite(bias);
    co_return co_await lab.record_move(planned_s);
  }

  Study& study_;
  Mechanics guess_;
  double current_a_;
  Position middle_;
  Shuttle shuttle_;
};

Mechanics mechanics_from(const Study& study, double flux_wb, const ShaftFit& fit) {
  const double nm_per_a = 1.5 * *study.belief.motor.pole_pairs * flux_wb;
  return {flux_wb, nm_per_a * fit.a_per_rad_s2, std::max(0.0, nm_per_a * fit.coulomb_a),
          std::max(0.0, nm_per_a * fit.viscous_a_per_rad_s)};
}

/// The field that aligned the sensor was pulled aside by such a load, so the offset is wrong too.
void require_balanced(const Study& study, const ShaftFit& fit, double flux_wb, double reach_rad, double current_a) {
  // Over a short reach, cogging passes for a spring.
  const double spring_a =
      reach_rad * *study.belief.motor.pole_pairs > kLeastSpringReachRad ? fit.spring_a_per_rad * reach_rad : 0;
  const double load_a = std::abs(fit.steady_a) + std::abs(spring_a) + fit.residual_a;
  if (load_a <= kMostLoadShare * current_a + drive::make_tuning(study.belief).trips.noise_a) return;
  throw Failure(
      "unbalanced_load",
      fmt::format("a load of up to {:.3g} Nm, such as gravity or a spring, acts on the shaft at rest. Calibration "
                  "needs a balanced load: uncouple it, or turn the axis upright",
                  1.5 * *study.belief.motor.pole_pairs * flux_wb * load_a));
}

Task<double> measure_flux(Study& study, Shuttling& shuttling, const Mechanics& guess, double current_a) {
  const config::MotorSettings& motor = study.belief.motor;
  // On a salient rotor id changes the torque, which the loop's gains must not feel much.
  const double id_a =
      std::min(kFluxCurrentShare * current_a, 0.25 * guess.flux_linkage_wb / std::abs(*motor.ld_h - *motor.lq_h));
  ShuttleFit fit = shuttling.new_fit();
  co_await shuttling.run(fit, kWholeStrokes, kFluxRoundS, -id_a);
  const FluxFit found = fit.flux();
  if (!(found.residual_share < kMostFluxResidual)) {
    throw Failure("no_fit",
                  "the back-EMF is too small to measure at the speed that is allowed. Raise limits.velocity_rad_s "
                  "and limits.acceleration_rad_s2, or allow more travel");
  }
  require_agreement({"motor.flux_linkage_wb", found.flux_linkage_wb, guess.flux_linkage_wb, "a field turned open-loop",
                     0.5, 2, "Look for a load that holds the rotor back, and run `calibrate` with every step"});
  co_return found.flux_linkage_wb;
}

}  // namespace

Task<Mechanics> measure_mechanics(Study& study, Mechanics guess, double current_a) {
  constexpr std::string_view kNotRigid =
      "The load is not rigid, as behind a belt or backlash. Uncouple it to calibrate, and give the inertia by hand";
  constexpr std::string_view kTooShort =
      "The moves were too short to tell inertia from friction or backlash. Raise limits.velocity_rad_s, or allow more "
      "travel";
  Shuttling shuttling(study, guess, current_a);
  co_await shuttling.begin();
  const double by_sine = co_await shuttling.a_per_rad_s2_by_sine();
  shuttling.believe(mechanics_from(study, guess.flux_linkage_wb, {by_sine}));
  const double flux_wb = co_await measure_flux(study, shuttling, guess, current_a);
  shuttling.believe(mechanics_from(study, flux_wb, {by_sine}));
  ShuttleFit fit = shuttling.new_fit();
  co_await shuttling.run(fit, kMixedStrokes, kInertiaRoundS);
  co_await shuttling.end();

  ShaftFit shaft = fit.shaft(by_sine);
  require_balanced(study, shaft, flux_wb, shuttling.reach_rad(), current_a);
  const auto kgm2 = [&](double a_per_rad_s2) { return mechanics_from(study, flux_wb, {a_per_rad_s2}).inertia_kgm2; };
  // Under low limits the moves take little torque beside the cogging, and then the sine is the better measurement.
  const double residual = shaft.residual_a / (by_sine * shuttling.rad_s2());
  const double ratio = kMostInertiaRatio + 3 * residual;
  if (residual < 1) {
    require_agreement(
        {"motor.inertia_kgm2", kgm2(shaft.a_per_rad_s2), kgm2(by_sine), "a sine of torque", 1 / ratio, ratio,
         shuttling.reach_rad() * *study.belief.motor.pole_pairs < kLeastSpringReachRad ? kTooShort : kNotRigid});
  }
  if (residual > kCleanInertiaResidual) {
    const double pull = std::clamp(0.5 * (shaft.a_per_rad_s2 / by_sine - 1), -kMostPullShare, kMostPullShare);
    shaft.a_per_rad_s2 = by_sine * (1 + pull);
  }
  // Friction makes the shaken rotor seem heavier, but only a load that the shaking did not reach makes it seem lighter.
  // Where the moves say nothing, this is the only second route.
  require_agreement({"motor.inertia_kgm2", kgm2(shaft.a_per_rad_s2),
                     guess.inertia_kgm2 * flux_wb / guess.flux_linkage_wb, "shaking the rotor",
                     residual < 1 ? 0 : kLeastShakenRatio, kMostShakenRatio, residual < 1 ? kNotRigid : kTooShort});
  co_return mechanics_from(study, flux_wb, shaft);
}

}  // namespace focd::commission
