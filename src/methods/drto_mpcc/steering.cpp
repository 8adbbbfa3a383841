#include "methods/drto_mpcc/steering.hpp"

#include <algorithm>
#include <cmath>

#include "base/matrix.hpp"

namespace schedctl {

std::vector<int> candidate_products(const Schedule& schedule, int steps) {
  std::vector<int> products(steps, no_product);
  for (const int k : indices(schedule.runs.empty() ? 0 : steps)) {
    const auto distance = [&](const Run& run) {
      return std::max({run.start - k - 0.6, k + 1 - run.end, 0.0});
    };
    products[k] = std::ranges::min(schedule.runs, {}, distance).product;
  }
  return products;
}

SteeringModel::SteeringModel(const Setting& setting, const NmpcLoop& loop, const EmbeddedNmpc& nmpc,
                             const Schedule& schedule, const LoopRun& start, Complementarity pairs,
                             double band_margin, Storage storage)
    : PlanNlp(setting, start.profile, {.points = 4}),
      loop_(loop),
      storage_(storage),
      pairs_(std::move(pairs)) {
  // The finished plan is the real loop's run, which differs a little from this prediction.
  constexpr double limit_margin = 1e-3;
  add_setpoints(start);
  const auto candidates = candidate_products(schedule, setting.steps());
  Site before = site_of(setting.point(0, setting.now.state, setting.now.inputs));
  for (const int k : indices(setting.steps())) {
    Transcription::Stretch stretch = whole_step(k);
    stretch.limit_margin = limit_margin;
    path_.extend(stretch);
    const Element& element = path_.elements().back();
    const auto window = std::span(setpoints_).subspan(k, std::min(loop.law().window(), setting.steps() - k));
    nmpc.add(model_, pairs_,
             {k,
              element.sites.front(),
              before,
              {window.begin(), window.end()},
              loop.limits(k),
              setting.now.first_step + k},
             start.solved[k]);
    before = element.end;
    lots_.close_interval(k + 1);
    const bool is_in_a_run =
        std::ranges::any_of(schedule.runs, [&](const Run& run) { return run.start <= k && k < run.end; });
    if (storage == Storage::as_scheduled ? is_in_a_run : candidates[k] != no_product)
      add_storage(k, candidates[k], is_in_a_run, start, band_margin);
  }
  add_finish({schedule.finish}, band_margin);
  add_money();
}

// Eq. 5.19. A slight cost on moves picks the calm one among set points that earn the same.
void SteeringModel::add_setpoints(const LoopRun& start) {
  const Expr square = pow(Expr::variable(0), 2);
  Site before = site_of(loop_.running().value());
  for (const int k : indices(setting_.steps())) {
    Site& row = setpoints_.emplace_back();
    for (const int s : indices(before)) {
      const auto& [name, value, range] = loop_.setpoints()[s];
      const double guess = start.trajectory.setpoints[k][s], most = loop_.largest_move(s);
      const double scale = std::isfinite(range.high - range.low) && range.high > range.low
                               ? range.high - range.low
                               : std::max(std::abs(guess), 1e-9);
      row.emplace_back(model_.add_variable({"setpoint", name, k}, {range, guess, scale}));
      if (std::isfinite(most))
        model_.require({"setpoint_move", name, k}, {row[s] - before[s], {-most, most}}, scale);
      collocation_.terms().add(model_, square, {(row[s] - before[s]) / scale},
                               {objective_row, -0.05 * setting_.step_money()});
    }
    before = row;
  }
}

// Eqs. 5.3 to 5.5 and 5.8b, for the step's one candidate: the share stored is complementary to the distance
// outside the bands, and  amount <= share * throughput * step.
void SteeringModel::add_storage(int k, int product, bool is_in_a_run, const LoopRun& start,
                                double band_margin) {
  const std::string& name = setting_.input.products[product].name;
  const auto outside_at = [&](int row) {
    return setting_.excursion(product,
                              setting_.point(k, start.trajectory.states[row], start.trajectory.inputs[k])) +
           band_margin;
  };
  const double outside = std::max(
      {0.0, outside_at(k + 1), setting_.input.rules.on_spec == OnSpec::throughout ? outside_at(k) : 0});
  const bool is_forced = storage_ == Storage::as_scheduled;
  const double stored = is_forced || (is_in_a_run && outside == 0) ? 1 : 0,
               scale = setting_.scales.throughput * setting_.input.time.step;
  const Var slack = model_.add_variable({"off_band", name, k}, {.bounds = {0, infinity}, .start = outside});
  const Var share = model_.add_variable({"share", name, k}, {.bounds = {0, 1}, .start = stored});
  const Var amount = model_.add_variable({"amount", name, k},
                                         {.bounds = {0, infinity}, .start = stored * scale, .scale = scale});
  path_.hold_bands(k, product, {.margin = band_margin, .slack = slack});
  // The slight cost keeps the slack from drifting where nothing is stored.
  model_.add_to_objective((is_forced ? -10 : -1e-4) * setting_.step_money() * slack);
  if (!is_forced) pairs_.add_pair(model_, {"store_if_on_spec", name, k}, share, slack);
  const Row yield = model_.require({"yield", name, k}, amount <= 0, scale);
  collocation_.terms().add_product(model_, setting_.recipe(product).throughput, path_.elements()[k].end,
                                   share, {yield, -setting_.input.time.step});
  lots_.add(product, amount, k);
  if (!is_forced) add_penalties(k, product, share);
}

// distance >= |offset|,  at a cost of  weight * distance * share.
void SteeringModel::add_penalties(int k, int product, Var share) {
  constexpr double slight = 1e-3;  // Keeps the distance from drifting where nothing is stored.
  const Layout layout = setting_.input.layout();
  Site site = stacked(path_.elements()[k].end, setpoints_[k]);
  for (const int j : indices(layout.inputs))
    site.push_back(k == 0 ? setting_.now.inputs[j] : path_.elements()[k - 1].end[layout.input(j)]);
  const Vector start = values_at(site, model_.start());
  if (!penalties_.contains(product)) penalties_[product] = storing_penalties(setting_, product);
  ExpressionTerms& terms = collocation_.terms();
  for (const auto& [name, offset, weight, scale] : penalties_[product]) {
    const Var distance = model_.add_variable({"distance", name, k},
                                             {.start = std::abs(evaluate(offset, start)), .scale = scale});
    terms.require(model_, {"distance_above", name, k}, offset, site, {-infinity, 0}, scale,
                  -Linear(distance));
    terms.require(model_, {"distance_below", name, k}, offset, site, {0, infinity}, scale, distance);
    terms.add_product(model_, Expr::variable(0), {distance}, share + slight, {objective_row, -weight});
  }
}

std::vector<Vector> SteeringModel::setpoints(const Solution& solution) const {
  std::vector<Vector> rows;
  Vector row = loop_.running().value();
  for (const Site& planned : setpoints_) {
    for (const int s : indices(row))
      row[s] = saturate(solution[planned[s]], row[s], loop_.largest_move(s), loop_.setpoints()[s].range);
    rows.push_back(row);
  }
  return rows;
}

}  // namespace schedctl
