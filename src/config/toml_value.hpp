#pragma once

#include <toml++/toml.h>

#include "config/parameter.hpp"

namespace focd::config {

/// TOML reads a whole number as an integer, which has no negative zero. Its two characters give that one away.
inline double to_list_entry(const toml::node& entry) {
  const auto* integer = entry.as_integer();
  if (integer == nullptr) return entry.value_or(0.0);
  const bool has_sign = entry.source().end.column - entry.source().begin.column == 2;
  return integer->get() == 0 && has_sign ? -0.0 : static_cast<double>(integer->get());
}

/// Absent for a node that no setting can hold.
inline Value to_value(const toml::node& node) {
  if (const auto* boolean = node.as_boolean()) return boolean->get();
  if (const auto* integer = node.as_integer()) return integer->get();
  if (const auto* real = node.as_floating_point()) return real->get();
  if (const auto* text = node.as_string()) return text->get();
  if (!node.is_array()) return {};
  std::vector<double> numbers;
  for (const toml::node& entry : *node.as_array()) {
    if (!entry.is_number()) return {};
    numbers.push_back(to_list_entry(entry));
  }
  return numbers;
}

}  // namespace focd::config
