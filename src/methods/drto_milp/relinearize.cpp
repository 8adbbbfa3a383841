#include "methods/drto_milp/relinearize.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include <fmt/format.h>

#include "base/errors.hpp"
#include "base/least_squares.hpp"
#include "base/progress.hpp"
#include "case/document.hpp"
#include "control/nmpc.hpp"
#include "methods/drto_milp/outcome.hpp"
#include "methods/drto_milp/search/search.hpp"
#include "methods/drto_milp/true_run.hpp"
#include "plan/runs.hpp"
#include "plant/integrator.hpp"
#include "plant/linear_case.hpp"
#include "solvers/proof.hpp"

namespace schedctl {
namespace {

// The cost of moving an input by its scale away from the last run, in a step's money. It is the trust region:
// it grows while the plant does not bear the tangents out.
constexpr double first_caution = 0.01, caution_growth = 4, last_caution = 1;
// The times in a round that a plan is made again with the same runs, while the plant does not bear it out.
constexpr int most_corrections = 2;
// An amount that must be made is planned this much larger, since its throughput is linearised too.
constexpr double amount_margin = 1e-3;

// The integrator also controls the error of the costs, so the last bits of a run change with the unit of
// money.
TrueRun rounded(TrueRun run, const DrtoTask& task) {
  const auto round = [](std::vector<Vector>& rows, const Vector& sizes) {
    for (Vector& row : rows) {
      for (const int i : indices(row)) row[i] = sizes[i] * without_last_bits(row[i] / sizes[i]);
    }
  };
  for (Scenario& scenario : run.scenarios) {
    round(scenario.trajectory.states, task.scales.states);
    // Without controllers the inputs are the plan's own, and an idle one must keep its exact value.
    if (!task.input.controllers.empty()) round(scenario.trajectory.inputs, task.scales.inputs);
  }
  return run;
}

// At each step's end, where the bands are kept and a fast plant spends most of the step. The drift makes the
// tangents end where the plant did.
std::vector<DrtoTask::Tangent> tangents_along(const DrtoTask& task, const Scenario& run) {
  const Trajectory& path = run.trajectory;
  const LinearPlant linear(task.input, {});
  Integrator integrator(task.input, task.scales.states);
  const int n = count_of(task.now.state);
  std::vector<DrtoTask::Tangent> tangents;
  for (const int k : indices(path.steps())) {
    const Vector at = stacked(path.states[k + 1], path.inputs[k]);
    const Vector point =
        task.input.point(path.first_step + k, path.states[k], path.inputs[k], stacked(run.factors, at));
    Vector defect = integrator.advance(point, task.input.time.step).states.back();
    for (const int i : indices(n)) defect[i] = path.states[k + 1][i] - defect[i];
    const Matrix response = linear.step(point).end;
    tangents.push_back(
        {at, n == 0 ? Vector() : least_squares(response.block(0, response.columns() - n, n, n), defect)});
  }
  return tangents;
}

void stay_near(DrtoProblem& problem, const DrtoTask& task, const TrueRun& run, double caution) {
  for (const int leaf : indices(problem.paths)) {
    const Scenario& last = run.scenarios[leaf];
    for (const int k : indices(task.now.steps)) {
      for (const int j : indices(task.now.inputs)) {
        const Name name{"departure", task.input.plant.inputs[j].name, k, task.tree.label(leaf)};
        const double scale = task.scales.inputs[j];
        const Linear distance =
            add_chosen_distance(problem.milp, name, problem.paths[leaf].steps[k].end.inputs[j], {1},
                                {last.trajectory.inputs[k][j]}, scale);
        problem.milp.model.add_to_objective(-last.probability * caution * task.money_scale() / scale *
                                            distance);
      }
    }
  }
}

bool has_fixed_lots(const Problem& plant, int product) {
  return std::ranges::all_of(plant.lines, [&](const Line& line) {
    const auto& recipe = line.recipes[product];
    return !recipe || recipe->throughput.is_constant();
  });
}

DrtoTask stepwise_task(const Problem& plant, DrtoTask task) {
  Problem tangent = stepwise_linear_case(plant);
  tangent.products = task.input.products;  // With their costs capped.
  tangent.orders = task.input.orders;
  for (const int p : indices(tangent.products)) {
    if (has_fixed_lots(plant, p)) continue;
    Product& product = tangent.products[p];
    product.min_amount = std::min(product.max_amount, (1 + amount_margin) * product.min_amount);
    for (Order& order : tangent.orders) {
      if (!order.firm || order.product != p) continue;
      for (auto& level : order.levels) level.amount = (1 + amount_margin) * level.amount;
    }
  }
  task.input = std::move(tangent);
  task.pieces.reset();
  // A simpler prediction would never agree with the run, however near the tangents.
  const auto is_nmpc = [](const auto& loop) {
    return dynamic_cast<const NmpcLaw*>(loop.law.get()) != nullptr;
  };
  if (std::ranges::none_of(task.controls.loops(), is_nmpc)) task.settings.prediction = {};
  return task;
}

std::optional<Plan> plan_along(DrtoTask task, const TrueRun& run, const Plan& last, double caution,
                               RunEndsMay ends) try {
  for (const Scenario& scenario : run.scenarios) task.tangents.push_back(tangents_along(task, scenario));
  DrtoProblem problem = build_problem(task);
  stay_near(problem, task, run, caution);
  const SolveResult result = search_near(task, problem, last, ends);
  return result.solution ? std::optional(read_plan(task, problem, result)) : std::nullopt;
} catch (const IntegrationError&) {  // The plant has run to where its equations have no tangent.
  return std::nullopt;
} catch (const InputError&) {  // Or to where they are unstable, and a state has no bound.
  return std::nullopt;
}

class Relinearizer {
 public:
  Relinearizer(const Problem& plant, const DrtoTask& task, Plan first)
      : plant_(plant),
        task_(task),
        truth_(plant, task),
        stepwise_(stepwise_task(plant, task)),
        kept_(std::move(first)) {}

