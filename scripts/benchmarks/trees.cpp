// Gives the staged search and CBC the same programme, the same start and the same time. Prints what each
// reaches as JSON, with the start's integers, and writes the programme as MPS for a peer.
//
//   benchmark_trees CASE.yaml SECONDS MODEL.mps [KEY=VALUE...]
#include <fstream>
#include <iostream>

#include <nlohmann/json.hpp>

#include "case/load.hpp"
#include "methods/drto_milp/cuts/cuts.hpp"
#include "methods/drto_milp/search/search.hpp"
#include "methods/drto_milp/tasks.hpp"
#include "solvers/export.hpp"
#include "solvers/milp.hpp"
#include "study/planning.hpp"

namespace schedctl {
namespace {

void compare_trees(const Case& input, double seconds, const char* model_file) {
  const DrtoTask task =
      DrtoTasks(input, read_options(input, drto_options())).task_for(Situation::at_start(input), {});
  DrtoProblem problem = build_problem(task);
  tighten_problem(problem, task, 1);
  std::ofstream(model_file) << to_mps(problem.milp.model);

  SearchRequest plan_alone = usual_request(task);
  plan_alone.share_for_bound = 0;
  const Solution start = search_problem(task, problem, plan_alone).solution.value();
  const double gap = task.settings.gap,
               cutoff = start.objective + inside_gap * gap * std::abs(start.objective);
  nlohmann::json report{{"start", start.objective}, {"gap", gap}};
  for (const int v : std::views::keys(problem.milp.choices())) {
    if (v < problem.own_variables) report["integers"].push_back({v, start.values[v]});
  }
  const auto note = [&](const char* name, const auto& solve) {
    const Stopwatch clock;
    const SolveResult result = solve(Deadline(seconds));
    const std::optional<double> bound =
        result.termination == Termination::infeasible ? cutoff : result.best_bound;
    report[name] = {{"objective", result.solution.value_or(start).objective},
                    {"bound", bound ? nlohmann::json(*bound) : nlohmann::json()},
                    {"seconds", clock.seconds()}};
  };
  note("staged", [&](const Deadline& deadline) -> SolveResult {
    return solve_staged(staged_form(problem.milp, problem.cuts),
                        {.deadline = deadline, .gap = gap, .cutoff = cutoff});
  });
  note("CBC", [&](const Deadline& deadline) {
    return solve_milp(problem.milp.model, {.deadline = deadline, .gap = gap, .cutoff = cutoff});
  });
  // CBC's cuts can remove solutions. If it also denies that the start exists, its proof is worth nothing.
  const auto denies_start = [&] {
    const double below = start.objective - gap * std::abs(start.objective);
    return solve_milp(problem.milp.model, {.deadline = Deadline(seconds), .gap = gap, .cutoff = below})
               .termination == Termination::infeasible;
  };
  report["CBC"]["is_false"] = report["CBC"]["bound"] == cutoff && denies_start();
  std::cout << report << '\n';
}

}  // namespace
}  // namespace schedctl

int main(int count, char** arguments) try {
  using namespace schedctl;
  if (count < 4)
    throw std::invalid_argument("usage: benchmark_trees CASE.yaml SECONDS MODEL.mps [KEY=VALUE...]");
  compare_trees(ready_to_plan(load_case(arguments[1], {arguments + 4, arguments + count}), {}),
                std::stod(arguments[2]), arguments[3]);
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
