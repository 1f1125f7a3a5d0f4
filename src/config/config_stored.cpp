// The layers of a Config that lie between the file and --set.

#include <fmt/core.h>

#include <array>

#include "config/config.hpp"
#include "config/error.hpp"
#include "config/text.hpp"

namespace focd::config {
namespace {

/// What a calibration measures through. With the backend among them, a simulation's never reaches a motor.
constexpr auto kWiringKeys = std::to_array<std::string_view>(
    {"hardware.backend", "pwm.phase_a", "pwm.phase_b", "pwm.phase_c", "pwm.inverted", "adc.type", "adc.device",
     "adc.channel_a", "adc.channel_b", "adc.channel_c", "adc.current_v_per_a", "adc.reference_v",
     "position_sensor.type", "position_sensor.device", "position_sensor.hall_a_line", "position_sensor.hall_b_line",
     "position_sensor.hall_c_line", "position_sensor.counts_per_rev", "position_sensor.index_line"});

/// Empty if the calibration fits.
std::string misfit(const StoredState& stored, const Settings& settings) {
  if (stored.calibration.empty()) return {};
  for (const auto& [key, then] : stored.calibrated_for) {
    const Parameter& parameter = find_parameter(key);
    const Value now = parameter.read(settings);
    if (now == then.value) continue;
    return fmt::format(
        "the stored calibration is refused: it was made with {} = {}, which is now {}. Calibrate again, or put "
        "the key back",
        key, to_text(then.value, parameter.unit), to_text(now, parameter.unit));
  }
  return {};
}

}  // namespace

StoredLayer Config::wiring() const {
  StoredLayer layer;
  for (const std::string_view key : kWiringKeys) layer[std::string(key)].value = find_parameter(key).read(settings_);
  return layer;
}

StoredValue Config::to_store(const Parameter& parameter) const {
  return {parameter.read(settings_), value_in_file(parameter)};
}

Value Config::value_in_file(const Parameter& parameter) const {
  for (const std::string_view key : {parameter.key, parameter.alternative}) {
    if (key.empty() || file_->source(find_parameter(key)) != Source::config) continue;
    return find_parameter(key).read(file_->settings_);
  }
  return {};
}

void Config::start(StoredState stored, std::span<const Entry> overrides, const std::string& origin) {
  Config wired = *this;
  wired.apply_layer(overrides, Source::set);
  stored_ = std::move(stored);
  apply_stored(wired.settings_);
  overrides_.assign(overrides.begin(), overrides.end());
  apply_layer(overrides, Source::set);
  finish(origin);
}

std::string Config::start_refusal(const StoredState& stored) const {
  const auto refusal = [this](const StoredState& found, std::span<const Entry> overrides) -> std::string {
    Config fresh = *file_;
    fresh.file_ = file_;
    fresh.state_dir_ = state_dir_;
    try {
      fresh.start(found, overrides, "the config");
      return {};
    } catch (const InputError& error) {
      return error.what();
    }
  };
  const std::string plain = refusal({}, {}).empty() ? refusal(stored, {}) : "";
  return plain.empty() ? refusal(stored, overrides_) : plain;
}

void Config::apply_stored(const Settings& wired) {
  calibration_refusal_ = misfit(stored_, wired);
  if (calibration_refusal_.empty()) {
    apply_stored_layer(stored_.calibration, Source::calibration);
    calibrated_ = stored_.calibration;
  } else {
    warnings_.push_back(calibration_refusal_);
  }
  apply_stored_layer(stored_.saved, Source::set);
}

void Config::apply_stored_layer(StoredLayer& layer, Source layer_source) {
  const std::string path = printable(stored_state_path(state_dir_));
  for (auto entry = layer.begin(); entry != layer.end();) {
    const Parameter& parameter = find_parameter(entry->first);
    const auto& [value, replaced] = entry->second;
    if (const Value in_file = value_in_file(parameter); in_file != replaced) {
      warnings_.push_back(fmt::format("the config file wins over the stored {} = {}: it was edited from {} to {}",
                                      parameter.key, to_text(value, parameter.unit), to_text(replaced),
                                      to_text(in_file)));
      entry = layer.erase(entry);
      continue;
    }
    try {
      assign(parameter, value == Value{} ? value : parameter.accept(value), {layer_source, path, true});
    } catch (const InputError& error) {
      throw InputError(fmt::format("{}: {}", path, error.what()));
    }
    ++entry;
  }
}

/// An incremental encoder without an index counts from wherever the shaft stood at the start.
void Config::drop_alignment_of_other_runs() {
  const hal::PositionSensorSpec& sensor = settings_.board.position_sensor;
  if (sensor.type != hal::PositionSensorType::quadrature || !sensor.index_line.empty()) return;
  for (const char* key : {"position_sensor.offset_rad", "position_sensor.error_table_rad"}) {
    const Parameter& parameter = find_parameter(key);
    if (set_while_running(parameter) || place(parameter) == "calibration") continue;
    reset(parameter);
    erase(calibrated_, parameter);
  }
}

Config Config::with_calibration(std::span<const Measured> values) const {
  Config changed = *this;
  for (const auto& [parameter, value] : values) {
    changed.assign(*parameter, parameter->accept(value), {Source::calibration, "calibration"});
    erase(changed.calibrated_, *parameter);
    changed.calibrated_[std::string(parameter->key)] = changed.to_store(*parameter);
  }
  changed.calibration_refusal_.clear();
  changed.finish("calibration");
  return changed;
}

Source Config::top_layer(const Parameter& parameter) const {
  if (parameter.alternative.empty()) return source(parameter);
  return std::max(source(parameter), source(find_parameter(parameter.alternative)));
}

Config Config::without(const Parameter& parameter) const {
  Config changed = *this;
  if (top_layer(parameter) == Source::calibration) erase(changed.calibrated_, parameter);
  std::vector<const Parameter*> spellings{&parameter};
  if (!parameter.alternative.empty()) spellings.push_back(&find_parameter(parameter.alternative));
  for (const Parameter* each : spellings) {
    changed.assign(*each, each->read(file_->settings_), {file_->source(*each), file_->place(*each)});
  }
  for (const Parameter* each : spellings) {
    const auto found = changed.calibrated_.find(each->key);
    if (found == changed.calibrated_.end()) continue;
    changed.assign(*each, found->second.value, {Source::calibration, "calibration"});
  }
  changed.finish("unset");
  return changed;
}

}  // namespace focd::config
