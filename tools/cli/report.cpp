#include "sim/report/report.hpp"

#include <fmt/core.h>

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
  for (const std::string& gap : write_report(folder, load_scenario(kScenarioFile.find(folder)), page)) {
    print_notice(fmt::format("cbfnet: warning: {}\n", gap));
  }
  print_result(page.string() + '\n');
  return Exit::good;
}

}  // namespace cbfnet::cli
