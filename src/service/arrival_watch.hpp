#pragma once

#include "service/service.hpp"

namespace focd::service {

/// How long a shaft may take to arrive once its profile or its path has ended. A slow position loop is given longer.
Nanoseconds settling_timeout_ns(const Service& service);

/// Ends a wait for a shaft that does not arrive. A slow one is waited for as long as it keeps coming nearer, or slows.
class ArrivalWatch {
 public:
  ArrivalWatch(const Service& service, const drive::Demand& demand);

  /// Throws a Refusal once the shaft has made no headway for too long.
  void check(const Service& service);

 private:
  /// Only a new low counts, so that ripple and noise cannot keep a wait alive.
  struct Lowest {
    double least_step = 0;
    double value = HUGE_VAL;

    bool falls_to(double now);
  };

  [[nodiscard]] bool makes_headway(const drive::Status& status);

  drive::Demand demand_;
  Lowest distance_rad_;
  Lowest speed_rad_s_;
  /// How long the shaft may take over a step of its speed, and to settle.
  Nanoseconds slowing_ns_ = 0;
  Nanoseconds settling_ns_;
  Nanoseconds headway_at_;
  Nanoseconds limited_at_ = INT64_MIN / 2;
  drive::Limit limit_ = drive::Limit::none;
};

}  // namespace focd::service
