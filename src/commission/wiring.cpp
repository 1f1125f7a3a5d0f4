#include "commission/wiring.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "commission/fitting.hpp"

namespace focd::commission {
namespace {

using control::kTurnRad;

constexpr double kInjectionRateShare = 0.13;
constexpr double kInjectionCycles = 8;
/// Small steps, because past the dead time the current grows much faster than the voltage.
constexpr double kVoltageStep = 1.3;
/// As shares of the voltage that the bus can give. By `kSilentShare` any winding answers, so a current that the
/// sensors fail to show is never driven harder.
constexpr double kFirstVoltageShare = 0.003;
constexpr double kSilentShare = 0.12;
constexpr double kLastVoltageShare = 0.7;
/// Of the current limit. A phase without a sensor may carry twice what is seen.
constexpr double kAnswerShare = 0.15;
/// Saliency makes the weakest axis or sensor answer with a fifth of the strongest at worst.
constexpr double kDeadShare = 0.08;

/// Rms: a share of the current limit, an electrical angle, and an angle of the shaft.
constexpr double kMostCurrentNoiseShare = 0.05;
constexpr double kMostAngleNoiseRad = 0.08;
constexpr double kMostShaftNoiseRad = 0.012;

constexpr auto kGainKeys = std::to_array<std::string_view>({"adc.gain_a", "adc.gain_b", "adc.gain_c"});

/// For each sensor, the current with each phase driven. It is negative where it flows against the voltage.
using Answers = std::array<std::array<double, 3>, 3>;

int sensor_count(const Study& study) { return study.belief.board.adc.channel_c ? 3 : 2; }

double largest(const std::array<double, 3>& values) {
  return std::max({std::abs(values[0]), std::abs(values[1]), std::abs(values[2])});
}

double largest(const Answers& answers) {
  return largest(std::array{largest(answers[0]), largest(answers[1]), largest(answers[2])});
}

double reading_a(const Sample& sample, int sensor) {
  return std::array{sample.phase_a.a, sample.phase_a.b, sample.phase_a.c}[sensor];
}

Task<Answers> inject(Study& study, double voltage_v) {
  const double frequency_hz = kInjectionRateShare * study.rate_hz();
  // A winding's current lags by anything up to a quarter turn, on top of the loop's delay.
  const Complex expected =
      std::polar(1.0, -kTurnRad * (0.125 + frequency_hz * (study.delay_s + 0.5 / study.rate_hz())));
  Answers answers{};
  for (int phase = 0; phase < 3; ++phase) {
    const Complex axis = std::polar(voltage_v, phase * kTurnRad / 3);
    const drive::Excitation sine{.into = drive::Excitation::Into::voltage,
                                 .amplitude = {static_cast<float>(axis.real()), static_cast<float>(axis.imag())},
                                 .phase_per_ns = drive::Excitation::rate_of(frequency_hz)};
    co_await study.lab.excite(sine);
    const Samples samples = co_await study.lab.record(kInjectionCycles / frequency_hz);
    for (int sensor = 0; sensor < sensor_count(study); ++sensor) {
      const Complex current_a = phasor(
          std::span(samples).subspan(4), [sensor](const Sample& s) { return reading_a(s, sensor); }, sine);
      answers[sensor][phase] = std::copysign(std::abs(current_a), (current_a / expected).real());
    }
  }
  co_return answers;
}

void require_whole_phases(const Study& study, const Answers& answers) {
  const double strongest_a = largest(answers);
  for (int phase = 0; phase < 3; ++phase) {
    if (largest(std::array{answers[0][phase], answers[1][phase], answers[2][phase]}) > kDeadShare * strongest_a)
      continue;
    // A short between the other two phases leaves this one looking weak in the same way.
    throw Failure("open_phase",
                  fmt::format("phase {0} takes almost no current beside the others: it is open, or the other two are "
                              "shorted. Check lead {0}, its connector and its leg of the bridge",
                              "ABC"[phase]));
  }
  for (int sensor = 0; sensor < sensor_count(study); ++sensor) {
    if (largest(answers[sensor]) > kDeadShare * strongest_a) continue;
    throw Failure("current_sensor", fmt::format("adc.channel_{} shows no current while the others do. Check that key, "
                                                "the sensor and its supply",
                                                "abc"[sensor]));
  }
}

/// A sensor answers most to its own phase, as that current returns through the other two.
void identify_sensors(Study& study, const Answers& answers, bool corrects) {
  const hal::AdcSpec& adc = study.belief.board.adc;
  std::string order;
  std::array<double, 3> gain = adc.gain;
  for (int sensor = 0; sensor < sensor_count(study); ++sensor) {
    const auto* own = std::ranges::max_element(answers[sensor], {}, [](double x) { return std::abs(x); });
    const char phase = "abc"[own - answers[sensor].begin()];
    if (const std::size_t other = order.find(phase); other != std::string::npos) {
      throw Failure("current_sensor",
                    fmt::format("adc.channel_{} and adc.channel_{} show the current of the same phase. "
                                "Check those keys and the sensors' wires, and look for a short between their leads",
                                "abc"[other], "abc"[sensor]));
    }
    order += phase;
    gain[sensor] = std::copysign(gain[sensor], *own);
  }
  if (order.size() == 2) order += "abc"[std::string_view("abc").find_first_not_of(order)];
  if (!corrects) {
    if (gain == adc.gain && config::Value(order) == config::find_parameter("adc.phase_order").read(study.belief))
      return;
    throw Failure("current_sensor",
                  "the current sensors are not wired as the settings say. Run `calibrate wiring` first");
  }
  study.found("adc.phase_order", order);
  for (int sensor = 0; sensor < sensor_count(study); ++sensor) study.found(kGainKeys[sensor], gain[sensor]);
}

}  // namespace

void require_quiet_sensors(const Study& study, int pole_pairs) {
  const double limit_a = study.belief.limits.current_a;
  if (study.current_noise_a > kMostCurrentNoiseShare * limit_a) {
    throw Failure(
        "noisy_sensor",
        fmt::format("the current sensors' noise is {:.3g} A rms, and {:.3g} A is the most that a limit of {:g} A "
                    "can run on. Check their supply and grounding, or fit sensors of a smaller range",
                    study.current_noise_a, kMostCurrentNoiseShare * limit_a, limit_a));
  }
  const double most_rad = std::min(kMostAngleNoiseRad / pole_pairs, kMostShaftNoiseRad);
  if (!study.sees_shaft() || study.sensor_noise_rad <= most_rad) return;
  throw Failure(
      "noisy_sensor",
      fmt::format("the position sensor's noise is {:.3g} degrees rms, and {:.3g} is the most that this motor can run "
                  "on. Check the magnet's strength and gap, and the sensor's supply",
                  study.sensor_noise_rad * 360 / kTurnRad, most_rad * 360 / kTurnRad));
}

Task<> measure_idle(Study& study) {
  // A rotor that has just been let go rolls into its cogging first.
  const bool at_rest = co_await study.lab.comes_to_rest(2);
  const Samples samples = co_await study.lab.record(0.1);
  study.current_noise_a = noise(samples, [](const Sample& s) { return s.phase_a.a; });
  study.sensor_noise_rad = noise(samples, [](const Sample& s) { return s.sensor_rad; });
  // First, as a shaft never seems to rest on a sensor that is noisy enough.
  require_quiet_sensors(study, study.belief.motor.pole_pairs.value_or(1));
  if (!at_rest)
    throw Failure("too_fast",
                  "the shaft is turning. Let it come to rest; if a load such as gravity drives it, uncouple that");
  study.bus_v = mean(samples, [](const Sample& s) { return s.bus_v; });
  study.delay_s = mean(samples, [](const Sample& s) { return s.delay_s; });
  co_return {};
}

Task<> survey_wiring(Study& study, bool corrects) {
  config::Settings as_read = study.blind_trial();
  as_read.board.adc.phase_order = hal::PhaseOrder::abc;
  for (double& gain : as_read.board.adc.gain) gain = std::abs(gain);
  study.lab.try_settings(as_read);
  co_await study.lab.enable();
  const drive::Demand injection{.mode = drive::Mode::inject};
  co_await study.demand(injection);

  const double enough_a = kAnswerShare * study.belief.limits.current_a;
  const double audible_a = std::max(1.5 * study.current_noise_a, 0.01 * enough_a);
  double share = kFirstVoltageShare;
  Answers answers = co_await inject(study, share * study.ceiling_v());
  while (largest(answers) < enough_a && share * kVoltageStep < kLastVoltageShare) {
    if (share > kSilentShare && largest(answers) < audible_a) {
      throw Failure("no_current",
                    "no current flows in any phase. Check that the motor is connected, that its resistance suits the "
                    "bus and that the bridge "
                    "switches, and the current sensors and adc.current_v_per_a");
    }
    share *= kVoltageStep;
    answers = co_await inject(study, share * study.ceiling_v());
  }
  co_await study.lab.obey(drive::Command::Kind::disable);

  require_whole_phases(study, answers);
  identify_sensors(study, answers, corrects);
  // The resistance is a guess, which only sets how fast the regulators' integrals act.
  const double inductance_h =
      share * study.ceiling_v() / largest(answers) / (kTurnRad * kInjectionRateShare * study.rate_hz());
  study.rough_winding = {inductance_h * study.rate_hz() / 8, inductance_h};
  co_return {};
}

}  // namespace focd::commission
