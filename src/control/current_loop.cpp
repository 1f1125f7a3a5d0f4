#include "control/current_loop.hpp"

#include <algorithm>
#include <cmath>

#include "control/position.hpp"
#include "focd/modulation.hpp"

namespace focd::control {
namespace {

/// While motoring ud is negative, and serving it first keeps id on target. While generating that would starve uq,
/// which holds back the back-EMF, and the current would run away; so there both give way alike.
inline bool limit_voltage(Dq& voltage_v, float ceiling_v) noexcept {
  if (squared(voltage_v) <= ceiling_v * ceiling_v) return false;
  if (voltage_v.d >= 0) return limit_length(voltage_v, ceiling_v);
  voltage_v.d = std::max(voltage_v.d, -ceiling_v);
  const float rest_v2 = std::max(0.0F, ceiling_v * ceiling_v - voltage_v.d * voltage_v.d);
  voltage_v.q = std::copysign(std::sqrt(rest_v2), voltage_v.q);
  return true;
}

inline Cut bound_target(Dq& target_a, const MotorModel& motor, const Rotor& rotor,
                        const CurrentBounds& bounds) noexcept {
  return bound(target_a, bounds, rotor.smooth_speed_rad_s * motor.flux_linkage_wb, motor.resistance_ohm);
}

Abc duties(Modulation modulation, float duty_ceiling, AlphaBeta voltage_v, float bus_v) noexcept {
  const float per_v = 1 / (duty_ceiling * bus_v);
  const AlphaBeta share{voltage_v.alpha * per_v, voltage_v.beta * per_v};
  if (modulation == Modulation::two_leg) return two_leg(share);
  const Abc full = modulation == Modulation::spwm ? spwm(share) : svpwm(share);
  return {duty_ceiling * full.a, duty_ceiling * full.b, duty_ceiling * full.c};
}

}  // namespace

Abc modulate(const CurrentLoopGains& gains, AlphaBeta voltage_v, float bus_v) noexcept {
  return duties(gains.modulation, gains.duty_ceiling, voltage_v, bus_v);
}

CurrentOutput unregulated(const CurrentLoopGains& gains, const Measurement& in, Dq voltage_v) noexcept {
  const SinCos rotor = sin_cos(in.rotor.angle);
  return {.duties = modulate(gains, inverse_park(voltage_v, rotor), in.bus_v),
          .measured_a = park(clarke(in.phase_a), rotor),
          .voltage_v = voltage_v};
}

float ceiling_v(Modulation modulation, float bus_v) noexcept {
  if (modulation == Modulation::two_leg) return bus_v * kTwoLegReach;
  return bus_v * (modulation == Modulation::spwm ? kSpwmReach : kSvpwmReach);
}

/// Compiled twice, so that the usual step has no options to call, and keeps its values in registers.
template <bool kWithOptions>
CurrentOutput CurrentLoop::step_with(const CurrentLoopGains& gains, const Measurement& in,
                                     const CurrentDemand& demand) noexcept {
  CurrentOutput out{.measured_a = park(clarke(in.phase_a), sin_cos(in.rotor.angle)), .target_a = demand.value};
  const Dq predicted_a = regulator_.predict_a(gains.winding, out.measured_a, in.since_output_s, in.delay_s);
  if (!kWithOptions) {
    shaper_.rest();
    out.cut = bound_target(out.target_a, gains.motor, in.rotor, demand.bounds);
  }
  const Dq aim_a = kWithOptions ? aim_with_options_a(gains, in, demand, predicted_a, out) : out.target_a;
  const Dq net_v = regulator_.voltage_v(gains.winding, aim_a - predicted_a);

  // During a step, what couples into the other axis is the current in the middle of the coming cycle.
  const Modulation modulation = kWithOptions ? gains.modulation : Modulation::svpwm;
  const float ceiling = ceiling_v(modulation, gains.duty_ceiling * in.bus_v);
  const Dq change_a = regulator_.halfway_change_a(gains.winding, lesser(greater(net_v, both(-ceiling)), both(ceiling)));
  const Dq flowing_a = kWithOptions && demand.is_voltage ? predicted_a : predicted_a + change_a;
  const Dq forward_v = speed_voltage_v(gains.motor, in.rotor, flowing_a);
  out.voltage_v = net_v + forward_v;
  out.voltage_limited =
      kWithOptions && out.step.active ? six_step_.limit_voltage(gains, in, out) : limit_voltage(out.voltage_v, ceiling);
  regulator_.note_applied(out.voltage_v - forward_v);
  if (kWithOptions) shaper_.note_applied(out.voltage_v, out.voltage_limited, out.starved != 0);

  // The rotor turns on while the duties stand still, so aim at the middle of their time.
  const SinCos aimed = sin_cos(advanced(in.rotor.angle, in.rotor.speed_rad_s * (in.delay_s + 0.5F * gains.period_s)));
  AlphaBeta bridge_v = inverse_park(out.voltage_v, aimed);
  if (kWithOptions && gains.dead_time.share > 0) {
    const bool follows = !demand.is_voltage && !out.voltage_limited;
    const AlphaBeta lost_v =
        dead_time_.step_v(gains, in, out, follows ? std::nullopt : std::optional(flowing_a), aimed);
    bridge_v = {bridge_v.alpha + lost_v.alpha, bridge_v.beta + lost_v.beta};
  }
  out.duties = duties(modulation, gains.duty_ceiling, bridge_v, in.bus_v);
  return out;
}

template CurrentOutput CurrentLoop::step_with<false>(const CurrentLoopGains&, const Measurement&,
                                                     const CurrentDemand&) noexcept;
template CurrentOutput CurrentLoop::step_with<true>(const CurrentLoopGains&, const Measurement&,
                                                    const CurrentDemand&) noexcept;

/// Sets the target in `out`, and returns what the regulators work towards.
Dq CurrentLoop::aim_with_options_a(const CurrentLoopGains& gains, const Measurement& in, const CurrentDemand& demand,
                                   Dq predicted_a, CurrentOutput& out) noexcept {
  if (gains.shaping.on() && demand.keeps != Keeps::all) {
    const ShapedTarget shaped = shaped_target(gains, in, demand, predicted_a);
    out.cut = shaped.cut;
    out.starved = shaped.starved;
    out.target_a = shaped.current_a;
    if (demand.bounds.overcharge_share > 0) relieve_bus(out.target_a, demand.bounds, in.rotor.smooth_speed_rad_s);
    return out.target_a;
  }
  shaper_.rest();
  if (demand.is_voltage) out.target_a = target_for_voltage_a(gains, in.rotor, predicted_a, demand.value);
  const bool steps = gains.modulation == Modulation::six_step && six_step_.choose(gains, in, demand, out.target_a);
  out.cut = bound_target(out.target_a, gains.motor, in.rotor, demand.bounds);
  return steps ? six_step_.aim_a(gains, in, demand, predicted_a, out) : out.target_a;
}

void CurrentLoop::leave_field(const MotorModel& motor, const FieldLead& lead, const Rotor& rotor) noexcept {
  // The back-EMF is fed forward on the q axis of either frame, so the regulators held what that missed.
  const Dq emf_v{0, rotor.smooth_speed_rad_s * motor.flux_linkage_wb};
  regulator_.hold(lead.in_rotor_frame(regulator_.held_v() + emf_v) - emf_v);
}

ShapedTarget CurrentLoop::shaped_target(const CurrentLoopGains& gains, const Measurement& in,
                                        const CurrentDemand& demand, Dq predicted_a) noexcept {
  const MotorModel& motor = gains.motor;
  const float speed_rad_s = in.rotor.smooth_speed_rad_s;
  Dq value = demand.value;
  const float ceiling = ceiling_v(gains, in.bus_v);
  shaper_.observe(motor, speed_rad_s, ceiling, predicted_a, in.since_output_s + in.delay_s);
  if (demand.keeps == Keeps::torque) return shaper_.for_torque(gains.shaping, motor, value.q, demand.bounds);
  if (!demand.is_voltage) return shaper_.for_current(gains.shaping, motor, value, demand.bounds, false);
  // A voltage that the bus cannot give must not be made up for by weakening the field.
  const bool too_long = limit_length(value, ceiling);
  value = target_for_voltage_a(gains, in.rotor, predicted_a, value);
  ShapedTarget shaped = shaper_.for_current(gains.shaping, motor, value, demand.bounds, true);
  if (too_long && shaped.cut == Cut::none) shaped.cut = Cut::voltage;
  return shaped;
}

/// The target for which the regulators would put out `voltage_v`. Going through them keeps the current limit in force.
Dq CurrentLoop::target_for_voltage_a(const CurrentLoopGains& gains, const Rotor& rotor, Dq predicted_a,
                                     Dq voltage_v) const noexcept {
  return predicted_a + regulator_.error_a(gains.winding, voltage_v - speed_voltage_v(gains.motor, rotor, predicted_a));
}

}  // namespace focd::control
