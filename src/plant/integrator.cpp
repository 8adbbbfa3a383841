#include "plant/integrator.hpp"

#include <algorithm>
#include <cmath>

#include <cvodes/cvodes.h>
#include <fmt/format.h>
#include <idas/idas.h>
#include <nvector/nvector_serial.h>
#include <sunnonlinsol/sunnonlinsol_newton.h>

#include "expr/implicit.hpp"
#include "plant/newton_system.hpp"
#include "plant/roots.hpp"

namespace schedctl {
namespace {

constexpr double integration_tolerance = 1e-9;
// Of an algebraic's size: its tolerance, and how far it may end from the
// solution that every expression takes for it.
constexpr double algebraic_tolerance = 1e-7, same_solution = 1e-3;
// Each failure quarters the step. A root that starts from 0 needs far more than SUNDIALS allows by default.
constexpr int most_failures_in_a_step = 40;
// After so many trial points at which the equations have no value, the path itself is leaving their domain.
constexpr int most_undefined_points = 1000;
constexpr long most_integration_steps = 50000;  // Between two samples.

std::span<double> entries_of(N_Vector vector) {
  return {N_VGetArrayPointer(vector), static_cast<std::size_t>(N_VGetLength(vector))};
}

// One call into SUNDIALS that only a lack of memory or a mistake in this file can make fail.
void require_success(int flag) {
  if (flag != CV_SUCCESS) throw std::runtime_error(fmt::format("SUNDIALS could not be set up ({})", flag));
}

SUNContext silent_context() {
  SUNContext context = nullptr;
#if SUNDIALS_VERSION_MAJOR >= 7
  require_success(SUNContext_Create(SUN_COMM_NULL, &context));
  SUNContext_ClearErrHandlers(context);
  // Warnings pass by the error handlers, to a logger that has no off switch.
  SUNLogger logger = nullptr;
  if (SUNContext_GetLogger(context, &logger) == 0 && logger != nullptr)
    SUNLogger_SetWarningFilename(logger, "/dev/null");
#else
  require_success(SUNContext_Create(nullptr, &context));
#endif
  return context;
}

}  // namespace

// The integrals are appended to the states, so that they share the error control. The algebraics follow.
struct Integrator::Sundials {
  Sundials(const Problem& input, Vector state_sizes, const std::vector<Expr>& integrands);
  Sundials(const Sundials&) = delete;
  Sundials& operator=(const Sundials&) = delete;
  ~Sundials();

  Path follow(std::span<const double> start, double duration, int samples, bool traces);
  void restart(std::span<const double> start, double duration);
  Vector rates_at(Vector& at) const;
  double run_to(double time, int task);
  void interpolate(double time);
  void cut_to_domain();
  void require_same_solution() const;
  [[noreturn]] void fail() const;
  void jump(std::span<const double> start, Vector& end) const;
  std::string undefined(const std::string& what, const Expr& expression, std::span<const double> at) const;
  void lift_algebraics(std::vector<Expr>& expressions);
  void set_up_cvodes();
  void set_up_idas();
  void choose_idas_tests(double duration);
  bool is_dae() const { return !algebraics.empty(); }
  void move_to(N_Vector at);
  int flag_of(std::span<const double> result);
  static int residuals_at(sunrealtype time, N_Vector values, N_Vector slopes, N_Vector residuals, void* self);
  static int slopes_at(sunrealtype time, N_Vector values, N_Vector slopes, void* self);
  int set_newton_matrix(N_Vector at, double weight, double shift);
  void fill_newton_matrix();
  int finish_evaluation(std::span<const double> result);

  std::vector<std::string> names;
  Vector sizes;
  std::vector<Expr> rates;  // The states' slopes, then the integrands.
  std::vector<std::pair<int, Expr>> jumps;
  std::vector<Lifted::Unknown> algebraics;
  Tape solutions;  // The algebraics, over the layout.
  Tape equations;  // The rates and then the residuals, over the layout and then the algebraics.
  Tape limits;     // Each state's min and max.
  Roots roots;

  Vector point;  // The layout, then the algebraics.
  Vector drift, held_limits;
  Vector last_undefined;  // The point at which a rate last had no finite value.
  int undefined_points = 0;
  bool is_near_singular = false;

  double jacobian_weight = 0, diagonal_shift = 0;  // As SUNDIALS last asked for them.
  bool is_matrix_fleeting = false;  // It holds only very near the point at which it was filled.

