#include "plant/integrator.hpp"

#include <algorithm>
#include <cmath>

#include <cvodes/cvodes.h>
#include <fmt/format.h>
#include <idas/idas.h>
#include <nvector/nvector_serial.h>
#include <sunnonlinsol/sunnonlinsol_newton.h>

#include "plant/newton_system.hpp"
#include "plant/step_equations.hpp"

namespace schedctl {
namespace {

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

struct Integrator::Sundials {
  explicit Sundials(StepEquations step_equations);
  Sundials(const Sundials&) = delete;
  Sundials& operator=(const Sundials&) = delete;
  ~Sundials();

  bool is_dae() const { return equations.algebraic_count() > 0; }
  void set_up_cvodes();
  void set_up_idas();
  void choose_idas_tests(double duration);

  // What SUNDIALS calls. A positive flag makes it try a shorter step, and a negative one stops it.
  int evaluate(N_Vector at, N_Vector results);
  int set_newton_matrix(N_Vector at, double weight, double shift);
  void fill_newton_matrix();

  Path follow(std::span<const double> start, double duration, int samples, bool traces);
  void restart(std::span<const double> start, double duration);
  double run_to(double time, int task);
  void interpolate(double time);
  [[noreturn]] void fail() const { equations.fail(point, last_undefined); }

  StepEquations equations;
  Vector point, drift;
  Vector last_undefined;  // The point at which an equation last had no finite value.
  int undefined_points = 0;
  bool is_near_singular = false;

  double jacobian_weight = 0, diagonal_shift = 0;  // As SUNDIALS last asked for them.
  bool is_matrix_fleeting = false;  // It holds only very near the point at which it was filled.

  SUNContext context = silent_context();
  std::optional<NewtonSystem> newton;
  N_Vector values, slopes, tolerances;
  SUNNonlinearSolver iteration = nullptr;  // Of IDAS.
  void* memory = nullptr;
};

Integrator::Sundials::Sundials(StepEquations step_equations)
    : equations(std::move(step_equations)),
      newton(std::in_place, equations.expressions(), equations.columns(), equations.rate_count(), context),
      values(N_VNew_Serial(count_of(equations.expressions()), context)),
      slopes(N_VClone(values)),
      tolerances(N_VClone(values)) {
  // Fused vector operations save calls, but their loops are slower. SUNDIALS clones its vectors from this
  // one.
  constexpr int few_unknowns = 16;
  require_success(N_VEnableFusedOps_Serial(values, N_VGetLength(values) <= few_unknowns));
  N_VConst(0, values);
  N_VConst(0, slopes);
  is_dae() ? set_up_idas() : set_up_cvodes();
}

void Integrator::Sundials::set_up_idas() {
  memory = IDACreate(context);
  iteration = SUNNonlinSol_Newton(values, context);
  // f(x, z) - dx/dt, then g(x, z).
  const IDAResFn residuals_at = [](sunrealtype, N_Vector at, N_Vector slopes_at, N_Vector residuals,
                                   void* self) {
    Sundials& own = *static_cast<Sundials*>(self);
    const int flag = own.evaluate(at, residuals);
    const auto results = entries_of(residuals), given = entries_of(slopes_at);
    for (const int i : indices(own.equations.rate_count())) results[i] -= given[i];
    return flag;
  };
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
  std::ranges::fill(entries_of(tolerances).first(equations.rate_count()), 1);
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
  const CVRhsFn slopes_at = [](sunrealtype, N_Vector at, N_Vector results, void* self) {
    return static_cast<Sundials*>(self)->evaluate(at, results);
  };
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

int Integrator::Sundials::evaluate(N_Vector at, N_Vector results) {
  equations.copy_unknowns(entries_of(at), point);
  const auto found = entries_of(results);
  equations.evaluate(point, found);
  for (const int i : indices(drift)) found[i] += drift[i];
  if (!std::ranges::all_of(found, [](double value) { return std::isfinite(value); })) {
    last_undefined = point;
    return ++undefined_points < most_undefined_points ? 1 : -1;
  }
  // SUNDIALS keeps a matrix for many steps. One from the steep foot of a root would make its corrections so
  // small that they pass for converged, so there each iteration gets a matrix of its own.
  if (is_matrix_fleeting) {
    fill_newton_matrix();
    newton->factor();  // If it is singular, the next solve fails.
  }
  return 0;
}

int Integrator::Sundials::set_newton_matrix(N_Vector at, double weight, double shift) {
  equations.copy_unknowns(entries_of(at), point);
  jacobian_weight = weight;
  diagonal_shift = shift;
  fill_newton_matrix();
  return 0;
}

void Integrator::Sundials::fill_newton_matrix() {
  is_matrix_fleeting = is_near_singular || equations.is_steep_at(point);
  if (is_near_singular) equations.nudge_algebraics(point);
  newton->fill(point, jacobian_weight, diagonal_shift);
}

void Integrator::Sundials::restart(std::span<const double> start, double duration) {
  point = equations.starting_point(start);
  std::ranges::copy(equations.unknowns_at(point), entries_of(values).begin());
  std::ranges::copy(equations.tolerances(point, duration), entries_of(tolerances).begin());
  last_undefined.clear();
  undefined_points = 0;
  is_matrix_fleeting = false;
  newton->forget_pivots();
  if (is_dae()) {
    // Consistent initial values: the algebraics solve their equations, and the slopes follow from them.
    if (evaluate(values, slopes) != 0) fail();
    std::ranges::fill(entries_of(slopes).last(equations.algebraic_count()), 0);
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

Integrator::Path Integrator::Sundials::follow(std::span<const double> start, double duration, int samples,
                                              bool traces) {
  restart(start, duration);
  Path path{.states = {{start.begin(), start.begin() + equations.state_count()}}, .times = {0}};
  const auto note = [&](double time) {
    if (duration > 0) interpolate(time);  // SUNDIALS 6.6 may have returned at the stop time instead.
    equations.copy_unknowns(entries_of(values), point);
    equations.cut_to_domain(point);
    path.states.emplace_back(point.begin(), point.begin() + equations.state_count());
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
  const auto integrals = entries_of(values).first(equations.rate_count()).subspan(equations.state_count());
  path.integrals.assign(integrals.begin(), integrals.end());
  return path;
}

Integrator::Integrator(const Problem& input, const Vector& state_sizes, const std::vector<Expr>& integrands)
    : sundials_(std::make_unique<Sundials>(StepEquations(input, state_sizes, integrands))) {}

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
  sundials_->equations.require_same_solution(sundials_->point);
  sundials_->equations.jump(point, path.states.back());
  return path;
}

}  // namespace schedctl
