#include "filter/allocator.hpp"

#include <algorithm>
#include <cbfnet/fleet.hpp>
#include <cmath>
#include <utility>

#include "allocation/central.hpp"
#include "filter/cutting_planes.hpp"

namespace cbfnet::detail {
namespace {

Brief with_nominal(Brief brief) {
  if (brief.nominal.size() == 0) brief.nominal.setZero(brief.input_set.size());
  return brief;
}

const Vector& own_g(const Constraint& constraint, RobotIndex self) {
  return std::ranges::find(constraint.terms, self, &Constraint::Term::robot)->g;
}

}  // namespace

struct Allocator::State {
  enum class Phase : std::uint8_t { describing, negotiating, settling };
  using Grade = CuttingPlanes::Grade;

  /// A robot that shares one of this robot's own constraints.
  struct Partner {
    RobotIndex robot{};
    int member{};
    std::vector<char> knows;    ///< By pool entry: whether it has been sent, or came from there.
    std::size_t known_up_to{};  ///< It has every entry before this one.
    std::string offer;
    std::vector<double> witness;  ///< Its own input and then this robot's, as last heard.
  };

  explicit State(Brief given)
      : brief(with_nominal(std::move(given))),
        neighbours(neighbours_in(brief)),
        reader({brief.robots, kMaxMessageBytes,
                brief.allocation == Allocation::nonnegative ? kMaxNonnegativeMembers : brief.robots,
                kMaxSetSize}) {
    planes.begin(brief.allocation, brief.margin_target, brief.self, brief.input_set, brief.nominal.data(),
                 Method::precise);
  }

  Brief brief;
  std::vector<RobotIndex> neighbours;
  CuttingPlanes planes;
  Pool& pool = planes.pool();
  std::vector<Partner> partners;
  OfferReader reader;
  std::vector<int> entries;
  /// For each of its constraints: its own share, and the sum of the other members'.
  std::vector<double> own_shares, others_shares;
  Phase phase = Phase::describing;
  std::uint32_t round{};
  /// The termination wave: the latest round in which any robot is known to have had news.
  std::uint32_t last_news{};
  /// The lowest robot that it has heard of, and the most hops from there that any robot is known to be.
  RobotIndex landmark = brief.self;
  std::uint32_t depth{};
  std::uint64_t messages{};
  std::vector<double> last_witness;  ///< Its own input, and then each partner's.
  int settled_after{};               ///< The round after which that no longer changed.

  /// With no target every constraint is tight, so nothing needs solving until all have arrived.
  [[nodiscard]] bool floods() const { return !std::isfinite(brief.margin_target); }

  /// Whether news, had there been any, would have arrived by now. It crosses the group in fewer rounds than
  /// there are robots, and in twice the depth. The depth is sure once it has stood for that long itself. So
  /// all robots of a group stop at the same round.
  [[nodiscard]] bool all_is_quiet() const {
    return round >
           std::min<std::size_t>(last_news + brief.robots, std::max(last_news, depth) + 2 * depth) + 2;
  }

  void add_own_constraints() {
    std::vector<Pool::NewTerm> terms;
    for (const auto& [place, constraint] : brief.constraints) {
      terms.clear();
      for (const auto& [robot, g] : constraint.terms) {
        const int member = pool.find_member(robot);
        if (member < 0 || pool.shape(member).size() != g.size())
          throw MachineFailure("a neighbour did not describe itself");
        terms.push_back({member, g.data()});
      }
      entries.push_back(pool.add(Key::of(Key::Kind::listed, place), constraint.b, terms));
    }
  }

  void hear(RobotIndex sender, std::span<const Offered> offered, const Packed<double>& witness) {
    const auto partner = std::ranges::find(partners, sender, &Partner::robot);
    if (partner == partners.end()) throw MachineFailure("a neighbour did not describe itself");
    for (const Offered& constraint : offered) {
      const int entry = planes.take(constraint, sender);
      if (entry < 0) throw MachineFailure("two neighbours describe a robot differently");
      partner->knows.resize(pool.entries().size(), 0);
      partner->knows[entry] = 1;
    }
    if (std::cmp_not_equal(witness.size(), pool.shape(0).size() + pool.shape(partner->member).size())) return;
    partner->witness.resize(witness.size());
    witness.copy_to(partner->witness.data());
  }

  void append_witness(int member, std::vector<double>& inputs) const {
    std::array<double, kMaxSetSize> own;
    pool.witness_of(member, own.data());
    std::copy_n(own.begin(), pool.shape(member).size(), std::back_inserter(inputs));
  }

  [[nodiscard]] bool differs(int member, const double* input) const {
    std::array<double, kMaxSetSize> own;
    pool.witness_of(member, own.data());
    const Shape& set = pool.shape(member);
    return !std::equal(input, input + set.size(), own.begin(),
                       [&](double a, double b) { return std::abs(a - b) <= 1e-10 * set.region.radius; });
  }

