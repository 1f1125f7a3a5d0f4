#pragma once

#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "commission/task.hpp"
#include "drive/links.hpp"

namespace focd::commission {

/// A procedure cannot go on. The message names the physical cause, and what to do.
class Failure : public std::runtime_error {
 public:
  /// `code` is for programs.
  Failure(std::string code, const std::string& message) : std::runtime_error(message), code_(std::move(code)) {}
  [[nodiscard]] const std::string& code() const { return code_; }

 private:
  std::string code_;
};

/// For a test motion that oscillates.
Failure oscillation_failure(double frequency_hz);

struct Sample : drive::Row {
  /// Since the first sample.
  double time_s = 0;
  /// The unfiltered sensor, counted across turns, in the direction that the drive had at the start.
  double sensor_rad = 0;
};

using Samples = std::vector<Sample>;

/// The drive as a procedure has it: the commands that any client could send, and every row that comes back. It runs
/// on an ordinary thread, so nothing that it asks for may depend on being answered in time.
class Lab {
 public:
  explicit Lab(int direction) : direction_(direction) {}
  virtual ~Lab() = default;
  Lab(const Lab&) = delete;
  Lab& operator=(const Lab&) = delete;

  virtual drive::Sequence send(const drive::Command& command) = 0;
  /// What a row's positions count from.
  [[nodiscard]] virtual control::Position origin() const = 0;
  virtual void try_settings(const config::Settings& trial) = 0;
  /// `share` is of the whole procedure.
  virtual void report(std::string_view step, double share) = 0;

  /// Lets the waiting procedure go on with this row.
  void feed(const drive::Row& row);

  struct Next : std::suspend_always {
    Lab* lab;
    void await_suspend(std::coroutine_handle<> waiting) const noexcept { lab->waiting_ = waiting; }
    void await_resume() const { lab->check(); }
  };
  /// Waits for the next sample. Throws Failure if the shaft has gone too far.
  [[nodiscard]] Next next() { return {{}, this}; }
  [[nodiscard]] const Sample& now() const { return now_; }

  // Each returns once the drive has acted on it.
  Task<> obey(drive::Command::Kind kind);
  Task<> enable();
  Task<> demand(drive::Demand wanted);
  Task<> excite(drive::Excitation excitation);

  Task<> wait(double duration_s);
  /// Whether the shaft does so within `patience_s`.
  Task<bool> comes_to_rest(double patience_s);
  Task<Samples> record(double duration_s);
  /// For a field, which turns on time whatever the shaft does.
  Task<Samples> record_until_profile_ends();
  /// For a move in closed loop. Throws Failure, with the cause, once it has taken far longer than `planned_s`.
  Task<Samples> record_move(double planned_s);

  /// Either way from where the shaft is now.
  void limit_travel(double travel_rad);
  /// The gate goes off at this share of the travel. The rest is for coasting.
  void trip_at(double share) { trip_share_ = share; }
  [[nodiscard]] double travel_rad() const { return travel_rad_; }
  /// From where it was then.
  [[nodiscard]] double displacement_rad() const { return now_.sensor_rad - start_rad_; }

 private:
  Task<> obey(drive::Command command);
  Task<Samples> record_while_under_way(double longest_s);
  void check() const;

  int direction_;
  std::coroutine_handle<> waiting_;
  Sample now_;
  std::optional<hal::Nanoseconds> first_at_;
  hal::Nanoseconds renewed_at_ = 0;
  double start_rad_ = 0;
  double travel_rad_ = HUGE_VAL;
  double trip_share_ = 1;
};

}  // namespace focd::commission
