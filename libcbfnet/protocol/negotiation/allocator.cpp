#include "protocol/negotiation/allocator.hpp"

#include <algorithm>

#include "allocation/central.hpp"
#include "protocol/negotiation/claims.hpp"
#include "protocol/negotiation/negotiation.hpp"

namespace cbfnet::detail {
namespace {

Key key_of(std::uint32_t place) { return Key::of(Key::Kind::listed, place); }

const Vector& own_g(const Constraint& constraint, RobotIndex self) {
  return std::ranges::find(constraint.terms, self, &Constraint::Term::robot)->g;
}

}  // namespace

struct Allocator::State {
  enum class Phase : std::uint8_t { describing, negotiating, claiming };

  Brief brief;
  std::vector<RobotIndex> neighbours;
  Negotiation negotiation;
  Claims claims;
  std::vector<int> entries;
  std::vector<double> wanted;
  Phase phase = Phase::describing;
  std::uint32_t exchange{};
  /// The termination wave: the latest exchange at which any robot is known to have had news. It reaches the
  /// whole group in fewer exchanges than there are robots, so all of them stop at the same one.
  std::uint32_t last_news{};
  std::uint64_t messages{};
  Message message;

  [[nodiscard]] bool floods() const { return !std::isfinite(brief.margin_target); }

  void add_own_constraints() {
    std::vector<Pool::NewTerm> terms;
    for (const auto& [place, constraint] : brief.constraints) {
      terms.clear();
      for (const auto& [robot, g] : constraint.terms) {
        const int member = negotiation.pool().find_member(robot);
        if (member < 0 || negotiation.pool().shape(member).size() != g.size())
          throw MachineFailure("a neighbour did not describe itself");
        terms.push_back({member, g.data()});
      }
      entries.push_back(negotiation.add_own(key_of(place), constraint.b, terms, {}));
    }
  }

  void solve() {
    negotiation.solve(static_cast<int>(exchange) - 1);
    if (negotiation.failed()) throw MachineFailure("a robot's answer failed its check");
  }

  void think() {
    if (exchange == 1) {
      add_own_constraints();
      phase = Phase::negotiating;
    }
    if (neighbours.empty() || exchange > last_news + brief.robots + 2) {
      solve();
      for (const int entry : entries) wanted.push_back(negotiation.wanted_share(entry));
      phase = Phase::claiming;
      return;
    }
    if (!floods()) solve();
    negotiation.choose_offers(false);
    const auto offers = [](const Negotiation::Partner& partner) { return !partner.offer.empty(); };
    if (negotiation.grew() || std::ranges::any_of(negotiation.partners(), offers)) last_news = exchange;
  }

  void write(RobotIndex neighbour, Writer writer) {
    writer.stamp({.sender = brief.self, .exchange = exchange});
    if (phase == Phase::describing) {
      writer.member(brief.self, brief.input_set, brief.nominal.data());
    } else if (phase == Phase::negotiating) {
      negotiation.write_offer(*negotiation.partner(neighbour), writer);
      writer.last_news(last_news);
    } else {
      for (std::size_t k = 0; k < wanted.size(); ++k) {
        const auto& [place, constraint] = brief.constraints[k];
        if (std::ranges::count(constraint.terms, neighbour, &Constraint::Term::robot) > 0)
          writer.claim({key_of(place), constraint.b, wanted[k]});
      }
    }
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

Allocator::Allocator(Brief brief) : state_(std::make_unique<State>(std::move(brief))) {
  Brief& own = state_->brief;
  if (own.nominal.size() == 0) own.nominal.setZero(own.input_set.size());
  state_->neighbours = neighbours_in(own);
  state_->negotiation.begin({own.allocation, own.margin_target, own.robots, true}, own.self, own.input_set,
                            own.nominal.data());
}

Allocator::Allocator(Allocator&&) noexcept = default;
Allocator& Allocator::operator=(Allocator&&) noexcept = default;
Allocator::~Allocator() = default;

const std::vector<RobotIndex>& Allocator::neighbours() const { return state_->neighbours; }

bool Allocator::done() const { return state_->phase == State::Phase::claiming; }

void Allocator::exchange(Outbox& outbox) {
  State& state = *state_;
  // Pools only grow, so this ends; the limit is far beyond a jam's 2 rounds for each robot.
  if (state.exchange > 100 + 20 * state.brief.robots)
    throw MachineFailure("the robots did not agree within the limit on rounds");
  if (state.exchange > 0) state.think();
  for (const RobotIndex neighbour : state.neighbours) {
    const std::size_t begin = outbox.bytes.size();
    state.write(neighbour, Writer(outbox.bytes));
    if (outbox.bytes.size() - begin > kMaxMessageBytes)
      throw MachineFailure("an offer is larger than the 1 MiB limit on a message: give a --margin-target");
    outbox.post(neighbour, begin);
  }
  state.messages += state.neighbours.size();
  ++state.exchange;
}

void Allocator::receive(std::string_view message) {
  State& state = *state_;
  const Message& read = state.message;
  if (read_message(message, state.message) != Reading::good || read.stamp.exchange + 1 != state.exchange ||
      !state.negotiation.check(read)) {
    throw MachineFailure("a neighbour sent a message that makes no sense");
  }
  if (state.phase == State::Phase::describing) {
    for (const Message::Member& member : read.members) {
      Vector nominal(member.nominal.size());
      member.nominal.copy_to(nominal.data());
      if (const auto set = read_input_set(member.input_set, kMaxSetSize))
        state.negotiation.member(member.robot, *set, nominal.data());
    }
  }
  state.negotiation.hear(read);
  for (const Message::Claim& claim : read.claims) state.claims.hear(read.stamp.sender, claim);
  state.last_news = std::max(state.last_news, read.last_news);
}

Settlement Allocator::settle() {
  const State& state = *state_;
  const Brief& brief = state.brief;
  Settlement result;
  std::vector<LocalConstraint> local;
  for (std::size_t k = 0; k < brief.constraints.size(); ++k) {
    const auto& [place, constraint] = brief.constraints[k];
    std::vector<RobotIndex> members;
    for (const Constraint::Term& term : constraint.terms) members.push_back(term.robot);
    result.shares.push_back(
        Claims::commit(state.wanted[k], state.claims.others(key_of(place), constraint.b, members, brief.self),
                       constraint.b, members.size()));
    local.push_back({result.shares.back(), own_g(constraint, brief.self)});
  }
  if (state.negotiation.pool().optimises() && !local.empty()) {
    result.witness.resize(brief.input_set.size());
    state.negotiation.pool().witness_of(0, result.witness.data());
  }
  Filtered filtered = apply_shares(brief.input_set, brief.nominal, local, result.witness);
  result.margin = filtered.margin;
  result.input = std::move(filtered.input);
  result.rounds = state.floods() ? static_cast<int>(state.last_news) : state.negotiation.settled_after();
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
