#include "service/fault_files.hpp"

#include <fmt/format.h>

#include <charconv>
#include <filesystem>
#include <fstream>
#include <nlohmann/json.hpp>

#include "config/text.hpp"
#include "service/atomic_file.hpp"

namespace focd::service {
namespace {

constexpr int kFaultLogVersion = 1;
constexpr std::size_t kLargestFaultLogBytes = std::size_t{256} * 1024;
constexpr std::int64_t kLargestFaultNumber = 1'000'000'000'000;

std::string fault_log_path(const std::string& folder) { return folder + "/faults.json"; }

std::string recording_path(const std::string& folder, std::int64_t number) {
  return fmt::format("{}/fault-{}.csv", folder, number);
}

struct RecordingFile {
  std::int64_t number = 0;
  std::filesystem::path path;
  bool finished = false;
};

/// Only files with the very names that are written here: anything else in the folder is the user's.
std::vector<RecordingFile> recording_files(const std::string& folder) {
  std::vector<RecordingFile> files;
  std::error_code error;
  for (const auto& entry : std::filesystem::directory_iterator(folder, error)) {
    const std::string name = entry.path().filename();
    constexpr std::string_view kPrefix = "fault-";
    if (!name.starts_with(kPrefix)) continue;
    std::int64_t number = 0;
    std::from_chars(name.data() + kPrefix.size(), name.data() + name.size(), number);
    const std::string ours = fmt::format("fault-{}.csv", number);
    if (number < 1 || number > kLargestFaultNumber) continue;
    if (name != ours && name != ours + std::string(AtomicFile::kUnfinishedSuffix)) continue;
    files.push_back({number, entry.path(), name == ours});
  }
  return files;
}

std::deque<FaultEntry> parse_fault_log(const std::string& text) {
  // Far deeper than this version's, so that a newer one is told by its number.
  constexpr int kDeepest = 32;
  const Json document = Json::parse(text, [](int depth, Json::parse_event_t /*event*/, Json& /*value*/) {
    if (depth > kDeepest) throw std::runtime_error("it is nested too deeply");
    return true;
  });
  const Json& version = document.at("version");
  if (version.is_number_integer() && version > kFaultLogVersion) {
    throw std::runtime_error(fmt::format("it has version {}, from a newer focd; this one reads version {}",
                                         version.dump(), kFaultLogVersion));
  }
  if (version != kFaultLogVersion) throw std::runtime_error("its version is damaged");
  std::deque<FaultEntry> entries;
  for (const Json& fault : document.at("faults")) {
    const double number = fault.at("number");
    if (!(number >= 1 && number <= kLargestFaultNumber)) throw std::runtime_error("a fault's number is out of range");
    const Json& time_utc = fault.at("time_utc");
    entries.push_back({static_cast<std::int64_t>(number), time_utc.is_null() ? "" : time_utc.get<std::string>(),
                       fault.at("time_s"), fault.at("code"), fault.at("message")});
    if (entries.size() > kKeptFaults) entries.pop_front();
  }
  return entries;
}

/// Under a name that nothing has yet.
std::string move_aside(const std::string& path) {
  std::error_code error;
  std::string aside = path + ".unreadable";
  for (int i = 2; std::filesystem::exists(aside, error); ++i) aside = fmt::format("{}.unreadable-{}", path, i);
  std::filesystem::rename(path, aside, error);
  return error ? "It cannot be moved aside: " + error.message() : "It is kept as " + aside;
}

}  // namespace

Json listed(const FaultEntry& entry) {
  return {{"number", entry.number},
          {"time_utc", entry.time.empty() ? Json() : Json(entry.time)},
          {"time_s", entry.time_s},
          {"code", entry.code},
          {"message", entry.message}};
}

FaultLog read_fault_log(const std::string& folder) {
  FaultLog faults;
  const std::string path = fault_log_path(folder);
  try {
    if (std::filesystem::exists(path)) {
      config::refuse_special_file(path);
      faults.entries = parse_fault_log(config::read_text_file(path, "fault history", kLargestFaultLogBytes));
    }
  } catch (const std::exception& error) {
    faults.problem = config::printable(fmt::format("the fault history {} cannot be used, so a new one begins: {}. {}",
                                                   path, error.what(), move_aside(path)));
  }
  for (const FaultEntry& entry : faults.entries) faults.last_number = std::max(faults.last_number, entry.number);
  for (const RecordingFile& file : recording_files(folder)) {
    faults.last_number = std::max(faults.last_number, file.number);
    if (std::error_code error; file.finished && !std::filesystem::is_regular_file(file.path, error)) {
      faults.problem += fmt::format("{}{} is not a file, so it is ignored", faults.problem.empty() ? "" : ". ",
                                    config::printable(file.path.string()));
      continue;
    }
    for (FaultEntry& entry : faults.entries) entry.on_disk |= file.finished && entry.number == file.number;
  }
  return faults;
}

void write_fault_log(const std::string& folder, const std::deque<FaultEntry>& entries) {
  Json faults = Json::array();
  for (const FaultEntry& entry : entries) faults.push_back(listed(entry));
  replace_file(fault_log_path(folder), Json{{"version", kFaultLogVersion}, {"faults", faults}}.dump(1) + '\n');
}

void write_recording(const std::string& folder, std::int64_t number, std::span<const Record> records, bool simulated) {
  for (const RecordingFile& old : recording_files(folder)) {
    std::error_code ignored;
    if (!old.finished || old.number <= number - kKeptRecordings) std::filesystem::remove(old.path, ignored);
  }
  AtomicFile file(recording_path(folder, number));
  for (std::int64_t row = 0; row < std::ssize(records); row += kRecordingPieceRows) {
    file.write(recording_piece(records, simulated, row));
  }
  file.commit();
}

std::string recording_piece(std::span<const Record> records, bool simulated, std::int64_t first_row) {
  const std::vector<const Signal*> columns = select_signals({}, simulated);
  std::string csv;
  if (first_row == 0) append_csv_header(csv, columns);
  const std::int64_t end = std::min<std::int64_t>(first_row + kRecordingPieceRows, std::ssize(records));
  for (std::int64_t row = first_row; row < end; ++row) {
    append_csv_row(csv, columns, records[static_cast<std::size_t>(row)]);
  }
  return csv;
}

std::string read_recording_piece(const std::string& folder, std::int64_t number, std::int64_t first_row) {
  const std::string path = recording_path(folder, number);
  config::refuse_special_file(path);
  std::ifstream file(path, std::ios::binary);
  if (!file) throw std::runtime_error(fmt::format("cannot read {}: {}", path, std::generic_category().message(errno)));
  std::string csv;
  std::array<char, 4096> line{};
  // The header is row -1.
  for (std::int64_t row = -1; row < first_row + kRecordingPieceRows; ++row) {
    file.getline(line.data(), line.size());
    if (row >= 0 && file.eof() && file.gcount() == 0) break;
    const std::string_view text = line.data();
    if (!file.good() || !text.ends_with('\r')) {
      throw std::runtime_error(fmt::format("{}:{}: the recording is damaged", path, row + 2));
    }
    if (row >= first_row || first_row == 0) csv.append(text) += '\n';
  }
  return csv;
}

}  // namespace focd::service
