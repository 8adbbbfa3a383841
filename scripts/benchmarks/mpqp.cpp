// Times the map of an explicit case's largest controller, and prints that and the map's QPs as JSON, for a
// peer.
//
//   benchmark_mpqp CASE.yaml
#include <algorithm>
#include <iostream>

#include <nlohmann/json.hpp>

#include "case/load.hpp"
#include "methods/explicit/chain.hpp"
#include "methods/explicit/explicit.hpp"
#include "solvers/parametric/solve.hpp"
#include "solvers/parametric/subproblem.hpp"

namespace schedctl {
namespace {

nlohmann::json rows_of(const Matrix& matrix) {
  nlohmann::json rows = nlohmann::json::array();
  for (const int i : indices(matrix.rows()))
    rows.push_back(Vector(matrix.row(i).begin(), matrix.row(i).end()));
  return rows;
}

void print_controller(const char* case_file) {
  const Case input = load_case(case_file);
  const auto settings = chain::read_settings(input, read_options(input, explicit_method().options));
  const chain::Chain built = chain::build_chain(input, settings, {}, {});
  const parametric::Programme& problem = std::ranges::max_element(built.maps, {}, [](const auto& solved) {
                                           return solved.map.region_count();
                                         })->problem;
  const Stopwatch clock;
  const int regions = parametric::solve_map(problem).region_count();
  nlohmann::json all{{"regions", regions}, {"seconds", clock.seconds()}};
  parametric::for_each_subproblem(problem, [&](const parametric::Subproblem& one) {
    all["problems"].push_back({{"variables", one.variables},
                               {"cost", rows_of(one.cost)},
                               {"equalities", rows_of(one.equalities)},
                               {"inequalities", rows_of(one.inequalities)}});
  });
  std::cout << all;
}

}  // namespace
}  // namespace schedctl

int main(int count, char** arguments) try {
  if (count != 2) throw std::invalid_argument("usage: benchmark_mpqp CASE.yaml");
  schedctl::print_controller(arguments[1]);
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
