#pragma once

#include <cstdint>
#include <optional>

namespace focd::control {

/// A rotor in electrical terms, with its angle counted from the nominal start of the sector that it is in.
struct SectorMotion {
  float angle_rad = 0;
  float speed_rad_s = 0;
  float acceleration_rad_s2 = 0;
};

/// Where a sector really begins and ends, in the same terms.
struct SectorBounds {
  float low_rad = 0;
  float high_rad = 0;

  [[nodiscard]] float middle_rad() const noexcept { return 0.5F * (low_rad + high_rad); }
};

/// Tracks angle, speed and load from the instants at which a rotor crosses known edges, and from the motor's torque.
///
/// Edges come at any interval, so it is a Kalman filter. Between them it knows only that the next has not come yet.
class EdgeObserver {
 public:
  /// Somewhere in the sector, at any speed.
  void start(SectorBounds sector, std::int64_t at_ns) noexcept;
  /// `driven_rad_s2` is what the motor's torque alone would do. `bandwidth_rad_s` holds at 1000 edges a second.
  void predict(float bandwidth_rad_s, float driven_rad_s2, std::int64_t to_ns) noexcept;
  /// The angle counts from this much further on.
  void shift(float by_rad) noexcept {
    angle_rad_ -= by_rad;
    edge_rad_ -= by_rad;
  }
  /// The rotor passed `edge_rad` at `at_ns`, going the `way` of 1 or -1. `doubt_rad` is the rms error of that angle.
  void cross(float edge_rad, float doubt_rad, int way, std::int64_t at_ns) noexcept;
  /// The rotor is still within `sector`, as far as is known. Gives the estimate.
  SectorMotion confine(SectorBounds sector) noexcept;

  /// Whether the edges come steadily enough to say where between them the rotor is.
  [[nodiscard]] bool interpolates() const noexcept;
  /// Whether they also come where they are expected, so that the speed can be relied on.
  [[nodiscard]] bool confident() const noexcept { return interpolates() && expected_edges_ >= 2 && keeps_pace_; }

 private:
  /// Of angle, speed and load, at the last edge.
  struct Covariance {
    float aa = 0, as = 0, al = 0, ss = 0, sl = 0, ll = 0;
  };

  [[nodiscard]] Covariance covariance_after(float elapsed_s) const noexcept;
  void correct(const Covariance& c, float error_rad, float variance_rad2) noexcept;
  void start_over(float edge_rad, float error_rad, float variance_rad2, float elapsed_s) noexcept;
  SectorMotion confined(SectorBounds sector) noexcept;
  void stall(float at_rad) noexcept;
  void break_away() noexcept;
  [[nodiscard]] bool is_quiet() const noexcept;

  float angle_rad_ = 0;
  float speed_rad_s_ = 0;
  float load_rad_s2_ = 0;
  float driven_rad_s2_ = 0;
  float bandwidth_rad_s_ = 0;
  Covariance covariance_;
  std::int64_t at_ns_ = 0;
  std::int64_t covariance_at_ns_ = 0;
  std::int64_t edge_at_ns_ = 0;
  /// The last edge, or the last breakaway if that was later; and the angle at a breakaway that no edge has followed
  /// yet.
  std::int64_t stirred_at_ns_ = 0;
  std::optional<float> broke_away_at_rad_;
  /// Since the last edge.
  bool stalled_ = false;
  int way_ = 0;
  float edge_rad_ = 0;
  /// How far the last edge was from where it was expected, and the variance of an edge by how that has changed.
  float error_rad_ = 0;
  float scatter_rad2_ = 0;
  /// In a row, counted up to two.
  int expected_edges_ = 0;
  /// Between the last two edges; 0 unless both went the same way.
  float interval_s_ = 0;
  /// Whether the speed is still near that between those edges.
  bool keeps_pace_ = false;
};

}  // namespace focd::control
