#pragma once

#include <cbfnet/allocation.hpp>

#include "allocation/allocation_rule.hpp"
#include "allocation/place_index.hpp"
#include "barrier/chain.hpp"
#include "barrier/key.hpp"
#include "input_set/shape.hpp"
#include "solver/witness.hpp"

namespace cbfnet::detail {

/// Robots and constraints, and the allocation LP over them with the shares eliminated: raise the least
/// (b + Σ g · u) / count, then the next least, up to the target, and otherwise stay nearest to nominal.
/// Clearing it keeps its memory.
class Pool {
 public:
  struct Member {
    RobotIndex robot{};
    InputSet input_set;
    int nominal{};  ///< A place for `numbers`.
  };
  struct Term {
    int member{};
    int g{};  ///< A place for `numbers`.
  };
  struct Entry {
    Key key;
    double b{};
    int first_term{}, end_term{};
    int first_row{}, end_row{};
    Chain chain;
  };
  struct NewTerm {
    int member{};
    const double* g{};
  };

  void begin(Allocation allocation, double target, Method method = Method::quickest);
  /// After `begin`: see `Problem::budget`, which must outlive the solves.
  void limit_work(std::int64_t& budget) { problem_.budget = &budget; }
  /// After `begin`: see `Problem::roughness`.
  void allow_roughness(double roughness) { problem_.roughness = roughness; }
  /// Before the next solve: see `Problem::Row::likely`.
  void expect_tight(const Entry& entry) {
    for (int row = entry.first_row; row < entry.end_row; ++row) problem_.rows[row].likely = true;
  }
  int add_member(RobotIndex robot, const InputSet& input_set, const double* nominal);
  int add(Key key, double b, std::span<const NewTerm> terms, const Chain& chain = {});
  /// Adds a whole snapshot to an empty pool, so that places here are places there.
  void add_all(const Snapshot& snapshot);
  /// These give -1 for none.
  [[nodiscard]] int find_member(RobotIndex robot) const { return member_places_.find(robot); }
  [[nodiscard]] int find(Key key) const { return entry_places_.find(key.bits); }

  /// Brings the witness up to date. Returns false if a solve failed its check.
  [[nodiscard]] bool solve();
  /// Drops the witness, so that the next one depends on the pool alone and not on how it grew.
  void forget_witness() { witness_.clear(); }

  // These three need a solve since the pool last grew.
  [[nodiscard]] bool tight(const Entry& entry) const;
  void witness_of(int member, double* u) const;
  /// One share for each term. They sum to b.
  void shares(const Entry& entry, double* out) const;

  [[nodiscard]] bool optimises() const { return rule_of(allocation_).negotiates(); }
  [[nodiscard]] const Problem& problem() const { return problem_; }
  [[nodiscard]] const std::vector<Member>& members() const { return members_; }
  [[nodiscard]] const std::vector<Entry>& entries() const { return entries_; }
  [[nodiscard]] std::span<const Term> terms(const Entry& entry) const {
    return {terms_.data() + entry.first_term, terms_.data() + entry.end_term};
  }
  [[nodiscard]] const double* numbers(int place) const { return &numbers_[place]; }
  [[nodiscard]] const Shape& shape(int member) const { return members_[member].input_set.shape(); }

 private:
  void add_row(const Entry& entry, double offset, unsigned subset);

  Allocation allocation_{};
  double target_{};
  Method method_{};
  std::vector<Member> members_;
  std::vector<Entry> entries_;
  PlaceIndex member_places_, entry_places_;
  std::vector<Term> terms_;
  std::vector<double> numbers_;
  Problem problem_;
  Witness witness_;
};

}  // namespace cbfnet::detail
