// The corners of min, max, abs and linear tables, in the two forms that solvers can take.
#pragma once

#include "expr/tape.hpp"

namespace schedctl {

bool any_corners(std::span<const Expr> expressions);

// By output: how much it changes, near the point, if each variable moves by its size.
Vector typical_changes(const Tape& tape, std::span<const double> point, std::span<const double> sizes);

// The share at which a table's corners are rounded over whole pieces, so that it curves everywhere. Newton's
// method gets no warning of a corner from a straight piece.
inline constexpr double widest_rounding = 1e-2;

// Twice differentiable stand-ins. A min or max is rounded over this share of the typical change of the
// difference that decides it, and a table in proportion. A variable of size 0 is a constant.
std::vector<Expr> round_corners(std::span<const Expr> expressions, double share,
                                std::span<const double> point, std::span<const double> sizes);

// An expression as  rest + sum of weight * max(pieces). Where it is a cost and a weight is positive, a
// variable above all pieces stands for that maximum exactly (its epigraph).
struct SumOfMaxima {
  struct Term {
    Expr weight;  // Without corners.
    std::vector<Expr> pieces;
    Expr whole;  // weight * max(pieces)
  };
  Expr rest;
  std::vector<Term> terms;
};

// A maximum of more pieces stays in `rest`.
SumOfMaxima split_maxima(const Expr& expression, int most_pieces);

}  // namespace schedctl
