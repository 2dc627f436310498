#include "files/field.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <utility>

#include "files/limits.hpp"
#include "files/text.hpp"
#include "files/words.hpp"
#include "solver/interruption.hpp"

namespace cbfnet::detail {
namespace {

using Node = Document::Node;
using NodeKind = Node::Kind;

std::string_view trimmed(std::string_view text) {
  while (text.starts_with(' ') || text.starts_with('\t')) text.remove_prefix(1);
  while (text.ends_with(' ') || text.ends_with('\t')) text.remove_suffix(1);
  return text;
}

/// Not a number unless all of the text is one. Infinite if it is beyond the range of a double.
double to_number(std::string_view text) {
  text = trimmed(text);
  double sign = 1;
  for (const std::string_view mark : {"+", "-", "\u2212"}) {
    if (!text.starts_with(mark)) continue;
    text.remove_prefix(mark.size());
    if (mark != "+") sign = -1;
    break;
  }
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error == std::errc::invalid_argument || end != text.data() + text.size() || text.starts_with('-')) {
    return std::numeric_limits<double>::quiet_NaN();
  }
  if (error == std::errc::result_out_of_range) {
    value = folded(text).find("e_") == std::string::npos ? kUnlimited : 0;
  }
  return sign * value;
}

bool has_decimal_comma(std::string_view text) {
  std::string pointed(text);
  std::erase(pointed, '.');
  std::ranges::replace(pointed, ',', '.');
  return text.find(',') != std::string_view::npos && std::isfinite(to_number(pointed));
}

std::string suggestion(std::string_view word, Field::Names names) {
  if (const auto nearest = nearest_name(word, names)) return fmt::format("did you mean '{}'?", *nearest);
  return fmt::format("expected one of {}", fmt::join(names, ", "));
}

/// `defaults: &robot {...}`, or a collection of such.
bool only_holds_anchors(const Document& document, const Node& value) {
  const auto members = document.children(value);
  const std::size_t stride = value.kind == NodeKind::map ? 2 : 1;
  bool all = !members.empty();
  for (std::size_t k = stride - 1; k < members.size(); k += stride) all = all && members[k].anchored;
  return value.anchored || all;
}

}  // namespace

Field Field::top(const Document& document, std::initializer_list<std::string_view> keys,
                 double largest_number) {
  Field top(document, document.root(), "", largest_number);
  if (document.root().kind == NodeKind::null) top.fail("is empty; expected a map with the key 'robots'");
  if (const auto format = top.find("format")) {
    if (format->number() > kFileFormat) {
      format->fail(fmt::format("{} is newer than this version of cbfnet, which reads format {}",
                               format->found(), kFileFormat));
    }
    format->require(format->number() == kFileFormat, std::to_string(kFileFormat));
  }
  const auto entries = top.map();
  for (std::size_t k = 0; k < entries.size(); k += 2) {
    const std::string_view key = document.text(entries[k]);
    if (std::ranges::find(keys, key) != keys.end() || key == "$schema" || key.starts_with("x-")) continue;
    // A misspelt setting must not pass for a template, though `robot: &robot {...}` is one, and
    // `defaults` is no slip for `faults`.
    const auto nearest = nearest_name(key, keys);
    const bool slip = key != "defaults" && nearest && !top.find(*nearest) &&
                      key.size() <= nearest->size() + 2 && nearest->size() <= key.size() + 2;
    if (slip || !only_holds_anchors(document, entries[k + 1])) top.refuse_key(entries[k], keys);
  }
  return top;
}

Field Field::child(const Node& node, std::string path) const {
  return {*document_, node, std::move(path), largest_number_};
}

void Field::fail(std::string_view complaint) const { document_->fail(node_->line, path_, complaint); }

void Field::require(bool holds, std::string_view expected) const {
  if (!holds) fail(fmt::format("must be {}, got {}", expected, found()));
}