  SUNContext context = silent_context();
  N_Vector values = nullptr, slopes = nullptr, tolerances = nullptr;
  std::optional<NewtonSystem> newton;
  SUNNonlinearSolver iteration = nullptr;  // Of IDAS.
  void* memory = nullptr;
};

Integrator::Sundials::Sundials(const Problem& input, Vector state_sizes, const std::vector<Expr>& integrands)
    : names(input.variable_names()), sizes(std::move(state_sizes)) {
  std::vector<Expr> state_limits;
  for (const int i : indices(input.plant.states)) {
    const State& state = input.plant.states[i];
    rates.push_back(state.slope);
    if (state.next) jumps.emplace_back(i, *state.next);
    state_limits.insert(state_limits.end(), {state.limits.min, state.limits.max});
  }
  limits = Tape(state_limits);
  rates.insert(rates.end(), integrands.begin(), integrands.end());
  if (rates.empty()) rates.emplace_back();  // CVODES needs something to integrate.

  // The equations come first. The outputs follow, since they too need a value at every state that is
  // returned.
  std::vector<Expr> expressions = rates;
  for (const Output& output : input.plant.outputs) expressions.push_back(output.value);
  if (std::ranges::any_of(input.plant.outputs, &Output::is_algebraic)) lift_algebraics(expressions);
  const int count = count_of(rates) + count_of(algebraics);

  std::vector<int> columns(names.size() + algebraics.size(), -1);
  Vector resolutions(columns.size());
  for (const int i : indices(sizes)) {
    columns[i] = i;
    resolutions[i] = integration_tolerance * sizes[i];
  }
  for (const int a : indices(algebraics)) {
    columns[names.size() + a] = count_of(rates) + a;
    // An algebraic starts on the true root, which must be within its tolerance of the chord.
    resolutions[names.size() + a] = algebraic_tolerance / 10 * algebraics[a].size;
  }
  roots = Roots(expressions, std::move(resolutions), count_of(names));
  expressions = roots.tolerant_expressions();
  expressions.resize(count);
  equations = Tape(expressions);
  newton.emplace(expressions, columns, count_of(rates), context);

  values = N_VNew_Serial(count, context);
  tolerances = N_VClone(values);
  slopes = N_VClone(values);
  N_VConst(0, values);
  N_VConst(0, slopes);
  is_dae() ? set_up_idas() : set_up_cvodes();
}

// Makes each algebraic a variable, and puts its residual after the rates.
void Integrator::Sundials::lift_algebraics(std::vector<Expr>& expressions) {
  Lifted lifted = lift_implicit(expressions, count_of(names));
  algebraics = std::move(lifted.unknowns);
  std::vector<Expr> residuals, solved;
  for (const auto& algebraic : algebraics) {
    residuals.push_back(algebraic.residual);
    solved.push_back(algebraic.value);
  }
  solutions = Tape(solved);
  expressions = std::move(lifted.expressions);
  expressions.insert(expressions.begin() + count_of(rates), residuals.begin(), residuals.end());
}

int Integrator::Sundials::set_newton_matrix(N_Vector at, double weight, double shift) {
  move_to(at);
  jacobian_weight = weight;
  diagonal_shift = shift;
  fill_newton_matrix();
  return 0;
}

// Near a singular point the slopes are taken one tolerance away from it.
void Integrator::Sundials::fill_newton_matrix() {
  is_matrix_fleeting = is_near_singular || roots.is_steep_at(point);
  for (const int a : indices(is_near_singular ? count_of(algebraics) : 0)) {
    double& value = point[names.size() + a];
    const double tolerance = algebraic_tolerance * algebraics[a].size;
    value += value < -tolerance / 2 ? -tolerance : tolerance;
  }
  newton->fill(point, jacobian_weight, diagonal_shift);
}

void Integrator::Sundials::set_up_idas() {
  memory = IDACreate(context);
  iteration = SUNNonlinSol_Newton(values, context);
  require_success(IDAInit(memory, residuals_at, 0, values, slopes));
  require_success(IDASetUserData(memory, this));
  require_success(IDASetLinearSolver(memory, newton->solver(), newton->matrix()));
  const IDALsJacFn fill = [](sunrealtype, sunrealtype weight_of_slopes, N_Vector at, N_Vector, N_Vector,
                             SUNMatrix, void* self, N_Vector, N_Vector, N_Vector) {
    return static_cast<Sundials*>(self)->set_newton_matrix(at, 1, -weight_of_slopes);
  };
  require_success(IDASetJacFn(memory, fill));
  require_success(IDASetMaxNumSteps(memory, most_integration_steps));
  N_VConst(0, tolerances);
  std::ranges::fill(entries_of(tolerances).first(rates.size()), 1);
  require_success(IDASetId(memory, tolerances));
  require_success(IDASetMaxErrTestFails(memory, most_failures_in_a_step));
  require_success(IDASetMaxConvFails(memory, most_failures_in_a_step));
#if SUNDIALS_VERSION_MAJOR < 7
  require_success(IDASetErrFile(memory, nullptr));
#endif
}

// The algebraics are in the error test, or one that feeds no state would drift until Newton's method fails.
// Near a singular point they cannot be. Their iteration must then really converge, where IDAS would stop it
// early on the strength of its rate in earlier steps.
void Integrator::Sundials::choose_idas_tests([[maybe_unused]] double duration) {
  constexpr int most_iterations = 40;
  require_success(IDASetSuppressAlg(memory, is_near_singular));
  require_success(IDASetNonlinearSolver(memory, iteration));  // This restores its usual test.
#if SUNDIALS_VERSION_MAJOR > 6 || SUNDIALS_VERSION_MINOR >= 2
  // Steps that are lost in the rounding of time show a singular point sooner than their number does.
  require_success(IDASetMinStep(memory, is_near_singular ? 0 : 1e-15 * duration));
#endif
  if (!is_near_singular) return;
  const SUNNonlinSolConvTestFn has_converged = [](SUNNonlinearSolver, N_Vector, N_Vector correction,
                                                  sunrealtype tolerance, N_Vector weights, void*) {
    return N_VWrmsNorm(correction, weights) <= tolerance ? 0 : SUN_NLS_CONTINUE;
  };
  require_success(SUNNonlinSolSetConvTestFn(iteration, has_converged, nullptr));
  require_success(SUNNonlinSolSetMaxIters(iteration, most_iterations));
}

void Integrator::Sundials::set_up_cvodes() {
  memory = CVodeCreate(CV_BDF, context);
  require_success(CVodeInit(memory, slopes_at, 0, values));
  require_success(CVodeSetUserData(memory, this));
  require_success(CVodeSetLinearSolver(memory, newton->solver(), newton->matrix()));
  // The matrix is I - gamma J.
  const CVLsLinSysFn fill = [](sunrealtype, N_Vector at, N_Vector, SUNMatrix, int, int* is_fresh,
                               sunrealtype gamma, void* self, N_Vector, N_Vector, N_Vector) {
    *is_fresh = SUNTRUE;
    return static_cast<Sundials*>(self)->set_newton_matrix(at, -gamma, 1);
  };
  require_success(CVodeSetLinSysFn(memory, fill));
  require_success(CVodeSetMaxNumSteps(memory, most_integration_steps));
  require_success(CVodeSetMaxErrTestFails(memory, most_failures_in_a_step));
  require_success(CVodeSetMaxConvFails(memory, most_failures_in_a_step));
#if SUNDIALS_VERSION_MAJOR < 7
  require_success(CVodeSetErrFile(memory, nullptr));
#endif
}

Integrator::Sundials::~Sundials() {
  is_dae() ? IDAFree(&memory) : CVodeFree(&memory);
  SUNNonlinSolFree(iteration);
  newton.reset();
  N_VDestroy(tolerances);
  N_VDestroy(slopes);
  N_VDestroy(values);
  SUNContext_Free(&context);
}

void Integrator::Sundials::move_to(N_Vector at) {
  std::ranges::copy(entries_of(at).first(sizes.size()), point.begin());
  std::ranges::copy(entries_of(at).last(algebraics.size()), point.end() - count_of(algebraics));
}

// A positive flag makes the integrator try a shorter step.
int Integrator::Sundials::flag_of(std::span<const double> result) {
  if (std::ranges::all_of(result, [](double rate) { return std::isfinite(rate); })) return 0;
  last_undefined = point;
  return ++undefined_points < most_undefined_points ? 1 : -1;
}

// SUNDIALS keeps a matrix for many steps. One from the steep foot of a root would make its corrections so
// small that they pass for converged, so there each iteration gets a matrix of its own.
int Integrator::Sundials::finish_evaluation(std::span<const double> result) {
  const int flag = flag_of(result);
  if (flag == 0 && is_matrix_fleeting) {
    fill_newton_matrix();
    newton->factor();  // If it is singular, the next solve fails.
  }
  return flag;
}

int Integrator::Sundials::slopes_at(sunrealtype /*time*/, N_Vector values, N_Vector slopes, void* self) {
  Sundials& own = *static_cast<Sundials*>(self);
  own.move_to(values);
  const auto result = entries_of(slopes);
  own.equations.evaluate(own.point, result);
  for (const int i : indices(own.drift)) result[i] += own.drift[i];
  return own.finish_evaluation(result);
}

// f(x, z) - dx/dt, then g(x, z).
int Integrator::Sundials::residuals_at(sunrealtype /*time*/, N_Vector values, N_Vector slopes,
                                       N_Vector residuals, void* self) {
  Sundials& own = *static_cast<Sundials*>(self);
  own.move_to(values);
  const auto result = entries_of(residuals);
  own.equations.evaluate(own.point, result);
  for (const int i : indices(own.drift)) result[i] += own.drift[i];
  for (const int i : indices(own.rates)) result[i] -= entries_of(slopes)[i];
  return own.finish_evaluation(result);
}

// Solves for the point's algebraics first.
Vector Integrator::Sundials::rates_at(Vector& at) const {
  std::ranges::copy(solutions(at), at.begin() + count_of(names));
  Vector found = equations(at);
  found.resize(rates.size());
  return found;
}

void Integrator::Sundials::restart(std::span<const double> start, double duration) {
  const int states = count_of(sizes);
  point.assign(start.begin(), start.end());
  point.resize(names.size() + algebraics.size(), std::nan(""));
  held_limits = limits(point);
  cut_to_domain();
  // An integrand that starts at 0 takes its size from a point close by.
  Vector nearby = point;
  for (const int i : indices(states)) nearby[i] += 1e-2 * sizes[i];
  const Vector here = rates_at(point), there = rates_at(nearby);
  for (const int i : indices(rates)) {
    const double rate = std::fmax(std::abs(here[i]), std::isfinite(there[i]) ? std::abs(there[i]) : 0);
    const double size = i < states ? sizes[i] : rate * duration;
    entries_of(values)[i] = i < states ? point[i] : 0;
    entries_of(tolerances)[i] = integration_tolerance * (size > 0 ? size : 1);
  }
  last_undefined.clear();
  undefined_points = 0;
  is_matrix_fleeting = false;
  newton->forget_pivots();
  if (is_dae()) {
    // Consistent initial values: the algebraics solve their equations, and the slopes follow from them.
    for (const int a : indices(algebraics)) {
      entries_of(values)[rates.size() + a] = point[names.size() + a];
      entries_of(tolerances)[rates.size() + a] = algebraic_tolerance * algebraics[a].size;
    }
    if (flag_of(entries_of(values)) != 0 || flag_of(here) != 0) fail();
    N_VConst(0, slopes);
    for (const int i : indices(rates)) entries_of(slopes)[i] = here[i] + (i < count_of(drift) ? drift[i] : 0);
    require_success(IDAReInit(memory, 0, values, slopes));
    require_success(IDASVtolerances(memory, integration_tolerance, tolerances));
    choose_idas_tests(duration);
    require_success(IDASetStopTime(memory, duration));
    return;
  }
  require_success(CVodeReInit(memory, 0, values));
  require_success(CVodeSVtolerances(memory, integration_tolerance, tolerances));
  require_success(CVodeSetStopTime(memory, duration));
}

// Returns the time reached.
double Integrator::Sundials::run_to(double time, int task) {
  double reached = 0;
  static_assert(CV_NORMAL == IDA_NORMAL && CV_ONE_STEP == IDA_ONE_STEP);
  const int flag = is_dae() ? IDASolve(memory, time, &reached, values, slopes, task)
                            : CVode(memory, time, values, &reached, task);
  if (flag < 0) fail();
  return reached;
}

void Integrator::Sundials::interpolate(double time) {
  if ((is_dae() ? IDAGetDky(memory, time, 0, values) : CVodeGetDky(memory, time, 0, values)) != 0) fail();
}

// A state that only the integrator's error has taken past a limit, or out of a root's domain, is on its edge.
void Integrator::Sundials::cut_to_domain() {
  for (const int i : indices(sizes)) {
    const double cut = std::min(std::max(point[i], held_limits[2 * i]), held_limits[2 * i + 1]);
    if (std::abs(cut - point[i]) <= edge_tolerances * integration_tolerance * sizes[i]) point[i] = cut;
  }
  roots.move_into_domain(point);
}

// IDAS follows one solution through time. Plans and results take the one that is found from the guess.
void Integrator::Sundials::require_same_solution() const {
  const Vector found = solutions(point);
  for (const int a : indices(algebraics)) {
    const double followed = point[names.size() + a];
    if (std::abs(followed - found[a]) <= same_solution * (algebraics[a].size + std::abs(followed))) continue;
    throw IntegrationError(explain_unsolved(algebraics[a].value, point, names)
                               .value_or(fmt::format("the algebraic equations have several solutions: {0} "
                                                     "moves to {1:.6g}, but its guess leads to {2:.6g}; "
                                                     "give {0} an `initial` nearer the one that is meant",
                                                     algebraics[a].name, followed, found[a])));
  }
}

void Integrator::Sundials::fail() const {
  for (const auto& algebraic : algebraics) {
    if (const auto unsolved =
            explain_unsolved(algebraic.value, last_undefined.empty() ? point : last_undefined, names))
      throw IntegrationError(*unsolved);
  }
  if (!last_undefined.empty()) {
    const Vector found = Tape(rates)(last_undefined);
    for (const int i : indices(found)) {
      if (std::isfinite(found[i])) continue;
      throw IntegrationError(
          undefined(i < count_of(sizes) ? "the equation of " + names[i] : "a cost or throughput", rates[i],
                    last_undefined));
    }
  }
  std::string where;
  for (const int i : indices(sizes))
    where += fmt::format("{}{} = {:.6g}", i == 0 ? "" : ", ", names[i], point[i]);
  for (const int a : indices(algebraics))
    where +=
        fmt::format("{}{} = {:.6g}", where.empty() ? "" : ", ", algebraics[a].name, point[names.size() + a]);
  throw IntegrationError(
      (is_dae() ? "the equations change too fast, or the algebraic ones lose their solution, beyond "
                : "the equations change too fast to be integrated beyond ") +
      where);
}

void Integrator::Sundials::jump(std::span<const double> start, Vector& end) const {
  for (const auto& [i, next] : jumps) {
    end[i] = evaluate(next, start) + (end[i] - start[i]);  // Its drift, if it has any, adds to the jump.
    if (!std::isfinite(end[i]))
      throw IntegrationError(undefined("the next value of " + names[i], next, start));
  }
}

std::string Integrator::Sundials::undefined(const std::string& what, const Expr& expression,
                                            std::span<const double> at) const {
  std::string text = what + " has no finite value";
  const char* separator = " at ";
  for (const int v : variables_in(expression)) {
    text += fmt::format("{}{} = {:.6g}", separator, names[v], at[v]);
    separator = ", ";
  }
  return text;
}

Integrator::Path Integrator::Sundials::follow(std::span<const double> start, double duration, int samples,
                                              bool traces) {
  restart(start, duration);
  Path path{.states = {{start.begin(), start.begin() + count_of(sizes)}}, .times = {0}};
  const auto note = [&](double time) {
    if (duration > 0) interpolate(time);  // SUNDIALS 6.6 may have returned at the stop time instead.
    move_to(values);
    cut_to_domain();
    path.states.emplace_back(point.begin(), point.begin() + count_of(sizes));
    path.times.push_back(time);
  };
  double reached = 0;
  for (int sample = 1; sample < samples; ++sample) {
    const double time = duration * (sample / (samples - 1.0));
    if (!traces && reached < time) reached = run_to(time, CV_NORMAL);
    for (long steps = 0; traces && reached < time; ++steps) {
      if (steps == most_integration_steps) fail();
      if (reached > path.times.back()) note(reached);
      reached = run_to(duration, CV_ONE_STEP);
    }
    note(time);
  }
  const auto integrals = entries_of(values).first(rates.size()).subspan(sizes.size());
  path.integrals.assign(integrals.begin(), integrals.end());
  return path;
}

Integrator::Integrator(const Problem& input, const Vector& state_sizes, const std::vector<Expr>& integrands)
    : sundials_(std::make_unique<Sundials>(input, state_sizes, integrands)) {}

Integrator::~Integrator() = default;

Integrator::Path Integrator::advance(std::span<const double> point, double duration, int samples,
                                     std::span<const double> drift) {
  return integrate(point, duration, samples, drift, false);
}

Integrator::Path Integrator::trace(std::span<const double> point, double duration, int samples,
                                   std::span<const double> drift) {
  return integrate(point, duration, samples, drift, true);
}

Integrator::Path Integrator::integrate(std::span<const double> point, double duration, int samples,
                                       std::span<const double> drift, bool traces) {
  sundials_->drift.assign(drift.begin(), drift.end());
  const auto follow = [&](bool is_near_singular) {
    sundials_->is_near_singular = is_near_singular;
    return sundials_->follow(point, duration, samples, traces);
  };
  Path path;
  try {
    path = follow(false);
  } catch (const IntegrationError&) {
    // A flow F with  F |F| = dp  moves infinitely fast as dp passes 0, and no step passes its error test. So
    // the second try tests only the states, and solves for the algebraics by the full Newton method.
    if (!sundials_->is_dae()) throw;
    path = follow(true);
  }
  if (sundials_->is_dae()) sundials_->require_same_solution();
  sundials_->jump(point, path.states.back());
  return path;
}

}  // namespace schedctl
