// The qualities of one line, and the penalties that keep it steady while it stores.
#pragma once

#include "methods/drto_milp/model/problem.hpp"

namespace schedctl {

// A variable that some product's specification names on one line.
struct Quality {
  Expr value;
  std::vector<const Band*> bands;  // By product; null where the product does not care.
  std::optional<int> setpoint;     // If a controller tracks it.

  std::vector<Interval> narrowed(double fraction) const;
};

class LineQualities {
 public:
  // One step of the plan, or of a small model like it.
  struct Step {
    int k;
    const LoopStep& loop;
    const std::vector<Linear>& inputs_before;
    const std::vector<Linear>* setpoints;  // Null in open loop.
    std::vector<Linear> stored;            // By product.
  };

  LineQualities(const DrtoTask& task, const LineInScenario& where);

  const std::map<std::string, Quality>& all() const { return qualities_; }
  bool has_penalties() const;
  // Eqs. 2.33, 3.14, 3.15 and 4.27.
  Linear add_penalty(BoundedModel& milp, ClosedLoop& loop, const Step& step) const;
  // Of the controllers that act on the line.
  Linear saturation(const LoopStep& step) const;

 private:
  const DrtoTask& task_;
  LineInScenario where_;
  std::map<std::string, Quality> qualities_;
  std::set<int> inputs_;  // That act on the line.
};

}  // namespace schedctl
