#pragma once

#include <cbfnet/scenario.hpp>

#include "sim/scoring/summary.hpp"

namespace cbfnet::detail {

struct Radio {
  int mcs = 7;              ///< Of every frame to a single station: 7 is 65 Mb/s.
  int basic_rate_mbps = 6;  ///< Of the access point's multicast and beacons.
  /// In this span of the run, another station sends as much as it can through the access point.
  std::pair<double, double> jam_s;
};

/// All counts from when the robots are switched on, in a cold start.
struct RadioRun {
  Summary summary;
  /// From switching on until all robots may move.
  double ready_after_s = kUnlimited;
  double jammed_until_s{};
  /// From then until all may move, and their mean back-off is within a step of that before it.
  double recovered_after_s = kUnlimited;
  double backoff_s{};      ///< The mean.
  double busy_fraction{};  ///< Of the time, as the access point hears it.
  std::uint64_t frames{};
  std::uint64_t messages{};
  std::uint64_t envelopes{};  ///< Messages that were given to ZeroMQ.
  std::uint64_t datagrams{};
  std::uint64_t datagram_bytes{};
  std::uint64_t delivered{};  ///< Messages that reached a Node.
  double median_delay_s{};
  double p99_delay_s{};
  std::uint64_t connections{};
};

/// Runs the scenario closed loop through ns-3, which has one simulator, so once in a process. The seed is
/// that of the scenario's faults, of which it may have no other.
RadioRun run_over_radio(Scenario scenario, const Radio& radio);

}  // namespace cbfnet::detail
