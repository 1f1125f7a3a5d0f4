#include "cli/render.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "cli/layout.hpp"
#include "config/quantity.hpp"
#include "config/text.hpp"

namespace focd::cli {
namespace {

using service::Json;

struct Suffix {
  std::string_view ending;
  std::string_view unit;
};

Suffix suffix_of(std::string_view name) {
  // Only results have these, so no user types them.
  for (const Suffix& shown : {Suffix{"_nm_per_a", "Nm/A"}, Suffix{"_db", "dB"}, Suffix{"_deg", "deg"}}) {
    if (name.ends_with(shown.ending)) return shown;
  }
  const config::NameEnding ending = config::ending_of(name);
  return {ending.text, config::symbol(ending.unit)};
}

/// A long one is summed up; --json gives it whole.
std::string text_of_list(const std::vector<double>& values, std::string_view unit) {
  constexpr std::size_t kLongestShown = 6;
  if (values.size() <= kLongestShown) return fmt::format("{:.4g} {}", fmt::join(values, ", "), unit);
  return fmt::format("{} values, {:.3g} to {:.3g} {}", values.size(), std::ranges::min(values),
                     std::ranges::max(values), unit);
}

std::string text_of(const Json& value, std::string_view unit) {
  if (value.is_null()) return "-";
  if (value.is_string()) return value.get<std::string>();
  if (value.is_array()) return text_of_list(value.get<std::vector<double>>(), unit);
  if (!value.is_number()) return value.dump();
  const double number = value.get<double>();
  // A position keeps its decimals however far the shaft has turned, and a clock however long the host has been up.
  const bool keeps_decimals = unit == "rad" || (unit == "s" && number >= 1000);
  const std::string digits = !value.is_number_float() ? value.dump()
                             : keeps_decimals         ? fmt::format("{:.5f}", number)
                                                      : fmt::format("{:.5g}", number);
  return unit.empty() ? digits : fmt::format("{} {}", digits, unit);
}

/// A name's ending gives its unit.
void add_fields(Rows& rows, const Json& object) {
  for (const auto& [key, value] : object.items()) {
    const std::string& name = key;
    const Suffix found = suffix_of(name);
    std::string label = name.substr(0, name.size() - found.ending.size());
    std::ranges::replace(label, '_', ' ');
    if (value.contains("p999")) {
      rows.push_back({label, render_durations(value)});
    } else if (value.is_object()) {
      add_fields(rows, value);
    } else if (name == "faults") {
      for (const Json& fault : value) {
        rows.push_back({"fault", paint(text_of(fault["code"], ""), Tone::bad) + ": " + text_of(fault["message"], "")});
      }
    } else if (name == "state") {
      rows.push_back({label, paint_state(text_of(value, ""))});
    } else if (name.ends_with("_valid")) {
      if (value == false) rows.push_back({label, paint("false", Tone::bad)});
    } else if (!value.is_null()) {
      rows.push_back({label, text_of(value, found.unit)});
    }
  }
}

std::vector<std::string> setting_row(const std::string& key, const Json& setting) {
  return {key, text_of(setting["value"], setting["unit"].get<std::string>()), setting["source"]};
}

std::vector<std::string> heading_row(std::vector<std::string> names) {
  for (std::string& name : names) name = paint(name, Tone::bold);
  return names;
}

Rows settings_rows(const Json& result) {
  if (result.contains("key")) return {setting_row(result["key"], result)};
  Rows rows;
  for (const auto& [key, setting] : result.items()) rows.push_back(setting_row(key, setting));
  return rows;
}

Rows calibration_rows(Json result) {
  Rows rows;
  for (const auto& [key, found] : result["settings"].items())
    rows.push_back({key, text_of(found["value"], found["unit"].get<std::string>())});
  result.erase("settings");
  add_fields(rows, result);
  return rows;
}

Rows saved_rows(const Json& saved) {
  if (saved.empty()) return {{"nothing has been set"}};
  Rows rows;
  for (const auto& [key, value] : saved.items()) rows.push_back({key, text_of(value, ""), "saved"});
  return rows;
}

Rows fault_rows(const Json& faults) {
  if (faults.empty()) return {{"no faults"}};
  Rows rows{heading_row({"number", "time", "code", "recording", "message"})};
  for (const Json& fault : faults) {
    const std::string time =
        fault["time_utc"].is_null() ? text_of(fault["time_s"], "s") : text_of(fault["time_utc"], "");
    rows.push_back({text_of(fault["number"], ""), time, text_of(fault["code"], ""),
                    fault["recording"] == true ? "yes" : "no", text_of(fault["message"], "")});
  }
  return rows;
}

Rows axis_rows(const Json& axes) {
  if (axes.empty()) return {{"no axis is running"}};
  constexpr std::size_t kPositionColumn = 3;
  Rows rows{heading_row({"name", "state", "mode", "position", "faults", "socket"})};
  for (const Json& axis : axes) {
    rows.push_back({text_of(axis["name"], ""), paint_state(text_of(axis["state"], "")), text_of(axis["mode"], ""),
                    text_of(axis["position_rad"], "rad"), axis["faults"].is_null() ? "-" : fault_codes(axis["faults"]),
                    text_of(axis["socket"], "")});
  }
  align_right(rows, kPositionColumn);
  return rows;
}

std::string paint_verdict(const std::string& verdict) {
  if (verdict == "failed") return paint("FAILED", Tone::bad);
  return paint(verdict, verdict == "ok" ? Tone::good : verdict == "warning" ? Tone::warning : Tone::faint);
}

Rows finding_rows(const Json& report) {
  Rows rows;
  for (const Json& finding : report["findings"]) {
    rows.push_back({paint_verdict(finding["verdict"]), text_of(finding["check"], ""), text_of(finding["message"], "")});
    if (!finding["remedy"].is_null()) rows.push_back({"", "", "-> " + text_of(finding["remedy"], "")});
  }
  rows.push_back({fmt::format("{} failed, {} warning{}", report["failed"].dump(), report["warnings"].dump(),
                              report["warnings"] == 1 ? "" : "s")});
  return rows;
}

Rows result_rows(std::string_view command, Json result) {
  if (command == "get" || command == "set" || command == "unset") return settings_rows(result);
  if (command == "doctor") return finding_rows(result);
  if (command == "list") return axis_rows(result["axes"]);
  if (command == "save") return saved_rows(result["saved"]);
  if (command == "faults" && result.contains("faults")) return fault_rows(result["faults"]);
  if (command == "calibrate") return calibration_rows(result);
  if (command == "bode") result.erase("points");
  Rows rows;
  add_fields(rows, result);
  return rows;
}

}  // namespace

Json printable_json(const Json& value) {
  if (value.is_string()) return config::printable(value.get_ref<const std::string&>());
  Json safe = value.is_object() ? Json::object() : value.is_array() ? Json::array() : value;
  if (value.is_object()) {
    for (const auto& [key, member] : value.items()) safe[config::printable(key)] = printable_json(member);
  } else if (value.is_array()) {
    for (const Json& item : value) safe.push_back(printable_json(item));
  }
  return safe;
}

std::string paint_state(const std::string& state) {
  if (state == "disabled") return paint(state, Tone::bold);
  return paint(state, state == "enabled" ? Tone::good : state == "calibrating" ? Tone::warning : Tone::bad);
}

std::string fault_codes(const Json& faults) {
  std::vector<std::string> codes;
  for (const Json& fault : faults) codes.push_back(fault["code"]);
  return codes.empty() ? "none" : fmt::format("{}", fmt::join(codes, ","));
}

std::string render_durations(const Json& summary) {
  const auto us = [&](const char* key) { return 1e6 * summary[key].get<double>(); };
  return fmt::format("mean {:.1f} us, 99.9 % {:.1f} us, worst {:.1f} us", us("mean"), us("p999"), us("worst"));
}

std::string render(std::string_view command, const Json& result, std::size_t columns) {
  return render_table(result_rows(command, printable_json(result)), columns);
}

}  // namespace focd::cli
