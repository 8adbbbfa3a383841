// A case as a tree whose every value remembers where it was written.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "base/errors.hpp"

namespace schedctl {

struct Node {
  enum class Kind : std::uint8_t { null, scalar, list, map };

  Kind kind = Kind::null;
  bool quoted = false;      // Text, whatever it looks like.
  bool verbatim = false;    // The text stands at `at` letter for letter, so a caret can point inside it.
  bool constant = false;    // The format asks for a number here, so case.yaml holds `number`.
  bool broken = false;      // Its mistake has been reported.
  bool key_is_name = true;  // The user chose it; false for the words of the format.
  std::string key;          // In the parent, if that is a map.
  std::string text;         // Of a scalar; of a null, empty if nothing at all was written.
  std::optional<double> number;
  std::vector<Node> children;
  Location at, key_at;

  static Node of_number(double value, const Location& at);
  static Node of_text(std::string text, const Location& at);
  static Node empty(Kind kind, const Location& at);

  // Null if there is no such key, or this is no map.
  const Node* find(std::string_view name) const;
  Node* find(std::string_view name);
  // Replaces the key's value in place, or adds it at the end.
  Node& set(const std::string& name, Node value);
  // The same for a key that is a word of the format.
  Node& set_keyword(const std::string& name, Node value);
  // The key's value; an empty map is added if there is none.
  Node& section(const std::string& name);
  void erase(std::string_view name);
};

// As many digits as read back exactly, in a form that YAML 1.1 takes as a number too.
std::string yaml_number(double value);

}  // namespace schedctl
