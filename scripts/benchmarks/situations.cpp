// One closed-loop run, in which four evenly spaced replans are also made at five times the effort. Prints a
// table row for each of those, and one for the run, on standard error.
//
//   benchmark_situations CASE.yaml [KEY=VALUE...]
#include <fmt/format.h>

#include "base/progress.hpp"
#include "case/load.hpp"
#include "methods/drto_milp/settings.hpp"
#include "plan/assessment.hpp"
#include "study/closed_loop.hpp"
#include "study/planning.hpp"
#include "study/statistics.hpp"

namespace schedctl {
namespace {

constexpr int situations = 4;

Case with_more_effort(const Case& input) {
  const double effort = read_options(input, drto_options()).number("replan_effort");
  return with_overrides(input, {fmt::format("method.replan_effort={}", 5 * effort)});
}

class ComparingPlanner : public Planner {
 public:
  explicit ComparingPlanner(const Case& input)
      : input_(input),
        patient_input_(with_more_effort(input)),
        usual_(make_planner(input)),
        patient_(make_planner(patient_input_)) {}

  Plan plan(const Situation& now, const Plan* previous, const Budget& budget) override {
    Plan plan = usual_->plan(now, previous, budget);
    const int every = input_.replanning.every_steps,
              spacing = input_.simulation.steps / every / (situations + 1) * every;
    if (previous == nullptr || now.first_step % spacing != 0 || now.first_step > situations * spacing)
      return plan;
    const double best = patient_->plan(now, previous, budget).objective;
    fmt::print(stderr, "| At {:g} | {:.6g} | {:.6g} | {:.2f} % |\n", input_.time.at(now.first_step),
               plan.objective, best, 100 * (best - plan.objective) / std::abs(best));
    return plan;
  }

  Model model(const Situation& now, const Budget& budget) override { return usual_->model(now, budget); }

 private:
  const Case& input_;
  Case patient_input_;
  std::unique_ptr<Planner> usual_, patient_;
};

void compare(const char* file, const std::vector<std::string>& overrides) {
  set_verbosity(Verbosity::quiet);
  const Case input = ready_to_plan(load_case(file, overrides), {});
  Replanner replanner(input, std::make_unique<ComparingPlanner>(input), {});
  const RunRecord run = run_closed_loop(input, replanner, draw_run(input, 1, 1), {}, Lateness::abandon);
  const Accounts money =
      assess_plan(run.input, Situation::at_start(run.input), {.scenarios = {run.happened}}, Standard::record)
          .expected;
  fmt::print(stderr, "| The run | profit {:.6g} | shortage {:.6g} | median replan {:.1f} s |\n",
             money.profit(), money[Account::shortage], median_of(run.plan_seconds));
}

}  // namespace
}  // namespace schedctl

int main(int count, char** arguments) try {
  if (count < 2) throw std::invalid_argument("usage: benchmark_situations CASE.yaml [KEY=VALUE...]");
  schedctl::compare(arguments[1], {arguments + 2, arguments + count});
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
