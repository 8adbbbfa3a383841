// Which nodes of a step go on.
//
// Grids of 1, 2, 4, ... cells a side are laid over the nodes, one set for each discrete state. A node's rank
// is the coarsest grid on which it is the best in its cell. Keeping nodes by rank, and within a rank by
// merit, leaves the best node of every region, however poor that region looks so far.
#pragma once

#include <cstdint>

#include "base/matrix.hpp"

namespace schedctl {

struct Contender {
  int row = 0;  // In the matrix of nodes.
  double merit = 0;
  std::uint64_t discrete_state = 0;
};

class Thinning {
 public:
  // A grid's axes are these columns of the nodes. One in which no two nodes differ takes no cells.
  explicit Thinning(std::vector<int> coordinates) : coordinates_(std::move(coordinates)) {}

  // The rows of at most `width` contenders. With a `centre`, cells are finest there, and grow with the
  // distance from it.
  std::vector<int> survivors(const Matrix& nodes, const std::vector<Contender>& contenders, int width,
                             std::span<const double> centre);

 private:
  void place(const Matrix& nodes, const std::vector<Contender>& contenders, std::span<const double> centre);
  std::vector<int> best_in_cells(const std::vector<Contender>& contenders, const std::vector<int>& among,
                                 int depth);

  std::vector<int> coordinates_;
  int axes_ = 0;
  std::vector<std::uint16_t> places_;  // [contender][axis]
  std::vector<std::pair<std::uint64_t, int>>
      table_;      // A cell, and the place of its best in the list of those.
  int depth_ = 0;  // Of the grid that the last step needed: it has 2 to this power cells a side.
};

}  // namespace schedctl
