#include "solvers/parametric/tableau.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <tuple>

namespace schedctl::parametric {
namespace {

constexpr long double cancelled_share = 1e-11L;

template <class Test>
std::vector<int> indices_where(int count, const Test& test) {
  std::vector<int> found;
  for (const int i : indices(count)) {
    if (test(i)) found.push_back(i);
  }
  return found;
}

}  // namespace

Tableau::Tableau(int rows, int pairs, int parameters)
    : rows_(rows), width_(pairs + 1 + parameters), entries_(rows * width_), basis_(pairs) {}

// The variables and the equalities' multipliers start as pairs too, whose z is free and whose w is 0.
std::optional<Tableau> Tableau::of(const Subproblem& problem) {
  const int n = problem.variables, tail = problem.cost.columns() - n;
  const int free = n + problem.equalities.rows(), size = free + problem.inequalities.rows();
  Tableau whole(size, size, tail - 1);
  for (const int i : indices(size)) {
    const auto row = i < n      ? problem.cost.row(i)
                     : i < free ? problem.equalities.row(i - n)
                                : problem.inequalities.row(i - free);
    const double weight = i < n ? 2 : -1;
    for (const int j : indices(row)) whole.at(i, j < n ? j : size + j - n) = weight * row[j];
    for (const int j : indices(i < n ? 0 : n)) whole.at(j, i) = row[j];
  }
  const auto still_free = [&] { return indices_where(free, [&](int i) { return !whole.basis_[i]; }); };
  while (whole.flip_best(still_free(), still_free())) {
  }
  const auto bounded = indices_where(size, [&](int i) { return i >= free; });
  while (whole.flip_best(still_free(), bounded)) {
  }
  for (const int idle : still_free()) {
    for (const int j : indices(tail)) {
      if (whole.at(idle, size + j) != 0) return std::nullopt;
    }
  }
  return whole.without_free_pairs(n, free);
}

Tableau Tableau::without_free_pairs(int variables, int free) const {
  const int left = pairs() - free;
  Tableau rest(left + variables, left, width_ - pairs() - 1);
  for (const int i : indices(rest.rows_)) {
    if (i >= left && !basis_[i - left]) continue;  // A variable that nothing depends on is 0.
    for (const int j : indices(rest.width_)) rest.at(i, j) = at(i < left ? free + i : i - left, free + j);
  }
  return rest;
}

void Tableau::pivot(int row, int column) {
  Entry* const lead = &at(row, 0);
  const Entry inverse = 1 / lead[column];
  lead[column] = -1;
  std::vector<int> used;
  used.reserve(width_);
  for (int j = 0; j < width_; ++j) {
    lead[j] *= -inverse;
    if (lead[j] != 0) used.push_back(j);
  }
  for (int i = 0; i < rows_; ++i) {
    Entry* const other = &at(i, 0);
    const Entry factor = other[column];
    if (i == row || factor == 0) continue;
    other[column] = 0;
    for (const int j : used) {
      const Entry sum = other[j] + factor * lead[j];
      other[j] = std::abs(sum) > cancelled_share * std::abs(other[j]) ? sum : 0;
    }
  }
}

void Tableau::flip(int pair) {
  pivot(pair, pair);
  basis_[pair].flip();
}

void Tableau::flip_both(int one, int other) {
  pivot(one, other);
  pivot(other, one);
  for (const int j : indices(width_)) std::swap(at(one, j), at(other, j));
  for (const int i : indices(rows_)) std::swap(at(i, one), at(i, other));
  basis_[one].flip();
  basis_[other].flip();
}

// Flips one of the wanted pairs, alone or with a partner, by the largest pivot. False if there is none.
bool Tableau::flip_best(const std::vector<int>& wanted, const std::vector<int>& partners) {
  Entry largest = 0;
  int one = -1, other = -1;
  for (const int i : wanted) {
    if (at(i, i) > largest) std::tie(largest, one, other) = std::tuple(at(i, i), i, i);
    for (const int j : partners) {
      // In a semidefinite matrix, entries of opposite signs make a block that can be inverted.
      if (at(i, j) * at(j, i) >= 0) continue;
      const Entry size = std::min(std::abs(at(i, j)), std::abs(at(j, i)));
      if (size > largest) std::tie(largest, one, other) = std::tuple(size, i, j);
    }
  }
  if (one < 0) return false;
  one == other ? flip(one) : flip_both(one, other);
  return true;
}

Tableau Tableau::with_basis(const Basis& wanted) const {
  Tableau moved = *this;
  for (;;) {
    const auto pending = indices_where(pairs(), [&](int i) { return moved.basis_[i] != wanted[i]; });
    if (pending.empty()) return moved;
    if (!moved.flip_best(pending, pending))
      throw std::runtime_error("a region of a map is too ill-conditioned");
  }
}

bool Tableau::is_negative(int pair, const Vector& point) const {
  Entry value = at(pair, pairs());
  for (const int j : indices(point)) value += at(pair, pairs() + 1 + j) * point[j];
  for (int j = 0; value == 0 && j < pairs(); ++j) value = basis_[j] ? -at(pair, j) : j == pair ? 1 : 0;
  return value < 0;
}

std::optional<HalfSpace> Tableau::move_to(const Vector& point) {
  for (int pivots = 0; pivots < 1000 * (pairs() + 1); ++pivots) {
    int row = 0, column = 0;
    while (row < pairs() && !is_negative(row, point)) ++row;
    if (row == pairs()) return std::nullopt;
    if (at(row, row) > 0) {
      flip(row);
      continue;
    }
    while (column < pairs() && !(at(row, column) > 0 && at(column, row) < 0)) ++column;
    if (column == pairs()) return row_as_side(row);
    flip_both(row, column);
  }
  throw std::runtime_error("the search for a region of a map did not converge");
}

HalfSpace Tableau::row_as_side(int pair) const {
  HalfSpace side{static_cast<double>(-at(pair, pairs())), Vector(width_ - pairs() - 1)};
  for (const int j : indices(side.normal)) side.normal[j] = static_cast<double>(-at(pair, pairs() + 1 + j));
  side.normalise();
  return side;
}

std::optional<HalfSpace> Tableau::side(int pair) const {
  HalfSpace found = row_as_side(pair);
  return found.highest_in_box() > 1e-10 ? std::optional(std::move(found)) : std::nullopt;
}

Matrix Tableau::solution() const {
  Matrix law(rows_ - pairs(), width_ - pairs());
  for (const int i : indices(law.rows())) {
    for (const int j : indices(law.columns())) law(i, j) = static_cast<double>(at(pairs() + i, pairs() + j));
  }
  return law;
}

}  // namespace schedctl::parametric
