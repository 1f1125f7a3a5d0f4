#include <algorithm>
#include <nlohmann/json.hpp>

#include "client/channel.hpp"
#include "focd/client.hpp"

namespace focd::client {
namespace {

using Quantities = std::initializer_list<std::pair<const char*, std::optional<double>>>;

Json params_of(Quantities quantities, const Watchdog& watchdog = {}) {
  Json params = Json::object();
  for (const auto& [name, value] : quantities) put(params, name, value);
  put(params, "timeout_s", watchdog.timeout_s);
  if (watchdog.detached) params["detached"] = true;
  return params;
}

Result to_result(const Json& result) { return {number(result, "time_s"), text(result, "note")}; }

Feedback to_feedback(const Json& result) {
  return {to_result(result), number(result, "position_rad"), number(result, "velocity_rad_s"),
          number(result, "torque_nm"), text(result, "active_limit")};
}

/// A state that this client does not know must not pass for one in which the motor is off or well.
State to_state(std::string_view word) {
  if (word == "disabled") return State::disabled;
  if (word == "calibrating") return State::calibrating;
  return word == "enabled" ? State::enabled : State::fault;
}

Status to_status(const Json& result) {
  Status status{to_feedback(result)};
  status.state = to_state(text(result, "state"));
  status.mode = text(result, "mode");
  for (const Json& fault : member(result, "faults")) {
    status.faults.push_back({text(fault, "code"), text(fault, "message")});
  }
  status.id_a = number(result, "id_a");
  status.iq_a = number(result, "iq_a");
  status.bus_v = number(result, "bus_v");
  status.position_valid = member(result, "position_valid") != false;
  status.current_valid = member(result, "current_valid") != false;
  status.bus_valid = member(result, "bus_valid") != false;
  status.homed = member(result, "homed") == true;
  status.simulated = member(result, "simulated") == true;
  status.motor_temperature_c = optional_number(result, "motor_temperature_c");
  status.bridge_temperature_c = optional_number(result, "bridge_temperature_c");
  status.max_stiffness_nm_per_rad = optional_number(result, "max_stiffness_nm_per_rad");
  status.max_damping_nm_s_per_rad = optional_number(result, "max_damping_nm_s_per_rad");
  const Json& timing = member(result, "timing");
  status.rate_hz = number(timing, "rate_hz");
  status.overruns = static_cast<std::uint64_t>(optional_number(timing, "overruns").value_or(0));
  status.missed_cycles = static_cast<std::uint64_t>(optional_number(timing, "missed_cycles").value_or(0));
  return status;
}

}  // namespace

struct Drive::Impl {
  Impl(std::string path, Seconds usual) : channel(std::move(path), usual), timeout(usual) {
    channel.on_notification = [this](std::string_view method, std::string_view params) { notify(method, params); };
  }

  Json call(std::string_view method, const Json& params = Json::object(), std::optional<Seconds> limit = {}) {
    return channel.call(method, to_text(params), limit.value_or(timeout));
  }

  void notify(std::string_view method, std::string_view params) const {
    if (method == "progress" && on_progress) {
      const Json progress = Json::parse(params, nullptr, false);
      on_progress(text(progress, "step"), number(progress, "share"));
    } else if (on_notification) {
      on_notification(method, params);
    }
  }

