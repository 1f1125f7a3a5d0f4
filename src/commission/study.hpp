#pragma once

#include "commission/lab.hpp"
#include "config/config.hpp"
#include "control/gain_design.hpp"

namespace focd::commission {

/// Whether the sensor shows the shaft finely enough to measure the motor by. Otherwise only the winding's voltages do.
bool sees_shaft(const config::Settings& settings);

/// What a calibration knows so far. Its steps read it and add to it.
struct Study {
  Study(Lab& in_lab, const config::Config& config);

  Lab& lab;
  const config::Config given;
  /// The user's settings with the findings in place.
  config::Settings belief;
  std::vector<config::Measured> findings;
  /// Where the sensor counted up at the start.
  const int direction;

  double bus_v = 0;
  double delay_s = 0;
  /// With the gate off, rms.
  double current_noise_a = 0;
  double sensor_noise_rad = 0;
  /// Good enough to close the current loop on, long before the winding is measured.
  control::Winding rough_winding;
  /// What the user allows for holding and turning the rotor.
  std::optional<double> chosen_current_a;

  void found(std::string_view key, config::Value value);
  /// Whether the user has given the key, as against a default or an earlier calibration.
  [[nodiscard]] bool user_gave(std::string_view key) const;

  [[nodiscard]] bool sees_shaft() const { return commission::sees_shaft(belief); }
  [[nodiscard]] double rate_hz() const { return belief.control.current_rate_hz; }
  [[nodiscard]] double ceiling_v() const;
  /// The most that any step asks for, which leaves room for noise and overshoot below the user's limit.
  [[nodiscard]] double most_current_a() const { return 0.88 * belief.limits.current_a; }
  /// The most that limits.supply_current_a lets into a winding at rest, with a margin.
  [[nodiscard]] double supplied_current_a() const;
  /// A current that the winding can carry throughout without warming much, and that the bus can drive.
  [[nodiscard]] double test_current_a() const;

  /// The belief, without the user's gains and soft limits, and with a tame current loop.
  [[nodiscard]] config::Settings trial() const;
  /// A trial that takes nothing about the motor on trust. Its angles are electrical.
  [[nodiscard]] config::Settings blind_trial() const;
  /// The gate goes off unless the lab keeps renewing it.
  Task<> demand(drive::Demand wanted);
};

}  // namespace focd::commission