std::string Field::found() const {
  if (node_->kind == NodeKind::null) return "no value";
  if (node_->kind == NodeKind::map) return "a map";
  if (node_->kind == NodeKind::list) return fmt::format("a list of {}", node_->size);
  const std::string_view text = document_->text(*node_);
  return std::isfinite(to_number(text)) && text.size() < 60 ? std::string(text) : excerpt(text);
}

std::span<const Node> Field::map() const {
  require(node_->kind == NodeKind::map || node_->kind == NodeKind::null, "a map of keys and values");
  return document_->children(*node_);
}

void Field::refuse_key(const Node& key, Names keys) const {
  const std::string_view text = document_->text(key);
  const bool run_on = text.find(':') != std::string_view::npos;
  child(key, key_path(path_, text))
      .fail("unknown key; " + (run_on ? "put a space after the colon" : suggestion(text, keys)));
}

void Field::expect_keys(std::initializer_list<std::string_view> keys) const {
  const auto entries = map();
  for (std::size_t k = 0; k < entries.size(); k += 2) {
    if (std::ranges::find(keys, document_->text(entries[k])) == keys.end()) refuse_key(entries[k], keys);
  }
}

std::optional<Field> Field::find(std::string_view key) const {
  const auto entries = map();
  for (std::size_t k = 0; k < entries.size(); k += 2) {
    if (document_->text(entries[k]) == key) return child(entries[k + 1], key_path(path_, key));
  }
  return std::nullopt;
}

Field Field::operator[](std::string_view key) const {
  std::optional<Field> field = find(key);
  if (!field) child(*node_, key_path(path_, key)).fail("is required, but missing");
  return std::move(*field);
}

std::vector<std::pair<Field, Field>> Field::entries() const {
  const auto nodes = map();
  std::vector<std::pair<Field, Field>> result;
  for (std::size_t k = 0; k < nodes.size(); k += 2) {
    const std::string path = key_path(path_, document_->text(nodes[k]));
    result.emplace_back(child(nodes[k], path), child(nodes[k + 1], path));
  }
  return result;
}

std::vector<Field> Field::items(std::size_t least, std::size_t most) const {
  require(is_list() || (node_->kind == NodeKind::null && least == 0), "a list");
  const auto nodes = document_->children(*node_);
  if (nodes.size() < least || nodes.size() > most) {
    require(false, least == most ? fmt::format("a list of {}", least)
                                 : fmt::format("a list of {} to {}", least, most));
  }
  std::vector<Field> result;
  result.reserve(nodes.size());
  for (const Node& node : nodes) result.push_back(child(node, fmt::format("{}[{}]", path_, result.size())));
  return result;
}

// `[1,5, 2]` may be two numbers or three. `[1,5,2]` and `[1, 5, 2]` are plainly three.
void Field::refuse_decimal_commas() const {
  const auto nodes = document_->children(*node_);
  const bool spaced = std::ranges::find(nodes, Node::Comma::spaced, &Node::comma) != nodes.end();
  const bool pointed = std::ranges::any_of(
      nodes, [&](const Node& node) { return document_->text(node).find('.') != std::string_view::npos; });
  for (std::size_t k = 1; spaced && !pointed && k < nodes.size(); ++k) {
    if (nodes[k].comma != Node::Comma::tight) continue;
    fail(
        fmt::format("{} may have a decimal comma; write a point, or a space after every comma",
                    excerpt(fmt::format("{},{}", document_->text(nodes[k - 1]), document_->text(nodes[k])))));
  }
}

Vector Field::vector(std::size_t least, std::size_t most) const {
  refuse_decimal_commas();
  const std::vector<Field> fields = items(least, most);
  Vector result(static_cast<Eigen::Index>(fields.size()));
  std::ranges::transform(fields, result.data(), &Field::number);
  return result;
}

Vector Field::vector_of(Eigen::Index size, std::string_view why) const {
  refuse_decimal_commas();
  if (!is_list() || std::cmp_not_equal(node_->size, size)) {
    const auto nodes = document_->children(*node_);
    const bool tight = std::ranges::find(nodes, Node::Comma::tight, &Node::comma) != nodes.end();
    fail(fmt::format("must be a list of {} number{} ({}), got {}{}", size, size == 1 ? "" : "s", why, found(),
                     tight && std::cmp_greater(node_->size, size) ? "; is there a decimal comma?" : ""));
  }
  return vector(node_->size, node_->size);
}

