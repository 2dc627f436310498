#include "transport/operator_membership.hpp"

#include <fmt/core.h>

#include <map>
#include <nlohmann/json.hpp>
#include <set>

#include "files/words.hpp"
#include "fleet/placement.hpp"
#include "fleet/settings.hpp"
#include "fleet/walled_places.hpp"
#include "transport/event_loop.hpp"
#include "transport/operator.hpp"

namespace cbfnet::detail {
namespace {

/// What one robot knows of its fleet.
struct Account {
  std::string id;
  Roster roster;
  bool leased{};
  PartDigests parts{};
  std::map<std::string, Capsule>
      bodies{};  ///< Its own, and those of robots that cannot speak for themselves.
  std::set<std::string> hears{};
};

std::optional<Account> read_account(const std::string& id, const std::string& status) try {
  const auto json = nlohmann::json::parse(status);
  Account account{id, read_roster(json.at("roster").get<std::string>()), json.at("leased"), json.at("parts")};
  for (const auto& [name, body] : json.at("bodies").items()) {
    const Point centre(body.at(0), body.at(1), body.at(2));
    account.bodies[name] = {centre, centre, body.at(3)};
  }
  const nlohmann::json links = json.value("links", nlohmann::json::object());
  for (const auto& [name, link] : links.items()) {
    if (link.at("in_use") == true) account.hears.insert(name);
  }
  return account;
} catch (const std::exception&) {
  return {};  // It has not answered, or is of an earlier version.
}

std::string it_answers(const std::string& id) {
  return fmt::format("robot '{}' answers, so it is not switched off", id);
}

class RosterEditor {
 public:
  RosterEditor(const Fleet& fleet, const std::vector<std::string>& ids, std::vector<Account> accounts)
      : fleet_(fleet), ids_(ids), accounts_(std::move(accounts)) {
    // The fleet is that of the robots that run, or else that of most which were not named.
    const auto standing_of = [&](const Account& account) {
      const auto alike = [&](const Account& other) {
        return other.roster.terms.basis == account.roster.terms.basis;
      };
      const auto runs = [&](const Account& other) { return other.leased && alike(other); };
      const auto unnamed = [&](const Account& other) { return !is_named(other.id) && alike(other); };
      return std::tuple(std::ranges::count_if(accounts_, runs), std::ranges::count_if(accounts_, unnamed),
                        account.roster.version, account.leased);
    };
    const Account& base = *std::ranges::max_element(accounts_, {}, standing_of);
    const PartDigests parts = digest_parts(fleet);
    for (std::size_t k = 0; k + 2 < parts.size(); ++k) {
      if (parts[k] == base.parts[k]) continue;
      throw BadInput(fmt::format(
          "{}: differs from that of the running robots, and only their list can change", kFleetParts[k]));
    }
    roster_ = base.roster;
    // The clock only orders two changes that were made with no robot in common.
    constexpr double kLatestMs = 1e15;
    roster_.version = static_cast<std::uint64_t>(std::clamp(1000 * wall_clock_s(), 1.0, kLatestMs));
    for (const Account& account : accounts_)
      roster_.version = std::max(roster_.version, account.roster.version + 1);
  }

  Roster remove() && {
    for (const std::string& id : ids_) roster_.remove(known_as(id));
    return std::move(roster_);
  }

  /// Leaves in `silent` those that it removes.
  Roster remove_silent(std::vector<std::string>& silent) && {
    std::erase_if(silent, [&](const std::string& id) {
      const Roster::Entry* entry = roster_.find(id);
      return entry == nullptr || entry->is_removed() || entry->is_placed() || answers(id);
    });
    for (const std::string& id : silent) {
      check_is_off(id);
      roster_.remove(known_as(id));
    }
    return std::move(roster_);
  }

  Roster place(const Point& at) && {
    Fleet::Robot robot = known_as(ids_.at(0));
    check_is_off(robot.id);
    robot.start = at;
    check_place(robot, /*running_only=*/true);
    roster_.place(robot, at);
    return std::move(roster_);
  }

  Roster add() && {
    std::vector<std::string> placed;
    for (const std::string& id : ids_) {
      Fleet::Robot robot = fleet_.robots[fleet_.index_of(id)];
      check_own_file(robot);
      const Roster::Entry* old = roster_.find(id);
      const bool is_member = old != nullptr && !old->is_removed() && !old->is_placed();
      if (is_member && digest_of(old->robot) == digest_of(robot) && old->robot.address == robot.address &&
          old->robot.public_key == robot.public_key)
        continue;
      if (robot.address.empty()) throw BadInput(fmt::format("robot '{}': address: it needs one", id));
      if (const std::optional<Capsule> body = measured(id)) robot.start = body->from;
      roster_.add(robot);
      placed.push_back(id);
    }
    const FleetSettings settings(fleet_under(roster_, fleet_), std::make_shared<const Roster>(roster_),
                                 Bodies::real);
    for (const std::string& id : placed) {
      const RobotIndex robot = settings.fleet.index_of(id);
      roster_.entries[robot].stop = settings.bodies[robot].stop;
      check_rate(settings, robot);
      check_place(roster_.find(id)->robot, /*running_only=*/false);
    }
    return std::move(roster_);
  }

