#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "config/parameter.hpp"
#include "config/stored_state.hpp"

namespace focd::config {

enum class Source { by_default, config, calibration, set };

/// "default", "config", "calibration" or "set".
std::string_view name(Source source);

/// One result of a calibration.
struct Measured {
  const Parameter* parameter = nullptr;
  Value value;
};

/// A valid set of settings, with where each came from. Every function throws InputError rather than make an
/// invalid one, and a change makes a copy, so a refused change leaves nothing behind.
class Config {
 public:
  /// `overrides` are "KEY=VALUE", as given to --set. What is stored in `state_dir` lies between them and the file.
  static Config load(const std::string& path, std::span<const std::string> overrides,
                     const std::string& state_dir = "");
  /// `origin` is what messages call the text.
  static Config parse(std::string_view toml, const std::string& origin, std::span<const std::string> overrides,
                      const std::string& state_dir = "");

  /// A string is read as the user typed it, so "500mA" and "true" do for a current and a switch.
  /// An absent value puts the default back.
  [[nodiscard]] Config with(const Parameter& parameter, const Value& value) const;
  /// All of them or none, in place of whatever was set for those keys.
  [[nodiscard]] Config with_calibration(std::span<const Measured> values) const;
  /// Takes away top_layer(): a value that was set gives way to a calibrated one, and that to the file's.
  [[nodiscard]] Config without(const Parameter& parameter) const;

  [[nodiscard]] const Settings& settings() const { return settings_; }
  [[nodiscard]] Source source(const Parameter& parameter) const;
  /// Where the value was written, for messages: "rig.toml:12", "--set", "set" or "default".
  [[nodiscard]] const std::string& place(const Parameter& parameter) const;
  /// The later of the key's source and that of the key which says the same thing another way.
  [[nodiscard]] Source top_layer(const Parameter& parameter) const;
  /// By with(), as against by --set or in an earlier run.
  [[nodiscard]] bool set_while_running(const Parameter& parameter) const;

  /// Empty if nothing is stored.
  [[nodiscard]] const std::string& state_dir() const { return state_dir_; }
  /// As it was found at the start, less the values over which the file has won.
  [[nodiscard]] const StoredState& stored() const { return stored_; }
  /// What was stored and is not used, and why.
  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }
  /// Why the stored calibration is not used, with the key that differs. Empty if it is, or if there is none.
  [[nodiscard]] const std::string& calibration_refusal() const { return calibration_refusal_; }
  /// Why a start would be refused if it found `stored`; empty if it would not. That is a start without --set, unless
  /// the config needs its --set to start at all.
  [[nodiscard]] std::string start_refusal(const StoredState& stored) const;
  /// The present value, with the file's.
  [[nodiscard]] StoredValue to_store(const Parameter& parameter) const;
  /// The sensor and wiring keys, on which a calibration depends.
  [[nodiscard]] StoredLayer wiring() const;

 private:
  struct Origin {
    Source source = Source::by_default;
    std::string place = "default";
    bool stored = false;
  };

  void assign(const Parameter& parameter, const Value& value, const Origin& origin);
  void reset(const Parameter& parameter);
  void apply_layer(std::span<const Entry> entries, Source source);
  void apply_fallbacks();
  /// Lays the stored state and the overrides over the file.
  void start(StoredState stored, std::span<const Entry> overrides, const std::string& origin);
  void apply_stored(const Settings& wired);
  void apply_stored_layer(StoredLayer& layer, Source source);
  [[nodiscard]] Value value_in_file(const Parameter& parameter) const;
  void drop_alignment_of_other_runs();
  void finish(const std::string& origin);

  Settings settings_;
  std::vector<Origin> origins_ = std::vector<Origin>(parameters().size());
  /// The defaults and the file alone, which need not be valid.
  std::shared_ptr<const Config> file_;
  std::vector<Entry> overrides_;
  /// The calibration in force, some of which a value that was set may hide.
  StoredLayer calibrated_;
  std::string state_dir_;
  StoredState stored_;
  std::vector<std::string> warnings_;
  std::string calibration_refusal_;
};

}  // namespace focd::config
