#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "service/command.hpp"
#include "service/peer.hpp"

namespace focd::service {

/// JSON-RPC 2.0 with one client, apart from how the lines travel. It carries out one request at a time, in order.
class Conversation : public Peer {
 public:
  static constexpr std::size_t kMaxLineBytes = std::size_t{64} * 1024;
  static constexpr int kMaxNesting = 8;
  static constexpr int kMaxKeys = 64;
  static constexpr int kMaxValues = 256;
  /// With this much unsent, telemetry is dropped; with twice as much, no further request is read.
  static constexpr std::size_t kMaxUnsentBytes = std::size_t{256} * 1024;

  explicit Conversation(Service& service);
  ~Conversation() override;
  Conversation(const Conversation&) = delete;
  Conversation& operator=(const Conversation&) = delete;

  /// Only while it is not busy. `overtaken` says that another client's `disable` or `stop` has come since it was sent.
  void receive(std::string_view line, bool overtaken = false);
  void refuse_long_line();
  /// Answers the request under way if it has finished.
  void poll();
  [[nodiscard]] bool busy() const { return static_cast<bool>(pending_); }

  /// A client past the limit on clients may only stop the motor.
  void set_surplus(bool surplus) { surplus_ = surplus; }
  /// The client has gone, and has left requests behind. What it streamed ends now, and the rest of it is skipped.
  void abandon();

  /// What is yet to be sent. The transport removes what it has sent.
  [[nodiscard]] std::string& unsent() { return unsent_; }

  void notify(std::string_view method, const Json& params) override;
  [[nodiscard]] bool congested() const override { return unsent_.size() >= kMaxUnsentBytes; }

 private:
  void start(const Json& request);
  void carry_out(const CommandSpec& command, const Json& params);
  void attempt(const std::function<void()>& action);
  void answer(std::string_view member, Json body);
  void fail(int number, std::string_view code, const std::string& message);

  Service& service_;
  /// The id of the request under way; null for a notification, which gets no answer.
  std::unique_ptr<Json> id_;
  Pending pending_;
  std::string unsent_;
  bool surplus_ = false;
  bool abandoned_ = false;
  bool overtaken_ = false;
};

}  // namespace focd::service
