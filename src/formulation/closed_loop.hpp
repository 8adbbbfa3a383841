// One step of a linear or piecewise-affine plant under its controllers, as mixed-integer linear constraints.
#pragma once

#include <unordered_map>

#include "control/control_system.hpp"
#include "formulation/switching_rows.hpp"
#include "plan/plan.hpp"
#include "plant/linear_case.hpp"
#include "plant/piecewise.hpp"

namespace schedctl {

struct LoopState {
  std::vector<Linear> states;
  std::vector<Linear> inputs;               // Over the step just before.
  std::vector<std::vector<Linear>> memory;  // By controller.
  // By input: running(input) over that step. If empty, `inputs` are numbers, and tell.
  std::vector<Linear> running;

  static LoopState from(const Situation& now);
};

struct LoopStep {
  Vector point;                              // Its signals and factors.
  std::vector<Linear> mean;                  // Of the states.
  std::vector<std::vector<Linear>> samples;  // The states wherever bands and limits apply.
  LoopState end;
  std::vector<Modes> modes;        // By input; empty for one that does not switch.
  std::vector<Linear> saturation;  // By controller: above zero only if one of its limits acts.
  std::vector<Linear> causes;      // What a StepResponse multiplies.
  int k = 0, scenario = -1;
};

// How far a state or output may pass one of its limits, in a model that is to say why it has no solution.
struct Overrun {
  struct Place {
    Row row;
    double steps = 0;  // From the plan's start.
    double limit = 0;
  };
  std::string variable;
  bool upper = false;
  Var amount;
  std::vector<Place> places;
};

// A limit of 1e8, written for "none", would become a big-M that the solver cannot work with. A model may keep
// a nearer working limit in its place, and is then a restriction of the case.
struct WorkingLimits {
  static constexpr double far = 1e3;  // In scales from the initial value: a limit that may be replaced.
  double reach = infinity;            // Likewise: where it is put.

  Interval of(Interval limits, double initial, double scale) const;
};

// Of each state, input and output.
std::map<std::string, double> scales_by_name(const Plant& plant, const Scales& scales);

class ClosedLoop {
 public:
  struct Setting {
    const Problem& plant;  // Linear.
    const ControlSystem& controls;
    const Scales& scales;
    const PiecewiseModel* pieces = nullptr;
    int samples = 1;  // In each step: 1 for its end alone, or more, evenly spread with both ends included.
    bool elastic = false;
    std::optional<WorkingLimits> working;  // Only if the case has far limits.
    // States and inputs, by their place in the layout, that nothing of interest depends on. They are left at
    // 0.
    std::set<int> ignored;
  };
  struct Step {
    int k = 0, scenario = -1;  // For names.
    Vector point, drift;
    Prediction::Moves moves = Prediction::Moves::exact;
    bool piecewise = false;
    std::span<const std::vector<Linear>> setpoints;  // From this step on; the last row is held.
    int decided_as = -1;                             // The scenario whose inputs it shares in open loop.
    LineInScenario where;                            // For the modes of inputs that switch.
    Vector more_samples;                             // Shares of the step, besides the evenly spread ones.
  };

  ClosedLoop(BoundedModel& milp, const Setting& setting);

  // Keeps the limits of inputs, states and outputs too.
  LoopStep advance(const LoopState& before, const Step& step);

  // A linear expression of the case, at the given states and over the step's inputs.
  Linear value(const Expr& expression, const std::vector<Linear>& states, const LoopStep& step);
  // The mean over the step of a rate that is linear but for its linear_maxima. For a cost it is a bound from
  // below, which is exact once the cost is minimised, except where the states cross a corner.
  Linear mean_cost(const Expr& rate, const LoopStep& step) { return mean(rate, step, true); }
  Linear mean_flow(const Expr& rate, const LoopStep& step) { return mean(rate, step, false); }
  // Of a state, input or output.
  double scale_of(const std::string& name) const { return scales_by_name_.at(name); }
  const std::vector<Overrun>& overruns() const { return overruns_; }

 private:
  // An expression of the case, ready to be written in the model's variables.
  struct Compiled {
    Expr kept;  // So that no other takes its id.
    LinearMap all_running;
    std::map<int, Expr> while_idle;
  };

  Linear mean(const Expr& rate, const LoopStep& step, bool is_cost);
  Linear maximum(const std::vector<Linear>& pieces, const LoopStep& step, bool is_minimised);
  void set_free_inputs(const LoopState& before, const Step& step, LoopStep& result);
  void switch_input(int j, const Name& name, const LoopState& before, const Step& step, LoopStep& result);
  void run_controllers(const LoopState& before, const Step& step, LoopStep& result);
  std::vector<Linear> drift(const LoopState& before, const Step& step, const LoopStep& result);
  bool is_ignored(const Expr& value) const;
  bool is_ignored_input(int j) const { return setting_.ignored.contains(setting_.plant.layout().input(j)); }
  template <class Variable>
  Interval limits_of(const Variable& variable, const Vector& point) const {
    return setting_.working.value_or(WorkingLimits{})
        .of(variable.limits.at(point), variable.initial, scale_of(variable.name));
  }
  void keep_limits(const Name& name, const Linear& value, Interval limits);

  BoundedModel& milp_;
  Setting setting_;
  LinearPlant dynamics_;
  std::vector<Setpoint> setpoints_;
  std::map<std::string, double> scales_by_name_;
  std::unordered_map<const void*, Compiled> maps_;
  std::vector<std::map<int, Expr>> equations_while_idle_;  // By state, as in RunningSplit.
  std::unordered_map<const void*, std::pair<Expr, SumOfMaxima>> maxima_;
  int corners_ = 0;  // For names.
  std::vector<Overrun> overruns_;
};

}  // namespace schedctl