  // The first plan sees new orders, but its model may undo what the running plan has put right. If that plan
  // stays the best, it gets the rounds that are left.
  Plan run(const Plan* running) && {
    const Plan first = kept_;
    const std::optional<TrueRun> of_first = truth_.run(first.scenarios);
    const Merit at_first = best_ = of_first ? merit_as_it_stands(*of_first) : Merit{};
    const std::optional<TrueRun> of_running =
        running != nullptr ? truth_.run(carried_into(task_, *running)) : std::nullopt;
    const Merit at_running = of_running ? offer(*of_running) : Merit{};
    if (of_first) improve(first, *of_first, at_first.objective);
    if (of_running && best_ == at_running) improve(*running, *of_running, at_running.objective);
    if (running == nullptr) explain_lost_products(first);
    kept_.details = first.details;
    kept_.details["relinearize_rounds"] = 1.0 * rounds_;
    kept_.tables = first.tables;
    kept_.approximation.value().remedy =
        rounds_ == task_.settings.relinearize
            ? "a larger method.relinearize may mend that"
            : "method.relinearize found no better plan that keeps every limit and rule";
    return std::move(kept_);
  }

 private:
  // Steps off specification may split a run, or cut it short. That alone is no reason to prefer a plan that
  // earns less.
  Merit merit_as_it_stands(const TrueRun& run) const {
    Merit merit = truth_.merit_of(run.scenarios, Standard::record);
    merit.keeps_rules =
        merit.keeps_rules || truth_.merit_of(truth_.made_lawful(run.scenarios), Standard::plan).keeps_rules;
    return merit;
  }

  // Ends once the plant bears a plan out, and that earns within the gap of the one before.
  void improve(Plan last, TrueRun run, double earned) {
    for (double caution = first_caution; rounds_ < task_.settings.relinearize && !task_.deadline.passed();) {
      progress(fmt::format("linearising along the plant's run, round {}", ++rounds_));
      Merit merit;
      bool is_borne_out = false;
      for (int corrections = 0; !is_borne_out && corrections <= most_corrections; ++corrections) {
        const RunEndsMay ends = corrections == 0 ? RunEndsMay::move : RunEndsMay::stay;
        std::optional<Plan> next = plan_along(stepwise_, rounded(run, task_), last, caution, ends);
        std::optional<TrueRun> next_run = next ? truth_.run(next->scenarios) : std::nullopt;
        if (!next || !next_run) return;
        last = std::move(*next);
        run = std::move(*next_run);
        merit = offer(run);
        is_borne_out = run.off_spec_steps == 0 && merit.keeps_rules;
      }
      const double change = merit.objective - std::exchange(earned, merit.objective);
      if (is_borne_out && std::abs(change) <= task_.settings.gap * std::abs(earned)) return;
      if (!is_borne_out) caution = std::min(last_caution, caution_growth * caution);
    }
  }

  // A linear model can hold any product, so the first plan may count on one that the plant cannot.
  void explain_lost_products(const Plan& first) {
    for (const int p : indices(plant_.products)) {
      if (reached_.contains(p) || std::ranges::max(amounts_made(first.scenarios.front().trajectory, p)) == 0)
        continue;
      const SteadyQuery query{.at = {p}, .step = task_.now.first_step};
      if (!find_steady_state(plant_, task_.scales, query))
        kept_.warnings.push_back(
            {Warning::Kind::plant, explain_no_steady_state(plant_, task_.scales, query)});
    }
  }

  Merit offer(const TrueRun& run) {
    for (const StoredRun& stored : stored_runs(run.scenarios.front().trajectory))
      reached_.insert(stored.product);
    std::vector<Scenario> lawful = truth_.made_lawful(run.scenarios);
    const Merit merit = truth_.merit_of(lawful, Standard::plan);
    progress(fmt::format("on the true plant: {:.6g}, with {} steps off specification{}", merit.objective,
                         run.off_spec_steps, merit.keeps_rules ? "" : ", and a limit or a rule broken"));
    if (!merit.keeps_rules || merit <= best_) return merit;
    best_ = merit;
    kept_ = {.scenarios = std::move(lawful),
             .objective = merit.objective,
             .approximation = Approximation{to_yaml(plant_)}};
    return merit;
  }

  const Problem& plant_;
  const DrtoTask& task_;
  TruePlant truth_;
  DrtoTask stepwise_;
  Plan kept_;
  Merit best_;  // Of that plan.
  int rounds_ = 0;
  std::set<int> reached_;  // The products that some run has stored.
};

}  // namespace

Plan relinearized(const Problem& plant, const DrtoTask& task, const Plan& first, const Plan* running) {
  return Relinearizer(plant, task, first).run(running);
}

}  // namespace schedctl
