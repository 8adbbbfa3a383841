// The arithmetic on a front, in vector instructions that are chosen for the processor at run time.
#pragma once

namespace schedctl {

// The rows of a front are padded with zeros to a multiple of this many columns.
inline constexpr int front_padding = 4;

// Some eliminated rows of a front: each pivot's row, and its multipliers. All rows have `stride` columns.
struct PivotRows {
  const double *rows, *multipliers;
  int count, stride;
};

// A column of L:  multipliers = own * row + other * partner,  and entries = row,  wherever `live` is 1 and
// not 0.
struct ColumnRecipe {
  const double *row, *partner, *live;
  double own, other;
  double *entries, *multipliers;
};

struct DenseKernels {
  // Writes columns `first` to `stride`, and returns the largest sum of the squares of a multiplier's two
  // terms. Their sum alone would hide a cancellation, which costs as much accuracy as a large multiplier.
  double (*make_column)(const ColumnRecipe& recipe, int first, int stride);
  // Row p of the front, from column `first` on, loses  sum over k of  multipliers[k][p] * rows[k].
  void (*update_row)(double* row, int p, int first, const PivotRows& pivots);
  // The same for the upper triangle of all rows from `first` on. Entries near its edges change too.
  void (*update_triangle)(double* front, int first, const PivotRows& pivots);

  static const DenseKernels& portable();
  // With AVX2 and fused multiply-add if the processor has them.
  static const DenseKernels& fastest();
};

}  // namespace schedctl
