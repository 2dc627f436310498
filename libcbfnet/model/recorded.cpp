#include "model/recorded.hpp"

#include <algorithm>
#include <span>

namespace cbfnet::detail {

Recorded::Recorded(Function function, const Vector& at)
    : function_(std::move(function)),
      first_(record(at)),
      is_final_(first_->values.size() == 0),
      branches_{first_} {}

Recorded::BranchPtr Recorded::record(const Vector& at) const {
  Tape tape(at);
  Branch branch{tape.formula_for(function_(tape))};
  branch.guards = tape.formula_for(tape.guards());
  branch.guards.evaluate(at, branch.values);
  return std::make_shared<const Branch>(std::move(branch));
}

void Recorded::search(const Vector& at, Vector& found) const {
  constexpr std::size_t kMostBranches = 32;
  const auto holds_here = [&](const BranchPtr& branch) {
    thread_local Vector values;
    branch->guards.evaluate(at, values);
    return values == branch->values;
  };
  const std::scoped_lock lock(mutex_);
  auto branch = std::ranges::find_if(branches_, holds_here);
  if (branch == branches_.end()) {
    if (branches_.size() == kMostBranches) branches_.pop_back();
    branch = branches_.insert(branches_.end(), record(at));
  }
  std::rotate(branches_.begin(), branch, branch + 1);
  branches_.front()->formula.evaluate(at, found);
}

void Recorded::review(const Vector& at, const SeriesVector& values,
                      std::initializer_list<const Recorded*> derived) const {
  thread_local Vector found;
  evaluate(at, found);
  // A NaN is no evidence.
  const auto agree = [](double one, Series other) {
    return !(std::abs(one - Tape::read(other)) > 1e-12 * (1 + std::abs(one)));
  };
  if (std::ranges::equal(std::span(found.data(), found.size()), values, agree)) return;
  for (const Recorded* recorded : derived) recorded->forget();
  forget();
  evaluate(at, found);  // Now, so that the next change shows too.
}

void Recorded::forget() const {
  const std::scoped_lock lock(mutex_);
  is_final_ = false;
  branches_.clear();
}

}  // namespace cbfnet::detail
