#include "case/node.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

namespace schedctl {

Node Node::of_number(double value, const Location& at) {
  return {.kind = Kind::scalar,
          .constant = true,
          .text = yaml_number(value),
          .number = value,
          .at = at,
          .key_at = at};
}

Node Node::of_text(std::string text, const Location& at) {
  return {.kind = Kind::scalar, .quoted = true, .text = std::move(text), .at = at, .key_at = at};
}

Node Node::empty(Kind kind, const Location& at) { return {.kind = kind, .at = at, .key_at = at}; }

const Node* Node::find(std::string_view name) const {
  if (kind != Kind::map) return nullptr;
  const auto found = std::ranges::find(children, name, &Node::key);
  return found == children.end() ? nullptr : &*found;
}

Node* Node::find(std::string_view name) { return const_cast<Node*>(std::as_const(*this).find(name)); }

Node& Node::set(const std::string& name, Node value) {
  value.key = name;
  if (Node* old = find(name)) return *old = std::move(value);
  return children.emplace_back(std::move(value));
}

Node& Node::set_keyword(const std::string& name, Node value) {
  value.key_is_name = false;
  return set(name, std::move(value));
}

Node& Node::section(const std::string& name) {
  Node* old = find(name);
  return old != nullptr ? *old : set(name, empty(Kind::map, key_at));
}

void Node::erase(std::string_view name) {
  std::erase_if(children, [&](const Node& child) { return child.key == name; });
}

std::string yaml_number(double value) {
  std::string text = fmt::format("{}", value);
  const auto exponent = text.find('e');
  if (exponent != std::string::npos && text.find('.') == std::string::npos) text.insert(exponent, ".0");
  return text;
}

}  // namespace schedctl
