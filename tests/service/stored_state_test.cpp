// Saved settings and calibration: their layers, their file, and a disk that fails.

#include <gmock/gmock.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include <filesystem>

#include "cli/simulation.hpp"
#include "service/conversation.hpp"
#include "service/refusal.hpp"
#include "support/daemon.hpp"

namespace focd::test {
namespace {

using config::find_parameter;
using testing::HasSubstr;

class Stored : public testing::Test {
 protected:
  Outcome simulate(const std::string& script, const Words& options = {}) {
    const std::string path = folder.write("script", script);
    return focctl(joined({"--json", "simulate", "--config", rig, "--state-dir", state, path}, options));
  }

  /// The value and its source, after a restart.
  std::string get(const std::string& key, const Words& options = {}) {
    const Json result = Json::parse(simulate("get " + key, options).out)["result"];
    return result["value"].dump() + " " + result["source"].get<std::string>();
  }

  void calibrate(const std::vector<config::Measured>& values, const Words& overrides = {}) {
    cli::Simulation simulation(config::Config::load(rig, overrides, state));
    EXPECT_TRUE(simulation.service().store_calibration(values).done());
  }

  void edit_rig(const std::string& from, const std::string& to) {
    ASSERT_THAT(read_file(rig), HasSubstr(from));
    folder.write("rig.toml", replaced(read_file(rig), from, to));
  }

  /// In a child: the disk takes only the start of the file.
  void save_onto_a_full_disk(void (*on_full)(int)) {
    cli::Simulation simulation(config::Config::load(rig, {}, state));
    simulation.call("set", {{"key", "limits.current_a"}, {"value", 3}});
    std::signal(SIGXFSZ, on_full);
    const rlimit limit{100, 100};
    setrlimit(RLIMIT_FSIZE, &limit);
    try {
      simulation.call("save", Json::object());
    } catch (const std::exception& error) {
      _exit(std::string(error.what()).find("stored.toml: File too large") != std::string::npos ? 7 : 1);
    }
  }

