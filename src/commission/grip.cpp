#include "commission/grip.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "commission/fitting.hpp"
#include "commission/shake.hpp"

namespace focd::commission {
namespace {

using control::kTurnRad;
using control::Position;

constexpr double kRampS = 0.4;
constexpr double kMostPolePairs = 130;

}  // namespace

void fail_to_follow(const Grip& grip) {
  throw Failure("rotor_did_not_follow",
                fmt::format("the rotor did not follow a field of {:.3g} A. Free the shaft or lighten its load, and "
                            "check that any sensor turns with it; --current allows more",
                            grip.current_a()));
}

Task<> Grip::take() {
  study_.lab.try_settings(study_.blind_trial());
  co_await study_.lab.enable();
  if (!study_.sees_shaft()) co_return co_await take_unseen();
  // Where the travel suffices, each stage keeps within its share, so one that does not is stopped well before the end.
  study_.lab.trip_at(0.4);
  const std::optional<Shaken> shaken = co_await shake(study_);
  current_a_ = study_.test_current_a();
  if (!shaken) fail_to_follow(*this);
  rad_s2_per_a = shaken->rad_s2_per_a;
  co_await lead_into_field(shaken->forward_rad);
  study_.lab.trip_at(0.75);
  co_await find_ratio();
  study_.lab.trip_at(0.9);
  co_return {};
}

/// A rotor that lies opposite a field does not feel it. So a weak one turns a little before it grows.
Task<> Grip::take_unseen() {
  // The slowest swing that is allowed for, which sets how gently the field turns.
  constexpr double kAssumedNaturalRadS = 22;
  co_await shake(study_);
  shaft_per_field = 1.0 / *study_.belief.motor.pole_pairs;
  const auto assume_swing = [this] { rad_s2_per_a = std::pow(kAssumedNaturalRadS, 2) / (current_a_ * pole_pairs()); };
  current_a_ = 0.3 * study_.test_current_a();
  assume_swing();
  angle_rad_ = -kTurnRad / 4;
  drive::Demand first = field();
  first.field.starts_there = true;
  co_await study_.demand(first);
  co_await settle();
  co_await turn_to(0);
  current_a_ = study_.test_current_a();
  assume_swing();
  co_await study_.demand(field());
  co_await settle();
  co_return {};
}

/// With its regulator slack, the q axis is a shorted winding, which brakes the swing.
Task<> Grip::settle_unseen() {
  constexpr double kLongestS = 1.5;
  Lab& lab = study_.lab;
  config::Settings slack = study_.blind_trial();
  slack.control.current_q_kp_v_per_a = 0.2 * study_.rough_winding.resistance_ohm;
  slack.control.current_q_ki_v_per_a_s = 3 * study_.rough_winding.resistance_ohm;
  lab.try_settings(slack);
  co_await lab.record_until_profile_ends();
  const double quiet_a = 0.01 * current_a_ + 2 * study_.current_noise_a;
  for (const double until_s = lab.now().time_s + kLongestS; lab.now().time_s < until_s;) {
    const Samples samples = co_await lab.record(0.15);
    const double level_a = mean(samples, [](const Sample& s) { return s.current_a.q; });
    if (mean(samples, [&](const Sample& s) { return std::abs(s.current_a.q - level_a); }) < quiet_a) break;
  }
  retune();
  co_return {};
}

double Grip::centre_rad() const {
  return study_.sees_shaft() ? angle_rad_ - study_.lab.displacement_rad() / shaft_per_field : 0;
}

Task<> Grip::release() {
  co_await ramp_to(0, 0.1);
  co_await study_.lab.obey(drive::Command::Kind::disable);
  co_return {};
}

/// A field at `angle_rad` is a quarter turn from the rotor, on a known side. So its current can be eased off whenever
/// the rotor hurries, though it is not yet known which way the field must turn to drive the sensor forward.
Task<> Grip::lead_into_field(double angle_rad) {
  constexpr double kLongestS = 8;
  Lab& lab = study_.lab;
  // A stiff regulator would turn the error of the current's samples into a field of its own, across this one.
  config::Settings slack = trial();
  slack.control.current_q_kp_v_per_a = 0.2 * study_.rough_winding.resistance_ohm;
  slack.control.current_q_ki_v_per_a_s = 0.2 * study_.rough_winding.resistance_ohm;
  lab.try_settings(slack);
  angle_rad_ = angle_rad;
  drive::Demand lead = field();
  lead.field.starts_there = true;
  lead.field.damping_a_s_per_rad = {static_cast<float>(damping_a_s_per_rad(3.3)), 0};
  const double from_rad = co_await resting_rad();
  const double started_s = lab.now().time_s;
  co_await study_.demand(lead);
  double before_rad = from_rad;
  double fastest_rad = 0;
  for (bool moving = true; moving && lab.now().time_s < started_s + kLongestS;) {
    const Samples samples = co_await lab.record(std::max(1 / natural_rad_s(), 0.04));
    const double moved_rad = mean(samples, &Sample::sensor_rad) - before_rad;
    before_rad += moved_rad;
    fastest_rad = std::max(fastest_rad, std::abs(moved_rad));
    moving = std::abs(moved_rad) > 0.15 * fastest_rad || lab.now().progress == drive::Progress::under_way;
  }
  retune();
  // A rotor that had drifted may have come from the other side.
  shaft_per_field = std::min(std::abs(before_rad - from_rad) / (kTurnRad / 4), 1.0);
  if (shaft_per_field < 0.5 / kMostPolePairs) fail_to_follow(*this);
  co_return {};
}

Task<> Grip::find_ratio() {
  constexpr double kTurnByRad = kTurnRad / 3;
  const double from_rad = co_await resting_rad();
  co_await turn_to(angle_rad_ + kTurnByRad);
  const double to_rad = co_await resting_rad();
  shaft_per_field = (to_rad - from_rad) / kTurnByRad;
  if (pole_pairs() > 1.5 * kMostPolePairs) fail_to_follow(*this);
  knows_direction_ = true;
  retune();
  co_await turn_to(centre_rad());
  co_return {};
}

/// The mean over one swing.
Task<double> Grip::resting_rad() {
  const Samples samples = co_await study_.lab.record(std::clamp(kTurnRad / natural_rad_s(), 0.03, 1.0));
  co_return mean(samples, &Sample::sensor_rad);
}

Task<Samples> Grip::turn_to(double angle_rad, double speed_rad_s) {
  angle_rad_ = angle_rad;
  drive::Demand turn = field();
  turn.limits.velocity_rad_s = std::min(turn.limits.velocity_rad_s, speed_rad_s);
  co_await study_.demand(turn);
  co_return co_await study_.lab.record_until_profile_ends();
}

Task<Samples> Grip::ramp_to(double current_a, double duration_s) {
  drive::Demand ramp = field();
  ramp.value.d = static_cast<float>(current_a);
  const double change_a = std::max(std::abs(current_a - study_.lab.now().current_ref_a.d), 0.1 * current_a_);
  ramp.field.slew_a_per_s = static_cast<float>(change_a / duration_s);
  co_await study_.demand(ramp);
  co_return co_await study_.lab.record_until_profile_ends();
}

Task<> Grip::hold_with(double current_a) {
  current_a_ = current_a;
  retune();
  co_await ramp_to(current_a, 0.1);
  co_return {};
}

Task<> Grip::settle() {
  return study_.sees_shaft() ? study_.lab.wait(std::max(4 / natural_rad_s(), 0.02)) : settle_unseen();
}

config::Settings Grip::trial() const {
  config::Settings trial = study_.blind_trial();
  // Fast enough to see the swing, and no noisier than that needs.
  trial.control.observer_bandwidth_hz = std::clamp(6 * natural_rad_s() / kTurnRad, 10.0, study_.rate_hz() / 25);
  return trial;
}

void Grip::retune() { study_.lab.try_settings(trial()); }

double Grip::acceleration_rad_s2() const {
  constexpr double kBriskRadS2 = 400;
  const double lag_rad = knows_direction_ ? 0.2 : 0.1;
  return std::min({lag_rad * std::pow(natural_rad_s(), 2),
                   0.8 * study_.belief.limits.acceleration_rad_s2 * pole_pairs(), kBriskRadS2});
}

drive::Demand Grip::field() const {
  // Friction and cogging make a slow rotor follow in jerks, at up to twice the field's speed.
  const double speed_share = study_.sees_shaft() ? 0.5 : 0.7;
  const double damping = knows_direction_ ? std::copysign(damping_a_s_per_rad(1.4), shaft_per_field) : 0;
  return {.mode = drive::Mode::field,
          .value = {static_cast<float>(current_a_), 0},
          .position = Position::from_rad(angle_rad_),
          .limits = {speed_share * study_.belief.limits.velocity_rad_s * pole_pairs(), acceleration_rad_s2()},
          .field = {.slew_a_per_s = static_cast<float>(current_a_ / kRampS),
                    .damping_a_s_per_rad = {0, static_cast<float>(damping)},
                    .shaft_per_field = static_cast<float>(shaft_per_field)}};
}

/// A swing too fast for the outer cycle would be driven rather than damped. Friction soon ends such a one.
double Grip::damping_a_s_per_rad(double per_natural) const {
  const double outer_rate_hz = study_.belief.control.outer_rate_hz;
  if (natural_rad_s() > outer_rate_hz) return 0;
  return std::min(per_natural * natural_rad_s(), 0.2 * outer_rate_hz) / rad_s2_per_a;
}

}  // namespace focd::commission
