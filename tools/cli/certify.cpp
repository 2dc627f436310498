#include <fmt/core.h>

#include <cbfnet/certificate.hpp>
#include <cbfnet/scenario.hpp>

#include "certificate/remedies.hpp"
#include "files/json.hpp"
#include "tools/cli/commands.hpp"
#include "tools/cli/console.hpp"

namespace cbfnet::cli {
namespace {

using namespace detail;

std::string json_or_null(std::optional<double> value) { return value ? json_number(*value) : "null"; }

JsonObject certificate_json(const Snapshot& snapshot, const Certificate& certificate) {
  JsonObject multipliers;
  for (std::size_t k = 0; k < snapshot.constraints.size(); ++k) {
    const double weight = certificate.multipliers[k];
    if (weight > 0) multipliers.add(snapshot.constraints[k].name, json_number(weight));
  }
  JsonObject witness;
  JsonObject leverage;
  for (std::size_t robot = 0; robot < snapshot.robots.size(); ++robot) {
    witness.add(snapshot.robots[robot].id, json_vector(certificate.witness[robot]));
    leverage.add(snapshot.robots[robot].id, json_number(certificate.leverage[robot]));
  }
  JsonObject json("\n ");
  json.add("feasible", json_bool(certificate.feasible)).add("reserve", json_or_null(certificate.reserve));
  json.add("multipliers", multipliers.text()).add("witness", witness.text());
  json.add("demand", json_number(certificate.demand)).add("supply", json_number(certificate.supply));
  json.add("leverage", leverage.text());
  return json;
}

std::string remedy_json(const Snapshot& snapshot, const Remedy& remedy) {
  JsonObject json;
  switch (remedy.kind) {
    case Remedy::Kind::redivide:
      json.add("type", json_string("redivide")).add("allocation", json_string(to_string(remedy.allocation)));
      break;
    case Remedy::Kind::relax: {
      JsonObject amounts;
      for (const auto& [constraint, amount] : remedy.relaxations) {
        amounts.add(snapshot.constraints[constraint].name, json_number(amount));
      }
      json.add("type", json_string("relax")).add("constraints", amounts.text());
      break;
    }
    case Remedy::Kind::strengthen: {
      const auto id_of = [&](RobotIndex robot) { return snapshot.robots[robot].id; };
      json.add("type", json_string("strengthen")).add("robots", json_strings(remedy.robots, id_of));
      json.add("factor", json_number(remedy.factor));
      break;
    }
    case Remedy::Kind::retune:
      json.add("type", json_string("retune")).add("factor", json_number(remedy.factor));
      break;
  }
  return json.text();
}

JsonObject diagnosis_json(const Snapshot& snapshot, const Diagnosis& diagnosis) {
  JsonObject ranges;
  for (std::size_t robot = 0; robot < snapshot.robots.size(); ++robot) {
    const auto [least, most] = diagnosis.leverage_range[robot];
    ranges.add(snapshot.robots[robot].id, json_list({json_number(least), json_number(most)}));
  }
  JsonObject margins;
  margins.add("uniform", json_or_null(diagnosis.uniform_margin));
  margins.add("nonnegative", json_or_null(diagnosis.nonnegative_margin));
  margins.add("signed", json_or_null(diagnosis.signed_margin));
  std::vector<std::string> conflicts;
  for (const auto& conflict : diagnosis.conflicts) {
    conflicts.push_back(json_strings(conflict, [&](std::size_t k) { return snapshot.constraints[k].name; }));
  }
  std::vector<std::string> remedies;
  remedies.reserve(diagnosis.remedies.size());
  for (const Remedy& remedy : diagnosis.remedies) remedies.push_back(remedy_json(snapshot, remedy));

  JsonObject json = certificate_json(snapshot, diagnosis.certificate);
  json.add("leverage_range", ranges.text());
  json.add("least_supply", json_number(diagnosis.least_supply))
      .add("degenerate", json_bool(diagnosis.degenerate));
  json.add("actuation_scale", json_or_null(diagnosis.actuation_scale));
  json.add("worst_margin", margins.text())
      .add("decentralisation_gap", json_bool(diagnosis.decentralisation_gap));
  json.add("conflicts", json_list(conflicts)).add("remedies", json_list(remedies, "\n  "));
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
    text = options.json ? certificate_json(snapshot, diagnosis.certificate).text()
                        : quick_text(snapshot, diagnosis.certificate);
  } else {
    diagnosis = diagnose(snapshot);
    text = options.json ? diagnosis_json(snapshot, diagnosis).text() : explain(snapshot, diagnosis);
  }
  print_result(text.ends_with('\n') ? text : text + '\n');
  return diagnosis.certificate.feasible ? Exit::good : Exit::bad_answer;
}

}  // namespace cbfnet::cli
