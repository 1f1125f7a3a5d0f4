#include "drive/protection/supervisor.hpp"

#include <utility>

namespace focd::drive {
namespace {

/// Motion is judged this often, which is quick enough and spares most cycles the work.
constexpr Nanoseconds kReviewNs = 900'000;

/// No gain has a part in that, so the remedy is another.
Fault of_open_loop(Fault runaway) noexcept {
  runaway.code =
      runaway.code == FaultCode::past_soft_limit ? FaultCode::open_loop_past_soft_limit : FaultCode::open_loop_too_fast;
  return runaway;
}

}  // namespace

Fault Supervisor::step(const Tuning& tuning, const Order& order, const Observation& now) noexcept {
  const std::optional<Review> review = measure(tuning, now);
  if (verdict_) {
    // Only a shaft that is seen can be braked.
    return !now.position || (review && braking_->has_ended(tuning, *review)) ? verdict_ : Fault{};
  }
  // A voltage that passes the regulators is a test signal.
  if (order.demand.mode != Mode::inject) {
    if (const Fault verdict = oscillation_.step(tuning, order.demand.mode, now)) return intervene(tuning, verdict);
  }
  return review ? judge(tuning, order, *review) : Fault{};
}

std::optional<Review> Supervisor::measure(const Tuning& tuning, const Observation& now) noexcept {
  if (!now.position || !last_) {
    last_ = now.position ? std::optional(now) : std::nullopt;
    reviewed_ = now;
    torque_sum_a_ = 0;
    cycles_ = 0;
    smoother_ = {};
    runaway_ = {};
    slow_oscillation_ = {};
    return std::nullopt;
  }
  if (braking_) {
    braking_a_ = braking_->step_a(tuning, control::distance_rad(*last_->position, *now.position),
                                  control::to_seconds(now.at - last_->at));
  }
  last_ = now;
  torque_sum_a_ += now.torque_a;
  ++cycles_;
  if (now.at - reviewed_.at < kReviewNs) return std::nullopt;

  const float elapsed_s = control::to_seconds(now.at - reviewed_.at);
  const float moved_rad = control::distance_rad(*reviewed_.position, *now.position);
  velocity_rad_s_ = smoother_.step(moved_rad / elapsed_s, tuning.supervisor.smoothing_s, elapsed_s);
  const float torque_a = std::exchange(torque_sum_a_, 0.0F) / static_cast<float>(std::exchange(cycles_, 0));
  reviewed_ = now;
  return Review{elapsed_s, *now.position, moved_rad, velocity_rad_s_, torque_a, now.peak_a, now.bus_v, now.saturated};
}

Fault Supervisor::judge(const Tuning& tuning, const Order& order, const Review& now) noexcept {
  oscillation_.review(tuning, order, now);
  // Braking needs the commutation to be right, and in open loop the drive does not rely on that.
  if (const Fault fault = commutation_.step(tuning, order, now)) return fault;
  if (const Fault fault = slow_oscillation_.step(tuning, order, now)) return intervene(tuning, fault);
  const Fault verdict = runaway_.step(tuning, order, now);
  if (!verdict) return {};
  if (order.demand.mode == Mode::open_loop) return of_open_loop(verdict);
  const Fault oscillation = oscillation_.suspicion();
  return intervene(tuning, oscillation ? oscillation : verdict);
}

/// Returns the verdict if the motor cannot be braked.
Fault Supervisor::intervene(const Tuning& tuning, const Fault& verdict) noexcept {
  if (tuning.supervisor.braking_gain_a_s_per_rad == 0 || !last_) return verdict;
  verdict_ = verdict;
  braking_.emplace(velocity_rad_s_);
  commutation_ = {};
  return {};
}

bool Supervisor::takes_over(const Tuning& tuning, const Fault& fault) noexcept {
  if (fault.code != FaultCode::overspeed) return false;
  if (const Fault suspicion = runaway_.suspicion(); suspicion && !verdict_) intervene(tuning, suspicion);
  return static_cast<bool>(verdict_);
}

Fault Supervisor::true_cause(const Tuning& tuning, const Fault& fault) const noexcept {
  const Fault found = verdict_ ? verdict_ : oscillation_.suspicion();
  if (!found) return fault;
  switch (fault.code) {
    case FaultCode::none: return verdict_;
    case FaultCode::overcurrent:
    case FaultCode::overspeed:
    case FaultCode::following_error: return found;
    case FaultCode::commutation: {
      // The observer cannot follow a quick oscillation, so the back-EMF is not where it says.
      const control::MotorModel& motor = tuning.current.motor;
      const float swing_v =
          oscillation_.speed_swing_rad_s() * static_cast<float>(motor.pole_pairs) * motor.flux_linkage_wb;
      return found.code == FaultCode::oscillation && swing_v > fault.value ? found : fault;
    }
    default: return fault;
  }
}

}  // namespace focd::drive
