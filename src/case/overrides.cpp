#include <charconv>

#include <fmt/format.h>

#include "case/compose.hpp"
#include "case/limits.hpp"
#include "case/ranges.hpp"
#include "case/text.hpp"
#include "case/yaml.hpp"

namespace schedctl {
namespace {

// Takes the next name off a dotted key. A name may hold dots if it is quoted, or if the map has it.
std::string take_name(std::string_view& key, const Node& map) {
  if (key.starts_with('.')) key.remove_prefix(1);
  if (key.starts_with('"') || key.starts_with('\'')) {
    if (const auto end = key.find(key.front(), 1); end != std::string_view::npos) {
      std::string name(key.substr(1, end - 1));
      key.remove_prefix(end + 1);
      return name;
    }
  }
  std::size_t length = std::min(key.find_first_of(".["), key.size());
  if (takes_ranges(map.key) && key.substr(length).starts_with('['))
    length = std::min(key.find(']', length), key.size() - 1) + 1;
  for (const Node& child : map.children) {
    const std::size_t size = child.key.size();
    if (size > length && key.starts_with(child.key) &&
        (size == key.size() || key[size] == '.' || key[size] == '['))
      length = size;
  }
  std::string name(key.substr(0, length));
  key.remove_prefix(length);
  return name;
}

// Takes "[n]" off a dotted key.
std::optional<std::size_t> take_index(std::string_view& key) {
  std::size_t index = 0;
  const auto [end, error] = std::from_chars(key.data() + 1, key.data() + key.size(), index);
  if (error != std::errc() || end == key.data() + key.size() || *end != ']') return std::nullopt;
  key.remove_prefix(end + 1 - key.data());
  return index;
}

// The value was parsed by itself; its errors should show the whole argument.
void relocate(Node& node, const Location& start) {
  for (Location* place : {&node.at, &node.key_at}) {
    if (!place->source) continue;
    if (place->line == 1) place->column += start.column - 1;
    place->source = start.source;
  }
  for (Node& child : node.children) relocate(child, start);
}

class Override {
 public:
  explicit Override(const std::string& argument) : source_(decode_source("--set", argument)) {
    const std::string_view text = source_->text;
    auto equals = text.find('=');
    // The one in a key such as x[i=1..N] is not it.
    if (const auto open = text.rfind('[', equals);
        open < equals && text.find(']', open) > equals && text.find("..", equals) < text.find(']', open))
      equals = text.find('=', text.find(']', open));
    key_ = trimmed(text.substr(0, equals));
    if (equals == std::string_view::npos || key_.empty()) {
      throw InputError({source_, 1, 1}, "", "expected KEY=VALUE, such as time.horizon=24");
    }
    value_offset_ = equals + 1;
  }

  void apply(Node& document, Mistakes& mistakes) const {
    DocumentSize size;
    Node value = parse_yaml(
        std::make_shared<Source>(Source{fmt::format("--set {}", key_), source_->text.substr(value_offset_)}),
        size, mistakes);
    relocate(value, locate(source_, value_offset_));
    if (value.kind == Node::Kind::null && value.text.empty())
      fail(key_.substr(key_.size()), "the value is missing; write null to delete the key");
    if (key_ == "method.type") drop_keys_of_other_method(document, value.text);
    Node* target = &document;
    Node* parent = nullptr;
    std::string_view rest = key_, last_part = key_;
    for (int depth = 0; !rest.empty(); ++depth) {
      if (depth > max_case_nesting) fail(rest, "the key nests too deeply");
      parent = target;
      last_part = rest.substr(rest.starts_with('.') ? 1 : 0);
      const bool deletes_nothing =
          value.kind == Node::Kind::null && depth > 0 && target->kind == Node::Kind::null;
      if (deletes_nothing) return;
      target = rest.starts_with('[') ? &item_of(*target, rest) : &entry_of(*target, rest);
    }
    if (value.kind == Node::Kind::null && parent->kind == Node::Kind::list) {
      parent->children.erase(parent->children.begin() + (target - parent->children.data()));
      return;
    }
    value.key = target->key;
    value.key_at = place_of(last_part);
    *target = std::move(value);
  }

 private:
  Location place_of(std::string_view rest) const {
    return locate(source_, rest.data() - source_->text.data());
  }

  [[noreturn]] void fail(std::string_view rest, const std::string& message) const {
    throw InputError(place_of(rest), std::string(key_), message);
  }

  // Those that came from --set stay, so that the order of the options does not matter.
  static void drop_keys_of_other_method(Node& document, const std::string& type) {
    Node* method = document.find("method");
    const Node* old = method != nullptr ? method->find("type") : nullptr;
    if (old == nullptr || old->text == type) return;
    std::erase_if(method->children, [](const Node& child) {
      return !child.key_at.source || child.key_at.source->name != "--set";
    });
  }

  Node& item_of(Node& list, std::string_view& rest) const {
    const auto start = rest;
    const auto index = take_index(rest);
    if (!index) fail(start, "expected a list position such as [0]");
    if (list.kind == Node::Kind::null) list.kind = Node::Kind::list;
    if (list.kind != Node::Kind::list) fail(start, "this is not a list");
    if (*index > list.children.size())
      fail(start, fmt::format("the list has {} items, counted from 0", list.children.size()));
    if (*index == list.children.size())
      list.children.push_back(Node::empty(Node::Kind::null, place_of(start)));
    return list.children[*index];
  }

  Node& entry_of(Node& map, std::string_view& rest) const {
    const auto start = rest.substr(rest.starts_with('.') ? 1 : 0);
    if (map.kind == Node::Kind::list) fail(start, "this is a list; write [0] for its first item");
    const std::string name = take_name(rest, map);
    if (name.empty() || name.size() > max_key_length) fail(start, "expected a key");
    if (map.kind != Node::Kind::map)
      map = {.kind = Node::Kind::map, .key = map.key, .at = place_of(start), .key_at = place_of(key_)};
    if (Node* old = map.find(name)) return *old;
    Node& added = map.set(name, Node::empty(Node::Kind::null, place_of(start)));
    added.text = "null";
    return added;
  }

  std::shared_ptr<const Source> source_;
  std::string_view key_;
  std::size_t value_offset_ = 0;
};

}  // namespace

void apply_overrides(Node& document, const std::vector<std::string>& overrides, Mistakes& mistakes) {
  for (const auto& argument : overrides)
    mistakes.attempt([&] { Override(argument).apply(document, mistakes); });
}

const Node& nearest_node(const Node& document, std::string_view key) {
  const Node* node = &document;
  while (!key.empty()) {
    const Node* child = nullptr;
    if (!key.starts_with('[')) {
      child = node->find(take_name(key, *node));
    } else if (const auto index = take_index(key); index && *index < node->children.size()) {
      child = &node->children[*index];
    }
    if (child == nullptr) break;
    node = child;
  }
  return *node;
}

}  // namespace schedctl
