#include "config/stored_state.hpp"

#include <fmt/format.h>
#include <sys/stat.h>
#include <toml++/toml.h>

#include <algorithm>
#include <array>
#include <cerrno>

#include "config/error.hpp"
#include "config/text.hpp"
#include "config/toml_screen.hpp"
#include "config/toml_value.hpp"

namespace focd::config {
namespace {

constexpr std::int64_t kStoredVersion = 1;
constexpr std::size_t kLargestStoredBytes = std::size_t{256} * 1024;

struct StoredTable {
  std::string_view name;
  StoredLayer StoredState::*layer;
};

constexpr auto kStoredTables = std::to_array<StoredTable>({{"calibration", &StoredState::calibration},
                                                           {"calibrated_for", &StoredState::calibrated_for},
                                                           {"saved", &StoredState::saved}});

/// With every digit, and in a form that reads back as the same kind. The checksum depends on this spelling.
std::string toml_literal(const Value& value) {
  if (const auto* real = std::get_if<double>(&value)) {
    const std::string digits = fmt::format("{}", *real);
    return digits.find_first_of(".en") == std::string::npos ? digits + ".0" : digits;
  }
  if (const auto* table = std::get_if<std::vector<double>>(&value)) return fmt::format("[{}]", fmt::join(*table, ", "));
  const auto* text = std::get_if<std::string>(&value);
  if (text == nullptr) return to_text(value);
  std::string quoted = "\"";
  for (const char c : *text) quoted.append(c == '"' || c == '\\' ? "\\" : "") += c;
  return quoted + '"';
}

std::string format_tables(const StoredState& state) {
  std::string text;
  for (const StoredTable& table : kStoredTables) {
    text += fmt::format("\n[{}]\n", table.name);
    for (const auto& [key, stored] : state.*table.layer) {
      std::string fields;
      for (const auto& [name, value] : {std::pair{"value", stored.value}, std::pair{"replaced", stored.replaced}}) {
        if (value != Value{}) fields += fmt::format("{} {} = {}", fields.empty() ? "" : ",", name, toml_literal(value));
      }
      text += fmt::format("\"{}\" = {{{} }}\n", key, fields);
    }
  }
  return text;
}

/// FNV-1a. A file that has lost its last lines, or has one wrong digit, is still good TOML.
std::string checksum_of(std::string_view text) {
  std::uint64_t hash = 0xCBF29CE484222325;
  for (const char c : text) hash = (hash ^ static_cast<unsigned char>(c)) * 0x100000001B3;
  return fmt::format("{:016x}", hash);
}

[[noreturn]] void refuse_node(const std::string& origin, const toml::node& node, std::string_view fault) {
  throw InputError(fmt::format("{}:{}: the stored state is damaged: {}", origin, node.source().begin.line, fault));
}

StoredValue read_fields(const toml::node& entry, const std::string& origin) {
  if (!entry.is_table()) refuse_node(origin, entry, "an entry is not { value = ... }");
  StoredValue stored;
  for (const auto& [name, node] : *entry.as_table()) {
    if (name != "value" && name != "replaced") refuse_node(origin, node, "unknown field " + quote(name.str()));
    Value& value = name == "value" ? stored.value : stored.replaced;
    value = to_value(node);
    if (value == Value{}) refuse_node(origin, node, "a value is not a number, a switch, a name or a list of numbers");
  }
  return stored;
}

toml::table parse_stored_toml(std::string_view text, const std::string& origin) {
  try {
    return toml::parse(screen_toml(text, origin) + '\n');
  } catch (const toml::parse_error& error) {
    throw InputError(fmt::format("{}:{}: the stored state is damaged: {}", origin, error.source().begin.line,
                                 printable(error.description())));
  }
}

void check_stored_version(const toml::table& document, const std::string& origin) {
  const std::int64_t version = document["version"].value_exact<std::int64_t>().value_or(0);
  if (version < kStoredVersion) throw InputError(origin + ": the stored state is damaged: it has no version");
  if (version == kStoredVersion) return;
  throw InputError(fmt::format("{}: the stored state has version {}, from a newer focd; this one reads version {}",
                               origin, version, kStoredVersion));
}

void check_stored_keys(const StoredState& state, const std::string& origin) {
  try {
    for (const StoredTable& table : kStoredTables) {
      for (const auto& [key, stored] : state.*table.layer) static_cast<void>(find_parameter(key));
    }
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: the stored state is from another focd: {}", origin, error.what()));
  }
}

}  // namespace

bool erase(StoredLayer& layer, const Parameter& parameter) {
  return layer.erase(std::string(parameter.key)) + layer.erase(std::string(parameter.alternative)) > 0;
}

std::string stored_state_path(const std::string& state_dir) {
  return state_dir + (state_dir.ends_with('/') ? "" : "/") + "stored.toml";
}

std::string format_stored_state(const StoredState& state) {
  const std::string tables = format_tables(state);
  return fmt::format(
      "# Written by focd. Do not edit: use `focctl set`, `save` and `unset`.\nversion = {}\nchecksum = \"{}\"\n{}",
      kStoredVersion, checksum_of(tables), tables);
}

StoredState parse_stored_state(std::string_view text, const std::string& origin) {
  const toml::table document = parse_stored_toml(text, origin);
  check_stored_version(document, origin);
  StoredState state;
  for (const auto& [name, node] : document) {
    if (name == "version" || name == "checksum") continue;
    const auto* table = std::ranges::find(kStoredTables, name.str(), &StoredTable::name);
    if (table == kStoredTables.end() || !node.is_table()) refuse_node(origin, node, "unknown " + quote(name.str()));
    for (const auto& [key, entry] : *node.as_table()) {
      (state.*table->layer)[std::string(key.str())] = read_fields(entry, origin);
    }
  }
  // Over what was read rather than over the bytes, so that a copy with other line ends or in UTF-16 still holds.
  if (document["checksum"].value_or(std::string()) != checksum_of(format_tables(state))) {
    throw InputError(origin + ": the stored state is damaged, or was edited: its checksum does not match");
  }
  check_stored_keys(state, origin);
  return state;
}

StoredState read_stored_state(const std::string& path) {
  struct stat info {};
  // A link that leads nowhere, as into a disk that is not mounted, is not the same as nothing stored.
  if (lstat(path.c_str(), &info) != 0 && errno == ENOENT) return {};
  try {
    refuse_special_file(path);
    return parse_stored_state(read_text_file(path, "stored state", kLargestStoredBytes), printable(path));
  } catch (const InputError& error) {
    throw InputError(
        fmt::format("{}. It may hold limits, so the drive does not run without it. Restore the file, or move it away "
                    "to run on the config alone",
                    error.what()));
  }
}

}  // namespace focd::config
