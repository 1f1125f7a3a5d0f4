#pragma once

#include <array>

#include "control/current_loop.hpp"
#include "drive/fault.hpp"
#include "drive/protection/emf_direction_check.hpp"
#include "drive/protection/phase_order_check.hpp"
#include "drive/protection/single_phasing_check.hpp"
#include "drive/tuning.hpp"

namespace focd::drive {

/// Finds an open phase and wrong commutation, by how the winding answers the voltage that it gets.
///
/// Each is judged by the time for which it has shown, so that noise and transients do not trip the drive.
class WindingMonitor {
 public:
  /// Takes in a sample, with the output that was worked out from it.
  Fault step(const Tuning& tuning, const control::Measurement& in, const control::CurrentOutput& out) noexcept;

  /// At speed both faults drive an overcurrent before their time is up. Given the sample that tripped, this names
  /// the one that had begun to show, if either had.
  Fault explain_overcurrent(const control::MotorModel& motor, const control::Measurement& in, bool clipped) noexcept;

  /// Whether six steps should give way to a smooth current for now. In steps an open phase stops its partner's
  /// current too, and only half of the back-EMF shows.
  [[nodiscard]] bool wants_clear_view() const noexcept { return longest_missing_s_ > kSuspectS || wary_for_s_ > 0; }

 private:
  static constexpr float kSuspectS = 0.005F;

  void watch_for_dead_stop(const control::MotorModel& motor, const control::Measurement& in, float elapsed_s) noexcept;
  [[nodiscard]] bool frame_jumped(const control::Rotor& rotor, float elapsed_s) const noexcept;
  [[nodiscard]] VoltageBalance balance_of(const control::MotorModel& motor, const control::Measurement& in,
                                          Dq current_a, float elapsed_s) const noexcept;
  void weigh_emf(const control::MotorModel& motor, const control::Measurement& in, const VoltageBalance& balance,
                 float elapsed_s) noexcept;
  void weigh_phases(const control::MotorModel& motor, const control::Measurement& in, const control::CurrentOutput& out,
                    float elapsed_s) noexcept;
  void suspect(const Fault& hint, const control::Rotor& rotor) noexcept;
  bool is_trapped(const control::Rotor& rotor, float elapsed_s) noexcept;
  [[nodiscard]] Fault verdict() const noexcept;

  // The last sample, the output that was acting then and for how much longer, and the output after that.
  Dq current_a_;
  Angle angle_;
  float angle_lag_rad_ = 0;
  Dq earlier_v_;
  float earlier_s_ = 0;
  Dq later_v_;
  /// Where the delay is over a period, a still older output acted for this long after the last sample.
  Dq earliest_v_;
  float earliest_s_ = 0;
  /// The step of that later output.
  control::Step step_;
  bool started_ = false;
  float limit_a_ = 0;
  float ripple_s_ = 0;
  float swallowed_share_ = 0;

  EmfDirectionCheck direction_check_;
  PhaseOrderCheck order_check_;
  SinglePhasingCheck phasing_check_;
  /// The most that the back-EMF has lately been.
  float recent_emf_v_ = 0;
  float wary_for_s_ = 0;
  float wrong_emf_s_ = 0;
  Fault wrong_emf_;
  float suspect_for_s_ = 0;
  float suspect_rad_s_ = 0;
  std::array<float, 3> missing_s_{};
  float longest_missing_s_ = 0;
  Fault missing_;
};

}  // namespace focd::drive
