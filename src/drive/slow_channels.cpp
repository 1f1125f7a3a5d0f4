#include "drive/slow_channels.hpp"

#include <algorithm>

namespace focd::drive {

SlowChannels::Channel::Channel(hal::Backend& backend, hal::AnalogRole role, const hal::AnalogSpec& spec)
    : port(spec.channel.empty() ? nullptr : backend.open_analog(role, spec.channel)),
      scale(spec.scale),
      offset(spec.offset) {}

bool SlowChannels::Channel::read(std::optional<float>& value) const {
  const std::optional<double> reading = port ? port->read() : std::nullopt;
  if (reading) value = static_cast<float>(*reading * scale + offset);
  return reading || !port;
}

SlowChannels::SlowChannels(hal::Backend& backend, const hal::IioSpec& spec, Links& links)
    : links_(links),
      clock_(backend.clock()),
      bus_(backend, hal::AnalogRole::bus, spec.bus),
      motor_(backend, hal::AnalogRole::motor_temperature, spec.motor_temperature),
      bridge_(backend, hal::AnalogRole::bridge_temperature, spec.bridge_temperature) {
  step();
}

void SlowChannels::step() {
  const Nanoseconds at = clock_.now();
  const std::array read{bus_.read(readings_.bus_v), motor_.read(readings_.motor_c), bridge_.read(readings_.bridge_c)};
  if (read[0]) readings_.bus_at = at;
  if (std::ranges::count(read, false) == 0) readings_.at = at;
  links_.slow.write(readings_);
}

}  // namespace focd::drive
