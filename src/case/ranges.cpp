#include "case/ranges.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <set>

#include <fmt/format.h>

#include "case/limits.hpp"
#include "case/shape.hpp"
#include "case/text.hpp"
#include "expr/parse.hpp"

namespace schedctl {
namespace {

// Parameters come first, since the others' bounds may use their elements.
constexpr std::array<std::string_view, 8> ranged_sections{"parameters", "states",    "algebraics", "inputs",
                                                          "define",     "equations", "next",       "outputs"};
constexpr std::size_t nowhere = std::string_view::npos;

bool is_name_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_'; }
bool is_name_part(char c) { return is_name_letter(c) || (c >= '0' && c <= '9'); }
bool is_plain_name(std::string_view text) {
  return !text.empty() && is_name_letter(text.front()) && std::ranges::all_of(text, is_name_part);
}

// A name in an expression, and the first mark after it that is no space.
struct NameInText {
  std::size_t start, end, mark_at;
  char mark;
};

std::optional<NameInText> next_name(std::string_view text, std::size_t from) {
  for (std::size_t at = from; at < text.size();) {
    std::size_t end = at;
    while (end < text.size() && is_name_part(text[end])) ++end;
    if (is_name_letter(text[at])) {
      const std::size_t mark_at = std::min(text.find_first_not_of(" \t\r\n", end), text.size());
      return NameInText{at, end, mark_at, mark_at < text.size() ? text[mark_at] : '\0'};
    }
    at = std::max(end, at + 1);
  }
  return std::nullopt;
}

// The first place from `from` on, outside any brackets opened since, at which the token stands.
std::size_t find_unbracketed(std::string_view text, std::string_view token, std::size_t from = 0) {
  int depth = 0;
  for (std::size_t at = from; at < text.size() && depth >= 0; ++at) {
    if (depth == 0 && text.substr(at).starts_with(token)) return at;
    depth += text[at] == '(' || text[at] == '[' ? 1 : text[at] == ')' || text[at] == ']' ? -1 : 0;
  }
  return nowhere;
}

// The name and what is in the brackets of a whole text such as x[i=1..N].
std::optional<std::pair<std::string, std::string>> split_subscript(std::string_view text) {
  const std::size_t open = text.find('[');
  if (open == nowhere || !is_plain_name(trimmed(text.substr(0, open))) ||
      find_unbracketed(text, "]", open + 1) != text.size() - 1)
    return std::nullopt;
  return std::pair{std::string(trimmed(text.substr(0, open))),
                   std::string(text.substr(open + 1, text.size() - open - 2))};
}

struct IndexRange {
  std::string index;  // Empty if it has no name.
  int first = 0, last = 0;

  int size() const { return std::max(0, last - first + 1); }
};

// Works on the text of expressions. Throws ParseError, whose offset means nothing.
class Subscripts {
 public:
  explicit Subscripts(const Node& document) : document_(document) {}

  std::string element(std::string_view name, std::string_view index) {
    return element(name, whole_number(index));
  }

  static std::string element(std::string_view name, int index) {
    if (index < 0) fail(fmt::format("{}[{}] has a negative index", name, index));
    return fmt::format("{}_{}", name, index);
  }

  IndexRange range(std::string_view text) {
    IndexRange found;
    if (const std::size_t equals = find_unbracketed(text, "="); equals != nowhere) {
      found.index = trimmed(text.substr(0, equals));
      if (!is_plain_name(found.index) || is_builtin_name(found.index))
        fail(in_quotes(found.index) + " cannot be the name of an index");
      text.remove_prefix(equals + 1);
    }
    const std::size_t dots = find_unbracketed(text, "..");
    if (dots == nowhere) fail("expected a range such as i=1..N, got " + in_quotes(text));
    found.first = whole_number(text.substr(0, dots));
    found.last = whole_number(text.substr(dots + 2));
    return found;
  }

  // The text with a number in the place of an index.
  std::string bound(std::string_view text, const std::string& index, int value) {
    spend(text.size());
    std::string result;
    std::ptrdiff_t open_subscripts = 0;
    std::size_t done = 0;
    for (auto name = next_name(text, 0); name; name = next_name(text, name->end)) {
      if (text.substr(name->start, name->end - name->start) != index || name->mark == '[' ||
          name->mark == '(')
        continue;
      if (name->mark == '=')
        fail(fmt::format("the index {} is in use already; choose another for the sum", in_quotes(index)));
      const std::string_view before = text.substr(done, name->start - done);
      open_subscripts += std::ranges::count(before, '[') - std::ranges::count(before, ']');
      if (open_subscripts == 0) refuse_hiding(index);
      result += before;
      result += value < 0 ? fmt::format("({})", value) : std::to_string(value);
      done = name->end;
    }
    return result += text.substr(done);
  }

