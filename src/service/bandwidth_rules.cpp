#include "service/bandwidth_rules.hpp"

#include <fmt/core.h>

#include "config/error.hpp"
#include "drive/motion_tuning.hpp"
#include "drive/tuning.hpp"
#include "service/log.hpp"

namespace focd::service {
namespace {

constexpr std::string_view kPositionKey = "control.position_bandwidth_hz";

/// Empty if the position bandwidth runs as it was given.
std::string position_misfit(const config::Config& config) {
  const std::optional<double> given_hz = config.settings().control.position_bandwidth_hz;
  const config::Settings resolved = drive::resolved(config.settings());
  if (!given_hz || *given_hz <= *resolved.control.position_bandwidth_hz) return {};
  return fmt::format(
      "{} = {:g} Hz ({}) must be at most {:.4g} Hz, which is 1/2 of the derived "
      "control.velocity_bandwidth_hz. That is limited by {}",
      kPositionKey, *given_hz, config.place(config::find_parameter(kPositionKey)),
      *resolved.control.position_bandwidth_hz, drive::velocity_bandwidth_limit(resolved).reason);
}

}  // namespace

void check_bandwidths_at_start(const config::Config& config) {
  const std::string misfit = position_misfit(config);
  if (misfit.empty()) return;
  if (config.place(config::find_parameter(kPositionKey)) == "--set") throw config::InputError(misfit);
  log::warning(misfit + ". The lower value is used");
}

void require_bandwidths_fit(const config::Config& before, const config::Config& after) {
  const bool same = before.settings().control.position_bandwidth_hz == after.settings().control.position_bandwidth_hz;
  // A value that was lowered at the start must not stand in the way of every other change.
  if (same && !position_misfit(before).empty()) return;
  if (const std::string misfit = position_misfit(after); !misfit.empty()) throw config::InputError(misfit);
}

std::string bandwidth_note(const config::Config& before, const config::Config& after) {
  const config::Settings was = drive::resolved(before.settings());
  const config::Settings now = drive::resolved(after.settings());
  const double velocity_hz = *now.control.velocity_bandwidth_hz;
  const bool changed = velocity_hz != *was.control.velocity_bandwidth_hz;
  const drive::BandwidthLimit limit = drive::velocity_bandwidth_limit(now);
  if (velocity_hz > limit.hz && (changed || limit.hz < drive::velocity_bandwidth_limit(was).hz)) {
    return fmt::format(
        "control.velocity_bandwidth_hz = {:g} Hz may oscillate; the derived one is {:.3g} Hz, limited by {}",
        velocity_hz, limit.hz, limit.reason);
  }
  if (!changed) return {};
  if (const std::string misfit = position_misfit(after); !misfit.empty()) return misfit + ". The lower value is used";
  if (velocity_hz != limit.hz || velocity_hz > *was.control.velocity_bandwidth_hz) return {};
  return fmt::format("control.velocity_bandwidth_hz is now {:.3g} Hz, limited by {}", velocity_hz, limit.reason);
}

}  // namespace focd::service
