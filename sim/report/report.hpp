#pragma once

#include <cbfnet/scenario.hpp>
#include <filesystem>

namespace cbfnet::detail {

/// Writes the page of the record in `folder`, which ran `scenario`, as a new file. Returns what is missing
/// from the record, a sentence each; the page says the same. Throws BadInput if there is not one step to
/// show, and MachineFailure if the page cannot be written, which leaves no part of it.
std::vector<std::string> write_report(const std::filesystem::path& folder, const Scenario& scenario,
                                      const std::filesystem::path& page);

/// Whether cbfnet wrote this page.
bool is_report(const std::filesystem::path& page);

/// The files of tools/report/ as one page, on either side of its data. The build generates them.
std::string_view page_before_data();
std::string_view page_after_data();

}  // namespace cbfnet::detail