double Field::number() const {
  check_interruption();
  const std::string_view text = document_->text(*node_);
  const double value = to_number(text);
  if (std::isnan(value) && has_decimal_comma(text)) {
    fail(fmt::format("{} has a decimal comma or a thousands separator; write a plain number such as 1234.5",
                     excerpt(text)));
  }
  require(std::isfinite(value), "a finite number");
  if (std::abs(value) > largest_number_) require(false, fmt::format("at most {:g} in size", largest_number_));
  return value;
}

double Field::positive() const {
  const double value = number();
  require(value > 0, "positive");
  return value;
}

double Field::nonnegative() const {
  const double value = number();
  require(value >= 0, "zero or more");
  return value;
}

double Field::between(double least, double most) const {
  const double value = number();
  if (value < least || value > most) require(false, fmt::format("between {:g} and {:g}", least, most));
  return value;
}

std::uint64_t Field::whole(std::uint64_t most) const {
  const std::string_view text = trimmed(document_->text(*node_));
  const std::string expected = fmt::format("a whole number from 0 to {}", most);
  std::uint64_t value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc{} || end != text.data() + text.size()) {
    const double real = to_number(text);  // 4.0 and 1e3 are whole too.
    require(real >= 0 && real <= 0x1p53 && real == std::floor(real), expected);
    value = static_cast<std::uint64_t>(real);
  }
  require(value <= most, expected);
  return value;
}

bool Field::boolean() const {
  const std::string word = folded(trimmed(document_->text(*node_)));
  if (word == "true" || word == "yes" || word == "on") return true;
  require(word == "false" || word == "no" || word == "off", "true or false");
  return false;
}

std::string_view Field::name() const {
  const std::string_view text = document_->text(*node_);
  require(!text.empty(), node_->kind == NodeKind::null ? "a name (put null or ~ in quotes)" : "a name");
  if (text.size() > kMaxNameBytes) require(false, fmt::format("at most {} bytes long", kMaxNameBytes));
  require(printable(text) == text && is_utf8(text), "a name with no control characters");
  return text;
}

std::size_t Field::index_among(Names names) const {
  const std::string_view text = trimmed(document_->text(*node_));
  const auto match = std::ranges::find(names, folded(text));
  if (match != names.end()) return static_cast<std::size_t>(match - names.begin());
  const auto nearest = nearest_name(text, names);
  fail(fmt::format("must be one of {}, got {}{}", fmt::join(names, ", "), found(),
                   nearest ? fmt::format("; did you mean '{}'?", *nearest) : ""));
}

std::string NameIndex::add(const Field& field) {
  const std::string_view name = field.name();
  const auto [entry, fresh] =
      entries_.emplace(name, Entry{static_cast<RobotIndex>(names_.size()), field.line()});
  if (!fresh) {
    field.fail(
        fmt::format("must be unique, but {} is repeated from line {}", excerpt(name), entry->second.line));
  }
  names_.push_back(name);
  return std::string(name);
}

RobotIndex NameIndex::robot(const Field& field) const {
  const std::string_view id = field.name();
  if (const auto entry = entries_.find(id); entry != entries_.end()) return entry->second.index;
  const auto nearest = nearest_name(id, names_);
  // U+0300 to U+033F.
  const auto has_loose_accent = [](std::string_view name) {
    return name.find('\xCC') != std::string_view::npos;
  };
  const bool accents = has_loose_accent(id) || std::ranges::any_of(names_, has_loose_accent);
  field.fail(fmt::format("must be the id of a robot, got {}{}{}", excerpt(id),
                         nearest ? fmt::format("; did you mean {}?", excerpt(*nearest)) : "",
                         accents ? " (an id here has its accent as a separate character, so two that look "
                                   "alike may differ: copy one to both places)"
                                 : ""));
}

}  // namespace cbfnet::detail
