#include "solvers/ldl/sparse_ldl.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace schedctl {

SparseLdl::SparseLdl(int size, std::span<const int> rows, std::span<const int> columns)
    : fronts_(build_assembly_tree(size, rows, columns)), place_of_(size) {}

std::optional<int> SparseLdl::factor(std::span<const double> values, double threshold) {
  columns_.clear();
  multipliers_.clear();
  remainders_.clear();
  stacked_variables_.clear();
  stacked_values_.clear();
  negative_ = 0;
  for (const Front& front : fronts_) {
    const int candidates = assemble(front, values);
    // Each elimination changes the others' entries, so a candidate that failed gets another turn.
    for (bool found = true; found;) {
      found = false;
      for (int a = 0; a < count_of(alive_) && alive_[a] < candidates;) {
        if (try_pivot(alive_[a], candidates, threshold)) {
          found = true;
        } else {
          ++a;
        }
      }
    }
    const bool is_root = front.pivots == count_of(front.variables);
    if (is_root && !alive_.empty()) return std::nullopt;
    if (!is_root) pass_on(candidates);
  }
  return negative_;
}

// Returns how many of the front's variables, all at its start, may be eliminated in it.
int SparseLdl::assemble(const Front& front, std::span<const double> values) {
  const auto children = std::span(remainders_).last(front.children);
  variables_.clear();
  auto stacked = stacked_variables_.end();
  for (const Remainder& child : std::views::reverse(children)) {
    stacked -= child.size;
    variables_.insert(variables_.end(), stacked, stacked + child.delayed);
  }
  const int delayed = count_of(variables_);
  variables_.insert(variables_.end(), front.variables.begin(), front.variables.end());
  const int size = count_of(variables_);
  for (int place = 0; place < size; ++place) place_of_[variables_[place]] = place;
  alive_.resize(size);
  std::iota(alive_.begin(), alive_.end(), 0);
  dense_.assign(size * size, 0);

  for (const auto& [source, row, column] : front.entries) {
    at(delayed + row, delayed + column) += values[source];
    if (row != column) at(delayed + column, delayed + row) += values[source];
  }
  for (int child = 0; child < front.children; ++child) {
    const int count = remainders_.back().size;
    const auto places = std::span(stacked_variables_).last(count);
    for (int& variable : places) variable = place_of_[variable];
    const double* value = std::span(stacked_values_).last(count * count).data();
    for (const int row : places) {
      double* const line = &at(row, 0);
      for (const int column : places) line[column] += *value++;
    }
    remainders_.pop_back();
    stacked_variables_.resize(stacked_variables_.size() - count);
    stacked_values_.resize(stacked_values_.size() - count * count);
  }
  return delayed + front.pivots;
}

// Takes p alone if its diagonal is large enough; otherwise with the candidate it is most strongly tied to.
bool SparseLdl::try_pivot(int p, int candidates, double threshold) {
  constexpr double negligible = 1e-40;
  const double* const line = &at(p, 0);
  double largest = 0, strongest = 0;
  int q = -1;
  for (const int place : alive_) {
    const double size = place == p ? 0 : std::abs(line[place]);
    largest = std::max(largest, size);
    if (place < candidates && size > strongest) strongest = size, q = place;
  }
  if (std::abs(line[p]) > std::max(threshold * largest, negligible)) {
    eliminate(p);
    return true;
  }
  if (q < 0) return false;

  double rest_p = 0, rest_q = 0;
  for (const int place : alive_) {
    if (place == p || place == q) continue;
    rest_p = std::max(rest_p, std::abs(line[place]));
    rest_q = std::max(rest_q, std::abs(at(q, place)));
  }
  const double determinant = std::abs(line[p] * at(q, q) - strongest * strongest);
  const double growth = std::max(std::abs(at(q, q)) * rest_p + strongest * rest_q,
                                 strongest * rest_p + std::abs(line[p]) * rest_q);
  if (!(determinant > std::max({threshold * growth, 1e-8 * strongest * strongest, negligible}))) return false;
  eliminate(p, q);
  return true;
}

