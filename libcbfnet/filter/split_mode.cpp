#include "filter/split_mode.hpp"

#include <algorithm>

namespace cbfnet::detail {
namespace {

/// Whether two of the directions are more than 120° apart.
bool any_are_opposed(std::span<const InputRow* const> directions) {
  for (std::size_t k = 0; k < directions.size(); ++k) {
    const InputRow& one = *directions[k];
    const double square = push_of(one, one);
    for (const InputRow* other : directions.first(k)) {
      const double product = push_of(one, *other);
      if (product < 0 && 4 * product * product > square * push_of(*other, *other)) return true;
    }
  }
  return false;
}

/// Of a peer of order 1.
bool wants_to_approach(const Peer& peer, const Point& place) {
  const Announcement& said = peer.announcement;
  Point wanted = said.motion.derivative[1];
  for (int k = 0; k < said.motion.gain.cols(); ++k) wanted += said.motion.gain.col(k) * said.nominal[k];
  return wanted.dot(place - peer.forecast.position()) > 0;
}

}  // namespace

SplitMode choose_split_mode(const View& view, std::span<const ConstraintRow> own_rows,
                            std::span<const Share> shares) {
  const FleetSettings& settings = *view.settings;
  const bool negotiates = rule_of(settings.fleet.allocation).negotiates();
  if (view.own.motion.order != 1 || !view.predicts || !negotiates) return SplitMode::open;

  thread_local std::vector<const InputRow*> directions;
  directions.clear();
  bool may_be_firm = true;
  for (const Share& share : shares) {
    const Key key = share.row.key;
    const Peer* peer = key.kind() != Key::Kind::pair
                           ? nullptr
                           : view.peers.find(key.first() == view.self ? key.second() : key.first());
    const bool its_like = peer != nullptr && peer->announcement.motion.order == 1;
    const bool peer_is_pushed = its_like && peer->announcement.split_mode == SplitMode::pushed;
    if (share.fresh_b < kInfeasibleBelow && (!its_like || peer_is_pushed)) return SplitMode::pushed;
    if (!its_like) continue;
    const double b = share.row.chain.b(settings.gains);
    may_be_firm = may_be_firm && b >= 0 && !peer_is_pushed;
    if (wants_to_approach(*peer, view.own.motion.position()) &&
        is_live(settings, b / 2, share.row.g, *view.own.traits))
      directions.push_back(&share.row.g);
  }
  if (std::ranges::any_of(own_rows, [](const ConstraintRow& row) { return row.b < kInfeasibleBelow; }))
    return SplitMode::pushed;
  const InputSet& inputs = view.own.input_set();
  return may_be_firm && any_are_opposed(directions) && inputs.contains(Vector::Zero(inputs.size()))
             ? SplitMode::firm
             : SplitMode::open;
}

}  // namespace cbfnet::detail
