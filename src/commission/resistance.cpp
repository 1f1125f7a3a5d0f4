#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "commission/cross_check.hpp"
#include "commission/fitting.hpp"
#include "commission/winding.hpp"

namespace focd::commission {
namespace {

constexpr double kSixthRad = control::kTurnRad / 6;
constexpr double kResistanceRampS = 0.3;
constexpr std::size_t kLevels = 14;
/// More than a sensor's tolerance or a winding's explains.
constexpr double kMostMismatch = 0.2;

struct Line {
  double resistance_ohm = 0;
  /// What is left of the voltage at the highest current.
  double offset_v = 0;
};

/// While the ripple spans zero, dead time costs nothing; as the current grows, it comes in by steps. They can only add
/// to the slope, so the resistance is the slope that the gentler stretches share.
Line fit_line(std::span<const Sample> ramp) {
  std::vector<double> current_a;
  std::vector<double> voltage_v;
  const std::size_t size = ramp.size() / (kLevels + 1);
  for (std::size_t level = 1; level <= kLevels; ++level) {
    current_a.push_back(mean(ramp.subspan(level * size, size), [](const Sample& s) { return s.current_a.d; }));
    voltage_v.push_back(mean(ramp.subspan(level * size, size), [](const Sample& s) { return s.voltage_v.d; }));
  }
  std::vector<double> slopes;
  for (std::size_t i = 1; i < kLevels; ++i)
    slopes.push_back((voltage_v[i] - voltage_v[i - 1]) / (current_a[i] - current_a[i - 1]));
  std::ranges::sort(slopes);
  const double gentle_ohm = slopes[slopes.size() / 3];
  const double scatter_ohm = gentle_ohm - slopes.front();
  std::erase_if(slopes, [&](double slope) { return slope > gentle_ohm + 2 * scatter_ohm; });
  double resistance_ohm = 0;
  for (const double slope : slopes) resistance_ohm += slope / static_cast<double>(slopes.size());
  return {resistance_ohm, voltage_v.back() - resistance_ohm * current_a.back()};
}

/// The slopes of a ramp that a limit has flattened are noise.
void require_whole_ramp(std::span<const Sample> ramp, double high_a) {
  const std::span<const Sample> top = ramp.last(ramp.size() / kLevels);
  const double reached_a = mean(top, [](const Sample& s) { return s.current_a.d; });
  if (reached_a > 0.93 * high_a) return;
  throw Failure("current_limited",
                fmt::format("the test current reached {:.3g} A of {:.3g} A (active limit: {}). Lift that "
                            "limit, or ask for less with --current",
                            reached_a, high_a, name(top.back().limit)));
}

/// At 30 degrees the current flows from A to C alone, and so on every 60 degrees: this is the phase that is left out.
int idle_phase(long sixth) { return static_cast<int>(((1 - sixth) % 3 + 3) % 3); }

/// A sensor that reads high makes the resistance look low. With two sensors, only the pairs in which one of them
/// works alone tell them apart.
void match_gains(Study& study, const std::array<double, 3>& without_phase_ohm) {
  const hal::AdcSpec& adc = study.belief.board.adc;
  const std::array<int, 3> phase = drive::make_tuning(study.belief).sensors.phase;
  const int sensors = adc.channel_c ? 3 : 2;
  const auto siemens = [&](int sensor) { return 1 / without_phase_ohm[phase[sensor]]; };
  std::array<double, 3> gain{};
  double before = 0;
  double after = 0;
  for (int sensor = 0; sensor < sensors; ++sensor) {
    const double reads =
        sensors == 2 ? siemens(1 - sensor) : siemens(0) + siemens(1) + siemens(2) - 2 * siemens(sensor);
    gain[sensor] = adc.gain[sensor] / reads;
    before += std::abs(adc.gain[sensor]);
    after += std::abs(gain[sensor]);
  }
  for (int sensor = 0; sensor < sensors; ++sensor)
    study.found(fmt::format("adc.gain_{}", "abc"[sensor]), gain[sensor] * before / after);
}

}  // namespace

Task<> measure_resistance(Study& study, Grip& grip) {
  // The higher the current, the further it is clear of the ripple; but the winding warms meanwhile.
  const double high_a = std::min({1.6 * grip.current_a(), 0.9 * study.most_current_a(), study.supplied_current_a(),
                                  0.8 * study.ceiling_v() / study.rough_winding.resistance_ohm});
  const long middle = std::lround(grip.centre_rad() / kSixthRad - 0.5);
  std::array<double, 3> without_phase_ohm{};
  double offset_v = 0;
  // There and back, so that the warming does not pass for a mismatch.
  static constexpr std::array kVisits{-1, 0, 1, 0, -1};
  for (const int visit : kVisits) {
    co_await grip.turn_to((static_cast<double>(middle + visit) + 0.5) * kSixthRad);
    co_await grip.settle();
    co_await grip.ramp_to(0.4 * high_a, 0.05);
    const Samples ramp = co_await grip.ramp_to(high_a, kResistanceRampS);
    co_await grip.ramp_to(grip.current_a(), 0.05);
    require_whole_ramp(ramp, high_a);
    const Line line = fit_line(ramp);
    without_phase_ohm[idle_phase(middle + visit)] += line.resistance_ohm / (visit == 1 ? 1 : 2);
    const double rise_v = study.rough_winding.inductance_h * 0.6 * high_a / kResistanceRampS;
    offset_v += (line.offset_v - rise_v) / kVisits.size();
  }
  const auto [least_ohm, most_ohm] = std::ranges::minmax(without_phase_ohm);
  if (!(least_ohm > (1 - kMostMismatch) * most_ohm)) {
    throw Failure(
        "unequal_phases",
        fmt::format("the resistance between the leads is unequal: {:.3g} ohm from A to B, {:.3g} from B to C "
                    "and {:.3g} from C to A. Look for a poor contact, a damaged winding or a wrong current sensor",
                    2 * without_phase_ohm[2], 2 * without_phase_ohm[0], 2 * without_phase_ohm[1]));
  }
  const double resistance_ohm = (without_phase_ohm[0] + without_phase_ohm[1] + without_phase_ohm[2]) / 3;
  // The power that a turning field took has the dead time in it too.
  require_agreement({"motor.resistance_ohm", resistance_ohm + std::max(offset_v, 0.0) / grip.current_a(),
                     study.rough_winding.resistance_ohm, "the power of a turning field", 0.4, 2,
                     "Look for a poor contact, and check the current sensors"});
  match_gains(study, without_phase_ohm);
  study.rough_winding.resistance_ohm = resistance_ohm;
  study.found("motor.resistance_ohm", study.rough_winding.resistance_ohm);
  // Each of the two legs loses the bus voltage for one dead time in each carrier period.
  const double leg_v = std::max(offset_v, 0.0) * std::numbers::sqrt3 / 2;
  study.found("pwm.dead_time_s", leg_v / study.bus_v / study.belief.board.pwm.frequency_hz);
  grip.retune();
  co_return {};
}

}  // namespace focd::commission
