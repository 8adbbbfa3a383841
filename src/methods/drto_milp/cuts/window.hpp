// Windows: small models of a few steps of one line, with the plant, its limits and its controllers as in the
// programme, but with the storage fixed and no market. A window is a relaxation of those steps of any plan
// that stores so.
#pragma once

#include "methods/drto_milp/cuts/probes.hpp"
#include "methods/drto_milp/model/qualities.hpp"

namespace schedctl {

// What is asked of one step.
struct WindowStep {
  int product = no_product;  // Whose bands hold.
  bool stores = false;
  double amount = 0, penalty = 0, saturation = 0;  // Their weights in the objective.
};

// Steps that store nothing, of which the last settle on the product.
std::vector<WindowStep> pause_before(const Rules& rules, int product, int steps);

// The steps are the plan's first ones or, given a phase, any of that phase and from any state that the plan
// can reach. They use what `known` has on saturation.
class Window {
 public:
  Window(const DrtoTask& task, const LineInScenario& where, const BoundedModel& milp, const DrtoPath& path,
         const LineFacts& known);

  const LineQualities& qualities() const { return qualities_; }

  // A proven bound on the objective; minus infinity if what is asked cannot be met.
  double best(const std::vector<WindowStep>& schedule, std::optional<int> phase, StagedOptions options) const;

  // By step that stores nothing, and quality.
  std::vector<std::vector<Interval>> quality_ranges(const std::vector<WindowStep>& schedule,
                                                    std::optional<int> phase) const;

 private:
  struct Built {
    BoundedModel milp;
    std::vector<Linear> qualities;  // As in quality_ranges, one step after another.
  };

  // Empty if ranges alone show that what is asked cannot be met.
  std::optional<Built> build(const std::vector<WindowStep>& schedule, std::optional<int> phase) const;
  void free_the_start(const BoundedModel& milp, const DrtoPath& path);
  bool keep_bands(BoundedModel& window, ClosedLoop& loop, const WindowStep& asked, const LoopStep& step,
                  bool is_first) const;
  bool keep_setpoints(BoundedModel& window, ClosedLoop& loop, const WindowStep& asked,
                      const std::vector<Linear>& setpoints) const;
  void limit_saturation(BoundedModel& window, const std::vector<WindowStep>& schedule, int phase,
                        const std::vector<Linear>& saturations, const std::vector<Linear>& penalties) const;

  const DrtoTask& task_;
  LineInScenario where_;
  const LineFacts& known_;
  LineQualities qualities_;
  ClosedLoop::Setting setting_;
  BoundedModel free_model_;  // Holds the variables of the free start.
  LoopState free_start_;
};

}  // namespace schedctl
