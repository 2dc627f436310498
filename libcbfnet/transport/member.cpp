#include <fmt/core.h>

#include <cbfnet/member.hpp>

#include "transport/networked_node.hpp"

namespace cbfnet {

Member::Member(const Fleet& fleet, std::string_view id, const Options& options)
    : networked_(std::make_unique<detail::NetworkedNode>(
          fleet, id, detail::Access{options.key_file, options.insecure}, options.log)) {}
Member::Member(Member&&) noexcept = default;
Member& Member::operator=(Member&&) noexcept = default;
Member::~Member() = default;

const Decision& Member::step(const Vector& state, const Vector& nominal,
                             std::span<const TrackedBody> tracked) {
  if (const Eigen::Index size = networked_->guard().state().size();
      state.size() != 0 && state.size() != size) {
    throw BadInput(fmt::format("the state must have {} entries, or none, and has {}", size, state.size()));
  }
  return networked_->step(state, tracked, [&](detail::NodeCore& node) { node.propose(nominal); });
}

}  // namespace cbfnet
