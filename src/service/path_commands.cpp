// The methods through which a client plays a path.

#include <fmt/format.h>

#include <cmath>

#include "config/error.hpp"
#include "service/arrival_watch.hpp"
#include "service/demands.hpp"
#include "service/refusal.hpp"

namespace focd::service {
namespace {

using drive::PathBuffer;
using drive::PathFailure;

/// How long a `follow.feed` without points waits, so that it can be called in a loop.
constexpr Nanoseconds kFeedPauseNs = 50'000'000;

Pending path_limits(const Call& call) {
  require_position_sensor(call.service, "`follow`");
  require_known(call.service, Needs::inertia);
  const config::LimitSettings& limits = call.service.settings().limits;
  const drive::Tuning tuning = drive::make_tuning(call.service.settings());
  Json result{{"velocity_rad_s", tuning.limits.velocity_rad_s},
              {"acceleration_rad_s2", tuning.limits.acceleration_rad_s2},
              {"torque_nm", tuning.current.shaping.peak_torque_a(tuning.current_limit_a) / tuning.amps_per_nm},
              {"inertia_kgm2", tuning.inertia_kgm2}};
  // Otherwise a path would be refused for a soft limit that means nothing yet.
  require_trusted_position(call.service, result);
  if (std::isfinite(tuning.limits.jerk_rad_s3)) result["jerk_rad_s3"] = tuning.limits.jerk_rad_s3;
  if (limits.position_min_rad) result["position_min_rad"] = *limits.position_min_rad;
  if (limits.position_max_rad) result["position_max_rad"] = *limits.position_max_rad;
  return done(result);
}

Refusal left_path(PathFailure failure) {
  const auto beyond = [](std::string_view what) {
    return Refusal("outside_limits", fmt::format("the drive has stopped, as the path was about to pass {}", what));
  };
  switch (failure) {
    case PathFailure::velocity: return beyond("limits.velocity_rad_s");
    case PathFailure::acceleration: return beyond("limits.acceleration_rad_s2");
    case PathFailure::jerk: return beyond("limits.jerk_rad_s3");
    case PathFailure::position: return beyond("a soft limit");
    case PathFailure::held_back:
      return {"not_following",
              "the drive has stopped, as the shaft could not keep up with the path. Look for a "
              "blockage, or slow the path down"};
    case PathFailure::ran_dry: return {"timeout", "the drive has stopped, as the path's points came too slowly"};
    default: return {"timeout", "the drive has stopped, as the path's feed fell silent"};
  }
}

/// Throws a Refusal that says why the path is no longer being played.
void require_following(Service& service, drive::Sequence sequence) {
  require_no_fault(service);
  const PathBuffer& buffer = service.axis().links().path;
  const bool latest = service.path_feed().sequence == sequence;
  if (latest && service.path_feed().owns(buffer) && buffer.failure() != PathFailure::none)
    throw left_path(buffer.failure());
  if (!latest || service.status().demand != sequence)
    throw Refusal("interrupted", "another command took over before the path ended");
}

Pending begin_path(const Call& call) {
  Service& service = call.service;
  require_position_sensor(service, "`follow`");
  require_known(service, Needs::inertia);
  require_enabled(service);
  Json result{{"room", PathBuffer::kCapacity}};
  const double first_rad = call.number("position_rad");
  require_trusted_position(service, result);
  require_within_travel(service, first_rad);
  const control::Position origin = service.status().origin;
  const drive::Sequence sequence =
      service.send(drive::Command::Kind::demand,
                   {.mode = drive::Mode::follow, .position = origin + control::Position::from_rad(first_rad)});
  service.tie_demand_to(nullptr);
  service.path_feed() = {&call.peer, sequence, origin, first_rad};
  return [&service, sequence, result]() -> std::optional<Json> {
    if (!service.acknowledged(sequence)) return std::nullopt;
    require_following(service, sequence);
    return service.path_feed().owns(service.axis().links().path) ? std::optional(result) : std::nullopt;
  };
}

std::vector<drive::PathPoint> points_of(const Call& call, const PathFeed& feed) {
  const auto times_s = call.params.value("times_s", std::vector<double>());
  const auto column = [&](const char* name, bool optional) {
    auto values = call.params.value(name, std::vector<double>(optional ? times_s.size() : 0));
    if (values.size() == times_s.size()) return values;
    throw config::InputError(fmt::format("{} has {} numbers and times_s has {}", name, values.size(), times_s.size()));
  };
  const auto positions = column("positions_rad", false);
  const auto velocities = column("velocities_rad_s", false);
  const auto accelerations = column("accelerations_rad_s2", false);
  const auto torques = column("torques_nm", true);
  std::vector<drive::PathPoint> points;
  double before_s = feed.time_s;
  for (std::size_t i = 0; i < times_s.size(); before_s = times_s[i++]) {
    if (before_s < 0 && (times_s[i] != 0 || positions[i] != feed.first_rad || velocities[i] != 0))
      throw config::InputError("the first point must be at time 0, at rest, and at the position of follow.begin");
    if (times_s[i] - before_s < PathBuffer::kShortestStepS) {
      throw config::InputError(fmt::format("the point at {} s must come at least {:g} s after the one at {} s",
                                           times_s[i], PathBuffer::kShortestStepS, before_s));
    }
    points.push_back({times_s[i], feed.origin + control::Position::from_rad(positions[i]), velocities[i],
                      static_cast<float>(accelerations[i]), static_cast<float>(torques[i])});
  }
  return points;
}

void add_points(const Call& call, PathFeed& feed, PathBuffer& buffer) {
  const std::vector<drive::PathPoint> points = points_of(call, feed);
  const bool ends = call.flag("end");
  if (!points.empty() && buffer.feed() != PathBuffer::Feed::open)
    throw config::InputError("the path has had its end. Start another with follow.begin");
  if (ends && (points.empty() || points.back().velocity_rad_s != 0))
    throw config::InputError("`end` must come with the last point, and that must be at rest");
  if (call.flag("detached") && !ends) throw config::InputError("only a whole path can be detached. Give `end` too");
  if (points.size() > buffer.room())
    throw Refusal("too_many", fmt::format("there is room for {} more points just now", buffer.room()));
  for (const drive::PathPoint& point : points) buffer.push(point);
  if (!points.empty()) feed.time_s = points.back().time_s;
  if (ends) buffer.set_feed(call.flag("detached") ? PathBuffer::Feed::detached : PathBuffer::Feed::whole);
  buffer.beat();
}

Pending feed_path(const Call& call) {
  Service& service = call.service;
  PathFeed& feed = service.path_feed();
  PathBuffer& buffer = service.axis().links().path;
  if (feed.feeder != &call.peer) {
    throw Refusal("interrupted", "this connection has no path: another has taken over, or follow.begin is missing");
  }
  require_following(service, feed.sequence);
  const double before_s = feed.time_s;
  add_points(call, feed, buffer);
  const Nanoseconds until = service.status().row.at + (feed.time_s == before_s ? kFeedPauseNs : 0);
  return [&service, &feed, &buffer, until, sequence = feed.sequence]() -> std::optional<Json> {
    require_following(service, sequence);
    const drive::Row& row = service.status().row;
    const bool arrived = row.progress == drive::Progress::arrived;
    if (row.progress != drive::Progress::profile_ended || feed.under_way_at == 0) feed.under_way_at = row.at;
    if (row.at - feed.under_way_at > settling_timeout_ns(service)) {
      throw Refusal("not_arrived",
                    "the shaft has not settled at the path's end, and the drive keeps trying. Look for "
                    "a blockage, or raise control.arrival_tolerance_rad");
    }
    if (!arrived && row.at < until) return std::nullopt;
    return Json{{"room", buffer.room()}, {"arrived", arrived}, {"position_rad", row.position.rad()}};
  };
}

Argument numbers(std::string_view name, std::string_view help, config::Unit unit, double least, double most) {
  return {name, "", help, Argument::Kind::numbers, unit, least, most};
}

}  // namespace

void add_path_commands(CommandTable& table) {
  using config::Unit;
  constexpr double kMostRadS2 = 1e8;
  table.push_back({"follow.limits", "Give the limits that a path must keep.", "", {}, path_limits});
  table.push_back(
      {"follow.begin",
       "Move to a path's first point, and play the points that this connection feeds.",
       "",
       {quantity("position_rad", "", "The first point.", Unit::angle, -kMaxPositionRad, kMaxPositionRad).needed()},
       begin_path});
  table.push_back(
      {"follow.feed",
       "Add points to the path, or only show that its feed is alive.",
       "",
       {numbers("times_s", "From the first point.", Unit::time, 0, kMaxDurationS),
        numbers("positions_rad", "The positions.", Unit::angle, -kMaxPositionRad, kMaxPositionRad),
        numbers("velocities_rad_s", "The velocities.", Unit::velocity, -kMaxVelocityRadS, kMaxVelocityRadS),
        numbers("accelerations_rad_s2", "The accelerations.", Unit::acceleration, -kMostRadS2, kMostRadS2),
        numbers("torques_nm", "The load's torques; 0 if absent.", Unit::torque, -kMaxTorqueNm, kMaxTorqueNm),
        plain(Argument::Kind::flag, "end", "", "These are the last points."),
        plain(Argument::Kind::flag, "detached", "", "With `end`: play on without this connection.")},
       feed_path});
}

}  // namespace focd::service
