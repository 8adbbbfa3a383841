#include "plant/integrator.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include <cvodes/cvodes.h>
#include <fmt/format.h>
#include <idas/idas.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunmatrix/sunmatrix_dense.h>

#include "expr/implicit.hpp"
#include "plant/sparse_jacobian.hpp"

namespace schedctl {
namespace {

constexpr double integration_tolerance = 1e-9;
// Of an algebraic's size: the tolerance of its iteration, and how far it may end from the solution that every
// expression takes for it.
constexpr double algebraic_tolerance = 1e-7, same_solution = 1e-3;
constexpr int most_dense_unknowns =
    30;  // Up to here, differentiating the equations costs more than it saves.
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

  void restart(double duration);
  double run_to(double time, int task);
  bool interpolate(double time);
  void require_same_solution();
  [[noreturn]] void fail() const;
  void jump(std::span<const double> start, Vector& end) const;
  std::string undefined(const std::string& what, const Expr& expression, std::span<const double> at) const;
  std::string undefined_rate() const;
  void set_up_linear_solver(const std::vector<Expr>& equations);
  void set_up_cvodes();
  void set_up_idas();
  bool is_dae() const { return !algebraics.empty(); }
  void move_to(N_Vector at);
  int flag_of(std::span<const double> result);
  static int residuals_at(sunrealtype time, N_Vector values, N_Vector slopes, N_Vector residuals, void* self);
  static int slopes_at(sunrealtype time, N_Vector values, N_Vector slopes, void* self);
  int fill_jacobian(N_Vector at, double shift, SUNMatrix matrix);

  std::vector<std::string> names;
  Vector sizes;
  std::vector<Expr> rates;  // The states' slopes, then the integrands.
  std::vector<std::pair<int, Expr>> jumps;
  Tape tape;
  std::vector<Lifted::Unknown> algebraics;
  // The rates and the residuals, over the layout and the algebraics; and the algebraics over the layout.
  Tape dae_tape, solutions;
  Vector point, drift;
  Vector last_undefined;  // The point at which a rate last had no finite value.

