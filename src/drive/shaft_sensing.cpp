#include "drive/shaft_sensing.hpp"

#include <algorithm>
#include <cmath>

#include "hal/chips/catalog.hpp"
#include "hal/chips/parts.hpp"

namespace focd::drive {
namespace {

/// How far, in electrical radians, the commutation angle may be from the sensor's. Within this the observer
/// smooths the noise; beyond it, as when the shaft hits something, the sensor wins.
constexpr float kSmoothingBandRad = 0.05F;
/// The observer turns a residual into speed at three times its bandwidth, and a growing one stands for more.
constexpr float kLagPerBandwidth = 4;
/// An electrical angle that noise cannot explain.
constexpr float kJumpRad = 0.7F;
/// After a longer gap the old velocity says nothing about where the shaft is.
constexpr float kLongestCoastS = 0.01F;
constexpr float kHalfTurnRad = std::numbers::pi_v<float>;
constexpr float kDegreesPerRad = 180 / kHalfTurnRad;

/// In a longer gap the Hall lines may have gone round unseen.
constexpr Nanoseconds kLongestHallGapNs = 1'500'000;

FaultCode cause_of(hal::SensorHealth health) noexcept {
  if (health == hal::SensorHealth::miscounted) return FaultCode::encoder_miscount;
  return health == hal::SensorHealth::no_magnet ? FaultCode::magnet_lost : FaultCode::encoder_lost;
}

}  // namespace

ShaftSensing::ShaftSensing(hal::Backend& backend, const config::Settings& settings)
    : sensor_(hal::open_position_sensor(backend, settings.board)),
      frozen_check_(hal::part_of(settings.board.position_sensor).steps),
      has_index_(counts_from_index(settings.board.position_sensor)),
      last_good_at_(backend.clock().now()) {
  if (settings.board.position_sensor.type == hal::PositionSensorType::hall)
    hall_.emplace(settings.motor.pole_pairs.value_or(1));
}

[[gnu::flatten]] void ShaftSensing::read(const Tuning& tuning, MotorEffort effort, bool driving) noexcept {
  if (tuning.direction != direction_) observer_ = {};
  direction_ = tuning.direction;
  const hal::AngleSample sample = sensor_->read();
  hall_ ? follow_hall(tuning, sample, effort) : follow_encoder(tuning, sample, effort.torque_nm, driving);
  lost_ = trouble_ && (!observer_.started() || sample.at - last_good_at_ > kBlindNs);
  assumed_.reset();
  if (!lost_) return;
  const control::Motion& last = observer_.estimate();
  assumed_ = {.position = last.extrapolated(last.at_ns + kBlindNs).position, .at_ns = sample.at};
}

void ShaftSensing::follow_encoder(const Tuning& tuning, const hal::AngleSample& sample, float torque_nm,
                                  bool driving) noexcept {
  if (sample.index) index_ = Angle{*sample.index};
  const Angle from_index{static_cast<std::uint32_t>(sample.angle) - index_.value_or(Angle{}).fraction};
  const float error_rad = has_index_ && !index_ ? 0 : tuning.sensor_error_rad.at(from_index);
  const control::Position linear = control::advanced(control::Position{sample.angle}, -error_rad);
  const control::Position angle{linear.counts * direction_};
  const bool framed = sample.health == hal::SensorHealth::ok;
  const bool readable = framed && !frozen_check_.is_frozen(static_cast<std::uint32_t>(sample.angle));
  if (readable) reading_ = {static_cast<std::uint32_t>(linear.counts)};
  trouble_ = readable ? check_jump(tuning, angle, sample.at)
                      : Fault{framed ? FaultCode::encoder_frozen : cause_of(sample.health)};
  if (sample.health == hal::SensorHealth::miscounted) trusted_ = false;
  if (!readable || (trouble_ && driving)) {
    ++bad_frames_;
    return;
  }
  if (!trouble_ && frozen_check_.is_suspect()) return;

  const float gap_s = observer_.started() ? control::to_seconds(sample.at - last_good_at_) : 0;
  const bool lost_track = trouble_ || gap_s > kLongestCoastS;
  if (trouble_ || (lost_track && gap_s * tuning.trips.overspeed_rad_s > kHalfTurnRad)) trusted_ = false;
  trouble_ = {};
  last_good_at_ = sample.at;
  if (sample.velocity_rad_s) {
    observer_.update_exact(angle, *sample.velocity_rad_s * static_cast<float>(direction_), sample.at);
  } else if (lost_track) {
    observer_.restart(angle, sample.at);
  } else {
    observer_.update(tuning.observer, angle, sample.at, torque_nm);
  }
}

void ShaftSensing::follow_hall(const Tuning& tuning, const hal::AngleSample& sample, MotorEffort effort) noexcept {
  const bool readable = sample.health == hal::SensorHealth::ok;
  bad_frames_ += sample.hall.glitches + (readable ? 0 : 1);
  if (trouble_ && sample.at - last_good_at_ > kLongestHallGapNs) trusted_ = false;
  trouble_ = {readable ? FaultCode::none : FaultCode::hall_lost};
  if (!readable) return;
  last_good_at_ = sample.at;
  hall_->step(tuning, sample.hall, sample.at, effort);
  reading_ = hall_->reading();
  observer_.adopt(hall_->estimate());
}

Fault ShaftSensing::check_jump(const Tuning& tuning, control::Position angle, Nanoseconds at) const noexcept {
  const float gap_s = control::to_seconds(at - last_good_at_);
  if (!tuning.aligned || !observer_.started() || gap_s > kLongestCoastS) return {};
  // The shaft may have stopped dead since the last sample, or been knocked to its top speed.
  const auto pole_pairs = static_cast<float>(tuning.current.motor.pole_pairs);
  const float speed_rad_s = std::max(std::abs(observer_.estimate().velocity_rad_s), tuning.trips.overspeed_rad_s);
  const float possible_rad = trouble_.code == FaultCode::encoder_jump ? trouble_.limit / kDegreesPerRad
                                                                      : kJumpRad + pole_pairs * speed_rad_s * gap_s;
  const float jump_rad = pole_pairs * std::abs(observer_.surprise_rad(angle, at));
  if (jump_rad <= possible_rad) return {};
  return {FaultCode::encoder_jump, jump_rad * kDegreesPerRad, possible_rad * kDegreesPerRad};
}

control::Rotor ShaftSensing::rotor(const Tuning& tuning, Nanoseconds at) const noexcept {
  if (!tuning.aligned || (has_index_ && !index_)) return {};
  if (hall_ && !lost_) {
    control::Rotor rotor = rotor_of(tuning, hall_->commutation().extrapolated(at));
    rotor.smooth_speed_rad_s = static_cast<float>(tuning.current.motor.pole_pairs) * hall_->smooth_velocity_rad_s();
    rotor.coarse = !hall_->confident();
    return rotor;
  }
  const auto pole_pairs = static_cast<float>(tuning.current.motor.pole_pairs);
  control::Rotor rotor = rotor_of(tuning, estimate().extrapolated(at));
  if (index_)
    rotor.angle.fraction -= index_->fraction * static_cast<std::uint32_t>(direction_ * tuning.current.motor.pole_pairs);
  const float residual_rad = pole_pairs * observer_.residual_rad();
  const float excess_rad = residual_rad - std::clamp(residual_rad, -kSmoothingBandRad, kSmoothingBandRad);
  rotor.angle = control::advanced(rotor.angle, excess_rad);
  rotor.smooth_speed_rad_s = pole_pairs * observer_.smooth_velocity_rad_s();
  rotor.angle_lag_rad = residual_rad;
  rotor.speed_lag_rad_s = kLagPerBandwidth * tuning.observer.bandwidth_rad_s * residual_rad;
  return rotor;
}

control::Position turns_into_soft_limits(const Restraints& restraints, control::Position from_origin) noexcept {
  if (!restraints.position_min || !restraints.position_max || restraints.needs_reference) return {};
  const double least = (*restraints.position_min - from_origin).rad() / control::kTurnRad;
  const double most = (*restraints.position_max - from_origin).rad() / control::kTurnRad;
  if (std::floor(most) > std::ceil(least)) return {};
  return {std::llround((least + most) / 2) * (std::int64_t{1} << 32)};
}

control::Rotor rotor_of(const Tuning& tuning, const control::Motion& motion) noexcept {
  const int pole_pairs = tuning.current.motor.pole_pairs;
  const auto within_turn = static_cast<std::uint32_t>(motion.position.counts);
  const float speed_rad_s = static_cast<float>(pole_pairs) * motion.velocity_rad_s;
  return {{within_turn * static_cast<std::uint32_t>(pole_pairs) - tuning.offset.fraction}, speed_rad_s, speed_rad_s};
}

}  // namespace focd::drive
