// A scaled linear model that is minimised, and the ways to shrink it once some of its variables are fixed.
#pragma once

#include <map>
#include <optional>

#include "solvers/linear.hpp"

namespace schedctl {

using IntegerValues = std::map<int, double>;  // Of integers, by their place in the original model.

struct SparseMilp {
  struct Column {
    Interval bounds;
    double cost = 0;
    std::optional<int> rank;  // Only for an integer.
    int origin = 0;           // Its place in the original model.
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
  IntegerValues removed;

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

// Parts that share no row. The first has the constant, the removed values and all parts without integers.
std::vector<SparseMilp> independent_parts(const SparseMilp& milp);

// Numbers the sets of items that have been joined, directly or through others.
class Groups {
 public:
  explicit Groups(int items);
  void join(int one, int other) { parent_[of(one)] = of(other); }
  int of(int item);

 private:
  std::vector<int> parent_;
};

}  // namespace schedctl
