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
/// Of the speed at which a stop begins. It is more than the ripple of the estimate.
constexpr double kSlowerShare = 0.03;
constexpr double kSlowingMargin = 4;

}  // namespace

ArrivalWatch::ArrivalWatch(const Service& service, const drive::Demand& demand)
    : demand_(demand), headway_at_(service.status().row.at) {
  const drive::Tuning tuning = drive::make_tuning(service.settings());
  least_step_ = tuning.supervisor.margin_rad;
  if (demand.mode != drive::Mode::stop) return;
  const drive::Row& row = service.status().row;
  const double speed_rad_s = std::abs(row.velocity_rad_s);
  least_step_ = kSlowerShare * speed_rad_s + tuning.supervisor.still_rad_s;
  const double rad_s2 = std::min(tuning.limits.acceleration_rad_s2,
                                 drive::braking_rad_s2(tuning, tuning.restraints.continuous_a, row.bus_v, speed_rad_s));
  // Under a jerk limit the shaft may speed up first, and come back to this speed only later.
  const double shedding_s = 2 * std::sqrt(2 * tuning.limits.velocity_rad_s / tuning.limits.jerk_rad_s3);
  slowing_ns_ = to_nanoseconds(std::min(kSlowingMargin * least_step_ / rad_s2 + shedding_s, kMaxDurationS));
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
  if (row.at - headway_at_ < kArrivalTimeoutNs + (under_way ? slowing_ns_ : 0)) return;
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
    nearest_ = HUGE_VAL;
    return true;
  }
  const double left = std::abs(stops ? row.velocity_rad_s : (status.origin + row.position - demand_.position).rad());
  if (left > nearest_ - least_step_) return false;
  nearest_ = left;
  return true;
}

}  // namespace focd::service
