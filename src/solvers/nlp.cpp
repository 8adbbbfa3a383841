#include "solvers/nlp.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <stdexcept>
#include <utility>

#include <IpIpoptApplication.hpp>
#include <IpTNLP.hpp>

#include "base/progress.hpp"
#include "expr/corners.hpp"
#include "solvers/complementary_pairs.hpp"
#include "solvers/ldl/ipopt_hook.hpp"
#include "solvers/scaled_problem.hpp"

namespace schedctl {
namespace {

using Ipopt::Index;

// A scaled row or bound may be broken by this much, or by 100 times the solve's tolerance.
constexpr double nlp_feasibility = 1e-6;

class IpoptProblem : public Ipopt::TNLP {
 public:
  IpoptProblem(const Model& model, const NlpOptions& options)
      : model_(model), options_(options), problem_(model) {}

  const std::optional<Solution>& last_point() const { return last_point_; }
  const std::string& last_undefined() const { return problem_.last_undefined(); }
  int iterations() const { return iterations_; }

  bool get_nlp_info(Index& n, Index& m, Index& jacobian_size, Index& hessian_size,
                    IndexStyleEnum& style) override {
    n = count_of(model_.variables());
    m = count_of(model_.rows());
    jacobian_size = count_of(problem_.jacobian_positions());
    hessian_size = count_of(problem_.hessian_positions());
    style = C_STYLE;
    return true;
  }

  bool get_bounds_info(Index n, double* z_low, double* z_high, Index m, double* g_low,
                       double* g_high) override {
    for (const int v : indices(n)) {
      const auto& variable = model_.variables()[v];
      z_low[v] = variable.bounds.low / variable.scale;
      z_high[v] = variable.bounds.high / variable.scale;
    }
    for (const int r : indices(m)) {
      const auto& row = model_.rows()[r];
      g_low[r] = row.limits.low / row.scale;
      g_high[r] = row.limits.high / row.scale;
    }
    return true;
  }

  bool get_starting_point(Index n, bool /*wants_z*/, double* z, bool wants_bound_prices, double* low_prices,
                          double* high_prices, Index m, bool wants_multipliers,
                          double* multipliers) override {
    const Solution* warm = options_.warm_start;
    for (const int v : indices(n)) {
      const auto& variable = model_.variables()[v];
      z[v] = (warm ? warm->values[v] : variable.start) / variable.scale;
      if (!warm || !wants_bound_prices) continue;
      const double price = warm->bound_prices[v] * variable.scale / model_.objective_scale();
      low_prices[v] = std::max(-price, 0.0);
      high_prices[v] = std::max(price, 0.0);
    }
    for (const int r : indices(warm && wants_multipliers ? m : 0)) {
      multipliers[r] = warm->row_prices[r] * model_.rows()[r].scale / model_.objective_scale();
    }
    return true;
  }

  bool eval_f(Index n, const double* z, bool is_new, double& f) override {
    return at(n, z, is_new).objective(f);
  }

  bool eval_grad_f(Index n, const double* z, bool is_new, double* gradient) override {
    return at(n, z, is_new).objective_gradient({gradient, gradient + n});
  }

  bool eval_g(Index n, const double* z, bool is_new, Index m, double* g) override {
    return at(n, z, is_new).rows({g, g + m});
  }

  bool eval_jac_g(Index n, const double* z, bool is_new, Index /*m*/, Index size, Index* rows, Index* columns,
                  double* entries) override {
    if (entries == nullptr) return describe(problem_.jacobian_positions(), rows, columns);
    return at(n, z, is_new).jacobian({entries, entries + size});
  }

  bool eval_h(Index n, const double* z, bool is_new, double objective_factor, Index m,
              const double* multipliers, bool /*new_multipliers*/, Index size, Index* rows, Index* columns,
              double* entries) override {
    if (entries == nullptr) return describe(problem_.hessian_positions(), rows, columns);
    return at(n, z, is_new)
        .hessian(objective_factor, {multipliers, multipliers + m}, {entries, entries + size});
  }

