// Times each map of an explicit case against the online solver, and prints Markdown rows.
//
//   benchmark_lookup CASE.yaml
#include <algorithm>

#include <fmt/format.h>

#include "case/load.hpp"
#include "methods/explicit/chain.hpp"
#include "methods/explicit/explicit.hpp"
#include "solvers/parametric/lookup.hpp"
#include "solvers/parametric/online.hpp"
#include "solvers/parametric/samples.hpp"

namespace schedctl {
namespace {

// Reading the clock takes as long as a small look-up, so each time is of a batch of different points.
double median_microseconds(std::span<const Vector> points, const auto& answer) {
  constexpr int batch = 10;
  Vector times;
  for (; points.size() >= batch; points = points.subspan(batch)) {
    const Stopwatch clock;
    for (const Vector& point : points.first(batch)) answer(point);
    times.push_back(1e6 * clock.seconds() / batch);
  }
  std::ranges::sort(times);
  return times[times.size() / 2];
}

void time_maps(const char* case_file) {
  const Case input = load_case(case_file);
  const auto settings = chain::read_settings(input, read_options(input, explicit_method().options));
  for (const auto& [problem, map] : chain::build_chain(input, settings, {}, {}).maps) {
    const auto points = parametric::random_points(map, 10000, 1);
    parametric::Lookup lookup(map);
    const parametric::OnlineSolver online(problem);
    const double by_map = median_microseconds(points, [&](const Vector& point) { lookup.at(point); });
    const double by_solver = median_microseconds(std::span(points).first(200),
                                                 [&](const Vector& point) { online.least_cost(point); });
    fmt::print("| `{}` | {} | {:.2f} | {:.1f} | {:.1f} |\n", map.name, map.region_count(), by_map, by_solver,
               by_solver / by_map);
  }
}

}  // namespace
}  // namespace schedctl

int main(int count, char** arguments) try {
  if (count != 2) throw std::invalid_argument("usage: benchmark_lookup CASE.yaml");
  schedctl::time_maps(arguments[1]);
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
