#pragma once

// From samples to figures.

#include <array>
#include <complex>
#include <functional>
#include <span>

#include "commission/lab.hpp"

namespace focd::commission {

using Complex = std::complex<double>;
/// Picks or works out one number from a sample.
using Signal = std::function<double(const Sample&)>;

/// A linear least-squares fit, fed a point at a time.
class Fit {
 public:
  explicit Fit(std::size_t terms) : sums_(terms, std::vector<double>(terms + 1)) {}

  void add(std::span<const double> terms, double value);
  void add(std::initializer_list<double> terms, double value) { add({terms.begin(), terms.size()}, value); }
  /// A term that the ones before it explain, or that was never there, gets 0.
  [[nodiscard]] std::vector<double> coefficients() const;
  /// The rms of what the fit leaves of the values.
  [[nodiscard]] double residual() const;

 private:
  std::vector<std::vector<double>> sums_;
  double squares_ = 0;
  std::size_t count_ = 0;
};

double mean(std::span<const Sample> samples, const Signal& signal);

/// The rms of what changes from sample to sample, leaving out any slow motion.
double noise(std::span<const Sample> samples, const Signal& signal);

/// X such that the signal is the real part of X exp(j phase), on top of a level and a drift.
Complex phasor(std::span<const Sample> samples, const Signal& signal, const Signal& phase_rad);
/// Likewise, with the excitation's own sine as 1.
Complex phasor(std::span<const Sample> samples, const Signal& signal, const drive::Excitation& excitation);

}  // namespace focd::commission
