#pragma once

#include "allocation/pool.hpp"
#include "link/wire/wire.hpp"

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

struct PassedOn {
  std::size_t entry{};   ///< Its place in the pool.
  std::uint32_t hops{};  ///< Before this one.
};
/// Appends an Offer of these entries.
void write_offer(const Pool& pool, std::span<const PassedOn> entries, std::string& bytes);

[[nodiscard]] bool names(const Pool& pool, const Pool::Entry& entry, RobotIndex robot);

}  // namespace cbfnet::detail
