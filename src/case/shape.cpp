#include "case/shape.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "case/scope.hpp"
#include "case/text.hpp"

namespace schedctl {
namespace {

Node::Kind kind_of(const Shape& shape) {
  if (shape.type == Shape::Type::list) return Node::Kind::list;
  return shape.type == Shape::Type::map ? Node::Kind::map : Node::Kind::scalar;
}

const Key* key_named(const Shape& shape, std::string_view name) {
  const auto found = std::ranges::find(shape.keys, name, &Key::name);
  return found == shape.keys.end() ? nullptr : &*found;
}

std::string expected_form(const Shape& shape) {
  switch (shape.type) {
    case Shape::Type::text:
      return "text";
    case Shape::Type::flag:
      return "true or false";
    case Shape::Type::choice:
      return "one of " + listed(shape.words);
    case Shape::Type::number:
    case Shape::Type::whole:
      return "a number";
    case Shape::Type::list:
      return "a list";
    case Shape::Type::map:
      return shape.parts.empty() ? "a map with keys such as " + shape.keys.front().name
                                 : "a map of 'name: value' entries";
    default:
      return "a number or an expression";
  }
}

// The alternative that the user most likely meant.
const Shape& form_for(const Node& node, const Shape& shape) {
  if (shape.type != Shape::Type::either) return shape;
  const auto fit = [&](const Shape& form) {
    if (kind_of(form) != node.kind) return -1;
    if (node.kind != Node::Kind::map) return 0;
    int score = 0;
    for (const Node& child : node.children) {
      const Key* key = key_named(form, child.key);
      if (key == nullptr) {
        score += nearest_word(child.key, names_of(form.keys)) ? 1 : 0;
      } else if (child.kind != Node::Kind::null) {
        score += std::ranges::count(key->shape.words, child.text) > 0 ? 100 : 2;
      }
      if (&child - node.children.data() > 20) break;
    }
    return score;
  };
  return *std::ranges::max_element(shape.parts, {}, fit);
}

// A child is marked as broken if its visit fails.
void visit_children(Node& node, const Field& field, const Shape& shape, Mistakes& mistakes,
                    const std::function<void(Node&, const Field&, const Shape&)>& visit) {
  const auto fields = field.items();
  for (const int i : indices(fields)) {
    Node& child = node.children[i];
    const Key* key = key_named(shape, child.key);
    child.key_is_name = key == nullptr;
    child.broken = child.broken || !mistakes.attempt([&] {
      visit(child, fields[i], form_for(child, key != nullptr ? key->shape : shape.parts.at(0)));
    });
  }
}

// A misspelt key is reported, then read as the key that was meant, so that nothing else fails for its sake.
void check_keys(Node& node, const Field& field, const Shape& shape, Mistakes& mistakes) {
  const auto known = names_of(shape.keys);
  const auto fields = field.items();
  for (const int i : indices(fields)) {
    Node& child = node.children[i];
    if (key_named(shape, child.key) != nullptr) continue;
    mistakes.attempt([&] {
      if (child.kind == Node::Kind::null && child.key.find(':') != std::string::npos)
        fields[i].fail_at_key("put a space after the colon");
      if (child.kind == Node::Kind::null && plain_number(child.key)) {
        fields[i].fail_at_key(
            "a comma ends a value here; write numbers with a decimal point and no thousands marks");
      }
      fields[i].key_index_in(known, "key");
    });
    const auto meant = nearest_word(child.key, known);
    if (meant && node.find(*meant) == nullptr) child.key = *meant;
  }
  std::erase_if(node.children, [&](const Node& child) { return key_named(shape, child.key) == nullptr; });
}

// `null` deletes a key. So does a key with nothing under it, unless a single value was forgotten.
void remove_nulls(Node& node, const Shape& shape) {
  std::erase_if(node.children, [&](const Node& child) {
    if (child.kind != Node::Kind::null) return false;
    const Key* key = key_named(shape, child.key);
    return !child.text.empty() ||
           (key != nullptr && (kind_of(form_for(child, key->shape)) != Node::Kind::scalar ||
                               key->name == "name" || key->name == "description"));
  });
}

void add_absent_keys(Node& node, const Field& field, const Shape& shape, Mistakes& mistakes) {
  for (const Key& key : shape.keys) {
    if (node.find(key.name) != nullptr || (!key.required && key.fallback.empty())) continue;
    if (key.required)
      mistakes.attempt(
          [&] { field.fail(fmt::format("the key '{}' is missing. {}", key.name, key.description)); });
    Node added = Node::empty(kind_of(key.shape), field.location());
    if (added.kind == Node::Kind::scalar) added.text = key.fallback;
    added.broken = key.required;
    node.set(key.name, std::move(added));
  }
}

void conform_value(Node& node, const Field& field, const Shape& shape, Mistakes& mistakes) {
  if (shape.type == Shape::Type::anything) return;
  if (node.kind != kind_of(shape)) field.expect(kind_of(shape), expected_form(shape));
  if (shape.type == Shape::Type::text || shape.type == Shape::Type::choice) node.quoted = true;
  if (shape.type == Shape::Type::choice) field.index_in(shape.words, "value");
  if (shape.type == Shape::Type::flag) field.flag();
  if (node.kind == Node::Kind::scalar) return;

  if (shape.type == Shape::Type::map) {
    if (shape.parts.empty()) check_keys(node, field, shape, mistakes);
    remove_nulls(node, shape);
    add_absent_keys(node, field, shape, mistakes);
  }
  const int size = count_of(node.children);
  if (size < shape.range.low)
    field.fail(fmt::format("needs at least {} {}, got {}", shape.range.low,
                           shape.range.low == 1 ? "entry" : "entries", size));
  if (size > shape.range.high)
    field.fail(fmt::format("has {} entries; the limit is {}", size, shape.range.high));
  visit_children(node, field, shape, mistakes, [&](Node& child, const Field& at, const Shape& form) {
    conform_value(child, at, form, mistakes);
  });
}

void resolve_anything(Node& node, Scope& scope) {
  if (node.kind == Node::Kind::scalar) node.number = scope.as_constant(node.text);
  if (node.kind == Node::Kind::map)
    std::erase_if(node.children,
                  [](const Node& child) { return child.kind == Node::Kind::null && !child.text.empty(); });
  for (Node& child : node.children) resolve_anything(child, scope);
}

void resolve_value(Node& node, const Field& field, const Shape& shape, Scope& scope, Mistakes& mistakes) {
  switch (shape.type) {
    case Shape::Type::number:
    case Shape::Type::whole:
      node.number = scope.constant(field);
      node.constant = true;
      if (shape.excludes_zero && *node.number <= 0)
        field.fail(fmt::format("must be positive, got {}", *node.number));
      node.number = shape.type == Shape::Type::whole ? field.integer(shape.range) : field.number(shape.range);
      break;
    case Shape::Type::varying:
      node.number = scope.as_constant(node.text);
      node.constant = node.number.has_value();
      if (node.constant) field.number(shape.range);
      [[fallthrough]];
    case Shape::Type::expression:
      std::ranges::replace(node.text, '\n', ' ');
      break;
    case Shape::Type::list:
    case Shape::Type::map:
      visit_children(node, field, shape, mistakes, [&](Node& child, const Field& at, const Shape& form) {
        resolve_value(child, at, form, scope, mistakes);
      });
      break;
    case Shape::Type::anything:
      resolve_anything(node, scope);
      break;
    default:
      break;
  }
}

// YAML reads {value: max(a, b)} as the value "max(a", and a key "b)" that has none.
void note_split_expressions(const Field& field, Mistakes& mistakes) {
  if (field.node().broken || (!field.is_map() && !field.is_list())) return;
  const auto parts = field.items();
  for (const int i : indices(parts)) {
    note_split_expressions(parts[i], mistakes);
    const Node& part = parts[i].node();
    if (i + 1 == count_of(parts) || part.quoted ||
        std::ranges::count(part.text, '(') <= std::ranges::count(part.text, ')'))
      continue;
    const Node& next = parts[i + 1].node();
    if (field.is_map() && next.kind == Node::Kind::null && next.text.empty() &&
        next.key_at.line == part.at.line)
      mistakes.attempt(
          [&] { parts[i].fail("a comma ends a value inside {...}; put the whole expression in quotes"); });
  }
}

}  // namespace

void find_split_expressions(const Node& document, Mistakes& mistakes) {
  Mistakes own;
  note_split_expressions(Field(document), own);
  if (!mistakes.attempt([&] { own.throw_if_any(); })) mistakes.throw_if_any();
}

void visit_values(Node& document, Mistakes& mistakes,
                  const std::function<void(Node&, const Field&, const Shape&)>& visit) {
  std::function<void(Node&, const Field&, const Shape&)> descend = [&](Node& node, const Field& field,
                                                                       const Shape& shape) {
    visit(node, field, shape);
    if (shape.type == Shape::Type::list || shape.type == Shape::Type::map)
      visit_children(node, field, shape, mistakes, descend);
  };
  visit_children(document, Field(document), case_format(), mistakes, descend);
}

void conform(Node& document, Mistakes& mistakes) {
  if (!mistakes.attempt([&] { conform_value(document, Field(document), case_format(), mistakes); }))
    mistakes.throw_if_any();
}

void resolve_numbers(Node& document, Scope& scope, Mistakes& mistakes) {
  resolve_value(document, Field(document), case_format(), scope, mistakes);
}

}  // namespace schedctl
