// The torque filters' response, measured with sines.

#include "control/torque_filter.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <complex>
#include <numbers>

namespace focd::control {
namespace {

constexpr int kFilterRateHz = 1000;
constexpr double kHalfPower = 1 / std::numbers::sqrt2;

/// At a whole number of hertz.
std::complex<double> response(const TorqueFilterSpec& spec, double hz) {
  const TorqueFilterGains gains = design_torque_filter(spec, kFilterRateHz);
  TorqueFilter filter;
  std::complex<double> sum;
  for (int i = 0; i < 2 * kFilterRateHz; ++i) {
    const std::complex<double> phasor = std::polar(1.0, -2 * std::numbers::pi * hz * i / kFilterRateHz);
    const double out = filter.step_nm(gains, static_cast<float>(phasor.real()));
    if (i >= kFilterRateHz) sum += out * phasor;
  }
  return sum * (2.0 / kFilterRateHz);
}

TEST(TorqueFilter, WithoutFrequenciesChangesNothing) {
  TorqueFilter filter;
  const TorqueFilterGains gains = design_torque_filter({.notch_width_hz = 50, .notch_depth = 1}, kFilterRateHz);
  for (const float torque_nm : {0.3F, -7.0F, 1e-9F}) EXPECT_EQ(filter.step_nm(gains, torque_nm), torque_nm);
}

TEST(TorqueFilter, TheNotchHasItsDepthAtItsCentre) {
  for (const double centre_hz : {20, 230, 450}) {
    for (const double depth : {0.0, 0.5, 0.9, 1.0}) {
      EXPECT_LT(std::abs(response({centre_hz, 40, depth}, centre_hz) - (1 - depth)), 1e-4) << centre_hz << ' ' << depth;
    }
  }
}

TEST(TorqueFilter, TheNotchHasItsWidthEvenNearHalfTheRate) {
  for (const double centre_hz : {60, 230, 420}) {
    for (const double width_hz : {20, 100}) {
      int stopped_hz = 0;
      for (int hz = 1; hz < kFilterRateHz / 2; ++hz) {
        const double gain = std::abs(response({centre_hz, width_hz, 1}, hz));
        EXPECT_LT(gain, 1.0001);
        stopped_hz += gain < kHalfPower ? 1 : 0;
      }
      EXPECT_NEAR(stopped_hz, width_hz, 1) << centre_hz;
    }
  }
}

TEST(TorqueFilter, TheLowPassIsASampledButterworth) {
  for (const double corner_hz : {10, 200, 450}) {
    EXPECT_NEAR(std::abs(response({.lowpass_hz = corner_hz}, corner_hz)), kHalfPower, 1e-4);
    for (const double hz : {2, 30, 150, 400}) {
      const std::complex<double> s{
          0, std::tan(std::numbers::pi * hz / kFilterRateHz) / std::tan(std::numbers::pi * corner_hz / kFilterRateHz)};
      const std::complex<double> expected = 1.0 / (s * s + std::numbers::sqrt2 * s + 1.0);
      EXPECT_LT(std::abs(response({.lowpass_hz = corner_hz}, hz) - expected), 1e-4) << corner_hz << ' ' << hz;
    }
  }
}

TEST(TorqueFilter, BothActInSeries) {
  const std::complex<double> each = response({230, 100, 0.9}, 170) * response({.lowpass_hz = 300}, 170);
  EXPECT_LT(std::abs(response({230, 100, 0.9, 300}, 170) - each), 1e-4);
}

TEST(TorqueFilter, LagsByAboutTwentyDegreesAtTheBandwidthThatItLeaves) {
  for (const double hz : {100, 180, 300, 450}) {
    for (const TorqueFilterSpec& spec : {TorqueFilterSpec{hz, hz, 1}, {.lowpass_hz = hz}, {hz, hz, 0.9, hz}}) {
      const double bandwidth_hz = std::round(bandwidth_behind_filter_hz(spec, kFilterRateHz));
      EXPECT_NEAR(-std::arg(response(spec, bandwidth_hz)) * 180 / std::numbers::pi, 20, 2) << hz;
    }
  }
}

TEST(TorqueFilter, HoldsASteadyTorqueAtTheEndsOfItsRange) {
  for (const double hz : {1, 9000}) {
    const TorqueFilterGains gains = design_torque_filter({hz, hz, 1, hz}, 20000);
    TorqueFilter filter;
    filter.settle_at(0.37F);
    for (int i = 0; i < 1000; ++i) ASSERT_EQ(filter.step_nm(gains, 0.37F), 0.37F);
    for (int i = 0; i < 100'000; ++i) filter.step_nm(gains, -0.2F);
    EXPECT_NEAR(filter.step_nm(gains, -0.2F), -0.2, 2e-4) << hz;
  }
}

}  // namespace
}  // namespace focd::control
