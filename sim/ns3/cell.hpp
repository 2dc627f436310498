#pragma once

#include <ns3/ipv4-interface-container.h>
#include <ns3/net-device-container.h>
#include <ns3/node-container.h>
#include <ns3/nstime.h>
#include <ns3/wifi-phy-state.h>

#include "sim/ns3/radio_run.hpp"

namespace cbfnet::detail {

/// One 802.11n access point at 20 MHz in the 5 GHz band, and a station with IPv4 for each robot. The access
/// point hangs above the middle of the robots' starts, and relays every frame.
class Cell {
 public:
  /// Runs the simulator until every station has associated. Throws MachineFailure if one does not.
  Cell(const Fleet& fleet, const Radio& radio);
  ~Cell();
  Cell(const Cell&) = delete;
  Cell& operator=(const Cell&) = delete;

  [[nodiscard]] ns3::Ptr<ns3::Node> station(RobotIndex robot) const { return stations_.Get(robot); }
  [[nodiscard]] ns3::Ipv4Address address(RobotIndex robot) const { return interfaces_.GetAddress(robot); }
  void move(RobotIndex robot, const Point& position) const;

  /// From now until that time of the simulator, two more stations fill the channel with a download.
  void jam_until(double time_s);
  /// When its last packet so far got through. Its queues take some seconds to empty.
  [[nodiscard]] double jammed_s() const { return jammed_s_; }

  /// From this time of the simulator on, `busy_s` and `frames` count.
  void measure_from(double time_s) { measured_from_s_ = time_s; }
  /// For how long the access point has sent or heard anything.
  [[nodiscard]] double busy_s() const { return busy_s_; }
  /// Sent by anyone, with beacons, retries and the link's acknowledgements.
  [[nodiscard]] std::uint64_t frames() const { return frames_; }

 private:
  void add_internet(const ns3::NetDeviceContainer& devices);
  void agree_on_aggregation() const;
  void note_state(ns3::Time start, ns3::Time duration, WifiPhyState state);
  void note_frame(ns3::Ptr<const ns3::Packet> frame, double power);

  ns3::NodeContainer stations_;  ///< The robots, and then the two of a jam.
  ns3::Ipv4InterfaceContainer interfaces_;
  double measured_from_s_ = kUnlimited;
  double busy_s_{}, jammed_s_{};
  std::uint64_t frames_{};
};

}  // namespace cbfnet::detail
