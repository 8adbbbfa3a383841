#include "search/forward/vector_integrator.hpp"

#include <map>
#include <utility>

#include "base/work.hpp"
#include "expr/derivatives.hpp"
#include "plant/linearisation.hpp"

namespace schedctl {
namespace {

constexpr int lanes = VectorTape::lanes;
constexpr double least_size = 0.02;          // A state's size is its value plus this share of its scale.
constexpr double integral_tolerance = 1e-3;  // Of what a step adds at the present rate plus a typical one.
constexpr int most_substeps = 150;  // More mean that the path has run away, or left the equations' domain.
constexpr double work_of_a_value = 2e-9;  // To move it into a lane or out of one.

// The left operand where the test is negative, and otherwise the right one, as also where the test is NaN.
Expr choose(const Expr& test, const Expr& if_negative, const Expr& otherwise) {
  return Expr::apply(Op::if_negative, if_negative, test) + Expr::apply(Op::unless_negative, otherwise, test);
}

Expr finite_or_zero(const Expr& value) { return choose(value * value - 1e300, value, 0); }

// From the start to where the parabola through three evenly spaced values turns, or else to one of its ends.
Expr rise_to_turn(const Expr& start, const Expr& middle, const Expr& end) {
  const Expr bend = 2 * (start + end) - 4 * middle, slope = end - start - bend,
             time = max(0, min(1, slope / (-2 * bend)));
  return finite_or_zero(time * (slope + bend * time));
}

// LU factors of a sparse matrix of expressions, without pivoting: a substep that meets a small pivot is
// rejected, and a shorter one has a heavier diagonal.
class SymbolicLu {
 public:
  explicit SymbolicLu(std::vector<std::map<int, Expr>> rows) : rows_(std::move(rows)) {
    for (const int i : indices(rows_)) {
      for (auto entry = rows_[i].begin(); entry->first < i; ++entry) {
        const auto& above = rows_[entry->first];
        entry->second = entry->second * above.at(entry->first);
        for (auto right = above.upper_bound(entry->first); right != above.end(); ++right)
          rows_[i][right->first] = rows_[i][right->first] - entry->second * right->second;
      }
      rows_[i][i] = 1 / rows_[i][i];
    }
  }

  std::vector<Expr> solve(std::vector<Expr> x) const {
    for (const int i : indices(x)) {
      for (auto entry = rows_[i].begin(); entry->first < i; ++entry)
        x[i] = x[i] - entry->second * x[entry->first];
    }
    for (const int i : indices(x) | std::views::reverse) {
      for (auto entry = rows_[i].upper_bound(i); entry != rows_[i].end(); ++entry)
        x[i] = x[i] - entry->second * x[entry->first];
      x[i] = x[i] * rows_[i].at(i);
    }
    return x;
  }

