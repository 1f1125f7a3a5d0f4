#include "service/server.hpp"

#include <fmt/format.h>
#include <grp.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <asio/io_context.hpp>
#include <asio/steady_timer.hpp>
#include <vector>

#include "config/error.hpp"
#include "service/connection.hpp"
#include "service/service.hpp"
#include "service/socket_path.hpp"

namespace focd::service {
namespace {

using namespace std::chrono_literals;
using Protocol = asio::local::stream_protocol;

/// The real-time threads wake nobody, so the service looks for their news: often just after a request, else seldom.
constexpr auto kEagerTick = 100us;
constexpr auto kEagerFor = 2ms;
constexpr auto kIdleTick = 2ms;

void remove_stale_socket(const std::string& path) {
  struct stat info {};
  if (lstat(path.c_str(), &info) != 0) return;
  if (!S_ISSOCK(info.st_mode)) throw config::InputError(path + " exists and is not a socket. Choose another --socket");
  const int other = connect_to(path);
  if (other >= 0 || errno == EAGAIN) {
    if (other >= 0) ::close(other);
    throw config::InputError("another focd listens on " + path + ". Stop it, or choose another --socket");
  }
  if (errno == ECONNREFUSED) unlink(path.c_str());
}

/// It is born open to its owner alone, and opened to the group focd if there is one.
void bind_privately(Protocol::acceptor& acceptor, const std::string& path) {
  acceptor.open();
  fchmod(acceptor.native_handle(), 0600);
  acceptor.bind(path);
  const group* focd = getgrnam("focd");
  if (focd != nullptr && chown(path.c_str(), static_cast<uid_t>(-1), focd->gr_gid) == 0) chmod(path.c_str(), 0660);
  acceptor.listen();
}

}  // namespace

class Server::Loop {
 public:
  explicit Loop(std::string path) : path_(std::move(path)) {
    remove_stale_socket(path_);
    try {
      bind_privately(acceptor_, path_);
    } catch (const std::system_error& error) {
      throw config::InputError(
          fmt::format("cannot listen on {}: {}. Choose another --socket", path_, error.code().message()));
    }
  }

  ~Loop() { unlink(path_.c_str()); }
  Loop(const Loop&) = delete;
  Loop& operator=(const Loop&) = delete;

  void run(Service& service, const std::function<bool()>& each_tick) {
    service_ = &service;
    each_tick_ = each_tick;
    service.on_halt([this](const Peer& halting) { cancel_queued(halting); });
    accept();
    schedule_tick();
    try {
      io_.run();
    } catch (...) {
      close_all();
      throw;
    }
    close_all();
  }

 private:
  void accept() {
    accepting_ = true;
    acceptor_.async_accept([this](const asio::error_code& error, Protocol::socket socket) {
      // After an error, such as a lack of descriptors, the next tick tries again.
      accepting_ = false;
      if (error) return;
      admit(std::move(socket));
      accept();
    });
  }

  /// A newcomer always gets in, since it may have come to say `disable`.
  void admit(Protocol::socket socket) {
    connections_.push_back(std::make_shared<Connection>(std::move(socket), *service_, [this] { be_eager(); }));
    rank_connections();
    if (backlog_overtaken_) connections_.back()->cancel_queued(nullptr);
    backlog_overtaken_ = backlog_overtaken_ && has_backlog();
    connections_.back()->advance();
  }

  void cancel_queued(const Peer& halting) {
    for (const auto& connection : connections_) connection->cancel_queued(&halting);
    backlog_overtaken_ = has_backlog();
  }

  /// Whether a client has connected, and so may have sent requests, without having been accepted yet.
  bool has_backlog() {
    pollfd state{.fd = acceptor_.native_handle(), .events = POLLIN};
    return ::poll(&state, 1, 0) > 0;
  }

  /// In the order of their arrival.
  void rank_connections() {
    std::erase_if(connections_, [](const auto& connection) { return connection->closed(); });
    if (connections_.size() > kMaxClients + kMaxSurplusClients) {
      connections_[kMaxClients]->close();
      connections_.erase(connections_.begin() + kMaxClients);
    }
    for (std::size_t i = 0; i < connections_.size(); ++i) connections_[i]->set_surplus(i >= kMaxClients);
  }

  void be_eager() {
    const auto now = Connection::Clock::now();
    eager_until_ = now + kEagerFor;
    if (timer_.expiry() > now + kEagerTick) schedule_tick();
  }

  void schedule_tick() {
    timer_.expires_after(Connection::Clock::now() < eager_until_ ? kEagerTick : kIdleTick);
    timer_.async_wait([this](const asio::error_code& cancelled) {
      if (!cancelled) tick();
    });
  }

  void tick() {
    service_->tick();
    rank_connections();
    for (const auto& connection : connections_) connection->advance();
    if (!each_tick_()) return io_.stop();
    if (!accepting_) accept();
    schedule_tick();
  }

  void close_all() {
    service_->on_halt(nullptr);
    for (const auto& connection : connections_) connection->close();
  }

  std::string path_;
  asio::io_context io_{1};
  Protocol::acceptor acceptor_{io_};
  asio::steady_timer timer_{io_};
  Connection::Clock::time_point eager_until_;
  bool accepting_ = false;
  bool backlog_overtaken_ = false;
  Service* service_ = nullptr;
  std::function<bool()> each_tick_;
  std::vector<std::shared_ptr<Connection>> connections_;
};

Server::Server(const std::string& path) : loop_(std::make_unique<Loop>(path)) {}

Server::~Server() = default;

void Server::run(Service& service, const std::function<bool()>& each_tick) { loop_->run(service, each_tick); }

}  // namespace focd::service
