// The moves that dynamic programming tries from a node. All keep the inputs' limits, rates and shortest
// spells, and rules.exclusive.
#pragma once

#include "base/dice.hpp"
#include "base/matrix.hpp"
#include "search/sequencing/groundwork.hpp"

namespace schedctl {

class MoveSampler {
 public:
  // About `count` moves come from each node. With `ends_only`, an input takes no value inside its range but a
  // steady or a guiding one.
  struct Options {
    int count = 16;
    bool ends_only = false;
    const Trajectory* guide = nullptr;  // Its inputs are the first move, and half the rest lie near them.
    unsigned seed = 1;
  };

  MoveSampler(const Setting& setting, std::span<const Groundwork> groundwork, const Options& options);

  void begin_step(int k);
  // Adds a row of states and inputs for each move. `start` holds the node's states and its last inputs, and
  // `spell_steps` how long each input must still stay running, or idle.
  void sample(std::span<const double> start, std::span<const double> spell_steps, Matrix& moves);
  // Of this step's moves, node by node: pairs of rows that are alike and in the same modes, so that any mix
  // of the two is a move as well.
  const std::vector<std::pair<int, int>>& neighbours() const { return neighbours_; }

 private:
  // A mode, and a share of the way through the values that it can reach.
  struct Level {
    int mode = 0;
    double share = 0;
  };

  void lay_lattice();
  std::vector<Level> levels_of(int j, int in_a_range) const;
  int mode_of(int j, double value) const;
  Interval reach(int j, int mode) const;
  void set(int j, Level level);
  void add_lattice(Matrix& moves);
  void set_near(int j, Level level);
  void add_near(std::span<const double> inputs, int changes, Matrix& moves);
  bool add_if_allowed(Matrix& moves);
  bool have_same_modes(std::span<const double> one, std::span<const double> other) const;

  const Setting& setting_;
  std::span<const Groundwork> groundwork_;
  Options options_;
  Dice dice_;
  int states_, k_ = 0;
  std::vector<int> idle_modes_;
  std::vector<std::vector<Interval>> ranges_;  // [input][mode], in this step.
  std::vector<Vector> steady_inputs_;          // NaN for an input that does not act on the line.
  std::vector<std::vector<Level>> lattice_;    // By input.
  double lattice_size_ = 0, spacing_ = 0;
  bool has_ranges_ = false;  // Some input is more than a choice among levels.
  std::span<const double> before_, spell_steps_;
  Vector move_;  // The states, then the inputs.
  std::vector<int> modes_;
  std::vector<int> lattice_rows_;  // By point: the row of its move, or -1.
  std::vector<std::pair<int, int>> neighbours_;
};

}  // namespace schedctl
