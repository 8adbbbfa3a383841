#include "study/combinations.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "base/numbers.hpp"
#include "case/data/table.hpp"
#include "case/text.hpp"

namespace schedctl {
namespace {

using Words = std::vector<std::string>;

[[noreturn]] void refuse_axis(const std::string& argument, const std::string& message) {
  throw InputError({decode_source("--vary", argument), 1, 0}, "", message);
}

// At each separator outside brackets and quotation marks, so that a value may be a YAML list or map.
Words split_values(std::string_view text, char separator) {
  Words parts(1);
  int depth = 0;
  char quote = 0;
  for (const char letter : text) {
    if (quote == 0 && depth == 0 && letter == separator) {
      parts.emplace_back();
      continue;
    }
    const bool starts_text = depth > 0 || trimmed(parts.back()).empty();
    if (quote != 0) {
      if (letter == quote) quote = 0;
    } else if (letter == '"' || letter == '\'') {
      if (starts_text) quote = letter;
    } else {
      depth += static_cast<int>(std::string_view("[{(").find(letter) < 3) -
               static_cast<int>(std::string_view("]})").find(letter) < 3);
    }
    parts.back() += letter;
  }
  for (std::string& part : parts) part = std::string(trimmed(part));
  return parts;
}

// Evenly spaced values, or the text itself if it is no range.
Words expand_range(const std::string& text, const std::string& argument) {
  const Words parts = split_values(text, ':');
  const auto from = plain_number(parts[0]), to = plain_number(parts.size() > 1 ? parts[1] : "");
  if (!from || !to) return {text};
  const double count = parts.size() == 3 ? plain_number(parts[2]).value_or(0) : 0;
  if (count != std::floor(count) || count < (from == to ? 1 : 2) || count > max_sweep_points) {
    refuse_axis(argument,
                fmt::format("a range is FROM:TO:COUNT, where COUNT is the number of values, from 2 to {}",
                            max_sweep_points));
  }
  Words values;
  for (const int i : indices(static_cast<int>(count))) {
    const double value = std::lerp(*from, *to, i / std::max(count - 1, 1.0));
    values.push_back(
        fmt::format("{:.14g}", std::abs(value) < 1e-14 * std::abs(*to - *from) && i > 0 ? 0 : value));
  }
  return values;
}

}  // namespace

Axis parse_axis(const std::string& argument) {
  const std::size_t equals = argument.find('=');
  const std::string key(trimmed(std::string_view(argument).substr(0, equals)));
  if (equals == std::string::npos || key.empty())
    refuse_axis(argument, "expected KEY=A,B,C or KEY=FROM:TO:COUNT");
  Axis axis{{key}};
  for (const std::string& item : split_values(std::string_view(argument).substr(equals + 1), ',')) {
    if (item.empty()) refuse_axis(argument, "a value is missing; write null to delete the key");
    for (std::string& value : expand_range(item, argument)) axis.rows.push_back({std::move(value)});
  }
  return axis;
}

Axis read_axis(const std::string& file) {
  const CsvTable table = read_table(file);
  if (table.row_count() == 0) throw InputError({}, "--from", file + " has no combinations below its header");
  Axis axis{table.headers(), table.plain_rows()};
  // Spreadsheets leave columns with nothing in them.
  for (int c = count_of(axis.keys) - 1; c >= 0; --c) {
    if (!axis.keys[c].empty()) continue;
    axis.keys.erase(axis.keys.begin() + c);
    for (const int r : indices(axis.rows)) {
      if (!axis.rows[r][c].empty()) table.fail(table.row(r)[c], c, "this column has no key in the header");
      axis.rows[r].erase(axis.rows[r].begin() + c);
    }
  }
  return axis;
}

Combinations::Combinations(std::vector<Axis> axes) : axes_(std::move(axes)) {
  if (axes_.empty()) throw InputError({}, "", "a sweep needs --vary KEY=A,B,C or --from FILE");
  for (const Axis& axis : axes_) {
    for (const std::string& key : axis.keys) {
      if (std::ranges::count(keys_, key) > 0) throw InputError({}, key, "the key is varied twice");
      keys_.push_back(key);
    }
    if (count_ * axis.rows.size() > max_sweep_points)
      throw InputError({}, "--vary", fmt::format("a sweep may have at most {} points", max_sweep_points));
    count_ *= count_of(axis.rows);
  }
}

Words Combinations::values(int point) const {
  Words values;
  int stride = count_;
  for (const Axis& axis : axes_) {
    stride /= count_of(axis.rows);
    const Words& row = axis.rows[(point - 1) / stride % axis.rows.size()];
    values.insert(values.end(), row.begin(), row.end());
  }
  return values;
}

Words Combinations::overrides(int point) const {
  const Words given = values(point);
  Words changes;
  for (const int i : indices(keys_)) {
    if (!given[i].empty()) changes.push_back(keys_[i] + "=" + given[i]);
  }
  return changes;
}

}  // namespace schedctl
