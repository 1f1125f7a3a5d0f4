#pragma once

#include <array>
#include <optional>

#include "config/settings.hpp"
#include "control/cogging_map.hpp"
#include "control/current_loop.hpp"
#include "control/motion_regulator.hpp"
#include "control/observer.hpp"
#include "control/periodic_table.hpp"
#include "control/torque_filter.hpp"
#include "control/trajectory.hpp"
#include "drive/force_tuning.hpp"
#include "drive/protection/supervisor_params.hpp"
#include "drive/sensorless_tuning.hpp"
#include "hal/ports/clock.hpp"

namespace focd::drive {

using hal::Nanoseconds;

/// The measurements at which the gate goes off.
struct Trips {
  float overcurrent_a = 0;
  float offset_a = 0;
  /// What the converter's noise and the carrier's ripple may add to a small reading.
  float noise_a = 0;
  /// The ripple that the converter lets through, peak to peak, times the inductance and for each volt of the bus.
  float ripple_s = 0;
  /// A change of current that no working converter can miss. Infinite for the ideal one, which cannot freeze.
  float unseen_a = 0;
  /// The share of the bus by which dead time lets the voltage change while the current stays where it is.
  float swallowed_share = 0;
  float bus_min_v = 0;
  float bus_max_v = 0;
  float current_sum_a = 0;
  float overspeed_rad_s = 0;
  std::optional<float> following_error_rad;
  float motor_c = 0;
  float bridge_c = 0;
  Nanoseconds current_stall_ns = 0;
  Nanoseconds outer_stall_ns = 0;
  /// Absent without a slow channel.
  std::optional<Nanoseconds> slow_stale_ns;
  /// The age at which a slow reading of the bus is no longer acted on.
  Nanoseconds bus_stale_ns = 0;
};

/// Which phase each current sensor is on, and what its reading is multiplied by.
struct SensorWiring {
  std::array<int, 3> phase{0, 1, 2};
  std::array<float, 3> gain{1, 1, 1};
};

/// The limits that act before a trip.
struct Restraints {
  float continuous_a = 0;
  float thermal_time_s = 0;
  std::optional<float> supply_a;
  /// Counted from the origin.
  std::optional<control::Position> position_min;
  std::optional<control::Position> position_max;
  /// Whether those two mean nothing until the origin has been set.
  bool needs_reference = false;
  /// How hard a mode that sets the torque is held to the speed limit.
  float speed_gain_a_s_per_rad = 0;
  /// Regeneration fades out towards this bus voltage, at this share for each volt, from at most this share.
  float regeneration_end_v = 0;
  float regeneration_share_per_v = 0;
  float most_regeneration_share = 0;
  /// The braking power that the supply and the brake resistor take. The winding takes some more.
  float sink_power_w = 0;
  /// Whether the supply takes nothing back, so that braking fills the capacitor, and each cycle sees that.
  bool bus_can_fill = false;
  /// Whether a timeout is to stop the motor, and whether the loops know enough to do so.
  bool stops_on_timeout = false;
  bool can_brake = false;
};

/// The settings in the form that the cycles use. It reaches them whole, so they never see half a change.
struct Tuning {
  control::CurrentLoopGains current;
  control::ObserverGains observer;
  control::MotionGains motion;
  control::TorqueFilterGains torque_filter;
  control::MotionLoop position_loop = control::MotionLoop::cascade;

  SensorWiring sensors;
  /// While set, the settings are a calibration's own trial ones.
  bool calibrating = false;
  /// Whether the winding's values are given, so that the current gains are made for them.
  bool winding_known = false;
  /// Whether the sensor's angle tells where the magnets are.
  bool aligned = false;
  /// Whether the motor's values are known too, so that its voltages can be checked against them.
  bool modelled = false;
  int direction = 1;
  Angle offset;
  control::PeriodicTable<64> sensor_error_rad;
  std::array<float, 6> hall_shifts_rad{};

  /// 0 while unknown.
  float inertia_kgm2 = 0;
  float amps_per_nm = 0;
  float current_limit_a = 0;
  control::MotionLimits limits;
  /// No finer than the sensor can show.
  float arrival_tolerance_rad = 0;
  /// A position error that the sensor cannot show, and that the loops leave alone rather than hunt about it.
  float dead_band_rad = 0;
  /// How long the shaft must stay within that to have arrived.
  Nanoseconds settle_ns = 0;
  /// The share of the peak torque that a plan may count on for braking.
  float planned_share = 0;
  /// The most that the loops make of the sensor's eccentricity.
  float sensor_ripple_nm = 0;
  Trips trips;
  Restraints restraints;
  SupervisorParams supervisor;
  ForceTuning force;
  /// Empty without anticogging.
  control::CoggingMap cogging;
  SensorlessTuning sensorless;

  Nanoseconds outer_period_ns = 0;
  /// From a position sample until the torque that answers it is there, through the filters.
  Nanoseconds torque_lag_ns = 0;
};

Nanoseconds period_ns(double rate_hz);

/// The longest voltage vector that these settings make undistorted.
double ceiling_v(const config::Settings& settings, double bus_v);

/// Whether the bus voltage comes through IIO, and not with every current sample.
inline bool bus_is_slow(const hal::BoardSpec& board) {
  return board.adc.type != hal::AdcType::ideal && !board.adc.bus_channel;
}

inline bool counts_from_index(const hal::PositionSensorSpec& sensor) {
  return sensor.type == hal::PositionSensorType::quadrature && !sensor.index_line.empty();
}

inline bool knows_motor(const config::MotorSettings& motor) {
  return motor.pole_pairs && motor.resistance_ohm && motor.ld_h && motor.flux_linkage_wb && motor.inertia_kgm2;
}

/// From one reading that the sensor can give to the next; 0 without steps.
double sensor_step_rad(const config::Settings& settings);

/// The settings with every absent value that follows from the others filled in.
config::Settings resolved(config::Settings settings);

Tuning make_tuning(const config::Settings& given);

/// For settings that a calibration tries out. The checks that lean on what it has yet to measure are off.
Tuning make_trial_tuning(const config::Settings& trial);

}  // namespace focd::drive
