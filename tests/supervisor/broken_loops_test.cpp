// The outer cycle is given gains that no config could, while the current cycle and its supervisor keep the real ones.

#include <functional>

#include "support/machines.hpp"

namespace focd::test {
namespace {

struct Breakage {
  std::string name;
  std::function<void(drive::Tuning&)> apply;
  std::vector<std::string> codes;
};

void PrintTo(const Breakage& breakage, std::ostream* out) { *out << breakage.name; }

void scale_gains(drive::Tuning& tuning, float factor) {
  control::MotionGains& gains = tuning.motion;
  gains.velocity_kp_nm_s_per_rad *= factor;
  gains.velocity_ki_nm_per_rad *= factor;
}

/// The integral keeps the torque that it has, and nothing else is added to it.
void stick_output(drive::Tuning& tuning) {
  scale_gains(tuning, 0);
  tuning.inertia_kgm2 = 0;
}

void break_loops(Bench& bench, const std::function<void(drive::Tuning&)>& apply) {
  drive::Tuning tuning = drive::make_tuning(bench.service().settings());
  apply(tuning);
  bench.service().axis().links().outer_tuning.write(tuning);
}

struct Rig {
  const char* name;
  Sets sets;
  double speed_rad_s;
};

class BrokenLoops : public testing::TestWithParam<Breakage> {};

TEST_P(BrokenLoops, TheSupervisorAloneStopsTheMotor) {
  for (const Rig& rig : {Rig{"servo", {}, 200}, Rig{"gimbal", {}, 10}, Rig{"ideal", {}, 200},
                         Rig{"servo", machine({"inertia_kgm2=1e-4"}), 200}}) {
    for (const char* command : {"stop", "velocity 0", "move 0", "velocity 1e4 --timeout 5ms"}) {
      SCOPED_TRACE(testing::PrintToString(rig.sets) + rig.name + ", " + command);
      Bench bench(rig.name, rig.sets);
      bench.run("enable; velocity " + exact(rig.speed_rad_s) + "; wait 0.4");
      break_loops(bench, GetParam().apply);
      const Trace trace = bench.run(std::string(command) + "; wait 3");
      // Ten times the gain leaves a heavy shaft stable, as its gain is set by the sensor and not by the delay.
      if (GetParam().name == "tenfold_gain" && bench.fault() == "none") {
        EXPECT_FALSE(rig.sets.empty());
      } else {
        EXPECT_THAT(bench.fault(), testing::AnyOfArray(GetParam().codes)) << fault_message(bench);
        const auto braking = std::ranges::find(trace.records, drive::Limit::supervisor,
                                               [](const service::Record& record) { return record.row.limit; });
        ASSERT_NE(braking, trace.records.end());
        const std::string name = rig.name + std::string(rig.sets.empty() ? "" : "_heavy");
        expect_at_most(name + "_s", control::to_seconds(braking->row.at - trace.records[0].row.at), 1.5);
        // It was braked to rest, and did not coast there.
        const auto off =
            std::find_if(braking, trace.records.end(), [](const auto& record) { return !record.truth.gate_on; });
        ASSERT_NE(off, trace.records.end());
        EXPECT_LT(std::abs(off->truth.velocity_rad_s), 0.02 * rig.speed_rad_s + 1);
      }
      EXPECT_LT(std::abs(bench.truth().velocity_rad_s), 0.02 * rig.speed_rad_s + 1);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(
    Each, BrokenLoops,
    testing::Values(Breakage{"wrong_sign", [](drive::Tuning& tuning) { tuning.amps_per_nm *= -1; }, {"runaway"}},
                    Breakage{"tenfold_gain", [](drive::Tuning& tuning) { scale_gains(tuning, 10); }, {"oscillation"}},
                    Breakage{"stuck_output", stick_output, {"runaway"}}),
    [](const auto& test) { return test.param.name; });

TEST(Supervisor, StopsAMotorThatDrivesPastASoftLimitInAnyMode) {
  for (const char* command : {"velocity 50", "torque 0.02", "current 0.5", "impedance --torque 0.02", "open-loop 30"}) {
    SCOPED_TRACE(command);
    Bench bench("servo", machine({"inertia_kgm2=5e-5"}, {"limits.position_max_rad=3"}));
    bench.run("enable");
    break_loops(bench, [](drive::Tuning& tuning) { tuning.restraints.position_max.reset(); });
    bench.run(std::string(command) + "; wait 2");
    EXPECT_THAT(fault_message(bench), HasSubstr("outward past a soft limit"));
    EXPECT_FALSE(bench.truth().gate_on);
  }
}

void run_into_braking(Bench& bench) {
  bench.run("enable; velocity 200; wait 1");
  break_loops(bench, stick_output);
  bench.run("stop");
  for (int waited = 0; waited < 200 && bench.text("status", "/active_limit") != "supervisor"; ++waited)
    bench.run("wait 10ms");
  ASSERT_EQ(bench.text("status", "/active_limit"), "supervisor");
}

TEST(Supervisor, KeepsTheMotorFromEveryCommandButDisable) {
  Bench bench("servo", machine({"inertia_kgm2=3e-4"}));
  run_into_braking(bench);
  EXPECT_THAT(bench.refusal("velocity 100"), HasSubstr("runaway: velocity: the supervisor is braking the motor"));
  EXPECT_THAT(bench.text("stop", "/note"), HasSubstr("the motor did not slow it"));
  bench.run("disable; wait 1ms");
  EXPECT_FALSE(bench.truth().gate_on);
  EXPECT_EQ(bench.fault(), "runaway");
}

TEST(Supervisor, BrakesOnlyAgainstTheMotion) {
  Bench bench("servo", machine({"inertia_kgm2=3e-4"}));
  run_into_braking(bench);
  const Trace trace = bench.run("wait 2");
  EXPECT_LT(trace["true_torque_nm"].between(0, trace["true_velocity_rad_s"].crossing_s(5)).max(), 0);
  EXPECT_GT(trace["true_velocity_rad_s"].min(), -1);
}

TEST(Supervisor, DropsTheGateWhenBrakingFails) {
  Bench bench("servo", machine({"inertia_kgm2=3e-4"}));
  run_into_braking(bench);
  expect_at_most("gate_off_s", bench.run("sim spin 200; wait 1")["true_gate_on"].crossing_s(0.5), 0.3);
  EXPECT_EQ(bench.fault(), "runaway");
}

}  // namespace
}  // namespace focd::test
