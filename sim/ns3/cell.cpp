#include "sim/ns3/cell.hpp"

#include <fmt/core.h>
#include <ns3/config.h>
#include <ns3/inet-socket-address.h>
#include <ns3/internet-stack-helper.h>
#include <ns3/ipv4-address-helper.h>
#include <ns3/ipv4-static-routing-helper.h>
#include <ns3/mobility-helper.h>
#include <ns3/mobility-model.h>
#include <ns3/neighbor-cache-helper.h>
#include <ns3/simulator.h>
#include <ns3/ssid.h>
#include <ns3/sta-wifi-mac.h>
#include <ns3/string.h>
#include <ns3/udp-socket-factory.h>
#include <ns3/uinteger.h>
#include <ns3/wifi-net-device.h>
#include <ns3/wifi-phy-state-helper.h>
#include <ns3/yans-wifi-helper.h>

namespace cbfnet::detail {
namespace {

constexpr double kCeilingHeight = 2.5;
constexpr int kLongestAssociationS = 20;
constexpr std::uint16_t kDiscardPort = 9;

void put_at(const ns3::Ptr<ns3::Node>& node, const Point& position) {
  node->GetObject<ns3::MobilityModel>()->SetPosition({position.x(), position.y(), position.z()});
}

void associate(const ns3::NetDeviceContainer& devices) {
  const auto associated = [](const ns3::Ptr<ns3::NetDevice>& device) {
    return ns3::DynamicCast<ns3::StaWifiMac>(ns3::DynamicCast<ns3::WifiNetDevice>(device)->GetMac())
        ->IsAssociated();
  };
  for (int seconds = 0; seconds < kLongestAssociationS; ++seconds) {
    ns3::Simulator::Stop(ns3::Seconds(1));
    ns3::Simulator::Run();
    if (std::all_of(devices.Begin(), devices.End(), associated)) return;
  }
  throw MachineFailure("a robot cannot associate with the access point: it may be out of range");
}

}  // namespace

Cell::Cell(const Fleet& fleet, const Radio& radio) {
  const ns3::NodeContainer access_point(1);
  stations_.Create(fleet.robots.size() + (radio.jam_s.second > 0 ? 2 : 0));
  const ns3::MobilityHelper mobility;
  mobility.Install(access_point);
  mobility.Install(stations_);
  Point middle = Point::Zero();
  for (RobotIndex robot = 0; robot < fleet.robots.size(); ++robot) {
    move(robot, fleet.robots[robot].start);
    middle += fleet.robots[robot].start / static_cast<double>(fleet.robots.size());
  }
  for (auto other = static_cast<RobotIndex>(fleet.robots.size()); other < stations_.GetN(); ++other)
    move(other, middle + Point(other % 2, 0, 1));
  put_at(access_point.Get(0), middle + Point(0, 0, kCeilingHeight));

  ns3::YansWifiPhyHelper phy;
  phy.SetChannel(ns3::YansWifiChannelHelper::Default().Create());
  phy.Set("ChannelSettings", ns3::StringValue("{36, 20, BAND_5GHZ, 0}"));
  ns3::WifiHelper wifi;
  wifi.SetStandard(ns3::WIFI_STANDARD_80211n);
  wifi.SetRemoteStationManager("ns3::ConstantRateWifiManager",                                   //
                               "DataMode", ns3::StringValue(fmt::format("HtMcs{}", radio.mcs)),  //
                               "ControlMode", ns3::StringValue("OfdmRate24Mbps"),                //
                               "NonUnicastMode",
                               ns3::StringValue(fmt::format("OfdmRate{}Mbps", radio.basic_rate_mbps)));
  const ns3::SsidValue ssid(ns3::Ssid("lab"));
  ns3::WifiMacHelper mac;
  mac.SetType("ns3::ApWifiMac", "Ssid", ssid);
  const auto hub = ns3::DynamicCast<ns3::WifiNetDevice>(wifi.Install(phy, mac, access_point).Get(0));
  // A station stays associated however many beacons collide.
  mac.SetType("ns3::StaWifiMac", "Ssid", ssid, "MaxMissedBeacons", ns3::UintegerValue(1'000'000));
  const ns3::NetDeviceContainer devices = wifi.Install(phy, mac, stations_);
  add_internet(devices);

  hub->GetPhy()->GetState()->TraceConnectWithoutContext("State", ns3::MakeCallback(&Cell::note_state, this));
  ns3::Config::ConnectWithoutContext("/NodeList/*/DeviceList/*/$ns3::WifiNetDevice/Phy/PhyTxBegin",
                                     ns3::MakeCallback(&Cell::note_frame, this));
  associate(devices);
  // ns-3 gives up on an address for 100 s after a few lost requests, which Linux does not.
  ns3::NeighborCacheHelper().PopulateNeighborCache(interfaces_);
  agree_on_aggregation();
}

/// Stations and the access point agree on block acknowledgements at their first burst. If all do so at once,
/// ns-3 3.37 can abort. So each in turn sends a burst to the next, as it would have long before a run.
void Cell::agree_on_aggregation() const {
  constexpr int kBurstPackets = 8;
  for (RobotIndex robot = 0; robot < stations_.GetN(); ++robot) {
    const auto socket = ns3::Socket::CreateSocket(station(robot), ns3::UdpSocketFactory::GetTypeId());
    const ns3::InetSocketAddress next(address((robot + 1) % stations_.GetN()), kDiscardPort);
    for (int packet = 0; packet < kBurstPackets; ++packet)
      socket->SendTo(ns3::Create<ns3::Packet>(1), 0, next);
    ns3::Simulator::Stop(ns3::MilliSeconds(20));
    ns3::Simulator::Run();
  }
}

void Cell::jam_until(double time_s) {
  // 78 Mb/s, which is more than the channel carries.
  constexpr std::uint32_t kBytes = 1460;
  constexpr double kPeriodS = 150e-6;
  const RobotIndex last = stations_.GetN() - 1;
  const ns3::InetSocketAddress sink(address(last), kDiscardPort);
  const auto reader = ns3::Socket::CreateSocket(station(last), ns3::UdpSocketFactory::GetTypeId());
  reader->Bind(sink);
  reader->SetRecvCallback(
      ns3::Callback<void, ns3::Ptr<ns3::Socket>>([this](const ns3::Ptr<ns3::Socket>& read) {
        while (read->Recv()) jammed_s_ = ns3::Simulator::Now().GetSeconds();
      }));
  const auto socket = ns3::Socket::CreateSocket(station(last - 1), ns3::UdpSocketFactory::GetTypeId());
  const auto packets = static_cast<int>((time_s - ns3::Simulator::Now().GetSeconds()) / kPeriodS);
  for (int packet = 0; packet < packets; ++packet) {
    ns3::Simulator::ScheduleWithContext(station(last - 1)->GetId(), ns3::Seconds(packet * kPeriodS),
                                        [=] { socket->SendTo(ns3::Create<ns3::Packet>(kBytes), 0, sink); });
  }
}

Cell::~Cell() { ns3::Simulator::Destroy(); }

void Cell::add_internet(const ns3::NetDeviceContainer& devices) {
  ns3::InternetStackHelper internet;
  internet.SetIpv6StackInstall(false);
  internet.InstallAll();  // The access point has no address, but the neighbour cache expects IPv4 on it.
  interfaces_ = ns3::Ipv4AddressHelper("10.0.0.0", "255.255.0.0").Assign(devices);
  for (RobotIndex robot = 0; robot < stations_.GetN(); ++robot)
    ns3::Ipv4StaticRoutingHelper().SetDefaultMulticastRoute(station(robot), devices.Get(robot));
}

void Cell::move(RobotIndex robot, const Point& position) const { put_at(station(robot), position); }

// NOLINTBEGIN(performance-unnecessary-value-param): ns-3 fixes these signatures.
void Cell::note_state(ns3::Time start, ns3::Time duration, WifiPhyState state) {
  if (state != WifiPhyState::IDLE && start.GetSeconds() >= measured_from_s_) busy_s_ += duration.GetSeconds();
}

void Cell::note_frame(ns3::Ptr<const ns3::Packet> /*frame*/, double /*power*/) {
  if (ns3::Simulator::Now().GetSeconds() >= measured_from_s_) ++frames_;
}
// NOLINTEND(performance-unnecessary-value-param)

}  // namespace cbfnet::detail
