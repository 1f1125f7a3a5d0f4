#pragma once

// What the config says is wired to the board. Each member is the config key of the same name; its meaning, range
// and default are in the parameter table (src/config).

#include <array>
#include <optional>
#include <string>
#include <vector>

namespace focd::hal {

enum class PwmBackend { sysfs, ehrpwm };

/// The pages of the AM335x's PWM subsystems that drive legs A, B and C with the ehrpwm backend, in the order of their
/// sync chain.
inline constexpr std::array kPwmssAddresses{0x48300000UL, 0x48302000UL, 0x48304000UL};

struct PwmSpec {
  double frequency_hz{};
  /// phase_a, phase_b, phase_c: "DEVICE:CHANNEL", as in "48300200.pwm:0".
  std::array<std::string, 3> phase;
  bool inverted{};
  std::optional<double> dead_time_s;
  PwmBackend backend{};
  /// Given only for a bridge with six inputs.
  std::optional<double> dead_band_s{};
  bool trip_input{};
};

/// The index of a row in hal/chips/parts.cpp, as is PositionSensorType. Only the first rows have a name here.
enum class AdcType { adc128s102, ideal };
enum class Sensing { in_line, low_side };
enum class PhaseOrder { abc, acb, bac, bca, cab, cba };

struct AdcSpec {
  AdcType type{};
  std::string device;
  double spi_hz{};
  double reference_v{};
  /// The current amplifiers' scale. Zero current is at half of reference_v.
  double current_v_per_a{};
  int channel_a{};
  int channel_b{};
  std::optional<int> channel_c;
  /// gain_a, gain_b, gain_c: what each reading is multiplied by; negative for an inverted sensor. The drive applies
  /// them, and the order.
  std::array<double, 3> gain{};
  PhaseOrder phase_order{};
  std::optional<int> bus_channel;
  /// Bus volts for each volt at the converter.
  double bus_divider{};
  Sensing sensing{};
  double window_s{};
  double settle_s{};
};

enum class PositionSensorType { as5047p, ideal, none, hall, quadrature, sensorless };

/// Whether there is a device to read.
constexpr bool is_fitted(PositionSensorType type) {
  return type != PositionSensorType::none && type != PositionSensorType::sensorless;
}

struct PositionSensorSpec {
  PositionSensorType type{};
  std::string device;
  double spi_hz{};
  /// The alignment, which the drive applies: electrical angle = pole pairs * direction * angle - offset_rad.
  int direction{};
  std::optional<double> offset_rad;
  std::vector<double> error_table_rad;
  std::optional<double> noise_rad;
  std::optional<double> eccentricity_rad;
  /// hall_a_line, hall_b_line and hall_c_line.
  std::array<std::string, 3> hall_line;
  double hall_filter_s{};
  std::vector<double> hall_shifts_rad;
  std::optional<int> counts_per_rev;
  std::string index_line;
};

/// KEY_line and KEY_active_low. A line is its name, or "CHIP:OFFSET"; empty if it is not wired.
struct LineSpec {
  std::string line;
  bool active_low{};
};

enum class GateType { pins, drv8323s, drv8353s };

struct GateSpec {
  LineSpec enable;
  LineSpec fault;
  double wake_time_s{};
  LineSpec estop;
  LineSpec heartbeat;
  /// leg_a_line, leg_b_line, leg_c_line: all three, or none.
  std::array<std::string, 3> leg_line;
  bool legs_active_low{};
  /// One line for all three legs, in place of those.
  std::string legs_line;
  GateType type{};
  std::string device;
  double spi_hz{};
  double source_current_a{};
  double sink_current_a{};
  double dead_time_s{};
  double trip_v{};
  int amplifier_gain{};

  [[nodiscard]] bool has_registers() const { return type != GateType::pins; }
  [[nodiscard]] LineSpec legs() const { return {legs_line, legs_active_low}; }
  [[nodiscard]] bool can_float_legs() const { return !leg_line[0].empty(); }
  [[nodiscard]] LineSpec leg(int index) const { return {leg_line.at(index), legs_active_low}; }
};

struct BrakeSpec {
  /// line and active_low.
  LineSpec output;
  double resistance_ohm{};
  double power_w{};
  std::optional<double> on_v;
};

/// KEY_channel, KEY_scale and KEY_offset: the value is the reading times scale, plus offset. A channel is
/// "DEVICE:CHANNEL", as in "ads1015:voltage0"; empty if it is not wired.
struct AnalogSpec {
  std::string channel;
  double scale{};
  double offset{};
};

struct IioSpec {
  double rate_hz{};
  AnalogSpec bus;
  AnalogSpec motor_temperature;
  AnalogSpec bridge_temperature;
};

/// homing.switch and homing.index.
struct HomingLineSpec {
  LineSpec home_switch;
  LineSpec index;
};

struct BoardSpec {
  PwmSpec pwm;
  AdcSpec adc;
  PositionSensorSpec position_sensor;
  GateSpec gate;
  BrakeSpec brake;
  IioSpec iio;
  HomingLineSpec homing;
};

/// The highest duty that leaves low-side shunts their sampling window.
inline double duty_ceiling(const BoardSpec& board) {
  if (board.adc.sensing == Sensing::in_line) return 1;
  const double low_s = board.adc.window_s + 2 * (board.adc.settle_s + board.pwm.dead_band_s.value_or(0));
  return 1 - low_s * board.pwm.frequency_hz;
}

}  // namespace focd::hal
