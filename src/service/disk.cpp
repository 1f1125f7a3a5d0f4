#include "service/disk.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <filesystem>

#include "config/error.hpp"
#include "config/text.hpp"
#include "service/atomic_file.hpp"
#include "service/log.hpp"
#include "service/refusal.hpp"

namespace focd::service {
namespace {

std::packaged_task<void()> reporting_task(std::function<void()> work) {
  return std::packaged_task<void()>([work = std::move(work)]() mutable {
    try {
      // What the work owns goes with it, and not with the last DiskJob.
      std::exchange(work, nullptr)();
    } catch (const std::exception& error) {
      log::error(error.what());
      throw Refusal("disk_failed", error.what());
    }
  });
}

}  // namespace

bool DiskJob::done() const {
  if (!future_.valid()) return true;
  if (future_.wait_for(std::chrono::seconds(0)) != std::future_status::ready) return false;
  future_.get();
  return true;
}

Disk::Disk(std::string folder, Mode mode) : folder_(std::move(folder)) {
  if (!present()) return;
  claim_folder();
  if (mode == Mode::own_thread) thread_.emplace(rt::ThreadSpec{.name = "focd-disk"}, [this] { serve(); });
}

Disk::~Disk() {
  {
    const std::scoped_lock lock(mutex_);
    closing_ = true;
  }
  changed_.notify_one();
  thread_.reset();
  if (lock_descriptor_ >= 0) close(lock_descriptor_);
}

void Disk::claim_folder() {
  const std::string shown = config::printable(folder_);
  std::error_code error;
  if (std::filesystem::create_directories(folder_, error)) sync_folder(path(".."));
  if (error) {
    throw config::InputError(fmt::format("cannot make {}: {}. Choose another --state-dir", shown, error.message()));
  }
  try {
    config::refuse_special_file(path("lock"));
  } catch (const config::InputError& special) {
    throw config::InputError(fmt::format("{}. Remove it, or choose another --state-dir", special.what()));
  }
  lock_descriptor_ = open(path("lock").c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0660);
  if (lock_descriptor_ < 0) {
    // A root that is mounted read-only is common on a machine, and what is stored there still holds.
    return log::warning(fmt::format("nothing can be stored in {}: {}", shown, std::generic_category().message(errno)));
  }
  // This kind of lock ends with the process, whatever children it leaves.
  if (lockf(lock_descriptor_, F_TLOCK, 0) == 0 || (errno != EACCES && errno != EAGAIN)) return;
  close(lock_descriptor_);
  throw config::InputError(fmt::format("another drive stores in {}. Stop it, or choose another --state-dir", shown));
}

DiskJob Disk::run(std::function<void()> work) {
  std::unique_lock lock(mutex_);
  const bool full = waiting_.size() >= kMaxWaitingJobs;
  if (full) work = [] { throw std::runtime_error("the disk does not answer, and too much waits for it. Try again"); };
  std::packaged_task<void()> task = reporting_task(std::move(work));
  DiskJob job(task.get_future().share());
  if (thread_ && !full) {
    waiting_.push_back(std::move(task));
    changed_.notify_one();
  } else {
    lock.unlock();
    task();
  }
  return job;
}

void Disk::serve() {
  for (;;) {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [this] { return closing_ || !waiting_.empty(); });
    if (waiting_.empty()) return;
    std::packaged_task<void()> task = std::move(waiting_.front());
    waiting_.pop_front();
    lock.unlock();
    task();
  }
}

}  // namespace focd::service
