#pragma once

#include <asio/local/stream_protocol.hpp>
#include <chrono>
#include <memory>
#include <optional>

#include "service/conversation.hpp"

namespace focd::service {

/// Carries one Conversation over a socket. No call here blocks, whatever the client does.
class Connection : public std::enable_shared_from_this<Connection> {
 public:
  using Socket = asio::local::stream_protocol::socket;
  using Clock = std::chrono::steady_clock;

  /// `on_work` is called whenever advance() leaves work that the next call should soon take up.
  Connection(Socket socket, Service& service, std::function<void()> on_work);

  /// Does whatever can be done now: finishes a request, starts the next, sends, and listens for more.
  void advance();
  void close();
  /// See Conversation::set_surplus().
  void set_surplus(bool surplus);
  /// Cancels the motion in all that the client has sent so far, read or not, unless it is `halting` itself.
  void cancel_queued(const Peer* halting);
  [[nodiscard]] bool closed() const { return !conversation_; }

 private:
  void take_requests();
  bool take_request();
  void send();
  void listen();
  void read();
  [[nodiscard]] bool client_has_gone();

  Socket socket_;
  Service& service_;
  std::optional<Conversation> conversation_;
  std::function<void()> on_work_;
  std::string input_;
  /// How much of the input, from its start and on into the socket, a halt has overtaken.
  std::size_t overtaken_bytes_ = 0;
  /// Requests are paced by a virtual time that each one moves on.
  Clock::time_point paced_until_;
  bool listening_ = false;
  bool input_ended_ = false;
  bool skipping_long_line_ = false;
};

}  // namespace focd::service
