#include "case/field.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include <fmt/format.h>

#include "case/limits.hpp"
#include "case/text.hpp"

namespace schedctl {
namespace {

constexpr std::size_t most_mistakes = 100;

std::string joined_path(const std::string& path, std::string_view key) {
  return path.empty() ? std::string(key) : fmt::format("{}.{}", path, key);
}

std::string found_instead(const Node& node) {
  if (node.kind == Node::Kind::null) return "no value";
  if (node.kind == Node::Kind::list) return "a list";
  if (node.kind == Node::Kind::map) return "a map";
  const bool lacks_space = !node.quoted && node.text.find(':') != std::string::npos;
  return in_quotes(node.text) + (lacks_space ? "; put an ordinary space after the colon of a key" : "");
}

}  // namespace

void Field::expect(Node::Kind kind, std::string_view wanted) const {
  if (node_->broken) throw AlreadyReported();
  if (node_->kind != kind) fail(fmt::format("expected {}, got {}", wanted, found_instead(*node_)));
}

std::optional<Field> Field::find(std::string_view key) const {
  expect(Node::Kind::map, "a map");
  const Node* child = node_->find(key);
  if (child == nullptr) return std::nullopt;
  return Field(*child, joined_path(path_, key));
}

Field Field::operator[](std::string_view key) const {
  auto child = find(key);
  if (!child) fail(fmt::format("the key '{}' is missing", key));
  return *child;
}

std::vector<Field> Field::items() const {
  expect(is_map() ? Node::Kind::map : Node::Kind::list, "a list or a map");
  std::vector<Field> fields;
  for (const Node& child : node_->children) {
    fields.emplace_back(
        child, is_map() ? joined_path(path_, child.key) : fmt::format("{}[{}]", path_, fields.size()));
  }
  return fields;
}

std::vector<Field> Field::items(std::string_view key) const {
  const auto child = find(key);
  return child ? child->items() : std::vector<Field>();
}

void Field::allow(const std::vector<std::string>& keys) const {
  expect(Node::Kind::map, "a map");
  Mistakes mistakes;
  for (const Field& entry : items()) mistakes.attempt([&] { entry.key_index_in(keys, "key"); });
  mistakes.throw_if_any();
}

const std::string& Field::text() const {
  expect(Node::Kind::scalar, "a single value");
  return node_->text;
}

std::string Field::text_or(std::string_view key, const std::string& fallback) const {
  const auto child = find(key);
  return child ? child->text() : fallback;
}

bool Field::flag() const {
  const std::string word = lower_case(text());
  if (word != "true" && word != "false") fail("expected true or false, got " + in_quotes(text()));
  return word == "true";
}

double Field::number(Interval range) const {
  expect(Node::Kind::scalar, "a number");
  if (!node_->number) fail("expected a number, got " + in_quotes(text()));
  const double value = *node_->number;
  if (value < range.low) fail(fmt::format("must be at least {}, got {}", range.low, value));
  if (value > range.high) fail(fmt::format("must be at most {}, got {}", range.high, value));
  return value;
}

double Field::number_or(std::string_view key, double fallback) const {
  const auto child = find(key);
  return child ? child->number() : fallback;
}

int Field::integer(Interval range) const {
  const double value = number({std::max(range.low, -2e9), std::min(range.high, 2e9)});
  if (std::abs(value - std::round(value)) > 1e-9) fail(fmt::format("must be a whole number, got {}", value));
  return static_cast<int>(std::round(value));
}

Vector Field::numbers() const {
  expect(Node::Kind::list, "a list of numbers");
  Vector values;
  for (const Field& item : items()) values.push_back(item.number());
  return values;
}

int Field::whole_steps(double step) const {
  const double steps = number({0, infinity}) / step;
  if (steps > max_steps + 0.5) fail(fmt::format("this is {:.6g} steps; the limit is {}", steps, max_steps));
  if (std::abs(steps - std::round(steps)) > 1e-6 || (steps > 0 && steps < 0.5)) {
    fail(fmt::format(
        "must be a whole number of steps of {}, but is {:.9g} steps; use {:.9g}, or another time.step "
        "(a fraction such as 1/12 is allowed)",
        step, steps, std::max(1.0, std::round(steps)) * step));
  }
  return static_cast<int>(std::round(steps));
}

int Field::index_in(std::span<const std::string> names, std::string_view what) const {
  const auto found = std::ranges::find(names, text());
  if (found == names.end())
    fail(fmt::format("unknown {} {}{}", what, in_quotes(text()), suggestion(text(), names)));
  return static_cast<int>(found - names.begin());
}

int Field::key_index_in(std::span<const std::string> names, std::string_view what) const {
  const auto found = std::ranges::find(names, name());
  if (found == names.end())
    fail_at_key(fmt::format("unknown {} {}{}", what, in_quotes(name()), suggestion(name(), names)));
  return static_cast<int>(found - names.begin());
}

const Location& Field::location() const {
  return node_->kind == Node::Kind::scalar || !node_->key_at.source ? node_->at : node_->key_at;
}

void Field::fail(const std::string& message) const { throw InputError(location(), path_, message); }

void Field::fail_at_key(const std::string& message) const { throw InputError(node_->key_at, path_, message); }

void Field::fail_at(std::size_t offset, const std::string& message) const {
  Location place = node_->at;
  if (node_->verbatim) place.column += static_cast<int>(offset);
  throw InputError(place, path_, message);
}

bool Mistakes::attempt(const std::function<void()>& work) {
  if (found_.size() >= most_mistakes) return false;
  try {
    work();
    return true;
  } catch (const AlreadyReported&) {
    return false;
  } catch (const InputError& error) {
    for (const Diagnostic& mistake : error.diagnostics()) {
      const auto same = [&](const Diagnostic& old) {
        return old.key == mistake.key && old.message == mistake.message &&
               old.location.line == mistake.location.line;
      };
      if (std::ranges::none_of(found_, same)) found_.push_back(mistake);
    }
    return false;
  }
}

void Mistakes::for_each(const Field& parent, std::string_view key,
                        const std::function<void(const Field&)>& work) {
  attempt([&] {
    for (const Field& item : parent.items(key)) attempt([&] { work(item); });
  });
}

void Mistakes::throw_if_any() {
  if (found_.empty()) return;
  std::map<const Source*, int> rank;
  for (const auto& mistake : found_) rank.emplace(mistake.location.source.get(), count_of(rank));
  std::ranges::stable_sort(found_, {}, [&](const Diagnostic& mistake) {
    return std::pair(rank[mistake.location.source.get()], mistake.location.line);
  });
  throw InputError(found_);
}

}  // namespace schedctl
