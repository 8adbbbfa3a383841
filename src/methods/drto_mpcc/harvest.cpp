#include "methods/drto_mpcc/harvest.hpp"

#include <algorithm>
#include <numeric>

#include "methods/drto_mpcc/penalties.hpp"
#include "plan/check.hpp"
#include "plan/profit_check.hpp"
#include "search/pattern/storage.hpp"

namespace schedctl {

Realization harvest(const Setting& setting, Trajectory trajectory, std::vector<int> candidates) {
  const Problem& input = setting.input;
  Scenario scenario{.factors = setting.factors, .trajectory = std::move(trajectory)};
  auto& stored = scenario.trajectory.stored;
  for (const int k : indices(candidates)) stored[k].front().product = candidates[k];
  // The moves are the controller's own, so this first pass need not run it again.
  const CheckBasis without_moves{.prediction = {.later = Prediction::Moves::open_loop}};
  const CheckReport replay = check_scenario(input, setting.now, scenario, Standard::plan, without_moves);
  for (const int k : indices(candidates)) {
    if (replay.steps[k].band_excursion > band_tolerance / 2) candidates[k] = no_product;
    stored[k].front() = {};
  }
  const Schedule schedule = setting.made_lawful(Schedule::from_pattern(candidates));

  Model model;
  model.set_objective_scale(setting.step_money());
  Market market{.ends = ends_of_steps(setting.steps()),
                .factors = setting.factors,
                .preferences = &setting.preferences};
  for (const int k : indices(replay.steps)) {
    const StepReplay& step = replay.steps[k];
    const double off_grade = off_grade_price_in_step(input, setting.now.first_step + k, setting.factors);
    model.add_to_objective(off_grade * step.flow.front() -
                           std::reduce(step.costs.begin(), step.costs.end(), step.violations));
  }
  model.add_to_objective(-setting.changeover_cost(schedule));
  const double scale = setting.scales.throughput * input.time.step;
  for (const Run& run : schedule.runs) {
    for (int k = static_cast<int>(run.start); k < run.end; ++k) {
      const double flow = std::max(0.0, replay.steps[k].flow.front());
      const Var amount =
          model.add_variable({"amount", input.products[run.product].name, k}, {{0, flow}, flow / 2, scale});
      if (flow > 0)
        model.steer(-penalty_in_step(setting, scenario.trajectory, k, run.product) / flow * amount);
      market.lots.push_back({run.product, amount, site_of(setting.point(k)), k + 1, k});
    }
  }
  model.add_variable({"unused"}, {{0, 1}});  // Ipopt needs one, even if there is nothing to store.
  ExpressionTerms terms;
  LimitLedger unused;
  const MarketRows rows = add_market(model, input, setting.now, setting.scales, market, terms, unused);
  const auto solved = solve_nlp(model);
  if (!solved.solution) return {.failure = "no storage plan was found: " + solved.message};

  Realization result{.draft = Draft{.schedule = schedule,
                                    .profile = profile_of(scenario.trajectory),
                                    .score = rows.score(*solved.solution),
                                    .missing = missing_amounts(model, rows.shortfalls, *solved.solution)}};
  if (!result.draft->missing.empty()) return result;
  for (const Lot& lot : market.lots) {
    const double amount = (*solved.solution)[lot.amount];
    stored[lot.interval].front() = {lot.product, amount < 1e-6 * scale ? 0 : amount};
  }
  const CheckReport report = settle_and_check(setting, scenario);
  if (report.passed()) {
    // A run that stored nothing and bridged nothing has gone, and its changeovers with it.
    result.draft->score += setting.changeover_cost(schedule) -
                           setting.changeover_cost(Schedule::from_pattern(pattern_of(scenario.trajectory)));
    const ProfitCheck profits =
        check_profit(result.draft->score - (*solved.solution)[model.steering()],
                     count_money(input, setting.now, scenario, report), setting.step_money());
    result.plan =
        Plan{.scenarios = {std::move(scenario)}, .objective = result.draft->score, .profit_check = profits};
  } else {
    result.failure = "under its controller the plant breaks a limit or a rule: " + report.faults.front();
  }
  return result;
}

}  // namespace schedctl
