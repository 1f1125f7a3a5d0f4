#include "commission/calibration.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "commission/alignment.hpp"
#include "commission/bandwidths.hpp"
#include "commission/hall_table.hpp"
#include "commission/mechanics.hpp"
#include "commission/towing.hpp"
#include "commission/winding.hpp"
#include "commission/wiring.hpp"
#include "drive/compensation.hpp"

namespace focd::commission {
namespace {

constexpr double kDegreesInRad = 360 / control::kTurnRad;
/// Electrical, each way.
constexpr double kLeastTravelRad = 330 / kDegreesInRad;

/// Where each step begins, as a share of a usual run.
constexpr std::array<double, kStepNames.size()> kStepShares{0, 0.01, 0.08, 0.42, 0.5, 0.5, 0.82, 0.82, 0.99, 0.99};

struct Prerequisite {
  Step of;
  std::string_view key;
  Step from;
};

/// Those of `flux` hold for the later steps too, and those of `gains` for `cogging`.
constexpr auto kPrerequisites = std::to_array<Prerequisite>({
    {Step::flux, "motor.resistance_ohm", Step::resistance},
    {Step::flux, "motor.ld_h", Step::inductance},
    {Step::flux, "motor.pole_pairs", Step::alignment},
    {Step::flux, "position_sensor.offset_rad", Step::alignment},
    {Step::gains, "motor.flux_linkage_wb", Step::flux},
    {Step::gains, "motor.inertia_kgm2", Step::inertia},
});

std::string_view name(Step step) { return kStepNames[static_cast<std::size_t>(step)]; }

void begin(Lab& lab, Step step) { lab.report(name(step), kStepShares[static_cast<std::size_t>(step)]); }

/// A salient rotor leaves a field whose own flux outweighs the magnets'. So the current comes down until it does not.
/// Returns the magnets' flux, roughly.
Task<double> settle_on_current(Study& study, Grip& grip, const CalibrationRequest& request) {
  constexpr int kMostHalvings = 4;
  constexpr double kLeastSaliency = 1.15;
  for (int halvings = 0;; ++halvings) {
    const Inductances found = co_await measure_inductance(study, grip, request.wants(Step::inductance));
    const double least_h = std::min(found.ld_h, found.lq_h);
    const double most_h = std::max(found.ld_h, found.lq_h);
    study.rough_winding.inductance_h = least_h;
    grip.retune();
    const double field_wb = co_await measure_field_flux(study, grip);
    // The few percent are for what the inductances may be out by.
    const double spare_wb = 1.04 * field_wb - most_h * grip.current_a();
    const bool salient = most_h > kLeastSaliency * least_h;
    if (!salient || spare_wb >= (0.94 * most_h - least_h) * grip.current_a() || halvings == kMostHalvings) {
      if (request.wants(Step::inductance)) {
        study.found("motor.ld_h", found.ld_h);
        study.found("motor.lq_h", found.lq_h);
      }
      co_return std::max(field_wb - found.ld_h * grip.current_a(), 0.05 * std::abs(field_wb));
    }
    co_await grip.hold_with(grip.current_a() / 2);
  }
}

Task<> align_hall(Study& study, Grip& grip) {
  const HallTable found = co_await measure_hall_table(study, grip);
  study.found("position_sensor.direction", std::int64_t{found.direction});
  study.found("position_sensor.offset_rad", found.offset_rad);
  study.found("position_sensor.hall_shifts_rad", found.shifts_rad);
  co_return {};
}

Task<> align(Study& study, Grip& grip, const CalibrationRequest& request) {
  if (study.belief.board.position_sensor.type == hal::PositionSensorType::hall)
    co_return co_await align_hall(study, grip);
  const Alignment found = co_await measure_alignment(study, grip);
  require_quiet_sensors(study, found.pole_pairs);
  if (request.wants(Step::alignment)) {
    // The user's own count stays theirs, so that it is checked again next time.
    if (!study.user_gave("motor.pole_pairs")) study.found("motor.pole_pairs", std::int64_t{found.pole_pairs});
    study.found("position_sensor.direction", std::int64_t{found.direction});
    study.found("position_sensor.offset_rad", found.offset_rad);
  }
  if (request.wants(Step::linearity)) study.found("position_sensor.error_table_rad", found.error_table_rad);
  co_return {};
}

Task<> identify_mechanics(Study& study, const Grip& grip, double flux_wb, const CalibrationRequest& request) {
  const double pole_pairs = *study.belief.motor.pole_pairs;
  const int direction = grip.shaft_per_field > 0 ? study.direction : -study.direction;
  if (direction != study.belief.board.position_sensor.direction || std::abs(grip.pole_pairs() / pole_pairs - 1) > 0.1) {
    throw Failure("pole_pairs",
                  fmt::format("the motor has about {:.0f} pole pairs and the sensor's direction is {}, which "
                              "the settings do not say. Run `calibrate alignment` first",
                              grip.pole_pairs(), direction));
  }
  const Mechanics guess{flux_wb, 1.5 * pole_pairs * flux_wb / grip.rad_s2_per_a};
  const Mechanics found = co_await measure_mechanics(study, guess, grip.current_a());
  if (request.wants(Step::flux)) study.found("motor.flux_linkage_wb", found.flux_linkage_wb);
  if (request.wants(Step::inertia)) {
    study.found("motor.inertia_kgm2", found.inertia_kgm2);
    study.found("motor.coulomb_nm", found.coulomb_nm);
    study.found("motor.viscous_nm_s_per_rad", found.viscous_nm_s_per_rad);
  }
  co_return {};
}

Task<> identify_unseen_mechanics(Study& study, Grip& grip, double flux_wb, const CalibrationRequest& request) {
  const Mechanics found =
      co_await measure_by_towing(study, grip, flux_wb + study.rough_winding.inductance_h * grip.current_a());
  if (request.wants(Step::flux)) study.found("motor.flux_linkage_wb", found.flux_linkage_wb);
  if (request.wants(Step::inertia)) study.found("motor.inertia_kgm2", found.inertia_kgm2);
  co_return {};
}

/// The rough resistance has the dead time in it, so a known one is better, as long as the two can be the same
/// winding's.
void prefer_known_resistance(Study& study) {
  const double ratio = study.belief.motor.resistance_ohm.value_or(0) / study.rough_winding.resistance_ohm;
  if (ratio > 0.5 && ratio < 1) study.rough_winding.resistance_ohm = *study.belief.motor.resistance_ohm;
}

Task<> turn_the_shaft(Study& study, const CalibrationRequest& request) {
  Grip grip(study);
  // A new table is measured on the sensor as it is.
  if (request.wants(Step::linearity)) study.belief.board.position_sensor.error_table_rad.clear();
  study.lab.report("finding the rotor", kStepShares[2]);
  co_await grip.take();
  if (request.wants(Step::resistance)) {
    study.lab.report(name(Step::resistance), 0.2);
    co_await measure_resistance(study, grip);
  } else {
    prefer_known_resistance(study);
  }
  double flux_wb = 0;
  if (request.wants_any(Step::inductance, Step::inertia)) {
    begin(study.lab, Step::inductance);
    flux_wb = co_await settle_on_current(study, grip, request);
  }
  if (request.wants_any(Step::alignment, Step::linearity)) {
    begin(study.lab, request.wants(Step::alignment) ? Step::alignment : Step::linearity);
    co_await align(study, grip, request);
  }
  co_await grip.turn_to(grip.centre_rad());
  co_await grip.settle();
  if (!request.wants_any(Step::flux, Step::inertia)) co_return co_await grip.release();
  begin(study.lab, request.wants(Step::flux) ? Step::flux : Step::inertia);
  if (!study.sees_shaft()) co_return co_await identify_unseen_mechanics(study, grip, flux_wb, request);
  co_await grip.release();
  co_return co_await identify_mechanics(study, grip, flux_wb, request);
}

/// Whether the sensor gives the step anything to measure.
bool applies(Step step, const config::Settings& settings) {
  if (step == Step::alignment) return is_fitted(settings.board.position_sensor.type);
  return step != Step::linearity || sees_shaft(settings);
}

void check_unseen_request(const config::Settings& settings, const CalibrationRequest& request) {
  for (const Step step : {Step::alignment, Step::linearity}) {
    if (request.named && request.wants(step) && !applies(step, settings))
      throw Failure("no_sensor", fmt::format("this position_sensor.type has no step `{}`", name(step)));
  }
  if (!request.turns_shaft()) return;
  if (!settings.motor.pole_pairs) {
    throw Failure("pole_pairs",
                  "only an encoder can show the pole pairs. Count the rotor's magnets, and give half of that as "
                  "motor.pole_pairs");
  }
  if (std::isfinite(request.travel_rad)) {
    throw Failure("too_little_travel",
                  "without an encoder, calibration spins the shaft freely. Uncouple the load, and leave out --travel "
                  "and the soft limits");
  }
}

/// A sensor that is noisier than the drive believes would make every derived gain too high.
void note_sensor_noise(Study& study) {
  constexpr double kNotablyMore = 1.3;
  const double believed_rad = *drive::resolved(study.belief).board.position_sensor.noise_rad;
  if (study.sees_shaft() && !study.user_gave("position_sensor.noise_rad") &&
      study.sensor_noise_rad > kNotablyMore * believed_rad)
    study.found("position_sensor.noise_rad", study.sensor_noise_rad);
}

/// A bandwidth that the user has chosen stays.
void choose_gains(Study& study, std::vector<std::string>& notes) {
  const auto choose = [&](std::string_view key, double bandwidth_hz) {
    const double rounded_hz = bandwidth_hz > 20 ? std::floor(bandwidth_hz) : std::floor(10 * bandwidth_hz) / 10;
    if (!study.user_gave(key)) return study.found(key, rounded_hz);
    notes.push_back(fmt::format("{} stays as you gave it; calibration would choose {:g} Hz", key, rounded_hz));
  };
  choose("control.current_bandwidth_hz", current_bandwidth_hz(study, study.belief));
  choose("control.velocity_bandwidth_hz", velocity_bandwidth_hz(study, study.belief));
  const double position_hz = *drive::resolved(study.belief).control.position_bandwidth_hz;
  if (position_hz < study.belief.control.position_bandwidth_hz.value_or(0))
    notes.push_back(
        fmt::format("control.position_bandwidth_hz runs at {:.3g} Hz, half of the velocity loop's", position_hz));
}

Task<> map_cogging(Study& study, const CalibrationRequest& request, CalibrationResult& result) {
  result.cogging = co_await measure_cogging(study, request.turns_shaft() ? kStepShares.back() : kStepShares[1]);
  study.found("motor.cogging_harmonics", result.cogging->harmonics);
  study.found("motor.cogging_sensor_id", drive::cogging_sensor_id(study.belief));
  if (result.cogging->harmonics.empty()) {
    result.notes.emplace_back("no cogging stands out of the noise, so the map is empty");
  } else if (!study.belief.control.anticogging) {
    result.notes.emplace_back("`set control.anticogging true` puts the map to use");
  }
  co_return {};
}

}  // namespace

bool CalibrationRequest::wants_any(Step first, Step last) const {
  for (auto step = static_cast<std::size_t>(first); step <= static_cast<std::size_t>(last); ++step) {
    if (steps[step]) return true;
  }
  return false;
}

void check_request(const config::Config& config, const CalibrationRequest& request) {
  const config::Settings settings = drive::resolved(config.settings());
  if (!sees_shaft(settings)) check_unseen_request(settings, request);
  for (const Prerequisite& need : kPrerequisites) {
    if (!request.wants_any(need.of, Step::cogging) || request.wants(need.from)) continue;
    if (need.key.starts_with("position_sensor.") && !sees_shaft(settings)) continue;
    if (config::find_parameter(need.key).read(settings) != config::Value{}) continue;
    throw Failure("not_calibrated", fmt::format("the drive does not know {}. Run `calibrate {}` first, or `calibrate` "
                                                "with no step",
                                                need.key, name(need.from)));
  }
  if (request.wants(Step::cogging)) check_cogging_request(settings, request.travel_rad);
  const double least_rad = kLeastTravelRad / settings.motor.pole_pairs.value_or(100);
  if (request.turns_shaft() && request.travel_rad < least_rad) {
    throw Failure("too_little_travel",
                  fmt::format("the shaft may turn {:.3g} degrees each way, and calibration needs at "
                              "least {:.3g}. Move it away from its soft limits, or allow more",
                              std::max(request.travel_rad, 0.0) * kDegreesInRad, least_rad * kDegreesInRad));
  }
}

Task<CalibrationResult> calibrate(Lab& lab, config::Config config, CalibrationRequest request) {
  Study study(lab, config);
  study.chosen_current_a = request.current_a;
  CalibrationResult result;
  for (const Step step : {Step::alignment, Step::linearity})
    if (!applies(step, study.belief)) request.steps[static_cast<std::size_t>(step)] = false;
  lab.try_settings(study.blind_trial());
  begin(lab, Step::offsets);
  co_await lab.obey(drive::Command::Kind::disable);
  lab.limit_travel(request.travel_rad);
  if (request.wants(Step::linearity) && !has_room_for_a_turn(lab)) {
    const std::string reason = "the linearity table needs 330 degrees of travel each way";
    if (request.named) throw Failure("too_little_travel", reason);
    result.notes.push_back(reason + ", and was left as it is");
    request.steps[static_cast<std::size_t>(Step::linearity)] = false;
  }
  co_await measure_idle(study);
  if (request.wants_any(Step::alignment, Step::cogging)) note_sensor_noise(study);
  if (request.wants_any(Step::wiring, Step::inertia)) {
    begin(lab, Step::wiring);
    co_await survey_wiring(study, request.wants(Step::wiring));
  } else if (request.wants(Step::offsets)) {
    co_await lab.enable();
    co_await lab.obey(drive::Command::Kind::disable);
  }
  if (request.turns_shaft()) co_await turn_the_shaft(study, request);
  if (request.wants(Step::gains)) {
    begin(lab, Step::gains);
    choose_gains(study, result.notes);
  }
  if (request.wants(Step::cogging)) co_await map_cogging(study, request, result);
  if (drive::cogging_map_is_stale(study.belief))
    result.notes.emplace_back("the cogging map no longer fits the alignment. Run `calibrate cogging`");
  result.findings = study.findings;
  result.current_noise_a = study.current_noise_a;
  result.sensor_noise_rad = study.sensor_noise_rad;
  result.delay_s = study.delay_s;
  co_return result;
}

}  // namespace focd::commission