  Channel channel;
  Seconds timeout;
  std::function<void(std::string_view, std::string_view)> on_notification;
  /// Set only while `calibrate` runs.
  std::function<void(std::string_view, double)> on_progress;
};

Drive::Drive(std::string socket_path, Seconds timeout)
    : impl_(std::make_unique<Impl>(std::move(socket_path), timeout)) {}
Drive::~Drive() = default;
Drive::Drive(Drive&&) noexcept = default;
Drive& Drive::operator=(Drive&&) noexcept = default;

const std::string& Drive::socket_path() const { return impl_->channel.path(); }
Seconds Drive::timeout() const { return impl_->timeout; }
void Drive::set_timeout(Seconds timeout) { impl_->timeout = Deadline(timeout).length(); }

Status Drive::status() { return to_status(impl_->call("status")); }
Result Drive::enable() { return to_result(impl_->call("enable")); }
Result Drive::disable() { return to_result(impl_->call("disable")); }
Result Drive::clear() { return to_result(impl_->call("clear")); }
Result Drive::save() { return to_result(impl_->call("save")); }
Result Drive::home(Seconds timeout) { return to_result(impl_->call("home", Json::object(), timeout)); }

Result Drive::zero(double position_rad) {
  return to_result(impl_->call("zero", params_of({{"position_rad", position_rad}})));
}

Calibration Drive::calibrate(Seconds timeout, const CalibrationOptions& options) {
  Json params = params_of({{"travel_rad", options.travel_rad}, {"current_a", options.current_a}});
  if (!options.steps.empty()) params["steps"] = options.steps;
  if (options.on_progress) params["progress"] = true;
  impl_->on_progress = options.on_progress;
  Json result;
  try {
    result = impl_->call("calibrate", params, timeout);
  } catch (...) {
    impl_->on_progress = nullptr;
    throw;
  }
  impl_->on_progress = nullptr;

  Calibration calibration{to_result(result)};
  for (const auto& setting : member(result, "settings").items()) {
    if (const auto value = optional_number(setting.value(), "value")) calibration.settings[setting.key()] = *value;
  }
  return calibration;
}

Result Drive::voltage(double ud_v, double uq_v, const Watchdog& watchdog) {
  return to_result(impl_->call("voltage", params_of({{"ud_v", ud_v}, {"uq_v", uq_v}}, watchdog)));
}

Result Drive::current(double iq_a, double id_a, const Watchdog& watchdog) {
  return to_result(impl_->call("current", params_of({{"iq_a", iq_a}, {"id_a", id_a}}, watchdog)));
}

Result Drive::torque(double torque_nm, const Watchdog& watchdog) {
  return to_result(impl_->call("torque", params_of({{"torque_nm", torque_nm}}, watchdog)));
}

Result Drive::velocity(double velocity_rad_s, const Watchdog& watchdog) {
  return to_result(impl_->call("velocity", params_of({{"velocity_rad_s", velocity_rad_s}}, watchdog)));
}

Result Drive::move(double target_rad, const MoveOptions& options, const Watchdog& watchdog) {
  Json params = params_of({{"target_rad", target_rad},
                           {"velocity_rad_s", options.velocity_rad_s},
                           {"acceleration_rad_s2", options.acceleration_rad_s2},
                           {"jerk_rad_s3", options.jerk_rad_s3}},
                          watchdog);
  // On Linux, steady_clock is CLOCK_MONOTONIC.
  if (options.start) put(params, "start_monotonic_s", Seconds(options.start->time_since_epoch()).count());
  if (options.relative) params["relative"] = true;
  if (options.wait) params["wait"] = true;
  return to_result(impl_->call("move", params, options.wait));
}

Result Drive::open_loop(double velocity_rad_s, std::optional<double> current_a, const Watchdog& watchdog) {
  return to_result(
      impl_->call("open-loop", params_of({{"velocity_rad_s", velocity_rad_s}, {"current_a", current_a}}, watchdog)));
}

Feedback Drive::impedance(const Impedance& setpoint, const Watchdog& watchdog) {
  return to_feedback(impl_->call("impedance", params_of({{"position_rad", setpoint.position_rad},
                                                         {"velocity_rad_s", setpoint.velocity_rad_s},
                                                         {"stiffness_nm_per_rad", setpoint.stiffness_nm_per_rad},
                                                         {"damping_nm_s_per_rad", setpoint.damping_nm_s_per_rad},
                                                         {"torque_nm", setpoint.torque_nm}},
                                                        watchdog)));
}

Feedback Drive::haptic(const Haptic& effects, const Watchdog& watchdog) {
  Json params = params_of({{"spring_nm_per_rad", effects.spring_nm_per_rad},
                           {"damper_nm_s_per_rad", effects.damper_nm_s_per_rad},
                           {"friction_nm", effects.friction_nm},
                           {"detents", effects.detents},
                           {"detent_torque_nm", effects.detent_torque_nm},
                           {"center_rad", effects.center_rad}},
                          watchdog);
  if (const std::optional<Walls>& walls = effects.walls) {
    params["walls_rad"] =
        Json::array({checked_finite("walls_rad", walls->min_rad), checked_finite("walls_rad", walls->max_rad)});
    put(params, "wall_stiffness_nm_per_rad", walls->stiffness_nm_per_rad);
  }
  return to_feedback(impl_->call("haptic", params));
}

Result Drive::stop(std::optional<Seconds> wait) {
  return to_result(impl_->call("stop", {{"wait", wait.has_value()}}, wait));
}

double Drive::get(std::string_view key) {
  const std::optional<double> value = optional_number(impl_->call("get", {{"key", key}}), "value");
  if (!value) throw Error("bad_input", std::string(key) + " does not hold a number. Read it with call(\"get\", ...)");
  return *value;
}

Result Drive::set(std::string_view key, double value) {
  Json params{{"key", key}};
  put(params, "value", value);
  return to_result(impl_->call("set", params));
}

Result Drive::set(std::string_view key, std::string_view value) {
  return to_result(impl_->call("set", {{"key", key}, {"value", value}}));
}

Result Drive::unset(std::string_view key) { return to_result(impl_->call("unset", {{"key", key}})); }

std::string Drive::call(std::string_view method, std::string_view params, std::optional<Seconds> timeout) {
  // Anything but one whole value could end the request early and begin another.
  if (params.find('\0') != std::string_view::npos || !Json::accept(params)) {
    throw Error("bad_input", "the parameters are not JSON");
  }
  std::string line(params);
  std::ranges::replace(line, '\n', ' ');
  return to_text(impl_->channel.call(method, line, timeout.value_or(impl_->timeout)));
}

bool Drive::poll(Seconds wait) { return impl_->channel.poll(wait); }

void Drive::on_notification(std::function<void(std::string_view, std::string_view)> handler) {
  impl_->on_notification = std::move(handler);
}

void Drive::on_waiting(std::function<void()> handler) { impl_->channel.on_waiting = std::move(handler); }

}  // namespace focd::client
