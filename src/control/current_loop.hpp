#pragma once

#include <cstdint>

#include <optional>

#include "control/current_bounds.hpp"
#include "control/dead_time.hpp"
#include "control/motor_model.hpp"
#include "control/six_step.hpp"
#include "control/target_shaper.hpp"
#include "control/winding_regulator.hpp"
#include "focd/transforms.hpp"

namespace focd::control {

enum class Modulation : std::uint8_t { svpwm, spwm, six_step, two_leg };

struct CurrentLoopGains {
  MotorModel motor;
  WindingGains winding;
  float period_s = 0;
  Modulation modulation = Modulation::svpwm;
  bool can_float_legs = false;
  Shaping shaping{};
  DeadTimeGains dead_time;
  /// All duties are scaled to stay below this, and the voltage's reach with them.
  float duty_ceiling = 1;

  [[nodiscard]] bool has_options() const noexcept {
    return modulation != Modulation::svpwm || shaping.on() || dead_time.share > 0;
  }
};

/// The rotor in electrical terms, at the instant of the current sample.
struct Rotor {
  Angle angle;
  float speed_rad_s = 0;
  /// The speed for the back-EMF, which turns noise straight into current and so needs a smoother estimate.
  float smooth_speed_rad_s = 0;
  /// How much faster than `speed_rad_s` the last reading suggests that it turns. Rough and noisy.
  float speed_lag_rad_s = 0;
  /// Known only to a sector, and its speed not at all.
  bool coarse = false;
  /// How far that reading is ahead of the observer.
  float angle_lag_rad = 0;
};

/// How far a field that is turned open-loop is ahead of the rotor, which is what makes its torque.
struct FieldLead {
  /// Absent while the frame is the rotor's own, or no sensor tells where that is.
  std::optional<SinCos> angle;

  [[nodiscard]] Dq in_rotor_frame(Dq vector) const noexcept {
    if (!angle) return vector;
    const AlphaBeta turned = inverse_park(vector, *angle);
    return {turned.alpha, turned.beta};
  }
};

struct Measurement {
  Abc phase_a;
  /// Above zero.
  float bus_v = 0;
  Rotor rotor;
  /// From the instant that the last output began to act until this sample.
  float since_output_s = 0;
  /// From this sample until the new output begins to act.
  float delay_s = 0;
};

/// What of a demand is kept under MTPA and field weakening. A field that is turned open-loop keeps all of it.
enum class Keeps : std::uint8_t { all, iq, torque };

struct CurrentDemand {
  /// Amps; or volts, which are given as far as the current limit allows.
  Dq value;
  bool is_voltage = false;
  CurrentBounds bounds;
  /// Keeps the current from moving in six steps.
  bool smooth = false;
  Keeps keeps = Keeps::all;
};

struct CurrentOutput {
  Abc duties{0.5F, 0.5F, 0.5F};
  Dq measured_a;
  Dq target_a;
  Dq voltage_v;
  Cut cut = Cut::none;
  bool voltage_limited = false;
  /// +1 or -1 while field weakening cannot give all the torque in that direction.
  int starved = 0;
  Step step{};

  /// What the regulators work towards. In six steps, `target_a` is only its mean.
  [[nodiscard]] Dq aim_a() const noexcept { return step.active ? step.current_a : target_a; }
};

/// The terms of the motor's equations that come with speed: cross-coupling and back-EMF.
inline Dq speed_voltage_v(const MotorModel& motor, const Rotor& rotor, Dq current_a) noexcept {
  const Dq coupled_v = rotor.speed_rad_s * (motor.inductance_h() * current_a);
  return {-coupled_v.q, coupled_v.d + rotor.smooth_speed_rad_s * motor.flux_linkage_wb};
}

/// The longest voltage vector that `modulation` makes undistorted.
float ceiling_v(Modulation modulation, float bus_v) noexcept;
inline float ceiling_v(const CurrentLoopGains& gains, float bus_v) noexcept {
  return ceiling_v(gains.modulation, gains.duty_ceiling * bus_v);
}

Abc modulate(const CurrentLoopGains& gains, AlphaBeta voltage_v, float bus_v) noexcept;

/// Puts out `voltage_v` as it is, past the regulators and so past the current limit.
CurrentOutput unregulated(const CurrentLoopGains& gains, const Measurement& in, Dq voltage_v) noexcept;

/// From phase currents and an angle to duties.
class CurrentLoop {
 public:
  CurrentOutput step(const CurrentLoopGains& gains, const Measurement& in, const CurrentDemand& demand) noexcept {
    return gains.has_options() || demand.is_voltage ? step_with<true>(gains, in, demand)
                                                    : step_with<false>(gains, in, demand);
  }
  /// Carries the regulators' voltages from the field's frame into the rotor's, so that the current goes on as it is.
  void leave_field(const MotorModel& motor, const FieldLead& lead, const Rotor& rotor) noexcept;
  [[nodiscard]] const WindingRegulator& regulator() const noexcept { return regulator_; }

 private:
  template <bool kWithOptions>
  [[gnu::flatten]] CurrentOutput step_with(const CurrentLoopGains& gains, const Measurement& in,
                                           const CurrentDemand& demand) noexcept;
  Dq aim_with_options_a(const CurrentLoopGains& gains, const Measurement& in, const CurrentDemand& demand,
                        Dq predicted_a, CurrentOutput& out) noexcept;
  ShapedTarget shaped_target(const CurrentLoopGains& gains, const Measurement& in, const CurrentDemand& demand,
                             Dq predicted_a) noexcept;
  Dq target_for_voltage_a(const CurrentLoopGains& gains, const Rotor& rotor, Dq predicted_a,
                          Dq voltage_v) const noexcept;

  WindingRegulator regulator_;
  SixStep six_step_;
  TargetShaper shaper_;
  DeadTimeCompensator dead_time_;
};

}  // namespace focd::control