  [[nodiscard]] bool disputes(const Partner& partner) const {
    return !partner.witness.empty() && (differs(partner.member, partner.witness.data()) ||
                                        differs(0, &partner.witness[pool.shape(partner.member).size()]));
  }

  /// Returns false if the pool has not grown since the last solve.
  bool solve() {
    if (pool.entries().size() == planes.grades().size()) return false;
    pool.forget_witness();
    const bool solved = planes.solve() == CuttingPlanes::Outcome::solved;
    std::vector<double> witness;
    for (std::size_t k = 0; solved && k <= partners.size(); ++k) {
      const int member = k == 0 ? 0 : partners[k - 1].member;
      if (!last_witness.empty() && differs(member, &last_witness[witness.size()]))
        settled_after = static_cast<int>(round) - 1;
      append_witness(member, witness);
    }
    // The projection onto a peer's input set can underflow if that set is absurdly small.
    if (!solved || !std::ranges::all_of(witness, [](double u) { return std::isfinite(u); }))
      throw MachineFailure("a robot's answer failed its check");
    last_witness = std::move(witness);
    return true;
  }

  /// Each constraint goes to a partner once. If their witnesses differ though the pool no longer grows,
  /// looser ones follow.
  void choose_offer(Partner& partner, bool grew) const {
    partner.offer.clear();
    if (!pool.optimises()) return;
    partner.knows.resize(pool.entries().size(), 0);
    const auto offer_up_to = [&](Grade grade) {
      const auto wanted = [&](std::size_t k) {
        return (floods() || planes.grades()[k] <= grade) && std::exchange(partner.knows[k], 1) == 0;
      };
      planes.offer(partner.robot, pool.entries().size(), wanted, partner.offer, partner.known_up_to);
      if (floods() || grade == Grade::slack) partner.known_up_to = pool.entries().size();
    };
    const bool stalled = !grew && !floods() && disputes(partner);
    if (grew || stalled || floods()) offer_up_to(stalled ? Grade::tight : Grade::linked);
    // What is left is rounding, and only equal pools remove that.
    if (stalled && partner.offer.empty()) offer_up_to(Grade::slack);
  }

  [[nodiscard]] double own_share(int entry) const {
    const Pool::Entry& at = pool.entries()[entry];
    const auto terms = pool.terms(at);
    std::vector<double> shares(terms.size());
    pool.shares(at, shares.data());
    return shares[std::ranges::find(terms, 0, &Pool::Term::member) - terms.begin()];
  }

  void think() {
    if (round == 1) {
      add_own_constraints();
      phase = Phase::negotiating;
    }
    const bool over = neighbours.empty() || all_is_quiet();
    const bool grew = (over || !floods()) && solve();
    if (over) {
      for (const int entry : entries) own_shares.push_back(own_share(entry));
      others_shares.resize(entries.size());
      phase = Phase::settling;
      return;
    }
    for (Partner& partner : partners) {
      choose_offer(partner, grew);
      if (grew || !partner.offer.empty()) last_news = round;
    }
  }

  /// The places in the brief of the constraints that name the neighbour.
  [[nodiscard]] std::vector<std::size_t> shared_with(RobotIndex neighbour) const {
    std::vector<std::size_t> places;
    for (std::size_t k = 0; k < brief.constraints.size(); ++k) {
      if (std::ranges::count(brief.constraints[k].second.terms, neighbour, &Constraint::Term::robot) > 0)
        places.push_back(k);
    }
    return places;
  }

