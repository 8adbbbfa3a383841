// A piecewise-affine form of the plant's equations (Kvasnica et al. 2011; Dering 2023, eqs. 2.8 to 2.17).
#pragma once

#include <functional>

#include "problem/problem.hpp"

namespace schedctl {

// Continuous, and straight between the breakpoints and beyond the outer ones.
struct Polyline {
  Vector breakpoints, values;

  double at(double argument) const;
  Expr at(const Expr& argument) const;
};

// The polyline of least squared error over the domain, with its breakpoints placed by a local search.
Polyline fit_polyline(const std::function<double(double)>& function, Interval domain, int segments);

// Term t is variable Layout::size() + t.
struct PiecewiseModel {
  struct Term {
    std::string text;  // The function that it stands for, in the user's names.
    Expr argument;     // Affine in the states, inputs and earlier terms.
    Polyline shape;
  };
  std::vector<Term> terms;
  std::vector<Expr> slopes;  // By state: affine in the states, inputs and terms.

  // The slopes over the layout alone.
  std::vector<Expr> written_out(const Layout& layout) const;
};

// Splits the time derivatives into functions of one argument, and fits each over the limits of the states
// and inputs. Throws InputError, naming the term, where that is not possible.
PiecewiseModel fit_piecewise(const Problem& input, int segments);

}  // namespace schedctl
