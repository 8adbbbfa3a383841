// Forward dynamic programming on the plant's own equations. It sees what steady states cannot: any state that
// remembers, such as a catalyst's age, a kiln's heat or a batch's progress.
//
// In each step every node tries a set of moves, and every way to store what they make. The children that
// break a limit are dropped, unless all do, and the rest are thinned out on a grid. There is no value
// function, so the best path at the end is a plan that the plant can follow, as nearly as the integrator can
// tell.
#pragma once

#include "base/deadline.hpp"
#include "search/forward/move_sampler.hpp"
#include "search/pattern/grid_pattern.hpp"
#include "search/tuning.hpp"

namespace schedctl {

struct ForwardOptions {
  MoveSampler::Options moves;   // A guide also draws the grid's finest cells to itself.
  bool is_guide_a_path = true;  // If not, as with relaxed modes, no node stays on it.
  double work = 0;              // It sets how many nodes each step keeps, which is never fewer than one.
  double band_margin = 0;       // As a share of each band's width.
  double tolerance = tuning.integrator_tolerances.front();
  const ProductsByStep* runs = nullptr;  // If given, only the moves are chosen.
  // Nodes in a cell are compared by their profit, plus this share of what their stocks may yet earn, less
  // this share of the trend of that sum across the nodes.
  double optimism = 0.5, detrending = 0;
  // If given, as in Draft, the states count at these worths, in place of the trend.
  std::vector<Vector> costates;
};

struct ForwardPath {
  Trajectory trajectory;  // It says which product each step stores, but not how much.
  double profit = 0;
  double breach = 0;  // The sum of its distances past limits and short of amounts, each in its own scale.
};

// The path with the least breach and, among those, the most profit; then, if it is another, the best at a
// moderate price on the breach, which an NLP may mend. Empty if the equations fail under all moves, or if the
// work pays only for the guide's own nodes.
std::vector<ForwardPath> search_forward(const Setting& setting, std::span<const Groundwork> groundwork,
                                        const ForwardOptions& options, const Deadline& deadline);

}  // namespace schedctl
