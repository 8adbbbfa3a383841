#include "solvers/complementary_pairs.hpp"

#include <algorithm>
#include <cmath>

#include "solvers/expression_terms.hpp"

namespace schedctl {
namespace {

constexpr double pair_zero = 1e-6;        // Of a variable's scale.
constexpr double pair_least_gain = 1e-6;  // Of the objective's scale.
constexpr int most_pivot_rounds = 4;
// Branching may solve for this many variables in all, in at most so many solves.
constexpr int branching_variables = 10000, most_branching_solves = 100;

class PairSearch {
 public:
  PairSearch(const Model& model, const Solution& relaxed,
             const std::function<SolveResult(const Model&)>& solve)
      : model_(model),
        relaxed_(relaxed),
        solve_(solve),
        solves_left_(std::min(most_branching_solves, branching_variables / count_of(model.variables()))) {}

  std::optional<SolveResult> run() && {
    if (!most_broken(relaxed_)) return std::nullopt;
    for (const Zero side : {Zero::first, Zero::second}) pivot_from(Sides(model_.pairs().size(), side));
    branch(Sides(model_.pairs().size(), Zero::neither), relaxed_);
    return std::move(best_);
  }

 private:
  enum class Zero { neither, first, second };
  using Sides = std::vector<Zero>;  // By pair: the variable that is held at 0.

  double share_of(const Solution& solution, Var variable) const {
    return solution[variable] / model_[variable].scale;
  }
  bool is_positive(const Solution& solution, Var variable) const {
    return share_of(solution, variable) > pair_zero;
  }
  double best_objective() const { return best_ ? best_->solution.value().objective : -infinity; }
  double least_gain() const { return pair_least_gain * model_.objective_scale(); }

  std::optional<int> most_broken(const Solution& solution) const {
    const auto overlap = [&](int p) {
      return std::min(share_of(solution, model_.pairs()[p].first),
                      share_of(solution, model_.pairs()[p].second));
    };
    const int worst = std::ranges::max(indices(model_.pairs()), {}, overlap);
    return overlap(worst) > pair_zero ? std::optional(worst) : std::nullopt;
  }

  // It may be impossible to hold a first variable at 0, which a solver is slow to show. So those are
  // penalised.
  std::optional<Solution> solve_with(const Sides& sides) {
    Model held = model_;
    for (const int v : indices(relaxed_.values)) held[Var{v}].start = relaxed_.values[v];
    for (const int p : indices(sides)) {
      const auto& [first, second, penalty] = model_.pairs()[p];
      if (sides[p] == Zero::first) held.add_to_objective(-penalty * first);
      if (sides[p] == Zero::second) held.tighten(second, {0, 0});
    }
    SolveResult result = solve_(held);
    if (!result.solution) return std::nullopt;
    result.solution->objective = model_.objective_at(result.solution->values);
    // Of two equal solutions the later is kept, as the multipliers of the earlier may hold a penalty.
    if (!most_broken(*result.solution) && result.solution->objective > best_objective() - least_gain())
      best_ = result;
    return result.solution;
  }

  // By variable: the objective's gain for each unit by which it rises. That holds for those that no call
  // uses.
  Vector reduced_gains(const Solution& solution) const {
    Vector gains(solution.values.size());
    for (const auto& [variable, coefficient] : model_.objective().terms) gains[variable] += coefficient;
    for (const int r : indices(model_.rows())) {
      for (const auto& [variable, coefficient] : model_.rows()[r].body.terms)
        gains[variable] -= solution.row_prices[r] * coefficient;
    }
    return gains;
  }

  // Where both variables are 0, the pair changes sides if the one that is held would gain by rising.
  Sides pivoted(Sides sides, const Solution& solution) const {
    const Vector gains = reduced_gains(solution);
    for (const int p : indices(sides)) {
      const ComplementaryPair& pair = model_.pairs()[p];
      const bool holds_first = sides[p] == Zero::first;
      const Var held = holds_first ? pair.first : pair.second, other = holds_first ? pair.second : pair.first;
      const bool would_rise = gains[held.index] * model_[held].scale > 10 * least_gain();
      if (is_positive(solution, held) || (would_rise && !is_positive(solution, other)))
        sides[p] = holds_first ? Zero::second : Zero::first;
    }
    return sides;
  }

  void pivot_from(Sides sides) {
    double before = -infinity;
    for (int round = 0; round < most_pivot_rounds; ++round) {
      const std::optional<Solution> solution = solve_with(sides);
      if (!solution || solution->objective < before + least_gain()) return;
      before = solution->objective;
      Sides next = pivoted(sides, *solution);
      if (next == sides) return;
      sides = std::move(next);
    }
  }

  void branch(Sides sides, const Solution& solution) {
    const std::optional<int> broken = most_broken(solution);
    const auto is_impossible = [&](int p) {
      return sides[p] == Zero::first && is_positive(solution, model_.pairs()[p].first);
    };
    if (!broken || std::ranges::any_of(indices(sides), is_impossible)) return;
    for (const Zero side : {Zero::second, Zero::first}) {
      if (solution.objective < best_objective() + least_gain() || solves_left_-- <= 0) return;
      sides[*broken] = side;
      if (const std::optional<Solution> child = solve_with(sides)) branch(sides, *child);
    }
  }

  const Model& model_;
  const Solution& relaxed_;
  const std::function<SolveResult(const Model&)>& solve_;
  int solves_left_;
  std::optional<SolveResult> best_;
};

}  // namespace

SolveResult keep_pairs(const Model& model, SolveResult relaxed,
                       const std::function<SolveResult(const Model&)>& solve) {
  if (model.pairs().empty() || !relaxed.solution) return relaxed;
  std::optional<SolveResult> kept = PairSearch(model, *relaxed.solution, solve).run();
  return kept ? std::move(*kept) : std::move(relaxed);
}

Model with_pairs_as_rows(Model model) {
  ExpressionTerms terms;
  const Expr product = Expr::variable(0) * Expr::variable(1);
  for (const ComplementaryPair& pair : model.pairs()) {
    Name name = model.variables()[pair.second.index].name;
    name.family += "_complementary";
    terms.require(model, name, product, {pair.first, pair.second}, {-infinity, 0},
                  model[pair.first].scale * model[pair.second].scale);
  }
  return model;
}

}  // namespace schedctl
