#pragma once

#include <algorithm>

#include "control/dq_maths.hpp"

namespace focd::control {

/// Each axis's PI gains, and what follows from them and the winding.
struct WindingGains {
  Dq kp_v_per_a;
  Dq inverse_kp_a_per_v;
  /// About ki / kp: how fast the integral follows the applied voltage.
  Dq leak_per_s;
  Dq inductance_h;
  Dq half_resistance_ohm;
  /// What a volt does to the current in half a period.
  Dq halfway_a_per_v;

  [[nodiscard]] Dq a_per_v(float duration_s) const noexcept {
    return both(duration_s) / (inductance_h + duration_s * half_resistance_ohm);
  }
};

/// A PI regulator for each axis of the winding, with its delay predicted away. Voltages here are net of the
/// feed-forward.
///
/// The integral is kept as a lag of the voltage that was really applied. While nothing limits, that is the same as
/// integrating the error; at the voltage limit it cannot wind up. It settles at the voltage that holds the present
/// current, so only the rest still changes the current, and the prediction has no steady error however wrong the
/// model is. Both lags use x / (1 + x / 2) for 1 - exp(-x), so that it hardly matters where a sample splits a cycle.
class WindingRegulator {
 public:
  /// Moves on to the instant at which the next output will act, and returns the current expected then. The
  /// last output acted for `before_s` until `measured_a` was sampled, and acts for `delay_s` more. Where the delay is
  /// over a period, `before_s` is negative, and the output before the last acts for that long first.
  Dq predict_a(const WindingGains& gains, Dq measured_a, float before_s, float delay_s) noexcept {
    if (before_s < 0) {
      measured_a = measured_a + earlier_surplus_v_ * gains.a_per_v(-before_s);
      delay_s = std::max(delay_s + before_s, 0.0F);
    } else {
      follow(gains, before_s);
    }
    const Dq predicted_a = measured_a + (applied_v_ - integral_v_) * gains.a_per_v(delay_s);
    follow(gains, delay_s);
    return predicted_a;
  }

  [[nodiscard]] Dq voltage_v(const WindingGains& gains, Dq error_a) const noexcept {
    return gains.kp_v_per_a * error_a + integral_v_;
  }

  /// The error for which voltage_v() would return `wanted_v`.
  [[nodiscard]] Dq error_a(const WindingGains& gains, Dq wanted_v) const noexcept {
    return (wanted_v - integral_v_) * gains.inverse_kp_a_per_v;
  }

  /// What `net_v` has done to the current by the middle of the coming cycle.
  [[nodiscard]] Dq halfway_change_a(const WindingGains& gains, Dq net_v) const noexcept {
    return (net_v - integral_v_) * gains.halfway_a_per_v;
  }

  void note_applied(Dq net_v) noexcept {
    earlier_surplus_v_ = applied_v_ - integral_v_;
    applied_v_ = net_v;
  }
  [[nodiscard]] Dq applied_v() const noexcept { return applied_v_; }

  /// The voltage that holds the present current.
  [[nodiscard]] Dq held_v() const noexcept { return integral_v_; }
  void hold(Dq net_v) noexcept { integral_v_ = applied_v_ = net_v; }

 private:
  void follow(const WindingGains& gains, float duration_s) noexcept {
    const Dq x = duration_s * gains.leak_per_s;
    const Dq share = x / greater(both(1) + 0.5F * magnitudes(x), x);
    integral_v_ = integral_v_ + share * (applied_v_ - integral_v_);
  }

  Dq integral_v_;
  Dq applied_v_;
  /// What the output before the last had beyond the voltage that holds the current.
  Dq earlier_surplus_v_;
};

}  // namespace focd::control
