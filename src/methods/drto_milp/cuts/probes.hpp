// Facts about one line that small models of a few steps prove.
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

// The stored steps at each end of a run that a changeover's model holds. A run of fewer than `settled` steps
// is brief: the plant may still be moving fast as it passes through the band.
struct RunEnds {
  int brief = 1, settled = 1;

  explicit RunEnds(const Rules& rules);
  bool differ() const { return brief < settled; }
};

// With `gap` steps before it, a run and the one before cost at least this penalty.
struct Passage {
  int gap = 0;
  double penalty = 0;

  template <class Archive>
  void serialize(Archive& archive) {
    archive(gap, penalty);
  }
};

// Each list has rising gaps. Its last entry has no penalty, and holds for all longer gaps.
struct Changeover {
  std::vector<Passage> settled, brief;  // The second serves if either run is brief.

  int least_gap() const { return (brief.empty() ? settled : brief).front().gap; }

  template <class Archive>
  void serialize(Archive& archive) {
    archive(settled, brief);
  }
};

// For each stretch of n stored steps in one phase:  sign * amount - price * penalty <= n * per_step + extra.
struct Yield {
  double sign = 1, price = 0, per_step = 0;
  double whole_extra = 0;    // For a whole run.
  double cut_extra = 0;      // For a run that the phase cuts short.
  double opening_extra = 0;  // For one that holds step 0, which then counts as part of the first phase.

  template <class Archive>
  void serialize(Archive& archive) {
    archive(sign, price, per_step, whole_extra, cut_extra, opening_extra);
  }
};

// The steps just before or after a run, from the nearest on, and the range of each quality at their ends.
using Approach = std::vector<std::vector<Interval>>;

inline constexpr double calm_margin = 1e-6;

struct ProductFacts {
  // By phase, if there is one for which any RunEnds::brief stored steps have
  //   saturation <= price * penalty + calm_margin.
  std::vector<std::optional<double>> calm_prices;
  Changeover from_start;                      // Its gap is the step in which the run starts.
  std::map<int, std::vector<Changeover>> to;  // By the next product, and phase.
  // By that, and the steps stored from step 0 on, up to RunEnds::settled.
  std::map<std::pair<int, int>, Changeover> opening;
  std::vector<Approach> before, after;     // By phase.
  std::map<int, Approach> early;           // Before a run that starts too early for those, by its first step.
  std::vector<std::vector<Yield>> yields;  // By phase; none if the throughput is constant.

  template <class Archive>
  void serialize(Archive& archive) {
    archive(calm_prices, from_start, to, opening, before, after, early, yields);
  }
};

struct LineFacts {
  std::vector<Phase> phases;
  std::map<int, ProductFacts> products;  // Those that the line may store.
};

// By leaf and line. Empty if the deadline passes or the solver crashes.
std::vector<std::vector<LineFacts>> probe_lines(const DrtoTask& task, const DrtoProblem& problem, int jobs);

// The rows that the facts give, each kind in a file of its own.
void add_changeovers(BoundedModel& milp, const DrtoTask& task, const LineInScenario& where,
                     const DrtoPath& path, const LineFacts& facts, const std::vector<int>& longest_runs);
void add_yields(BoundedModel& milp, const DrtoTask& task, const LineInScenario& where, const DrtoPath& path,
                const LineFacts& facts);
void add_calm(BoundedModel& milp, const DrtoTask& task, const LineInScenario& where, const DrtoPath& path,
              const LineFacts& facts);
// The length beyond which a run makes more than can ever be wanted.
int useful_run_length(const BoundedModel& milp, const DrtoTask& task, const DrtoPath& path, int line, int p,
                      const LineFacts& facts);

}  // namespace schedctl
