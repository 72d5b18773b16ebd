#pragma once

#include "base/communicator.h"

#include <nlohmann/json.hpp>

#include <filesystem>

namespace dualflux::program {

using Summary = nlohmann::ordered_json;

/// Collects a run's files in a folder of their own, and moves them into the output folder only
/// when all are complete. A failure thus leaves an earlier result as it was.
class OutputFolder {
public:
  /// Creates both folders. Collective.
  OutputFolder(std::filesystem::path folder, const std::string &staging_name,
               const internal::Communicator &ranks);
  OutputFolder(const OutputFolder &) = delete;
  OutputFolder &operator=(const OutputFolder &) = delete;

  /// Removes what was staged, unless it holds a checkpoint.
  ~OutputFolder();

  /// Writes summary.json, and replaces the files of the earlier result. Collective.
  void publish(Summary &summary);

  const std::filesystem::path folder;
  const std::filesystem::path staging;
  /// The place of checkpoints, which is not published.
  const std::filesystem::path checkpoints;

private:
  void move_files(Summary &summary) const;

  const internal::Communicator &ranks;
  /// The folders that did not exist before, innermost first.
  std::vector<std::filesystem::path> created;
};

/// Writes a file so that it is either complete on the disk or not there at all.
void write_whole_file(const std::filesystem::path &file, const std::string &content);

/// Waits until a file or folder is on the disk.
void flush_to_disk(const std::filesystem::path &path);

} // namespace dualflux::program
