#include "service/conversation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <nlohmann/json.hpp>
#include <utility>

#include "config/error.hpp"
#include "config/text.hpp"
#include "service/log.hpp"
#include "service/notification.hpp"
#include "service/refusal.hpp"
#include "service/server.hpp"
#include "service/service.hpp"

namespace focd::service {
namespace {

constexpr int kParseError = -32700;
constexpr int kInvalidRequest = -32600;
constexpr int kMethodNotFound = -32601;
constexpr int kInvalidParams = -32602;
constexpr int kInternalError = -32603;
constexpr int kRefused = 1;

/// Throws config::InputError.
Json parse(std::string_view line) {
  // The parser takes quadratic time over the keys of an object, and over the objects in an array.
  using Event = Json::parse_event_t;
  int keys = 0;
  int values = 0;
  const auto within_limits = [&](int depth, Event event, Json& /*value*/) {
    if (event == Event::key) ++keys;
    if (event == Event::value || event == Event::object_start || event == Event::array_start) ++values;
    if (depth <= Conversation::kMaxNesting && keys <= Conversation::kMaxKeys && values <= Conversation::kMaxValues)
      return true;
    throw config::InputError(fmt::format("a message may nest {} deep and hold {} keys and {} values at most",
                                         Conversation::kMaxNesting, Conversation::kMaxKeys, Conversation::kMaxValues));
  };
  try {
    return Json::parse(line, within_limits);
  } catch (const Json::parse_error& error) {
    throw config::InputError(fmt::format("the line is not JSON: it goes wrong at byte {}", error.byte));
  } catch (const Json::out_of_range&) {
    throw config::InputError("the line holds a number that is too large");
  }
}

std::string unknown_method(std::string_view method) {
  std::vector<std::string> methods;
  for (const CommandSpec& command : commands()) methods.push_back(command.method());
  const std::vector<std::string_view> views(methods.begin(), methods.end());
  return fmt::format("there is no method {}. Choose from {}", config::quote(method), config::list_of(views));
}

/// By its first word. Whatever is not listed is cancelled, so that a new command is safe by default.
bool outlasts_a_halt(std::string_view name) {
  constexpr auto kHarmless = std::to_array<std::string_view>(
      {"status", "wait", "disable", "stop", "get", "set", "unset", "save", "capture", "faults", "doctor", "sim"});
  return std::ranges::find(kHarmless, name.substr(0, name.find_first_of(" ."))) != kHarmless.end();
}

}  // namespace

Conversation::Conversation(Service& service) : service_(service) {}

Conversation::~Conversation() { service_.forget(*this); }

void Conversation::receive(std::string_view line, bool overtaken) {
  overtaken_ = overtaken;
  if (config::trim(line).empty()) return;
  id_ = std::make_unique<Json>();
  Json request;
  try {
    request = parse(line);
  } catch (const config::InputError& error) {
    return fail(kParseError, "bad_input", error.what());
  }
  start(request);
}

void Conversation::refuse_long_line() {
  id_ = std::make_unique<Json>();
  fail(kInvalidRequest, "bad_input", fmt::format("a message may be {} bytes long at most", kMaxLineBytes));
}

void Conversation::start(const Json& request) {
  const auto member = [&](const char* name) { return request.is_object() ? request.value(name, Json()) : Json(); };
  const Json id = member("id");
  const Json method = member("method");
  const bool valid_id = id.is_null() || id.is_string() || id.is_number();
  if (valid_id) *id_ = id;
  if (!valid_id || !method.is_string() || member("jsonrpc") != "2.0") {
    return fail(kInvalidRequest, "bad_input",
                R"(a request is one object, as in {"jsonrpc": "2.0", "id": 1, "method": "status", "params": {}})");
  }
  if (!request.contains("id")) id_.reset();

  const CommandSpec* command = find_method(method.get<std::string>());
  if (command == nullptr) return fail(kMethodNotFound, "bad_input", unknown_method(method.get<std::string>()));
  log::debug(fmt::format("request: {}", command->name));
  attempt([&] { carry_out(*command, checked_params(*command, member("params"), false)); });
  poll();
}

void Conversation::carry_out(const CommandSpec& command, const Json& params) {
  if (surplus_ && command.name != "disable" && command.name != "stop") {
    throw Refusal("too_many", fmt::format("the drive serves {} clients at most. Until one of them leaves, further "
                                          "ones may only `disable` or `stop`",
                                          Server::kMaxClients));
  }
  if (overtaken_ && !outlasts_a_halt(command.name)) {
    throw Refusal("interrupted",
                  "another client's `disable` or `stop` came while this request was queued, and cancels it");
  }
  const Call call{service_, *this, params};
  if (abandoned_ && call.has("timeout_s") && !call.flag("detached")) return;
  pending_ = command.start(call);
}

void Conversation::abandon() {
  if (!std::exchange(abandoned_, true)) service_.forget(*this);
}

void Conversation::poll() {
  if (!pending_) return;
  attempt([&] {
    std::optional<Json> result = pending_();
    if (!result) return;
    (*result)["time_s"] = service_.time_s();
    answer("result", std::move(*result));
  });
}

void Conversation::attempt(const std::function<void()>& action) {
  try {
    action();
  } catch (const config::InputError& error) {
    fail(kInvalidParams, "bad_input", error.what());
  } catch (const Refusal& refusal) {
    fail(kRefused, refusal.code(), refusal.what());
  } catch (const std::exception& error) {
    log::error(fmt::format("a request failed: {}", error.what()));
    fail(kInternalError, "internal", error.what());
  }
}

void Conversation::answer(std::string_view member, Json body) {
  if (id_) unsent_ += to_line({{"jsonrpc", "2.0"}, {"id", *id_}, {member, std::move(body)}});
  pending_ = nullptr;
}

void Conversation::fail(int number, std::string_view code, const std::string& message) {
  answer("error", {{"code", number}, {"message", message}, {"data", {{"code", code}, {"time_s", service_.time_s()}}}});
}

void Conversation::notify(std::string_view method, const Json& params) { unsent_ += notification_line(method, params); }

}  // namespace focd::service
