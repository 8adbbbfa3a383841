#include "solvers/parametric/lookup.hpp"

#include <algorithm>
#include <cmath>

namespace schedctl::parametric {
namespace {

// Separate sums let the processor work on several products at once.
inline double dot(const double* a, const double* b, int size) {
  double sums[4]{};  // NOLINT: a plain array stays in registers.
  int j = 0;
  for (; j + 4 <= size; j += 4) {
    sums[0] += a[j] * b[j];
    sums[1] += a[j + 1] * b[j + 1];
    sums[2] += a[j + 2] * b[j + 2];
    sums[3] += a[j + 3] * b[j + 3];
  }
  for (; j < size; ++j) sums[0] += a[j] * b[j];
  return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

inline double row_at(const Matrix& rows, int i, const Vector& point) {
  return dot(rows.row(i).data(), point.data(), rows.columns());
}

double cost_at(const Vector& cost, const Vector& point) {
  double sum = 0;
  for (int i = 0, first = 0; first < count_of(cost); first += count_of(point) - i, ++i)
    sum += point[i] * dot(&cost[first], &point[i], count_of(point) - i);
  return sum;
}

// The first of the rows that the point lies beyond, or their count.
int first_crossed(const Matrix& rows, const Vector& point) {
  int i = 0;
  while (i < rows.rows() && row_at(rows, i, point) <= facet_tolerance) ++i;
  return i;
}

}  // namespace

Lookup::Lookup(const Map& map)
    : map_(map),
      point_(map.parameters.size() + 1, 1),
      nearest_(map.partitions.size()),
      answer_{.outputs = Vector(map.outputs.size())} {}

// False if a parameter had to be moved into its range.
bool Lookup::scale(std::span<const double> parameters) {
  bool within = true;
  for (const int j : indices(parameters)) {
    const auto [low, high] = map_.parameters[j].range;
    const double value = std::clamp(parameters[j], low, high);
    within = within && std::abs(value - parameters[j]) <= facet_tolerance * (high - low);
    point_[j + 1] = high > low ? (2 * value - low - high) / (high - low) : 0;
  }
  return within;
}

Lookup::Nearest Lookup::scan(const Partition& partition, double within) const {
  Nearest nearest{.distance = within};
  for (const int r : indices(partition.regions)) {
    const Matrix& facets = partition.regions[r].facets;
    double distance = 0;
    for (int i = 0; i < facets.rows() && distance < nearest.distance; ++i)
      distance = std::max(distance, row_at(facets, i, point_));
    if (distance < nearest.distance) nearest = {r, distance};
  }
  return nearest;
}

// Walks from the first region across facets that the point lies beyond.
int Lookup::locate(const Partition& partition) const {
  if (first_crossed(partition.limits, point_) < partition.limits.rows()) return no_region;
  for (int r = 0, steps = 0; r != no_region && steps < longest_walk; ++steps) {
    const Region& region = partition.regions[r];
    const int facet = first_crossed(region.facets, point_);
    if (facet == region.facets.rows()) return r;
    r = region.neighbours[facet];
  }
  return scan(partition, gap_tolerance).region;
}

void Lookup::consider(int partition, int region) {
  const Partition& holder = map_.partitions[partition];
  const double shared = cost_at(holder.regions[region].cost, point_);
  for (const int c : indices(holder.choices)) {
    const double cost = shared + cost_at(holder.choices[c].cost, point_);
    if (cost >= answer_.cost) continue;
    answer_.cost = cost;
    answer_.partition = partition;
    answer_.region = region;
    answer_.choice = c;
  }
}

// Of the regions that are equally near, the cheapest.
void Lookup::fall_back() {
  answer_.coverage = Coverage::infeasible;
  double least = infinity;
  for (const int p : indices(nearest_)) {
    nearest_[p] = scan(map_.partitions[p], least + 2 * facet_tolerance);
    least = std::min(least, nearest_[p].distance);
  }
  for (const int p : indices(nearest_)) {
    if (nearest_[p].region != no_region && nearest_[p].distance <= least + facet_tolerance)
      consider(p, nearest_[p].region);
  }
}

const Answer& Lookup::at(std::span<const double> parameters) {
  answer_.coverage = scale(parameters) ? Coverage::inside : Coverage::out_of_range;
  answer_.cost = infinity;
  for (const int p : indices(map_.partitions)) {
    if (const int region = locate(map_.partitions[p]); region != no_region) consider(p, region);
  }
  if (answer_.cost == infinity) fall_back();
  const Partition& partition = map_.partitions[answer_.partition];
  for (const int i : indices(answer_.outputs)) {
    const double value = row_at(partition.regions[answer_.region].law, i, point_) +
                         partition.choices[answer_.choice].outputs[i];
    answer_.outputs[i] = std::clamp(value, map_.outputs[i].range.low, map_.outputs[i].range.high);
  }
  return answer_;
}

}  // namespace schedctl::parametric
