#pragma once

// The notch and the low-pass between the outer loops and the current loop.

#include <optional>

namespace focd::control {

/// A second-order state-variable filter with trapezoidal integrators. Unlike a direct-form biquad, it keeps a
/// gain of one at rest in single precision, however low its frequency.
struct SectionGains {
  /// Of each integrator: tan(pi f / rate). With 0 the section is off.
  float step = 0;
  /// Twice the damping ratio.
  float damping = 0;
};

struct TorqueFilterGains {
  SectionGains notch;
  float notch_depth = 0;
  SectionGains lowpass;
};

/// Every frequency is below half the filter's rate.
struct TorqueFilterSpec {
  std::optional<double> notch_hz;
  /// Between the two frequencies at which a notch of full depth is 3 dB down.
  double notch_width_hz = 0;
  /// The share of the gain that is taken away at the centre.
  double notch_depth = 0;
  /// Where the second-order Butterworth low-pass is 3 dB down.
  std::optional<double> lowpass_hz;
};

TorqueFilterGains design_torque_filter(const TorqueFilterSpec& spec, double rate_hz) noexcept;

/// How late the filters pass a slow change on.
double filter_delay_s(const TorqueFilterGains& gains, double rate_hz) noexcept;

/// The highest velocity bandwidth that the filters' lag leaves well damped. Infinite without them.
double bandwidth_behind_filter_hz(const TorqueFilterSpec& spec, double rate_hz) noexcept;

class TorqueFilter {
 public:
  /// As if `torque_nm` had always gone in, whatever the gains.
  void settle_at(float torque_nm) noexcept { notch_ = lowpass_ = {.low_sum = torque_nm}; }

  float step_nm(const TorqueFilterGains& gains, float torque_nm) noexcept;

 private:
  struct Outputs {
    float band;
    float low;
  };
  struct Section {
    float band_sum = 0;
    float low_sum = 0;
    Outputs step(SectionGains gains, float input) noexcept;
  };

  Section notch_{};
  Section lowpass_{};
};

}  // namespace focd::control
