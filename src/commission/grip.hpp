#pragma once

#include "commission/study.hpp"

namespace focd::commission {

/// The rotor, held by a field that pulls it along like a spring. Angles and speeds of the field are electrical.
class Grip {
 public:
  explicit Grip(Study& study) : study_(study) {}

  /// From a rotor at rest at any angle, without letting it swing. Throws Failure if it does not follow.
  Task<> take();
  Task<> release();

  /// Turns the field and returns the samples on the way.
  Task<Samples> turn_to(double angle_rad, double speed_rad_s = HUGE_VAL);
  /// Ramps the current in `duration_s`, and returns the samples on the way.
  Task<Samples> ramp_to(double current_a, double duration_s);
  /// Makes `current_a` the one that holds the rotor from now on.
  Task<> hold_with(double current_a);
  /// Waits for the rotor to come to rest.
  Task<> settle();
  /// The demand that holds it, for a caller that wants to vary it.
  [[nodiscard]] drive::Demand field() const;
  /// After a change to the study.
  void retune();

  [[nodiscard]] double current_a() const { return current_a_; }
  [[nodiscard]] double angle_rad() const { return angle_rad_; }
  /// Where the field would put the shaft back to its start.
  [[nodiscard]] double centre_rad() const;
  [[nodiscard]] double pole_pairs() const { return 1 / std::abs(shaft_per_field); }
  /// At which the rotor would swing about the field.
  [[nodiscard]] double natural_rad_s() const { return std::sqrt(rad_s2_per_a * current_a_ * pole_pairs()); }
  [[nodiscard]] double acceleration_rad_s2() const;

  // Both are rough, and later steps refine them.
  /// The shaft's acceleration for each amp.
  double rad_s2_per_a = 0;
  /// One over the pole pairs; negative if the sensor counts against the field.
  double shaft_per_field = 1.0 / 8;

 private:
  [[nodiscard]] config::Settings trial() const;
  Task<> take_unseen();
  Task<> settle_unseen();
  Task<> lead_into_field(double angle_rad);
  Task<> find_ratio();
  Task<double> resting_rad();
  [[nodiscard]] double damping_a_s_per_rad(double per_natural) const;

  Study& study_;
  double current_a_ = 0;
  double angle_rad_ = 0;
  bool knows_direction_ = false;
};

[[noreturn]] void fail_to_follow(const Grip& grip);

}  // namespace focd::commission
