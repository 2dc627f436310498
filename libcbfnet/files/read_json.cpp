#include <algorithm>
#include <iterator>
#include <nlohmann/json.hpp>

#include "files/document.hpp"

namespace cbfnet::detail {
namespace {

using NodeKind = Document::Node::Kind;

/// Keeps the line of the last visible character that the parser took, which its events do not tell.
class LineCounter {
 public:
  using iterator_category = std::input_iterator_tag;
  using value_type = char;
  using difference_type = std::ptrdiff_t;
  using pointer = const char*;
  using reference = const char&;

  LineCounter(const char* place, std::uint32_t& token_line) : place_(place), token_line_(&token_line) {}
  reference operator*() const { return *place_; }
  LineCounter& operator++() {
    if (*place_++ == '\n') {
      ++line_;
    } else {
      *token_line_ = line_;
    }
    return *this;
  }
  bool operator==(const LineCounter& other) const { return place_ == other.place_; }

 private:
  const char* place_;
  std::uint32_t* token_line_;
  std::uint32_t line_ = 1;
};

struct JsonEvents {
  Document& document;
  std::uint32_t line = 1;
  std::optional<SyntaxError> error{};

  bool null() {
    document.add_null(line);
    return true;
  }
  bool string(std::string_view text) {
    document.add_scalar(text, line);
    return true;
  }
  bool key(std::string_view text) { return string(text); }
  bool boolean(bool value) { return string(value ? "true" : "false"); }
  bool number_integer(std::int64_t value) { return string(std::to_string(value)); }
  bool number_unsigned(std::uint64_t value) { return string(std::to_string(value)); }
  bool number_float(double /*value*/, std::string text) {
    std::ranges::replace(text, ',', '.');  // The parser gives it with the locale's decimal mark.
    return string(text);
  }
  static bool binary(nlohmann::json::binary_t& /*bytes*/) { return false; }
  bool start_object(std::size_t /*size*/) {
    document.open(NodeKind::map, line);
    return true;
  }
  bool start_array(std::size_t /*size*/) {
    document.open(NodeKind::list, line);
    return true;
  }
  bool end_object() {
    document.close();
    return true;
  }
  bool end_array() { return end_object(); }
  bool parse_error(std::size_t /*position*/, const std::string& /*token*/, const std::exception& cause) {
    std::string_view what = cause.what();
    if (const auto dash = what.find(" - "); dash != std::string_view::npos) what.remove_prefix(dash + 3);
    error = SyntaxError{
        line, "is not valid JSON: " + std::string(what.substr(0, what.find("; last read")).substr(0, 200))};
    return false;
  }
};

}  // namespace

std::optional<SyntaxError> read_json(std::string_view text, Document& document) {
  JsonEvents events{document};
  nlohmann::json::sax_parse(LineCounter(text.data(), events.line),
                            LineCounter(text.data() + text.size(), events.line), &events,
                            nlohmann::json::input_format_t::json, /*strict=*/true, /*ignore_comments=*/true);
  return events.error;
}

}  // namespace cbfnet::detail
