// A scaled linear model that is minimised, and the ways to shrink it once some of its variables are fixed.
#pragma once

#include <optional>
#include <utility>

#include "solvers/linear.hpp"

namespace schedctl {

using PlacedValues =
    std::vector<std::pair<int, double>>;  // Each with its column's place in the original model.

struct SparseMilp {
  struct Column {
    Interval bounds;
    double cost = 0;
    std::optional<int> rank;  // Only for an integer.
    int origin = 0;           // Its place in the original model.
    double start = 0;         // For a local search.
  };
  struct Row {
    std::vector<Linear::Term> terms;
    Interval limits;
    bool is_cut = false;
    int origin = 0;
  };
  std::vector<Column> columns;
  std::vector<Row> rows;
  double constant = 0;
  PlacedValues removed;

  std::vector<Interval> bounds() const;
  std::vector<std::vector<int>> rows_by_column() const;
};

// Finds the bounds that the rows imply: for integers, and for variables that are alone in a row or have one
// value left.
class Propagator {
 public:
  explicit Propagator(const SparseMilp& milp) : milp_(milp), rows_of_(milp.rows_by_column()) {}

  // Starts from the rows of the column that has changed, or else from all. False if a row cannot hold.
  bool propagate(std::vector<Interval>& bounds, std::optional<int> changed = {}) const;

 private:
  bool tighten(const SparseMilp::Row& row, std::vector<Interval>& bounds, std::vector<int>& changed) const;

  const SparseMilp& milp_;
  std::vector<std::vector<int>> rows_of_;
};

// Without fixed columns and idle rows; empty if there is no solution within the bounds.
std::optional<SparseMilp> presolve(SparseMilp milp, std::vector<Interval> bounds);

}  // namespace schedctl
