#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace cbfnet::detail {

/// A YAML or JSON file as a compact tree with line numbers. Scalars stay text, so that the id `007` is not a
/// number and the number `"1.5"` is not a name. An alias shares its anchor's children.
class Document {
 public:
  struct Node {
    enum class Kind : std::uint8_t { null, scalar, list, map };
    /// What stands before a YAML scalar: `tight` is the 5 of `1,5`, and `spaced` the 5 of `1, 5`.
    enum class Comma : std::uint8_t { none, tight, spaced };
    Kind kind = Kind::null;
    Comma comma = Comma::none;
    bool anchored = false;
    std::uint32_t line = 1;
    std::uint32_t first = 0;  ///< Of its characters or its children.
    std::uint32_t size = 0;
    std::uint32_t values = 1;  ///< In it, with aliases expanded.
  };

  /// Reads a file's bytes. Throws BadInput.
  static Document parse(std::string_view bytes, const std::string& source_name);

  explicit Document(std::string source_name) : source_name_(std::move(source_name)) {}

  /// The parsers' events. They enforce the limits, refuse a repeated key and resolve merge keys.
  Node add_scalar(std::string_view text, std::uint32_t line, Node::Comma comma = Node::Comma::none,
                  bool anchored = false);
  Node add_null(std::uint32_t line);
  void add_alias(Node node, std::uint32_t line);
  void open(Node::Kind kind, std::uint32_t line, bool anchored = false);
  Node close();

  [[nodiscard]] const Node& root() const { return root_; }
  [[nodiscard]] std::string_view text(const Node& node) const;
  /// Of a map: each key, and then its value.
  [[nodiscard]] std::span<const Node> children(const Node& node) const;

  /// Throws BadInput: `file:line: path: complaint`.
  [[noreturn]] void fail(std::uint32_t line, std::string_view path, std::string_view complaint) const;

 private:
  struct Open {
    Node node;
    std::size_t first_pending{};
  };
  static Document parse_text(std::string_view text, const std::string& source_name);
  void add(const Node& node);
  void count(std::size_t values, std::uint32_t line);
  void refuse_repeated_keys(std::span<const Node> entries) const;
  void merge(std::size_t first_pending);
  [[nodiscard]] std::string open_path() const;

  std::string source_name_;
  std::vector<std::uint32_t> odd_lines_;  ///< Those with spaces that are not plain.
  std::string characters_;
  std::vector<Node> nodes_;
  Node root_;
  std::vector<Open> open_;
  std::vector<Node> pending_;  ///< The children of the open collections.
  std::size_t values_ = 0;
};

/// `path.key`, with an awkward key in quotes.
std::string key_path(std::string_view path, std::string_view key);

struct SyntaxError {
  std::uint32_t line{};
  std::string complaint;
};

/// Each fills the document, and throws BadInput for anything but an error of syntax.
std::optional<SyntaxError> read_json(std::string_view text, Document& document);
std::optional<SyntaxError> read_yaml(std::string_view text, Document& document);

}  // namespace cbfnet::detail
