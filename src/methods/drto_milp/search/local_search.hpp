// Large-neighbourhood search: each step solves a small restriction of a programme. It proves nothing.
#pragma once

#include "methods/drto_milp/search/windows.hpp"

namespace schedctl {

class LocalSearch {
 public:
  struct Setting {
    StagedResult (*solve)(const StagedModel&, const StagedOptions&) = solve_staged;
    bool with_cuts = true;
    Deadline limit;  // For all sweeps together.
  };

  // The model has the problem's variables. All three must outlive the search.
  LocalSearch(const DrtoTask& task, const DrtoProblem& problem, const StagedModel& model, Setting setting)
      : task_(task), problem_(problem), model_(model), setting_(setting) {}

  void set_limit(const Deadline& limit) { setting_.limit = limit; }

  // In these two, `from` has a value for each variable, and gives the saturation and the segments to begin
  // with.

  // A solution with the pattern or, where that is infeasible, with one that differs in few steps.
  std::optional<Solution> nearest_to(const Pattern& pattern, const Vector& from, double effort);
  // The best that it finds within the bounds, if that exceeds the cutoff.
  std::optional<Solution> best_within(const Bounds& bounds, const Vector& from, double effort,
                                      double cutoff = -infinity) const;

  // Shortens runs, by any number of steps. That needs a tight relaxation.
  Solution trimmed(Solution best, double effort);
  // Moves the ends of the runs for as long as that pays.
  Solution retimed(Solution best, double effort_for_a_sweep);
  // Solves windows of the horizon again, and doubles their width whenever a sweep gains nothing.
  Solution improved(Solution best, int narrowest, int widest, double effort_without_gain);

 private:
  std::optional<Solution> first_of(const StagedModel& staged, std::optional<Vector> from,
                                   double effort) const;
  void move_run_ends(Solution& best, int width, double effort_for_a_sweep);
  // With a reach, only the ends of runs move; with one of 0, only inwards. Returns whether it gained enough
  // to go on.
  bool sweep(Solution& best, int width, std::optional<int> reach, const Deadline& deadline);

  const DrtoTask& task_;
  const DrtoProblem& problem_;
  const StagedModel& model_;
  Setting setting_;
  bool has_sketched_ = false;
  bool was_cut_short_ = false;  // Some window has used up its effort.
  // By window and reach: the objective of the last solution that it could not improve.
  std::map<std::pair<HorizonWindow, std::optional<int>>, double> exhausted_;
};

}  // namespace schedctl
