#include "drive/fault.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "hal/ports/gate_driver.hpp"

namespace focd::drive {
namespace {

constexpr std::string_view kRunawayCheck =
    "Check motor.inertia_kgm2, the torque filters, and any bandwidth or gain that is set by hand";
constexpr std::string_view kOpenLoopCheck =
    "Check the order of the motor's leads, the sensor's direction and motor.pole_pairs";

constexpr auto kWordings = std::to_array<FaultWording>({
    {FaultCode::none, "none", "Nothing is wrong", ""},
    {FaultCode::overcurrent, "overcurrent", "A phase current reached {0:.3g} A; the limit is {1:.3g} A",
     "Look for a short between the leads, and check motor.ld_h, motor.lq_h and the current bandwidth. A current sensor "
     "that is fitted backwards does this too, until `calibrate` has run"},
    {FaultCode::adc_clipped, "overcurrent", "A phase current went beyond the ADC's range; the limit is {1:.3g} A",
     "Look for a short between the leads, or from a lead to ground"},
    {FaultCode::current_sum, "current_sum", "The three phase currents add up to {0:.3g} A; the limit is {1:.3g} A",
     "Look for a lead that touches ground or a failed sensor, and check adc.gain_a, adc.gain_b and adc.gain_c"},
    {FaultCode::current_offset, "current_offset",
     "A current sensor reads {0:.3g} A with the gate off; the limit is {1:.3g} A",
     "Check the sensors' supply and adc.channel_a and adc.channel_b, and that nothing spins the motor fast"},
    {FaultCode::bus_overvoltage, "bus_overvoltage", "The bus rose to {0:.3g} V; the limit is {1:.3g} V",
     "Check the supply, and look for a load that drives the motor. If it was braking, lower "
     "limits.acceleration_rad_s2"},
    {FaultCode::bus_undervoltage, "bus_undervoltage", "The bus fell to {0:.3g} V; the limit is {1:.3g} V",
     "Check that the supply is on, and that its current limit and wiring suit the motor"},
    {FaultCode::gate_driver, "gate_driver", "The gate driver signals a fault",
     "Look for a short, an overheated bridge or a low driver supply, and check gate.fault_line"},
    {FaultCode::gate_line, "gate_line", "An enable line of the gate driver could not be set",
     "Check gate.enable_line, and the legs' lines if there are any"},
    {FaultCode::gate_lost, "gate_lost", "The gate driver does not answer over SPI",
     "Check its motor supply, its cable, the pull-up on its SDO pin, gate.enable_line and gate.spi_hz"},
    {FaultCode::gate_reset, "gate_settings", "The gate driver has been reset, and has lost its settings",
     "Look for a dip in its supply, or for something else that pulls its enable pin low"},
    {FaultCode::gate_setting, "gate_settings", "Register {0:.0f} of the gate driver does not hold what was written",
     "Check gate.type and the wire to its SDI pin, lower gate.spi_hz, and keep its cable away from the motor's leads"},
    {FaultCode::adc_lost, "adc_lost", "The ADC gave no valid reading for {0:.3g} ms; the limit is {1:.3g} ms",
     "Check its cable, its supply and adc.spi_hz"},
    {FaultCode::adc_frozen, "adc_frozen",
     "The current readings stayed exactly the same while the current should have moved by {0:.3g} A; the limit is "
     "{1:.3g} A",
     "Check the ADC and the sensors' supply, and that the motor is connected and the bridge has power"},
    {FaultCode::encoder_lost, "encoder_lost", "The encoder gave no valid angle for {0:.3g} ms; the limit is {1:.3g} ms",
     "Check its cable, its supply and position_sensor.spi_hz"},
    {FaultCode::encoder_frozen, "encoder_lost",
     "The encoder's angle has frozen: it repeats exactly, without its usual noise",
     "Check its supply, and switch that off and on"},
    {FaultCode::magnet_lost, "magnet_lost", "The encoder has seen no magnet for {0:.3g} ms; the limit is {1:.3g} ms",
     "Check that the magnet is on the shaft, centred and close to the chip"},
    {FaultCode::encoder_jump, "commutation",
     "The encoder's angle jumped by {0:.0f} electrical degrees, so it has slipped; the limit is {1:.0f}",
     "Fix the magnet to the shaft, and align the sensor again"},
    {FaultCode::encoder_miscount, "encoder_miscount",
     "The encoder's index came twice in a row where the count did not expect it",
     "Check position_sensor.counts_per_rev, and look for noise on the encoder's wires"},
    {FaultCode::hall_lost, "hall_lost",
     "The Hall lines showed no possible state for {0:.3g} ms; the limit is {1:.3g} ms",
     "Check their cable, supply and pull-ups, and keep them away from the motor's leads"},
    {FaultCode::commutation, "commutation",
     "The back-EMF is {0:.3g} V from where the encoder says it should be; the limit is {1:.3g} V",
     "Look for swapped motor leads or a slipped encoder, and check motor.pole_pairs, the sensor's alignment and "
     "pwm.dead_time_s. A load that resonates can do this too"},
    {FaultCode::lost_lock, "lost_lock", "The flux observer lost the rotor, which seemed to turn at {0:.4g} rad/s",
     "Look for a blockage or a sudden load, run `calibrate`, or raise sensorless.handover_rad_s"},
    {FaultCode::not_following_field, "lost_lock",
     "The rotor did not follow the open-loop field of {1:.3g} A, which turned at {0:.4g} rad/s",
     "Look for a blockage, raise sensorless.start_current_a or the torque asked for, and check motor.inertia_kgm2"},
    {FaultCode::open_phase, "open_phase",
     "Phase {0:.0f} of 3 is open: it carried no current while {1:.3g} A was asked of it",
     "Check that lead, its connector, its leg of the bridge and its current sensor"},
    {FaultCode::winding_mismatch, "winding_mismatch",
     "The test pulses at `enable` drove {0:.3g} A, so the winding is not the configured one; the limit is {1:.3g} A",
     "Run `calibrate`, or correct motor.resistance_ohm and motor.ld_h, and look for a short between the leads"},
    {FaultCode::overspeed, "overspeed", "The shaft reached {0:.4g} rad/s; the limit is {1:.4g} rad/s",
     "Look for a load that drives the motor, or raise limits.velocity_rad_s"},
    {FaultCode::not_slowing, "runaway",
     "The shaft kept turning at {0:.4g} rad/s for {1:.3g} s, and the motor did not slow it", kRunawayCheck},
    {FaultCode::away_from_target, "runaway",
     "The motor drove the shaft away from its target, at {0:.4g} rad/s for {1:.3g} s", kRunawayCheck},
    {FaultCode::past_soft_limit, "runaway",
     "The motor drove the shaft outward past a soft limit, at {0:.4g} rad/s for {1:.3g} s", kRunawayCheck},
    {FaultCode::past_speed_limit, "runaway",
     "The motor drove the shaft faster than was asked or allowed, at {0:.4g} rad/s for {1:.3g} s", kRunawayCheck},
    {FaultCode::open_loop_past_soft_limit, "runaway",
     "In open loop the motor drove the shaft outward past a soft limit, at {0:.4g} rad/s for {1:.3g} s",
     kOpenLoopCheck},
    {FaultCode::open_loop_too_fast, "runaway",
     "In open loop the shaft turned faster than is allowed, at {0:.4g} rad/s for {1:.3g} s", kOpenLoopCheck},
    {FaultCode::oscillation, "oscillation", "The motor oscillated at {0:.3g} Hz, with a current of {1:.3g} A each way",
     "Lower control.velocity_bandwidth_hz and any gain that is set by hand, and check motor.inertia_kgm2 and the "
     "torque filters. If the load resonates, set control.notch_hz to that frequency"},
    {FaultCode::stalled_by_commutation, "commutation",
     "The stalled rotor followed a test current by {0:.0f} electrical degrees, so its {1:.3g} A make no torque",
     "Look for swapped motor leads or a slipped sensor, and run `calibrate`"},
    {FaultCode::phase_order, "commutation", "A back-EMF of {0:.3g} V turns against the sensor; the limit is {1:.3g} V",
     "Look for swapped motor leads, and check the sensor's direction"},
    {FaultCode::following_error, "following_error",
     "The shaft was {0:.3g} rad from its setpoint; the limit is {1:.3g} rad",
     "Look for a blockage, lower the acceleration, or raise limits.following_error_rad"},
    {FaultCode::motor_temperature, "motor_temperature",
     "The motor's temperature reached {0:.0f} degC; the limit is {1:.0f} degC",
     "Let it cool, lower limits.continuous_current_a, and check the sensor"},
    {FaultCode::bridge_temperature, "bridge_temperature",
     "The bridge's temperature reached {0:.0f} degC; the limit is {1:.0f} degC",
     "Let it cool, and check its heat sink and the sensor"},
    {FaultCode::motor_thermometer, "temperature_sensor",
     "The motor's temperature sensor reads an impossible {0:.0f} degC",
     "Look for a broken or shorted wire, and check iio.motor_temperature_channel with its scale and offset"},
    {FaultCode::bridge_thermometer, "temperature_sensor",
     "The bridge's temperature sensor reads an impossible {0:.0f} degC",
     "Look for a broken or shorted wire, and check iio.bridge_temperature_channel with its scale and offset"},
    {FaultCode::slow_channel_stale, "slow_channel_stale",
     "An IIO channel gave no reading for {0:.3g} s; the limit is {1:.3g} s",
     "Check the converters named in [iio], and read the kernel's log"},
    {FaultCode::current_thread_stalled, "current_thread_stalled",
     "The current thread stalled for {0:.3g} ms; the limit is {1:.3g} ms",
     "Check that the kernel is PREEMPT_RT, and look for a task of higher priority or a hung SPI controller"},
    {FaultCode::outer_thread_stalled, "outer_thread_stalled",
     "The outer thread stalled for {0:.3g} ms; the limit is {1:.3g} ms",
     "Lower control.current_rate_hz to leave it time, and look for a task of higher priority"},
    {FaultCode::guard_lost, "guard_lost", "The guard process has died or stopped", "Restart the service"},
    {FaultCode::emergency_stop, "emergency_stop", "The emergency stop is pressed, or its wire is broken",
     "Release it, and check gate.estop_line"},
    {FaultCode::trip_zone, "trip_zone", "The trip input of leg {0:.0f} went low, and the eHRPWM stopped its outputs",
     "Look for a short or an overcurrent. If the trip pins are not wired or pulled up, set pwm.trip_input to false"},
    {FaultCode::late_samples, "late_samples",
     "Every read of the low-side shunts missed its window for {0:.3g} ms; the limit is {1:.3g} ms",
     "Raise adc.window_s, and keep interrupts and other devices away from the ADC's SPI controller"},
    {FaultCode::pwm_write, "pwm_write", "The duty of leg {0:.0f} could not be written",
     "Check that no other program uses the PWM channel, and read the kernel's log"},
});

const FaultWording& wording(FaultCode code) { return *std::ranges::find(kWordings, code, &FaultWording::code); }

std::string gate_causes_in_words(std::uint32_t causes) {
  std::string text;
  for (std::size_t cause = 0; cause < hal::kGateCauseWords.size(); ++cause) {
    if (((causes >> cause) & 1) != 0) text.append(text.empty() ? ": " : "; ").append(hal::kGateCauseWords[cause]);
  }
  return text;
}

}  // namespace

std::span<const FaultWording> fault_wordings() { return std::span(kWordings).subspan(1); }

std::string_view name(FaultCode code) { return wording(code).name; }

std::string_view remedy(FaultCode code) { return wording(code).check; }

std::string describe(const Fault& fault) {
  const FaultWording& words = wording(fault.code);
  return fmt::format("{}{}. {}.", fmt::format(fmt::runtime(words.happened), fault.value, fault.limit),
                     gate_causes_in_words(fault.gate_causes), words.check);
}

}  // namespace focd::drive
