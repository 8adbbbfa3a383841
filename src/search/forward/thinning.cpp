#include "search/forward/thinning.hpp"

#include <bit>
#include <cmath>
#include <numeric>
#include <utility>

#include "base/dice.hpp"
#include "base/work.hpp"

namespace schedctl {
namespace {

constexpr int deepest = 16;
// Within this share of an axis's spread from the centre, cells are of about one size.
constexpr double focus = 0.03;

}  // namespace

void Thinning::place(const Matrix& nodes, const std::vector<Contender>& contenders,
                     std::span<const double> centre) {
  const int stride = count_of(coordinates_);
  places_.resize(contenders.size() * stride);
  std::vector<Interval> spans(stride, {infinity, -infinity});
  for (const Contender& contender : contenders) {
    for (const int c : indices(stride)) {
      const double value = nodes(contender.row, coordinates_[c]);
      spans[c] = {std::min(spans[c].low, value), std::max(spans[c].high, value)};
    }
  }
  axes_ = 0;
  for (const int c : indices(stride)) {
    const int column = coordinates_[c];
    const double spread = spans[c].high - spans[c].low;
    if (!(spread > 1e-9 * std::max(-spans[c].low, spans[c].high))) continue;
    const auto warped = [&](double value) {
      if (centre.empty()) return value;
      const double offset = value - centre[column];
      return offset / std::sqrt(std::abs(offset) + focus * spread);
    };
    const double low = warped(spans[c].low), cells = ((1 << deepest) - 1) / (warped(spans[c].high) - low);
    for (const int i : indices(contenders))
      places_[i * stride + axes_] =
          static_cast<std::uint16_t>((warped(nodes(contenders[i].row, column)) - low) * cells);
    ++axes_;
  }
  count_work(4e-9 * count_of(contenders) * stride);
}

std::vector<int> Thinning::best_in_cells(const std::vector<Contender>& contenders,
                                         const std::vector<int>& among, int depth) {
  count_work(count_of(among) * (1.5e-8 + 2e-9 * axes_));
  table_.assign(std::bit_ceil(2 * among.size()), {0, -1});
  const std::size_t mask = table_.size() - 1, stride = coordinates_.size();
  std::vector<int> best;
  for (const int i : among) {
    std::uint64_t cell = contenders[i].discrete_state;
    for (const int axis : indices(axes_))
      cell = cell * 1000003 + (places_[i * stride + axis] >> (deepest - depth));
    std::size_t slot = mixed(cell) & mask;
    while (table_[slot].second >= 0 && table_[slot].first != cell) slot = (slot + 1) & mask;
    if (table_[slot].second < 0) {
      table_[slot] = {cell, count_of(best)};
      best.push_back(i);
    } else if (int& holder = best[table_[slot].second]; contenders[i].merit > contenders[holder].merit) {
      holder = i;
    }
  }
  return best;
}

std::vector<int> Thinning::survivors(const Matrix& nodes, const std::vector<Contender>& contenders, int width,
                                     std::span<const double> centre) {
  place(nodes, contenders, centre);
  std::vector<int> all(contenders.size());
  std::iota(all.begin(), all.end(), 0);
  std::vector<int> finer = best_in_cells(contenders, all, depth_), coarser;
  while (count_of(finer) < width && depth_ < deepest)
    finer = best_in_cells(contenders, all, depth_ = std::min(deepest, depth_ + 1 + depth_ / 4));
  // The grids are nested, so the best in a coarse cell is among the best of the fine ones.
  for (; depth_ > 0 && count_of(finer) > width; --depth_, finer = std::exchange(coarser, {})) {
    coarser = best_in_cells(contenders, finer, depth_ - 1);
    if (count_of(coarser) < width) break;
  }
  if (count_of(finer) > width) {
    std::vector<bool> is_kept(contenders.size());
    for (const int i : coarser) is_kept[i] = true;
    std::ranges::nth_element(finer, finer.begin() + width, std::greater(), [&](int i) {
      return std::tuple(static_cast<bool>(is_kept[i]), contenders[i].merit, i);
    });
    finer.resize(width);
  }
  for (int& i : finer) i = contenders[i].row;
  return finer;
}

}  // namespace schedctl
