#include "program/report/output_folder.h"

#include "base/message.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <fstream>
#include <set>
#include <thread>
#include <utility>

namespace dualflux::program {

namespace fs = std::filesystem;

namespace {

void remove_abandoned_staging(const fs::path &folder) {
  std::error_code error;
  for (const auto &item : fs::directory_iterator(folder, error)) {
    const std::string name = item.path().filename().string();
    const std::string prefix = ".partial-";
    if (name.rfind(prefix, 0) != 0 || name == prefix ||
        name.find_first_not_of("0123456789", prefix.size()) != std::string::npos)
      continue;
    if (const int lock = open(item.path().c_str(), O_RDONLY | O_DIRECTORY | O_NOFOLLOW);
        lock >= 0) {
      if (flock(lock, LOCK_EX | LOCK_NB) == 0)
        fs::remove_all(item.path(), error);
      close(lock);
    }
  }
}

} // namespace

OutputFolder::OutputFolder(fs::path output, const std::string &staging_name,
                           const internal::Communicator &ranks)
    : folder(std::move(output)), staging(folder / staging_name),
      checkpoints(staging / "checkpoints"), ranks(ranks) {
  ranks.together([&] {
    if (ranks.rank() > 0)
      return;
    std::error_code error;
    for (fs::path path = folder; !path.empty() && !fs::exists(path, error) && !error;
         path = path.parent_path())
      created.push_back(path);
    remove_abandoned_staging(folder);
    lock_staging();
    // While it is empty, a run that is interrupted need not leave it behind.
    if (fs::remove(staging, error))
      close(std::exchange(lock, -1));
  });
}

void OutputFolder::lock_staging() {
  // Another run may take a folder for abandoned in the moment before it is locked.
  for (unsigned int attempt = 0; attempt < 20; ++attempt) {
    std::error_code error;
    fs::create_directories(staging, error);
    if (error)
      internal::refuse("Cannot write to the output folder ", folder.string(), ": ", error.message(),
                       ". Choose another with --output.");
    lock = open(staging.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    // Some network file systems have no locks.
    if (lock >= 0 && (flock(lock, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK) &&
        fs::exists(staging, error))
      return;
    if (lock >= 0)
      close(std::exchange(lock, -1));
    std::this_thread::sleep_for(std::chrono::milliseconds(50));
  }
  internal::refuse("Another run of this case is writing to ", staging.string(),
                   ". Wait for it, or choose another --output.");
}

void OutputFolder::create_staging() {
  ranks.together([&] {
    if (ranks.rank() == 0 && lock < 0)
      lock_staging();
  });
}

OutputFolder::~OutputFolder() {
  std::error_code error;
  if (lock >= 0) {
    if (!fs::exists(checkpoints, error) || fs::is_empty(checkpoints, error))
      fs::remove_all(staging, error);
    close(lock);
  }
  for (const fs::path &path : created)
    fs::remove(path, error);
}

void OutputFolder::move_files(Summary &summary) const {
  std::set<std::string> names;
  for (const auto &item : fs::directory_iterator(staging))
    if (item.is_regular_file() && item.path().extension() != ".part" &&
        item.path().filename() != "summary.json")
      names.insert(item.path().filename().string());
  summary["files"] = names;
  write_whole_file(staging / "summary.json",
                   summary.dump(2, ' ', false, Summary::error_handler_t::replace) + "\n");

  std::vector<std::string> order(names.begin(), names.end());
  order.emplace_back("summary.json");
  for (const std::string &name : order)
    if (fs::is_directory(folder / name))
      internal::refuse((folder / name).string(),
                       " is a folder, where a file is to go. Move it, or choose another --output.");

  // Only files that the earlier summary lists are ours to remove.
  Summary earlier;
  if (fs::is_regular_file(folder / "summary.json"))
    earlier = Summary::parse(std::ifstream(folder / "summary.json"), nullptr, false);
  // The staged files stay until the checkpoints are gone, so a run that is killed here can resume.
  const fs::path spare = staging / "moving.part";
  for (const std::string &name : order) {
    fs::remove(spare);
    std::error_code has_no_links;
    fs::create_hard_link(staging / name, spare, has_no_links);
    if (has_no_links)
      fs::copy_file(staging / name, spare);
    fs::rename(spare, folder / name);
  }
  fs::remove_all(checkpoints);
  if (earlier.is_object())
    for (const Summary &item : earlier["files"])
      if (const std::string name = item.is_string() ? item.get<std::string>() : "/";
          name.find('/') == std::string::npos && names.count(name) == 0 && name != "summary.json" &&
          fs::is_regular_file(folder / name))
        fs::remove(folder / name);
  fs::remove_all(staging);
}

void OutputFolder::publish(Summary &summary) {
  create_staging();
  ranks.together([&] {
    try {
      if (ranks.rank() == 0)
        move_files(summary);
    } catch (const fs::filesystem_error &error) {
      internal::refuse("Cannot move the results into ", folder.string(), ": ",
                       error.code().message(), ". Check the permissions.");
    }
  });
}

} // namespace dualflux::program
