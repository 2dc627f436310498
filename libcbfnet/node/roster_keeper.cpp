#include "node/roster_keeper.hpp"

#include <fmt/core.h>

#include <unordered_map>
#include <utility>

#include "node/memory.hpp"
#include "solver/hash.hpp"

namespace cbfnet::detail {
namespace {

constexpr RobotIndex kUnlisted = kMaxRobots;

bool describes_alike(const Roster& roster, const Fleet::Robot& robot) {
  const Roster::Entry* entry = roster.find(robot.id);
  return entry == nullptr || digest_of(entry->robot) == digest_of(robot);
}

std::uint64_t digest_with_contacts(const FleetSettings& file) {
  std::uint64_t digest = file.file_digest;
  for (const Fleet::Robot& robot : file.fleet.robots) {
    const Point& start = robot.start;
    for (const char letter :
         fmt::format("{} {} {} {} {};", robot.address, robot.public_key, start.x(), start.y(), start.z()))
      digest = mix(digest, static_cast<unsigned char>(letter));
  }
  return digest;
}

/// With the starts, addresses and keys of the file.
RosterPtr with_contacts_of(const Fleet& file, Roster roster) {
  for (Roster::Entry& entry : roster.entries) {
    const auto listed = std::ranges::find(file.robots, entry.robot.id, &Fleet::Robot::id);
    if (listed == file.robots.end()) continue;
    const Point place = std::exchange(entry.robot, *listed).start;
    if (entry.is_placed()) entry.robot.start = place;
  }
  return std::make_shared<const Roster>(std::move(roster));
}

SettingsPtr settings_under(const RosterPtr& roster, const FleetSettings& file) {
  return std::make_shared<const FleetSettings>(fleet_under(*roster, file.fleet), roster, file.kind_of_bodies);
}

}  // namespace

RosterKeeper::RosterKeeper(SettingsPtr file, RobotIndex self, NodeOptions options, bool as_listed)
    : file_(std::move(file)), self_(self), options_(std::move(options)) {
  if (as_listed) {
    core_ = std::make_unique<NodeCore>(file_, self, options_);
  } else {
    start_core(
        std::make_shared<const FleetSettings>(ordered_by_id(file_->fleet), nullptr, file_->kind_of_bodies));
  }
  if (!options_.memory.empty()) recall();
  options_.memory = {};
}

void RosterKeeper::start_core(const SettingsPtr& settings) {
  // Peers must take it for a new life, which has forgotten what it owed.
  if (core_ && core_->has_started()) {
    options_.founder = false;
    options_.incarnation = mix(core_->view().incarnation, 0) | 1U;
  }
  const RobotIndex self = settings->fleet.index_of(id());
  auto next = std::make_unique<NodeCore>(settings, self, options_);
  if (core_) {
    next->restore(core_->holds());
  }
  core_ = std::move(next);
  memory_.clear();
  renumber();
}

void RosterKeeper::renumber() {
  if (!amended_) amended_ = std::make_unique<Fleet>(file_->fleet);
  std::vector<Fleet::Robot>& robots = amended_->robots;
  std::unordered_map<std::string, RobotIndex> places;
  for (RobotIndex place = 0; place < robots.size(); ++place) places[robots[place].id] = place;
  outer_of_.clear();
  for (const Fleet::Robot& robot : core_->view().settings->fleet.robots) {
    const RobotIndex place = places.try_emplace(robot.id, robots.size()).first->second;
    robots.resize(std::max<std::size_t>(robots.size(), place + 1));
    robots[outer_of_.emplace_back(place)] = robot;
  }
  inner_of_.assign(robots.size(), kUnlisted);
  for (RobotIndex robot = 0; robot < outer_of_.size(); ++robot) inner_of_[outer_of_[robot]] = robot;
  outgoing_.clear();
}

RobotIndex RosterKeeper::inner(RobotIndex robot) const {
  if (inner_of_.empty()) return robot;
  return robot < inner_of_.size() ? inner_of_[robot] : kUnlisted;
}

Roster RosterKeeper::roster() const { return roster_of(*core_->view().settings); }

std::string RosterKeeper::misfit(const Roster& roster) const {
  if (roster.rules != file_->rules) return "its fleet file has other settings";
  if (roster.find(id()) == nullptr) return "it has not been added";
  if (!describes_alike(roster, file_->fleet.robots[self_]))
    return "its own file gives it another size, limit or rate: restart it with the new file";
  return "";
}

std::string RosterKeeper::take(const RosterPtr& roster) {
  const SettingsPtr before = core_->view().settings;
  const bool same_founders = roster->terms.basis == before->basis;
  if (same_founders && roster->version <= before->roster_version())
    return roster->version == before->roster_version() ? "" : "it has a later roster";
  if (std::string why = misfit(*roster); !why.empty()) return why;
  if (!same_founders && core_->view().has_run) return "it runs in a fleet with other founders: restart it";
  if (roster->version <= before->roster_version()) return "it has a later roster";
  SettingsPtr settings;
  try {
    settings = settings_under(roster, *file_);
  } catch (const BadInput& error) {
    return error.what();
  }
  const RobotIndex self = core_->view().self;
  const bool extends =
      same_founders && settings->size() >= before->size() &&
      std::ranges::equal(before->fleet.robots, std::span(settings->fleet.robots).first(before->size()), {},
                         &Fleet::Robot::id, &Fleet::Robot::id) &&
      &settings->model(self) == &before->model(self);
  if (extends) {
    core_->follow_roster(settings);
    renumber();
  } else {
    start_core(settings);
  }
  if (options_.log) options_.log("the fleet's roster is now: " + summary_of(*roster));
  return "";
}

/// It takes time in proportion to the fleet, and the robots of a large one seldom need it.
std::uint64_t RosterKeeper::file_digest() {
  if (!file_digest_) file_digest_ = digest_with_contacts(*file_);
  return *file_digest_;
}

/// A file that was edited founds a new fleet, in which only the removals and placements still hold.
void RosterKeeper::recall() {
  Memory memory = read_memory(options_.memory);
  core_->restore(memory.holds);
  if (memory.roster != nullptr) {
    const bool same_file = memory.file == file_digest();
    const bool same_robots =
        same_file || std::ranges::all_of(file_->fleet.robots, [&](const Fleet::Robot& robot) {
          return describes_alike(*memory.roster, robot);
        });
    if (!same_robots || !misfit(*memory.roster).empty()) {
      Roster fresh = roster();
      fresh.version = memory.roster->version;
      for (Roster::Entry& entry : fresh.entries) {
        const Roster::Entry* old = memory.roster->find(entry.robot.id);
        if (old != nullptr && old->is_removed()) entry.removed = old->removed;
        if (old != nullptr && old->is_placed())
          std::tie(entry.placed, entry.robot.start) = std::tie(old->placed, old->robot.start);
      }
      memory = {.roster = std::make_shared<const Roster>(std::move(fresh))};
    } else if (!same_file) {
      memory.roster = with_contacts_of(file_->fleet, *memory.roster);
    }
    start_core(settings_under(memory.roster, *file_));
    if (options_.log) options_.log("it remembers the roster: " + summary_of(*memory.roster));
  }
  stored_ = kept();
}

RosterKeeper::Kept RosterKeeper::kept() const {
  return {core_->view().settings->roster_version(), core_->holds()};
}

void RosterKeeper::remember() {
  if (is_stored()) return;
  const FleetSettings& settings = *core_->view().settings;
  const Kept now = kept();
  if (options_.remember) {
    if (std::exchange(written_, now) != now || memory_.empty())
      memory_ = to_json(Memory{file_digest(), settings.roster, now.holds}, settings.roster_json);
    if (!options_.remember(memory_)) return;
  }
  memory_ = {};
  stored_ = now;
}

/// The operator's word was that it is switched off. It takes that back, as `cbfnet add` would.
void RosterKeeper::return_if_placed() {
  const View& view = core_->view();
  if (!view.settings->is_placed(view.self) || !core_->has_started()) return;
  Roster next = roster();
  // Two robots that do so at once must not make different rosters of one version.
  next.version += 1 + view.self;
  Roster::Entry& entry = next.entries[view.self];
  entry.added = next.version;
  entry.robot.start = view.room.from;
  take(std::make_shared<const Roster>(std::move(next)));
}

bool RosterKeeper::hear_roster(const Message& message) {
  if (message.stamp.roster <= core_->view().settings->roster_version() || message.roster == refused_)
    return true;
  try {
    if (!take(std::make_shared<const Roster>(read_roster(message.roster))).empty()) refused_ = message.roster;
    return true;
  } catch (const BadInput&) {
    return false;
  }
}

std::optional<RobotIndex> RosterKeeper::sender_of(std::string_view bytes) const {
  thread_local Message message;
  if (read_message(bytes, message) != Reading::good || core_->is_incompatible(message)) return {};
  return outer(message.stamp.sender);
}

void RosterKeeper::receive(double now_s, std::string_view bytes, std::optional<RobotIndex> sender) {
  thread_local Message message;
  answer_.clear();
  const Reading reading = read_message(bytes, message);
  if (reading == Reading::malformed ||
      (reading == Reading::good && !message.roster.empty() && !hear_roster(message))) {
    core_->count_malformed();
  } else if (reading == Reading::other_version) {
    const RobotIndex robot = sender.value_or(message.stamp.sender);
    core_->hear_other_version(
        now_s, message.version,
        robot < fleet().robots.size() ? std::string_view(fleet().robots[robot].id) : "");
  } else {
    if (sender) sender = inner(*sender);
    core_->receive(now_s, message, sender, answer_);
  }
}

std::span<const TrackedBody> RosterKeeper::renumbered(std::span<const TrackedBody> tracked) const {
  if (inner_of_.empty()) return tracked;
  thread_local std::vector<TrackedBody> bodies;
  const auto kept = tracked.first(std::min(tracked.size(), kMaxTrackedBodies + 1));
  bodies.assign(kept.begin(), kept.end());
  for (TrackedBody& body : bodies) {
    if (body.robot) body.robot = inner(*body.robot);
  }
  return bodies;
}

const Decision& RosterKeeper::step(StepTime time, const Vector& state, const StepRequest& request,
                                   std::span<const TrackedBody> tracked) {
  return_if_placed();
  remember();
  const Decision& decision = core_->step(time, state, request, renumbered(tracked));
  readdress();
  core_->raise_own_fault();
  return decision;
}

void RosterKeeper::readdress() {
  if (outer_of_.empty()) return;
  outgoing_ = core_->outgoing();
  for (Node::Outgoing& message : outgoing_) message.to = outer(message.to);
}

}  // namespace cbfnet::detail
