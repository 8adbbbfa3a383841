#pragma once

#include <map>

#include "problem/problem.hpp"

namespace schedctl {

// Everything known when a plan is made: the case's own start, or a moment in a closed-loop run.
struct Situation {
  struct LineHistory {
    int product = no_product;    // Stored in the step just before.
    int run_steps = 0;           // How long that run has lasted.
    std::vector<int> runs_used;  // By product: runs that count against `max_runs`, that one included.
    // By product: how many steps just before were on specification and stored nothing. Empty means none.
    std::vector<int> settled_steps;
    int last_product = no_product;  // Of its latest run, however long ago.

    int counted_last() const {
      return last_product != no_product && runs_used[last_product] > 0 ? last_product : no_product;
    }

    template <class Archive>
    void serialize(Archive& archive) {
      archive(product, run_steps, runs_used, settled_steps, last_product);
    }
  };

  int first_step = 0;  // Counted from time 0. Orders due at a later first_step have left already.
  int steps = 0;       // To plan.
  Vector state;
  Vector inputs;    // Over the step just before.
  Vector stock;     // By product.
  Vector owed;      // By product: what is late.
  Vector produced;  // By product: what already counts against its amount limits.
  std::vector<LineHistory> lines;
  std::vector<int> spell_steps;         // By input: how long it has been running, or idle.
  std::map<int, double> known_factors;  // By index.
  std::vector<int> orders_due_now;  // By index: those due at first_step that came in after its deliveries.
  // By state: the estimated true time derivative less the model's.
  Vector drift;
  // By controller: what it carries from step to step. Empty before its first move.
  std::vector<Vector> controller_memory;

  // The plant may be past a limit, or bound to pass one. A plan then returns to it as fast as it can, and the
  // check reports its breaches of limits as warnings.
  bool may_recover = false;
  bool search_afresh = false;  // Even where the plan before still holds.
  // The plant may have broken a run off. Only then may a plan end the run in progress before
  // rules.min_run_steps, or take up the last one again without counting it against rules.max_runs.
  bool may_end_runs = false, may_resume_runs = true;

  static Situation at_start(const Problem& input);
  // Known factors at their values and the others at their expectation.
  Vector likely_factors(const Problem& input) const;
  // The steps for which the run in progress must go on.
  int run_steps_to_go(const Problem& input, int line) const;
  bool must_finish_a_run(const Problem& input) const;
  // A replan inside a simulation, as opposed to a plan that a user asks for.
  bool is_in_closed_loop() const { return first_step > 0 && !search_afresh; }
  // The product whose counted run a replan may resume, or no_product. If the plan's first run on the line is
  // of that product, it is the same run, and does not count against `max_runs` again.
  int resumable(int line) const {
    return first_step > 0 && may_resume_runs ? lines[line].counted_last() : no_product;
  }
  // The steps for which a switching input must stay running, or idle.
  int spell_steps_to_go(const Problem& input, int j) const;

  template <class Archive>
  void serialize(Archive& archive) {
    archive(first_step, steps, state, inputs, stock, owed, produced, lines, spell_steps, known_factors,
            orders_due_now, drift, controller_memory, may_recover, search_afresh, may_end_runs,
            may_resume_runs);
  }
};

}  // namespace schedctl
