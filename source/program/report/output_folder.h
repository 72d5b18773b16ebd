#pragma once

#include "base/communicator.h"
#include "program/report/summary.h"
#include "program/report/whole_file.h"

#include <filesystem>

namespace dualflux::program {

/// Collects a run's files in a folder of their own, and moves them into the output folder only
/// when all are complete. A failure thus leaves an earlier result as it was.
class OutputFolder {
public:
  /// Creates the output folder, checks that it can be written, and removes what killed runs have
  /// left there without a checkpoint. Collective.
  OutputFolder(std::filesystem::path folder, const std::string &staging_name,
               const internal::Communicator &ranks);
  OutputFolder(const OutputFolder &) = delete;
  OutputFolder &operator=(const OutputFolder &) = delete;

  /// Removes what was staged, unless it holds a checkpoint.
  ~OutputFolder();

  /// To be called before the first file is written. Refuses if another run uses it. Collective.
  void create_staging();

  /// Writes summary.json, and replaces the files of the earlier result. Collective.
  void publish(Summary &summary);

  const std::filesystem::path folder;
  const std::filesystem::path staging;
  /// The place of checkpoints, which is not published.
  const std::filesystem::path checkpoints;

private:
  void lock_staging();
  void move_files(Summary &summary) const;

  const internal::Communicator &ranks;
  /// The folders that did not exist before, innermost first.
  std::vector<std::filesystem::path> created;
  /// On rank 0, a descriptor of the staging folder, whose lock shows that this run is alive.
  int lock = -1;
};

} // namespace dualflux::program
