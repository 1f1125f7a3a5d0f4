#include <algorithm>
#include <cmath>

#include "commission/cross_check.hpp"
#include "commission/fitting.hpp"
#include "commission/winding.hpp"
#include "hal/chips/parts.hpp"

namespace focd::commission {
namespace {

using control::kTurnRad;

/// High enough that neither the resistance nor the rotor's motion counts for much.
constexpr double kInductanceRateShare = 0.21;
/// The second measurement, which weighs the resistance and the delay differently.
constexpr double kCheckRateShare = 0.29;
/// Two that differ by more than this are repeated for twice as long, this often at most.
constexpr double kCloseRatio = 1.08;
constexpr int kMostDoublings = 3;

/// What the measured gain may be out by, how much more with all of the ripple, and likewise the delay.
constexpr double kGainDoubt = 0.002;
constexpr double kRippleGainDoubt = 0.1;
constexpr double kDelayDoubtS = 20e-6;

struct Tone {
  double rate_share = 0;
  double duration_s = 0;
};

/// The d and q phasors of one experiment.
struct Response {
  std::array<Complex, 2> voltage_v;
  std::array<Complex, 2> current_a;
};

Task<Response> excite_axis(Study& study, Tone tone, Dq amplitude_a) {
  const drive::Excitation sine{.into = drive::Excitation::Into::current,
                               .amplitude = amplitude_a,
                               .phase_per_ns = drive::Excitation::rate_of(tone.rate_share * study.rate_hz())};
  co_await study.lab.excite(sine);
  co_await study.lab.wait(0.01);
  const Samples samples = co_await study.lab.record(tone.duration_s);
  Response response;
  for (const int axis : {0, 1}) {
    const auto part = [axis](Dq x) { return axis == 0 ? x.d : x.q; };
    response.voltage_v[axis] = phasor(
        samples, [&](const Sample& s) { return part(s.voltage_v); }, sine);
    response.current_a[axis] = phasor(
        samples, [&](const Sample& s) { return part(s.current_a); }, sine);
  }
  co_return response;
}

/// From a voltage that is held for a cycle to the current at the samples, which fall inside that hold.
Complex sampled_admittance(const Study& study, Tone tone, double inductance_h) {
  const double period_s = 1 / study.rate_hz();
  const double resistance_ohm = study.rough_winding.resistance_ohm;
  const auto decay = [&](double duration_s) { return std::exp(-resistance_ohm * duration_s / inductance_h); };
  const double partial = decay(period_s - std::fmod(study.delay_s, period_s));
  const Complex before = std::polar(1.0, -kTurnRad * tone.rate_share);
  return std::pow(before, 1 + std::floor(study.delay_s / period_s)) *
         (1 - partial + (partial - decay(period_s)) * before) / (1.0 - decay(period_s) * before) / resistance_ohm;
}

/// Where the resistance outweighs the reactance, an error of gain is a far larger one of inductance. A converter that
/// samples the carrier's ripple has such an error, so there the phase counts too.
double inductance_for(const Study& study, Tone tone, Complex admittance) {
  const hal::BoardSpec& board = study.belief.board;
  const double gain_doubt =
      kGainDoubt + kRippleGainDoubt * hal::part_of(board.adc).ripple_share(board.pwm.frequency_hz);
  const double phase_doubt_rad = kTurnRad * tone.rate_share * study.rate_hz() * kDelayDoubtS;
  const auto misfit = [&](double inductance_h) {
    const Complex error = std::log(admittance / sampled_admittance(study, tone, inductance_h));
    return std::hypot(error.real() / gain_doubt, error.imag() / phase_doubt_rad);
  };
  // The rough inductance is that of an impedance which may be mostly resistance.
  double best_h = std::max(1e-6, study.rough_winding.inductance_h / 20);
  const auto search = [&](double from_h, double to_h, double step) {
    for (int i = 0; from_h * std::pow(step, i) < to_h; ++i)
      best_h = std::min(best_h, from_h * std::pow(step, i), [&](double a, double b) { return misfit(a) < misfit(b); });
  };
  search(best_h, 10, 1.25);
  search(best_h / 1.25, best_h * 1.25, 1.02);
  search(best_h / 1.02, best_h * 1.02, 1.001);
  return best_h;
}

/// Friction keeps the rotor a little off the field, so its axes are found as the admittance matrix's eigenvectors.
Inductances principal_inductances(const Study& study, Tone tone, const Response& d, const Response& q) {
  const Complex determinant = d.voltage_v[0] * q.voltage_v[1] - q.voltage_v[0] * d.voltage_v[1];
  const auto admittance = [&](int to, int from) {
    const Complex cross = d.current_a[to] * q.voltage_v[1 - from] - q.current_a[to] * d.voltage_v[1 - from];
    return (from == 0 ? cross : -cross) / determinant;
  };
  const Complex middle = 0.5 * (admittance(0, 0) + admittance(1, 1));
  const Complex half = 0.5 * (admittance(0, 0) - admittance(1, 1));
  Complex spread = std::sqrt(half * half + admittance(0, 1) * admittance(1, 0));
  if ((spread * std::conj(half)).real() < 0) spread = -spread;
  return {inductance_for(study, tone, middle + spread), inductance_for(study, tone, middle - spread)};
}

Task<Inductances> measure_at(Study& study, Tone tone, float amplitude_a) {
  const Response d = co_await excite_axis(study, tone, Dq{amplitude_a, 0});
  const Response q = co_await excite_axis(study, tone, Dq{0, amplitude_a});
  co_return principal_inductances(study, tone, d, q);
}

bool is_close(double one_h, double other_h) { return std::max(one_h / other_h, other_h / one_h) < kCloseRatio; }

}  // namespace

Task<Inductances> measure_inductance(Study& study, Grip& grip, bool to_keep) {
  // Along a phase's axis no phase current is near zero, where dead time would distort it.
  co_await grip.turn_to(std::round(grip.angle_rad() / (kTurnRad / 6)) * (kTurnRad / 6));
  co_await grip.settle();
  const double gain_v_per_a = *drive::resolved(study.blind_trial()).control.current_d_kp_v_per_a;
  const auto amplitude_a =
      static_cast<float>(std::min(0.25 * grip.current_a(), 0.25 * study.ceiling_v() / gain_v_per_a));
  Inductances found;
  Inductances second;
  for (int doublings = 0; doublings <= kMostDoublings; ++doublings) {
    const double duration_s = std::ldexp(0.12, doublings);
    found = co_await measure_at(study, Tone{kInductanceRateShare, duration_s}, amplitude_a);
    if (!to_keep) break;
    second = co_await measure_at(study, Tone{kCheckRateShare, duration_s}, amplitude_a);
    if (is_close(found.ld_h, second.ld_h) && is_close(found.lq_h, second.lq_h)) break;
  }
  co_await study.lab.excite(drive::Excitation{});
  if (!to_keep) co_return found;
  constexpr std::string_view kRemedy =
      "The current's samples are too noisy or too rare for this winding: raise control.current_rate_hz or --current";
  require_agreement({"motor.ld_h", found.ld_h, second.ld_h, "a second frequency", 0.8, 1.25, kRemedy});
  require_agreement({"motor.lq_h", found.lq_h, second.lq_h, "a second frequency", 0.8, 1.25, kRemedy});
  co_return found;
}

}  // namespace focd::commission
