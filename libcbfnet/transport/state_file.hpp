#pragma once

#include <cbfnet/node.hpp>
#include <filesystem>

namespace cbfnet::detail {

/// $XDG_STATE_HOME/cbfnet, or else ~/.local/state/cbfnet. Throws BadInput if there is no home.
std::filesystem::path default_state_folder();

/// A Node that keeps its memory in a file of that folder, named by its id and address. The folder is made if
/// it is missing. The file is written in the background, and only once there is something to remember. Throws
/// BadInput if the folder cannot be written, or the file cannot be read.
Node node_with_state(const Fleet& fleet, std::string_view id, const std::filesystem::path& folder,
                     NodeOptions options);

}  // namespace cbfnet::detail
