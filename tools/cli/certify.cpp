#include <fmt/core.h>

#include <cbfnet/certificate.hpp>
#include <cbfnet/scenario.hpp>

#include "certificate/remedies.hpp"
#include "files/ordered_json.hpp"
#include "tools/cli/commands.hpp"
#include "tools/cli/console.hpp"

namespace cbfnet::cli {
namespace {

using namespace detail;

OrderedJson json_or_null(std::optional<double> value) { return value.value_or(kUnlimited); }

OrderedJson certificate_json(const Snapshot& snapshot, const Certificate& certificate) {
  const OrderedJson empty = OrderedJson::object();
  OrderedJson json{{"feasible", certificate.feasible},
                   {"reserve", json_or_null(certificate.reserve)},
                   {"multipliers", empty},
                   {"witness", empty},
                   {"demand", certificate.demand},
                   {"supply", certificate.supply},
                   {"leverage", empty}};
  for (std::size_t k = 0; k < snapshot.constraints.size(); ++k) {
    const double weight = certificate.multipliers[k];
    if (weight > 0) add_member(json["multipliers"], snapshot.constraints[k].name, weight);
  }
  for (std::size_t robot = 0; robot < snapshot.robots.size(); ++robot) {
    add_member(json["witness"], snapshot.robots[robot].id, numbers_of(certificate.witness[robot]));
    add_member(json["leverage"], snapshot.robots[robot].id, certificate.leverage[robot]);
  }
  return json;
}

OrderedJson remedy_json(const Snapshot& snapshot, const Remedy& remedy) {
  switch (remedy.kind) {
    case Remedy::Kind::redivide:
      return {{"type", "redivide"}, {"allocation", to_string(remedy.allocation)}};
    case Remedy::Kind::relax: {
      OrderedJson amounts = OrderedJson::object();
      for (const auto& [constraint, amount] : remedy.relaxations)
        add_member(amounts, snapshot.constraints[constraint].name, amount);
      return {{"type", "relax"}, {"constraints", amounts}};
    }
    case Remedy::Kind::strengthen: {
      OrderedJson ids = OrderedJson::array();
      for (const RobotIndex robot : remedy.robots) ids.push_back(snapshot.robots[robot].id);
      return {{"type", "strengthen"}, {"robots", ids}, {"factor", remedy.factor}};
    }
    case Remedy::Kind::retune:
      break;
  }
  return {{"type", "retune"}, {"factor", remedy.factor}};
}

OrderedJson diagnosis_json(const Snapshot& snapshot, const Diagnosis& diagnosis) {
  OrderedJson json = certificate_json(snapshot, diagnosis.certificate);
  json["leverage_range"] = OrderedJson::object();
  for (std::size_t robot = 0; robot < snapshot.robots.size(); ++robot) {
    const auto [least, most] = diagnosis.leverage_range[robot];
    add_member(json["leverage_range"], snapshot.robots[robot].id, {least, most});
  }
  json["least_supply"] = diagnosis.least_supply;
  json["degenerate"] = diagnosis.degenerate;
  json["actuation_scale"] = json_or_null(diagnosis.actuation_scale);
  json["worst_margin"] = {{"uniform", json_or_null(diagnosis.uniform_margin)},
                          {"nonnegative", json_or_null(diagnosis.nonnegative_margin)},
                          {"signed", json_or_null(diagnosis.signed_margin)}};
  json["decentralisation_gap"] = diagnosis.decentralisation_gap;
  json["conflicts"] = OrderedJson::array();
  for (const auto& conflict : diagnosis.conflicts) {
    OrderedJson& names = json["conflicts"].emplace_back(OrderedJson::array());
    for (const std::size_t k : conflict) names.push_back(snapshot.constraints[k].name);
  }
  json["remedies"] = OrderedJson::array();
  for (const Remedy& remedy : diagnosis.remedies) json["remedies"].push_back(remedy_json(snapshot, remedy));
  return json;
}

std::string quick_text(const Snapshot& snapshot, const Certificate& certificate) {
  if (!certificate.reserve) return "Feasible: there is no constraint.\n";
  std::vector<std::string> names;
  for (const std::size_t k : support_of(certificate.multipliers))
    names.push_back(snapshot.constraints[k].name);
  return fmt::format("{}: the reserve is {:.6g} (supply {:.6g}, demand {:.6g}).\nIt is set by {}.\n",
                     certificate.feasible ? "Feasible" : "Infeasible", *certificate.reserve + 0.0,
                     certificate.supply + 0.0, certificate.demand + 0.0, first_few(names));
}

}  // namespace

Exit certify(const CertifyOptions& options) {
  const Snapshot snapshot = load_snapshot(options.snapshot);
  Diagnosis diagnosis;
  std::string text;
  if (options.quick) {
    diagnosis.certificate = cbfnet::certify(snapshot);
    text = options.json ? json_document(certificate_json(snapshot, diagnosis.certificate))
                        : quick_text(snapshot, diagnosis.certificate);
  } else {
    diagnosis = diagnose(snapshot);
    text = options.json ? json_document(diagnosis_json(snapshot, diagnosis)) : explain(snapshot, diagnosis);
  }
  print_result(text.ends_with('\n') ? text : text + '\n');
  return diagnosis.certificate.feasible ? Exit::good : Exit::bad_answer;
}

}  // namespace cbfnet::cli
