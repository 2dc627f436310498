#include <fmt/core.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/parser.h>

#include <algorithm>
#include <array>
#include <istream>
#include <unordered_map>

#include "files/document.hpp"
#include "files/limits.hpp"
#include "files/words.hpp"

namespace cbfnet::detail {
namespace {

using Node = Document::Node;

/// Feeds the parser. It queues every token of a bracketed value before it reports the first, at some hundred
/// bytes each, so the limits on nesting and values alone would come too late.
class Feed : public std::streambuf {
 public:
  explicit Feed(std::string_view text) : rest_(text) {}
  void note_event(const YAML::Mark& mark) {
    marks_ = 0;
    last_event_ = mark;
  }

 protected:
  int_type underflow() override {
    if (rest_.empty()) return traits_type::eof();
    const std::string_view chunk = rest_.substr(0, rest_.copy(buffer_.data(), buffer_.size()));
    rest_.remove_prefix(chunk.size());
    for (const char byte : chunk) {
      if (std::string_view("[]{},:?&*!\"'").find(byte) != std::string_view::npos) ++marks_;
    }
    if (marks_ > kMaxBracketedMarks) {
      throw YAML::ParserException(last_event_,
                                  fmt::format("a value in brackets has more than the limit of {} "
                                              "punctuation marks; write it in block style or as JSON",
                                              kMaxBracketedMarks));
    }
    setg(buffer_.data(), buffer_.data(), buffer_.data() + chunk.size());
    return traits_type::to_int_type(buffer_[0]);
  }

 private:
  std::string_view rest_;
  std::array<char, 4096> buffer_{};
  std::size_t marks_ = 0;
  YAML::Mark last_event_;
};

std::uint32_t line_of(const YAML::Mark& mark) {
  return static_cast<std::uint32_t>(std::max(mark.line, 0)) + 1;
}

bool is_digit(char byte) { return byte >= '0' && byte <= '9'; }

class YamlEvents : public YAML::EventHandler {
 public:
  YamlEvents(Feed& feed, Document& document) : feed_(feed), document_(document) {}

  void OnDocumentStart(const YAML::Mark& mark) override {
    // At a stray comma the parser begins empty documents for ever.
    if (mark.pos == document_start_) throw YAML::ParserException(mark, "unexpected character");
    document_start_ = mark.pos;
  }
  void OnDocumentEnd() override { finished_ = document_.root().kind != Node::Kind::null; }

  void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    if (!finished_ || !open_anchors_.empty()) remember(anchor, document_.add_null(begin(mark)));
  }
  void OnScalar(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                const std::string& value) override {
    const bool quoted = tag == "!";
    const Node::Comma comma = comma_before(mark, !quoted && !value.empty() && is_digit(value.front()));
    remember(anchor, document_.add_scalar(value, begin(mark), comma, anchor != YAML::NullAnchor));
    // The mark of a value with an anchor or a tag is that of the anchor or tag, so its end is not known.
    if (anchor != YAML::NullAnchor || (!quoted && tag != "?")) return;
    previous_ = {.line = mark.line,
                 .end = mark.pos + static_cast<int>(value.size()) + (quoted ? 2 : 0),
                 .ends_in_digit = !quoted && !value.empty() && is_digit(value.back())};
  }
  void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    const auto found = anchors_.find(anchor);
    if (found == anchors_.end()) throw YAML::ParserException(mark, "an alias stands inside its own anchor");
    document_.add_alias(found->second, begin(mark));
  }
  void OnSequenceStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                       YAML::EmitterStyle::value /*style*/) override {
    open(Node::Kind::list, mark, anchor);
  }
  void OnMapStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                  YAML::EmitterStyle::value /*style*/) override {
    open(Node::Kind::map, mark, anchor);
  }
  void OnSequenceEnd() override { close(); }
  void OnMapEnd() override { close(); }

 private:
  std::uint32_t begin(const YAML::Mark& mark) {
    if (finished_) document_.fail(line_of(mark), "", "expected one document, but a second begins here");
    feed_.note_event(mark);
    previous_.reset();
    return line_of(mark);
  }
  void open(Node::Kind kind, const YAML::Mark& mark, YAML::anchor_t anchor) {
    document_.open(kind, begin(mark), anchor != YAML::NullAnchor);
    open_anchors_.push_back(anchor);
  }
  void close() {
    remember(open_anchors_.back(), document_.close());
    open_anchors_.pop_back();
  }
  void remember(YAML::anchor_t anchor, const Node& node) {
    if (anchor != YAML::NullAnchor) anchors_[anchor] = node;
  }
  /// The parser reports no commas, but the distance between two items of a list tells `1,5` from `1, 5`.
  [[nodiscard]] Node::Comma comma_before(const YAML::Mark& mark, bool begins_with_digit) const {
    if (!previous_ || previous_->line != mark.line) return Node::Comma::none;
    const int gap = mark.pos - previous_->end;
    if (gap == 1 && previous_->ends_in_digit && begins_with_digit) return Node::Comma::tight;
    return gap >= 2 ? Node::Comma::spaced : Node::Comma::none;
  }

  struct Scalar {
    int line{};
    int end{};
    bool ends_in_digit{};
  };
  std::optional<Scalar> previous_;  ///< The last value, if it was a scalar.
  Feed& feed_;
  Document& document_;
  std::unordered_map<YAML::anchor_t, Node> anchors_;
  std::vector<YAML::anchor_t> open_anchors_;
  int document_start_ = -1;
  bool finished_ = false;
};

/// The usual cause of an error that the parser's own words leave obscure.
std::string_view likely_cause(std::string_view text, const YAML::Mark& mark) {
  const std::size_t at = std::min(static_cast<std::size_t>(std::max(mark.pos, 1)), text.size());
  const std::size_t line_start = text.substr(0, at).rfind('\n') + 1;
  const std::string_view line = text.substr(line_start);
  const std::size_t indent = std::min(line.find_first_not_of(' '), line.size());
  return line.substr(indent).starts_with('\t') ? "; indent with spaces, not tabs" : "";
}

}  // namespace

std::optional<SyntaxError> read_yaml(std::string_view text, Document& document) {
  Feed feed(text);
  std::istream stream(&feed);
  YamlEvents events(feed, document);
  try {
    YAML::Parser parser(stream);
    while (parser.HandleNextDocument(events)) {
    }
  } catch (const YAML::Exception& error) {
    return SyntaxError{line_of(error.mark), fmt::format("is not valid YAML: {}{}", printable(error.msg),
                                                        likely_cause(text, error.mark))};
  }
  return std::nullopt;
}

}  // namespace cbfnet::detail
