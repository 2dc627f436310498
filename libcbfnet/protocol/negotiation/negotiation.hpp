#pragma once

#include "allocation/pool.hpp"
#include "protocol/wire/wire.hpp"

namespace cbfnet::detail {

/// One robot's side of the cutting-plane negotiation, for one step. Its pool starts as its own constraints
/// and grows by the tight ones that partners offer. Member 0 of the pool is the robot itself.
class Negotiation {
 public:
  struct Options {
    Allocation allocation{};
    double target{};
    std::size_t robots{};  ///< In the fleet.
    /// Goes on until partners hold the same bits, with no limit on the pool. For `cbfnet allocate`.
    bool exact{};
  };
  /// In a control step the pool takes no more offers once it has this many constraints.
  static constexpr std::size_t kMaxOffered = 64;

  /// A robot that shares one of this robot's own constraints.
  struct Partner {
    RobotIndex robot{};
    int member{};
    std::vector<char> knows;  ///< By pool entry: whether it has been sent, or came from there.
    std::vector<int> offer;
    std::vector<double> witness;  ///< Its own input and then this robot's, as last heard.
    bool tell{};                  ///< Whether this round has news for it.
  };

  void begin(const Options& options, RobotIndex self, const InputSet& input_set, const double* nominal);
  /// Finds or adds the robot. Returns -1 if the pool holds it with another number of inputs.
  int member(RobotIndex robot, const InputSet& input_set, const double* nominal);
  /// Adds a constraint that this robot formed itself, and returns its place in the pool.
  int add_own(Key key, double b, std::span<const Pool::NewTerm> terms, const Chain& chain);

  /// Whether the message's members and constraints make sense. It changes nothing that matters.
  [[nodiscard]] bool check(const Message& message);
  /// Takes in a message that has just passed `check`.
  void hear(const Message& message);

  /// Solves the pool if it grew. `rounds` is the number of exchanges of constraints so far.
  void solve(int rounds);
  /// Chooses each partner's offer. With `repeat`, it assumes that earlier ones may have been lost.
  void choose_offers(bool repeat);
  void write_offer(const Partner& partner, Writer& writer) const;

  void warm() const {
    prefetch(partners(), grades_, last_witness_);
    pool_.warm();
  }
  [[nodiscard]] std::span<const Partner> partners() const { return {partners_.data(), partner_count_}; }
  [[nodiscard]] const Partner* partner(RobotIndex robot) const;
  [[nodiscard]] const Pool& pool() const { return pool_; }
  /// This robot's share of a constraint under its witness. The uniform one if a solve has failed.
  [[nodiscard]] double wanted_share(int entry) const;
  /// The rounds after which its witness, for itself and its partners, no longer changed.
  [[nodiscard]] int settled_after() const { return settled_after_; }
  /// Whether the entry is the robot's own, or is linked to it by tight ones.
  [[nodiscard]] bool concerns(std::size_t entry) const {
    return names(pool_.entries()[entry], 0) || (entry < grades_.size() && grades_[entry] == Grade::linked);
  }
  [[nodiscard]] bool grew() const { return grew_; }
  [[nodiscard]] bool failed() const { return failed_; }
  [[nodiscard]] bool capped() const { return capped_; }

 private:
  struct KnownSet {
    RobotIndex robot{};
    std::string bytes;
    InputSet input_set;
  };
  [[nodiscard]] bool floods() const { return options_.exact && !std::isfinite(options_.target); }
  const InputSet* decode_set(const Message::Member& member);
  [[nodiscard]] int inputs_of(const Message& message, RobotIndex robot) const;
  [[nodiscard]] bool names(const Pool::Entry& entry, int member) const;
  [[nodiscard]] bool differs(int member, const double* input) const;
  [[nodiscard]] bool disputes(const Partner& partner) const;
  void grade_entries();

  Options options_;
  Pool pool_;
  std::vector<Partner> partners_;  ///< Kept between steps for their memory.
  std::size_t partner_count_{};
  std::vector<KnownSet> known_sets_;
  std::vector<InputSet> checked_sets_;  ///< Those of the message last checked.
  /// How soon each entry is offered: when linked to this robot by tight ones, when tight, or last of all.
  enum class Grade : std::uint8_t { linked, tight, slack };
  std::vector<Grade> grades_;
  std::vector<double> last_witness_;
  std::size_t solved_entries_{};
  int settled_after_{};
  bool grew_{}, moved_{}, failed_{}, capped_{};
};

}  // namespace cbfnet::detail
