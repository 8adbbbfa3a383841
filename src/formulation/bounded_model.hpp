// A mixed-integer linear model that knows how far each of its quantities can range, so that every big-M
// follows from the case.
#pragma once

#include <deque>
#include <map>
#include <optional>
#include <set>
#include <utility>

#include "solvers/model.hpp"

namespace schedctl {

// What an integer variable decides, in the order of branching.
enum class Choice { brief_runs, run_count, storage, stock_out, hold, segment, saturation };

// Names follow one pattern: i is the step within the plan and j the scenario.
class BoundedModel {
 public:
  Model model;

  // Defined variables are written out in terms of free ones, which is far tighter than adding up bounds.
  Interval range(const Linear& expression) const;

  Var add_free(Name name, Interval bounds, double scale = 1);
  // Scenarios share a decision by giving it the same name: these two return the variable that has it.
  Var decide(const Name& name, Interval bounds, double scale = 1);
  Var choose(const Name& name, Choice kind, double most = 1);
  std::optional<Var> find_decision(const Name& name) const;
  const std::map<int, Choice>& choices() const { return choices_; }  // By variable.

  // The sum of what was given to `complement` since the last call, each over its scale.
  Linear take_pushes() { return std::exchange(pushes_, {}); }

  // A variable that equals the value. A value that is simple, or was just defined, needs no new one.
  Linear define(const Name& name, Linear value, double scale);
  // The same, but later ranges start afresh from `bounds`, which the value must keep.
  Var restart(const Name& name, const Linear& value, Interval bounds, double scale);

  // Leaves out a row that the bounds imply or that the model has already.
  void require(Name name, Constraint constraint, double scale = 1);
  // As a variable's bounds where that is possible, so that later ranges gain from it.
  void keep_within(const Name& name, Linear value, Interval limits, double scale);

  // At most one of the two is above zero. `push` has finite bounds from 0, and `slack` is never negative.
  void complement(const Name& name, Var push, const Linear& slack, double slack_scale);
  Linear saturate(const Name& name, const Linear& wanted, Interval limits, double scale);

  // The names of the saturation binaries that are 1 in a solution, and of those that `saturate` had no need
  // of because its limit always acts.
  std::set<std::string> active_limits(std::span<const double> solution) const;

 private:
  Linear written_out(const Linear& expression) const;

  std::map<int, Linear> expansions_;  // By defined variable.
  std::deque<std::pair<Linear, Var>> recent_;
  std::map<std::tuple<std::string, std::string, int, int, int>, Var> decisions_;
  std::map<int, Choice> choices_;
  std::set<Vector> rows_;
  Linear pushes_;
  std::set<std::string> always_active_;
};

inline Name renamed(Name name, const std::string& suffix) {
  name.family += suffix;
  return name;
}

}  // namespace schedctl