  bool intermediate_callback(Ipopt::AlgorithmMode, Index iteration, double, double, double, double, double,
                             double, double, double, Index, const Ipopt::IpoptData*,
                             Ipopt::IpoptCalculatedQuantities*) override {
    iterations_ = iteration;
    // Fitted to Ipopt's times: a fixed part, and a part for the nonzeros of the KKT matrix.
    count_work(1e-4 + 5e-7 * (count_of(model_.variables()) + count_of(problem_.jacobian_positions()) +
                              count_of(problem_.hessian_positions())));
    return !options_.deadline || !options_.deadline->passed();
  }

  // Bound prices come from stationarity, since Ipopt gives none for fixed variables.
  void finalize_solution(Ipopt::SolverReturn, Index n, const double* z, const double*, const double*, Index m,
                         const double*, const double* multipliers, double, const Ipopt::IpoptData*,
                         Ipopt::IpoptCalculatedQuantities*) override {
    Solution point{.values = at(n, z, true).unscaled_point(), .bound_prices = Vector(n)};
    Vector entries(problem_.jacobian_positions().size());
    if (problem_.objective_gradient(point.bound_prices) && problem_.jacobian(entries)) {
      for (const int e : indices(entries)) {
        const auto [row, column] = problem_.jacobian_positions()[e];
        point.bound_prices[column] += multipliers[row] * entries[e];
      }
    }
    for (const int v : indices(n)) {
      const auto& variable = model_.variables()[v];
      point.bound_prices[v] *= -model_.objective_scale() / variable.scale;
      point.values[v] = std::clamp(point.values[v], variable.bounds.low, variable.bounds.high);
    }
    for (const int r : indices(m)) {
      point.row_prices.push_back(multipliers[r] * model_.objective_scale() / model_.rows()[r].scale);
    }
    point.objective = model_.objective_at(point.values);
    last_point_ = std::move(point);
  }

 private:
  ScaledProblem& at(Index n, const double* z, bool is_new) {
    if (is_new || !has_point_) problem_.move_to({z, z + n});
    has_point_ = true;
    return problem_;
  }

  static bool describe(const std::vector<ScaledProblem::Position>& positions, Index* rows, Index* columns) {
    for (const int e : indices(positions)) {
      rows[e] = positions[e].row;
      columns[e] = positions[e].column;
    }
    return true;
  }

  const Model& model_;
  const NlpOptions& options_;
  ScaledProblem problem_;
  bool has_point_ = false;
  int iterations_ = 0;
  std::optional<Solution> last_point_;
};

class StandardErrorJournal : public Ipopt::Journal {
 public:
  StandardErrorJournal() : Journal("stderr", Ipopt::J_ITERSUMMARY) {}