 private:
  [[nodiscard]] bool is_named(const std::string& id) const { return std::ranges::count(ids_, id) > 0; }

  [[nodiscard]] bool answers(const std::string& id) const {
    return std::ranges::count(accounts_, id, &Account::id) > 0;
  }

  /// Null if no robot that answered hears it.
  [[nodiscard]] const Account* hearer_of(const std::string& id) const {
    const auto found =
        std::ranges::find_if(accounts_, [&](const Account& one) { return one.hears.contains(id); });
    return found == accounts_.end() ? nullptr : &*found;
  }

  [[nodiscard]] Fleet::Robot known_as(const std::string& id) const {
    const Roster::Entry* entry = roster_.find(id);
    return entry != nullptr ? entry->robot : fleet_.robots[fleet_.index_of(id)];
  }

  void check_is_off(const std::string& id) const {
    if (answers(id)) throw BadInput(it_answers(id));
    if (const Account* hearer = hearer_of(id))
      throw BadInput(
          fmt::format("robot '{}' is heard by robot '{}', so it is not switched off", id, hearer->id));
  }

  [[nodiscard]] std::optional<Capsule> measured(const std::string& id) const {
    const auto own = std::ranges::find(accounts_, id, &Account::id);
    if (own == accounts_.end() || !own->bodies.contains(id)) return {};
    return own->bodies.at(id);
  }

  void check_own_file(const Fleet::Robot& robot) const {
    const auto own = std::ranges::find(accounts_, robot.id, &Account::id);
    const Roster::Entry* entry = own == accounts_.end() ? nullptr : own->roster.find(robot.id);
    if (entry == nullptr ||
        (digest_of(entry->robot) == digest_of(robot) && own->roster.rules == roster_.rules))
      return;
    throw BadInput(
        fmt::format("robot '{}' runs with another file: restart it with this one first", robot.id));
  }

  static void check_rate(const FleetSettings& settings, RobotIndex robot) {
    const double least = std::max(10 / settings.longest_s, settings.braking_limited ? settings.gains[0] : 0);
    if (1 / settings.own_step_s[robot] >= least * (1 - 1e-9)) return;
    throw BadInput(
        fmt::format("robot '{}': rate: the running fleet's gains and timeouts need {:.3g} at least",
                    settings.fleet.robots[robot].id, least));
  }

  /// A report gives a ball that covers the body, and no heading. What it adds to the body's size is kept.
  [[nodiscard]] Sweep shaped(const std::string& id, const Capsule& ball) const {
    const Roster::Entry* entry = roster_.find(id);
    const BodyShapePtr shape = entry != nullptr ? shape_of(entry->robot) : nullptr;
    if (shape == nullptr) return Sweep::of(ball);
    // A roster does not say whether a footprint turns. The file does, if it describes the same robot.
    const auto listed = std::ranges::find(fleet_.robots, id, &Fleet::Robot::id);
    Sweep body{ball.from, ball.from, shape->inner};
    if (shape->corners.empty()) {
      body = body_at(entry->robot, ball.from);
    } else if (listed != fleet_.robots.end() && digest_of(*listed) == digest_of(entry->robot)) {
      body = body_at(*listed, ball.from);
    }
    body.pad += std::max(0.0, ball.radius - shape->outer());
    return body;
  }

  /// The place of a robot that does not run is only a guess, which need not overrule the operator's word.
  void check_place(const Fleet::Robot& robot, bool running_only) const {
    std::map<std::string, Capsule> bodies;
    for (const Roster::Entry& entry : roster_.entries)
      bodies[entry.robot.id] = {entry.robot.start, entry.robot.start, level_radius(entry.robot)};
    for (const Account& account : accounts_) {
      for (const auto& [id, body] : account.bodies) {
        if (!is_named(id)) bodies[id] = body;
      }
    }
    const Sweep place = body_at(robot, robot.start);
    const auto refuse = [&](const std::string& what) {
      throw BadInput(fmt::format("robot '{}': its place, ({:.3g}, {:.3g}), is taken by {}", robot.id,
                                 robot.start.x(), robot.start.y(), what));
    };
    const auto height_of = [in_space = fleet_.dimension() == 3](const Fleet::Robot& one) {
      return in_space ? one.height.value_or(0) : 0;
    };
    for (const auto& [id, body] : bodies) {
      const Roster::Entry* entry = roster_.find(id);
      const bool gone = entry != nullptr && entry->is_removed() && !measured(id);
      if (running_only && !measured(id) && hearer_of(id) == nullptr) continue;
      const double its_height = height_of(entry != nullptr ? entry->robot : robot);
      if (id != robot.id && !gone &&
          separation(place, height_of(robot), shaped(id, measured(id).value_or(body)), its_height).gap < 0)
        refuse("robot " + excerpt(id));
    }
    for (std::size_t k = 0; k < fleet_.obstacles.size(); ++k) {
      if (separation(place, fleet_.obstacles[k]).gap < 0) refuse(fmt::format("obstacles[{}]", k));
    }
    // The heading is not known, so a footprint surely covers only its inner circle.
    const double radius = robot.footprint.empty() ? robot.radius : shape_of(robot)->inner;
    if (const std::string wall = wall_under(fleet_, robot.start, radius); !wall.empty()) refuse(wall);
  }

