// Typed reading of the document. Whatever is not as asked throws an InputError with its place and key.
//
//   const auto fit = method_field(input, "fit");
//   fit->allow({"order", "pairs"});
//   const int order = (*fit)["order"].integer({1, 10});
//   for (const Field& pair : fit->items("pairs")) pair["input"].index_in(input_names, "input");
#pragma once

#include <functional>
#include <span>

#include "base/names.hpp"
#include "base/numbers.hpp"
#include "case/node.hpp"

namespace schedctl {

// A value and its dotted path. The document must outlive it.
class Field {
 public:
  explicit Field(const Node& node, std::string path = {}) : node_(&node), path_(std::move(path)) {}

  const Node& node() const { return *node_; }
  const std::string& path() const { return path_; }
  const std::string& name() const { return node_->key; }
  bool is_map() const { return node_->kind == Node::Kind::map; }
  bool is_list() const { return node_->kind == Node::Kind::list; }

  bool has(std::string_view key) const { return node_->find(key) != nullptr; }
  std::optional<Field> find(std::string_view key) const;
  Field operator[](std::string_view key) const;
  // The entries of a list or map; with a key, those of its value, or none if it is absent.
  std::vector<Field> items() const;
  std::vector<Field> items(std::string_view key) const;
  // Refuses every other key.
  void allow(const std::vector<std::string>& keys) const;

  const std::string& text() const;
  std::string text_or(std::string_view key, const std::string& fallback = {}) const;
  bool flag() const;
  double number(Interval range = {}) const;
  double number_or(std::string_view key, double fallback) const;
  int integer(Interval range = {}) const;
  Vector numbers() const;
  // This time as a count of steps, which must be whole.
  int whole_steps(double step) const;
  // The position of this text, or of this entry's key, among the names. `what` is as in "unknown product".
  int index_in(std::span<const std::string> names, std::string_view what) const;
  int key_index_in(std::span<const std::string> names, std::string_view what) const;

  // Points at the value, or at the key of a list or map.
  const Location& location() const;
  [[noreturn]] void fail(const std::string& message) const;
  [[noreturn]] void fail_at_key(const std::string& message) const;
  // Points at a byte of the text.
  [[noreturn]] void fail_at(std::size_t offset, const std::string& message) const;
  // Throws unless the value is of this kind.
  void expect(Node::Kind kind, std::string_view wanted) const;

 private:
  const Node* node_;
  std::string path_;
};

// Thrown on reaching something whose mistake is known already, so that it is reported once.
struct AlreadyReported : std::exception {};

// Gathers independent mistakes, to report them together.
class Mistakes {
 public:
  // Runs the work and notes the InputError that ends it. Returns whether it ran through.
  bool attempt(const std::function<void()>& work);
  // Attempts each entry of the list or map under the key.
  void for_each(const Field& parent, std::string_view key, const std::function<void(const Field&)>& work);
  bool empty() const { return found_.empty(); }
  // In the order of the files.
  void throw_if_any();

 private:
  std::vector<Diagnostic> found_;
};

}  // namespace schedctl
