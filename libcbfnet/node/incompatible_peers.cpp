#include "node/incompatible_peers.hpp"

#include <fmt/core.h>

#include "files/words.hpp"

namespace cbfnet::detail {

IncompatiblePeers::Entry& IncompatiblePeers::note(std::string_view id, std::string difference,
                                                  double arrival_s) {
  constexpr std::size_t kMostLines = 2 * kMost;
  auto found = std::ranges::find(all_, id, &Entry::id);
  if (found == all_.end()) {
    if (all_.size() == kMost) all_.erase(std::ranges::min_element(all_, {}, &Entry::heard_s));
    found = all_.insert(all_.end(), {std::string(id), ""});
  }
  if (found->difference != difference && log_ && ++lines_logged_ <= kMostLines) log_(difference);
  found->difference = std::move(difference);
  found->heard_s = arrival_s;
  return *found;
}

std::string IncompatiblePeers::difference_from(const Message& message, const Hello& hello) const {
  const FleetSettings& settings = *view_->settings;
  const std::string name = "robot " + printable(hello.id);
  constexpr std::size_t kList = kFleetParts.size() - 2;
  std::string parts;
  for (std::size_t k = 0; k < kFleetParts.size() && hello.parts.size() == kFleetParts.size(); ++k) {
    if (hello.parts[k] == settings.parts[k]) continue;
    if (k == kList && parts.empty()) {
      return fmt::format(
          "{}'s fleet differs from this one in the list of robots (it has {}, and this one {}): give every "
          "robot the same file, or run `cbfnet add`",
          name, hello.robots, settings.size());
    }
    parts.append(parts.empty() ? "" : ", ").append(kFleetParts[k]);
    if (k == kList) break;
  }
  if (!parts.empty())
    return fmt::format("{}'s fleet differs from this one in {}: give every robot the same file", name, parts);
  if (message.stamp.fleet == settings.fingerprint) return name + " has another version of the fleet's roster";
  return name +
         "'s fleet was founded by other robots than this one: restart those that are to join, and run "
         "`cbfnet add`";
}

bool IncompatiblePeers::hear(const Message& message, const Hello& hello, double arrival_s) {
  constexpr double kBetweenAnswersS = 0.1;
  Entry& other = note(hello.id, difference_from(message, hello), arrival_s);
  thread_local Announcement said;
  const bool placed =
      read_announcement(message.announcement, view_->settings->fleet_dimension, nullptr, said) &&
      said.traits != nullptr;
  if (placed) {
    const auto [from, to, radius] = stopping_room(said.body, said.motion, 0, view_->timing.step_s);
    other.body = {(from + to) / 2, Point::Zero(), radius + (to - from).norm() / 2};
  }
  if (!placed || (message.link.flags & Link::kMayMove) != 0)
    other.feared_until_s = arrival_s + view_->timing.longest_s;
  if ((message.link.flags & Link::kAnswer) != 0 || arrival_s < other.answered_s + kBetweenAnswersS)
    return false;
  other.answered_s = arrival_s;
  return true;
}

void IncompatiblePeers::hear_other_version(std::uint32_t version, std::string_view id, double arrival_s) {
  const std::string difference =
      fmt::format("{} speaks version {} of the wire format, not {}: run the same cbfnet on every robot",
                  id.empty() ? "a peer" : "robot " + std::string(id), version, kWireVersion);
  note(id, difference, arrival_s).feared_until_s = arrival_s + view_->timing.longest_s;
}

void IncompatiblePeers::hear_refusal(std::string_view id) {
  const std::string difference = fmt::format(
      "robot {} was removed, but runs and refuses this robot's key, so its place is unknown: restart it with "
      "the fleet's current file, or take it off the floor and switch it off",
      printable(id));
  note(id, difference, view_->now_s).feared_until_s = view_->now_s + view_->timing.longest_s;
}

void IncompatiblePeers::review() {
  const FleetSettings& settings = *view_->settings;
  std::erase_if(all_, [&](const Entry& other) {
    const auto is_it = [&](const auto& peer) {
      return peer->in_use && peer->heard_s >= other.heard_s && view_->id_of(*peer) == other.id;
    };
    const Roster::Entry* entry = settings.roster ? settings.roster->find(other.id) : nullptr;
    const bool silent = view_->now_s > other.heard_s + view_->timing.longest_s;
    return (silent && entry != nullptr && entry->is_removed()) || std::ranges::any_of(view_->peers, is_it);
  });
}

std::string IncompatiblePeers::alarm() const {
  for (const Entry& other : all_) {
    if (view_->now_s < other.feared_until_s) return other.difference;
  }
  return "";
}

std::string_view IncompatiblePeers::trouble() const {
  for (const Entry& other : all_) {
    if (view_->now_s < other.heard_s + view_->timing.longest_s) return other.difference;
  }
  return {};
}

}  // namespace cbfnet::detail
