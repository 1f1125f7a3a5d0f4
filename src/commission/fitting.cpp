#include "commission/fitting.hpp"

#include <algorithm>
#include <cmath>

namespace focd::commission {

void Fit::add(std::span<const double> terms, double value) {
  for (std::size_t row = 0; row < terms.size(); ++row) {
    for (std::size_t column = 0; column < terms.size(); ++column) sums_[row][column] += terms[row] * terms[column];
    sums_[row].back() += terms[row] * value;
  }
  squares_ += value * value;
  ++count_;
}

std::vector<double> Fit::coefficients() const {
  // The normal equations are symmetric and not negative, so Gauss-Jordan needs no pivoting.
  std::vector<std::vector<double>> rows = sums_;
  const std::size_t size = rows.size();
  for (std::size_t pivot = 0; pivot < size; ++pivot) {
    const double diagonal = rows[pivot][pivot];
    const bool independent = diagonal > 1e-10 * sums_[pivot][pivot];
    for (double& entry : rows[pivot]) entry = independent ? entry / diagonal : 0;
    for (std::size_t row = 0; row < size; ++row) {
      const double factor = row == pivot ? 0 : rows[row][pivot];
      for (std::size_t column = 0; column <= size; ++column) rows[row][column] -= factor * rows[pivot][column];
    }
  }
  std::vector<double> result(size);
  for (std::size_t row = 0; row < size; ++row) result[row] = rows[row].back();
  return result;
}

double Fit::residual() const {
  const std::vector<double> fitted = coefficients();
  double left = squares_;
  for (std::size_t row = 0; row < fitted.size(); ++row) left -= fitted[row] * sums_[row].back();
  return std::sqrt(std::max(left, 0.0) / static_cast<double>(count_));
}

double mean(std::span<const Sample> samples, const Signal& signal) {
  double sum = 0;
  for (const Sample& sample : samples) sum += signal(sample);
  return sum / static_cast<double>(samples.size());
}

double noise(std::span<const Sample> samples, const Signal& signal) {
  double squares = 0;
  for (std::size_t i = 2; i < samples.size(); ++i)
    squares += std::pow(signal(samples[i]) - 2 * signal(samples[i - 1]) + signal(samples[i - 2]), 2);
  return std::sqrt(squares / (6 * static_cast<double>(samples.size() - 2)));
}

Complex phasor(std::span<const Sample> samples, const Signal& signal, const Signal& phase_rad) {
  Fit fit(4);
  const double first = signal(samples.front());
  for (const Sample& sample : samples) {
    const double phase = phase_rad(sample);
    const double since_s = sample.time_s - samples.front().time_s;
    // A Hann window, which keeps out other frequencies such as cogging's.
    const double w = std::sin(std::numbers::pi * since_s / (samples.back().time_s - samples.front().time_s));
    fit.add({w, w * since_s, w * std::cos(phase), -w * std::sin(phase)}, w * (signal(sample) - first));
  }
  const std::vector<double> terms = fit.coefficients();
  return {terms[2], terms[3]};
}

Complex phasor(std::span<const Sample> samples, const Signal& signal, const drive::Excitation& excitation) {
  return phasor(samples, signal, [&](const Sample& sample) {
    return control::to_rad(excitation.phase(sample.at)) - control::kTurnRad / 4;
  });
}

}  // namespace focd::commission
