#include "files/document.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cbfnet/types.hpp>
#include <unordered_set>

#include "files/conversion_advice.hpp"
#include "files/limits.hpp"
#include "files/text.hpp"
#include "files/words.hpp"
#include "solver/interruption.hpp"

namespace cbfnet::detail {
namespace {

using NodeKind = Document::Node::Kind;

/// The lines with a space that looks plain, or like nothing, and is not.
std::vector<std::uint32_t> lines_with_odd_spaces(std::string_view text) {
  constexpr std::array<std::string_view, 6> kOdd{"\u00A0", "\u2009", "\u200B", "\u202F", "\u3000", "\uFEFF"};
  std::vector<std::uint32_t> lines;
  for (std::uint32_t line = 1; !text.empty(); text.remove_prefix(1)) {
    if (text[0] == '\n') ++line;
    if (static_cast<unsigned char>(text[0]) < 0x80 || (!lines.empty() && lines.back() == line)) continue;
    if (std::ranges::any_of(kOdd, [&](std::string_view odd) { return text.starts_with(odd); }))
      lines.push_back(line);
  }
  return lines;
}

/// UTF-8 with no zero byte, which no text has.
bool is_plain_text(std::string_view bytes) {
  return bytes.find('\0') == std::string_view::npos && is_utf8(bytes);
}

}  // namespace

std::string key_path(std::string_view path, std::string_view key) {
  const bool plain =
      !key.empty() && key.size() <= 60 && key.find(' ') == std::string_view::npos && printable(key) == key;
  std::string joined(path);
  if (!joined.empty()) joined += '.';
  return plain ? joined.append(key) : joined.append(excerpt(key));
}

Document Document::parse(std::string_view bytes, const std::string& source_name) {
  require_small(bytes.size(), source_name);
  if (is_plain_text(bytes)) return parse_text(decode(bytes, source_name), source_name);
  // Other bytes go to the parsers as they are. yaml-cpp reads UTF-16 and UTF-32 by itself, and skips
  // comments. It passes on whatever else it meets, so what it found must be checked.
  std::string complaint;
  try {
    Document document = parse_text(bytes, source_name);
    // It puts U+FFFD for a broken character. And a comment could hide the zeros that a loss of power leaves.
    const bool damaged = document.characters_.find("\uFFFD") != std::string::npos ||
                         bytes.find(std::string(8, '\0')) != std::string_view::npos;
    if (!damaged && document.root_.kind != NodeKind::null && is_plain_text(document.characters_))
      return document;
  } catch (const BadInput& error) {
    if (is_plain_text(error.what())) complaint = std::string(error.what()) + '\n';
  }
  throw BadInput(complaint + conversion_advice(bytes, source_name));
}

Document Document::parse_text(std::string_view text, const std::string& source_name) {
  // JSON is nearly all YAML, but its own parser is four times as fast, needs no limit on what one pair of
  // brackets holds, and takes comments, tabs and surrogate escapes.
  Document document(source_name);
  std::optional<SyntaxError> error = read_json(text, document);
  if (error) {
    document = Document(source_name);
    const std::optional<SyntaxError> as_yaml = read_yaml(text, document);
    const bool meant_as_json = folded(source_name).ends_with(".json") && is_plain_text(text);
    if (!as_yaml || !meant_as_json) error = as_yaml;
  }
  document.odd_lines_ = lines_with_odd_spaces(text);
  if (!error) return document;

  // What copying from a web page leaves behind, and neither parser names.
  if (text.starts_with("```") || text.find("\n```") != std::string_view::npos) {
    error->complaint += "; remove the Markdown fence";
  } else if (const auto& odd = document.odd_lines_;
             !odd.empty() && !std::ranges::binary_search(odd, error->line)) {
    error->complaint += fmt::format("; line {} has a no-break or other special space", odd.front());
  }
  document.fail(error->line, document.open_path(), error->complaint);
}

std::string_view Document::text(const Node& node) const {
  return node.kind == NodeKind::scalar ? std::string_view(characters_).substr(node.first, node.size) : "";
}

std::span<const Document::Node> Document::children(const Node& node) const {
  if (node.kind != NodeKind::list && node.kind != NodeKind::map) return {};
  return std::span(nodes_).subspan(node.first, node.size);
}

void Document::fail(std::uint32_t line, std::string_view path, std::string_view complaint) const {
  const bool odd = std::ranges::binary_search(odd_lines_, line);
  throw BadInput(fmt::format(
      "{}:{}: {}{}{}{}", source_name_, line, path, path.empty() ? "" : ": ", complaint,
      odd ? " (this line has a no-break or other special space, which YAML takes for a letter)" : ""));
}

Document::Node Document::add_scalar(std::string_view text, std::uint32_t line, Node::Comma comma,
                                    bool anchored) {
  check_interruption();
  if (text.size() > kMaxScalarBytes) {
    fail(line, open_path(), fmt::format("a value is longer than the limit of {} bytes", kMaxScalarBytes));
  }
  const Node node{.kind = NodeKind::scalar,
                  .comma = comma,
                  .anchored = anchored,
                  .line = line,
                  .first = static_cast<std::uint32_t>(characters_.size()),
                  .size = static_cast<std::uint32_t>(text.size())};
  characters_ += text;
  count(1, line);
  add(node);
  return node;
}

Document::Node Document::add_null(std::uint32_t line) {
  // The parser places a missing value at whatever follows it, and its key is the better guide.
  const bool follows_key = !open_.empty() && open_.back().node.kind == NodeKind::map &&
                           (pending_.size() - open_.back().first_pending) % 2 == 1;
  const Node node{.line = follows_key ? pending_.back().line : line};
  count(1, line);
  add(node);
  return node;
}

void Document::add_alias(Node node, std::uint32_t line) {
  node.line = line;
  node.comma = Node::Comma::none;
  node.anchored = false;
  count(node.values, line);
  add(node);
}

void Document::open(NodeKind kind, std::uint32_t line, bool anchored) {
  if (open_.size() == kMaxNesting) {
    fail(line, "", fmt::format("is nested deeper than the limit of {} levels", kMaxNesting));
  }
  count(1, line);
  open_.push_back({{.kind = kind, .anchored = anchored, .line = line}, pending_.size()});
}

Document::Node Document::close() {
  auto [node, first_pending] = open_.back();
  for (std::size_t k = first_pending; k < pending_.size(); ++k) node.values += pending_[k].values;
  if (node.kind == NodeKind::map) {
    refuse_repeated_keys(std::span(pending_).subspan(first_pending));
    merge(first_pending);
  }
  const auto members = std::span(pending_).subspan(first_pending);
  node.first = static_cast<std::uint32_t>(nodes_.size());
  node.size = static_cast<std::uint32_t>(members.size());
  nodes_.insert(nodes_.end(), members.begin(), members.end());
  pending_.resize(first_pending);
  open_.pop_back();
  add(node);
  return node;
}

void Document::add(const Node& node) {
  if (open_.empty()) {
    root_ = node;
    return;
  }
  const bool is_key =
      open_.back().node.kind == NodeKind::map && (pending_.size() - open_.back().first_pending) % 2 == 0;
  if (is_key && node.kind != NodeKind::scalar) {
    fail(node.line, open_path(),
         node.kind == NodeKind::null ? "expected a key, got none; put a key such as null in quotes"
                                     : "expected a key, got a list or a map");
  }
  pending_.push_back(node);
}

void Document::count(std::size_t values, std::uint32_t line) {
  values_ += values;
  if (values_ > kMaxValues) {
    fail(line, "", fmt::format("holds more than the limit of {} values, with aliases expanded", kMaxValues));
  }
}

void Document::refuse_repeated_keys(std::span<const Node> entries) const {
  std::vector<std::pair<std::string_view, std::uint32_t>> keys;
  keys.reserve(entries.size() / 2);
  for (std::size_t k = 0; k < entries.size(); k += 2) {
    // `{radius: 0,3}` reads as the keys `radius` and `3`.
    if (k > 0 && entries[k].comma == Node::Comma::tight && entries[k + 1].kind == NodeKind::null) {
      fail(entries[k].line, key_path(open_path(), text(entries[k - 2])),
           fmt::format("{} has a decimal comma; write a point instead",
                       excerpt(fmt::format("{},{}", text(entries[k - 1]), text(entries[k])))));
    }
    if (text(entries[k]) != "<<") keys.emplace_back(text(entries[k]), entries[k].line);
  }
  std::ranges::sort(keys);
  for (std::size_t k = 1; k < keys.size(); ++k) {
    if (keys[k].first != keys[k - 1].first) continue;
    fail(keys[k].second, key_path(open_path(), keys[k].first),
         fmt::format("is repeated; it was first given on line {}", keys[k - 1].second));
  }
}

void Document::merge(std::size_t first_pending) {
  std::vector<Node> sources;
  std::size_t kept = first_pending;
  for (std::size_t k = first_pending; k < pending_.size(); k += 2) {
    const Node value = pending_[k + 1];
    if (text(pending_[k]) != "<<") {
      pending_[kept++] = pending_[k];
      pending_[kept++] = value;
    } else if (value.kind == NodeKind::list) {
      sources.insert(sources.end(), children(value).begin(), children(value).end());
    } else {
      sources.push_back(value);
    }
  }
  pending_.resize(kept);
  if (sources.empty()) return;

  // A map's own keys win, and then those of the earlier source.
  std::unordered_set<std::string_view> present;
  for (std::size_t k = first_pending; k < kept; k += 2) present.insert(text(pending_[k]));
  for (const Node& source : sources) {
    if (source.kind != NodeKind::map)
      fail(source.line, key_path(open_path(), "<<"), "expected a map to merge");
    const auto entries = children(source);
    for (std::size_t k = 0; k < entries.size(); k += 2) {
      if (present.insert(text(entries[k])).second)
        pending_.insert(pending_.end(), {entries[k], entries[k + 1]});
    }
  }
}

std::string Document::open_path() const {
  std::string path;
  for (std::size_t level = 0; level < open_.size(); ++level) {
    const bool innermost = level + 1 == open_.size();
    const std::size_t end = innermost ? pending_.size() : open_[level + 1].first_pending;
    const std::size_t members = end - open_[level].first_pending;
    if (open_[level].node.kind == NodeKind::list) {
      if (!innermost) path += fmt::format("[{}]", members);
    } else if (members % 2 == 1) {
      path = key_path(path, text(pending_[end - 1]));
    }
  }
  return path;
}

}  // namespace cbfnet::detail