 protected:
  void PrintImpl(Ipopt::EJournalCategory, Ipopt::EJournalLevel, const char* text) override {
    std::fputs(text, stderr);
  }
  void PrintfImpl(Ipopt::EJournalCategory, Ipopt::EJournalLevel, const char* format,
                  va_list values) override {
    std::vfprintf(stderr, format, values);
  }
  void FlushBufferImpl() override {}
};

// Registering Ipopt's options takes as long as a small solve, so it is done once.
Ipopt::SmartPtr<Ipopt::IpoptApplication> new_ipopt() {
  static const auto registered = Ipopt::IpoptApplication(false).RegOptions();
  const Ipopt::SmartPtr<Ipopt::Journalist> journalist = new Ipopt::Journalist;
  if (verbosity() == Verbosity::verbose) journalist->AddJournal(new StandardErrorJournal);
  return new Ipopt::IpoptApplication(registered, new Ipopt::OptionsList(registered, journalist), journalist);
}

void configure_ipopt(Ipopt::OptionsList& list, const NlpOptions& options) {
  bool accepted = true;
  const auto number = [&](const char* name, double value) { accepted &= list.SetNumericValue(name, value); };
  const auto whole = [&](const char* name, int value) { accepted &= list.SetIntegerValue(name, value); };
  const auto word = [&](const char* name, const char* value) {
    accepted &= list.SetStringValue(name, value);
  };

  word("sb", "yes");
  word("nlp_scaling_method", "none");
  word("honor_original_bounds", "yes");
  number("bound_relax_factor", 1e-10);
  number("tol", options.tolerance);
  number("constr_viol_tol", std::max(options.tolerance, 1e-9));
  number("acceptable_tol", std::max(100 * options.tolerance, 1e-6));
  number("acceptable_constr_viol_tol", std::max(options.tolerance, nlp_feasibility / 10));
  whole("acceptable_iter", 8);
  whole("max_iter", options.max_iterations);
  if (options.gives_up_soon) whole("max_resto_iter", 0);
  if (LdlForIpopt::available()) {
    word("linear_solver", "ma27");
    word("linear_system_scaling", "none");
    number("ma27_pivtol", 1e-6);
    number("ma27_pivtolmax", 0.1);
  } else {
    whole("mumps_pivot_order", 6);  // QAMD is repeatable, and copes with the dense rows of totals.
  }
  whole("min_refinement_steps", 0);

  number("mu_init", options.barrier);
  const double push = std::min(options.barrier, 1e-2);
  for (const char* name : {"bound_push", "bound_frac", "slack_bound_push", "slack_bound_frac",
                           "warm_start_bound_push", "warm_start_bound_frac", "warm_start_slack_bound_push",
                           "warm_start_slack_bound_frac", "warm_start_mult_bound_push"}) {
    number(name, push);
  }
  if (options.barrier < 1e-2) word("bound_mult_init_method", "mu-based");
  if (options.warm_start != nullptr) word("warm_start_init_point", "yes");
  if (!accepted) throw std::runtime_error("this version of Ipopt refuses an option that schedctl sets");
}

std::pair<Termination, const char*> interpret_ipopt(Ipopt::ApplicationReturnStatus status) {
  switch (status) {
    case Ipopt::Solve_Succeeded:
    case Ipopt::Feasible_Point_Found:
      return {Termination::locally_optimal, "converged"};
    case Ipopt::Solved_To_Acceptable_Level:
    case Ipopt::Search_Direction_Becomes_Too_Small:
      return {Termination::reduced_accuracy, "converged to reduced accuracy"};
    case Ipopt::Infeasible_Problem_Detected:
      return {Termination::locally_infeasible, "found no feasible point nearby"};
    case Ipopt::Diverging_Iterates:
      return {Termination::unbounded, "diverged"};
    case Ipopt::User_Requested_Stop:
      return {Termination::time_limit, "was stopped"};
    case Ipopt::Maximum_Iterations_Exceeded:
      return {Termination::iteration_limit, "reached its iteration limit"};
    case Ipopt::Not_Enough_Degrees_Of_Freedom:
      return {Termination::numerical_failure, "has more equations than variables"};
    case Ipopt::Invalid_Number_Detected:
      return {Termination::numerical_failure, "met a value that is not a number"};
    default:
      return {Termination::numerical_failure, "failed to converge"};
  }
}

// Ipopt gives no point back for crossed limits.
std::vector<Violation> crossed_limits(const Model& model) {
  std::vector<Violation> crossed;
  for (const auto& variable : model.variables()) {
    if (variable.integer)
      throw std::logic_error("Ipopt cannot solve for the integer " + variable.name.text());
    const auto [low, high] = variable.bounds;
    if (low > high) crossed.push_back({variable.name.text(), (low - high) / variable.scale});
  }
  for (const auto& row : model.rows()) {
    const auto [low, high] = row.limits;
    if (low > high) crossed.push_back({row.name.text(), (low - high) / row.scale});
  }
  return crossed;
}

SolveResult solve_smooth(const Model& model, const NlpOptions& options) {
  if (auto crossed = crossed_limits(model); !crossed.empty()) {
    return {.termination = Termination::infeasible,
            .violations = std::move(crossed),
            .message = "limits contradict each other"};
  }
  if (options.deadline && options.deadline->passed())
    return {.termination = Termination::time_limit, .message = "Ipopt was stopped"};

  const LdlForIpopt linear_solver;
  const Ipopt::SmartPtr<Ipopt::IpoptApplication> ipopt = new_ipopt();
  configure_ipopt(*ipopt->Options(), options);
  // The empty name keeps Ipopt from reading an ipopt.opt in the working directory.
  if (ipopt->Initialize(std::string()) != Ipopt::Solve_Succeeded)
    throw std::runtime_error("Ipopt did not start");

  auto* problem = new IpoptProblem(model, options);
  const Ipopt::SmartPtr<Ipopt::TNLP> owner = problem;
  const auto [termination, outcome] = interpret_ipopt(ipopt->OptimizeTNLP(owner));
  SolveResult result{.termination = termination,
                     .message = std::string("Ipopt ") + outcome,
                     .iterations = problem->iterations()};
  if (const auto& point = problem->last_point()) {
    if (options.last_point != nullptr) *options.last_point = point;
    result.violations = model.violations(point->values, std::max(nlp_feasibility, 100 * options.tolerance));
    if (result.violations.empty() && termination != Termination::unbounded) result.solution = point;
  }
  if (!result.solution) {
    if (termination == Termination::locally_optimal || termination == Termination::reduced_accuracy) {
      result.termination = Termination::numerical_failure;
    }
    if (!problem->last_undefined().empty())
      result.message += "; " + problem->last_undefined() + " was not finite";
  }
  return result;
}

// Continuation in the width of the rounding. Near a corner the solution moves in proportion to that width,
// and Newton's method converges only from within it, so each start is extrapolated from the two solutions
// before.
SolveResult solve_rounded(const Model& model, const NlpOptions& options) {
  constexpr std::array shares{widest_rounding, 5e-3, 1e-3, 2e-4, 2e-5, 2e-6};
  constexpr int first_narrow = 3;  // A wide rounding can make a problem infeasible that is not.
  constexpr double warm_barrier = 1e-7;
  SolveResult best;
  NlpOptions own = options;
  Solution start;
  int iterations = 0;
  const int first = options.warm_start != nullptr || options.keeps_sides ? first_narrow - 1 : 0;
  for (int stage = first; stage < count_of(shares); ++stage) {
    SolveResult result = solve_smooth(model.rounded(shares.at(stage)), own);
    iterations += result.iterations;
    if (!result.solution && best.solution) {
      best.termination =
          result.termination == Termination::time_limit ? result.termination : Termination::reduced_accuracy;
      break;
    }
    const std::optional<Solution> before = std::exchange(best, std::move(result)).solution;
    if (!best.solution) {
      if (stage > first) break;
      stage = first_narrow - 1;
      continue;
    }
    Solution& found = *best.solution;
    const double rounded_objective = std::exchange(found.objective, model.objective_at(found.values));
    const double tolerance = std::max(nlp_feasibility, 100 * options.tolerance);
    const bool fits = std::abs(found.objective - rounded_objective) <=
                          10 * tolerance * std::max(std::abs(found.objective), model.objective_scale()) &&
                      model.violations(found.values, tolerance).empty();
    if (fits || stage + 1 == count_of(shares)) break;
    start = found;
    for (const int v : indices(before ? count_of(start.values) : 0)) {
      start.values[v] += (found.values[v] - before.value().values[v]) *
                         (shares.at(stage + 1) - shares.at(stage)) /
                         (shares.at(stage) - shares.at(stage - 1));
    }
    own.warm_start = &start;
    own.barrier = std::min(options.barrier, warm_barrier);
  }
  best.iterations = iterations;
  return best;
}

}  // namespace

SolveResult solve_nlp(const Model& model, const NlpOptions& options) {
  const auto solve = model.has_corners() ? solve_rounded : solve_smooth;
  NlpOptions on_a_side = options;
  on_a_side.barrier = std::max(options.barrier, 1e-3);
  on_a_side.warm_start = nullptr;
  on_a_side.last_point = nullptr;
  SolveResult result =
      keep_pairs(model, solve(model, options), [&](const Model& held) { return solve(held, on_a_side); });
  if (options.last_point != nullptr && result.solution && !model.pairs().empty())
    *options.last_point = result.solution;
  return result;
}

}  // namespace schedctl
