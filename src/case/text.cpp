#include "case/text.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <numeric>

#include <fmt/format.h>

namespace schedctl {
namespace {

// Counts insertions, deletions, replacements and swaps of neighbours.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> older(b.size() + 1), old(b.size() + 1), row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (std::size_t i = 1; i <= a.size(); ++i) {
    older.swap(old);
    old.swap(row);
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      row[j] = std::min({old[j] + 1, row[j - 1] + 1, old[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        row[j] = std::min(row[j], older[j - 2] + 1);
      }
    }
  }
  return row.back();
}

}  // namespace

Location locate(const std::shared_ptr<const Source>& source, std::size_t offset) {
  const auto before = std::string_view(source->text).substr(0, offset);
  const std::size_t line_start = before.rfind('\n') + 1;
  return {source, 1 + static_cast<int>(std::ranges::count(before, '\n')),
          1 + static_cast<int>(before.size() - line_start)};
}

std::string_view trimmed(std::string_view text) {
  constexpr std::string_view hard_space = "\u00a0";
  const auto is_space = [](char c) { return c == ' ' || c == '\t' || c == '\n'; };
  while (!text.empty() && (is_space(text.front()) || text.starts_with(hard_space))) {
    text.remove_prefix(is_space(text.front()) ? 1 : hard_space.size());
  }
  while (!text.empty() && (is_space(text.back()) || text.ends_with(hard_space))) {
    text.remove_suffix(is_space(text.back()) ? 1 : hard_space.size());
  }
  return text;
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) {
    if (c >= 'A' && c <= 'Z') c += 'a' - 'A';
  }
  return lower;
}

std::string in_quotes(std::string_view text) {
  std::size_t end = std::min<std::size_t>(text.size(), 60);
  while (end > 0 && end < text.size() && (text[end] & 0xC0) == 0x80) --end;
  std::string shown(text.substr(0, end));
  for (char& c : shown) {
    if (static_cast<unsigned char>(c) < ' ') c = ' ';
  }
  return fmt::format("'{}{}'", shown, end < text.size() ? "..." : "");
}

std::string listed(std::span<const std::string> words) {
  std::string text;
  for (const auto& word : words) {
    if (text.size() > 300) return text + ", ...";
    text += (text.empty() ? "" : ", ") + word;
  }
  return text;
}

std::optional<double> plain_number(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size() || !std::isfinite(value)) return std::nullopt;
  return value;
}

bool looks_like_date(std::string_view text) {
  std::string form(text.substr(0, 11));
  std::ranges::replace_if(
      form, [](char c) { return c >= '0' && c <= '9'; }, '9');
  if (form.ends_with(' ') || form.ends_with('T')) form.pop_back();
  constexpr std::array<std::string_view, 5> forms{"9999-99-99", "9999/99/99", "99-99-9999", "99/99/9999",
                                                  "99.99.9999"};
  return std::ranges::count(forms, form) > 0;
}

std::optional<std::string> nearest_word(std::string_view word, std::span<const std::string> candidates) {
  constexpr std::size_t most_compared = 1'000'000;  // Pairs of letters, so that huge cases fail quickly too.
  const std::string wanted = lower_case(word);
  std::optional<std::string> best;
  std::size_t least = 2 + wanted.size() / 5;
  std::size_t compared = 0;
  for (const auto& candidate : candidates) {
    if (std::max(candidate.size(), word.size()) - std::min(candidate.size(), word.size()) >= least) continue;
    compared += (word.size() + 4) * (candidate.size() + 4);
    if (compared > most_compared) break;
    const std::size_t distance = edit_distance(wanted, lower_case(candidate));
    if (distance < least && distance < std::max(word.size(), candidate.size())) {
      least = distance;
      best = candidate;
    }
  }
  if (best || wanted.size() < 3) return best;
  // A word cut short or spelt out, as "tol" or "maximum".
  for (const auto& candidate : candidates) {
    const std::string known = lower_case(candidate);
    if (known.size() >= 3 && (known.starts_with(wanted) || wanted.starts_with(known))) return candidate;
  }
  return std::nullopt;
}

std::string suggestion(std::string_view word, std::span<const std::string> candidates) {
  const auto has_loose_accent = [](std::string_view text) {
    return text.find('\xCC') != std::string_view::npos;
  };
  if (has_loose_accent(word) || std::ranges::any_of(candidates, has_loose_accent)) {
    return "; the choices are " + listed(candidates) +
           ". One name has an accent stored apart from its letter; copy the name from one place to the other";
  }
  if (const auto nearest = nearest_word(word, candidates))
    return "; did you mean " + in_quotes(*nearest) + "?";
  return candidates.empty() ? "; there are none" : "; the choices are " + listed(candidates);
}

}  // namespace schedctl
