#include "commission/lab.hpp"

#include <fmt/core.h>

#include <cmath>

#include "commission/fitting.hpp"

namespace focd::commission {

using drive::Command;

namespace {

/// The rate at which the torque swings from one side to the other; 0 if it hardly does.
double swinging_hz(const Samples& samples) {
  const double rms_a = std::sqrt(mean(samples, [](const Sample& s) { return s.current_a.q * s.current_a.q; }));
  int reversals = 0;
  double side = 0;
  for (const Sample& sample : samples) {
    if (std::abs(sample.current_a.q) < 0.5 * rms_a || sample.current_a.q * side > 0) continue;
    side = sample.current_a.q;
    ++reversals;
  }
  return reversals > 4 ? 0.5 * (reversals - 1) / (samples.back().time_s - samples.front().time_s) : 0;
}

}  // namespace

Failure oscillation_failure(double frequency_hz) {
  return {"oscillation",
          fmt::format(
              "the motor oscillated at {:.3g} Hz, as it does on a load that is not rigid. Look for a belt, a spring "
              "or backlash. Uncouple the load to calibrate, or set control.notch_hz to its resonance",
              frequency_hz)};
}

void Lab::feed(const drive::Row& row) {
  const auto turned = static_cast<std::int32_t>(row.sensor_angle.fraction - now_.sensor_angle.fraction);
  now_.sensor_rad += direction_ * control::Position{turned}.rad();
  static_cast<drive::Row&>(now_) = row;
  if (!first_at_) first_at_ = row.at;
  now_.time_s = static_cast<double>(row.at - *first_at_) * 1e-9;
  if (row.at - renewed_at_ > drive::Excitation::kLeaseNs / 10) {
    renewed_at_ = row.at;
    send({Command::Kind::renew});
  }
  if (waiting_) std::exchange(waiting_, nullptr).resume();
}

void Lab::check() const {
  if (std::abs(displacement_rad()) <= trip_share_ * travel_rad_) return;
  if (!now_.running) {
    throw Failure(
        "unbalanced_load",
        "the shaft turns with the gate off, so a load such as gravity or a spring drives it. Calibration needs a "
        "balanced load that is at rest: uncouple it, or turn the axis upright");
  }
  throw Failure("too_little_travel",
                fmt::format("the {:.3g} degrees that the shaft may turn each way are too few. Calibration "
                            "needs 330 degrees divided by the pole pairs. Allow more, or uncouple the load",
                            travel_rad_ * 360 / control::kTurnRad));
}

void Lab::limit_travel(double travel_rad) {
  start_rad_ = now_.sensor_rad;
  travel_rad_ = travel_rad;
}

Task<> Lab::obey(Command command) {
  const drive::Sequence sequence = send(command);
  while (now_.acknowledged < sequence) co_await next();
  co_return {};
}

Task<> Lab::obey(Command::Kind kind) { return obey(Command{kind}); }

Task<> Lab::enable() {
  co_await obey(Command::Kind::enable);
  while (!now_.running) co_await next();
  co_return {};
}

Task<> Lab::demand(drive::Demand wanted) { return obey(Command{Command::Kind::demand, wanted}); }

Task<> Lab::excite(drive::Excitation excitation) { return obey(Command{Command::Kind::excite, {}, excitation}); }

Task<> Lab::wait(double duration_s) {
  const double until_s = now_.time_s + duration_s;
  while (now_.time_s < until_s) co_await next();
  co_return {};
}

Task<bool> Lab::comes_to_rest(double patience_s) {
  constexpr double kStillRad = 1e-3;
  double before_rad = HUGE_VAL;
  for (const double until_s = now_.time_s + patience_s; now_.time_s < until_s;) {
    const Samples samples = co_await record(0.03);
    const double here_rad = mean(samples, &Sample::sensor_rad);
    if (std::abs(here_rad - std::exchange(before_rad, here_rad)) < kStillRad) co_return true;
  }
  co_return false;
}

Task<Samples> Lab::record(double duration_s) {
  Samples samples;
  const double until_s = now_.time_s + duration_s;
  while (now_.time_s < until_s) {
    co_await next();
    samples.push_back(now_);
  }
  co_return samples;
}

Task<Samples> Lab::record_until_profile_ends() {
  constexpr double kLongestS = 120;
  Samples samples = co_await record_while_under_way(kLongestS);
  if (now_.progress != drive::Progress::under_way) co_return samples;
  throw Failure(
      "too_slow",
      "turning the field took over two minutes. Raise limits.velocity_rad_s and limits.acceleration_rad_s2, or "
      "allow more with --current");
}

Task<Samples> Lab::record_move(double planned_s) {
  Samples samples = co_await record_while_under_way(2 * planned_s + 1);
  // The supervisor's braking ends in a fault, which names the cause.
  while (now_.limit == drive::Limit::supervisor) co_await next();
  if (now_.progress != drive::Progress::under_way) co_return samples;
  if (const double hz = swinging_hz(samples); hz > 0) throw oscillation_failure(hz);
  throw Failure("rotor_did_not_follow",
                fmt::format("the shaft did not follow a test move (active limit: {}). Look for a "
                            "blockage, or a load that is too much for the motor",
                            name(now_.limit)));
}

Task<Samples> Lab::record_while_under_way(double longest_s) {
  // A slow profile is thinned out, so that it takes no more memory than this.
  constexpr std::size_t kMostSamples = 16384;
  Samples samples;
  const double until_s = now_.time_s + longest_s;
  for (std::size_t count = 0, stride = 1; now_.progress == drive::Progress::under_way && now_.time_s < until_s;
       ++count) {
    co_await next();
    if (count % stride == 0) samples.push_back(now_);
    if (samples.size() < kMostSamples) continue;
    for (std::size_t i = 0; i < kMostSamples / 2; ++i) samples[i] = samples[2 * i];
    samples.resize(kMostSamples / 2);
    stride *= 2;
  }
  co_return samples;
}

}  // namespace focd::commission
