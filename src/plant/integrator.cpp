#include "plant/integrator.hpp"

#include <algorithm>
#include <cmath>

#include <cvodes/cvodes.h>
#include <fmt/format.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunmatrix/sunmatrix_dense.h>

#include "expr/tape.hpp"

namespace schedctl {
namespace {

constexpr double integration_tolerance = 1e-9;
constexpr long most_integration_steps = 50000;  // Between two samples.

std::span<double> entries_of(N_Vector vector) {
  return {N_VGetArrayPointer(vector), static_cast<std::size_t>(N_VGetLength(vector))};
}

// One call into CVODES that only a lack of memory or a mistake in this file can make fail.
void require_success(int flag) {
  if (flag != CV_SUCCESS) throw std::runtime_error(fmt::format("CVODES could not be set up ({})", flag));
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

// The integrals are appended to the states, so that they share the error control.
struct Integrator::Cvodes {
  Cvodes(const Problem& input, Vector state_sizes, const std::vector<Expr>& integrands);
  Cvodes(const Cvodes&) = delete;
  Cvodes& operator=(const Cvodes&) = delete;
  ~Cvodes();

  void restart(double duration);
  double run_to(double time, int task);
  [[noreturn]] void fail() const;
  void jump(std::span<const double> start, Vector& end) const;
  std::string undefined(const std::string& what, const Expr& expression, std::span<const double> at) const;
  std::string undefined_rate() const;
  static int slopes_at(sunrealtype time, N_Vector values, N_Vector slopes, void* self);

  std::vector<std::string> names;
  Vector sizes;
  std::vector<Expr> rates;  // The states' slopes, then the integrands.
  std::vector<std::pair<int, Expr>> jumps;
  Tape tape;
  Vector point, drift;
  Vector last_undefined;  // The point at which a rate last had no finite value.

  SUNContext context = silent_context();
  N_Vector values = nullptr, tolerances = nullptr;
  SUNMatrix jacobian = nullptr;
  SUNLinearSolver solver = nullptr;
  void* memory = nullptr;
};

Integrator::Cvodes::Cvodes(const Problem& input, Vector state_sizes, const std::vector<Expr>& integrands)
    : names(input.variable_names()), sizes(std::move(state_sizes)) {
  for (const int i : indices(input.plant.states)) {
    rates.push_back(input.plant.states[i].slope);
    if (const auto& next = input.plant.states[i].next) jumps.emplace_back(i, *next);
  }
  rates.insert(rates.end(), integrands.begin(), integrands.end());
  if (rates.empty()) rates.emplace_back();  // CVODES needs something to integrate.
  tape = Tape(rates);

  const int count = count_of(rates);
  values = N_VNew_Serial(count, context);
  tolerances = N_VClone(values);
  N_VConst(0, values);
  jacobian = SUNDenseMatrix(count, count, context);
  solver = SUNLinSol_Dense(values, jacobian, context);
  memory = CVodeCreate(CV_BDF, context);
  require_success(CVodeInit(memory, slopes_at, 0, values));
  require_success(CVodeSetUserData(memory, this));
  require_success(CVodeSetLinearSolver(memory, solver, jacobian));
  require_success(CVodeSetMaxNumSteps(memory, most_integration_steps));
#if SUNDIALS_VERSION_MAJOR < 7
  require_success(CVodeSetErrFile(memory, nullptr));
#endif
}

Integrator::Cvodes::~Cvodes() {
  CVodeFree(&memory);
  SUNLinSolFree(solver);
  SUNMatDestroy(jacobian);
  N_VDestroy(tolerances);
  N_VDestroy(values);
  SUNContext_Free(&context);
}

// A positive result makes CVODES try a shorter step.
int Integrator::Cvodes::slopes_at(sunrealtype /*time*/, N_Vector values, N_Vector slopes, void* self) {
  Cvodes& own = *static_cast<Cvodes*>(self);
  std::ranges::copy(entries_of(values).first(own.sizes.size()), own.point.begin());
  const auto result = entries_of(slopes);
  own.tape.evaluate(own.point, result);
  for (const int i : indices(own.drift)) result[i] += own.drift[i];
  if (std::ranges::all_of(result, [](double rate) { return std::isfinite(rate); })) return 0;
  own.last_undefined = own.point;
  return 1;
}

void Integrator::Cvodes::restart(double duration) {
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
  require_success(CVodeReInit(memory, 0, values));
  require_success(CVodeSVtolerances(memory, integration_tolerance, tolerances));
  require_success(CVodeSetStopTime(memory, duration));
}

// Returns the time reached.
double Integrator::Cvodes::run_to(double time, int task) {
  double reached = 0;
  if (CVode(memory, time, values, &reached, task) >= 0) return reached;
  fail();
}

void Integrator::Cvodes::fail() const {
  if (!last_undefined.empty()) throw IntegrationError(undefined_rate());
  std::string where;
  for (const int i : indices(sizes))
    where += fmt::format("{}{} = {:.6g}", i == 0 ? "" : ", ", names[i], entries_of(values)[i]);
  throw IntegrationError("the equations change too fast to be integrated beyond " + where);
}

void Integrator::Cvodes::jump(std::span<const double> start, Vector& end) const {
  for (const auto& [i, next] : jumps) {
    end[i] = evaluate(next, start) + (end[i] - start[i]);  // Its drift, if it has any, adds to the jump.
    if (!std::isfinite(end[i]))
      throw IntegrationError(undefined("the next value of " + names[i], next, start));
  }
}

std::string Integrator::Cvodes::undefined(const std::string& what, const Expr& expression,
                                          std::span<const double> at) const {
  std::string text = what + " has no finite value";
  const char* separator = " at ";
  for (const int v : variables_in(expression)) {
    text += fmt::format("{}{} = {:.6g}", separator, names[v], at[v]);
    separator = ", ";
  }
  return text;
}

std::string Integrator::Cvodes::undefined_rate() const {
  const Vector found = tape(last_undefined);
  int i = 0;
  while (i + 1 < count_of(found) && std::isfinite(found[i])) ++i;
  return undefined(i < count_of(sizes) ? "the equation of " + names[i] : "a cost or throughput", rates[i],
                   last_undefined);
}

Integrator::Integrator(const Problem& input, const Vector& state_sizes, const std::vector<Expr>& integrands)
    : cvodes_(std::make_unique<Cvodes>(input, state_sizes, integrands)) {}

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
  const std::size_t states = cvodes_->sizes.size();
  cvodes_->point.assign(point.begin(), point.end());
  cvodes_->drift.assign(drift.begin(), drift.end());
  cvodes_->restart(duration);
  const auto values = entries_of(cvodes_->values);
  Path path;
  const auto note = [&](double time) {
    path.states.emplace_back(values.begin(), values.begin() + states);
    path.times.push_back(time);
  };
  note(0);
  double reached = 0;
  for (int sample = 1; sample < samples; ++sample) {
    const double time = duration * (sample / (samples - 1.0));
    if (!traces && duration > 0) cvodes_->run_to(time, CV_NORMAL);
    for (long steps = 0; traces && reached < time; ++steps) {
      if (steps == most_integration_steps) cvodes_->fail();
      if (reached > path.times.back() &&
          CVodeGetDky(cvodes_->memory, reached, 0, cvodes_->values) == CV_SUCCESS)
        note(reached);
      reached = cvodes_->run_to(duration, CV_ONE_STEP);
    }
    if (traces) require_success(CVodeGetDky(cvodes_->memory, time, 0, cvodes_->values));
    note(time);
  }
  path.integrals.assign(values.begin() + states, values.end());
  cvodes_->jump(point, path.states.back());
  return path;
}

}  // namespace schedctl