  std::string spelt_out(std::string_view text) {
    if (++nesting_ > max_bracket_nesting)
      fail("indices and sums nest too deeply, or a parameter depends on itself");
    std::string result;
    std::size_t done = 0;
    for (auto name = next_name(text, 0); name; name = next_name(text, std::max(done, name->end))) {
      const std::string_view word = text.substr(name->start, name->end - name->start);
      const bool is_sum = word == "sum" && name->mark == '(';
      if (!is_sum && name->mark != '[') continue;
      const std::size_t first = name->mark_at + 1, close = find_unbracketed(text, is_sum ? ")" : "]", first);
      if (close == nowhere) fail(fmt::format("the bracket after {} is not closed", in_quotes(word)));
      const std::string_view inside = text.substr(first, close - first);
      result += text.substr(done, name->start - done);
      result += is_sum ? written_sum(inside) : element(word, inside);
      done = close + 1;
    }
    --nesting_;
    return result += text.substr(done);
  }

  // Counts work, so that nested ranges end in a message.
  void spend(std::size_t bytes) {
    constexpr std::size_t bytes_per_value = max_written_out_bytes / max_written_out_values;
    if (spent_ > max_written_out_bytes) throw AlreadyReported();
    spent_ += bytes + bytes_per_value;
    if (spent_ > max_written_out_bytes)
      fail(fmt::format("written out, the ranges and sums pass the limit of {} MB",
                       max_written_out_bytes / megabyte));
  }

  void start_afresh() { nesting_ = 0; }

  [[noreturn]] static void fail(const std::string& message) { throw ParseError(0, message); }

 private:
  // As in -k * c[k], where k is a rate constant too. Inside the brackets it can only be the index.
  void refuse_hiding(const std::string& index) {
    if (free_indices_.contains(index)) return;
    const auto refuse_in = [&](const Node* section, const std::string& path) {
      if (section == nullptr || section->find(index) == nullptr) return;
      fail(fmt::format("{0} may be the index or {1}.{0}; give the index another name", index, path));
    };
    for (const char* section : {"signals", "uncertain"}) refuse_in(document_.find(section), section);
    if (const Node* plant = document_.find("plant")) {
      for (const auto section : ranged_sections)
        refuse_in(plant->find(section), fmt::format("plant.{}", section));
    }
    free_indices_.insert(index);
  }

  std::string written_sum(std::string_view inside) {
    const std::size_t comma = find_unbracketed(inside, ",");
    if (comma == nowhere || find_unbracketed(inside.substr(0, comma), "=") == nowhere)
      fail("write a sum as sum(i=1..N, EXPR)");
    const IndexRange over = range(inside.substr(0, comma));
    if (over.size() > max_range_size)
      fail(fmt::format("this sum has {} terms; the limit is {}", over.size(), max_range_size));
    std::string terms;
    for (int i = over.first; i <= over.last; ++i)
      terms += (terms.empty() ? "(" : " + (") +
               spelt_out(bound(trimmed(inside.substr(comma + 1)), over.index, i)) + ")";
    return terms.empty() ? "(0)" : "(" + terms + ")";
  }

  double number(std::string_view text) {
    if (++nesting_ > max_bracket_nesting)
      fail("indices and sums nest too deeply, or a parameter depends on itself");
    const Expr value = parse_expression(spelt_out(text), [&](std::string_view name, std::size_t) -> Expr {
      if (const auto known = values_.find(name); known != values_.end()) return known->second;
      const Node* plant = document_.find("plant");
      const Node* parameters = plant != nullptr ? plant->find("parameters") : nullptr;
      const Node* parameter = parameters != nullptr ? parameters->find(name) : nullptr;
      if (parameter == nullptr || parameter->kind != Node::Kind::scalar)
        fail(fmt::format("{} is no parameter, and no index of this range; name an index as in x[i=1..N]",
                         in_quotes(name)));
      const double found = number(parameter->text);
      return values_[std::string(name)] = found;
    });
    --nesting_;
    return value.value();
  }