  SUNContext context = silent_context();
  N_Vector values = nullptr, slopes = nullptr, tolerances = nullptr;
  std::optional<SparseJacobian> sparse;
  SUNMatrix jacobian = nullptr;
  SUNLinearSolver solver = nullptr;
  void* memory = nullptr;
};

Integrator::Sundials::Sundials(const Problem& input, Vector state_sizes, const std::vector<Expr>& integrands)
    : names(input.variable_names()), sizes(std::move(state_sizes)) {
  for (const int i : indices(input.plant.states)) {
    rates.push_back(input.plant.states[i].slope);
    if (const auto& next = input.plant.states[i].next) jumps.emplace_back(i, *next);
  }
  rates.insert(rates.end(), integrands.begin(), integrands.end());
  if (rates.empty()) rates.emplace_back();  // CVODES needs something to integrate.
  tape = Tape(rates);

  std::vector<Expr> wanted = rates, equations = rates, solved;
  for (const Output& output : input.plant.outputs) {
    if (output.is_algebraic) wanted.push_back(output.value);
  }
  if (wanted.size() > rates.size()) {
    Lifted lifted = lift_implicit(wanted, count_of(names));
    algebraics = std::move(lifted.unknowns);
    equations.assign(lifted.expressions.begin(), lifted.expressions.begin() + count_of(rates));
    for (const auto& algebraic : algebraics) {
      equations.push_back(algebraic.residual);
      solved.push_back(algebraic.value);
    }
    dae_tape = Tape(equations);
    solutions = Tape(solved);
  }

  const int count = count_of(rates) + count_of(algebraics);
  values = N_VNew_Serial(count, context);
  tolerances = N_VClone(values);
  slopes = N_VClone(values);
  N_VConst(0, values);
  N_VConst(0, slopes);
  set_up_linear_solver(equations);
  is_dae() ? set_up_idas() : set_up_cvodes();
}

void Integrator::Sundials::set_up_linear_solver(const std::vector<Expr>& equations) {
  if (count_of(equations) <= most_dense_unknowns) {
    jacobian = SUNDenseMatrix(count_of(equations), count_of(equations), context);
    solver = SUNLinSol_Dense(values, jacobian, context);
    return;
  }
  std::vector<int> columns(names.size() + algebraics.size(), -1);
  std::iota(columns.begin(), columns.begin() + count_of(sizes), 0);
  std::iota(columns.begin() + count_of(names), columns.end(), count_of(rates));
  std::tie(jacobian, solver) =
      sparse.emplace(equations, columns, count_of(rates)).make_solver(values, context);
}

int Integrator::Sundials::fill_jacobian(N_Vector at, double shift, SUNMatrix matrix) {
  move_to(at);
  sparse.value().fill(point, shift, matrix);
  return 0;
}

void Integrator::Sundials::set_up_idas() {
  memory = IDACreate(context);
  require_success(IDAInit(memory, residuals_at, 0, values, slopes));
  require_success(IDASetUserData(memory, this));
  require_success(IDASetLinearSolver(memory, solver, jacobian));
  const IDALsJacFn exact = [](sunrealtype, sunrealtype weight_of_slopes, N_Vector at, N_Vector, N_Vector,
                              SUNMatrix matrix, void* self, N_Vector, N_Vector, N_Vector) {
    return static_cast<Sundials*>(self)->fill_jacobian(at, -weight_of_slopes, matrix);
  };
  if (sparse) require_success(IDASetJacFn(memory, exact));
  require_success(IDASetMaxNumSteps(memory, most_integration_steps));
  // At index 1 the algebraics are as accurate as the states, so only those choose the steps.
  N_VConst(0, tolerances);
  std::ranges::fill(entries_of(tolerances).first(rates.size()), 1);
  require_success(IDASetId(memory, tolerances));
  require_success(IDASetSuppressAlg(memory, SUNTRUE));
#if SUNDIALS_VERSION_MAJOR < 7
  require_success(IDASetErrFile(memory, nullptr));
#endif
}

void Integrator::Sundials::set_up_cvodes() {
  memory = CVodeCreate(CV_BDF, context);
  require_success(CVodeInit(memory, slopes_at, 0, values));
  require_success(CVodeSetUserData(memory, this));
  require_success(CVodeSetLinearSolver(memory, solver, jacobian));
  const CVLsJacFn exact = [](sunrealtype, N_Vector at, N_Vector, SUNMatrix matrix, void* self, N_Vector,
                             N_Vector,
                             N_Vector) { return static_cast<Sundials*>(self)->fill_jacobian(at, 0, matrix); };
  if (sparse) require_success(CVodeSetJacFn(memory, exact));
  require_success(CVodeSetMaxNumSteps(memory, most_integration_steps));
#if SUNDIALS_VERSION_MAJOR < 7
  require_success(CVodeSetErrFile(memory, nullptr));
#endif
}

Integrator::Sundials::~Sundials() {
  is_dae() ? IDAFree(&memory) : CVodeFree(&memory);
  SUNLinSolFree(solver);
  SUNMatDestroy(jacobian);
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
  return 1;
}

int Integrator::Sundials::slopes_at(sunrealtype /*time*/, N_Vector values, N_Vector slopes, void* self) {
  Sundials& own = *static_cast<Sundials*>(self);
  own.move_to(values);
  const auto result = entries_of(slopes);
  own.tape.evaluate(own.point, result);
  for (const int i : indices(own.drift)) result[i] += own.drift[i];
  return own.flag_of(result);
}

// f(x, z) - dx/dt, then g(x, z).
int Integrator::Sundials::residuals_at(sunrealtype /*time*/, N_Vector values, N_Vector slopes,
                                       N_Vector residuals, void* self) {
  Sundials& own = *static_cast<Sundials*>(self);
  own.move_to(values);
  const auto result = entries_of(residuals);
  own.dae_tape.evaluate(own.point, result);
  for (const int i : indices(own.drift)) result[i] += own.drift[i];
  for (const int i : indices(own.rates)) result[i] -= entries_of(slopes)[i];
  return own.flag_of(result);
}

void Integrator::Sundials::restart(double duration) {
  const int states = count_of(sizes);
  // An integrand that starts at 0 takes its size from a point close by.
  Vector nearby = point;
  for (const int i : indices(states)) nearby[i] += 1e-2 * sizes[i];
  const Vector here = tape(point), there = tape(nearby);
  for (const int i : indices(rates)) {
    const double rate = std::fmax(std::abs(here[i]), std::isfinite(there[i]) ? std::abs(there[i]) : 0);
    const double size = i < states ? sizes[i] : rate * duration;
    entries_of(values)[i] = i < states ? point[i] : 0;
    entries_of(tolerances)[i] = integration_tolerance * (size > 0 ? size : 1);
  }
  last_undefined.clear();
  if (is_dae()) {
    // Consistent initial values: the algebraics solve their equations, and the slopes follow from them.
    point.resize(names.size() + algebraics.size());
    solutions.evaluate(point, entries_of(values).last(algebraics.size()));
    if (flag_of(entries_of(values)) != 0) fail();
    for (const int a : indices(algebraics))
      entries_of(tolerances)[rates.size() + a] = algebraic_tolerance * algebraics[a].size;
    N_VConst(0, slopes);
    for (const int i : indices(rates)) entries_of(slopes)[i] = here[i] + (i < count_of(drift) ? drift[i] : 0);
    if (flag_of(here) != 0) fail();
    require_success(IDAReInit(memory, 0, values, slopes));
    require_success(IDASVtolerances(memory, integration_tolerance, tolerances));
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

bool Integrator::Sundials::interpolate(double time) {
  return (is_dae() ? IDAGetDky(memory, time, 0, values) : CVodeGetDky(memory, time, 0, values)) == 0;
}

// IDAS follows one solution through time. Plans and results take the one that is found from the guess.
void Integrator::Sundials::require_same_solution() {
  move_to(values);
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
  if (!last_undefined.empty() &&
      !std::ranges::all_of(tape(last_undefined), [](double rate) { return std::isfinite(rate); }))
    throw IntegrationError(undefined_rate());
  std::string where;
  for (const int i : indices(sizes))
    where += fmt::format("{}{} = {:.6g}", i == 0 ? "" : ", ", names[i], entries_of(values)[i]);
  for (const int a : indices(algebraics))
    where += fmt::format("{}{} = {:.6g}", where.empty() ? "" : ", ", algebraics[a].name,
                         entries_of(values)[rates.size() + a]);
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

std::string Integrator::Sundials::undefined_rate() const {
  const Vector found = tape(last_undefined);
  int i = 0;
  while (i + 1 < count_of(found) && std::isfinite(found[i])) ++i;
  return undefined(i < count_of(sizes) ? "the equation of " + names[i] : "a cost or throughput", rates[i],
                   last_undefined);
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
  const std::size_t states = sundials_->sizes.size();
  sundials_->point.assign(point.begin(), point.end());
  sundials_->drift.assign(drift.begin(), drift.end());
  sundials_->restart(duration);
  const auto values = entries_of(sundials_->values);
  Path path;
  const auto note = [&](double time) {
    path.states.emplace_back(values.begin(), values.begin() + states);
    path.times.push_back(time);
  };
  note(0);
  double reached = 0;
  for (int sample = 1; sample < samples; ++sample) {
    const double time = duration * (sample / (samples - 1.0));
    if (!traces && duration > 0) sundials_->run_to(time, CV_NORMAL);
    for (long steps = 0; traces && reached < time; ++steps) {
      if (steps == most_integration_steps) sundials_->fail();
      if (reached > path.times.back() && sundials_->interpolate(reached)) note(reached);
      reached = sundials_->run_to(duration, CV_ONE_STEP);
    }
    if (traces && !sundials_->interpolate(time)) sundials_->fail();
    note(time);
  }
  if (sundials_->is_dae()) sundials_->require_same_solution();
  path.integrals.assign(values.begin() + states, values.begin() + count_of(sundials_->rates));
  sundials_->jump(point, path.states.back());
  return path;
}

}  // namespace schedctl
