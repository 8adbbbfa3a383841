// One step of the plant from many points at once, to the accuracy that a search needs.
//
// The method is Rodas3, a Rosenbrock method of order 3 that is stable however stiff the plant is. With J the
// Jacobian of the slopes f at x, each stage of a substep h solves
//
//   (2 / h - J) K_i = f(x + sum_j a_ij K_j) + sum_j c_ij K_j / h
//
// and the last stage is the error estimate. The whole substep, with its sparse LU factors and its choice of
// the next h, is one expression, so each lane of a VectorTape follows its own point at its own pace.
#pragma once

#include "base/matrix.hpp"
#include "expr/vector_tape.hpp"
#include "search/sequencing/setting.hpp"

namespace schedctl {

class VectorIntegrator {
 public:
  // The first integrand is money, and the rest are throughputs. States that act on no integrand and on
  // nothing watched stay where they are. The tolerance is on a substep's error, as a share of a state's size.
  VectorIntegrator(const Setting& setting, const std::vector<Expr>& integrands,
                   const std::vector<Expr>& watched, double tolerance);

  bool follows(int state) const { return std::ranges::count(followed_, state) > 0; }
  // The columns of a result, after those of the states at the step's end.
  int integral(int i) const { return states_ + i; }
  // Of a watched value: its extremes wherever rules.on_spec looks, and its value at the end.
  int lowest(int w) const { return states_ + integrands_ + w; }
  int highest(int w) const { return lowest(w) + watched_; }
  int last(int w) const { return highest(w) + watched_; }
  int columns() const { return last(watched_); }

  // Adds a row to `results` for each row of `starts` that has none yet. A start holds states, then inputs.
  // Where the equations fail, the first integral is NaN.
  void advance(int k, const Matrix& starts, Matrix& results);

 private:
  std::vector<Expr> substep(const std::vector<Expr>& integrands, const std::vector<Expr>& watched,
                            double tolerance) const;
  void follow_slopes(const Matrix& starts, Matrix& results, int first);
  void apply_at_edges(const Matrix& starts, Matrix& results, int first);

  const Setting& setting_;
  int states_, integrands_, watched_, layout_;
  std::vector<int> followed_, flowing_, jumping_;  // States; the last two divide the first.
  VectorTape substep_, jumps_, at_end_;
};

}  // namespace schedctl
