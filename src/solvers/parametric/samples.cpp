#include "solvers/parametric/samples.hpp"

#include <random>

#include "solvers/parametric/polytope.hpp"

namespace schedctl::parametric {
namespace {

Vector point_in_box(const Map& map, std::mt19937& random) {
  Vector point(map.parameters.size());
  for (double& t : point) t = static_cast<double>(random()) / 2147483648.0 - 1;
  return point;
}

Vector in_user_units(const Map& map, Vector point) {
  for (const int j : indices(point)) {
    const auto [low, high] = map.parameters[j].range;
    point[j] = (low + high + point[j] * (high - low)) / 2;
  }
  return point;
}

// Where the line from the region's centre towards `aim` leaves the region, or else `aim`.
Vector exit_towards(const Region& region, const Vector& aim) {
  Polytope sides = unit_box(count_of(aim));
  for (const int i : indices(region.facets.rows())) {
    const auto row = region.facets.row(i);
    sides.push_back({row[0], Vector(row.begin() + 1, row.end())});
  }
  Vector point = largest_ball(sides, aim).centre;
  double share = 1;
  for (const HalfSpace& side : sides) {
    if (side.at(aim) > 0) share = std::min(share, side.at(point) / (side.at(point) - side.at(aim)));
  }
  for (const int j : indices(point)) point[j] += share * (aim[j] - point[j]);
  return point;
}

}  // namespace

std::vector<Vector> random_points(const Map& map, int count, std::uint32_t seed) {
  std::mt19937 random(seed);
  std::vector<Vector> points(count);
  for (Vector& point : points) point = in_user_units(map, point_in_box(map, random));
  return points;
}

std::vector<Vector> facet_points(const Map& map, int count, std::uint32_t seed) {
  std::mt19937 random(seed);
  std::vector<Vector> points(map.partitions.empty() ? 0 : count);
  for (Vector& point : points) {
    const auto& regions = map.partitions[random() % map.partitions.size()].regions;
    const Region& region = regions[random() % regions.size()];
    point = in_user_units(map, exit_towards(region, point_in_box(map, random)));
  }
  return points;
}

}  // namespace schedctl::parametric
