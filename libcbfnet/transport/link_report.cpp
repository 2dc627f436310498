#include "transport/link_report.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "transport/mesh.hpp"

namespace cbfnet::detail {

std::string advice_on(std::span<const LinkFigures> links, double first_gain, double longest_s) {
  // Round trips in time constants of the barrier: see docs/results/experiments.md for what delay costs.
  constexpr double kSlow = 1;
  constexpr double kLossy = 0.25;
  constexpr double kQueuedS = 0.1;
  if (links.empty()) return "";
  const LinkFigures& slowest = *std::ranges::max_element(links, {}, &LinkFigures::round_trip_s);
  const std::string trip =
      fmt::format("a round trip to {} takes {:.0f} ms", slowest.peer, 1000 * slowest.round_trip_s);
  if (slowest.round_trip_s > 0.4 * longest_s) {
    return fmt::format(
        "the network is too slow: {}, and robots may stand for want of votes. Mend the network, or raise "
        "timeouts.longest to "
        "{:.0f}",
        trip, std::ceil(4 * slowest.round_trip_s));
  }
  if (slowest.round_trip_s * first_gain > kSlow && slowest.round_trip_s < 1.5 * slowest.quickest_s) {
    return fmt::format(
        "the network is slow for these robots: {}, and above {:.0f} ms they slow down. Switch off Wi-Fi "
        "power saving, and keep the robots on one local network",
        trip, 1000 * kSlow / first_gain);
  }
  if (slowest.round_trip_s * first_gain > kSlow || slowest.round_trip_s > 2 * slowest.quickest_s + kQueuedS) {
    return fmt::format(
        "the network is too full, or loses packets: {}, and {:.0f} ms at best. Take other traffic off the "
        "channel, use 5 GHz, set `multicast: true`, or run fewer robots on this access point",
        trip, 1000 * slowest.quickest_s);
  }
  const LinkFigures& weakest = *std::ranges::max_element(links, {}, &LinkFigures::loss);
  if (weakest.loss <= kLossy) return "";
  return fmt::format(
      "{:.0f}% of the messages from {} are lost. Move the access point nearer, or change its channel",
      100 * weakest.loss, weakest.peer);
}

std::string advice_on_channel(const View& view) {
  constexpr double kWorthSaying = 0.2;
  if (view.congestion.fullness() < kWorthSaying || view.timing.backoff_s == 0) return "";
  return fmt::format(
      "the channel is full: messages take {:.0f} ms, so robots write {:.0f} ms further apart ({:.0f}% of the "
      "most), and move more slowly. "
      "{}, take other traffic off the channel, or use 5 GHz",
      1000 * view.congestion.delay_s(), 1000 * view.timing.backoff_s, 100 * view.congestion.fullness(),
      view.timing.batches() ? "Raise the access point's basic rate to 24 Mb/s" : "Set `multicast: true`");
}

void report_links(const RosterKeeper& keeper, const Mesh& mesh, nlohmann::json& status) {
  const View& view = keeper.core().view();
  std::vector<LinkFigures> in_use;
  LinkFigures worst;
  double clock_error_s = 0;
  status["links"] = nlohmann::json::object();
  std::string missed;
  for (const auto& peer : view.peers) {
    if (peer->incarnation == 0) continue;
    const Load sent = mesh.load_to(keeper.outer(peer->robot));
    if (mesh.multicast_misses(keeper.outer(peer->robot))) missed = view.id_of(*peer);
    status["links"][view.id_of(*peer)] = {{"in_use", peer->in_use},
                                          {"round_trip", 2 * peer->delay_s},
                                          {"loss", peer->loss},
                                          {"messages", sent.messages},
                                          {"bytes", sent.bytes}};
    if (!peer->in_use) continue;
    in_use.push_back({view.id_of(*peer), 2 * peer->delay_s, 2 * peer->seen_error_s, peer->loss});
    worst.loss = std::max(worst.loss, peer->loss);
    worst.round_trip_s = std::max(worst.round_trip_s, 2 * peer->delay_s);
    clock_error_s = std::max(clock_error_s, peer->seen_error_s);
  }
  status["peers"] = in_use.size();
  status["loss"] = worst.loss;
  status["clock_offset"] = clock_error_s;
  status["round_trip"] = worst.round_trip_s;
  status["channel_full"] = view.congestion.fullness();
  status["backoff"] = view.timing.backoff_s;
  std::string advice = advice_on_channel(view);
  if (advice.empty()) advice = advice_on(in_use, view.settings->gains[0], view.timing.longest_s);
  if (!missed.empty()) {
    advice +=
        (advice.empty() ? "" : ". ") + fmt::format(
                                           "{}ulticast does not reach {}, so ZeroMQ carries those messages. "
                                           "Let the access point pass multicast between its clients",
                                           advice.empty() ? "m" : "M", missed);
  }
  status["advice"] = advice;
}

}  // namespace cbfnet::detail
