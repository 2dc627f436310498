#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <mutex>

#include "model/tape.hpp"

namespace cbfnet::detail {

/// A function that is recorded once and then replayed, so that its derivatives are worked out only once. One
/// that branches is recorded again for each branch. Threads may share it.
class Recorded {
 public:
  /// Of the tape's arguments.
  using Function = std::function<SeriesVector(const Tape& tape)>;

  Recorded(Function function, const Vector& at);

  void evaluate(const Vector& at, Vector& found) const {
    is_final_.load(std::memory_order_relaxed) ? first_->formula.evaluate(at, found) : search(at, found);
  }
  /// For a function that may read a variable of its author's. `values` are what it gives here now. If the
  /// recording disagrees, it is made again, and so are those that were derived from the same function.
  void review(const Vector& at, const SeriesVector& values,
              std::initializer_list<const Recorded*> derived) const;

 private:
  /// The formula holds where the guards have these values.
  struct Branch {
    Formula formula, guards;
    Vector values;
  };
  using BranchPtr = std::shared_ptr<const Branch>;

  [[nodiscard]] BranchPtr record(const Vector& at) const;
  void search(const Vector& at, Vector& found) const;
  void forget() const;

  Function function_;
  BranchPtr first_;
  mutable std::atomic<bool> is_final_;  ///< `first_` holds everywhere, and needs no lock.
  mutable std::mutex mutex_;
  mutable std::vector<BranchPtr> branches_;  ///< The last that was used comes first.
};

}  // namespace cbfnet::detail
