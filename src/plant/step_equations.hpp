// The plant's equations over one step, in the form in which the integrator solves them. The unknowns are the
// states, then the integrals, which so share the error control, and then the algebraics.
//
// A point here is the problem's layout followed by the algebraics.
#pragma once

#include "expr/implicit.hpp"
#include "plant/roots.hpp"
#include "problem/problem.hpp"

namespace schedctl {

// Of each unknown's size.
inline constexpr double integration_tolerance = 1e-9, algebraic_tolerance = 1e-7;

class StepEquations {
 public:
  StepEquations(const Problem& input, Vector state_sizes, const std::vector<Expr>& integrands);

  int state_count() const { return count_of(sizes_); }
  int rate_count() const { return count_of(rates_); }  // Of the states and the integrals.
  int algebraic_count() const { return count_of(algebraics_); }
  // By unknown: the rates, then the residuals.
  const std::vector<Expr>& expressions() const { return expressions_; }
  // By entry of a point: its place among the unknowns, or -1.
  const std::vector<int>& columns() const { return columns_; }

  // The point for a layout, with the algebraics solved, or NaN where they have no solution.
  Vector starting_point(std::span<const double> layout) const;
  Vector unknowns_at(const Vector& point) const;  // The integrals are 0.
  void copy_unknowns(std::span<const double> unknowns, Vector& point) const;
  void evaluate(const Vector& point, std::span<double> results) const { tape_.evaluate(point, results); }
  // Absolute, by unknown.
  Vector tolerances(const Vector& start, double duration) const;

  // A state that only the integrator's error has taken past a limit, or out of a root's domain, goes to its
  // edge.
  void cut_to_domain(Vector& point) const;
  bool is_steep_at(const Vector& point) const { return roots_.is_steep_at(point); }
  // Moves each algebraic by its tolerance, off any point where the Jacobian is singular.
  void nudge_algebraics(Vector& point) const;

  // These throw IntegrationError.
  void jump(std::span<const double> start, Vector& end_states) const;
  void require_same_solution(const Vector& point) const;
  // Says why integration stopped near `reached`. `undefined` is where a rate last had no value; it may be
  // empty.
  [[noreturn]] void fail(const Vector& reached, const Vector& undefined) const;

 private:
  void lift_algebraics(std::vector<Expr>& expressions);
  void solve_algebraics(Vector& point) const;
  std::string no_value_text(const std::string& what, const Expr& expression,
                            std::span<const double> at) const;

  std::vector<std::string> names_;  // Of the layout.
  Vector sizes_;
  std::vector<Expr> rates_;  // As the case has them.
  std::vector<std::pair<int, Expr>> jumps_;
  Tape limits_;  // Each state's min and max.
  std::vector<Lifted::Unknown> algebraics_;
  Tape solutions_;  // The algebraics, over the layout.
  Roots roots_;
  std::vector<Expr> expressions_;
  std::vector<int> columns_;
  Tape tape_;
};

}  // namespace schedctl
