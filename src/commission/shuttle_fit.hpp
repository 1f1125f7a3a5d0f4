#pragma once

// The motor's equations, fitted to moves there and back.

#include "commission/fitting.hpp"

namespace focd::commission {

/// What the shaft takes to move, each as the iq that makes it alone.
struct ShaftFit {
  double a_per_rad_s2 = 0;
  double coulomb_a = 0;
  double viscous_a_per_rad_s = 0;
  /// A load that is there at rest: at the middle of the travel, and for each radian from there.
  double steady_a = 0;
  double spring_a_per_rad = 0;
  /// The rms that the fit leaves of the current.
  double residual_a = 0;
};

struct FluxFit {
  double flux_linkage_wb = 0;
  /// The rms that the fit leaves of the voltage, as a share of the back-EMF's.
  double residual_share = 0;
};

/// Each equation is averaged under a triangular window. The shaft's second difference is then exactly the mean
/// acceleration, so nothing noisy is differentiated.
class ShuttleFit {
 public:
  /// `flux_wb` need only be rough. `middle` is the rows' position at the middle of the travel.
  ShuttleFit(const config::MotorSettings& motor, double flux_wb, control::Position middle)
      : motor_(motor), flux_wb_(flux_wb), middle_(middle) {}

  void add_move(std::span<const Sample> move);

  [[nodiscard]] ShaftFit shaft(double rough_a_per_rad_s2) const;
  /// It is good only for moves with a d-axis current, which keeps the dead time out of the q axis.
  [[nodiscard]] FluxFit flux() const;

 private:
  static constexpr std::size_t kShaftTerms = 5;

  void add_window(std::span<const Sample> window);

  const config::MotorSettings& motor_;
  double flux_wb_;
  control::Position middle_;
  /// Both against the planned acceleration. The loop's answer to cogging and noise is in the current, and would bias a
  /// fit of one against the other.
  Fit current_{kShaftTerms};
  Fit acceleration_{kShaftTerms};
  Fit voltage_{3};
  double emf_squares_ = 0;
  double windows_ = 0;
};

}  // namespace focd::commission
