// The description of the case format, from which validation, defaults and the JSON Schema all follow.
#pragma once

#include "case/field.hpp"

namespace schedctl {

class Scope;
struct Key;

struct Shape {
  enum class Type {
    text,
    flag,
    choice,
    number,      // May be an expression over parameters.
    whole,       // The same, and an integer.
    varying,     // An expression that case.yaml holds as a number if it is constant.
    expression,  // An expression that case.yaml keeps.
    list,
    map,
    either,
    anything  // Left to its reader.
  };
  Type type = Type::anything;
  Interval range;                  // Of a number, or of a list's length.
  bool excludes_zero = false;      // Of a number.
  std::vector<std::string> words;  // Of a choice.
  std::vector<Key> keys;           // Of a map.
  // Of a list, its items; of a map, the entries that the user names, if any; of `either`, the alternatives.
  std::vector<Shape> parts;
};

struct Key {
  std::string name;
  Shape shape;
  std::string description;
  bool required = false;
  std::string fallback;  // Filled in if the key is absent; "{}" for a map.
};

// The whole format. After a change to it, run scripts/update-schema.
const Shape& case_format();

// Notes each expression that a comma has cut short inside {...}.
void find_split_expressions(const Node& document, Mistakes& mistakes);

// Checks keys and kinds, removes nulls and fills in defaults. What is wrong is noted and marked as broken.
void conform(Node& document, Mistakes& mistakes);

// Visits each value of a conformed document before its parts. One whose visit fails is marked as broken.
void visit_values(Node& document, Mistakes& mistakes,
                  const std::function<void(Node&, const Field&, const Shape&)>& visit);

// Works out the numbers of a conformed document, and checks their ranges.
void resolve_numbers(Node& document, Scope& scope, Mistakes& mistakes);

}  // namespace schedctl
