#include "service/settings_store.hpp"

#include "config/error.hpp"
#include "service/atomic_file.hpp"

namespace focd::service {

DiskJob SettingsStore::save(const config::Config& config) {
  config::StoredState state = state_;
  for (const config::Parameter& parameter : config::parameters()) {
    if (!config.set_while_running(parameter)) continue;
    erase(state.saved, parameter);
    state.saved[std::string(parameter.key)] = config.to_store(parameter);
  }
  return write(config, std::move(state));
}

DiskJob SettingsStore::add_calibration(const config::Config& config, std::span<const config::Measured> values,
                                       bool replace_all) {
  config::StoredState state = state_;
  if (replace_all) state.calibration.clear();
  for (const config::Measured& measured : values) {
    const config::Parameter& parameter = *measured.parameter;
    if (config.source(parameter) != config::Source::calibration) continue;
    // A saved value would hide the measured one after a restart.
    erase(state.saved, parameter);
    erase(state.calibration, parameter);
    state.calibration[std::string(parameter.key)] = config.to_store(parameter);
  }
  state.calibrated_for = config.wiring();
  return write(config, std::move(state));
}

DiskJob SettingsStore::remove(const config::Config& config, const config::Parameter& parameter, config::Source source) {
  config::StoredState state = state_;
  if (source < config::Source::calibration) return {};
  if (!erase(source == config::Source::set ? state.saved : state.calibration, parameter)) return {};
  return write(config, std::move(state));
}

DiskJob SettingsStore::write(const config::Config& config, config::StoredState state) {
  if (const std::string refusal = disk_.present() ? config.start_refusal(state) : ""; !refusal.empty()) {
    throw config::InputError("nothing is stored, as the next start would be refused: " + refusal +
                             ". Make the two fit with `set` and `save`, or in the config");
  }
  state_ = std::move(state);
  if (!disk_.present()) return {};
  return disk_.run([path = config::stored_state_path(disk_.folder()), text = format_stored_state(state_)] {
    try {
      replace_file(path, text);
    } catch (const std::runtime_error& error) {
      throw std::runtime_error(std::string(error.what()) +
                               ". The change holds until focd exits. Mend that, and run `save`");
    }
  });
}

}  // namespace focd::service
