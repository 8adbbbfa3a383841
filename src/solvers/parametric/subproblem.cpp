#include "solvers/parametric/subproblem.hpp"

#include <algorithm>
#include <cmath>

namespace schedctl::parametric {
namespace {

using Bounds = std::vector<Interval>;
using Kind = Programme::Kind;

constexpr double rounding_share = 1e-12;

bool is_fixed(Interval bounds) { return bounds.low == bounds.high; }

// A row's range within the bounds, and the size of its rounding error.
struct Activity {
  Interval range;
  double noise = 0;
  int open_terms = 0;
  Linear::Term last_open{};
  double fixed_part = 0;
};

Activity activity_of(const Linear& body, const Bounds& bounds) {
  Activity activity{.range = {body.constant, body.constant},
                    .noise = rounding_share * std::abs(body.constant),
                    .fixed_part = body.constant};
  for (const auto& term : body.terms) {
    const Interval span = bounds[term.variable];
    const double at_low = term.coefficient * span.low, at_high = term.coefficient * span.high;
    activity.range.low += std::min(at_low, at_high);
    activity.range.high += std::max(at_low, at_high);
    if (std::isfinite(at_low)) activity.noise += rounding_share * std::abs(at_low);
    if (is_fixed(span)) {
      activity.fixed_part += at_low;
    } else {
      ++activity.open_terms;
      activity.last_open = term;
    }
  }
  return activity;
}

// Turns each row with one open variable into its bounds. False if a row cannot hold.
bool propagate(const Programme& problem, Bounds& bounds) {
  for (bool newly_fixed = true; newly_fixed;) {
    newly_fixed = false;
    for (const Constraint& row : problem.rows) {
      const Activity now = activity_of(row.body, bounds);
      if (now.range.low > row.limits.high + now.noise || now.range.high < row.limits.low - now.noise)
        return false;
      const auto [variable, coefficient] = now.last_open;
      if (now.open_terms != 1 || problem.columns[variable].kind != Kind::continuous) continue;
      const double one = (row.limits.low - now.fixed_part) / coefficient;
      const double other = (row.limits.high - now.fixed_part) / coefficient;
      Interval& span = bounds[variable];
      span = {std::max(span.low, std::min(one, other)), std::min(span.high, std::max(one, other))};
      if (span.high - span.low > now.noise / std::abs(coefficient)) continue;
      span.high = span.low;
      newly_fixed = true;
    }
  }
  return true;
}

// The sides of rows that the bounds do not imply, each as body <= 0 or body == 0.
std::vector<Constraint> open_rows(const Programme& problem, const Bounds& bounds) {
  std::vector<Constraint> open;
  for (const auto& [body, limits] : problem.rows) {
    const Activity now = activity_of(body, bounds);
    const bool above = now.range.high > limits.high + now.noise,
               below = now.range.low < limits.low - now.noise;
    if (is_fixed(limits) && (above || below)) {
      open.push_back(body == limits.low);
      continue;
    }
    if (above) open.push_back(body <= limits.high);
    if (below) open.push_back(-body <= -limits.low);
  }
  return open;
}

// A variable that is in no row and has a linear cost rests on a bound.
void fix_idle_variables(const Programme& problem, const std::vector<Constraint>& rows, Bounds& bounds) {
  std::vector<bool> coupled(bounds.size());
  Vector slope(bounds.size());
  const auto couple = [&](const Linear& expression) {
    for (const auto& term : expression.terms) coupled[term.variable] = true;
  };
  for (const Constraint& row : rows) couple(row.body);
  for (const auto& [left, right] : problem.cost) {
    if (right.terms.empty()) {
      for (const auto& term : left.terms) slope[term.variable] += term.coefficient * right.constant;
    } else {
      couple(left);
      couple(right);
    }
  }
  for (const int j : indices(bounds)) {
    if (coupled[j] || problem.columns[j].kind != Kind::continuous) continue;
    const double best = slope[j] >= 0 ? bounds[j].low : bounds[j].high;
    if (std::isfinite(best)) bounds[j] = {best, best};
  }
}

// Writes expressions over the problem's columns as rows over [x; 1; t].
class Substitution {
 public:
  Substitution(const Programme& problem, const Bounds& bounds) : places_(bounds.size()) {
    for (const int j : indices(bounds)) {
      if (problem.columns[j].kind == Kind::parameter) continue;
      places_[j] = is_fixed(bounds[j]) ? Place{0, 0, bounds[j].low} : Place{variables_++, 1, 0};
    }
    width_ = variables_ + 1;
    for (const int j : indices(bounds)) {
      const auto [low, high] = bounds[j];
      if (problem.columns[j].kind == Kind::parameter)
        places_[j] = {width_++, (high - low) / 2, (high + low) / 2};
    }
  }