 private:
  std::vector<std::map<int, Expr>>
      rows_;  // L below the diagonal, U above, and on it the pivots' reciprocals.
};

std::vector<int> states_behind(const Problem& problem, const std::vector<Expr>& expressions) {
  std::set<int> found;
  for (const Expr& expression : expressions) found.merge(variables_behind(problem, expression));
  return {found.begin(), found.lower_bound(problem.layout().states)};
}

// Those with the fewest links to others come first, which keeps the LU factors sparse.
std::vector<int> states_that(bool jump, const Problem& problem, std::vector<int> states) {
  std::erase_if(states, [&](int i) { return problem.plant.states[i].next.has_value() != jump; });
  std::map<int, int> links;
  for (const int i : states) {
    for (const int other : variables_in(problem.plant.states[i].slope)) ++links[i], ++links[other];
  }
  std::ranges::stable_sort(states, {}, [&](int i) { return links[i]; });
  return states;
}

std::vector<Expr> next_values(const Setting& setting, const std::vector<int>& jumping) {
  std::vector<Expr> values;
  for (const int i : jumping)
    values.push_back(setting.input.plant.states[i].next.value() +
                     setting.now.drift[i] * setting.input.time.step);
  return values;
}

}  // namespace

VectorIntegrator::VectorIntegrator(const Setting& setting, const std::vector<Expr>& integrands,
                                   const std::vector<Expr>& watched, double tolerance)
    : setting_(setting),
      states_(count_of(setting.now.state)),
      integrands_(count_of(integrands)),
      watched_(count_of(watched)),
      layout_(setting.input.layout().size()),
      followed_(states_behind(setting.input, stacked(integrands, watched))),
      flowing_(states_that(false, setting.input, followed_)),
      jumping_(states_that(true, setting.input, followed_)),
      substep_(substep(integrands, watched, tolerance), layout_ + integrands_ + 2 * watched_ + 2),
      jumps_(next_values(setting, jumping_), layout_),
      at_end_(watched, layout_) {}

// Its variables are the layout, then the integrals, lowest and highest values so far, the time left and h. It
// gives the flowing states, then new values for all those after the layout.
std::vector<Expr> VectorIntegrator::substep(const std::vector<Expr>& integrands,
                                            const std::vector<Expr>& watched, double tolerance) const {
  const int n = count_of(flowing_);
  const Expr left = Expr::variable(layout_ + integrands_ + 2 * watched_),
             h = Expr::variable(layout_ + integrands_ + 2 * watched_ + 1), per_h = 1 / h;
  std::vector<Expr> x, slopes;
  for (const int i : flowing_) {
    x.push_back(Expr::variable(i));
    slopes.push_back(setting_.input.plant.states[i].slope + setting_.now.drift[i]);
  }
  x = stacked(x, variables_from(layout_, integrands_));
  slopes = stacked(slopes, integrands);

  std::vector<std::map<int, Expr>> matrix(x.size());
  for (const int row : indices(x)) {
    matrix[row][row] = 2 * per_h;
    for (const auto& [variable, slope] : gradient(slopes[row])) {
      const int column = std::ranges::find(flowing_, variable) - flowing_.begin();
      if (column < n) matrix[row][column] = matrix[row][column] - finite_or_zero(slope);
    }
  }
  const SymbolicLu lu(std::move(matrix));
  const auto each = [&](const auto& term) {
    std::vector<Expr> terms;
    for (const int i : indices(x)) terms.push_back(term(i));
    return terms;
  };
  const auto at = [&](const std::vector<Expr>& stage, const std::vector<Expr>& expressions) {
    std::vector<Expr> point = variables_from(0, states_);
    for (const int i : indices(n)) point[flowing_[i]] = stage[i];
    return substitute(expressions, point);
  };
  const auto k1 = lu.solve(slopes);
  const auto k2 = lu.solve(each([&](int i) { return slopes[i] + 4 * per_h * k1[i]; }));
  const auto x3 = each([&](int i) { return x[i] + 2 * k1[i]; }), f3 = at(x3, slopes);
  const auto k3 = lu.solve(each([&](int i) { return f3[i] + per_h * (k1[i] - k2[i]); }));
  const auto x4 = each([&](int i) { return x3[i] + k3[i]; }), f4 = at(x4, slopes);
  const auto k4 = lu.solve(each([&](int i) { return f4[i] + per_h * (k1[i] - k2[i] - 8.0 / 3 * k3[i]); }));

  Expr error;  // Squared, in tolerances.
  for (const int i : indices(n)) {
    const Expr size = max(x[i], -x[i]) + least_size * setting_.scales.states[flowing_[i]];
    error = max(error, pow(k4[i] / (tolerance * size), 2));
  }
  // A throughput may have no value where its product is not made.
  for (int i = n; i < count_of(x); ++i) {
    const double typical = i == n ? setting_.scales.money_rate : setting_.scales.throughput;
    const Expr size = (max(slopes[i], -slopes[i]) + typical) * setting_.input.time.step;
    error = max(error, finite_or_zero(pow(k4[i] / (integral_tolerance * size), 2)));
  }
  std::vector<Expr> after = each([&](int i) { return choose(error - 1, x4[i] + k4[i], x[i]); });
  // Hermite's cubic puts the middle h (f at the start - f at the end) / 8 off the chord. The LU factors damp
  // that for a stiff state, whose slope at the start says nothing of the rest.
  const auto k_end = lu.solve(f4);
  const auto middle = each([&](int i) { return (x[i] + x4[i] + k4[i]) / 2 + (k1[i] - k_end[i]) / 4; });
  const auto in_middle = at(middle, watched), at_end = at(after, watched);
  const bool looks_inside = setting_.input.rules.on_spec == OnSpec::throughout;
  for (const int w : indices(2 * watched_)) {
    const int v = w % watched_;
    const Op op = w < watched_ ? Op::min : Op::max;
    const Expr so_far = Expr::variable(layout_ + integrands_ + w),
               turn = watched[v] + choose(error - 1, rise_to_turn(watched[v], in_middle[v], at_end[v]), 0);
    after.push_back(looks_inside ? Expr::apply(op, Expr::apply(op, so_far, watched[v]), turn) : so_far);
  }
  after.push_back(left - choose(error - 1, h, 0));
  // The usual control of the step's size: h grows as the cube root of the error falls, within bounds.
  const Expr growth = max(0.15, min(5, finite_or_zero(0.85 * pow(error + 1e-12, -1.0 / 6))));
  after.push_back(min(after.back(), h * growth));
  return after;
}

void VectorIntegrator::advance(int k, const Matrix& starts, Matrix& results) {
  const int first = results.rows();
  results.resize_rows(starts.rows());
  for (int v = starts.columns(); v < layout_; ++v) {
    for (VectorTape* tape : {&substep_, &jumps_, &at_end_}) tape->variable(v).fill(setting_.point(k)[v]);
  }
  follow_slopes(starts, results, first);
  apply_at_edges(starts, results, first);
  count_work(3 * work_of_a_value * (starts.rows() - first) * (starts.columns() + columns()));
}

// A lane that has reached the step's end takes the next start.
void VectorIntegrator::follow_slopes(const Matrix& starts, Matrix& results, int first) {
  const int n = count_of(flowing_), carried = integrands_ + 2 * watched_;
  const double step = setting_.input.time.step;
  auto &left = substep_.variable(layout_ + carried), &h = substep_.variable(layout_ + carried + 1);
  std::array<int, lanes> row_of{}, substeps{};
  row_of.fill(-1);
  for (int next = first, finished = first; finished < starts.rows();) {
    for (int lane = 0; lane < lanes && next < starts.rows(); ++lane) {
      if (row_of[lane] >= 0) continue;
      for (const int v : indices(starts.columns())) substep_.variable(v)[lane] = starts(next, v);
      for (const int c : indices(carried))
        substep_.variable(layout_ + c)[lane] = c < integrands_              ? 0
                                               : c < integrands_ + watched_ ? infinity
                                                                            : -infinity;
      left[lane] = h[lane] = step;
      substeps[lane] = 0;
      row_of[lane] = next++;
    }
    substep_.evaluate(std::min(lanes, starts.rows() - first));
    for (const int o : indices(n + carried + 2))
      substep_.variable(o < n ? flowing_[o] : layout_ + o - n) = substep_.output(o);
    for (const int lane : indices(lanes)) {
      if (row_of[lane] < 0 || (left[lane] > 0 && ++substeps[lane] < most_substeps)) continue;
      const std::span<double> result = results.row(row_of[lane]);
      std::ranges::copy(starts.row(std::exchange(row_of[lane], -1)).first(states_), result.begin());
      for (const int i : flowing_) result[i] = substep_.variable(i)[lane];
      for (const int c : indices(carried)) result[states_ + c] = substep_.variable(layout_ + c)[lane];
      if (left[lane] > 0) result[integral(0)] = std::numeric_limits<double>::quiet_NaN();
      h[lane] = step;
      ++finished;
    }
  }
}

// The jumps, which are worked out at the step's start, and then the watched values at its end.
void VectorIntegrator::apply_at_edges(const Matrix& starts, Matrix& results, int first) {
  for (; first < starts.rows(); first += lanes) {
    const int used = std::min(lanes, starts.rows() - first);
    for (const int v : indices(starts.columns())) {
      for (const int lane : indices(used)) {
        jumps_.variable(v)[lane] = starts(first + lane, v);
        at_end_.variable(v)[lane] = v < states_ ? results(first + lane, v) : starts(first + lane, v);
      }
    }
    jumps_.evaluate(used);
    for (const int j : indices(jumping_)) at_end_.variable(jumping_[j]) = jumps_.output(j);
    at_end_.evaluate(used);
    for (const int lane : indices(used)) {
      const std::span<double> result = results.row(first + lane);
      for (const int j : indices(jumping_)) result[jumping_[j]] = jumps_.output(j)[lane];
      for (const int w : indices(watched_)) {
        const double value = result[last(w)] = at_end_.output(w)[lane];
        result[lowest(w)] = compute(Op::min, result[lowest(w)], value);
        result[highest(w)] = compute(Op::max, result[highest(w)], value);
      }
    }
  }
}

}  // namespace schedctl
