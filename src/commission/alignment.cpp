#include "commission/alignment.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <span>

#include "commission/fitting.hpp"

namespace focd::commission {
namespace {

using control::kTurnRad;

/// The least that a sweep needs on top of its steady part, to speed up, settle and stop.
constexpr double kLeastMarginRad = 2.3;
/// Of a turn of the shaft: the steady part of a whole sweep, which allows for a rough count of poles, and its margin.
constexpr double kSteadyTurns = 1.1;
constexpr double kMarginTurns = 0.25;
constexpr double kSweepTravelShare = 0.8;
/// Eccentricity and a tilted magnet make the first two. Higher ones are mostly cogging, which is not the sensor's.
constexpr int kHarmonics = 4;
constexpr int kTableSize = 64;
/// The harmonics are fitted to this many means of a pass. Fitting every sample would take a slow board, whose loops
/// leave it little CPU time, longer than the drive waits with the gate on.
constexpr std::size_t kFittedMeans = 256;

struct Point {
  /// The current's angle, across turns.
  double field_rad = 0;
  double sensor_rad = 0;
  double flux_wb = 0;
};

using Pass = std::vector<Point>;

/// Returns the steady part.
Task<Pass> sweep(Grip& grip, double to_rad, double margin_rad, double wanted_rad_s) {
  const double speed_rad_s = std::min({wanted_rad_s, std::sqrt(0.56 * margin_rad * grip.acceleration_rad_s2()),
                                       0.22 * margin_rad * grip.natural_rad_s()});
  const double from_rad = grip.angle_rad();
  const double length_rad = std::abs(to_rad - from_rad);
  const double stopping_rad = 0.5 * speed_rad_s * speed_rad_s / grip.acceleration_rad_s2();
  const Samples samples = co_await grip.turn_to(to_rad, speed_rad_s);
  Pass pass;
  double angle_rad = from_rad;
  for (const Sample& s : samples) {
    angle_rad += std::remainder(control::to_rad(s.electrical_angle) - angle_rad, kTurnRad);
    const double left_rad = std::abs(to_rad - angle_rad) - stopping_rad;
    if (left_rad < 0 || left_rad > length_rad - margin_rad) continue;
    // The reactive power, in which neither the resistance nor the dead time has a part.
    const double reactive = s.voltage_v.q * s.current_a.d - s.voltage_v.d * s.current_a.q;
    pass.push_back({angle_rad + std::atan2(s.current_a.q, s.current_a.d), s.sensor_rad,
                    reactive / (s.velocity_ref_rad_s * std::hypot(s.current_a.d, s.current_a.q))});
  }
  co_return pass;
}

double shaft_per_field(const Pass& pass) {
  Fit fit(2);
  for (const Point& point : pass) fit.add({1, point.field_rad - pass[0].field_rad}, point.sensor_rad);
  return fit.coefficients()[1];
}

/// With an incremental encoder, what is measured is counts for each pole pair, so either key may be the wrong one.
void check_counts_per_rev(const Study& study, double measured_pole_pairs) {
  const config::Settings& given = study.given.settings();
  if (given.board.position_sensor.type != hal::PositionSensorType::quadrature) return;
  const int pole_pairs = *given.motor.pole_pairs;
  const int counts = *given.board.position_sensor.counts_per_rev;
  if (std::abs(measured_pole_pairs - pole_pairs) <= std::min(0.1 + 0.01 * pole_pairs, 0.35)) return;
  throw Failure("counts_per_rev",
                fmt::format("with motor.pole_pairs = {} the encoder gives about {:.0f} counts a turn, but "
                            "position_sensor.counts_per_rev is {}. Correct one of the two; each line makes four counts",
                            pole_pairs, counts * (pole_pairs / measured_pole_pairs), counts));
}

int whole_pole_pairs(const Study& study, const Grip& grip, const std::array<Pass, 2>& passes) {
  const double there = 1 / shaft_per_field(passes[0]);
  const double back = 1 / shaft_per_field(passes[1]);
  if (!(std::abs(there - back) < 0.05 * std::abs(there) + 0.2)) fail_to_follow(grip);
  const double measured = std::abs(there + back) / 2;
  check_counts_per_rev(study, measured);
  const double whole = std::round(measured);
  if (whole < 1 || std::abs(measured - whole) > std::min(0.1 + 0.01 * whole, 0.35)) {
    throw Failure("pole_pairs", fmt::format("the field turns {:.2f} times for each turn of the sensor, which is not a "
                                            "whole number. The sensor slips, is behind a gear, or is set up wrongly",
                                            measured));
  }
  if (study.user_gave("motor.pole_pairs") && *study.given.settings().motor.pole_pairs != whole) {
    throw Failure("pole_pairs",
                  fmt::format("the motor has {:.0f} pole pairs, but motor.pole_pairs is {}. Correct that key, "
                              "or remove it",
                              whole, *study.given.settings().motor.pole_pairs));
  }
  return static_cast<int>(whole);
}

/// Keeps the most whole periods of `period_rad` that there are, so that what repeats with it averages out.
void keep_whole_periods(Pass& pass, double period_rad) {
  const double last_rad = pass.back().field_rad;
  const double kept_rad = std::max(1.0, std::floor(std::abs(last_rad - pass[0].field_rad) / period_rad)) * period_rad;
  std::erase_if(pass, [&](const Point& point) { return std::abs(last_rad - point.field_rad) > kept_rad; });
}

/// A current sensor's offset and gain turn the field aside once and twice in each electrical turn. A higher harmonic
/// that falls on those is far more likely theirs, and in the table it would ripple the speed.
std::vector<double> harmonics_at(double angle_rad, int pole_pairs) {
  std::vector<double> terms;
  for (int harmonic = 1; harmonic <= kHarmonics; ++harmonic) {
    const bool electrical = harmonic > 2 && harmonic % pole_pairs == 0;
    terms.push_back(electrical ? 0 : std::cos(harmonic * angle_rad));
    terms.push_back(electrical ? 0 : std::sin(harmonic * angle_rad));
  }
  return terms;
}

std::vector<double> tabulate(const std::vector<double>& coefficients, double from_rad, int pole_pairs) {
  std::vector<double> table(kTableSize);
  for (int i = 0; i < kTableSize; ++i) {
    const std::vector<double> terms = harmonics_at(from_rad + i * kTurnRad / kTableSize, pole_pairs);
    for (std::size_t term = 0; term < terms.size(); ++term) table[i] += coefficients[term] * terms[term];
    table[i] = std::round(table[i] * 1e6) / 1e6;
  }
  return table;
}

/// The reading from which the findings count.
double reference_rad(const Study& study) {
  if (!drive::counts_from_index(study.belief.board.position_sensor)) return 0;
  if (const std::optional<Angle> index = study.lab.now().index_angle) return control::to_rad(*index);
  throw Failure("no_index",
                "the encoder's index never came. Check its wire, and allow the shaft a whole turn; or remove "
                "position_sensor.index_line");
}

Alignment analyse(const Study& study, const Grip& grip, std::array<Pass, 2> passes, bool whole_turn) {
  const int pole_pairs = whole_pole_pairs(study, grip, passes);
  const int sign = grip.shaft_per_field > 0 ? 1 : -1;
  Alignment alignment{pole_pairs, sign * study.direction};
  const auto lead_rad = [&](const Point& point) { return pole_pairs * sign * point.sensor_rad - point.field_rad; };
  std::array<double, 2> mean_rad{};
  Fit errors(std::size_t{2} * kHarmonics);
  for (const int way : {0, 1}) {
    Pass& pass = passes[way];
    keep_whole_periods(pass, kTurnRad * (whole_turn ? pole_pairs : 1));
    for (const Point& point : pass) mean_rad[way] += lead_rad(point) / static_cast<double>(pass.size());
    const std::size_t means = std::min(kFittedMeans, pass.size());
    for (std::size_t i = 0; i < means; ++i) {
      const std::size_t first = i * pass.size() / means;
      const std::span<const Point> part = std::span(pass).subspan(first, (i + 1) * pass.size() / means - first);
      double field_rad = 0;
      double error_rad = 0;
      for (const Point& point : part) {
        if (std::abs(lead_rad(point) - mean_rad[way]) > kTurnRad / 3) fail_to_follow(grip);
        field_rad += point.field_rad + mean_rad[way];
        error_rad += lead_rad(point) - mean_rad[way];
      }
      const double to_mean_reading = alignment.direction / (pole_pairs * static_cast<double>(part.size()));
      errors.add(harmonics_at(to_mean_reading * field_rad, pole_pairs), to_mean_reading * error_rad);
    }
  }
  if (std::abs(mean_rad[0] - mean_rad[1]) > kTurnRad / 3) fail_to_follow(grip);
  const double zero_rad = reference_rad(study);
  alignment.offset_rad =
      std::remainder((mean_rad[0] + mean_rad[1]) / 2 - pole_pairs * alignment.direction * zero_rad, kTurnRad);
  if (whole_turn) alignment.error_table_rad = tabulate(errors.coefficients(), zero_rad, pole_pairs);
  return alignment;
}

}  // namespace

Task<double> measure_field_flux(Study& study, Grip& grip) {
  const double length_rad = kTurnRad + kLeastMarginRad;
  const double way = grip.angle_rad() > grip.centre_rad() ? -1 : 1;
  if (std::isfinite(study.lab.travel_rad())) co_await grip.turn_to(grip.centre_rad() - way * length_rad / 2);
  const Pass pass =
      co_await sweep(grip, grip.angle_rad() + way * length_rad, kLeastMarginRad, std::max(19.0, 6 * grip.pole_pairs()));
  const double ratio = study.sees_shaft() ? shaft_per_field(pass) : grip.shaft_per_field;
  if (!(ratio / grip.shaft_per_field > 0.3)) fail_to_follow(grip);
  grip.shaft_per_field = ratio;
  double flux_wb = 0;
  for (const Point& point : pass) flux_wb += point.flux_wb / static_cast<double>(pass.size());
  co_return flux_wb;
}

bool has_room_for_a_turn(const Lab& lab) {
  return 2 * kSweepTravelShare * lab.travel_rad() >=
         kTurnRad * kSteadyTurns + std::max(kTurnRad * kMarginTurns, kLeastMarginRad);
}

Task<Alignment> measure_alignment(Study& study, Grip& grip) {
  const bool whole_turn = has_room_for_a_turn(study.lab);
  const double turn_rad = kTurnRad * grip.pole_pairs();
  const double room_rad = 2 * kSweepTravelShare * study.lab.travel_rad() * grip.pole_pairs();
  const double margin_rad = std::max(kLeastMarginRad, whole_turn ? kMarginTurns * turn_rad : 0.2 * room_rad);
  const double length_rad =
      whole_turn ? kSteadyTurns * turn_rad + margin_rad : std::max(room_rad, kTurnRad + margin_rad);
  if (std::isfinite(study.lab.travel_rad())) co_await grip.turn_to(grip.centre_rad() - length_rad / 2);
  const double from_rad = grip.angle_rad();
  const double speed_rad_s = std::min(0.6 * turn_rad, 2 * grip.natural_rad_s());
  std::array<Pass, 2> passes;
  passes[0] = co_await sweep(grip, from_rad + length_rad, margin_rad, speed_rad_s);
  passes[1] = co_await sweep(grip, from_rad, margin_rad, speed_rad_s);
  co_return analyse(study, grip, std::move(passes), whole_turn);
}

}  // namespace focd::commission
