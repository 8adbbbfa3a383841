#include "search/sequencing/schedule.hpp"

#include <algorithm>

#include <fmt/format.h>

namespace schedctl {

std::vector<int> Schedule::sequence() const {
  std::vector<int> products;
  for (const Run& run : runs) products.push_back(run.product);
  return products;
}

std::vector<int> Schedule::changes() const {
  std::vector<int> products = sequence();
  products.erase(std::unique(products.begin(), products.end()), products.end());
  return products;
}

Vector Schedule::boundaries(int steps) const {
  Vector times{0};
  for (const Run& run : runs) times.insert(times.end(), {run.start, run.end});
  times.push_back(steps);
  return times;
}

Schedule Schedule::with_boundaries(const Vector& boundaries) const {
  Schedule moved = *this;
  for (const int r : indices(runs))
    moved.runs[r] = {runs[r].product, boundaries[2 * r + 1], boundaries[2 * r + 2]};
  return moved;
}

std::string Schedule::text(const Problem& input, int first_step) const {
  std::string text;
  for (const auto& [product, start, end] : runs) {
    text += fmt::format("{}{} {:.4g}-{:.4g}", text.empty() ? "" : ", ", input.products[product].name,
                        (first_step + start) * input.time.step, (first_step + end) * input.time.step);
  }
  return text.empty() ? "no runs" : text;
}

Schedule Schedule::from_pattern(const std::vector<int>& product_by_step) {
  Schedule schedule;
  for (const int k : indices(product_by_step)) {
    const int product = product_by_step[k];
    if (product == no_product) continue;
    if (k == 0 || product_by_step[k - 1] != product)
      schedule.runs.push_back({product, static_cast<double>(k)});
    schedule.runs.back().end = k + 1;
  }
  return schedule;
}

}  // namespace schedctl