  ScratchFolder folder;
  std::string rig = folder.write("rig.toml", read_file(rig_path("servo")));
  std::string state = folder.path("state");
  std::string file = state + "/stored.toml";
};

TEST_F(Stored, NothingIsStoredThatAPlainStartWouldRefuse) {
  const Outcome saved = simulate("set limits.overspeed_rad_s 200\nsave", {"--set", "limits.velocity_rad_s=100"});
  EXPECT_THAT(saved.out, HasSubstr("the next start would be refused"));
  EXPECT_EQ(simulate("status").status, 0);

  // What is set now hides from `unset` that the saved values would no longer fit.
  const Outcome unset = simulate(
      "set limits.velocity_rad_s 100\nset limits.overspeed_rad_s 200\nsave\nset limits.overspeed_rad_s 900\n"
      "unset limits.velocity_rad_s");
  EXPECT_THAT(unset.out, HasSubstr("the next start would be refused"));
  EXPECT_EQ(get("limits.velocity_rad_s"), "100.0 set");
}

TEST_F(Stored, AConfigWhosePositionBandwidthNoLongerFitsStillOpens) {
  edit_rig("[control]", "[control]\nposition_bandwidth_hz = 60\ntorque_lowpass_hz = 60");
  const Outcome outcome = simulate("set limits.current_a 5\nenable\nmove 1 --wait");
  EXPECT_EQ(outcome.status, 0) << outcome.out;
  EXPECT_LT(std::stod(get("control.position_bandwidth_hz")), 15);
}

TEST_F(Stored, AFifoOrADeviceInTheFolderIsReportedAndHangsNothing) {
  for (const std::string name : {"stored.toml", "faults.json", "fault-1.csv", "lock"}) {
    for (const bool fifo : {true, false}) {
      std::filesystem::remove_all(state);
      simulate("enable\nsim fault encoder-unplugged\nwait 0.5");
      const std::string path = state + "/" + name;
      std::filesystem::remove(path);
      ASSERT_EQ(fifo ? mkfifo(path.c_str(), 0600) : symlink("/dev/zero", path.c_str()), 0);
      const Outcome outcome = simulate("faults\nfaults -o " + folder.path("fault.csv"));
      EXPECT_THAT(outcome.out + outcome.err, HasSubstr(name + " is not a file"));
    }
  }
}

TEST_F(Stored, OnlyWhatWasSetAndSavedOutlastsARestart) {
  const Outcome saved =
      simulate("set limits.current_a 2A\nsave\nset limits.velocity_rad_s 9", {"--set", "limits.bus_min_v=11"});
  ASSERT_EQ(saved.status, 0) << saved.out << saved.err;
  EXPECT_EQ(get("limits.current_a"), "2.0 set");
  EXPECT_EQ(get("limits.current_a", {"--set", "limits.current_a=1"}), "1.0 set");
  EXPECT_EQ(get("limits.velocity_rad_s"), "500.0 config");
  EXPECT_THAT(get("limits.bus_min_v"), testing::Not(HasSubstr("set")));
  EXPECT_EQ(json_lines(simulate("unset limits.current_a").out).at(0)["result"]["value"], 7);
  EXPECT_EQ(get("limits.current_a"), "7.0 config");
}

TEST_F(Stored, WithoutAFolderSaveIsRefusedWithTheRemedy) {
  const Outcome outcome = focctl({"simulate", "--config", rig, folder.write("script", "save")});
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, HasSubstr("--state-dir"));
}

TEST_F(Stored, TheFileWinsOnlyForTheKeyThatWasEdited) {
  simulate("set limits.velocity_rad_s 9\nset limits.current_a 2\nsave");
  edit_rig("velocity_rad_s = 500", "velocity_rad_s = 400");
  EXPECT_EQ(get("limits.velocity_rad_s"), "400.0 config");
  EXPECT_EQ(get("limits.current_a"), "2.0 set");
  EXPECT_THAT(Daemon("servo", {"--state-dir", state}).log(), testing::Not(HasSubstr("wins")));
  EXPECT_THAT(simulate("status").err, HasSubstr("wins over the stored limits.velocity_rad_s = 9 rad/s"));
}

TEST_F(Stored, UnsetTakesAwayOneLayerAtATimeUnderEitherSpelling) {
  const std::string in_file = get("motor.flux_linkage_wb");
  calibrate({{&find_parameter("motor.flux_linkage_wb"), 0.0061234567890123}});
  simulate("set motor.kv_rpm_per_v 200\nsave");
  EXPECT_EQ(get("motor.kv_rpm_per_v"), "200.0 set");
  EXPECT_EQ(get("motor.flux_linkage_wb", {"--set", "motor.flux_linkage_wb=0.005"}), "0.005 set");
  EXPECT_THAT(simulate("unset motor.kv_rpm_per_v\nget motor.flux_linkage_wb").out, HasSubstr("0.0061234567890123"));
  EXPECT_EQ(get("motor.flux_linkage_wb"), "0.0061234567890123 calibration");
  simulate("unset motor.flux_linkage_wb");
  EXPECT_EQ(get("motor.flux_linkage_wb"), in_file);
}

TEST_F(Stored, ACalibrationIsTakenWholeAndOnlyForItsOwnWiring) {
  const config::Parameter* resistance = &find_parameter("motor.resistance_ohm");
  const config::Parameter* ld = &find_parameter("motor.ld_h");
  simulate("set motor.resistance_ohm 1\nset limits.current_a 2\nsave");
  EXPECT_THROW(calibrate({{resistance, 0.5}, {ld, -1.0}}), config::InputError);
  EXPECT_EQ(get("motor.resistance_ohm"), "1.0 set");
  calibrate({{resistance, 0.5}});
  EXPECT_EQ(get("motor.resistance_ohm"), "0.5 calibration");

  const Words rewired{"--set", "adc.channel_a=5"};
  EXPECT_THAT(simulate("save", rewired).err, HasSubstr("made with adc.channel_a = 0, which is now 5"));
  EXPECT_THAT(get("motor.resistance_ohm", rewired), HasSubstr("config"));
  EXPECT_EQ(get("limits.current_a", rewired), "2.0 set");
  EXPECT_EQ(get("motor.resistance_ohm"), "0.5 calibration");
  calibrate({{ld, 0.0003}}, {rewired[1]});
  EXPECT_EQ(get("motor.ld_h", rewired), "0.0003 calibration");
  EXPECT_THAT(get("motor.resistance_ohm", rewired), HasSubstr("config"));
}

TEST_F(Stored, ADamagedOrNewerFileStopsTheStartAndIsLeftAlone) {
  simulate("set limits.current_a 2\nset limits.velocity_rad_s 9\nsave");
  const std::string whole = read_file(file);
  for (std::size_t size = 0; size + 1 < whole.size(); ++size) {
    EXPECT_THROW(config::parse_stored_state(whole.substr(0, size), "cut"), config::InputError) << size;
  }
  for (const auto& [text, cause] : {std::pair{replaced(whole, "2.0", "6.0"), "checksum"},
                                    std::pair{replaced(whole, "version = 1", "version = 2"), "newer focd"},
                                    std::pair{std::string(300, '\0'), "move it away"}}) {
    folder.write("state/stored.toml", text);
    const Outcome outcome = simulate("save");
    EXPECT_EQ(outcome.status, 2);
    EXPECT_THAT(outcome.out, HasSubstr(cause));
    EXPECT_EQ(read_file(file), text);
  }
  EXPECT_EQ(Process({FOCD_PROGRAM, "--config", rig, "--state-dir", state, "--check"}).wait(), 2);
  EXPECT_EQ(Process({FOCD_PROGRAM, "--config", rig, "--state-dir", state, "--safe-off"}).wait(), 0);
  folder.write("state/stored.toml", as_utf16(replaced(whole, "\n", "\r\n"), false));
  EXPECT_EQ(get("limits.current_a"), "2.0 set");
}

TEST_F(Stored, AFullDiskOrAKillInMidWriteLeavesTheOldFile) {
  simulate("set limits.current_a 2\nsave");
  EXPECT_EXIT(save_onto_a_full_disk(SIG_IGN), testing::ExitedWithCode(7), "");
  EXPECT_EQ(get("limits.current_a"), "2.0 set");
  EXPECT_EXIT(save_onto_a_full_disk([](int) { raise(SIGKILL); }), testing::KilledBySignal(SIGKILL), "");
  EXPECT_EQ(read_file(file + ".new").size(), 100);
  EXPECT_EQ(get("limits.current_a"), "2.0 set");
  simulate("set limits.current_a 1\nsave");
  EXPECT_EQ(get("limits.current_a"), "1.0 set");
}

TEST_F(Stored, TheDaemonSavesAndHasItsFolderToItself) {
  {
    const Daemon daemon("servo", {"--state-dir", state});
    daemon.result("set limits.current_a 2");
    EXPECT_EQ(daemon.result("save")["saved"], Json({{"limits.current_a", 2}}));
    EXPECT_THAT(simulate("save").out, HasSubstr("another drive stores in"));
  }
  EXPECT_EQ(Daemon("servo", {"--state-dir", state}).result("get limits.current_a")["value"], 2);
}

TEST_F(Stored, ABlockedDiskHoldsUpNeitherDisableNorFaults) {
  const config::Config config = config::Config::load(rig, {}, state);
  const auto axis = std::make_unique<service::Axis>(config.settings());
  {
    service::Service service(config, *axis);
    std::promise<void> release;
    service.disk().run([released = release.get_future().share()] { released.wait(); });
    service::Conversation saver(service);
    service::Conversation other(service);
    const auto say = [&](const std::string& method, const Json& params = Json::object()) {
      for (other.receive(request(1, method, params)); other.busy(); other.poll()) {
        axis->run_in_virtual_time();
        service.tick();
        saver.poll();
      }
      return Json::parse(std::exchange(other.unsent(), ""))["result"];
    };
    axis->begin();
    say("wait", {{"duration_s", 0.01}});
    saver.receive(request(1, "save"));
    say("enable");
    say("disable");
    EXPECT_EQ(say("status")["state"], "disabled");
    for (int fault = 0; fault < 2; ++fault) {
      say("enable");
      say("sim.fault", {{"name", "gate-fault"}});
      say("wait", {{"duration_s", 0.01}});
      say("sim.fault", {{"name", "none"}});
      say("clear");
    }
    EXPECT_EQ(say("faults.recording")["number"], 2);
    EXPECT_TRUE(saver.busy());
    release.set_value();
  }
  for (const char* name : {"/stored.toml", "/fault-1.csv", "/fault-2.csv"}) EXPECT_NE(read_file(state + name), "");
}

}  // namespace
}  // namespace focd::test
