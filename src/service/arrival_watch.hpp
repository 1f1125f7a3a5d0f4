#pragma once

#include "service/service.hpp"

namespace focd::service {

/// Ends a wait for a shaft that does not arrive. A slow one is waited for as long as it keeps coming nearer.
class ArrivalWatch {
 public:
  ArrivalWatch(const Service& service, const drive::Demand& demand);

  /// Throws a Refusal once the shaft has made no headway for too long.
  void check(const Service& service);

 private:
  [[nodiscard]] bool makes_headway(const drive::Status& status);

  drive::Demand demand_;
  /// The least that counts as nearer: an angle for a move, and a speed for a stop.
  double least_step_;
  /// How long a stop may take over that, beyond the usual patience.
  Nanoseconds slowing_ns_ = 0;
  double nearest_ = HUGE_VAL;
  Nanoseconds headway_at_;
  Nanoseconds limited_at_ = INT64_MIN / 2;
  drive::Limit limit_ = drive::Limit::none;
};

}  // namespace focd::service
