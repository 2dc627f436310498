#include "sim/report/report.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include "sim/record/earlier_files.hpp"
#include "sim/record/record_files.hpp"
#include "sim/record/record_folder.hpp"
#include "sim/report/merge.hpp"
#include "tools/cli/commands.hpp"
#include "tools/cli/console.hpp"

namespace cbfnet::cli {

Exit report(const ReportOptions& options) {
  namespace fs = std::filesystem;
  using namespace detail;
  const auto has_trajectory = [](const fs::path& folder) {
    std::error_code absent;
    return fs::exists(folder / kTrajectoryName, absent);
  };
  fs::path given = options.records.front();
  if (!options.fleet.empty()) {
    given = merge_records(std::make_shared<const Mission>(load_scenario(options.fleet)), options.records,
                          given / "merged");
  } else if (options.records.size() > 1) {
    throw BadInput("several folders are merged as agents' own records, which needs --fleet FILE");
  }
  const fs::path draft = given / RecordFolder::kDraft;
  const fs::path folder = has_trajectory(given) ? given : draft;
  if (!has_trajectory(folder)) {
    throw BadInput(
        fmt::format("{}: expected the folder of a record, with a trajectory.csv; for agents' own records, "
                    "give --fleet FILE",
                    given.string()));
  }
  if (folder == given && has_trajectory(draft)) {
    print_notice(fmt::format("cbfnet: a later run here did not finish; for that one: cbfnet report {}\n",
                             draft.string()));
  }
  const fs::path page = options.out.empty() ? given / kReportName : fs::path(options.out);
  if (name_is_taken(page) && !is_report(page)) {
    throw BadInput(
        fmt::format("{}: exists, and is not a page that cbfnet wrote; give another --out", page.string()));
  }
  // An earlier page stays in place until the new one is whole.
  const fs::path fresh = fmt::format("{}.{}.part", page.string(), ::getpid());
  for (const std::string& gap : write_report(folder, load_scenario(kScenarioFile.find(folder)), fresh)) {
    print_notice(fmt::format("cbfnet: warning: {}\n", gap));
  }
  try {
    EarlierFiles(page.parent_path()).put_in_place(fresh, page.filename());
  } catch (const fs::filesystem_error& error) {
    throw MachineFailure(
        fmt::format("{}: {}; the new page is {}", page.string(), error.code().message(), fresh.string()));
  }
  print_result(page.string() + '\n');
  return Exit::good;
}

}  // namespace cbfnet::cli
