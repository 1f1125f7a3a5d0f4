// Clients that crowd in, stall, flood, fall silent or die, over the real socket. Times are on the drive's clock.

#include <gmock/gmock.h>

#include <list>

#include "cli/script.hpp"
#include "service/conversation.hpp"
#include "service/log.hpp"
#include "service/server.hpp"
#include "service/signals.hpp"
#include "support/daemon.hpp"

namespace focd::test {
namespace {

using service::Server;

std::string unanswered(const std::string& method, const Json& params = Json::object()) {
  return service::to_line({{"jsonrpc", "2.0"}, {"method", method}, {"params", params}});
}

std::string repeated(const std::string& text, std::size_t count) {
  std::string all;
  while (count-- > 0) all += text;
  return all;
}

/// Watches the rig's true speed from a connection of its own.
class Tachometer {
 public:
  struct Reading {
    double time_s;
    double velocity_rad_s;
  };

  explicit Tachometer(const Daemon& daemon) : client_(daemon) {
    client_.call("capture", {{"signals", {"true_velocity_rad_s"}}, {"every", 50}});
  }

  Reading next() {
    if (rows_.empty()) rows_ = client_.receive().at("params").at("rows");
    const Reading reading{rows_[0][1], rows_[0][2]};
    rows_.erase(0);
    return reading;
  }

  /// When the speed is next within 0.5 rad/s of this.
  double reaches(double velocity_rad_s) {
    const auto deadline = std::chrono::steady_clock::now() + kPatience;
    while (std::chrono::steady_clock::now() < deadline) {
      const Reading reading = next();
      if (std::abs(reading.velocity_rad_s - velocity_rad_s) < 0.5) return reading.time_s;
    }
    throw std::runtime_error("the shaft does not reach " + std::to_string(velocity_rad_s) + " rad/s");
  }

  double peak_until(double time_s) {
    double peak_rad_s = 0;
    for (Reading reading = next(); reading.time_s < time_s; reading = next()) {
      peak_rad_s = std::max(peak_rad_s, std::abs(reading.velocity_rad_s));
    }
    return peak_rad_s;
  }

