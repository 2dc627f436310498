#include "sim/ns3/streams.hpp"

#include <ns3/boolean.h>
#include <ns3/config.h>
#include <ns3/inet-socket-address.h>
#include <ns3/simulator.h>
#include <ns3/tcp-socket-factory.h>
#include <ns3/uinteger.h>

#include "transport/envelope.hpp"

namespace cbfnet::detail {
namespace {

using SocketPtr = ns3::Ptr<ns3::Socket>;
using SocketCallback = ns3::Callback<void, SocketPtr>;

constexpr std::uint16_t kRouterPort = 7101;
constexpr double kHandshakeLimitS = 5;
/// The soonest that a robot at 50 Hz closes a connection that it does not use.
constexpr double kIdleLimitS = 10;
/// The kernel's buffer, and eight envelopes in ZeroMQ's queue.
constexpr std::uint32_t kStreamBufferBytes = 16384 + 8 * 400;

/// Once it has had `after` bytes, an end writes `bytes`.
struct Turn {
  std::uint32_t after{};
  std::uint32_t bytes{};
};
/// Each greets in three pieces. Then come HELLO, WELCOME, INITIATE and READY.
constexpr std::array<Turn, 5> kDealerTurns{{{0, 10}, {10, 1}, {11, 53}, {64, 202}, {234, 301}}};
constexpr std::array<Turn, 5> kRouterTurns{{{0, 10}, {10, 1}, {11, 53}, {266, 170}, {567, 67}}};
constexpr std::uint64_t kDealerHandshakeBytes = 567, kRouterHandshakeBytes = 301;

std::uint32_t frame_bytes(const Streams::Letter& letter) {
  constexpr std::size_t kCurveBytes = 33;
  constexpr std::size_t kLongestShortFrame = 255;
  thread_local std::string envelope;
  encode(Envelope{.from = letter.from, .to = letter.to, .message = letter.message, .note = letter.note},
         envelope);
  const std::size_t body = kCurveBytes + envelope.size();
  return static_cast<std::uint32_t>(body + (body > kLongestShortFrame ? 9 : 2));
}

void take_turns(auto& end, std::span<const Turn> turns) {
  while (const ns3::Ptr<ns3::Packet> packet = end.socket->Recv()) {
    if (packet->GetSize() == 0) break;
    end.received += packet->GetSize();
  }
  for (; end.turns < turns.size() && end.received >= turns[end.turns].after; ++end.turns)
    end.socket->Send(ns3::Create<ns3::Packet>(turns[end.turns].bytes));
}

}  // namespace

void Streams::configure_tcp() {
  using ns3::Config::SetDefault;
  SetDefault("ns3::TcpSocket::TcpNoDelay", ns3::BooleanValue(true));
  SetDefault("ns3::TcpSocket::SegmentSize", ns3::UintegerValue(1448));
  SetDefault("ns3::TcpSocket::SndBufSize", ns3::UintegerValue(kStreamBufferBytes));
  SetDefault("ns3::TcpSocket::DelAckTimeout", ns3::TimeValue(ns3::MilliSeconds(40)));
  SetDefault("ns3::TcpSocket::ConnTimeout", ns3::TimeValue(ns3::Seconds(1)));
  SetDefault("ns3::TcpSocketBase::MinRto", ns3::TimeValue(ns3::MilliSeconds(200)));
  // It gives up after 1.4 s with no acknowledgement, which is the nearest to a dealer's 1 s.
  SetDefault("ns3::TcpSocket::DataRetries", ns3::UintegerValue(2));
}

Streams::Streams(const Cell& cell, const Fleet& fleet, std::function<void(const Letter&)> deliver)
    : cell_(cell),
      deliver_(std::move(deliver)),
      keeps_spares_(fleet.multicast.empty()),
      pacers_(fleet.robots.size(), {fleet.robots.size(), ns3::Simulator::Now().GetSeconds()}) {
  for (RobotIndex robot = 0; robot < fleet.robots.size(); ++robot) {
    const SocketPtr router =
        ns3::Socket::CreateSocket(cell.station(robot), ns3::TcpSocketFactory::GetTypeId());
    router->Bind(ns3::InetSocketAddress(ns3::Ipv4Address::GetAny(), kRouterPort));
    router->Listen();
    router->SetAcceptCallback(
        {}, ns3::Callback<void, SocketPtr, const ns3::Address&>(
                [this](const SocketPtr& socket, const ns3::Address& caller) { accept(socket, caller); }));
  }
}

namespace {

/// A callback that does not keep its connection alive.
template <class Connection, class Action>
SocketCallback while_it_lasts(const std::shared_ptr<Connection>& connection, Action action) {
  return SocketCallback([weak = std::weak_ptr(connection), action](const SocketPtr& /*socket*/) {
    if (const auto strong = weak.lock()) action(*strong);
  });
}

}  // namespace

Streams::ConnectionPtr Streams::dial(RobotIndex from, RobotIndex to) {
  ++opened_;
  auto connection = std::make_shared<Connection>(from, to);
  connection->dialled_s = connection->used_s = ns3::Simulator::Now().GetSeconds();
  connection->written = kDealerHandshakeBytes;
  const SocketPtr socket = connection->dealer.socket =
      ns3::Socket::CreateSocket(cell_.station(from), ns3::TcpSocketFactory::GetTypeId());
  const SocketCallback read =
      while_it_lasts(connection, [this](Connection& heard) { read_as_dealer(heard); });
  const SocketCallback fail = while_it_lasts(connection, [](Connection& failed) { failed.broken = true; });
  socket->SetConnectCallback(read, fail);
  socket->SetRecvCallback(read);
  socket->SetCloseCallbacks(fail, fail);
  socket->Bind(ns3::InetSocketAddress(cell_.address(from), 0));
  ns3::Address caller;
  socket->GetSockName(caller);
  socket->Connect(ns3::InetSocketAddress(cell_.address(to), kRouterPort));
  return by_caller_[caller] = connection;
}

void Streams::accept(const SocketPtr& socket, const ns3::Address& caller) {
  const ConnectionPtr& connection = by_caller_.at(caller);
  connection->router.socket = socket;
  socket->SetRecvCallback(while_it_lasts(connection, [this](Connection& read) { read_as_router(read); }));
  read_as_router(*connection);
}

void Streams::read_as_router(Connection& connection) const {
  take_turns(connection.router, kRouterTurns);
  auto& letters = connection.on_the_way;
  for (; !letters.empty() && letters.front().first <= connection.router.received; letters.pop_front())
    deliver_(letters.front().second);
}

void Streams::read_as_dealer(Connection& connection) {
  if (connection.broken) return;
  take_turns(connection.dealer, kDealerTurns);
  connection.open = connection.dealer.received >= kRouterHandshakeBytes;
  if (connection.open)
    pacers_[connection.from].note_connected(connection.to, ns3::Simulator::Now().GetSeconds());
  if (connection.open && connection.newest) write(connection, *std::exchange(connection.newest, {}));
}

bool Streams::write(Connection& connection, const Letter& letter) {
  const std::uint32_t bytes = frame_bytes(letter);
  if (connection.dealer.socket->Send(ns3::Create<ns3::Packet>(bytes)) < 0) return false;
  connection.on_the_way.emplace_back(connection.written += bytes, letter);
  return true;
}

void Streams::flush(RobotIndex robot) {
  for (auto next = held_.lower_bound({robot, 0}); next != held_.end() && next->first.first == robot;) {
    const auto entry = next++;
    if (!pacers_[robot].may_dial(entry->first.second, ns3::Simulator::Now().GetSeconds())) continue;
    (current_[entry->first] = dial(robot, entry->first.second))->newest = std::move(entry->second);
    held_.erase(entry);
  }
}

void Streams::send(Letter letter) {
  const std::pair link(letter.from, letter.to);
  const ConnectionPtr& connection = current_[link];
  if (connection && !connection->broken) {
    const bool idle = letter.sent_s > std::exchange(connection->used_s, letter.sent_s) + kIdleLimitS;
    if (connection->open && !idle && write(*connection, letter)) {
      if (keeps_spares_ && !with_spare_.contains(link) && pacers_[letter.from].may_spare(letter.sent_s)) {
        with_spare_.insert(link);
        dial(letter.from, letter.to);
      }
      return;
    }
    if (connection->open || letter.sent_s > connection->dialled_s + kHandshakeLimitS) {
      connection->broken = true;
      connection->dealer.socket->Close();
    }
  }
  if (connection && !connection->broken) {
    connection->newest = std::move(letter);
  } else {
    held_[link] = std::move(letter);
  }
}

}  // namespace cbfnet::detail
