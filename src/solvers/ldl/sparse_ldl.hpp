#pragma once

#include <optional>

#include "base/numbers.hpp"
#include "solvers/ldl/assembly_tree.hpp"

namespace schedctl {

// L D L' of a sparse symmetric indefinite matrix, with 1x1 and 2x2 pivots chosen by a threshold test.
//
// A collocation problem's fronts hold some twenty variables. MUMPS spends nearly all its time on each
// front's bookkeeping there, and Debian has no other solver that reports the inertia, which Ipopt needs.
class SparseLdl {
 public:
  SparseLdl(int size, std::span<const int> rows, std::span<const int> columns);

  // Returns the number of negative eigenvalues, or nothing if the matrix is singular. No entry of L
  // exceeds 1 / threshold in size; the threshold is at most 0.5.
  std::optional<int> factor(std::span<const double> values, double threshold);

  // Replaces the right-hand side by the solution.
  void solve(std::span<double> x) const;

 private:
  // One column of L. The two columns of a 2x2 pivot are neighbours.
  struct Column {
    int variable, partner;  // The partner is the variable itself for a 1x1 pivot.
    double own, other;      // Its row of the inverse of D.
    int end;                // Of its entries; they start where those of the column before end.
  };
  struct Multiplier {
    int variable;
    double value;
  };
  // What a front passes to its parent; the first `delayed` variables found no pivot in it.
  struct Remainder {
    int size, delayed;
  };
  // The nonzeros of a pivot's column, or of both columns of a 2x2 pivot.
  struct Gathered {
    int place;
    double first, second;
  };

  double& at(int row, int column) { return dense_[row * count_of(variables_) + column]; }
  int assemble(const Front& front, std::span<const double> values);
  bool try_pivot(int p, int candidates, double threshold);
  void eliminate(int p);
  void eliminate(int p, int q);
  void gather(int p, int q);
  void pass_on(int candidates);

  std::vector<Front> fronts_;
  std::vector<Column> columns_;
  std::vector<Multiplier> multipliers_;
  int negative_ = 0;

  // The front at work: its matrix in full, and the places not yet eliminated, rising.
  std::vector<int> variables_, alive_, place_of_;
  Vector dense_;
  std::vector<Gathered> gather_space_;
  std::span<const Gathered> gathered_;
  // A stack of the remainders whose parents are still to come.
  std::vector<Remainder> remainders_;
  std::vector<int> stacked_variables_;
  Vector stacked_values_;
};

}  // namespace schedctl
