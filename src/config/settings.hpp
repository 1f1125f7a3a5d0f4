#pragma once

// Every setting as a plain value. Each member is the config key of the same name; its meaning, range and default
// are in the parameter table. An optional member is one that may be absent, or that is derived when it is.

#include <optional>
#include <vector>

#include "hal/ports/board_spec.hpp"
#include "hal/sim/rig_spec.hpp"

namespace focd::config {

/// What the drive believes about the motor.
struct MotorSettings {
  std::optional<int> pole_pairs;
  std::optional<double> resistance_ohm;
  std::optional<double> ld_h;
  std::optional<double> lq_h;
  std::optional<double> flux_linkage_wb;
  std::optional<double> kv_rpm_per_v;
  std::optional<double> inertia_kgm2;
  std::optional<double> coulomb_nm;
  std::optional<double> viscous_nm_s_per_rad;
  std::vector<double> cogging_harmonics;
  std::optional<int> cogging_sensor_id;
};

struct LimitSettings {
  double current_a{};
  std::optional<double> continuous_current_a;
  std::optional<double> overcurrent_a;
  double velocity_rad_s{};
  double acceleration_rad_s2{};
  std::optional<double> jerk_rad_s3;
  double bus_min_v{};
  double bus_max_v{};
  std::optional<double> overspeed_rad_s;
  std::optional<double> position_min_rad;
  std::optional<double> position_max_rad;
  std::optional<double> following_error_rad;
  double thermal_time_s{};
  double motor_temperature_c{};
  double bridge_temperature_c{};
  std::optional<double> supply_current_a;
  bool supply_can_sink{};
  bool allow_unsafe_velocity{};
};

enum class PositionLoop { cascade, direct };
enum class Modulation { svpwm, spwm, six_step, two_leg };
enum class TimeoutAction { ramp, coast };

/// How many legs have a PWM channel.
constexpr int pwm_legs(Modulation modulation) { return modulation == Modulation::two_leg ? 2 : 3; }

struct ControlSettings {
  double current_rate_hz{};
  double outer_rate_hz{};
  PositionLoop position_loop{};
  Modulation modulation{};
  double arrival_tolerance_rad{};
  TimeoutAction on_timeout{};
  bool mtpa{};
  bool field_weakening{};

  std::optional<double> current_bandwidth_hz;
  std::optional<double> velocity_bandwidth_hz;
  std::optional<double> position_bandwidth_hz;
  std::optional<double> observer_bandwidth_hz;
  /// No keys: whether `calibrate` chose those two bandwidths, which makes each a ceiling on the derived one.
  bool current_bandwidth_is_ceiling{};
  bool velocity_bandwidth_is_ceiling{};

  std::optional<double> notch_hz;
  std::optional<double> notch_width_hz;
  double notch_depth{};
  std::optional<double> torque_lowpass_hz;

  bool anticogging{};
  bool dead_time_compensation{};

  std::optional<double> current_d_kp_v_per_a;
  std::optional<double> current_d_ki_v_per_a_s;
  std::optional<double> current_q_kp_v_per_a;
  std::optional<double> current_q_ki_v_per_a_s;
  std::optional<double> velocity_kp_nm_s_per_rad;
  std::optional<double> velocity_ki_nm_per_rad;
  std::optional<double> position_kp_per_s;
  std::optional<double> direct_kp_nm_per_rad;
  std::optional<double> direct_ki_nm_per_rad_s;
  std::optional<double> direct_kd_nm_s_per_rad;
};

enum class HomingMethod { off, home_switch, hard_stop, index };
enum class HomingDirection { negative, positive };

struct HomingSettings {
  HomingMethod method{};
  HomingDirection direction{};
  double position_rad{};
  double velocity_rad_s{};
  std::optional<double> approach_velocity_rad_s;
  std::optional<double> current_a;
  double backoff_rad{};
  double travel_rad{};
  double timeout_s{};
  double stall_time_s{};
};

struct SensorlessSettings {
  std::optional<double> start_current_a;
  std::optional<double> hold_current_a;
  std::optional<double> handover_rad_s;
};

enum class BackendType { linux_board, sim };

struct HardwareSettings {
  BackendType backend{};
};

struct RealtimeSettings {
  bool required{};
  int current_priority{};
  int outer_priority{};
  std::optional<int> cpu;
  std::optional<double> stall_time_s;
  /// What a call costs on this board, for the check that a period can hold its I/O.
  double duty_write_s{};
  double spi_call_s{};
};

enum class LogLevel { debug, info, warning, error };

struct LogSettings {
  LogLevel level{};
};

struct Settings {
  MotorSettings motor;
  LimitSettings limits;
  ControlSettings control;
  HomingSettings homing;
  SensorlessSettings sensorless;
  HardwareSettings hardware;
  RealtimeSettings realtime;
  LogSettings log;
  /// The tables `pwm`, `adc`, `position_sensor`, `gate`, `brake` and `iio`, and the lines of `homing`.
  hal::BoardSpec board;
  sim::RigSpec sim;
  /// sim.motor.kv_rpm_per_v. Loading converts it into sim.motor.flux_linkage_wb, which is what the rig reads.
  std::optional<double> sim_kv_rpm_per_v;
};

}  // namespace focd::config
