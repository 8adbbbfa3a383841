#include "search/improve/window_search.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "search/tuning.hpp"
#include "solvers/clp_problem.hpp"

namespace schedctl {

// Within a small limit on work, plunging finds solutions where CBC is still choosing its first branch.
SolveResult branch_and_bound(Model model, StagedOptions options) {
  if (options.deadline.passed()) return {};
  options.effort = options.deadline.work_left();
  const std::size_t variables = model.variables().size(), rows = model.rows().size();
  return solve_staged({std::move(model), std::vector<int>(variables), std::vector<bool>(rows)}, options);
}

double work_of_a_relaxation(const Model& model) {
  const int rows = count_of(model.rows());
  return rows * work_of_a_pivot(Pivots::dense, rows);
}

WindowSearch::WindowSearch(const Model& model, std::vector<Binary> binaries, int steps, double step_money)
    : model_(model), binaries_(std::move(binaries)), steps_(steps), step_money_(step_money) {}

void WindowSearch::start_from(const Vector& values, const Deadline& deadline) {
  static_cast<void>(improve(fixed_outside(0, 0, values), deadline));
}

void WindowSearch::search_whole(const Deadline& deadline) { note_bound(improve(model_, deadline)); }

// A window without a solution takes back the steps that were fixed last. Steps that come out whole need no
// window of their own, and after an easy window the next is twice as wide.
void WindowSearch::relax_and_fix(const Deadline& deadline) {
  int stride = this->stride(deadline);
  Vector values;
  for (int first = 0, end = 2 * stride; first >= 0 && !deadline.passed();) {
    Model model = fixed_outside(first, steps_, values);
    for (const auto& [variable, step] : binaries_) model[variable].integer = step < end;
    const SolveResult result = branch_and_bound(
        std::move(model), {.deadline = for_a_window(deadline), .gap = tuning.least_gain, .cutoff = cutoff()});
    if (first == 0) note_bound(result);
    if (!result.solution) {
      first = best_ || first == 0 ? -1 : std::max(0, first - stride);
      continue;
    }
    values = result.solution->values;
    int whole_until = steps_;
    for (const auto& [variable, step] : binaries_) {
      if (std::abs(values[variable.index] - std::round(values[variable.index])) > integer_within)
        whole_until = std::min(whole_until, step);
    }
    if (whole_until == steps_) {
      best_ = result.solution;
      return;
    }
    first = std::max(end, whole_until) - stride;
    stride = result.iterations < binaries_in(stride) ? 2 * stride : stride_after(result, stride);
    end = first + 2 * stride;
  }
}

bool WindowSearch::fix_and_optimise(double start, double enough, const Deadline& deadline) {
  int stride = this->stride(deadline);
  const int windows = (steps_ - 1) / stride;
  int first = static_cast<int>(start * windows) * stride;
  Deadline cheap = for_a_window(deadline);
  for (int fruitless = 0; best_ && !deadline.passed();) {
    const double before = best_->objective;
    const int end = std::min(steps_, first + 2 * stride);
    const SolveResult result = improve(fixed_outside(first, end, best_->values), for_a_window(deadline));
    if (end - first == steps_) {
      note_bound(result);
      break;
    }
    if (best_->objective > before) fruitless = 0, cheap = for_a_window(deadline);
    const int next = end == steps_ ? steps_ : first + stride;
    fruitless += next - first;
    first = next % steps_;
    stride = stride_after(result, stride);
    if (fruitless < steps_) continue;
    if (cheap.passed() || best_->objective >= enough) break;
    first = fruitless = 0;
    stride *= 2;
    cheap = for_a_window(deadline);
  }
  return best_ && !deadline.passed();
}

double WindowSearch::binaries_in(int stride) const { return 2.0 * stride * count_of(binaries_) / steps_; }

// A tree that has had many nodes for each binary and is still not finished is too large.
int WindowSearch::stride_after(const SolveResult& window, int stride) const {
  constexpr int many_nodes = 10;
  const double binaries = binaries_in(stride);
  const bool is_too_large =
      window.termination == Termination::iteration_limit && window.iterations > many_nodes * binaries;
  return is_too_large && binaries > tuning.fewest_binaries ? std::max(1, 2 * stride / 3) : stride;
}

Model WindowSearch::fixed_outside(int first, int end, const Vector& values) const {
  Model model = model_;
  for (const auto& [variable, step] : binaries_) {
    if (step >= first && step < end) continue;
    const double whole = std::round(values[variable.index]);
    model.tighten(variable, {whole, whole});
  }
  return model;
}

SolveResult WindowSearch::improve(Model model, const Deadline& deadline) {
  SolveResult result = branch_and_bound(std::move(model),
                                        {.deadline = deadline, .gap = tuning.least_gain, .cutoff = cutoff()});
  if (result.solution && (!best_ || result.solution->objective > best_->objective)) best_ = result.solution;
  return result;
}

double WindowSearch::cutoff() const {
  return best_ ? best_->objective + tuning.least_gain * std::max(std::abs(best_->objective), step_money_)
               : -infinity;
}

void WindowSearch::note_bound(const SolveResult& result) {
  bound_ = std::min(bound_, result.best_bound.value_or(infinity));
  is_exhausted_ = result.termination == Termination::infeasible;
}

// Half a window. Windows are wider where the work would not pay for a relaxation of each.
int WindowSearch::stride(const Deadline& deadline) const {
  const double windows = std::min(2.0 * count_of(binaries_) / tuning.binaries_in_a_window,
                                  deadline.work_left() / work_of_a_relaxation(model_));
  return std::max(1, static_cast<int>(steps_ / std::max(windows, 3.0)));
}

Deadline WindowSearch::for_a_window(const Deadline& deadline) const {
  return deadline.within_work(tuning.work_for_a_window + 2 * work_of_a_relaxation(model_));
}

}  // namespace schedctl
