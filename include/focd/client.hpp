#pragma once

// Commands a running focd over its socket. Quantities are SI, at the motor shaft. docs/cpp-client.md is the manual.

#include <chrono>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace focd::client {

using Seconds = std::chrono::duration<double>;
inline constexpr Seconds kDefaultTimeout{5};
inline constexpr Seconds kForever = Seconds::max();

/// What every call throws. `what()` is the drive's message.
class Error : public std::runtime_error {
 public:
  Error(std::string word, const std::string& message, std::optional<double> at_s = {})
      : std::runtime_error(message), code(std::move(word)), time_s(at_s) {}

  /// The drive's, such as `not_enabled` or `overcurrent`; or the client's `no_daemon`, `no_answer` or `bad_input`.
  std::string code;
  /// The drive's time, if the drive had a part in it.
  std::optional<double> time_s;
};

struct RunningAxis {
  std::string name;
  std::string socket_path;
};

/// The axes that listen in the system's folder or this user's own, sorted by name.
std::vector<RunningAxis> running_axes();
/// The socket of the axis of that name; or, with none named, of the only one that runs.
std::string find_socket(std::string_view axis = {});

struct Result {
  /// The drive's time when the command finished, on the clock of a capture.
  double time_s = 0;
  /// Says that the drive does less than was asked; otherwise empty.
  std::string note;
};

struct Feedback : Result {
  double position_rad = 0;
  double velocity_rad_s = 0;
  double torque_nm = 0;
  std::string active_limit;
};

enum class State { disabled, calibrating, enabled, fault };

struct Fault {
  std::string code;
  std::string message;
};

struct Status : Feedback {
  State state = State::disabled;
  std::string mode;
  std::vector<Fault> faults;
  double id_a = 0;
  double iq_a = 0;
  double bus_v = 0;
  bool homed = false;
  bool simulated = false;
  std::optional<double> motor_temperature_c;
  std::optional<double> bridge_temperature_c;
  std::optional<double> max_stiffness_nm_per_rad;
  std::optional<double> max_damping_nm_s_per_rad;
  double rate_hz = 0;
  std::uint64_t overruns = 0;
  std::uint64_t missed_cycles = 0;
  /// False while no sensor gives the position and velocity, the currents and torque, or the bus voltage.
  bool position_valid = true;
  bool current_valid = true;
  bool bus_valid = true;
};

/// Without `timeout_s`, a motion command stays in force after this program has ended.
struct Watchdog {
  /// The drive stops unless another motion command follows within this time, and at once if the connection closes.
  std::optional<double> timeout_s{};
  /// Lets the time run out though the connection has closed.
  bool detached = false;
};

struct MoveOptions {
  bool relative = false;
  std::optional<double> velocity_rad_s{};
  std::optional<double> acceleration_rad_s2{};
  std::optional<double> jerk_rad_s3{};
  /// When to begin. Axes that are given the same time start together.
  std::optional<std::chrono::steady_clock::time_point> start{};
  /// Waits up to this long for the shaft to arrive.
  std::optional<Seconds> wait{};
};

struct Impedance {
  /// If absent, the spring rests where it did, or else here.
  std::optional<double> position_rad{};
  double velocity_rad_s = 0;
  double stiffness_nm_per_rad = 0;
  double damping_nm_s_per_rad = 0;
  double torque_nm = 0;
};

struct Walls {
  double min_rad = 0;
  double max_rad = 0;
  /// If absent, the most that the drive allows.
  std::optional<double> stiffness_nm_per_rad{};
};

/// The effects add up.
struct Haptic {
  double spring_nm_per_rad = 0;
  double damper_nm_s_per_rad = 0;
  double friction_nm = 0;
  /// In a turn.
  int detents = 0;
  double detent_torque_nm = 0;
  std::optional<Walls> walls{};
  /// The position of the spring's rest and of one detent.
  double center_rad = 0;
};

struct CalibrationOptions {
  /// The usual ones if empty.
  std::vector<std::string> steps{};
  std::optional<double> travel_rad{};
  std::optional<double> current_a{};
  /// `share` runs from 0 to 1.
  std::function<void(std::string_view step, double share)> on_progress{};
};

struct Calibration : Result {
  /// Those of the settings found that are a number.
  std::map<std::string, double> settings;
};

/// One connection, for one thread at a time. A call that times out may still take effect. The next call does not wait
/// behind it, nor behind a lost daemon: it connects anew.
class Drive {
 public:
  /// `timeout` limits each call that has no limit of its own.
  explicit Drive(std::string socket_path = find_socket(), Seconds timeout = kDefaultTimeout);
  ~Drive();
  Drive(Drive&&) noexcept;
  Drive& operator=(Drive&&) noexcept;

  [[nodiscard]] const std::string& socket_path() const;
  [[nodiscard]] Seconds timeout() const;
  void set_timeout(Seconds timeout);

  Status status();
  Result enable();
  Result disable();
  Result clear();
  Result zero(double position_rad = 0);
  /// As the config's `homing` table says.
  Result home(Seconds timeout);
  Calibration calibrate(Seconds timeout, const CalibrationOptions& options = {});

  Result voltage(double ud_v, double uq_v, const Watchdog& watchdog = {});
  Result current(double iq_a, double id_a = 0, const Watchdog& watchdog = {});
  Result torque(double torque_nm, const Watchdog& watchdog = {});
  Result velocity(double velocity_rad_s, const Watchdog& watchdog = {});
  Result move(double target_rad, const MoveOptions& options = {}, const Watchdog& watchdog = {});
  /// Without `current_a`, half the continuous current.
  Result open_loop(double velocity_rad_s, std::optional<double> current_a = {}, const Watchdog& watchdog = {});
  /// The setpoint to stream: its answer carries the shaft's state.
  Feedback impedance(const Impedance& setpoint, const Watchdog& watchdog = {});
  Feedback haptic(const Haptic& effects, const Watchdog& watchdog = {});
  /// With `wait`, waits up to that long for the shaft to rest.
  Result stop(std::optional<Seconds> wait = {});

  /// A setting that is a number.
  double get(std::string_view key);
  Result set(std::string_view key, double value);
  /// The value as focctl takes it: "3000rpm", "true", "svpwm".
  Result set(std::string_view key, std::string_view value);
  Result unset(std::string_view key);
  Result save();

  /// Any method of the protocol. The parameters and the result are JSON objects, as text.
  std::string call(std::string_view method, std::string_view params = "{}", std::optional<Seconds> timeout = {});
  /// Waits up to `wait` for notifications, and hands on those that have come. Returns whether there were any.
  bool poll(Seconds wait);
  /// The handler gets the notifications that `call` has asked for, from within any call or `poll`.
  void on_notification(std::function<void(std::string_view method, std::string_view params)> handler);
  /// The handler runs at least every 50 ms while a call waits. It gives the call up by throwing.
  /// Neither handler may use this Drive.
  void on_waiting(std::function<void()> handler);

 private:
  struct Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace focd::client
