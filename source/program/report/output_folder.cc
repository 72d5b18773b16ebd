#include "program/report/output_folder.h"

#include "base/message.h"

#include <fcntl.h>
#include <unistd.h>

#include <fstream>
#include <set>

namespace dualflux::program {

namespace fs = std::filesystem;

void flush_to_disk(const fs::path &path) {
  if (const int descriptor = open(path.c_str(), O_RDONLY); descriptor >= 0) {
    fsync(descriptor);
    close(descriptor);
  }
}

void write_whole_file(const fs::path &file, const std::string &content) {
  const fs::path partial = fs::path(file) += ".part";
  std::ofstream stream(partial, std::ios::binary);
  stream << content;
  stream.close();
  std::error_code error;
  if (stream) {
    flush_to_disk(partial);
    fs::rename(partial, file, error);
  }
  if (!stream || error)
    internal::refuse("Cannot write ", file.string(), ". Check the free space and the permissions.");
}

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
    fs::create_directories(staging, error);
    if (error)
      internal::refuse("Cannot write to the output folder ", folder.string(), ": ", error.message(),
                       ". Choose another with --output.");
  });
}

OutputFolder::~OutputFolder() {
  std::error_code error;
  if (ranks.rank() > 0 || (fs::exists(checkpoints, error) && !fs::is_empty(checkpoints, error)))
    return;
  fs::remove_all(staging, error);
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
