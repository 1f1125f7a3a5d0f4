#pragma once

#include "config/config.hpp"
#include "service/disk.hpp"

namespace focd::service {

/// What the next start is to find. Each change writes all of it, so one write that succeeds makes up for any that
/// failed. A change that would keep the drive from starting throws config::InputError, and changes nothing.
class SettingsStore {
 public:
  SettingsStore(Disk& disk, const config::Config& config) : disk_(disk), state_(config.stored()) {}

  /// Adds what `set` has changed in `config`.
  DiskJob save(const config::Config& config);
  /// Adds the values, which `config` has taken. `replace_all` drops what earlier calibrations found.
  DiskJob add_calibration(const config::Config& config, std::span<const config::Measured> values, bool replace_all);
  /// Removes the key from the layer of that source.
  DiskJob remove(const config::Config& config, const config::Parameter& parameter, config::Source source);

  [[nodiscard]] const config::StoredState& state() const { return state_; }

 private:
  DiskJob write(const config::Config& config, config::StoredState state);

  Disk& disk_;
  config::StoredState state_;
};

}  // namespace focd::service
