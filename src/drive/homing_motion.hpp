#pragma once

#include <optional>

#include "drive/profiled_motion.hpp"

namespace focd::drive {

/// The `home` mode: a row of profiled moves that find a mark fast, and then again slowly. It only reports the
/// outcome; the current cycle takes the origin from that, and stops the shaft.
class HomingMotion {
 public:
  /// It moves the shaft through these, so that the modes before and after it carry on without a jump.
  HomingMotion(ProfiledMotion& motion, Servo& servo) : motion_(motion), servo_(servo) {}

  /// `previous` is the last cycle's reference; one for another demand starts the search afresh.
  Reference step(const OuterInput& in, const Demand& demand, const MarkLines& lines,
                 const Reference& previous) noexcept;

 private:
  enum class Leg : std::uint8_t { halt, leave, search, back_off, approach, park };

  /// The time for which the shaft has been pushed as hard as is allowed.
  struct Push {
    Nanoseconds still_ns = 0;
    /// Where it has been still, and the mean of its positions from there.
    control::Position anchor;
    float mean_rad = 0;
    /// The farthest that it got.
    control::Position best;
  };

  struct Turn {
    Leg leg = Leg::halt;
    control::Position target;
  };

  /// These give the next leg, if it is time for one. They may end the search instead.
  std::optional<Turn> judge(const OuterInput& in, const MarkLine& line, Progress progress) noexcept;
  std::optional<Turn> set_out(const OuterInput& in, const MarkLine& line) noexcept;
  std::optional<Turn> seek(const OuterInput& in, const MarkLine& line, bool ended) noexcept;
  std::nullopt_t end(HomingOutcome outcome) noexcept;

  void begin_leg(const OuterInput& in, const Turn& turn, const Reference& previous) noexcept;
  void watch_push(const OuterInput& in) noexcept;
  [[nodiscard]] bool overpowered(const OuterInput& in) const noexcept;
  [[nodiscard]] bool stalled() const noexcept { return push_.still_ns >= plan_.stall_ns; }
  [[nodiscard]] bool uses_line() const noexcept { return plan_.mark <= HomeMark::index_pulse; }
  [[nodiscard]] bool explores() const noexcept {
    return leg_ == Leg::leave || leg_ == Leg::search || leg_ == Leg::approach;
  }
  [[nodiscard]] double acceleration_rad_s2(const Tuning& tuning) const noexcept;
  /// `ahead_rad` from `position` in the search's direction, or as far as the travel allows.
  [[nodiscard]] control::Position bounded(control::Position position, double ahead_rad) const noexcept;

  ProfiledMotion& motion_;
  Servo& servo_;
  HomingPlan plan_;
  Sequence sequence_ = 0;
  Nanoseconds began_at_ = 0;
  control::Position start_;
  Leg leg_ = Leg::halt;
  /// +1 or -1: the way that this leg goes.
  int heading_ = 1;
  /// The line's count when this leg began.
  std::uint32_t rises_ = 0;
  Nanoseconds ended_ns_ = 0;
  Push push_;
  Nanoseconds pushing_until_ = 0;
  HomingResult result_;
};

}  // namespace focd::drive
