#include "solvers/staged/sparse_milp.hpp"

#include <algorithm>
#include <cmath>
#include <deque>

namespace schedctl {
namespace {

constexpr double broken_beyond =
    1e-6;  // Above Clp's tolerance, so that no row is called broken that Clp would accept.
constexpr double one_value_within = 1e-10;  // Far below it, so that fixing a column changes no solution.

bool is_fixed(Interval bounds) { return bounds.low >= bounds.high; }

Interval term_range(const Linear::Term& term, const std::vector<Interval>& bounds) {
  const auto [low, high] = bounds[term.variable];
  return term.coefficient > 0 ? Interval{term.coefficient * low, term.coefficient * high}
                              : Interval{term.coefficient * high, term.coefficient * low};
}

// A sum from which a term can be taken again, even an infinite one.
struct OneSidedSum {
  double unbounded, finite = 0;
  int infinite = 0;

  void add(double term) { std::isfinite(term) ? finite += term : ++infinite; }
  double total() const { return infinite > 0 ? unbounded : finite; }
  double without(double term) const {
    if (!std::isfinite(term)) return infinite > 1 ? unbounded : finite;
    return total() - term;
  }
};

// Moves fixed terms into the limits, and drops the limits that the bounds imply.
void simplify_rows(SparseMilp& milp, const std::vector<Interval>& bounds) {
  for (auto& [terms, limits, is_cut, origin] : milp.rows) {
    double fixed = 0;
    Interval rest{0, 0};
    std::erase_if(terms, [&](const Linear::Term& term) {
      const auto [low, high] = term_range(term, bounds);
      if (!is_fixed(bounds[term.variable])) {
        rest = {rest.low + low, rest.high + high};
        return false;
      }
      fixed += low;
      return true;
    });
    const double slack = terms.size() < 2 ? broken_beyond : one_value_within;
    limits = {rest.low >= limits.low - fixed - slack ? -infinity : limits.low - fixed,
              rest.high <= limits.high - fixed + slack ? infinity : limits.high - fixed};
  }
  std::erase_if(milp.rows,
                [](const auto& row) { return std::isinf(row.limits.low) && std::isinf(row.limits.high); });
}

// Dual fixing: a column that neither its cost nor any row keeps from one of its bounds may as well be there.
bool fix_unopposed_columns(const SparseMilp& milp, std::vector<Interval>& bounds) {
  std::vector<bool> held_up(bounds.size()), held_down(bounds.size());
  for (const auto& row : milp.rows) {
    for (const auto& [column, coefficient] : row.terms) {
      if (std::isfinite(row.limits.low)) (coefficient > 0 ? held_up : held_down)[column] = true;
      if (std::isfinite(row.limits.high)) (coefficient > 0 ? held_down : held_up)[column] = true;
    }
  }
  bool any = false;
  for (const int c : indices(bounds)) {
    auto& [low, high] = bounds[c];
    if (low >= high) continue;
    if (!held_up[c] && milp.columns[c].cost >= 0 && std::isfinite(low)) high = low;
    if (!held_down[c] && milp.columns[c].cost <= 0 && std::isfinite(high)) low = high;
    any = any || low >= high;
  }
  return any;
}

}  // namespace

std::vector<Interval> SparseMilp::bounds() const {
  std::vector<Interval> all;
  for (const Column& column : columns) all.push_back(column.bounds);
  return all;
}

std::vector<std::vector<int>> SparseMilp::rows_by_column() const {
  std::vector<std::vector<int>> found(columns.size());
  for (const int r : indices(rows)) {
    for (const auto& term : rows[r].terms) found[term.variable].push_back(r);
  }
  return found;
}

// For  low <= a x + rest <= high,  the bounds of the rest give  low - max rest <= a x <= high - min rest.
bool Propagator::tighten(const SparseMilp::Row& row, std::vector<Interval>& bounds,
                         std::vector<int>& changed) const {
  OneSidedSum least{-infinity}, most{infinity};
  int open = 0;
  for (const auto& term : row.terms) {
    const auto [low, high] = term_range(term, bounds);
    least.add(low);
    most.add(high);
    open += is_fixed(bounds[term.variable]) ? 0 : 1;
  }
  if (least.total() > row.limits.high + broken_beyond || most.total() < row.limits.low - broken_beyond)
    return false;
  for (const auto& term : row.terms) {
    Interval& own = bounds[term.variable];
    if (is_fixed(own)) continue;
    const bool is_integer = milp_.columns[term.variable].rank.has_value();
    const double slack = is_integer ? broken_beyond : 0;
    const Interval part = term_range(term, bounds);
    Interval implied{(row.limits.low - slack - most.without(part.high)) / term.coefficient,
                     (row.limits.high + slack - least.without(part.low)) / term.coefficient};
    if (term.coefficient < 0) std::swap(implied.low, implied.high);
    if (is_integer) implied = {std::ceil(implied.low), std::floor(implied.high)};
    if (is_integer && std::max(implied.low, own.low) > std::min(implied.high, own.high)) return false;
    implied = {std::clamp(implied.low, own.low, own.high), std::clamp(implied.high, own.low, own.high)};
    if (implied.high - implied.low < one_value_within) implied.high = implied.low;
    if (!is_integer && open > 1 && !is_fixed(implied)) continue;
    if (!is_fixed(implied) && implied.low <= own.low + one_value_within &&
        implied.high >= own.high - one_value_within)
      continue;
    own = implied;
    changed.push_back(term.variable);
  }
  return true;
}

bool Propagator::propagate(std::vector<Interval>& bounds, std::optional<int> changed) const {
  std::deque<int> queue;
  std::vector<bool> queued(milp_.rows.size());
  const auto visit = [&](int row) {
    if (!queued[row]) queue.push_back(row);
    queued[row] = true;
  };
  if (changed) std::ranges::for_each(rows_of_[*changed], visit);
  if (!changed) std::ranges::for_each(indices(queued), visit);
  for (std::vector<int> columns; !queue.empty(); columns.clear()) {
    const int row = queue.front();
    queue.pop_front();
    queued[row] = false;
    if (!tighten(milp_.rows[row], bounds, columns)) return false;
    for (const int column : columns) std::ranges::for_each(rows_of_[column], visit);
  }
  return true;
}

std::optional<SparseMilp> presolve(SparseMilp milp, std::vector<Interval> bounds) {
  if (std::ranges::any_of(bounds, [](Interval range) { return range.low > range.high; })) return std::nullopt;
  do {
    if (!Propagator(milp).propagate(bounds)) return std::nullopt;
    simplify_rows(milp, bounds);
  } while (fix_unopposed_columns(milp, bounds));

  std::vector<int> places;
  std::vector<SparseMilp::Column> kept;
  for (const int c : indices(bounds)) {
    SparseMilp::Column& column = milp.columns[c];
    column.bounds = bounds[c];
    places.push_back(count_of(kept));
    if (!is_fixed(bounds[c])) {
      kept.push_back(column);
      continue;
    }
    milp.constant += column.cost * bounds[c].low;
    milp.removed.emplace_back(column.origin, bounds[c].low);
  }
  milp.columns = std::move(kept);
  for (auto& row : milp.rows) {
    for (auto& term : row.terms) term.variable = places[term.variable];
  }
  return milp;
}

}  // namespace schedctl
