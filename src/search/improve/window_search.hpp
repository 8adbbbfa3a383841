// Branch and bound on a model whose binaries belong to steps of time: on the whole horizon, or in one window
// of steps after another. A window's tree is small, so it is often finished where the whole one would find
// nothing.
#pragma once

#include "solvers/staged/staged.hpp"

namespace schedctl {

// With the work that is left of the options' deadline.
SolveResult branch_and_bound(Model model, StagedOptions options);

// About what it takes to solve the model's relaxation from scratch.
double work_of_a_relaxation(const Model& model);

class WindowSearch {
 public:
  struct Binary {
    Var variable;
    int step;
  };

  // The model must outlive this. Integers that are not among `binaries` are free in every window.
  WindowSearch(const Model& model, std::vector<Binary> binaries, int steps, double step_money);

  const std::optional<Solution>& best() const { return best_; }
  // On every solution.
  double bound() const { return bound_; }
  bool is_proven() const { return is_exhausted_ || bound_ <= cutoff(); }

  // With every binary at its place in `values`.
  void start_from(const Vector& values, const Deadline& deadline);
  void search_whole(const Deadline& deadline);
  // Builds a solution from the first step on. Binaries before the window are fixed, and those after it may be
  // fractions. The first half of each window is then fixed too.
  void relax_and_fix(const Deadline& deadline);
  // Improves the best solution with the binaries outside each window fixed. It starts that share of the way
  // through the horizon. True once a whole sweep has gained nothing. While the objective is under `enough`,
  // windows double for as long as such a sweep costs less than one window may.
  bool fix_and_optimise(double start, double enough, const Deadline& deadline);

 private:
  Model fixed_outside(int first, int end, const Vector& values) const;
  SolveResult improve(Model model, const Deadline& deadline);
  double cutoff() const;
  void note_bound(const SolveResult& result);
  int stride(const Deadline& deadline) const;
  double binaries_in(int stride) const;
  int stride_after(const SolveResult& window, int stride) const;
  Deadline for_a_window(const Deadline& deadline) const;

  const Model& model_;
  std::vector<Binary> binaries_;
  int steps_;
  double step_money_;
  std::optional<Solution> best_;
  double bound_ = infinity;
  bool is_exhausted_ = false;  // No solution is left above the cutoff.
};

}  // namespace schedctl
