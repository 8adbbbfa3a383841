#include "solvers/ldl/dense_kernels.hpp"

#include <algorithm>
#include <cstddef>

namespace schedctl {
namespace {

// The compiler maps these onto the registers of whichever instruction set the calling function has.
using Lanes
    [[gnu::vector_size(front_padding * sizeof(double)), gnu::aligned(sizeof(double)), gnu::may_alias]] =
        double;

[[gnu::always_inline]] inline Lanes* lanes_at(double* first) { return reinterpret_cast<Lanes*>(first); }
[[gnu::always_inline]] inline const Lanes* lanes_at(const double* first) {
  return reinterpret_cast<const Lanes*>(first);
}

[[gnu::always_inline]] inline double fill_column(const ColumnRecipe& recipe, int first, int stride) {
  const auto [row, partner, live, own, other, entries, multipliers] = recipe;
  Lanes highest{};
  for (int at = first - first % front_padding; at < stride; at += front_padding) {
    const Lanes entry = *lanes_at(row + at) * *lanes_at(live + at);
    const Lanes by_row = own * entry, by_partner = other * (*lanes_at(partner + at) * *lanes_at(live + at));
    *lanes_at(entries + at) = entry;
    *lanes_at(multipliers + at) = by_row + by_partner;
    const Lanes squares = by_row * by_row + by_partner * by_partner;
    highest = squares > highest ? squares : highest;
  }
  const double one = highest[0], two = highest[1], three = highest[2], four = highest[3];
  return std::max(std::max(one, two), std::max(three, four));
}

// A tile of the front stays in registers while all pivots pass over it. `tile` is at the given row and
// column.
template <int height, int width>
[[gnu::always_inline]] inline void update_tile(double* tile, int row, int column, const PivotRows& pivots) {
  const std::ptrdiff_t stride = pivots.stride;
  Lanes sums[height][width];  // NOLINT: std::array would drop the attributes of Lanes.
#pragma GCC unroll 4
  for (int i = 0; i < height; ++i) {
#pragma GCC unroll 4
    for (int j = 0; j < width; ++j) sums[i][j] = lanes_at(tile + i * stride)[j];
  }
  for (int k = 0; k < pivots.count; ++k) {
    const double* const multipliers = pivots.multipliers + k * stride + row;
    const Lanes* const entries = lanes_at(pivots.rows + k * stride + column);
    if (height == 1 && *multipliers == 0) continue;
#pragma GCC unroll 4
    for (int i = 0; i < height; ++i) {
#pragma GCC unroll 4
      for (int j = 0; j < width; ++j) sums[i][j] -= multipliers[i] * entries[j];
    }
  }
#pragma GCC unroll 4
  for (int i = 0; i < height; ++i) {
#pragma GCC unroll 4
    for (int j = 0; j < width; ++j) lanes_at(tile + i * stride)[j] = sums[i][j];
  }
}

template <int height, int width>
[[gnu::always_inline]] inline void update_strip(double* strip, int row, int first, const PivotRows& pivots) {
  for (; first + width * front_padding <= pivots.stride; first += width * front_padding)
    update_tile<height, width>(strip + first, row, first, pivots);
  if constexpr (width > 1) update_strip<height, width - 1>(strip, row, first, pivots);
}

[[gnu::always_inline]] inline void update_one_row(double* row, int p, int first, const PivotRows& pivots) {
  update_strip<1, 4>(row, p, first - first % front_padding, pivots);
}

template <int width>
[[gnu::always_inline]] inline void update_rows_from(double* front, int first, const PivotRows& pivots) {
  for (int row = first - first % front_padding; row < pivots.stride; row += front_padding)
    update_strip<front_padding, width>(front + static_cast<std::ptrdiff_t>(row) * pivots.stride, row, row,
                                       pivots);
}

#ifdef __x86_64__
[[gnu::target("avx2,fma")]] double make_column_avx2(const ColumnRecipe& recipe, int first, int stride) {
  return fill_column(recipe, first, stride);
}

[[gnu::target("avx2,fma")]] void update_row_avx2(double* row, int p, int first, const PivotRows& pivots) {
  update_one_row(row, p, first, pivots);
}

[[gnu::target("avx2,fma")]] void update_triangle_avx2(double* front, int first, const PivotRows& pivots) {
  update_rows_from<3>(front, first, pivots);
}
#endif

}  // namespace

const DenseKernels& DenseKernels::portable() {
  static const DenseKernels kernels{
      [](const ColumnRecipe& recipe, int first, int stride) { return fill_column(recipe, first, stride); },
      [](double* row, int p, int first, const PivotRows& pivots) { update_one_row(row, p, first, pivots); },
      [](double* front, int first, const PivotRows& pivots) { update_rows_from<1>(front, first, pivots); }};
  return kernels;
}

const DenseKernels& DenseKernels::fastest() {
#ifdef __x86_64__
  static const DenseKernels avx2{make_column_avx2, update_row_avx2, update_triangle_avx2};
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return avx2;
#endif
  return portable();
}

}  // namespace schedctl
