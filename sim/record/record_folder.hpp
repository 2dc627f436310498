#pragma once

#include <filesystem>
#include <string_view>
#include <vector>

#include "sim/record/earlier_files.hpp"
#include "transport/descriptor.hpp"

namespace cbfnet::detail {

/// The folder of a record, locked against other runs. The new record grows in a draft folder inside it, so an
/// earlier one stays whole until `publish` moves it aside. A draft that was neither published nor kept is
/// removed, and one that another run left is moved aside.
class RecordFolder {
 public:
  static constexpr std::string_view kDraft = ".cbfnet-partial";
  static constexpr std::string_view kSummary = "summary.json";

  /// Creates the folder if need be. An empty path means a new `cbfnet-run-N` in the working directory.
  /// Throws BadInput if it is a file, and MachineFailure if it cannot be written or another run holds it.
  explicit RecordFolder(std::filesystem::path path);
  ~RecordFolder();
  RecordFolder(const RecordFolder&) = delete;
  RecordFolder& operator=(const RecordFolder&) = delete;

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  [[nodiscard]] std::filesystem::path draft() const { return path_ / kDraft; }
  [[nodiscard]] bool has_record() const;

  /// Moves the draft's files into place. The summary goes first and comes last, so that a folder which has
  /// one holds the files of one run.
  /// `earlier` names the files of an earlier record. They are moved aside, with whatever else is in the way.
  void publish(std::vector<std::filesystem::path> earlier);
  /// For files that are no record of a run: moves each into place, whole, and an earlier one aside.
  void publish_files();
  void keep_draft() { keep_draft_ = true; }

 private:
  std::filesystem::path path_;
  EarlierFiles earlier_;
  Descriptor lock_;
  bool created_ = false;
  bool keep_draft_ = false;
};

}  // namespace cbfnet::detail
