#pragma once

// Everything that crosses between the service, the current cycle and the outer cycle.

#include <cstdint>
#include <optional>

#include "control/haptics.hpp"
#include "drive/excitation.hpp"
#include "drive/fault.hpp"
#include "drive/homing.hpp"
#include "drive/path_buffer.hpp"
#include "drive/row.hpp"
#include "drive/tuning.hpp"
#include "rt/mailbox.hpp"
#include "rt/ring.hpp"

namespace focd::drive {

/// How the `field` mode treats its current, which is the d part of the demand's value.
struct Field {
  float slew_a_per_s = 0;
  /// Against the shaft's slip, which is its velocity less `shaft_per_field` times the field's.
  Dq damping_a_s_per_rad;
  float shaft_per_field = 0;
  /// The field starts at the demand's position, from no current.
  bool starts_there = false;
};

/// When a move begins, and what the shaft does until then.
struct Start {
  Nanoseconds at = 0;
  /// Those of the move that was in force, which runs on. Without one the shaft stops and is held.
  std::optional<control::Position> earlier_target;
  control::MotionLimits earlier_limits{HUGE_VAL, HUGE_VAL};
};

/// A mode and its figures. Positions are the shaft's own, not counted from the origin.
struct Demand {
  Sequence sequence = 0;
  Mode mode = Mode::idle;
  /// Volts in the voltage mode; amps in the current, torque and open-loop modes.
  Dq value;
  double velocity_rad_s = 0;
  control::Position position;
  /// Lower limits for this demand alone.
  control::MotionLimits limits{HUGE_VAL, HUGE_VAL};
  /// The drive stops unless another demand comes within this time.
  std::optional<Nanoseconds> timeout_ns;
  Field field;
  control::ForceEffects force;
  HomingPlan homing;
  std::optional<Start> start;
  /// The first of the unbroken row of demands that the outer cycle carries out; the current cycle fills it in. A
  /// setpoint that answers an older one is not carried on, even if the outer cycle never saw the break.
  Sequence unbroken_since = 0;
};

/// Makes a sequence number that no command has, for the stop that follows a demand's timeout.
inline constexpr Sequence kTimedOutBit = Sequence{1} << 63;

struct Command {
  /// `sync` does nothing; its acknowledgement shows that all that was sent before it has arrived.
  /// `expire` ends a demand that has a timeout at once, and `renew` starts its time and the excitation's afresh.
  enum class Kind : std::uint8_t { sync, enable, disable, clear, zero, demand, expire, renew, excite };
  Kind kind = Kind::sync;
  /// `zero` takes its position from here too.
  Demand demand;
  /// For `excite`. The next demand ends it.
  Excitation excitation;
};

/// The channels that are too slow for the current cycle. Each is absent until it has been read.
struct SlowReadings {
  std::optional<float> bus_v;
  std::optional<float> motor_c;
  std::optional<float> bridge_c;
  /// When all that are wired could last be read.
  Nanoseconds at = 0;
  /// When the bus voltage alone could.
  Nanoseconds bus_at = 0;
};

/// A thermistor that is open or shorted reads outside this range, and no motor or bridge works there.
constexpr bool is_possible_c(float temperature_c) { return temperature_c >= -60 && temperature_c <= 300; }

/// From the current cycle to the outer cycle.
struct Feedback {
  control::Motion shaft;
  /// The torque being asked of the current loop.
  float torque_nm = 0;
  /// +1 or -1 while the bus voltage, too low or too high, holds the torque back in that direction.
  int starved = 0;
  Dq current_a;
  float bus_v = 0;
  bool enabled = false;
  control::Position origin;
  SlowReadings slow;
  Nanoseconds at = 0;
  Excitation excitation;
  /// Whether `home` or `zero` has set the origin.
  bool referenced = false;
  MarkLines marks;
  /// Without a sensor: the shaft is too slow to be tracked, so the loops have nothing to work from.
  bool untracked = false;
};

/// A current that may not be passed, and the reason.
struct Ceiling {
  float current_a = INFINITY;
  Limit limit = Limit::none;

  void lower_to(float to_a, Limit reason) noexcept {
    if (to_a < current_a) *this = {to_a, reason};
  }
};

/// From the outer cycle to the current cycle, in every mode and state.
struct Allowance {
  Ceiling peak{0, Limit::current};
  /// Of the torque in each direction, as the iq that makes it alone. A negative one asks for that much the other way.
  Ceiling forward;
  Ceiling backward;
  /// Likewise, and only for the modes that set the torque themselves.
  Ceiling direct_forward;
  Ceiling direct_backward;
  Fault fault;
  /// That of the feedback which this answers.
  Nanoseconds at = 0;
};

/// From the outer cycle to the current cycle.
struct Reference {
  /// The demand that this answers.
  Sequence sequence = 0;
  Dq current_a;
  control::Motion setpoint;
  /// Whether there is a position setpoint, and whether the field follows it rather than the sensor.
  bool has_position = false;
  bool forces_angle = false;
  Limit limit = Limit::none;
  Progress progress = Progress::under_way;
  Fault fault;
  /// What the demand lives on has stopped coming, so it ends as if its timeout had run out.
  bool expired = false;
  HomingResult homing;
};

/// From the current cycle to the service.
struct Status {
  Row row;
  /// The demand in force.
  Sequence demand = 0;
  /// Between `enable` and the bridge being on.
  bool arming = false;
  Fault fault;
  /// The fault that the supervisor will raise once it has braked the motor.
  Fault braking_for;
  /// Why the position sensor gives no position, while it does not.
  FaultCode sensor_trouble = FaultCode::none;
  control::Position origin;
  SlowReadings slow;
  /// Whether those are recent.
  bool slow_fresh = false;
  /// False once turns may have been missed, until the next `zero` or `home`.
  bool position_trusted = true;
  /// Whether one of those two has set the origin.
  bool referenced = false;
  MarkLines marks;
  /// The last `home` that came to an end by itself, and how.
  Sequence homing_ended = 0;
  HomingResult homing;
  /// What each current sensor read at the last `enable`, with the gate off.
  std::array<float, 3> current_offsets_a{};
  std::int64_t adc_bad_frames = 0;
  std::int64_t encoder_bad_frames = 0;
};

struct Links {
  explicit Links(const Tuning& tuning) : current_tuning(tuning), outer_tuning(tuning) {}

  /// Each client waits for its command before it sends the next, so this holds more than can ever be under way.
  rt::Ring<Command, 128> commands;
  rt::Mailbox<Tuning> current_tuning;
  rt::Mailbox<Tuning> outer_tuning;
  rt::Mailbox<SlowReadings> slow;
  rt::Mailbox<Demand> demand;
  rt::Mailbox<Feedback> feedback;
  rt::Mailbox<Reference> reference;
  rt::Mailbox<Allowance> allowance;
  rt::Mailbox<Status> status;
  PathBuffer path;
};

}  // namespace focd::drive
