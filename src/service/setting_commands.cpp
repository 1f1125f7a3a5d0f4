// The commands that read and change settings.

#include <fmt/format.h>

#include "config/error.hpp"
#include "config/text.hpp"
#include "drive/compensation.hpp"
#include "service/bandwidth_rules.hpp"
#include "service/demands.hpp"
#include "service/force_commands.hpp"
#include "service/handlers.hpp"
#include "service/log.hpp"
#include "service/refusal.hpp"

namespace focd::service {
namespace {

using config::Parameter;

config::Value to_value(const Json& json) {
  if (json.is_boolean()) return json.get<bool>();
  if (json.is_string()) return json.get<std::string>();
  if (json.is_array()) return json.get<std::vector<double>>();
  const bool fits = json.is_number_integer() && std::abs(json.get<double>()) < 9e18;
  return fits ? config::Value(json.get<std::int64_t>()) : config::Value(json.get<double>());
}

Json describe(const Service& service, const Parameter& parameter) {
  return {{"value", to_json(parameter.read(service.settings()))},
          {"unit", config::symbol(parameter.unit)},
          {"source", name(service.config().source(parameter))}};
}

Json describe_one(const Service& service, const Parameter& parameter) {
  Json result{{"key", parameter.key}};
  result.update(describe(service, parameter));
  result["allowed"] = parameter.allowed();
  result["help"] = parameter.help;
  return result;
}

/// For a word that is no table's name. find_parameter() does the same for a slip in a key.
void refuse_mistyped_table(std::string_view word) {
  const std::vector<std::string_view> tables = config::table_names();
  std::vector<std::string_view> names = tables;
  for (const Parameter& parameter : config::parameters()) names.push_back(parameter.key);
  const std::string near = config::nearest(word, names);
  if (std::ranges::find(tables, near) == tables.end()) return;
  throw config::InputError(fmt::format("unknown table {}; did you mean {}?", config::quote(word), near));
}

Pending get(const Call& call) {
  const std::string key = call.text("key");
  Json settings = Json::object();
  for (const Parameter& parameter : config::parameters()) {
    const bool applies = call.service.axis().simulated() || !parameter.key.starts_with("sim.");
    const bool asked = key.empty() ? applies : parameter.key.starts_with(key + '.');
    if (asked) settings[parameter.key] = describe(call.service, parameter);
  }
  if (!settings.empty()) return done(settings);
  refuse_mistyped_table(key);
  return done(describe_one(call.service, config::find_parameter(key)));
}

void require_changeable(const Service& service, const Parameter& parameter) {
  require_not_calibrating(service);
  if (parameter.change == config::Change::at_start) {
    throw Refusal("needs_restart",
                  fmt::format("{} is read at start-up only. Change it in the config, and restart", parameter.key));
  }
  if (parameter.change == config::Change::while_disabled && service.may_be_on()) {
    throw Refusal("not_disabled", fmt::format("{} cannot change while enabled. Run `disable` first", parameter.key));
  }
}

void note_consequences(Json& result, const Service& service, const config::Config& before) {
  if (const std::string note = bandwidth_note(before, service.config()); !note.empty()) add_note(result, note);
  note_softened_force(result, service);
}

Pending set(const Call& call) {
  Service& service = call.service;
  const Parameter& parameter = config::find_parameter(call.text("key"));
  const config::Value value = to_value(call.params["value"]);
  // In the order in which the user can mend them: the value itself, the moment, and then the other keys.
  static_cast<void>(parameter.accept(value));
  require_changeable(service, parameter);
  const config::Config before = service.config();
  config::Config changed = before.with(parameter, value);
  require_bandwidths_fit(before, changed);
  service.reconfigure(std::move(changed));
  log::info(fmt::format("set {} = {}", parameter.key, to_text(parameter.read(service.settings()), parameter.unit)));
  Json result = describe_one(service, parameter);
  note_consequences(result, service, before);
  if (const std::string idle = drive::idle_compensation(service.settings()); !idle.empty()) add_note(result, idle);
  return send(service, drive::Command::Kind::sync, result);
}

Pending save(const Call& call) {
  Service& service = call.service;
  if (!service.disk().present()) {
    throw Refusal("no_state_dir",
                  "there is nowhere to save. Start with --state-dir DIR, or write the values into the config");
  }
  const DiskJob job = service.store().save(service.config());
  Json saved = Json::object();
  for (const auto& [key, stored] : service.store().state().saved) saved[key] = to_json(stored.value);
  log::info(fmt::format("save {}", saved.dump()));
  return when_stored(service, job, {{"saved", saved}});
}

Pending unset(const Call& call) {
  Service& service = call.service;
  const Parameter& parameter = config::find_parameter(call.text("key"));
  const config::Source layer = service.config().top_layer(parameter);
  const bool at_next_start = layer == config::Source::calibration && parameter.change == config::Change::at_start;
  const config::Config before = service.config();
  std::optional<config::Config> changed;
  if (layer >= config::Source::calibration && !at_next_start) {
    require_changeable(service, parameter);
    service.require_applicable(changed.emplace(before.without(parameter)));
  }
  const DiskJob job = service.store().remove(before, parameter, layer);
  if (changed) {
    service.reconfigure(std::move(*changed));
    log::info(
        fmt::format("unset {}, now {}", parameter.key, to_text(parameter.read(service.settings()), parameter.unit)));
  }
  Json result = describe_one(service, parameter);
  if (at_next_start) result["note"] = "the key is read at start-up only, so its calibrated value holds until then";
  note_consequences(result, service, before);
  return when_stored(service, job, result);
}

}  // namespace

void add_setting_commands(CommandTable& table) {
  table.push_back({"get",
                   "Show settings, derived gains included, and where each value came from.",
                   "get control",
                   {plain(Argument::Kind::text, "key", "KEY", "A key or a table; all if absent.")},
                   get});
  table.push_back({"set",
                   "Change a setting in the running drive.",
                   "set limits.current_a 2A",
                   {plain(Argument::Kind::text, "key", "KEY", "The setting's key.").needed(),
                    plain(Argument::Kind::value, "value", "VALUE", "Its new value.").needed()},
                   set});
  table.push_back({"save", "Store what `set` has changed, so that it outlasts a restart.", "save", {}, save});
  table.push_back({"unset",
                   "Drop a value that was set or saved, or else its calibration, now and from the stored state.",
                   "unset limits.current_a",
                   {plain(Argument::Kind::text, "key", "KEY", "The setting's key.").needed()},
                   unset});
}

}  // namespace focd::service