  void write(RobotIndex neighbour, std::string& bytes) const {
    std::string offer;
    std::vector<double> witness;
    std::vector<double> shares;
    if (phase == Phase::describing) {
      Writer(offer).member(brief.self, brief.input_set, brief.nominal.data());
    } else if (phase == Phase::negotiating) {
      const Partner& partner = *std::ranges::find(partners, neighbour, &Partner::robot);
      offer = partner.offer;
      if (!floods() && pool.optimises()) {
        append_witness(0, witness);
        append_witness(partner.member, witness);
      }
    } else {
      for (const std::size_t k : shared_with(neighbour)) shares.push_back(own_shares[k]);
    }
    Writer(bytes).round({brief.self, round, last_news, offer, Packed<double>(witness), Packed<double>(shares),
                         landmark, depth});
  }
};

std::vector<RobotIndex> neighbours_in(const Brief& brief) {
  std::vector<RobotIndex> found;
  for (const auto& [place, constraint] : brief.constraints) {
    for (const Constraint::Term& term : constraint.terms) {
      if (term.robot != brief.self) found.push_back(term.robot);
    }
  }
  std::ranges::sort(found);
  found.erase(std::unique(found.begin(), found.end()), found.end());
  return found;
}

Allocator::Allocator(Brief brief) : state_(std::make_unique<State>(std::move(brief))) {}
Allocator::Allocator(Allocator&&) noexcept = default;
Allocator& Allocator::operator=(Allocator&&) noexcept = default;
Allocator::~Allocator() = default;

const std::vector<RobotIndex>& Allocator::neighbours() const { return state_->neighbours; }

bool Allocator::done() const { return state_->phase == State::Phase::settling; }

void Allocator::exchange(Outbox& outbox) {
  State& state = *state_;
  // Pools only grow, so this ends; the limit is far beyond a jam's 2 rounds for each robot.
  if (state.round > 100 + 20 * state.brief.robots)
    throw MachineFailure("the robots did not agree within the limit on rounds");
  if (state.round > 0) state.think();
  for (const RobotIndex neighbour : state.neighbours) {
    const std::size_t begin = outbox.bytes.size();
    state.write(neighbour, outbox.bytes);
    if (outbox.bytes.size() - begin > kMaxMessageBytes)
      throw MachineFailure("an offer is larger than the 1 MiB limit on a message: give a --margin-target");
    outbox.post(neighbour, begin);
  }
  state.messages += state.neighbours.size();
  ++state.round;
}

void Allocator::receive(std::string_view message) {
  State& state = *state_;
  Round round;
  std::vector<Offered> offered;
  const bool sensible =
      read_round(message, round) && round.round + 1 == state.round && state.reader.read(round.offer, offered);
  const std::vector<std::size_t> shared =
      done() ? state.shared_with(round.sender) : std::vector<std::size_t>();
  if (!sensible || round.shares.size() != shared.size())
    throw MachineFailure("a neighbour sent a message that makes no sense");

  if (state.phase == State::Phase::describing) {
    for (const auto& [robot, input_set, nominal, g] : state.reader.members()) {
      if (state.pool.find_member(robot) < 0)
        state.partners.push_back({robot, state.pool.add_member(robot, input_set, nominal.data())});
    }
  }
  state.hear(round.sender, offered, round.witness);
  for (std::size_t k = 0; k < shared.size(); ++k) state.others_shares[shared[k]] += round.shares[k];
  state.last_news = std::max(state.last_news, round.last_news);
  // A landmark travels one hop in each round, so the round in which it arrives is its distance.
  if (round.landmark < state.landmark)
    std::tie(state.landmark, state.depth) = std::pair(round.landmark, state.round);
  if (round.landmark == state.landmark) state.depth = std::max(state.depth, round.depth);
}

Settlement Allocator::settle() {
  const State& state = *state_;
  const Brief& brief = state.brief;
  Settlement result;
  std::vector<LocalConstraint> local;
  for (std::size_t k = 0; k < brief.constraints.size(); ++k) {
    const Constraint& constraint = brief.constraints[k].second;
    // Witnesses may differ by rounding. Each robot leaves the others their shares, so the sum is at most b.
    result.shares.push_back(std::min(state.own_shares[k], constraint.b - state.others_shares[k]));
    local.push_back({result.shares.back(), own_g(constraint, brief.self)});
  }
  if (state.pool.optimises() && !local.empty()) {
    result.witness.resize(brief.input_set.size());
    state.pool.witness_of(0, result.witness.data());
  }
  Filtered filtered = apply_shares(brief.input_set, brief.nominal, local, result.witness);
  result.margin = filtered.margin;
  result.input = std::move(filtered.input);
  result.rounds = state.floods() ? static_cast<int>(state.last_news) : state.settled_after;
  result.messages = state.messages;
  return result;
}

std::vector<Brief> make_briefs(const Snapshot& snapshot, Allocation allocation, double margin_target) {
  check_request(snapshot, allocation, margin_target);
  std::vector<Brief> briefs;
  briefs.reserve(snapshot.robots.size());
  for (const Snapshot::Robot& robot : snapshot.robots) {
    briefs.push_back({static_cast<RobotIndex>(briefs.size()),
                      snapshot.robots.size(),
                      robot.input_set,
                      robot.nominal,
                      {},
                      allocation,
                      margin_target});
  }
  for (std::uint32_t place = 0; place < snapshot.constraints.size(); ++place) {
    for (const Constraint::Term& term : snapshot.constraints[place].terms)
      briefs[term.robot].constraints.emplace_back(place, snapshot.constraints[place]);
  }
  return briefs;
}

Allocated assemble(const Snapshot& snapshot, const std::vector<Settlement>& settlements,
                   double margin_target) {
  Allocated result;
  std::vector<std::size_t> next(settlements.size(), 0);
  for (const Constraint& constraint : snapshot.constraints) {
    std::vector<double>& shares = result.shares.emplace_back();
    for (const Constraint::Term& term : constraint.terms)
      shares.push_back(settlements.at(term.robot).shares.at(next[term.robot]++));
  }
  for (const Settlement& settlement : settlements) {
    result.margins.push_back(settlement.margin);
    result.witness.push_back(settlement.witness);
    result.inputs.push_back(settlement.input);
    result.rounds = std::max(result.rounds, settlement.rounds);
    result.messages += settlement.messages;
  }
  set_worst_margin(result, margin_target);
  return result;
}

}  // namespace cbfnet::detail
