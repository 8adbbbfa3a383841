// The symbolic half of a multifrontal factorisation (Duff and Reid 1983).
#pragma once

#include <span>
#include <vector>

namespace schedctl {

// A small dense matrix in which some variables are eliminated. What is left passes to its parent.
struct Front {
  struct Entry {
    int source;       // In the caller's list of values.
    int row, column;  // In `variables`; the row is never the earlier.
  };
  std::vector<int> variables;  // Its own pivots, then those that its ancestors eliminate, in turn.
  int pivots = 0;
  int children = 0;
  std::vector<Entry> entries;
};

// The fronts of a symmetric pattern, each right after its children. Indices count from 0; an entry may
// lie in either triangle, and may repeat. The values, of one matrix with that pattern, only guide the order.
std::vector<Front> build_assembly_tree(int size, std::span<const int> rows, std::span<const int> columns,
                                       std::span<const double> values);

}  // namespace schedctl
