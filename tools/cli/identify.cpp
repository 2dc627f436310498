#include "sim/identify/identify.hpp"

#include <fmt/core.h>

#include "files/ordered_json.hpp"
#include "sim/identify/log_files.hpp"
#include "tools/cli/commands.hpp"
#include "tools/cli/console.hpp"

namespace cbfnet::cli {
namespace {

using namespace detail;
using identification::Figure;
using identification::Identified;

OrderedJson figures_json(const std::vector<Figure>& figures, double Figure::*member) {
  OrderedJson json = OrderedJson::object();
  for (const Figure& figure : figures) json[figure.key] = figure.*member;
  return json;
}

std::string identified_json(const Identified& found) {
  std::vector<Figure> all = found.robot;
  if (found.braking) all.push_back(*found.braking);
  std::vector<std::string> lower_bounds;
  for (const Figure& figure : all) {
    if (figure.lower_bound) lower_bounds.push_back(figure.key);
  }
  return json_document({{"complete", found.problems.empty()},
                        {"model", found.model},
                        {"dimension", found.dimension},
                        {"robot", figures_json(found.robot, &Figure::value)},
                        {"scenario", figures_json(found.scenario, &Figure::value)},
                        {"braking", found.braking ? OrderedJson(found.braking->value) : OrderedJson()},
                        {"best_fit", figures_json(all, &Figure::best_fit)},
                        {"lower_bounds", lower_bounds},
                        {"problems", found.problems},
                        {"notes", found.notes}});
}

std::string identified_yaml(const Identified& found) {
  if (found.robot.empty()) return {};
  std::string text = found.problems.empty() ? "" : "# Incomplete, so not yet safe to use.\n";
  for (const Figure& figure : found.scenario) text += fmt::format("{}: {}\n", figure.key, figure.value);
  text += fmt::format("robots:\n  - model: {}\n", found.model);
  for (const Figure& figure : found.robot) {
    std::string remark = figure.best_fit == figure.value ? "" : fmt::format("best fit {}", figure.best_fit);
    if (figure.lower_bound) remark = "a lower bound, as the log never shows it at its limit";
    if (figure.key == "max_accel" && found.braking && found.braking->value != figure.value)
      remark += fmt::format("; it brakes at {} or more", found.braking->value);
    const std::string line = fmt::format("    {}: {}", figure.key, figure.value);
    text += remark.empty() ? line + '\n' : fmt::format("{:<30}  # {}\n", line, remark);
  }
  return text;
}

}  // namespace

Exit identify(const IdentifyOptions& options) {
  identification::LogRequest request{.robot = options.robot};
  for (const std::string& text : options.columns)
    request.columns.push_back(identification::parse_named_column(text));
  const auto files = identification::log_files(options.logs, options.robot);
  const Identified found =
      identification::identify(identification::read_motion_log(files, request), options.model);
  print_result(options.json ? identified_json(found) : identified_yaml(found));
  for (const std::string& note : found.notes) print_notice(fmt::format("cbfnet: note: {}\n", note));
  for (const std::string& problem : found.problems)
    print_notice(fmt::format("cbfnet: {}: {}\n", first_few(options.logs), problem));
  return found.problems.empty() ? Exit::good : Exit::bad_answer;
}

}  // namespace cbfnet::cli
