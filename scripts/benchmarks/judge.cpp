// Holds another solver's trajectory to the check that schedctl's own plans pass.
//
//   benchmark_judge CASE.yaml TRAJECTORY.csv
//
// As Beal et al. (2018) do with their relaxed solutions, it first drops the steps that are not on
// specification and caps the amounts. It prints the profit, then each fault on a line of its own.
#include <algorithm>

#include <fmt/format.h>

#include "case/load.hpp"
#include "output/csv.hpp"
#include "output/files.hpp"
#include "output/tables.hpp"
#include "plan/assessment.hpp"

namespace schedctl {
namespace {

void store_only_what_counts(const Case& input, const CheckReport& replay, Trajectory& trajectory) {
  Vector made(input.products.size());
  for (const int k : indices(replay.steps)) {
    for (const int line : indices(input.lines)) {
      Storage& stored = trajectory.stored[k][line];
      if (replay.steps[k].band_excursion > band_tolerance) stored = {};
      if (stored.product == no_product) continue;
      const double room = input.products[stored.product].max_amount - made[stored.product];
      stored.amount = std::max(0.0, std::min({stored.amount, replay.steps[k].flow[line], room}));
      made[stored.product] += stored.amount;
    }
  }
}

void judge(const char* case_file, const char* trajectory_file) {
  const Case input = load_case(case_file);
  const Situation now = Situation::at_start(input);
  Scenario scenario{.trajectory = read_trajectory(input, parse_result_csv(read_whole_file(trajectory_file)))};
  store_only_what_counts(input, check_scenario(input, now, scenario), scenario.trajectory);
  const CheckReport replay = check_scenario(input, now, scenario);
  const bool is_whole = count_of(replay.steps) == now.steps;
  fmt::print("{}\n",
             is_whole ? fmt::format("{}", count_money(input, now, scenario, replay).profit()) : "nan");
  for (const auto& fault : assess_plan(input, now, {.scenarios = {scenario}}).faults)
    fmt::print("{}\n", fault);
}

}  // namespace
}  // namespace schedctl

int main(int count, char** arguments) try {
  if (count != 3) throw std::invalid_argument("usage: benchmark_judge CASE.yaml TRAJECTORY.csv");
  schedctl::judge(arguments[1], arguments[2]);
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
