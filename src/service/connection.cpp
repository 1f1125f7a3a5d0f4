#include "service/connection.hpp"

#include <poll.h>

#include "service/server.hpp"
#include "service/service.hpp"

namespace focd::service {
namespace {

constexpr auto kRequestCost = std::chrono::nanoseconds(1'000'000'000 / Server::kMaxRequestsPerSecond);
/// How far a client may run ahead of its pace.
constexpr auto kBurst = 32 * kRequestCost;
/// After this long it is the other clients' turn, however dear this one's requests are.
constexpr auto kTurnLength = std::chrono::microseconds(200);

}  // namespace

Connection::Connection(Socket socket, Service& service, std::function<void()> on_work)
    : socket_(std::move(socket)), service_(service), conversation_(service), on_work_(std::move(on_work)) {
  socket_.non_blocking(true);
}

void Connection::advance() {
  if (closed()) return;
  if (!input_.empty() && client_has_gone()) conversation_->abandon();
  conversation_->poll();
  take_requests();
  send();
  if (closed()) return;
  if (!input_ended_) return listen();
  // A client that has only closed its sending half still gets its answers and its telemetry.
  const bool served = input_.empty() && !conversation_->busy() && conversation_->unsent().empty() &&
                      !service_.telemetry().serves(*conversation_);
  if (served || (input_.empty() && client_has_gone())) close();
}

void Connection::close() {
  conversation_.reset();
  asio::error_code ignored;
  socket_.close(ignored);
}

void Connection::set_surplus(bool surplus) {
  if (!closed()) conversation_->set_surplus(surplus);
}

void Connection::cancel_queued(const Peer* halting) {
  if (closed() || &*conversation_ == halting) return;
  asio::error_code ignored;
  overtaken_bytes_ = input_.size() + socket_.available(ignored);
}

void Connection::take_requests() {
  const Clock::time_point turn_ends = Clock::now() + kTurnLength;
  while (take_request()) {
    if (conversation_->busy() || Clock::now() >= turn_ends) return on_work_();
  }
}

bool Connection::take_request() {
  const Clock::time_point now = Clock::now();
  if (conversation_->busy() || paced_until_ > now + kBurst) return false;
  // Telemetry alone fills the queue only up to the mark, and must not keep the client's `disable` out.
  if (conversation_->unsent().size() >= 2 * Conversation::kMaxUnsentBytes) return false;
  const std::size_t end = input_.find('\n');
  const bool whole = end != std::string::npos;
  const bool too_long = (whole ? end : input_.size()) > Conversation::kMaxLineBytes;
  if (input_.empty() || !(whole || too_long || skipping_long_line_ || input_ended_)) return false;

  paced_until_ = std::max(paced_until_, now) + kRequestCost;
  if (!skipping_long_line_) {
    const std::string_view line = std::string_view(input_).substr(0, end);
    too_long ? conversation_->refuse_long_line() : conversation_->receive(line, overtaken_bytes_ > 0);
  }
  skipping_long_line_ = !whole;
  const std::size_t taken = whole ? end + 1 : input_.size();
  overtaken_bytes_ -= std::min(overtaken_bytes_, taken);
  input_.erase(0, taken);
  return true;
}

void Connection::send() {
  std::string& unsent = conversation_->unsent();
  if (unsent.empty()) return;
  asio::error_code error;
  unsent.erase(0, socket_.write_some(asio::buffer(unsent), error));
  if (error && error != asio::error::would_block) close();
}

void Connection::listen() {
  if (listening_) return;
  if (input_.size() > Conversation::kMaxLineBytes) {
    if (client_has_gone()) close();
    return;
  }
  listening_ = true;
  socket_.async_wait(Socket::wait_read, [self = shared_from_this()](const asio::error_code& error) {
    self->listening_ = false;
    if (error || self->closed()) return;
    self->read();
    self->advance();
  });
}

void Connection::read() {
  std::array<char, std::size_t{16} * 1024> chunk;
  asio::error_code error;
  input_.append(chunk.data(), socket_.read_some(asio::buffer(chunk), error));
  if (error && error != asio::error::would_block) input_ended_ = true;
  service_.tick();
}

bool Connection::client_has_gone() {
  pollfd state{.fd = socket_.native_handle()};
  return ::poll(&state, 1, 0) > 0 && (state.revents & (POLLHUP | POLLERR)) != 0;
}

}  // namespace focd::service
