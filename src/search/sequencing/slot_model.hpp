// The continuous-time slot model of Beal et al. (2018), eqs. 11 to 18, as an exact MILP.
#pragma once

#include "search/sequencing/transitions.hpp"
#include "solvers/result.hpp"

namespace schedctl {

struct SlotOptions {
  std::optional<int> slots;         // By default one for each product and due date.
  bool every_product_once = false;  // Eq. 16.
  int reserve_steps = 0;            // Of each run, that yield nothing: what the move to the grid may cut off.
};

class SlotModel {
 public:
  SlotModel(const Setting& setting, const Operations& operations, const Transitions& transitions,
            const SlotOptions& options);

  const Model& model() const { return model_; }
  // In continuous time; neighbouring slots of one product form one run.
  Schedule schedule(const Solution& solution) const;

 private:
  struct Slot {
    std::vector<Linear> assigned;  // z: by product, 1 for the slot's own.
    std::vector<Linear> started;   // By product: 1 if a run of it starts here.
    std::vector<Var> producing;    // By product: the steps spent on it.
    Linear transition;             // Steps, before production starts.
    Linear end;
  };

  void add_slot(const Operations& operations, const Transitions& transitions);
  void add_changeovers(Slot& slot, const Transitions& transitions);
  void add_run_rules(bool every_product_once);
  void add_horizon(const Transitions& transitions);
  std::vector<Linear> add_due_dates(int slot);
  void add_amounts(const Operations& operations);
  double transition_cost(const Transition& transition) const;

  const Setting& setting_;
  int reserve_steps_;
  Vector mean_point_;
  Model model_;
  std::vector<Slot> slots_;
};

// Eq. 25: a step belongs to a run if all of it lies inside, or its end does where only step ends count.
Schedule transpose_to_grid(const Setting& setting, const Schedule& continuous);

}  // namespace schedctl