  int whole_number(std::string_view text) {
    constexpr double largest = 1e9;
    if (find_unbracketed(text, ",") != nowhere) fail("an element has one index, got " + in_quotes(text));
    if (find_unbracketed(text, "..") != nowhere)
      fail("a range can only be a key of the plant's entries, or start a sum");
    if (find_unbracketed(text, ":") != nowhere || find_unbracketed(text, "=") != nowhere)
      fail("write a range with two dots, as in x[i=1..N]; got " + in_quotes(text));
    const double value = number(text);
    if (std::abs(value) > largest || std::abs(value - std::round(value)) > 1e-9)
      fail(fmt::format("an index must be a whole number up to {:g}, but {} is {}", largest,
                       in_quotes(trimmed(text)), value));
    return static_cast<int>(std::round(value));
  }

  const Node& document_;
  std::map<std::string, double, std::less<>> values_;
  std::set<std::string> free_indices_;  // Those that are no other name too.
  std::size_t spent_ = 0;
  int nesting_ = 0;
};

// Runs work on subscripts, and places its mistake.
template <class Work>
auto placed(Subscripts& subscripts, const Location& at, const std::string& path, const Work& work) {
  subscripts.start_afresh();
  try {
    return work();
  } catch (const ParseError& error) {
    throw InputError(at, path, error.what());
  }
}

void respell(Node& node, std::string text) {
  if (text == node.text) return;
  node.text = std::move(text);
  node.verbatim = false;
}

class SectionExpander {
 public:
  SectionExpander(Subscripts& subscripts, const Node& section)
      : subscripts_(subscripts), section_(section), path_("plant." + section.key) {}

  // Elements stand where their range does.
  std::vector<Node> entries(Mistakes& mistakes) && {
    for (const Node& entry : section_.children) {
      mistakes.attempt(
          [&] { placed(subscripts_, entry.key_at, path_ + "." + entry.key, [&] { add(entry); }); });
    }
    for (Node& single : singles_) override_with(std::move(single));
    return std::move(entries_);
  }

 private:
  void add(const Node& entry) {
    const auto subscript = split_subscript(entry.key);
    if (subscript && find_unbracketed(subscript->second, "..") != nowhere) {
      if (entry.kind != Node::Kind::null || entry.text.empty())
        add_range(entry, subscript->first, subscripts_.range(subscript->second));
      return;
    }
    Node single = entry;
    if (subscript) single.key = subscripts_.element(subscript->first, subscript->second);
    place_of(single.key);
    singles_.push_back(std::move(single));
  }

  Node& place_of(const std::string& name) {
    const auto [place, is_new] = places_.try_emplace(name, entries_.size());
    if (is_new) entries_.emplace_back();
    return entries_[place->second];
  }

  void add_range(const Node& entry, const std::string& name, const IndexRange& range) {
    const bool is_states = section_.key == "states";
    const int most = is_states ? max_states : max_range_size;
    if (range.size() > most - count_of(ranges_)) {
      Subscripts::fail(fmt::format("this range has {} elements, which passes the limit of {} {}",
                                   range.size(), most, is_states ? "states" : "elements in one section"));
    }
    for (int i = range.first; i <= range.last; ++i) {
      const std::string key = Subscripts::element(name, i);
      if (const auto [other, is_new] = ranges_.try_emplace(key, &entry); !is_new) {
        const Location& at = other->second->key_at;
        Subscripts::fail(fmt::format("{}[{}] is in the range {} too ({}:{}); ranges may not overlap", name, i,
                                     other->second->key, at.source->name, at.line));
      }
      Node element = for_element(entry, range, i, entry.kind == Node::Kind::map);
      element.key = key;
      place_of(key) = std::move(element);
    }
  }

