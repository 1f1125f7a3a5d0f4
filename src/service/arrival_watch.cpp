#include "service/arrival_watch.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "drive/attainable.hpp"
#include "service/handlers.hpp"
#include "service/refusal.hpp"

namespace focd::service {
namespace {

/// A limit may act by fits and starts, and counts as acting for this long after each.
constexpr Nanoseconds kLimitedForNs = 1'000'000'000;
/// Of the speed at which the wait begins. It is more than the ripple of the estimate.
constexpr double kSlowerShare = 0.03;
constexpr double kSlowingMargin = 4;
/// Of the position loop's bandwidth. Against friction it takes its integral that long.
constexpr double kSettlingPeriods = 15;
constexpr double kLongestSettlingS = 60;

}  // namespace

Nanoseconds settling_timeout_ns(const Service& service) {
  const double loop_s = kSettlingPeriods / *service.settings().control.position_bandwidth_hz;
  return std::max(kArrivalTimeoutNs, to_nanoseconds(std::min(loop_s, kLongestSettlingS)));
}

ArrivalWatch::ArrivalWatch(const Service& service, const drive::Demand& demand)
    : demand_(demand), settling_ns_(settling_timeout_ns(service)), headway_at_(service.status().row.at) {
  const drive::Tuning tuning = drive::make_tuning(service.settings());
  const drive::Row& row = service.status().row;
  const double speed_rad_s = std::abs(row.velocity_rad_s);
  distance_rad_.least_step = tuning.supervisor.margin_rad;
  speed_rad_s_.least_step = kSlowerShare * speed_rad_s + tuning.supervisor.still_rad_s;
  const double rad_s2 = std::min(tuning.limits.acceleration_rad_s2,
                                 drive::braking_rad_s2(tuning, tuning.restraints.continuous_a, row.bus_v, speed_rad_s));
  // Under a jerk limit the shaft may speed up first, and come back to this speed only later.
  const double shedding_s = 2 * std::sqrt(2 * tuning.limits.velocity_rad_s / tuning.limits.jerk_rad_s3);
  slowing_ns_ = to_nanoseconds(std::min(kSlowingMargin * speed_rad_s_.least_step / rad_s2 + shedding_s, kMaxDurationS));
}

void ArrivalWatch::check(const Service& service) {
  const drive::Row& row = service.status().row;
  if (row.limit != drive::Limit::none) {
    limited_at_ = row.at;
    limit_ = row.limit;
  }
  const bool under_way = row.progress == drive::Progress::under_way;
  // The supervisor's braking ends by itself, in a fault that says more than this could.
  if ((under_way && makes_headway(service.status())) || service.status().braking_for) headway_at_ = row.at;
  if (row.at - headway_at_ < (under_way ? kArrivalTimeoutNs + slowing_ns_ : settling_ns_)) return;
  const std::string_view limit = name(row.at - limited_at_ < kLimitedForNs ? limit_ : drive::Limit::none);
  if (under_way) {
    throw Refusal("not_arrived", fmt::format("the shaft {}, and the drive keeps trying (active limit: {}). Look for a "
                                             "blockage, or a load that is too much for the motor",
                                             demand_.mode == drive::Mode::stop ? "does not come to rest"
                                                                               : "comes no nearer to its target",
                                             limit));
  }
  throw Refusal("not_arrived",
                fmt::format("the shaft has not settled at its target, and the drive keeps trying (active limit: {}). "
                            "Look for a blockage, or raise control.arrival_tolerance_rad",
                            limit));
}

bool ArrivalWatch::makes_headway(const drive::Status& status) {
  const drive::Row& row = status.row;
  const bool stops = demand_.mode == drive::Mode::stop;
  // A plan that nothing holds back ends by itself, however slow it is. Without a sensor a stop has no plan at the end.
  const bool planned = row.mode == drive::Mode::open_loop || !stops;
  if ((planned && row.at - limited_at_ > kLimitedForNs) || (demand_.start && row.at < demand_.start->at)) {
    distance_rad_.value = speed_rad_s_.value = HUGE_VAL;
    return true;
  }
  const bool slower = speed_rad_s_.falls_to(std::abs(row.velocity_rad_s));
  const double left_rad = std::abs((status.origin + row.position - demand_.position).rad());
  // A shaft that is braking away from its target comes back from wherever that ends.
  if (slower) distance_rad_.value = left_rad;
  return slower || (!stops && distance_rad_.falls_to(left_rad));
}

bool ArrivalWatch::Lowest::falls_to(double now) {
  if (now > value - least_step) return false;
  value = now;
  return true;
}

}  // namespace focd::service
