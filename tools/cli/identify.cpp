#include "sim/identify/identify.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "files/ordered_json.hpp"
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
  OrderedJson gain = OrderedJson::object(), dead_band = gain, least_followed = gain;
  for (const identification::Settling& one : found.settling) {
    std::string rate = one.rate;
    std::ranges::replace(rate, ' ', '_');
    gain[rate] = one.gain;
    dead_band[rate] = one.dead_band;
    least_followed[rate] = one.least_followed;
  }
  return json_document({{"complete", found.problems.empty()},
                        {"model", found.model},
                        {"dimension", found.dimension},
                        {"robot", figures_json(found.robot, &Figure::value)},
                        {"scenario", figures_json(found.scenario, &Figure::value)},
                        {"braking", found.braking ? OrderedJson(found.braking->value) : OrderedJson()},
                        {"gain", gain},
                        {"dead_band", dead_band},
                        {"least_followed", least_followed},
                        {"best_fit", figures_json(all, &Figure::best_fit)},
                        {"lower_bounds", lower_bounds},
                        {"problems", found.problems},
                        {"notes", found.notes}});
}

}  // namespace

Exit identify(const IdentifyOptions& options) {
  identification::LogRequest request{.robot = options.robot};
  for (const std::string& text : options.columns)
    request.columns.push_back(identification::parse_named_column(text));
  const auto files = identification::log_files(options.logs, options.robot);
  const Identified found =
      identification::identify(identification::read_motion_log(files, request), options.model);
  print_result(options.json ? identified_json(found) : identification::fleet_lines(found));
  for (const std::string& note : found.notes) print_notice(fmt::format("cbfnet: note: {}\n", note));
  for (const std::string& problem : found.problems)
    print_notice(fmt::format("cbfnet: {}: {}\n", first_few(options.logs), problem));
  return found.problems.empty() ? Exit::good : Exit::bad_answer;
}

}  // namespace cbfnet::cli
