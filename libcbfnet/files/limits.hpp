#pragma once

#include <cstddef>

// Limits of the file readers, beside those of <cbfnet/fleet.hpp> and input_set/shape.hpp.
// docs/reference/files.md lists them all.
namespace cbfnet::detail {

inline constexpr int kFileFormat = 1;
inline constexpr std::size_t kMaxFileBytes = std::size_t{64} << 20U;
inline constexpr std::size_t kMaxNesting = 32;
/// Keys and values in a file, with every alias expanded.
inline constexpr std::size_t kMaxValues = 8'000'000;
/// Punctuation marks within one bracketed YAML value, which the parser must hold all at once.
inline constexpr std::size_t kMaxBracketedMarks = 500'000;
inline constexpr std::size_t kMaxScalarBytes = 1024;
inline constexpr std::size_t kMaxNameBytes = 256;

inline constexpr std::size_t kMaxFileConstraints = 1'000'000;
inline constexpr std::size_t kMaxFileInputs = 1000;
inline constexpr std::size_t kMaxFileBarriers = 100'000;
inline constexpr std::size_t kMaxFileEvents = 10'000;

inline constexpr std::size_t kMaxImageBytes = std::size_t{1} << 30U;
inline constexpr std::size_t kMaxInlineMapLines = 1'000'000;

/// A magnitude that leaves room for the products that the mathematics forms.
inline constexpr double kMaxScenarioNumber = 1e9;

}  // namespace cbfnet::detail
