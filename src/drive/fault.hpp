#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

namespace focd::drive {

enum class FaultCode : std::uint8_t {
  none,
  overcurrent,
  adc_clipped,
  current_offset,
  current_sum,
  bus_overvoltage,
  bus_undervoltage,
  gate_driver,
  gate_line,
  gate_lost,
  gate_reset,
  gate_setting,
  adc_lost,
  adc_frozen,
  encoder_lost,
  magnet_lost,
  encoder_jump,
  encoder_miscount,
  hall_lost,
  commutation,
  lost_lock,
  not_following_field,
  open_phase,
  winding_mismatch,
  overspeed,
  following_error,
  motor_temperature,
  bridge_temperature,
  slow_channel_stale,
  current_thread_stalled,
  outer_thread_stalled,
  guard_lost,
  emergency_stop,
  pwm_write,
  trip_zone,
  late_samples,
  encoder_frozen,
  motor_thermometer,
  bridge_thermometer,
  not_slowing,
  away_from_target,
  past_soft_limit,
  past_speed_limit,
  open_loop_past_soft_limit,
  open_loop_too_fast,
  oscillation,
  stalled_by_commutation,
  phase_order,
};

/// Why the gate went off. The real-time threads fill in the figures, and the service puts them into words.
struct Fault {
  FaultCode code = FaultCode::none;
  float value = 0;
  float limit = 0;
  /// What the gate driver reported, as bits by hal::GateCause.
  std::uint32_t gate_causes = 0;

  explicit operator bool() const noexcept { return code != FaultCode::none; }
};

struct FaultWording {
  FaultCode code;
  /// Two ways of finding the same cause share a name.
  std::string_view name;
  /// {0} is the value and {1} the limit.
  std::string_view happened;
  std::string_view check;
};

std::span<const FaultWording> fault_wordings();

std::string_view name(FaultCode code);

/// What to check, without a full stop.
std::string_view remedy(FaultCode code);

/// What happened, with the value and the limit, and what to check.
std::string describe(const Fault& fault);

}  // namespace focd::drive
