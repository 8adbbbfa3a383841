#pragma once

#include <optional>

#include "base/numbers.hpp"
#include "solvers/ldl/assembly_tree.hpp"
#include "solvers/ldl/dense_kernels.hpp"

namespace schedctl {

// L D L' of a sparse symmetric indefinite matrix, with 1x1 and 2x2 pivots chosen by a threshold test.
//
// A small plant's fronts hold some twenty variables. MUMPS spends nearly all its time on each front's
// bookkeeping there, and Debian has no other solver that reports the inertia, which Ipopt needs.
//
// Within a front, a candidate's row is brought up to date only when it is tried as a pivot. The rest of the
// front then takes all pivots in one blocked update.
class SparseLdl {
 public:
  SparseLdl(int size, std::span<const int> rows, std::span<const int> columns,
            const DenseKernels& kernels = DenseKernels::fastest());

  // Returns the number of negative eigenvalues, or nothing if the matrix is singular. No entry of L
  // exceeds sqrt(2) / threshold in size; the threshold is at most 0.5.
  std::optional<int> factor(std::span<const double> values, double threshold);

  // Replaces the right-hand side by the solution.
  void solve(std::span<double> x) const;

 private:
  // One column of L. The two columns of a 2x2 pivot are neighbours.
  struct Column {
    int variable, partner;  // The partner is the variable itself for a 1x1 pivot.
    double own, other;      // Its row of the inverse of D.
    std::size_t end;        // Of its entries; they start where those of the column before end.
  };
  // What a front passes to its parent; the first `delayed` variables found no pivot in it.
  struct Remainder {
    int size, delayed;
  };

  double* row(int place) { return dense_.data() + static_cast<std::ptrdiff_t>(place) * stride_; }
  PivotRows pivots_from(int first) const;
  void assemble(const Front& front, std::span<const double> values);
  void add_remainder();
  double* current_row(int p);
  bool try_pivot(int p, double threshold);
  double make_column(int turn, int p, int q, double own, double other);
  void add_column(int p, int q, double own, double other);
  void pass_on();

  std::vector<int> rows_, entry_columns_;  // Until the first values have given the fronts.
  std::vector<Front> fronts_;
  const DenseKernels* kernels_;
  std::vector<Column> columns_;
  // The entries of L. Like the stack of values, they keep their room from one factorisation to the next.
  std::vector<int> multiplied_;
  Vector multipliers_;
  int negative_ = 0;

  // The front at work. Its first `candidates_` variables may be eliminated in it, and their rows are whole;
  // of the others only the upper triangle counts.
  std::vector<int> variables_, place_of_;
  int candidates_ = 0, stride_ = 0;
  Vector dense_;
  std::vector<int> alive_;  // The candidates that are left, rising.
  Vector live_;             // By place: 0 once it is eliminated, and 1 before.
  int eliminated_ = 0;
  std::vector<int> pivots_taken_;  // By candidate: how many its row has been updated for.
  Vector pivot_rows_, pivot_multipliers_;

  // A stack of the remainders whose parents are still to come, each as its upper triangle by rows.
  std::vector<Remainder> remainders_;
  std::vector<int> stacked_variables_;
  Vector stacked_values_;
  std::size_t stack_top_ = 0;
};

}  // namespace schedctl