  const Fleet& fleet_;
  const std::vector<std::string>& ids_;
  std::vector<Account> accounts_;
  Roster roster_;
};

void check_position(const Fleet& fleet, std::string_view id, const Point& at) {
  const auto listed = std::ranges::find(fleet.robots, id, &Fleet::Robot::id);
  const int dimension = listed != fleet.robots.end() ? listed->model->traits().dimension : fleet.dimension();
  if (!(at.array().abs() < kLargestNumber).all() || (dimension == 2 && at.z() != 0))
    throw BadInput("the place must be finite and below 1e9, with z = 0 in the plane");
  if (fleet.workspace &&
      (fleet.workspace->min - at).cwiseMax(at - fleet.workspace->max).head(dimension).maxCoeff() > 0)
    throw BadInput(
        fmt::format("the place, ({:.3g}, {:.3g}), is beyond the walls of the workspace", at.x(), at.y()));
}

std::vector<std::string> silent_among(const std::vector<Confirmation>& answers) {
  std::vector<std::string> silent;
  for (const Confirmation& answer : answers) {
    if (answer.status.empty()) silent.push_back(answer.id);
  }
  return silent;
}

}  // namespace

RosterChange change_roster(Fleet fleet, const std::filesystem::path& key_file, RosterEdit edit,
                           double wait_s) {
  using enum RosterEdit::Kind;
  std::vector<std::string>& ids = edit.ids;
  const bool adds = edit.kind == add;
  if (ids.empty() != (edit.kind == remove_silent))
    throw BadInput("name the robots, or remove those that are silent, but not both");
  // A robot that the file no longer lists may still be removed or placed.
  const auto check_listed = [&] {
    for (const std::string& id : ids) std::ignore = fleet.index_of(id);
  };
  if (adds) check_listed();
  if (edit.kind == place) check_position(fleet, ids[0], edit.at);
  std::vector<std::string> silent;
  const bool calls_roll = edit.kind == place || edit.kind == remove_silent;
  if (calls_roll) silent = silent_among(call_roll(fleet, key_file, wait_s));
  if (edit.kind == place &&
      std::ranges::count(fleet.robots, ids[0], &Fleet::Robot::id) > std::ranges::count(silent, ids[0]))
    throw BadInput(it_answers(ids[0]));
  const std::vector<std::string> excused = calls_roll ? silent : ids;

  OperatorLine line(fleet, key_file);
  const double until_s = uptime_s() + wait_s;
  std::vector<Confirmation> answers;
  std::vector<Account> accounts;
  const auto speaks_for_fleet = [&](const Account& account) {
    return std::ranges::count(ids, account.id) == 0;
  };
  // A robot that is off must not use up the time for the change itself.
  while (std::ranges::none_of(accounts, speaks_for_fleet) && uptime_s() < until_s - wait_s / 4) {
    answers = confirm(line, fleet, std::min(0.75, wait_s / 2), kRosterRequest, {}, excused);
    accounts.clear();
    for (RobotIndex robot = 0; robot < answers.size(); ++robot) {
      if (auto account = read_account(fleet.robots[robot].id, answers[robot].status))
        accounts.push_back(std::move(*account));
    }
  }
  const bool names_all = std::ranges::all_of(
      fleet.robots, [&](const Fleet::Robot& robot) { return std::ranges::count(ids, robot.id) > 0; });
  const auto is_own_fleet = [&](const Account& account) {
    return speaks_for_fleet(account) || !adds || names_all || account.roster.version > 0;
  };
  if (std::ranges::none_of(accounts, is_own_fleet)) {
    check_listed();
    return {{}, answers};
  }

  RosterEditor editor(fleet, ids, std::move(accounts));
  Roster roster;
  if (edit.kind == remove_silent) {
    roster = std::move(editor).remove_silent(silent);
    ids = silent;
  } else if (edit.kind == place) {
    roster = std::move(editor).place(edit.at);
  } else {
    roster = adds ? std::move(editor).add() : std::move(editor).remove();
  }
  const auto judge = [&](RobotIndex, const std::string& status) -> std::string {
    auto answer = nlohmann::json::parse(status);
    if (answer["refused"].is_string()) return printable(answer["refused"].get<std::string>());
    if (answer["roster_version"] != roster.version) return "it has not taken the change";
    return answer["stored"] == true ? "" : "it has not stored the change";
  };
  return {roster,
          confirm(line, fleet, std::max(until_s - uptime_s(), wait_s / 4),
                  std::string(kTakeRequest) + to_json(roster), judge, silent_among(answers)),
          ids};
}

}  // namespace cbfnet::detail
