#include "guidance/traffic_map.hpp"

namespace cbfnet::detail {
namespace {

/// It listens once in so many units.
constexpr double kRoundUnits = 3;
// The part of a mean that each round replaces. A lane's direction is worth remembering longer than a queue.
constexpr float kFlowRate = 0.05F;
constexpr float kQueueRate = 0.3F;

/// For each robot that comes the other way, goes the same way, or is held up.
struct Prices {
  float against, with, queue;
};
constexpr Prices kInLane{10, 1, 6};
constexpr Prices kInTheOpen{0.05F, 0, 3};

/// What is left of a mean after so many rounds.
float kept(float rate, std::uint32_t rounds) {
  const float part = 1 / (1 + rate * static_cast<float>(rounds) / 4);
  return part * part * part * part;
}

}  // namespace

std::array<std::int32_t, 2> TrafficMap::place_of(const Point& point) const {
  const auto whole = [&](double value) {
    return static_cast<std::int32_t>(std::clamp(value / side_, -1e9, 1e9) + 1e9);
  };
  return {whole(point.x()), whole(point.y())};
}

std::size_t TrafficMap::index_of(std::array<std::int32_t, 2> place) {
  return static_cast<std::uint32_t>(place[0]) % kSide +
         kSide * (static_cast<std::uint32_t>(place[1]) % kSide);
}

TrafficMap::Cell& TrafficMap::cell_to_write(const Point& point) {
  cells_.resize(std::size_t{kSide} * kSide);
  const std::array place = place_of(point);
  Cell& cell = cells_[index_of(place)];
  if (cell.place != place) cell = {place, round_};
  if (const std::uint32_t rounds = round_ - std::exchange(cell.round, round_); rounds > 0) {
    for (float& flow : cell.flow) flow *= kept(kFlowRate, rounds);
    cell.queue *= kept(kQueueRate, rounds);
  }
  return cell;
}

void TrafficMap::note(const Surroundings& around, double units) {
  since_round_ += units;
  if (since_round_ < kRoundUnits) return;
  since_round_ = 0;
  ++round_;
  for (const Neighbour& other : around.traffic) {
    const Way& way = *other.way;
    if (way.count == 0 || way.is(Way::kIdle)) continue;
    const double slowness =
        1 - other.velocity.norm() / (0.7 * clearances_->settings.cruise_speed[other.robot]);
    if (slowness > 0 && round_ > 1)
      cell_to_write(other.body.from).queue += kQueueRate * static_cast<float>(slowness);
    if (way.is(Way::kAside)) continue;
    for (int leg = 1; leg < way.count; ++leg) {
      const Point along = way.points[leg] - way.points[leg - 1];
      // Samples lie to its left and right in turn, so that a lane on the border of two cells counts in both.
      const int samples = static_cast<int>(std::min(100.0, 2 * along.norm() / side_)) + 1;
      const Point aside = 0.7 * clearances_->radius * left_of(along.normalized());
      const Eigen::Vector2f part = (along.head<2>() * (kFlowRate / side_ / samples)).cast<float>();
      for (int k = 0; k < samples; ++k) {
        Cell& cell = cell_to_write(way.points[leg - 1] + (k + 0.5) / samples * along +
                                   ((k + round_) % 2 == 0 ? 1 : -1) * aside);
        for (const int axis : {0, 1}) cell.flow[part[axis] > 0 ? axis : axis + 2] += std::abs(part[axis]);
      }
    }
  }
}

double TrafficMap::price(const Point& from, const Point& to, bool is_narrow) const {
  if (cells_.empty()) return 0;
  const std::array place = place_of(to);
  const Cell& cell = cells_[index_of(place)];
  if (cell.place != place) return 0;
  const Eigen::Vector2f direction = (to - from).head<2>().normalized().cast<float>();
  float with = 0;
  float against = 0;
  for (const int axis : {0, 1}) {
    with += std::abs(direction[axis]) * cell.flow[direction[axis] > 0 ? axis : axis + 2];
    against += std::abs(direction[axis]) * cell.flow[direction[axis] > 0 ? axis + 2 : axis];
  }
  // The wait grows faster than the traffic does.
  if (is_narrow) against *= 1 + against;
  const Prices& prices = is_narrow ? kInLane : kInTheOpen;
  const std::uint32_t rounds = round_ - cell.round;
  return (prices.against * against + prices.with * with) * kept(kFlowRate, rounds) +
         prices.queue * cell.queue * kept(kQueueRate, rounds);
}

double TrafficMap::price_of_side(const Point& from, const Lattice::Spot& spot) const {
  constexpr double kPriceOfLeft = 0.3;
  const Point to_wall(spot.to_wall[0], spot.to_wall[1], 0);
  if (cells_.empty() || to_wall.isZero(0)) return 0;
  return kPriceOfLeft * std::max(0.0, to_wall.dot(left_of((spot.at() - from).normalized())) / 100);
}

double TrafficMap::toll(const Point& here, const Path& path, Lattice& lattice) const {
  constexpr int kMostSamples = 400;
  if (cells_.empty()) return 0;
  double sum = 0;
  int sampled = 0;
  Point from = here;
  for (std::size_t corner = 0; corner < path.size() && sampled < kMostSamples; from = path[corner++]) {
    const Point leg = path[corner] - from;
    const int samples =
        static_cast<int>(std::min<double>(kMostSamples, leg.norm() / clearances_->radius)) + 1;
    for (int k = 1; k <= samples; ++k, ++sampled) {
      const Point at = from + leg * k / samples;
      // To look the spot up costs more than the price does.
      if (price(from, at, true) > 0.01) sum += leg.norm() / samples * price(from, at, lattice.is_narrow(at));
    }
  }
  return sum;
}

}  // namespace cbfnet::detail
