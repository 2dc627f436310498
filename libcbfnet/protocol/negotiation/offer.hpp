#pragma once

#include "allocation/pool.hpp"
#include "protocol/wire/wire.hpp"

// Tight constraints that one robot passes on to another.

namespace cbfnet::detail {

/// The most constraints in the offer of one Message.
inline constexpr std::size_t kMaxOffered = 256;

struct Offered {
  struct Term {
    RobotIndex robot{};
    InputSet input_set;
    Vector nominal, g;
  };
  Key key;
  double b{};
  Chain chain;
  std::uint32_t hops{};
  std::vector<Term> terms;
};

/// Checks and decodes offers. It remembers the latest input sets, which are slow to build.
class OfferReader {
 public:
  struct Limits {
    std::size_t robots{};  ///< In the fleet or snapshot.
    std::size_t constraints{};
    std::size_t members{};  ///< Of one constraint.
    int inputs{};
  };
  explicit OfferReader(const Limits& limits) : limits_(limits) {}

  /// Replaces `offered`. Returns false for an offer that makes no sense.
  [[nodiscard]] bool read(std::string_view bytes, std::vector<Offered>& offered);
  /// The members of the offer last read.
  [[nodiscard]] const std::vector<Offered::Term>& members() const { return members_; }

 private:
  static constexpr std::size_t kMaxKnownSets = 64;
  struct KnownSet {
    std::string bytes;
    InputSet input_set;
  };

  const InputSet* decode_set(std::string_view bytes);
  [[nodiscard]] bool decode(const Offer::Constraint& constraint, Offered& offered) const;

  Limits limits_;
  std::vector<KnownSet> known_sets_;
  std::vector<Offered::Term> members_;
};

/// Adds the constraint and any of its robots that are missing. Returns its place, or -1 if the pool holds one
/// of the robots with another number of inputs.
int add_offered(Pool& pool, const Offered& offered);

/// Appends an Offer of these entries. `hops` is by pool entry, and may be empty.
void write_offer(const Pool& pool, std::span<const int> entries, std::span<const std::uint32_t> hops,
                 std::string& bytes);

enum class Grade : std::uint8_t {
  linked,  ///< Tight, and joined to member 0 by tight constraints. Only these decide its part of the witness.
  tight,
  slack,
};
/// For each entry of a pool that has just been solved.
void grade_entries(const Pool& pool, std::vector<Grade>& grades);

[[nodiscard]] bool names(const Pool& pool, const Pool::Entry& entry, RobotIndex robot);

}  // namespace cbfnet::detail
