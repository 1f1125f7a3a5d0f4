#include "commission/hall_table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>

namespace focd::commission {
namespace {

using control::kTurnRad;

constexpr int kHallEdges = 6;
constexpr double kEdgePitchRad = kTurnRad / kHallEdges;
/// Electrical, at either end of a pass: the field speeds up or slows down there.
constexpr double kRunUpRad = kTurnRad / 2;
constexpr double kLargestShiftRad = 0.45;

/// The mean of the field's angle at each of the six edges, as a phasor.
struct HallPass {
  std::array<std::complex<double>, kHallEdges> field{};
  /// Sectors, counted up less counted down.
  int steps = 0;
};

HallPass edges_of(const Samples& samples, double from_rad, double to_rad, int pole_pairs) {
  const auto sixth = [pole_pairs](const Sample& s) {
    return static_cast<int>(control::to_rad(s.sensor_angle) * static_cast<double>(pole_pairs) / kEdgePitchRad) %
           kHallEdges;
  };
  HallPass pass;
  std::array<int, kHallEdges> crossings{};
  double field_rad = from_rad;
  for (std::size_t i = 1; i < samples.size(); ++i) {
    const double before_rad = field_rad;
    field_rad += std::remainder(control::to_rad(samples[i].electrical_angle) - field_rad, kTurnRad);
    const int was = sixth(samples[i - 1]);
    const int is = sixth(samples[i]);
    if (is == was || std::min(std::abs(field_rad - from_rad), std::abs(to_rad - field_rad)) < kRunUpRad) continue;
    const bool up = is == (was + 1) % kHallEdges;
    const int edge = up ? is : was;
    pass.steps += up ? 1 : -1;
    pass.field[edge] += std::polar(1.0, (before_rad + field_rad) / 2);
    ++crossings[edge];
  }
  for (int edge = 0; edge < kHallEdges; ++edge) pass.field[edge] /= std::max(1, crossings[edge]);
  return pass;
}

HallTable table_of(const Grip& grip, const std::array<HallPass, 2>& passes, int turns) {
  for (const HallPass& pass : passes) {
    const auto is_steady = [](std::complex<double> mean) { return std::abs(mean) > 0.8; };
    if (std::abs(std::abs(pass.steps) - kHallEdges * turns) > 2 || !std::ranges::all_of(pass.field, is_steady))
      fail_to_follow(grip);
  }
  HallTable table{passes[0].steps > 0 ? 1 : -1};
  // The offset that each edge alone would give.
  std::array<std::complex<double>, kHallEdges> offsets;
  std::complex<double> sum;
  for (int edge = 0; edge < kHallEdges; ++edge) {
    const double there_rad = std::arg(passes[0].field[edge]);
    const double gap_rad = std::remainder(std::arg(passes[1].field[edge]) - there_rad, kTurnRad);
    if (std::abs(gap_rad) > kTurnRad / 3) fail_to_follow(grip);
    offsets[edge] = std::polar(1.0, table.direction * edge * kEdgePitchRad - (there_rad + gap_rad / 2));
    sum += offsets[edge];
  }
  table.offset_rad = std::arg(sum);
  for (const std::complex<double>& offset : offsets) {
    const double shift_rad = -table.direction * std::arg(offset / sum);
    if (std::abs(shift_rad) > kLargestShiftRad) {
      throw Failure("hall_spacing", fmt::format("a Hall edge is {:.0f} electrical degrees out of place. Check that the "
                                                "switches are 120 degrees apart, and firmly mounted",
                                                std::abs(shift_rad) * 360 / kTurnRad));
    }
    table.shifts_rad.push_back(std::round(shift_rad * 1e4) / 1e4);
  }
  return table;
}

}  // namespace

Task<HallTable> measure_hall_table(Study& study, Grip& grip) {
  const int pole_pairs = *study.belief.motor.pole_pairs;
  // Whole turns of the shaft, so that uneven magnets average out.
  const int turns = pole_pairs * ((3 + pole_pairs) / pole_pairs);
  const double speed_rad_s = std::min(std::max(12.0, 2.0 * turns), std::sqrt(kRunUpRad * grip.acceleration_rad_s2()));
  // Cogging repeats with the edges, so it does not average out. A firmer hold lessens it, unless the user has chosen
  // the current or a salient rotor has needed half of it.
  const double usual_a = grip.current_a();
  if (!study.chosen_current_a && usual_a > 0.6 * study.test_current_a()) {
    // g++ 12 cannot compile an initializer list within a co_await.
    const double firm_a =
        std::min({1.5 * usual_a, 0.7 * study.belief.limits.current_a,
                  0.5 * study.ceiling_v() / study.rough_winding.resistance_ohm, study.supplied_current_a()});
    co_await grip.hold_with(firm_a);
  }
  std::array<HallPass, 2> passes;
  for (const int way : {0, 1}) {
    const double from_rad = grip.angle_rad();
    const double to_rad = from_rad + (way == 0 ? 1 : -1) * (turns * kTurnRad + 2 * kRunUpRad);
    const Samples samples = co_await grip.turn_to(to_rad, speed_rad_s);
    passes[way] = edges_of(samples, from_rad, to_rad, pole_pairs);
  }
  co_await grip.hold_with(usual_a);
  co_return table_of(grip, passes, turns);
}

}  // namespace focd::commission