// With C the pivot's columns:  L = C inverse(D),  and the rest of the front loses  L C'.
void SparseLdl::eliminate(int p) {
  std::erase(alive_, p);
  gather(p, p);
  const double inverse = 1 / at(p, p);
  negative_ += inverse < 0 ? 1 : 0;
  for (const Gathered& entry : gathered_) {
    const double multiplier = inverse * entry.first;
    double* const line = &at(entry.place, 0);
    for (const Gathered& other : gathered_) line[other.place] -= multiplier * other.first;
    multipliers_.push_back({variables_[entry.place], multiplier});
  }
  columns_.push_back({variables_[p], variables_[p], inverse, 0, count_of(multipliers_)});
}

void SparseLdl::eliminate(int p, int q) {
  std::erase_if(alive_, [&](int place) { return place == p || place == q; });
  gather(p, q);
  const double determinant = at(p, p) * at(q, q) - at(p, q) * at(p, q);
  negative_ += determinant < 0 ? 1 : at(p, p) < 0 ? 2 : 0;
  const double pp = at(q, q) / determinant, pq = -at(p, q) / determinant, qq = at(p, p) / determinant;
  for (const auto& [place, first, second] : gathered_) {
    const double by_first = pp * first + pq * second, by_second = pq * first + qq * second;
    double* const line = &at(place, 0);
    for (const Gathered& other : gathered_)
      line[other.place] -= by_first * other.first + by_second * other.second;
    multipliers_.push_back({variables_[place], by_first});
  }
  columns_.push_back({variables_[p], variables_[q], pp, pq, count_of(multipliers_)});
  for (const auto& [place, first, second] : gathered_)
    multipliers_.push_back({variables_[place], pq * first + qq * second});
  columns_.push_back({variables_[q], variables_[p], qq, pq, count_of(multipliers_)});
}

// Without a branch, because the zeros fall in no pattern that a processor could predict.
void SparseLdl::gather(int p, int q) {
  const double *const first = &at(p, 0), *const second = &at(q, 0);
  if (gather_space_.size() <= alive_.size()) gather_space_.resize(2 * alive_.size() + 1);
  Gathered* next = gather_space_.data();
  for (const int place : alive_) {
    *next = {place, first[place], second[place]};
    next += std::abs(first[place]) + std::abs(second[place]) > 0 ? 1 : 0;
  }
  gathered_ = {gather_space_.data(), next};
}

void SparseLdl::pass_on(int candidates) {
  const int size = count_of(alive_);
  remainders_.push_back(
      {size, static_cast<int>(std::ranges::lower_bound(alive_, candidates) - alive_.begin())});
  stacked_values_.resize(stacked_values_.size() + size * size);
  double* value = std::span(stacked_values_).last(size * size).data();
  for (const int row : alive_) {
    stacked_variables_.push_back(variables_[row]);
    const double* const line = &at(row, 0);
    for (const int column : alive_) *value++ = line[column];
  }
}

void SparseLdl::solve(std::span<double> x) const {
  int entry = 0;
  for (const Column& column : columns_) {
    const double pivot = x[column.variable];
    for (; entry < column.end; ++entry) x[multipliers_[entry].variable] -= multipliers_[entry].value * pivot;
  }
  const Vector forward(x.begin(), x.end());
  for (int c = count_of(columns_) - 1; c >= 0; --c) {
    const Column& column = columns_[c];
    double value = column.own * forward[column.variable] + column.other * forward[column.partner];
    for (entry = c == 0 ? 0 : columns_[c - 1].end; entry < column.end; ++entry)
      value -= multipliers_[entry].value * x[multipliers_[entry].variable];
    x[column.variable] = value;
  }
}

}  // namespace schedctl
