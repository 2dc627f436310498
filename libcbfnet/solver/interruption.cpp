#include "solver/interruption.hpp"

#include <utility>

namespace cbfnet::detail {
namespace {

thread_local const Interruption* innermost_interruption = nullptr;

}  // namespace

Interruption::Interruption(std::function<bool()> requested)
    : requested_(std::move(requested)), outer_(std::exchange(innermost_interruption, this)) {}

Interruption::~Interruption() { innermost_interruption = outer_; }

bool Interruption::is_requested() {
  return innermost_interruption != nullptr && innermost_interruption->requested_();
}

}  // namespace cbfnet::detail
