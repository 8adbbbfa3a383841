#include "solvers/clp_problem.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include <fmt/format.h>
#include <ClpEventHandler.hpp>
#include <CoinError.hpp>

#include "base/progress.hpp"
#include "solvers/proof.hpp"

namespace schedctl {
namespace {

constexpr double largest_clp_number = 1e20;
constexpr double largest_scaled_cost = 1e3;  // Well above CBC's absolute tolerances on the objective.
constexpr double lp_recheck_tolerance = 1e-6;

double usable(double number, const Name& where) {
  if (!(std::abs(number) < largest_clp_number)) {
    throw std::invalid_argument(
        fmt::format("the case's numbers{} give the solver a value of {:g}, which it cannot use; look for a "
                    "price, limit or "
                    "equation that is far larger than the rest, or is undefined",
                    where.subject.empty() ? "" : " for " + where.subject, number));
  }
  return number;
}

double clp_limit(double limit, const Name& where) {
  return std::abs(limit) >= largest_clp_number ? std::copysign(COIN_DBL_MAX, limit) : usable(limit, where);
}

class CountPivots : public ClpEventHandler {
 public:
  ClpEventHandler* clone() const override { return new CountPivots(*this); }
  int event(Event what) override {
    constexpr int pivots_for_a_factorisation = 4;
    const int pivots = what == endOfIteration       ? 1
                       : what == endOfFactorization ? pivots_for_a_factorisation
                                                    : 0;
    if (pivots > 0)
      count_work(pivots * work_of_a_pivot(Pivots::sparse, model_->numberRows(), model_->getNumElements()));
    return ClpEventHandler::event(what);
  }
};

}  // namespace

double work_of_a_pivot(Pivots kind, int rows, int entries) {
  const double size = 100 + rows + entries / 6.0, row_length = 1.0 * entries / std::max(rows, 1);
  return 5e-8 * (kind == Pivots::dense ? size : std::min(size, 11 * row_length * std::sqrt(size)));
}

double ClpProblem::column_scale(int variable) const {
  const auto& column = model_.variables()[variable];
  return column.integer ? 1 : column.scale;
}

ClpProblem::ClpProblem(const Model& model) : model_(model) {
  if (!model.calls().empty()) throw std::invalid_argument("CBC cannot solve a model with nonlinear terms");
  const int columns = count_of(model.variables());
  Vector low, high, costs(columns + 1), row_low, row_high, elements;
  for (const int v : indices(columns)) {
    const auto& variable = model.variables()[v];
    low.push_back(clp_limit(variable.bounds.low / column_scale(v), variable.name));
    high.push_back(clp_limit(variable.bounds.high / column_scale(v), variable.name));
  }
  low.push_back(1);
  high.push_back(1);

  const Name objective{"objective", "the profit"};
  for (const auto& [v, gain] : model.objective().terms) costs[v] += usable(gain * column_scale(v), objective);
  double largest = 0;
  for (const double cost : costs) largest = std::max(largest, std::abs(cost));
  costs.back() = usable(model.objective().constant, objective);
  largest = std::max(largest, 1e-9 * std::abs(costs.back()));
  if (largest > 0) money_ = largest / largest_scaled_cost;
  for (double& cost : costs) cost = without_last_bits(to_cost(cost));

  std::vector<int> starts, lengths, positions;
  for (const auto& row : model.rows()) {
    starts.push_back(count_of(elements));
    lengths.push_back(count_of(row.body.terms));
    for (const auto& [v, coefficient] : row.body.terms) {
      positions.push_back(v);
      elements.push_back(usable(coefficient * column_scale(v) / row.scale, row.name));
    }
    row_low.push_back(clp_limit(row.limits.low / row.scale, row.name));
    row_high.push_back(clp_limit(row.limits.high / row.scale, row.name));
  }
  starts.push_back(count_of(elements));
  const CoinPackedMatrix matrix(false, columns + 1, count_of(lengths), count_of(elements), elements.data(),
                                positions.data(), starts.data(), lengths.data());
  solver_.messageHandler()->setLogLevel(0);
  solver_.loadProblem(matrix, low.data(), high.data(), costs.data(), row_low.data(), row_high.data());
  const CountPivots counter;
  solver_.getModelPtr()->passInEventHandler(&counter);
  for (const int v : indices(columns)) {
    if (model.variables()[v].integer) solver_.setInteger(v);
  }
}

OsiClpSolverInterface ClpProblem::for_branching() const {
  OsiClpSolverInterface solver = solver_;
  for (const int r : indices(model_.rows())) {
    const auto& row = model_.rows()[r];
    if (std::isfinite(row.limits.low) == std::isfinite(row.limits.high)) continue;
    const double sign = std::isfinite(row.limits.high) ? 1 : -1;  // Makes the row  sign * body <= limit.
    double limit = sign > 0 ? row.limits.high : -row.limits.low;
    const double excess = model_.range(sign * row.body).high - limit;
    if (excess <= 0) continue;
    for (const auto& [v, coefficient] : row.body.terms) {
      const auto& variable = model_.variables()[v];
      const bool is_binary = variable.integer && variable.bounds.low == 0 && variable.bounds.high == 1;
      if (!is_binary || std::abs(coefficient) <= 2 * excess) continue;
      if (sign * coefficient > 0) limit -= std::abs(coefficient) - excess;
      solver.modifyCoefficient(r, v, std::copysign(excess, coefficient) / row.scale);
      solver.setRowType(r, sign > 0 ? 'L' : 'G', sign * limit / row.scale, 0);
    }
  }
  return solver;
}

Solution ClpProblem::read_solution(const ClpSimplex& lp) const {
  Solution solution;
  for (const int v : indices(model_.variables())) {
    const auto& variable = model_.variables()[v];
    const double value = lp.getColSolution()[v] * column_scale(v);
    solution.values.push_back(variable.integer ? std::round(value) : value);
    solution.bound_prices.push_back(to_objective(lp.getReducedCost()[v]) / column_scale(v));
  }
  for (const int r : indices(model_.rows())) {
    solution.row_prices.push_back(to_objective(lp.getRowPrice()[r]) / model_.rows()[r].scale);
  }
  solution.objective = model_.objective_at(solution.values);
  return solution;
}

SolveResult ClpProblem::solve_fixed(std::span<const double> values, const Deadline& deadline) const {
  ClpSimplex lp(*solver_.getModelPtr());
  lp.setLogLevel(0);
  for (const int v : indices(model_.variables())) {
    if (model_.variables()[v].integer) lp.setColumnBounds(v, std::round(values[v]), std::round(values[v]));
  }
  if (std::isfinite(deadline.seconds_left()))
    lp.setMaximumWallSeconds(std::max(deadline.seconds_left(), 1.0));
  lp.setPrimalTolerance(1e-9);
  ClpSolve how;
  how.setSolveType(ClpSolve::useDual);
  how.setSpecialOption(2, 1);  // Leave SIGINT alone.
  lp.initialSolve(how);

  // Presolve and Clp's own scaling can each misjudge a nearly singular model: a failure is confirmed
  // without them, at the usual tolerance.
  const auto holds = [&] {
    return lp.isProvenOptimal() && model_.violations(read_solution(lp).values, lp_recheck_tolerance).empty();
  };
  if (!holds()) {
    lp.scaling(0);
    lp.setPrimalTolerance(1e-7);
    lp.primal();
  }
  SolveResult result{.iterations = lp.numberIterations()};
  if (holds()) {
    result.termination = Termination::optimal;
    result.solution = read_solution(lp);
  } else if (lp.isProvenPrimalInfeasible()) {
    result.termination = Termination::infeasible;
  } else if (lp.isProvenDualInfeasible()) {
    result.termination = Termination::unbounded;
  } else {
    if (lp.hitMaximumIterations()) result.termination = Termination::time_limit;
    result.violations = model_.violations(read_solution(lp).values, lp_recheck_tolerance);
    result.message = "Clp found no point that meets the model's rows";
  }
  return result;
}

void run_solver_apart(const Deadline& deadline, const std::function<std::string()>& task,
                      const std::function<void(ChildResult)>& collect) {
  const auto quiet_task = [&](int) {
    if (verbosity() != Verbosity::verbose) {
      const int nowhere = open("/dev/null", O_WRONLY);
      dup2(nowhere, STDOUT_FILENO);
      dup2(nowhere, STDERR_FILENO);
    }
    try {
      return task();
    } catch (const CoinError& error) {
      throw std::runtime_error(error.message());
    }
  };
  run_in_children(
      1, {deadline}, quiet_task, [&](int, ChildResult child) { collect(std::move(child)); }, 1);
}

}  // namespace schedctl