 private:
  Client client_;
  Json rows_;
};

TEST(Clients, ANewcomerCanDisableHoweverManySitIdle) {
  const Daemon daemon;
  std::list<Client> seated;
  while (seated.size() < Server::kMaxClients)
    ASSERT_TRUE(seated.emplace_back(daemon).call("status").contains("result"));
  std::list<Client> surplus;
  while (surplus.size() < Server::kMaxSurplusClients + 1) surplus.emplace_back(daemon);
  EXPECT_EQ(surplus.front().receive(), nullptr);

  seated.front().call("enable");
  seated.front().call("velocity", {{"velocity_rad_s", 10}});
  EXPECT_THAT(daemon.ctl("velocity 20").err, testing::HasSubstr("32 clients at most"));
  daemon.result("stop");
  EXPECT_EQ(seated.back().call("status")["result"]["mode"], "stop");
  daemon.result("disable");
  EXPECT_EQ(seated.back().call("status")["result"]["state"], "disabled");

  EXPECT_EQ(surplus.back().call("enable")["error"]["data"]["code"], "too_many");
  seated.clear();
  EXPECT_TRUE(eventually([&] { return surplus.back().call("status").contains("result"); }));
}

TEST(Clients, OnesThatStallDoNotKeepADisableOut) {
  const Daemon daemon;
  daemon.result("enable");
  const Client mid_line(daemon);
  mid_line.send(R"({"jsonrpc":"2.0","id":1,"meth)");
  const Client waiting(daemon);
  waiting.send(request(1, "wait", {{"duration_s", 1e6}}) + repeated(request(2, "status"), 1500));
  // Its answers come to several times what the daemon and the kernel will hold for it.
  const Client deaf(daemon);
  deaf.send(request(1, "capture") + repeated(request(2, "get"), 500));
  daemon.result("wait 300ms");
  daemon.result("disable");
  EXPECT_EQ(daemon.result("status")["state"], "disabled");
}

TEST(Clients, ADisableOvertakesAnothersBacklog) {
  constexpr std::size_t kBacklog = 300;
  Daemon daemon("ideal", {"--set", "log.level=debug"});
  Client flooder(daemon);
  Client other(daemon);
  flooder.call("enable");
  other.call("clear");
  // Both are waiting when the daemon next looks, so the order in its log does not depend on the host's scheduler.
  daemon.process().signal(SIGSTOP);
  flooder.send(repeated(unanswered("get"), kBacklog) + request(2, "status"));
  other.send(request(2, "disable"));
  daemon.process().signal(SIGCONT);
  EXPECT_TRUE(other.receive().contains("result"));
  EXPECT_EQ(flooder.receive()["result"]["state"], "disabled");

  ASSERT_EQ(daemon.end(SIGTERM), 0);
  const Words before = split(daemon.log().substr(0, daemon.log().find("request: disable")), '\n');
  EXPECT_LT(std::ranges::count_if(before, [](const std::string& line) { return line.ends_with("request: get"); }), 16);
}

TEST(Clients, AHaltCancelsTheMotionThatOthersHaveQueuedDeadOrAlive) {
  const std::string queue = request(1, "wait", {{"duration_s", 0.3}}) + request(2, "enable") +
                            request(3, "velocity", {{"velocity_rad_s", 100}});
  for (const char* halt : {"disable", "stop"}) {
    Daemon daemon("ideal");
    Client halting(daemon);
    Client alive(daemon);
    halting.call("enable");
    alive.call("status");
    // The daemon finds all of it waiting, and has not even accepted the dead client. Only the halt is not behind a
    // wait.
    daemon.process().signal(SIGSTOP);
    halting.send(request(1, halt));
    alive.send(queue + request(4, "status"));
    Client(daemon).send(queue);
    daemon.process().signal(SIGCONT);
    EXPECT_TRUE(halting.receive().contains("result"));
    EXPECT_TRUE(alive.receive().contains("result"));
    for (int cancelled = 0; cancelled < 2; ++cancelled)
      EXPECT_EQ(alive.receive()["error"]["data"]["code"], "interrupted");
    EXPECT_TRUE(alive.receive().contains("result"));
    halting.call("wait", {{"duration_s", 0.3}});
    EXPECT_EQ(halting.call("status")["result"]["mode"], halt == std::string("stop") ? "stop" : "idle");
    // What is sent afterwards is meant.
    alive.call("enable");
    alive.call("velocity", {{"velocity_rad_s", 1}});
    EXPECT_EQ(halting.call("status")["result"]["mode"], "velocity");
  }
}

TEST(Clients, ARequestThatWouldTakeLongToParseIsRefused) {
  const Daemon daemon;
  Client client(daemon);
  Json keys;
  for (int i = 0; i <= service::Conversation::kMaxKeys; ++i) keys[std::to_string(i)] = 0;
  for (const std::string& line :
       {"[" + repeated("{},", 20'000) + "{}]", "[" + repeated("0,", 256) + "0]", keys.dump()}) {
    client.send(line + '\n');
    EXPECT_THAT(client.receive()["error"]["message"].get<std::string>(), testing::HasSubstr("64 keys and 256 values"));
  }
  Json every_signal;
  for (const service::Signal& signal : service::signals()) every_signal.push_back(signal.name);
  EXPECT_TRUE(client.call("capture", {{"signals", every_signal}}).contains("result"));
}

TEST(Streaming, AKilledClientStopsTheMotorForGood) {
  Daemon daemon;
  Tachometer shaft(daemon);
  Process client = daemon.spawn("run " + daemon.folder.write("a.focd", "enable\nvelocity 50 --timeout 1h\nwait 1h"));
  shaft.reaches(50);
  client.signal(SIGKILL);
  shaft.reaches(0);
  EXPECT_EQ(daemon.result("status")["active_limit"], "timeout");
  for (const char* command : {"clear", "enable", "set limits.velocity_rad_s 400", "zero"}) daemon.result(command);
  EXPECT_LT(shaft.peak_until(Client(daemon).call("status")["result"]["time_s"].get<double>() + 0.3), 1);
}

TEST(Streaming, TheBacklogOfAClientThatHasGoneDoesNotBringTheSpeedBack) {
  const Daemon daemon;
  Tachometer shaft(daemon);
  Client observer(daemon);
  observer.call("enable");
  {
    // It is held up in a move, and has sent more setpoints behind that.
    const Client streamer(daemon);
    const Json endless{{"target_rad", 1e8}, {"velocity_rad_s", 50}, {"wait", true}, {"timeout_s", 3600}};
    streamer.send(unanswered("move", endless) +
                  repeated(unanswered("velocity", {{"velocity_rad_s", 200}, {"timeout_s", 3600}}), 500) +
                  unanswered("set", {{"key", "limits.velocity_rad_s"}, {"value", 400}}));
    shaft.reaches(50);
  }
  const Json marker{{"key", "limits.velocity_rad_s"}};
  ASSERT_TRUE(eventually([&] { return observer.call("get", marker)["result"]["value"] == 400; }));
  EXPECT_LT(shaft.peak_until(observer.call("status")["result"]["time_s"].get<double>() + 0.1), 51);
  EXPECT_NEAR(shaft.next().velocity_rad_s, 0, 0.5);
}

TEST(Streaming, ImpedanceAnswersWithTheShaftAndEndsWithItsConnection) {
  const Daemon daemon;
  daemon.result("enable");
  {
    Client streamer(daemon);
    Json params{{"stiffness_nm_per_rad", 1}, {"damping_nm_s_per_rad", 0.005}, {"timeout_s", 3600}};
    Json feedback;
    for (int step = 0; step <= 500; ++step) {
      params["position_rad"] = 0.001 * step;
      feedback = streamer.call("impedance", params)["result"];
      ASSERT_EQ(feedback["active_limit"], "none");
    }
    EXPECT_NEAR(feedback["position_rad"].get<double>(), 0.5, 0.06);
  }
  EXPECT_TRUE(eventually([&] { return daemon.result("status")["active_limit"] == "timeout"; }));
}

TEST(Streaming, ASingleCommandOutlivesFocctlUntilItsTimeout) {
  const Daemon daemon;
  daemon.result("enable");
  Tachometer shaft(daemon);
  Process focctl = daemon.spawn("velocity 10 --timeout 1s");
  const double started_s = shaft.reaches(10);
  EXPECT_NEAR(shaft.reaches(0) - started_s, 1, 0.05);
  EXPECT_EQ(focctl.wait(), 0) << focctl.err();
}

TEST(Log, KeepsAnyTextOnOneHarmlessLine) {
  testing::internal::CaptureStderr();
  {
    const service::log::Session session;
    service::log::error("a\n<3>forged\r\x1B[2J {} %s%n \xFF");
  }
  const std::string logged = testing::internal::GetCapturedStderr();
  EXPECT_THAT(logged, testing::AllOf(testing::HasSubstr("forged"), testing::HasSubstr("{} %s%n")));
  EXPECT_EQ(logged.find_first_of("\n\r\x1B\xFF"), logged.size() - 1);
}

TEST(Script, IsRefusedJustPastItsLimits) {
  ScratchFolder folder;
  const auto read = [&](const std::string& text) {
    return refusal([&] { cli::read_script(folder.write("s", text)); });
  };
  const std::string largest = repeated(std::string(1023, '#') + '\n', cli::kMaxScriptBytes / 1024);
  EXPECT_EQ(read(largest), "(not refused)");
  EXPECT_THAT(read(largest + '#'), testing::HasSubstr("limit of 1048576 bytes"));
  EXPECT_EQ(read(std::string(cli::kMaxScriptLineBytes, '#')), "(not refused)");
  EXPECT_THAT(read(std::string(cli::kMaxScriptLineBytes + 1, '#')), testing::HasSubstr(":1: a line may be 4096 bytes"));
}

}  // namespace
}  // namespace focd::test
