#include "solvers/milp.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>
#include <CbcEventHandler.hpp>
#include <CbcModel.hpp>
#include <CbcSolver.hpp>

#include "base/parallel.hpp"
#include "base/progress.hpp"
#include "base/time_watch.hpp"
#include "solvers/clp_problem.hpp"
#include "solvers/proof.hpp"

namespace schedctl {
namespace {

constexpr double cbc_absent = 1e49;  // CBC writes 1e50 for a value that it does not have.

// In the terms of ClpProblem: costs are minimised.
struct TreeOutcome {
  Termination termination = Termination::numerical_failure;
  std::optional<Vector> best;  // Only its integers matter.

  std::optional<double> bound;
  int nodes = 0;
};

class StopAtDeadline : public CbcEventHandler {
 public:
  explicit StopAtDeadline(const Deadline& deadline) : deadline_(deadline) {}
  CbcEventHandler* clone() const override { return new StopAtDeadline(*this); }
  CbcAction event(CbcEvent what) override { return what == node && deadline_.passed() ? stop : noAction; }
  CbcAction event(CbcEvent what, void* /*data*/) override { return event(what); }

 private:
  Deadline deadline_;
};

// Preprocessing has given false proofs and a false "infeasible" at a time limit, so it serves only as a
// second try, after CBC has crashed or returned a point that does not hold.
enum class Attempt { first, second };

std::vector<std::string> cbc_arguments(const MilpOptions& options, double cutoff, Attempt attempt) {
  std::vector<std::string> words{"cbc"};
  const auto set = [&](const char* name, const auto& value) {
    words.insert(words.end(), {name, fmt::format("{}", value)});
  };
  set("-log", verbosity() == Verbosity::verbose ? 1 : 0);
  set("-slog", 0);
  set("-preprocess", attempt == Attempt::first ? "off" : "on");
  set("-integerTolerance", attempt == Attempt::first ? 1e-7 : 1e-10);
  set("-ratioGap", options.gap / (1 + options.gap));  // CBC divides by the larger of bound and incumbent.
  if (std::isfinite(cutoff)) set("-cutoff", cutoff);
  if (options.max_nodes) set("-maxNodes", *options.max_nodes);
  if (std::isfinite(options.deadline.seconds_left())) {
    set("-timeMode", "elapsed");
    set("-seconds", std::max(options.deadline.seconds_left(), 0.01));
  }
  if (options.search != MilpOptions::Search::full) {
    set("-cuts", "off");
    set("-heuristics", "off");
  }
  if (options.search == MilpOptions::Search::quick) {
    set("-strongBranching", 0);
    set("-trustPseudoCosts", 0);
    set("-depthMiniBab", -999);  // Off: CBC cannot be stopped inside such a subtree.
  }
  words.insert(words.end(), {"-solve", "-quit"});
  return words;
}

Termination cbc_termination(const CbcModel& cbc, const MilpOptions& options, Attempt attempt) {
  if (cbc.isContinuousUnbounded() || cbc.isProvenDualInfeasible()) return Termination::unbounded;
  if (cbc.isProvenOptimal() && cbc.bestSolution() != nullptr) return Termination::optimal;
  if (cbc.isSecondsLimitReached() || options.deadline.is_out_of_time()) {
    note_lack_of_time();  // CBC may stop a little early.
    return Termination::time_limit;
  }
  if (cbc.isNodeLimitReached() || options.deadline.passed()) return Termination::iteration_limit;
  if (cbc.isProvenInfeasible() && attempt == Attempt::first) return Termination::infeasible;
  return Termination::numerical_failure;
}

// CBC can be stopped only between nodes, so under a limit on work its first LP is solved beforehand.
bool solves_root_within(OsiClpSolverInterface& solver, const Deadline& deadline) {
  if (std::isinf(deadline.work_left())) return true;
  ClpSimplex& lp = *solver.getModelPtr();
  const int usual = lp.maximumIterations();
  const double pivots =
      deadline.work_left() / work_of_a_pivot(Pivots::sparse, lp.numberRows(), lp.getNumElements());
  lp.setMaximumIterations(static_cast<int>(std::clamp(pivots, 0.0, 1e9)));
  solver.resolve();
  const bool is_cut_short = lp.isIterationLimitReached();
  lp.setMaximumIterations(usual);
  return !is_cut_short;
}

TreeOutcome run_cbc(const ClpProblem& problem, const MilpOptions& options, double cutoff, Attempt attempt) {
  OsiClpSolverInterface solver = problem.for_branching();
  if (!solves_root_within(solver, options.deadline)) return {Termination::iteration_limit};
  CbcModel cbc(solver);
  CbcSolverUsefulData data;
  data.useSignalHandler_ = false;
  CbcMain0(cbc, data);
  const StopAtDeadline handler(options.deadline);
  cbc.passInEventHandler(&handler);
  const std::vector<std::string> words = cbc_arguments(options, cutoff, attempt);
  std::vector<const char*> argv;
  for (const auto& word : words) argv.push_back(word.c_str());
  CbcMain1(
      count_of(argv), argv.data(), cbc, [](CbcModel*, int) { return 0; }, data);

  TreeOutcome outcome{.termination = cbc_termination(cbc, options, attempt), .nodes = cbc.getNodeCount()};
  if (std::abs(cbc.getBestPossibleObjValue()) < cbc_absent &&
      outcome.termination != Termination::numerical_failure) {
    outcome.bound = cbc.getBestPossibleObjValue();
  }
  if (cbc.bestSolution() != nullptr) {
    outcome.best.emplace(cbc.bestSolution(), cbc.bestSolution() + cbc.getNumCols());
  }
  return outcome;
}

SolveResult solve_as_lp(const ClpProblem& problem, const MilpOptions& options) {
  SolveResult result = problem.solve_fixed({}, options.deadline);
  if (!result.solution) return result;
  result.best_bound = result.solution->objective;
  if (result.solution->objective > options.cutoff.value_or(-infinity)) return result;
  return {.termination = Termination::infeasible};
}

// The start is kept here and passed on only as a cutoff: CBC's own MIP start can throw or mislead.
SolveResult branch_and_bound(const Model& model, const ClpProblem& problem, const MilpOptions& options,
                             Attempt attempt) {
  SolveResult result;
  double cutoff = options.cutoff.value_or(-infinity);
  if (options.start) result.solution = problem.solve_fixed(*options.start, options.deadline).solution;
  if (result.solution && result.solution->objective <= cutoff) result.solution.reset();
  if (result.solution)
    cutoff = result.solution->objective + 0.99 * options.gap * std::abs(result.solution->objective);

  const TreeOutcome tree = run_cbc(problem, options, problem.to_cost(cutoff), attempt);
  result.termination = tree.termination;
  result.iterations = tree.nodes;
  if (result.termination == Termination::unbounded) return {.termination = Termination::unbounded};
  if (result.termination == Termination::infeasible) {
    if (!result.solution) return result;
    result.termination = Termination::optimal;
    result.best_bound = cutoff;
    return result;
  }
  if (tree.bound) result.best_bound = std::max(problem.to_objective(*tree.bound), cutoff);
  // Flow can leak past a binary that is within tolerance of 0, so the search's own objective is not used.
  auto found = tree.best ? problem.solve_fixed(*tree.best, options.deadline).solution : std::nullopt;
  if (found && (!result.solution || found->objective > result.solution->objective))
    result.solution = std::move(found);
  Proof proof;
  if (result.solution) {
    proof =
        judge_bound(result.best_bound, result.solution->objective, options.gap, objective_resolution(model));
    result.best_bound = proof.bound;
  }
  if (result.termination == Termination::optimal && !proof.is_optimal) {
    result.termination = Termination::numerical_failure;
    result.message = "CBC's solution is not within the gap of its bound once its integers are rounded";
  }
  return result;
}

SolveResult attempt_in_child(const Model& model, const ClpProblem& problem, const MilpOptions& options,
                             Attempt attempt) {
  const auto task = [&] {
    const bool is_lp = std::ranges::none_of(model.variables(), &Variable::integer);
    return pack(is_lp ? solve_as_lp(problem, options) : branch_and_bound(model, problem, options, attempt));
  };
  SolveResult result{.termination = Termination::time_limit};
  run_solver_apart(options.deadline, task, [&](ChildResult child) {
    if (child.end == ChildResult::End::finished) {
      result = unpack<SolveResult>(std::move(child.bytes));
    } else if (child.end != ChildResult::End::killed) {
      result = {.termination = Termination::numerical_failure, .message = "CBC failed: " + child.bytes};
    }
  });
  return result;
}

}  // namespace

SolveResult solve_milp(const Model& model, const MilpOptions& options) {
  const ClpProblem problem(model);
  const auto crossed = [](const Interval& limits) { return limits.low > limits.high; };
  if (std::ranges::any_of(model.variables(), crossed, &Variable::bounds) ||
      std::ranges::any_of(model.rows(), crossed, &Constraint::limits)) {
    return {.termination = Termination::infeasible, .message = "a lower limit exceeds its upper limit"};
  }
  SolveResult first = attempt_in_child(model, problem, options, Attempt::first);
  if (first.termination != Termination::numerical_failure) return first;
  SolveResult second = attempt_in_child(model, problem, options, Attempt::second);
  const bool first_is_better =
      first.solution &&
      (!second.solution ||
       second.solution->objective < first.solution->objective - 1e-9 * std::abs(first.solution->objective));
  return first_is_better ? first : second;
}

}  // namespace schedctl
