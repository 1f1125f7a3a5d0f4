#include "commission/shuttle_fit.hpp"

#include <algorithm>
#include <cmath>

namespace focd::commission {

void ShuttleFit::add_move(std::span<const Sample> move) {
  const std::size_t half = move.size() / 12;
  double top_rad_s = 0;
  for (const Sample& sample : move) top_rad_s = std::max<double>(top_rad_s, std::abs(sample.velocity_ref_rad_s));
  for (std::size_t first = 0; half > 1 && first + 2 * half < move.size(); first += 1 + half / 4) {
    const std::span<const Sample> window = move.subspan(first, 2 * half + 1);
    // Near rest the shaft sticks and cogs.
    if (std::min(std::abs(window.front().velocity_rad_s), std::abs(window.back().velocity_rad_s)) > 0.15 * top_rad_s)
      add_window(window);
  }
}

void ShuttleFit::add_window(std::span<const Sample> window) {
  const Sample& first = window.front();
  const Sample& middle = window[window.size() / 2];
  const Sample& last = window.back();
  const double half_s = (last.time_s - first.time_s) / 2;
  const auto weight = [&](const Sample& s) { return half_s - std::abs(s.time_s - middle.time_s); };
  const double total = mean(window, weight);
  const auto weighted = [&](const Signal& signal) {
    return mean(window, [&](const Sample& s) { return weight(s) * signal(s); }) / total;
  };
  const auto weighted_rate = [&](const Signal& signal) {
    const std::size_t half = window.size() / 2;
    const double ends = (signal(last) - signal(first)) / 2;
    const double halves = mean(window.last(half), signal) - mean(window.first(half), signal);
    return (halves - ends / static_cast<double>(half)) / half_s;
  };
  const auto slope = [](const Sample& from, const Sample& to) {
    return (to.position - from.position).rad() / (to.time_s - from.time_s);
  };
  const double speed_rad_s = slope(first, last);
  const double way = std::copysign(1.0, speed_rad_s);
  const double saliency_per_a = (*motor_.ld_h - *motor_.lq_h) / flux_wb_;
  const std::array<double, kShaftTerms> terms{weighted_rate([](const Sample& s) { return s.velocity_ref_rad_s; }), way,
                                              speed_rad_s, 1, (middle.position - middle_).rad()};
  current_.add(terms, weighted([&](const Sample& s) { return s.current_a.q * (1 + saliency_per_a * s.current_a.d); }));
  acceleration_.add(terms, (slope(middle, last) - slope(first, middle)) / half_s);

  // From the sensor itself, as the observer hides the cogging that the back-EMF shows.
  const double emf_rad_s = *motor_.pole_pairs * way * std::abs(weighted_rate(&Sample::sensor_rad));
  const double linked_v = emf_rad_s * *motor_.ld_h * weighted([](const Sample& s) { return s.current_a.d; }) +
                          *motor_.lq_h * weighted_rate([](const Sample& s) { return s.current_a.q; });
  voltage_.add({emf_rad_s, weighted([](const Sample& s) { return s.current_a.q; }), 1},
               weighted([](const Sample& s) { return s.voltage_v.q; }) - linked_v);
  emf_squares_ += emf_rad_s * emf_rad_s;
  ++windows_;
}

ShaftFit ShuttleFit::shaft(double rough_a_per_rad_s2) const {
  const std::vector<double> current = current_.coefficients();
  const std::vector<double> acceleration = acceleration_.coefficients();
  const double a_per_rad_s2 = current[0] / acceleration[0];
  // On very short moves a shaft sticks, and that quotient may be anything.
  const double likely = std::min(std::max(a_per_rad_s2, rough_a_per_rad_s2 / 2), 2 * rough_a_per_rad_s2);
  const auto load = [&](std::size_t term) { return current[term] - likely * acceleration[term]; };
  return {a_per_rad_s2, load(1), load(2), load(3), load(4), current_.residual()};
}

FluxFit ShuttleFit::flux() const {
  const double flux_wb = voltage_.coefficients()[0];
  return {flux_wb, voltage_.residual() / (std::abs(flux_wb) * std::sqrt(emf_squares_ / windows_))};
}

}  // namespace focd::commission
