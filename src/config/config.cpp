#include "config/config.hpp"

#include <fmt/core.h>

#include <numbers>

#include "config/checks.hpp"
#include "config/error.hpp"
#include "config/text.hpp"
#include "config/toml_reader.hpp"
#include "hal/chips/parts.hpp"

namespace focd::config {
namespace {

constexpr std::size_t kLargestConfigBytes = std::size_t{256} * 1024;

/// A caller may hold a copy of a row, so its key says which it is.
std::size_t index_of(const Parameter& parameter) { return &find_parameter(parameter.key) - parameters().data(); }

Entry read_override(std::string_view text) {
  const std::size_t equals = text.find('=');
  if (equals == std::string_view::npos) {
    throw InputError(fmt::format("--set: {} is not KEY=VALUE, as in limits.current_a=2", quote(text)));
  }
  std::string_view value = trim(text.substr(equals + 1));
  if (value.size() >= 2 && value.front() == '"' && value.back() == '"') value = value.substr(1, value.size() - 2);
  try {
    return {&find_parameter(trim(text.substr(0, equals))), std::string(value), "--set"};
  } catch (const InputError& error) {
    throw InputError(fmt::format("--set: {}", error.what()));
  }
}

/// A chip that the config names brings its usual clock, and is the one that a simulated rig has.
template <class Part>
void fit(const Part& part, Source clock_source, double& spi_hz, std::string_view& emulated) {
  if (part.open == nullptr) return;
  if (clock_source == Source::by_default) spi_hz = part.spi.usual_hz;
  emulated = part.name;
}

}  // namespace

std::string_view name(Source source) {
  switch (source) {
    case Source::config: return "config";
    case Source::calibration: return "calibration";
    case Source::set: return "set";
    default: return "default";
  }
}

Config Config::load(const std::string& path, std::span<const std::string> overrides, const std::string& state_dir) {
  return parse(read_text_file(path, "config", kLargestConfigBytes), path, overrides, state_dir);
}

Config Config::parse(std::string_view toml, const std::string& origin, std::span<const std::string> overrides,
                     const std::string& state_dir) {
  const std::string file = printable(origin);
  if (toml.size() > kLargestConfigBytes) {
    throw InputError(fmt::format("{}: the config is larger than the limit of {} bytes", file, kLargestConfigBytes));
  }
  Config config;
  for (const Parameter& parameter : parameters()) config.reset(parameter);
  config.apply_layer(read_toml(decode_text(toml), file), Source::config);
  // Before the overrides, so that changing the drive's belief leaves the simulated truth alone.
  config.apply_fallbacks();
  config.file_ = std::make_shared<const Config>(config);

  std::vector<Entry> entries;
  for (const std::string& text : overrides) entries.push_back(read_override(text));
  config.state_dir_ = state_dir;
  config.start(state_dir.empty() ? StoredState{} : read_stored_state(stored_state_path(state_dir)), entries, file);
  return config;
}

Config Config::with(const Parameter& parameter, const Value& value) const {
  Config changed = *this;
  if (std::holds_alternative<std::monostate>(value)) {
    changed.reset(parameter);
  } else {
    changed.assign(parameter, parameter.accept(value), {Source::set, "set"});
  }
  changed.finish("set");
  return changed;
}

Source Config::source(const Parameter& parameter) const { return origins_[index_of(parameter)].source; }

const std::string& Config::place(const Parameter& parameter) const { return origins_[index_of(parameter)].place; }

bool Config::set_while_running(const Parameter& parameter) const {
  return source(parameter) == Source::set && place(parameter) == "set";
}

void Config::assign(const Parameter& parameter, const Value& value, const Origin& origin) {
  parameter.write(settings_, value);
  origins_[index_of(parameter)] = origin;
  if (!parameter.alternative.empty() && !std::holds_alternative<std::monostate>(value)) {
    reset(find_parameter(parameter.alternative));
  }
}

void Config::reset(const Parameter& parameter) {
  parameter.write(settings_, parameter.default_value);
  origins_[index_of(parameter)] = {};
}

void Config::apply_layer(std::span<const Entry> entries, Source layer) {
  for (const Entry& entry : entries) {
    const Parameter& parameter = *entry.parameter;
    try {
      const Value value = parameter.accept(entry.value);
      if (!parameter.alternative.empty() && !std::holds_alternative<std::monostate>(value)) {
        const Parameter& other = find_parameter(parameter.alternative);
        const bool same_layer = source(other) == layer && !origins_[index_of(other)].stored;
        if (same_layer && !std::holds_alternative<std::monostate>(other.read(settings_))) {
          throw InputError(
              fmt::format("{} and {} ({}) say the same thing; give only one", parameter.key, other.key, place(other)));
        }
      }
      assign(parameter, value, {layer, entry.place});
    } catch (const InputError& error) {
      throw InputError(fmt::format("{}: {}", entry.place, error.what()));
    }
  }
}

void Config::apply_fallbacks() {
  const auto given = [this](std::string_view key) {
    return !key.empty() && source(find_parameter(key)) != Source::by_default;
  };
  for (const Parameter& parameter : parameters()) {
    if (!given(parameter.fallback) || given(parameter.key) || given(parameter.alternative)) continue;
    const Parameter& from = find_parameter(parameter.fallback);
    const Value value = from.read(settings_);
    if (!std::holds_alternative<std::monostate>(value)) assign(parameter, value, origins_[index_of(from)]);
  }
}

void Config::finish(const std::string& origin) {
  drop_alignment_of_other_runs();
  hal::BoardSpec& board = settings_.board;
  fit(hal::part_of(board.adc), source(find_parameter("adc.spi_hz")), board.adc.spi_hz, settings_.sim.adc.chip);
  fit(hal::part_of(board.position_sensor), source(find_parameter("position_sensor.spi_hz")),
      board.position_sensor.spi_hz, settings_.sim.encoder.chip);
  const auto calibrated = [this](std::string_view key) { return source(find_parameter(key)) == Source::calibration; };
  settings_.control.current_bandwidth_is_ceiling = calibrated("control.current_bandwidth_hz");
  settings_.control.velocity_bandwidth_is_ceiling = calibrated("control.velocity_bandwidth_hz");
  sim::MotorSpec& motor = settings_.sim.motor;
  if (settings_.sim_kv_rpm_per_v && motor.pole_pairs > 0) {
    // Kv is in rpm per peak line-to-line volt, and that voltage is sqrt(3) p psi omega.
    constexpr double factor = 60 / (2 * std::numbers::pi * std::numbers::sqrt3);
    motor.flux_linkage_wb = factor / (motor.pole_pairs * *settings_.sim_kv_rpm_per_v);
    const Parameter& flux = find_parameter("sim.motor.flux_linkage_wb");
    origins_[index_of(flux)] = origins_[index_of(find_parameter(flux.alternative))];
  }
  check_required(*this, origin);
  check_relations(*this);
}

}  // namespace focd::config
