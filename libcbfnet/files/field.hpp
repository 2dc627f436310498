#pragma once

#include <cbfnet/types.hpp>
#include <initializer_list>
#include <unordered_map>

#include "files/document.hpp"

namespace cbfnet::detail {

/// A value in a document, with the keys that lead to it. Each reader throws BadInput with the file, the line,
/// that path and what it expected.
class Field {
 public:
  using Names = std::span<const std::string_view>;

  /// The top of a file. Checks `format`, and the keys as `expect_keys` does, but lets a key stand that only
  /// holds anchors. No number in the file may be larger than `largest_number`.
  static Field top(const Document& document, std::initializer_list<std::string_view> keys,
                   double largest_number);
  /// The top of a file of another program's, whose keys are not checked.
  static Field root(const Document& document, double largest_number) {
    return {document, document.root(), "", largest_number};
  }

  [[noreturn]] void fail(std::string_view complaint) const;
  /// Fails with "must be `expected`, got ..." unless it holds.
  void require(bool holds, std::string_view expected) const;
  /// For a check that is the library's: gives its BadInput this field's place.
  template <class Action>
  auto blame(const Action& action) const {
    try {
      return action();
    } catch (const BadInput& error) {
      fail(error.what());
    }
  }

  /// Of a map. Null counts as an empty map or list.
  void expect_keys(std::initializer_list<std::string_view> keys) const;
  [[nodiscard]] std::optional<Field> find(std::string_view key) const;
  [[nodiscard]] Field operator[](std::string_view key) const;
  [[nodiscard]] std::vector<std::pair<Field, Field>> entries() const;

  /// Of a list.
  [[nodiscard]] std::vector<Field> items(std::size_t least, std::size_t most) const;
  [[nodiscard]] Vector vector(std::size_t least, std::size_t most) const;
  /// `why` says where the size comes from.
  [[nodiscard]] Vector vector_of(Eigen::Index size, std::string_view why) const;

  /// Of a scalar.
  [[nodiscard]] double number() const;
  [[nodiscard]] double positive() const;
  [[nodiscard]] double nonnegative() const;
  [[nodiscard]] double between(double least, double most) const;
  [[nodiscard]] std::uint64_t whole(std::uint64_t most) const;
  [[nodiscard]] bool boolean() const;
  /// Empty for a list or a map.
  [[nodiscard]] std::string_view text() const { return document_->text(*node_); }
  /// An id or a name, exactly as written.
  [[nodiscard]] std::string_view name() const;
  /// The enumerator whose name this is, in any letter case. `names` follows the enumeration's order.
  template <class Enum>
  [[nodiscard]] Enum choice(Names names) const {
    return static_cast<Enum>(index_among(names));
  }

  [[nodiscard]] bool is_list() const { return node_->kind == Document::Node::Kind::list; }
  [[nodiscard]] bool is_map() const { return node_->kind == Document::Node::Kind::map; }
  [[nodiscard]] std::uint32_t line() const { return node_->line; }

 private:
  Field(const Document& document, const Document::Node& node, std::string path, double largest_number)
      : document_(&document), node_(&node), path_(std::move(path)), largest_number_(largest_number) {}

  [[nodiscard]] Field child(const Document::Node& node, std::string path) const;
  [[nodiscard]] std::span<const Document::Node> map() const;
  [[nodiscard]] std::string found() const;
  [[nodiscard]] std::size_t index_among(Names names) const;
  [[noreturn]] void refuse_key(const Document::Node& key, Names keys) const;
  void refuse_decimal_commas() const;

  const Document* document_;
  const Document::Node* node_;
  std::string path_;
  double largest_number_;
};

/// The ids or names met so far in a list. It points into the document.
class NameIndex {
 public:
  /// Refuses a repeat.
  std::string add(const Field& field);
  /// The place in the list of the robot that the field names.
  [[nodiscard]] RobotIndex robot(const Field& field) const;

 private:
  struct Entry {
    RobotIndex index{};
    std::uint32_t line{};
  };
  std::unordered_map<std::string_view, Entry> entries_;
  std::vector<std::string_view> names_;
};

}  // namespace cbfnet::detail
