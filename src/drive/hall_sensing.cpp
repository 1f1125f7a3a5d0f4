#include "drive/hall_sensing.hpp"

#include <cmath>

namespace focd::drive {
namespace {

using hal::kHallSectors;

constexpr auto kHallSectorRad = static_cast<float>(control::kTurnRad / kHallSectors);
/// How far an edge may be from where it is taken to be, rms. Even a table cannot know how uneven the magnets are.
constexpr float kTabledEdgeDoubtRad = 0.015F;
constexpr float kNominalEdgeDoubtRad = 0.07F;
constexpr float kHallSmoothingS = 0.003F;

/// With a negative id, an estimate that lags makes torque that it does not know of, and so lags more. The observer must
/// be quicker than that grows.
float bandwidth_rad_s(const Tuning& tuning, float id_a) noexcept {
  const control::MotorModel& motor = tuning.current.motor;
  const float growth_per_s2 =
      -id_a * static_cast<float>(motor.pole_pairs) * motor.torque_nm_per_a() * tuning.observer.inverse_inertia;
  const float usual_rad_s = tuning.observer.bandwidth_rad_s;
  return 2 * growth_per_s2 > usual_rad_s * usual_rad_s ? std::sqrt(2 * growth_per_s2) : usual_rad_s;
}

}  // namespace

void HallSensing::step(const Tuning& tuning, const hal::HallSector& sector, Nanoseconds at,
                       MotorEffort effort) noexcept {
  // A calibration's trial settings may pretend that there is one pole pair.
  if (!tuning.calibrating && pole_pairs_ != tuning.current.motor.pole_pairs) {
    pole_pairs_ = tuning.current.motor.pole_pairs;
    per_pole_pair_ = 1 / static_cast<float>(pole_pairs_);
    started_ = false;
  }
  const std::int64_t steps = sector.count - count_;
  if (steps != 0 || !started_) enter(sector.count);
  const control::SectorBounds bounds{tuning.hall_shifts_rad[sixth_],
                                     kHallSectorRad + tuning.hall_shifts_rad[(sixth_ + 1) % kHallSectors]};
  if (!started_) observer_.start(bounds, at);
  const float driven_rad_s2 =
      static_cast<float>(tuning.direction * pole_pairs_) * effort.torque_nm * tuning.observer.inverse_inertia;
  observer_.predict(bandwidth_rad_s(tuning, effort.id_a), driven_rad_s2, at);
  if (started_ && steps != 0) {
    observer_.shift(static_cast<float>(steps) * kHallSectorRad);
    const float edge_rad = sector.entered > 0 ? bounds.low_rad : bounds.high_rad;
    const float doubt_rad =
        tuning.hall_shifts_rad == std::array<float, kHallSectors>{} ? kNominalEdgeDoubtRad : kTabledEdgeDoubtRad;
    if (sector.entered != 0) observer_.cross(edge_rad, doubt_rad, sector.entered, sector.entered_at);
  }
  const float elapsed_s = started_ ? control::to_seconds(at - estimate_.at_ns) : 0;
  started_ = true;
  estimate_ = of_shaft(observer_.confine(bounds), tuning.direction, at);
  const control::Motion middle = of_shaft({bounds.middle_rad()}, tuning.direction, at);
  sector_middle_ = middle.position;
  commutation_ = observer_.interpolates() ? estimate_ : middle;
  smooth_rad_s_ += (commutation_.velocity_rad_s - smooth_rad_s_) * elapsed_s / (elapsed_s + kHallSmoothingS);
}

void HallSensing::enter(std::int64_t count) noexcept {
  constexpr std::int64_t kTurn = std::int64_t{1} << 32;
  const std::int64_t per_turn = std::int64_t{kHallSectors} * pole_pairs_;
  count_ = count;
  sixth_ = static_cast<int>((count % kHallSectors + kHallSectors) % kHallSectors);
  const control::Position turns{static_cast<std::int64_t>(static_cast<std::uint64_t>(count / per_turn) << 32)};
  start_ = turns + control::Position{count % per_turn * kTurn / per_turn};
}

control::Motion HallSensing::of_shaft(control::SectorMotion motion, int direction, Nanoseconds at) const noexcept {
  const float scale = static_cast<float>(direction) * per_pole_pair_;
  return {control::advanced(direction > 0 ? start_ : control::Position{} - start_, scale * motion.angle_rad),
          scale * motion.speed_rad_s, scale * motion.acceleration_rad_s2, at};
}

Angle HallSensing::reading() const noexcept {
  return control::advanced(Angle{static_cast<std::uint32_t>(start_.counts)}, 0.5F * kHallSectorRad * per_pole_pair_);
}

}  // namespace focd::drive
