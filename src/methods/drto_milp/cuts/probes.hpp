// Facts about one line, found by probing: each is the proven bound of a small MILP over a few steps
// (window.hpp). As a window starts from any state that the plan can reach, what it proves holds wherever in a
// phase those steps lie.
//
// A pause is the number of steps between two runs, in which the line stores nothing. A penalty is what
// quality_penalty, setpoint_penalty and move_penalty charge in a stored step.
#pragma once

#include "methods/drto_milp/model/problem.hpp"

namespace schedctl {

// Steps first ... end - 1 of the plan, which all follow the same equations.
struct Phase {
  int first = 0, end = 0;
};

bool uses_signals(const Expr& expression, const Layout& layout);

// From step 1 on; none if signals change the plant from step to step.
std::vector<Phase> uniform_phases(const DrtoTask& task);

// The stored steps at each end of a run that a transition's model holds. A run of fewer than `settled` steps
// is brief: the plant may still be moving fast as it passes through the band.
struct RunEnds {
  int brief = 1, settled = 1;

  explicit RunEnds(const Rules& rules);
  bool differ() const { return brief < settled; }
};

// A pause of this many steps is possible, and the ends of the two runs beside it then pay at least this
// penalty.
struct TransitionArc {
  int pause = 0;
  double penalty = 0;

  template <class Archive>
  void serialize(Archive& archive) {
    archive(pause, penalty);
  }
};

// From one product to another. Each list has rising pauses, and one that it skips is impossible. Its last
// entry has no penalty, and stands for all longer pauses.
struct TransitionArcs {
  std::vector<TransitionArc> settled, brief;  // The second serves if either run is brief.

  int least_pause() const { return (brief.empty() ? settled : brief).front().pause; }

  template <class Archive>
  void serialize(Archive& archive) {
    archive(settled, brief);
  }
};

// For any n consecutive stored steps in one phase:
//
//   sign * amount - multiplier * penalty <= n * per_step + extra.
//
// Any multiplier is valid. One above 0 says that making more, or less, than the steady amount costs
// penalties.
struct Yield {
  double sign = 1, multiplier = 0, per_step = 0;
  double whole_extra = 0;    // For a whole run.
  double cut_extra = 0;      // For a run that the phase cuts short.
  double opening_extra = 0;  // For one that holds step 0, which then counts as part of the first phase.

  template <class Archive>
  void serialize(Archive& archive) {
    archive(sign, multiplier, per_step, whole_extra, cut_extra, opening_extra);
  }
};

// The steps just before or after a run, from the nearest on, and the range of each quality at their ends.
using Approach = std::vector<std::vector<Interval>>;

// Covers Clp's tolerances in the proof that a controller does not saturate.
inline constexpr double saturation_margin = 1e-6;

struct ProductFacts {
  // By phase, if there is one for which any RunEnds::brief stored steps have
  //   saturation <= multiplier * penalty + saturation_margin.
  std::vector<std::optional<double>> saturation_multipliers;
  TransitionArcs from_start;  // To the first run; its pause is the step in which that starts.
  std::map<int, std::vector<TransitionArcs>> to;  // By the next product, and phase.
  // By that, and the steps stored from step 0 on, up to RunEnds::settled.
  std::map<std::pair<int, int>, TransitionArcs> opening;
  std::vector<Approach> before, after;     // By phase.
  std::map<int, Approach> early;           // Before a run that starts too early for those, by its first step.
  std::vector<std::vector<Yield>> yields;  // By phase; none if the throughput is constant.

  template <class Archive>
  void serialize(Archive& archive) {
    archive(saturation_multipliers, from_start, to, opening, before, after, early, yields);
  }
};

struct LineFacts {
  std::vector<Phase> phases;
  std::map<int, ProductFacts> products;  // Those that the line may store.
};

// By leaf and line. Empty if the deadline passes or the solver crashes.
std::vector<std::vector<LineFacts>> probe_lines(const DrtoTask& task, const DrtoProblem& problem, int jobs);

// The cuts that follow from the facts.
void add_transition_network(BoundedModel& milp, const DrtoTask& task, const LineInScenario& where,
                            const DrtoPath& path, const LineFacts& facts,
                            const std::vector<int>& longest_runs);
void add_yield_cuts(BoundedModel& milp, const DrtoTask& task, const LineInScenario& where,
                    const DrtoPath& path, const LineFacts& facts);
void add_saturation_cuts(BoundedModel& milp, const DrtoTask& task, const LineInScenario& where,
                         const DrtoPath& path, const LineFacts& facts);
}  // namespace schedctl
