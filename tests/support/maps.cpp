#include "support/maps.hpp"

#include <dlfcn.h>
#include <unistd.h>

#include <cmath>
#include <filesystem>
#include <fstream>

#include <gtest/gtest.h>

#include "solvers/parametric/c_export.hpp"
#include "solvers/parametric/lookup.hpp"
#include "solvers/parametric/online.hpp"
#include "solvers/parametric/samples.hpp"

namespace schedctl::parametric {

namespace {

using Exported = int (*)(const double*, double*, double*);

// Null if the text does not compile cleanly, or needs any library.
Exported compiled(const Map& map) {
  static int count = 0;
  const auto folder = std::filesystem::path(testing::TempDir()) /
                      ("map-" + std::to_string(getpid()) + "-" + std::to_string(++count));
  std::filesystem::create_directories(folder);
  std::ofstream(folder / "map.c") << to_c(map);
  const std::string command = "cd '" + folder.string() +
                              "' && cc -std=c99 -pedantic -Wall -Wextra -Werror "
                              "-nostdinc -nostdlib -shared -fPIC -Wl,--no-undefined map.c -o map.so";
  void* library = std::system(command.c_str()) == 0 ? dlopen((folder / "map.so").c_str(), RTLD_NOW) : nullptr;
  std::filesystem::remove_all(folder);
  return library == nullptr ? nullptr
                            : reinterpret_cast<Exported>(dlsym(library, c_function_name(map).c_str()));
}

}  // namespace

void expect_same_in_c(const Map& map, int points) {
  const Exported exported = compiled(map);
  ASSERT_NE(exported, nullptr) << map.name;
  Lookup lookup(map);
  Vector outputs(map.outputs.size());
  for (int n = 0;
       Vector point : stacked(random_points(map, points / 2, 3), facet_points(map, points / 2, 4))) {
    if (++n % 100 == 0) point[0] = map.parameters[0].range.high + 1;
    double cost = 0;
    const Answer& answer = lookup.at(point);
    ASSERT_EQ(exported(point.data(), outputs.data(), &cost), static_cast<int>(answer.coverage)) << map.name;
    ASSERT_NEAR(cost, answer.cost, 1e-9 * std::max(1.0, std::abs(cost))) << map.name;
    for (const int i : indices(outputs)) {
      const auto [low, high] = map.outputs[i].range;
      ASSERT_NEAR(outputs[i], answer.outputs[i], 1e-9 * (high - low)) << map.name;
    }
  }
}

void expect_costs(const Map& map, const LeastCost& reference, int points) {
  for (const Vector& point : stacked(random_points(map, points / 2, 1), facet_points(map, points / 2, 2))) {
    const auto cost = reference(point);
    const Answer answer = map.partitions.empty() ? Answer{Coverage::infeasible} : Lookup(map).at(point);
    ASSERT_EQ(answer.coverage == Coverage::inside, cost.has_value())
        << map.name << testing::PrintToString(point);
    if (!cost) continue;
    ASSERT_NEAR(answer.cost, *cost, 1e-6 * std::max(1.0, std::abs(*cost)))
        << map.name << testing::PrintToString(point);
  }
}

void expect_online_costs(const Programme& problem, const Map& map, int points) {
  const OnlineSolver online(problem);
  expect_costs(
      map, [&](const Vector& point) { return online.least_cost(point); }, points);
}

}  // namespace schedctl::parametric