  int variables() const { return variables_; }
  int width() const { return width_; }

  Vector operator()(const Linear& expression) const {
    Vector row(width_);
    double constant = expression.constant, size = std::abs(constant);
    for (const auto& [variable, coefficient] : expression.terms) {
      const Place& place = places_[variable];
      row[place.column] += coefficient * place.scale;
      constant += coefficient * place.offset;
      size += std::abs(coefficient * place.offset);
    }
    row[variables_] = std::abs(constant) > rounding_share * size ? constant : 0;
    return row;
  }

 private:
  struct Place {
    int column;
    double scale, offset;
  };
  std::vector<Place> places_;
  int variables_ = 0, width_ = 0;
};

void add_symmetric_product(Matrix& sum, const Vector& left, const Vector& right) {
  for (const int i : indices(left)) {
    if (left[i] == 0) continue;
    for (const int j : indices(right)) {
      sum(i, j) += left[i] * right[j] / 2;
      sum(j, i) += left[i] * right[j] / 2;
    }
  }
}

Subproblem reduced(const Programme& problem, Bounds bounds) {
  std::vector<Constraint> rows = open_rows(problem, bounds);
  fix_idle_variables(problem, rows, bounds);
  for (const int j : indices(bounds)) {
    if (problem.columns[j].kind == Kind::parameter || is_fixed(bounds[j])) continue;
    if (std::isfinite(bounds[j].low)) rows.push_back(bounds[j].low <= Var{j});
    if (std::isfinite(bounds[j].high)) rows.push_back(Var{j} <= bounds[j].high);
  }
  const Substitution dense(problem, bounds);
  const int width = dense.width();
  Subproblem sub{dense.variables(), {0, width}, {0, width}, {width, width}, {0, width}};
  for (const auto& [body, limits] : rows)
    (is_fixed(limits) ? sub.equalities : sub.inequalities).add_row(dense(body));
  for (const auto& [left, right] : problem.cost) add_symmetric_product(sub.cost, dense(left), dense(right));
  for (const Linear& value : problem.output_values) sub.outputs.add_row(dense(value));
  return sub;
}

}  // namespace

void for_each_subproblem(const Programme& problem, const std::function<void(Subproblem)>& visit,
                         const std::function<void()>& pulse) {
  std::vector<Bounds> open(1);
  for (const auto& column : problem.columns) open[0].push_back(column.bounds);
  while (!open.empty()) {
    pulse();
    Bounds bounds = std::move(open.back());
    open.pop_back();
    if (!propagate(problem, bounds)) continue;
    int j = 0;
    while (j < count_of(bounds) && (problem.columns[j].kind != Kind::integer || is_fixed(bounds[j]))) ++j;
    if (j == count_of(bounds)) {
      visit(reduced(problem, std::move(bounds)));
      continue;
    }
    const auto [low, high] = bounds[j];
    open.emplace_back(bounds)[j] = {low, high - 1};
    open.emplace_back(bounds)[j] = {high, high};
  }
}

}  // namespace schedctl::parametric
