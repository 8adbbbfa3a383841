#include "search/pattern/grid_model.hpp"

#include <algorithm>
#include <numeric>

#include "search/sequencing/transitions.hpp"
#include "solvers/reduced_model.hpp"

namespace schedctl {
namespace {

// In a typical step's money, per band width and step outside an elastic band: an exact penalty, far above
// what leaving the band could earn.
constexpr double band_penalty = 20;
// The same per step, and per share of a variable's scale beyond a soft limit.
constexpr double breach_penalty = 1e3;

}  // namespace

GridModel::GridModel(const Setting& setting, GridPattern pattern, const Profile& guess, PhaseOptions options,
                     PlantLimits limits)
    : PlanNlp(setting, guess, options.resolution),
      pattern_(std::move(pattern)),
      schedule_(schedule_of(setting, pattern_)),
      options_(std::move(options)),
      lateness_(schedule_.runs.size() + 1),
      held_(setting.lines(), std::vector<Held>(setting.steps())) {
  model_.set_objective_scale(setting.step_money() * (limits == PlantLimits::soft ? breach_penalty : 1));
  if (limits == PlantLimits::soft) path_.soften_limits(breach_penalty * setting.step_money());
  // Lines share one clock, so only a single line's may run slow.
  if (setting.lines() == 1 && !setting.now.state.empty() && options_.allows_lateness &&
      limits == PlantLimits::hard)
    lateness_ = add_lateness(model_, setting, schedule_);
  const Vector boundaries = schedule_.boundaries(setting.steps());
  for (int k = 0, phase = 0; k < setting.steps(); ++k) {
    while (boundaries[phase + 1] <= k) ++phase;
    add_step(k, phase % 2 == 1 ? 1 : 1 + lateness_[phase / 2] / (boundaries[phase + 1] - boundaries[phase]));
  }
  std::vector<int> finish = pattern_.finish;
  for (const int line : indices(finish)) {
    if (held_[line].back().lot >= 0 && !held_[line].back().slack) finish[line] = no_product;
  }
  if (limits == PlantLimits::hard) add_finish(finish, options_.band_margin);
  list_moves_in_runs();
  add_money();
  model_.add_to_objective(-fixed_cost(setting, pattern_));
}

void GridModel::add_step(int k, const Linear& length) {
  const Problem& input = setting_.input;
  Transcription::Stretch stretch = whole_step(k);
  stretch.length = length;
  stretch.limit_back_offs = value_at(options_.limit_margins, k);
  if (options_.finer.contains(k)) stretch.finer = options_.finer.at(k);
  stretch.limit_fractions = value_at(options_.fractions, k);
  if (k >= input.replanning.every_steps) stretch.input_margin = options_.input_reserve;
  stretch.modes.resize(input.plant.inputs.size());
  for (const int j : indices(stretch.modes)) {
    const auto& switching = input.plant.inputs[j].switching;
    if (!switching) continue;
    // Even a relaxed input must see out the spell that it is in.
    const bool is_bound = k < setting_.now.spell_steps_to_go(input, j) &&
                          (switching->levels.empty() || switching->is_idle(setting_.now.inputs[j]));
    if (pattern_.modes.empty() && !is_bound) continue;
    const int mode = pattern_.modes.empty()
                         ? switching->nearest_mode(setting_.now.inputs[j], setting_.point(k))
                         : pattern_.modes[j][k];
    stretch.modes[j] = {switching->mode_range(mode, setting_.point(k)), mode == switching->idle_mode()};
  }
  path_.extend(stretch);
  if (pattern_.modes.empty()) path_.relax_exclusive();
  for (const int line : indices(setting_.lines())) {
    const int product = pattern_.products[line][k];
    if (product == no_product) continue;
    hold_product(line, k);
    held_[line][k].lot = lots_.store(line, product, path_.elements()[k], stretch.exogenous, k + 1,
                                     delivers_every_step(input) ? k + 1 : setting_.next_due(product, k + 1));
  }
  if (delivers_every_step(input)) lots_.close_interval(k + 1);
}

void GridModel::hold_product(int line, int k) {
  const std::vector<int>& products = pattern_.products[line];
  std::optional<Var>& slack = held_[line][k].slack;
  if (k < options_.elastic_steps) {
    slack = model_.add_variable({"off_band", "", k, line}, {.bounds = {0, infinity}});
    model_.steer(-band_penalty * setting_.step_money() * *slack);
  }
  const bool starts_run = k == 0 || products[k - 1] != products[k];
  const bool ends_run = k + 1 == setting_.steps() || products[k + 1] != products[k];
  Vector between = value_at(options_.fractions, k);
  if (products[k] != setting_.line(line).filler())
    std::ranges::copy(band_samples(starts_run || ends_run), std::back_inserter(between));
  path_.hold_bands(k, products[k],
                   {.margin = std::min(0.49, options_.band_margin + value_at(options_.band_margins, k)),
                    .at_start = starts_run || held_[line][k - 1].slack || slack,
                    .between = between,
                    .slack = slack,
                    .line = line});
}

std::vector<int> GridModel::path_variables(int k) const {
  const Element& element = path_.elements()[k];
  std::vector<int> variables;
  const auto add = [&](const Site& site) {
    for (const Linear& value : site) {
      if (!value.terms.empty()) variables.push_back(value.terms.front().variable);
    }
  };
  std::ranges::for_each(element.sites | std::views::drop(1), add);
  add(element.end);
  return variables;
}

// A refined step's points have the names that others had, so the path comes from the guess.
Solution GridModel::carried_over(const GridModel& solved, const Solution& solution) const {
  Solution start = schedctl::carried_over(solved.model_, solution, model_);
  for (const int k : indices(setting_.steps())) {
    if (path_.elements()[k].fractions == solved.path_.elements()[k].fractions) continue;
    for (const int v : path_variables(k)) start.values[v] = model_.variables()[v].start;
  }
  return start;
}

// A window's last states need only come near those that are held after it, as the check allows, since the
// inputs may be unable to steer them all.
Model GridModel::within(const std::vector<bool>& steps, const Solution& start) const {
  Model model = model_;
  const auto hold = [&](int v) { model[Var{v}].bounds = {start.values[v], start.values[v]}; };
  for (const int k : indices(steps)) {
    if (!steps[k]) std::ranges::for_each(path_variables(k), hold);
    if (steps[k] || k == 0 || !steps[k - 1]) continue;
    for (const int i : indices(setting_.now.state)) {
      const Var last{path_.elements()[k - 1].end[i].terms.front().variable};
      const double value = start[last],
                   room = step_tolerance / 4 * std::abs(value) + 1e-8 * model[last].scale;
      model.tighten(last, {value - room, value + room});
    }
  }
  for (const int r : indices(model.rows())) {
    const Name& name = model.rows()[r].name;
    if ((name.family == "dynamics" || name.family == "jump") && !steps[name.i]) model.limits_of({r}) = {};
  }
  for (const Linear& late : lateness_) {
    if (!late.terms.empty()) hold(late.terms.front().variable);
  }
  return model;
}

void GridModel::list_moves_in_runs() {
  const Expr square = pow(Expr::variable(0), 2);
  const Layout layout = setting_.input.layout();
  moves_.assign(layout.inputs, std::vector<Linear>(setting_.steps()));
  for (const int j : indices(moves_)) {
    for (int k = 1; k < setting_.steps(); ++k) {
      const auto goes_on = [&](int line) {
        const std::vector<int>& products = pattern_.products[line];
        const bool is_in_a_run = products[k] != no_product && products[k] != setting_.line(line).filler();
        return setting_.products() == 0 || (is_in_a_run && products[k] == products[k - 1]) ||
               (setting_.lines() > 1 && !setting_.line(line).acts_on_line(layout.input(j)));
      };
      const bool switches = !pattern_.modes.empty() && !pattern_.modes[j].empty() &&
                            pattern_.modes[j][k] != pattern_.modes[j][k - 1];
      if (switches || !std::ranges::all_of(indices(setting_.lines()), goes_on)) continue;
      const auto& elements = path_.elements();
      moves_[j][k] = (elements[k].end[layout.input(j)] - elements[k - 1].end[layout.input(j)]) /
                     setting_.scales.inputs[j];
      if (options_.roughness_cost > 0)
        collocation_.terms().add(model_, square, {moves_[j][k]}, {objective_row, -options_.roughness_cost});
    }
  }
}

Vector GridModel::quadrature_errors(const Solution& solution, const CheckReport& replay) const {
  const Problem& input = setting_.input;
  const Expr cost_rate = input.cost_rate() + input.violation_rate();
  const double money_per_amount = setting_.scales.money_rate / setting_.scales.throughput;
  Vector errors;
  for (const int k : indices(replay.steps)) {
    const StepReplay& step = replay.steps[k];
    const auto planned = [&](const Expr& rate) {
      return collocation_.integral(rate, path_.elements()[k], solution.values);
    };
    errors.push_back(
        std::abs(planned(cost_rate) - std::reduce(step.costs.begin(), step.costs.end(), step.violations)));
    for (const int line : indices(held_)) {
      const int product = pattern_.products[line][k];
      if (product == no_product || step.flow[line] == 0) continue;
      errors[k] += money_per_amount *
                   std::abs(planned(input.lines[line].recipes[product].value().throughput) - step.flow[line]);
    }
  }
  return errors;
}

double GridModel::roughness(const Solution& solution) const {
  double sum = 0;
  for (const Linear& move : std::views::join(moves_)) sum += std::pow(solution[move], 2);
  return sum;
}

bool GridModel::rings(const Solution& solution) const {
  constexpr double visible = 0.05;
  return std::ranges::any_of(moves_, [&](const std::vector<Linear>& moves) {
    return std::ranges::any_of(indices(count_of(moves) - 2), [&](int k) {
      const double sign = solution[moves[k]] > 0 ? 1 : -1;
      return std::min({sign * solution[moves[k]], -sign * solution[moves[k + 1]],
                       sign * solution[moves[k + 2]]}) > visible;
    });
  });
}

// A flowing state starts the next step's equations, so its worth is their multipliers times its weights in
// them. One that jumps has a row of its own.
std::vector<Vector> GridModel::costates(const Solution& solution) const {
  const auto& states = setting_.input.plant.states;
  std::vector<Vector> worths(setting_.steps(), Vector(states.size()));
  for (const int r : indices(model_.rows())) {
    const Model::NamedRow& row = model_.rows()[r];
    const bool jumps = row.name.family == "jump";
    const int k = jumps ? row.name.i : row.name.i - 1;
    if ((!jumps && row.name.family != "dynamics") || k < 0) continue;
    const int i = std::ranges::find(states, row.name.subject, &State::name) - states.begin();
    for (const auto& [variable, weight] : row.body.terms) {
      if (variable == path_.elements()[k].end[i].terms.front().variable)
        worths[k][i] += (jumps ? weight : -weight) * solution.row_prices[r];
    }
  }
  return worths;
}

Draft GridModel::draft(const Solution& solution) const {
  Vector times(setting_.steps() + 1);
  std::iota(times.begin(), times.end(), 0);
  const std::size_t boundaries = 2 * schedule_.runs.size() + 2;
  return {.schedule = schedule_,
          .profile = path_.profile(solution.values, times),
          .score = market_.score(solution) + options_.roughness_cost * roughness(solution),
          .lateness = lateness_in(solution, lateness_),
          .missing = missing_amounts(model_, market_.shortfalls, solution),
          .prices = Vector(boundaries),
          .price_is_sure = std::vector<bool>(boundaries),
          .costates = costates(solution)};
}

// Each step of a lot stores the same share of its output.
Trajectory GridModel::trajectory(const Solution& solution) const {
  const double noise = 1e-6 * setting_.scales.throughput * setting_.input.time.step;
  Trajectory trajectory = path_.trajectory(solution.values, setting_.now.first_step);
  for (const int line : indices(held_)) {
    Vector flows(setting_.steps());
    std::map<int, double> lot_flows;
    for (const int k : indices(flows)) {
      if (held_[line][k].lot < 0) continue;
      const Expr& throughput =
          setting_.input.lines[line].recipes[pattern_.products[line][k]].value().throughput;
      flows[k] = collocation_.integral(throughput, path_.elements()[k], solution.values);
      if (flows[k] < noise) flows[k] = 0;
      lot_flows[held_[line][k].lot] += flows[k];
    }
    for (const int k : indices(flows)) {
      const int lot = held_[line][k].lot;
      if (lot < 0) continue;
      const double share = flows[k] > 0 ? std::min(1.0, solution[lots_[lot].amount] / lot_flows[lot]) : 0;
      trajectory.stored[k][line] = {lots_[lot].product, share < 1e-6 ? 0 : share * flows[k]};
    }
  }
  return trajectory;
}

GridPattern GridModel::pattern_kept(const Solution& solution) const {
  GridPattern kept = pattern_;
  for (const int line : indices(held_)) {
    for (const int k : indices(setting_.steps())) {
      const auto& slack = held_[line][k].slack;
      if (slack && solution[*slack] > options_.band_margin + band_tolerance / 4)
        kept.products[line][k] = no_product;
    }
  }
  return made_lawful(setting_, std::move(kept));
}

}  // namespace schedctl