  // A list stands for one item each, unless it is the one list of `levels` that all elements share.
  Node for_element(const Node& value, const IndexRange& range, int i, bool has_keys) {
    const bool is_shared =
        value.key == "levels" && !value.children.empty() && value.children[0].kind != Node::Kind::list;
    const bool is_by_element = value.kind == Node::Kind::list && !is_shared;
    if (is_by_element && count_of(value.children) != range.size()) {
      throw InputError(value.key_at, path_,
                       fmt::format("the list of {} has {} items, but its range has {} elements", value.key,
                                   value.children.size(), range.size()));
    }
    const Node& chosen = is_by_element ? value.children[i - range.first] : value;
    Node own{.kind = chosen.kind,
             .quoted = chosen.quoted,
             .verbatim = chosen.verbatim,
             .broken = chosen.broken,
             .key = value.key,
             .text = chosen.text,
             .at = chosen.at,
             .key_at = value.key_at};
    if (value.key != "unit") respell(own, subscripts_.bound(chosen.text, range.index, i));
    for (const Node& child : chosen.children) {
      const bool is_leaf = child.children.empty() && child.kind != Node::Kind::list;
      own.children.push_back(has_keys || is_leaf ? for_element(child, range, i, false) : child);
      subscripts_.spend(has_keys || is_leaf ? 0 : max_key_length * child.children.size());
    }
    return own;
  }

  // Maps merge, as they do through includes.
  void override_with(Node single) {
    Node& entry = place_of(single.key);
    if (entry.kind != Node::Kind::map || single.kind != Node::Kind::map) {
      entry = std::move(single);
      return;
    }
    for (const Node& child : single.children) entry.set(child.key, child);
  }

  Subscripts& subscripts_;
  const Node& section_;
  std::string path_;
  std::vector<Node> entries_, singles_;
  std::map<std::string, std::size_t> places_;
  std::map<std::string, const Node*> ranges_;  // By element.
};

class ElementSpeller {
 public:
  explicit ElementSpeller(const Node& document) : subscripts_(document) {
    const auto note = [](const Node* section, std::set<std::string>& names) {
      if (section == nullptr) return;
      for (const Node& entry : section->children) names.insert(entry.key);
    };
    for (const auto section : ranged_sections) {
      if (const Node* plant = document.find("plant")) note(plant->find(section), declared_);
    }
    for (const char* section : {"products", "lines", "costs", "controllers"})
      note(document.find(section), labels_);
  }

  void visit(Node& node, const Field& field, const Shape& shape) {
    using Type = Shape::Type;
    if (shape.type == Type::anything) {
      respell_names(node, true);
    } else if (node.kind != Node::Kind::scalar) {
      if (node.find("csv") == nullptr) respell_names(node, false);
    } else if (shape.type >= Type::number && shape.type <= Type::expression) {
      respell(node,
              placed(subscripts_, node.at, field.path(), [&] { return subscripts_.spelt_out(node.text); }));
    }
  }

 private:
  // Outside expressions, brackets may be part of a label. They are a subscript only if they give a known
  // name.
  std::string as_name(const std::string& text) {
    const auto subscript = split_subscript(text);
    if (!subscript || labels_.contains(text)) return text;
    subscripts_.start_afresh();
    try {
      const std::string name = subscripts_.element(subscript->first, subscript->second);
      return declared_.contains(name) ? name : text;
    } catch (const ParseError&) {
      return text;
    }
  }

  void respell_names(Node& node, bool at_any_depth) {
    if (at_any_depth && node.kind == Node::Kind::scalar) respell(node, as_name(node.text));
    for (Node& child : node.children) {
      if (const std::string key = as_name(child.key); key != child.key) {
        if (node.find(key) != nullptr)
          throw InputError(child.key_at, child.key,
                           "this is another spelling of " + key + ", which is given too");
        child.key = key;
      }
      if (at_any_depth || child.kind == Node::Kind::scalar) respell_names(child, true);
    }
  }

  Subscripts subscripts_;
  std::set<std::string> declared_, labels_;
};

}  // namespace

bool takes_ranges(std::string_view section) { return std::ranges::count(ranged_sections, section) > 0; }

void expand_ranges(Node& document, Mistakes& mistakes) {
  Node* plant = document.find("plant");
  if (plant == nullptr) return;
  Subscripts subscripts(document);
  Mistakes own;
  for (const auto name : ranged_sections) {
    Node* section = plant->find(name);
    if (section != nullptr && section->kind == Node::Kind::map)
      section->children = SectionExpander(subscripts, *section).entries(own);
  }
  // Without a range's elements, every use of them would be reported too.
  if (!mistakes.attempt([&] { own.throw_if_any(); })) mistakes.throw_if_any();
}

void spell_out_elements(Node& document, Mistakes& mistakes) {
  ElementSpeller speller(document);
  visit_values(document, mistakes, [&](Node& node, const Field& field, const Shape& shape) {
    speller.visit(node, field, shape);
  });
}

}  // namespace schedctl
