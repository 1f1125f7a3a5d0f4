#include "service/signals.hpp"

#include <fmt/compile.h>
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "config/error.hpp"
#include "config/text.hpp"

namespace focd::service {
namespace {

#define READ(expression) [](const Record& r) -> SignalValue { return expression; }

constexpr auto kSignals = std::to_array<Signal>({
    {"cycle", "Counts the cycles that ran. A step larger than `--every` shows dropped rows.", READ(r.row.cycle)},
    {"time_s", "When the cycle woke, on the drive's clock.", READ(Instant{r.row.at})},
    {"state", "As in `status`.", READ(name(r.row.state))},
    {"mode", "The command in force, or `idle`.", READ(name(r.row.mode))},
    {"ia_a", "Phase A's current.", READ(r.row.phase_a.a)},
    {"ib_a", "Phase B's current.", READ(r.row.phase_a.b)},
    {"ic_a", "Phase C's current; with two sensors, what makes the sum zero.", READ(r.row.phase_a.c)},
    {"id_a", "The current along the magnets' flux.", READ(r.row.current_a.d)},
    {"iq_a", "The current that makes torque.", READ(r.row.current_a.q)},
    {"id_ref_a", "The target for `id_a`, after the limits.", READ(r.row.current_ref_a.d)},
    {"iq_ref_a", "The target for `iq_a`, after the limits.", READ(r.row.current_ref_a.q)},
    {"ud_v", "The d-axis voltage put out.", READ(r.row.voltage_v.d)},
    {"uq_v", "The q-axis voltage put out.", READ(r.row.voltage_v.q)},
    {"duty_a", "Leg A's duty, 0 to 1.", READ(r.row.duties.a)},
    {"duty_b", "Leg B's duty.", READ(r.row.duties.b)},
    {"duty_c", "Leg C's duty.", READ(r.row.duties.c)},
    {"bus_v", "The bus voltage.", READ(r.row.bus_v)},
    {"electrical_angle_rad", "The commutation angle, 0 to 2 pi.", READ(control::to_rad(r.row.electrical_angle))},
    {"position_rad", "The estimated position at `time_s`.", READ(r.row.position.rad())},
    {"position_ref_rad", "Its setpoint at `time_s`; the position itself in a mode without one.",
     READ(r.row.position_ref.rad())},
    {"velocity_rad_s", "The estimated velocity.", READ(r.row.velocity_rad_s)},
    {"velocity_ref_rad_s", "Its setpoint; 0 in a mode without one.", READ(r.row.velocity_ref_rad_s)},
    {"torque_nm", "From the measured currents and the motor's values.", READ(r.row.torque_nm)},
    {"wake_latency_s", "How late the cycle woke.", READ(r.row.wake_latency_s)},
    {"cycle_time_s", "How long it then took.", READ(r.row.cycle_time_s)},
    {"active_limit", "As in `status`.", READ(name(r.row.limit))},
    {"true_id_a", "The true d-axis current.", READ(static_cast<float>(r.truth.id_a))},
    {"true_iq_a", "The true q-axis current.", READ(static_cast<float>(r.truth.iq_a))},
    {"true_torque_nm", "The true electromagnetic torque.", READ(static_cast<float>(r.truth.torque_nm))},
    {"true_position_rad", "The true position, which `zero` does not shift.", READ(r.truth.position_rad)},
    {"true_velocity_rad_s", "The true velocity.", READ(static_cast<float>(r.truth.velocity_rad_s))},
    {"true_electrical_angle_rad", "The true electrical angle, 0 to 2 pi.",
     READ(static_cast<float>(r.truth.electrical_angle_rad))},
    {"true_bus_v", "The true bus voltage.", READ(static_cast<float>(r.truth.bus_v))},
    {"true_gate_on", "1 while the bridge is on, else 0.", READ(std::int64_t{r.truth.gate_on})},
    {"true_load_position_rad", "The position of a two-mass rig's load; on a rigid rig, the shaft's.",
     READ(r.truth.load_position_rad)},
    {"true_load_velocity_rad_s", "Likewise its velocity.", READ(static_cast<float>(r.truth.load_velocity_rad_s))},
    {"true_motor_temperature_c", "The winding's true temperature.", READ(static_cast<float>(r.truth.winding_c))},
    {"position_valid", "1 while the position and the velocity are measured. At 0 they are not.",
     READ(std::int64_t{r.row.position_valid})},
    {"current_valid", "Likewise the currents and the torque.", READ(std::int64_t{r.row.current_valid})},
    {"bus_valid", "Likewise `bus_v`.", READ(std::int64_t{r.row.bus_valid})},
});

#undef READ

/// No cell needs quoting, and none depends on the locale.
struct CellWriter {
  char* out;

  char* operator()(auto value) const { return fmt::format_to(out, FMT_COMPILE("{}"), value); }
  char* operator()(Instant at) const {
    return fmt::format_to(out, FMT_COMPILE("{}.{:09}"), at.ns / 1'000'000'000, at.ns % 1'000'000'000);
  }
};

struct NumberReader {
  double operator()(auto value) const { return static_cast<double>(value); }
  double operator()(Instant at) const { return static_cast<double>(at.ns) / 1e9; }
  double operator()(std::string_view /*name*/) const { return NAN; }
};

}  // namespace

std::span<const Signal> signals() { return kSignals; }

const Signal& find_signal(std::string_view name, bool simulated) {
  std::vector<std::string_view> known;
  for (const Signal& signal : kSignals) {
    if (signal.is_truth() && !simulated) continue;
    if (signal.name == name) return signal;
    known.push_back(signal.name);
  }
  const std::string near = config::nearest(name, known);
  throw config::InputError(fmt::format("there is no signal {}{}. Choose from {}", config::quote(name),
                                       near.empty() ? "" : " (the nearest is " + near + ")", config::list_of(known)));
}

std::vector<const Signal*> select_signals(std::span<const std::string> names, bool simulated) {
  std::vector<const Signal*> columns{&kSignals[0], &kSignals[1]};
  const auto add = [&](const Signal& signal) {
    if (std::ranges::find(columns, &signal) == columns.end()) columns.push_back(&signal);
  };
  for (const std::string& name : names) add(find_signal(name, simulated));
  for (const Signal& signal : kSignals) {
    if (names.empty() && (simulated || !signal.is_truth())) add(signal);
  }
  return columns;
}

double to_number(const SignalValue& value) { return std::visit(NumberReader{}, value); }

void append_csv_header(std::string& csv, std::span<const Signal* const> columns) {
  for (const Signal* column : columns) csv.append(column->name) += ',';
  csv.back() = '\r';
  csv += '\n';
}

void append_csv_row(std::string& csv, std::span<const Signal* const> columns, const Record& record) {
  constexpr std::size_t kLongestCell = 32;
  std::array<char, kSignals.size() * kLongestCell> line;
  char* end = line.data();
  for (const Signal* column : columns) {
    end = std::visit(CellWriter{end}, column->read(record));
    *end++ = ',';
  }
  end[-1] = '\r';
  *end++ = '\n';
  csv.append(line.data(), end);
}

}  // namespace focd::service
