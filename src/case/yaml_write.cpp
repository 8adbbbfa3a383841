// All text is quoted and every number spelt so that YAML 1.1 and 1.2 readers agree.
#include <algorithm>

#include <fmt/format.h>

#include "case/limits.hpp"
#include "case/text.hpp"
#include "case/yaml.hpp"

namespace schedctl {
namespace {

std::string yaml_quoted(std::string_view text) {
  std::string result = "\"";
  for (std::size_t i = 0; i < text.size(); ++i) {
    const auto byte = [&](std::size_t ahead) -> unsigned {
      return i + ahead < text.size() ? static_cast<unsigned char>(text[i + ahead]) : 0;
    };
    if (text[i] == '"' || text[i] == '\\') {
      result += {'\\', text[i]};
    } else if (text[i] == '\n') {
      result += "\\n";
    } else if (byte(0) < 0x20 || byte(0) == 0x7F) {
      result += fmt::format("\\x{:02x}", byte(0));
    } else if (byte(0) == 0xC2 && byte(1) < 0xA0) {  // Control characters too, and so are the next.
      result += fmt::format("\\u{:04x}", byte(1));
      i += 1;
    } else if (byte(0) == 0xE2 && byte(1) == 0x80 && (byte(2) == 0xA8 || byte(2) == 0xA9)) {
      result += byte(2) == 0xA8 ? "\\u2028" : "\\u2029";
      i += 2;
    } else {
      result += text[i];
    }
  }
  return result + '"';
}

std::string yaml_key(const Node& node) { return node.key_is_name ? yaml_quoted(node.key) : node.key; }

std::string yaml_scalar(const Node& node) {
  // A forgotten value stays forgotten; `null` would delete its key.
  if (node.kind == Node::Kind::null) return node.text.empty() ? "" : "null";
  if (node.constant && node.number) return yaml_number(*node.number);
  if (!node.quoted) {
    if (auto word = lower_case(node.text); word == "true" || word == "false") return word;
    if (const auto number = plain_number(node.text)) return yaml_number(*number);
  }
  return yaml_quoted(node.text);
}

// Stops early, with a text that is too long, once it is clear that the value needs several lines.
std::string on_one_line(const Node& node, std::size_t room) {
  if (node.kind <= Node::Kind::scalar) return yaml_scalar(node);
  const bool is_map = node.kind == Node::Kind::map;
  std::string text;
  for (const Node& child : node.children) {
    if (text.size() > room) break;
    text += (text.empty() ? "" : ", ") + (is_map ? yaml_key(child) + ": " : "") + on_one_line(child, room);
  }
  return is_map ? "{" + text + "}" : "[" + text + "]";
}

void write_block(const Node& node, int indent, std::string& text) {
  constexpr std::size_t room = 100;
  for (const Node& child : node.children) {
    text += std::string(indent, ' ') + (node.kind == Node::Kind::map ? yaml_key(child) + ":" : "-");
    const std::string line = on_one_line(child, room);
    if (child.children.empty() || (indent > 0 && line.size() <= room)) {
      text += " " + line + "\n";
    } else {
      text += "\n";
      write_block(child, indent + 2, text);
    }
  }
}

// Adds no less than the node takes in write_block's text.
void count_saved(const Node& node, int depth, DocumentSize::Count& count) {
  constexpr std::size_t longest_number = 24, marks = 6;
  const auto fail = [&](const std::string& what) {
    throw InputError(
        node.key_at.source ? node.key_at : node.at, "",
        "with its data files, ranges and models written out, the case passes the limit of " + what);
  };
  std::size_t bytes = 0;
  if (node.kind <= Node::Kind::scalar)
    bytes = node.constant && node.number ? longest_number
                                         : std::max(longest_number, yaml_quoted(node.text).size());
  if (bytes > max_value_bytes) fail(fmt::format("{} MB for one text", max_value_bytes / megabyte));
  count.bytes += bytes + 2 * depth + marks + (node.key.empty() ? 0 : yaml_quoted(node.key).size());
  count.values += node.key.empty() ? 1 : 2;
  if (count.values > max_case_values || count.bytes > max_case_bytes)
    fail(fmt::format("{} values or {} MB", max_case_values, max_case_bytes / megabyte));
  if (depth > max_case_nesting) fail(fmt::format("{} levels", max_case_nesting));
  if (node.key.size() > max_key_length) fail(fmt::format("{} characters in a key", max_key_length));
  if (node.kind == Node::Kind::map && count_of(node.children) > max_map_keys)
    fail(fmt::format("{} keys in a map", max_map_keys));
  for (const Node& child : node.children) count_saved(child, depth + 1, count);
}

}  // namespace

void require_readable_when_saved(const Node& document) {
  DocumentSize::Count count;
  count_saved(document, 0, count);
}

std::string write_yaml(const Node& document) {
  std::string text;
  write_block(document, 0, text);
  return text;
}

}  // namespace schedctl
