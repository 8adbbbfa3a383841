#include "search/pattern/phase_model.hpp"

#include <algorithm>
#include <cmath>

#include "search/pattern/storage.hpp"
#include "search/sequencing/transitions.hpp"

namespace schedctl {
namespace {

// In a typical step's money: per step of lateness, and per band width and step outside an elastic band.
// Both are exact penalties, far above what breaking the rule could earn.
constexpr double lateness_penalty = 30;
constexpr double band_penalty = 20;

// Samples of the check that lie far from the points of three-point collocation. A quality bends most where a
// run starts or ends, so those steps get more.
constexpr std::array samples_in_a_run{0.375, 0.875};
constexpr std::array samples_at_its_edge{0.25, 0.375, 0.5, 0.75, 0.875};

double margin_at(const Vector& margins, double step) {
  return margins.empty() ? 0 : margins[std::lround(step)];
}

}  // namespace

std::vector<Missing> missing_amounts(const Model& model, const std::vector<Shortfall>& shortfalls,
                                     const Solution& solution) {
  std::vector<Missing> found;
  for (const auto& [product, order, missing] : shortfalls) {
    if (solution[missing] > 1e-7 * model[missing].scale) found.push_back({product, order, solution[missing]});
  }
  return found;
}

bool Draft::is_late() const {
  return std::ranges::any_of(lateness, [](double steps) { return steps > 0; });
}

PhaseModel::PhaseModel(const Setting& setting, const Schedule& schedule, const Profile& guess,
                       PhaseOptions options)
    : setting_(setting),
      schedule_(schedule),
      options_(std::move(options)),
      mesh_(make_mesh(setting, schedule, options_.mesh, options_.dues_first)),
      collocation_(setting.input, setting.scales,
                   {options_.resolution, options_.mesh == MeshKind::exact, setting.now.drift}),
      path_(model_, setting.input, setting.scales, collocation_, guess, setting.now.state,
            setting.now.inputs),
      market_{.factors = setting.factors, .preferences = &setting.preferences} {
  for (const int s : indices(setting.input.signals)) {
    signal_curves_.push_back(setting.curve(s) ? Expr::on_curve(setting.curve(s), Expr::variable(0)) : Expr());
  }
  add_knots();
  add_lateness();
  if (options_.mesh == MeshKind::sliding) limit_sliding();
  for (const int s : indices(mesh_.segments)) add_segment(s);
  if (market_.ends.empty() || market_.ends.back() < setting.steps()) market_.ends.push_back(setting.steps());
  for (Lot& lot : market_.lots) lot.interval = std::min(lot.interval, count_of(market_.ends) - 1);
  add_finish();
  market_rows_ = add_market(model_, setting.input, setting.now, setting.scales, market_, collocation_.terms(),
                            path_.ledger());
  model_.set_objective_scale(setting.step_money() * setting.steps() / count_of(pieces_));
}

// On a coarse mesh the boundaries are fixed variables, for the sake of their prices.
void PhaseModel::add_knots() {
  const double steps = setting_.steps();
  for (const int k : indices(mesh_.knots)) {
    const auto [time, boundary] = mesh_.knots[k];
    if (options_.mesh == MeshKind::exact || boundary < 0 || k == 0 || k + 1 == count_of(mesh_.knots)) {
      knot_times_.emplace_back(time);
      continue;
    }
    Interval bounds{time, time};
    if (options_.mesh == MeshKind::sliding) {
      bounds = {boundary == 1 && !setting_.can_start_with(schedule_.runs.front().product) ? 0.5 : 0, steps};
      // A changeover stays on its own side of each forbidden time.
      const bool is_inner = boundary > 1 && boundary < 2 * count_of(schedule_.runs);
      for (const Interval window : setting_.no_changeover()) {
        if (!is_inner || schedule_.runs[boundary / 2 - 1].product == schedule_.runs[boundary / 2].product)
          break;
        if (time <= window.low + 1e-6) bounds.high = std::min(bounds.high, window.low);
        if (time >= window.high - 1e-6) bounds.low = std::max(bounds.low, window.high);
      }
    }
    knot_times_.emplace_back(model_.add_variable(
        {"boundary", "", boundary}, {.bounds = bounds, .start = time, .scale = std::max(1.0, steps / 40)}));
  }
}

// A gap that is too short makes the problem infeasible, which a solver is slow to show. Letting the
// gap's clock run slow, at a penalty, keeps it feasible and tells how many steps are missing.
void PhaseModel::add_lateness() {
  const Vector boundaries = schedule_.boundaries(setting_.steps());
  const bool must_finish = schedule_.finish != no_product || setting_.input.rules.finish == Finish::periodic;
  lateness_.resize(schedule_.runs.size() + 1);
  for (const int g : indices(lateness_)) {
    const bool has_goal = g < count_of(schedule_.runs) || must_finish;
    if (options_.mesh == MeshKind::sliding || !has_goal || boundaries[2 * g] == boundaries[2 * g + 1])
      continue;
    lateness_[g] = model_.add_variable({"lateness", "", g}, {.bounds = {0, infinity}});
    model_.add_to_objective(-lateness_penalty * setting_.step_money() * lateness_[g]);
  }
}

// A segment may not grow so far that its elements become too long to be accurate.
void PhaseModel::limit_sliding() {
  const double scale = std::max(1.0, setting_.steps() / 40.0);
  std::vector<Linear> phase_lengths(2 * schedule_.runs.size() + 1);
  for (const int s : indices(mesh_.segments)) {
    const Linear length = knot_times_[s + 1] - knot_times_[s];
    const double longest = 2 * (mesh_.knots[s + 1].time - mesh_.knots[s].time) + 2 * scale;
    if (!length.terms.empty()) model_.require({"segment", "", s}, {length, {0, longest}}, scale);
    phase_lengths[mesh_.segments[s].phase] += length;
  }
  for (const int r : indices(schedule_.runs)) {
    model_.require({"min_run", "", r}, phase_lengths[2 * r + 1] >= setting_.shortest(schedule_.runs[r]),
                   scale);
  }
}

void PhaseModel::add_segment(int s) {
  const auto& [phase, product, shares] = mesh_.segments[s];
  const Vector boundaries = schedule_.boundaries(setting_.steps());
  const bool draws_each_element = options_.mesh != MeshKind::sliding && delivers_every_step(setting_.input);
  const auto close_interval = [&](double time) {
    const int step = static_cast<int>(std::lround(time));
    if (market_.ends.empty() || market_.ends.back() < step) market_.ends.push_back(step);
  };

  for (const int e : indices(count_of(shares) - 1)) {
    const auto time_at = [&](int edge) {
      return (1 - shares[edge]) * knot_times_[s] + shares[edge] * knot_times_[s + 1];
    };
    const double start = std::lerp(mesh_.knots[s].time, mesh_.knots[s + 1].time, shares[e]);
    const double end = std::lerp(mesh_.knots[s].time, mesh_.knots[s + 1].time, shares[e + 1]);
    const Piece& piece = pieces_.emplace_back(Piece{time_at(e), time_at(e + 1)});
    Linear length = piece.end - piece.start;
    if (product == no_product && !lateness_[phase / 2].terms.empty()) {
      length += (end - start) / (boundaries[phase + 1] - boundaries[phase]) * lateness_[phase / 2];
    }
    length.compact();
    const Site held = exogenous(piece, start, end);
    Transcription::Stretch stretch{start, end, length, held, margin_at(options_.limit_margins, start)};
    if (const auto finer = options_.finer.find(count_of(pieces_) - 1); finer != options_.finer.end())
      stretch.finer = finer->second;
    if (start >= setting_.input.replanning.every_steps) stretch.input_margin = options_.input_reserve;
    const int element = path_.extend(stretch);
    if (product != no_product) {
      const bool starts_run = e == 0 && (options_.mesh == MeshKind::sliding ? mesh_.knots[s].boundary >= 0
                                                                            : start == boundaries[phase]);
      hold_product(element, product, start, end, starts_run);
      store_output(element, product, held, e == 0);
    }
    if (draws_each_element) close_interval(end);
  }
  if (mesh_.knots[s + 1].boundary < 0) close_interval(mesh_.knots[s + 1].time);
}

// Signals follow their smooth curves as an element slides. On a coarse mesh, the curves' slopes enter
// only the prices of the boundaries.
Site PhaseModel::exogenous(const Piece& piece, double start, double end) {
  const bool slides = options_.mesh == MeshKind::sliding;
  Site site = site_of(
      slides ? setting_.point(0)
             : setting_.mean_point(static_cast<int>(std::lround(start)), static_cast<int>(std::lround(end))));
  if (options_.mesh == MeshKind::exact) return site;
  const double middle = (start + end) / 2;
  const Linear moving_middle = (piece.start + piece.end) / 2;
  for (const int s : indices(setting_.input.signals)) {
    const auto& curve = setting_.curve(s);
    if (!curve) continue;
    Linear& value = site[setting_.input.layout().signal(s)];
    if (!slides) {
      value += curve->derivative(1, middle) * (moving_middle - middle);
      value.compact();
      continue;
    }
    const Name name{"signal", setting_.input.signals[s].name, count_of(pieces_) - 1};
    value = model_.add_variable(name, {.start = curve->derivative(0, middle), .scale = curve->size()});
    collocation_.terms().require(model_, name, signal_curves_[s], {moving_middle}, {0, 0}, curve->size(),
                                 -value);
  }
  return site;
}

void PhaseModel::hold_product(int element, int product, double start, double end, bool starts_run) {
  Piece& piece = pieces_[element];
  if (start < options_.elastic_steps) {
    piece.slack = model_.add_variable({"off_band", "", element}, {.bounds = {0, infinity}});
    model_.add_to_objective(-band_penalty * setting_.step_money() * (end - start) * *piece.slack);
  }
  std::span<const double> between;
  if (options_.mesh != MeshKind::sliding && end - start < 1.5) between = samples_in_a_run;
  const auto ends_here = [&](const Run& run) { return run.end == end; };
  if (!between.empty() && (starts_run || std::ranges::any_of(schedule_.runs, ends_here)))
    between = samples_at_its_edge;
  const bool follows_elastic = element > 0 && pieces_[element - 1].slack;
  path_.hold_bands(element, product,
                   {.margin = std::min(0.49, options_.band_margin + margin_at(options_.band_margins, start)),
                    .at_start = starts_run || follows_elastic || piece.slack,
                    .between = between,
                    .slack = piece.slack});
}

// amount <= the integral of throughput. Elements whose output is worth the same share one amount.
void PhaseModel::store_output(int element, int product, const Site& exogenous, bool starts_segment) {
  const Problem& input = setting_.input;
  const Product& sold = input.products[product];
  const bool worth_varies = (input.is_stocked(product) ? sold.holding_cost != 0 || delivers_every_step(sold)
                                                       : !sold.price.is_constant()) ||
                            !input.off_grade_price.value_or(0).is_constant();
  Piece& piece = pieces_[element];
  if (starts_segment || worth_varies) {
    const Name name{"amount", sold.name, element};
    const double scale = setting_.scales.throughput * input.time.step *
                         (worth_varies ? 1 : std::max(1.0, setting_.steps() / 20.0));
    const Var amount = model_.add_variable(name, {.bounds = {0, infinity}, .scale = scale});
    market_.lots.push_back(
        {product, amount, exogenous, (piece.start + piece.end + 1) / 2, count_of(market_.ends)});
    lot_rows_.push_back(model_.require(name, amount <= 0, scale));
  }
  piece.lot = count_of(market_.lots) - 1;
  const Expr& throughput = setting_.recipe(product).throughput;
  const Element& held = path_.elements()[element];
  collocation_.add_integral(model_, throughput, held, {lot_rows_.back(), -1});

  const auto at_start = [&](const Linear& value) { return model_.start_of(value); };
  Vector point;
  std::ranges::transform(held.end, std::back_inserter(point), at_start);
  model_[market_.lots.back().amount].start +=
      std::max(0.0, evaluate(throughput, point) * at_start(held.length));
}

void PhaseModel::add_finish() {
  const Expr cost_rate = setting_.input.net_cost_rate();
  for (const Element& element : path_.elements())
    collocation_.add_integral(model_, cost_rate, element, {objective_row, -1});
  path_.charge_moves(setting_.preferences.move_costs);
  if (setting_.input.rules.finish == Finish::periodic) path_.end_at(home_state(setting_));
  const bool is_held_there = pieces_.back().lot >= 0 && !pieces_.back().slack;
  if (schedule_.finish != no_product && !is_held_there)
    path_.end_in_bands(schedule_.finish, options_.band_margin);
}

Draft PhaseModel::draft(const Solution& solution) const {
  Vector times{0};
  for (const Piece& piece : pieces_) times.push_back(std::max(times.back(), solution[piece.end]));
  Vector boundaries = schedule_.boundaries(setting_.steps());
  Draft draft{.profile = path_.profile(solution.values, times),
              .score = market_rows_.score(solution),
              .prices = Vector(boundaries.size()),
              .price_is_sure = std::vector<bool>(boundaries.size())};
  for (const int k : indices(mesh_.knots)) {
    if (knot_times_[k].terms.empty()) continue;
    const int boundary = mesh_.knots[k].boundary;
    boundaries[boundary] = std::max(boundaries[boundary - 1], solution[knot_times_[k]]);
    draft.prices[boundary] = solution.bound_prices[knot_times_[k].terms.front().variable];
    draft.price_is_sure[boundary] = !std::ranges::binary_search(setting_.due_steps(), mesh_.knots[k].time);
  }
  draft.schedule = schedule_.with_boundaries(boundaries);

  constexpr double noise = 1e-5;
  for (const Linear& steps : lateness_)
    draft.lateness.push_back(solution[steps] > noise ? solution[steps] : 0);
  draft.missing = missing_amounts(model_, market_rows_.shortfalls, solution);
  return draft;
}

Trajectory PhaseModel::trajectory(const Solution& solution) const {
  Trajectory trajectory = path_.trajectory(solution.values, setting_.now.first_step);
  Vector flows(pieces_.size()), lot_flows(market_.lots.size());
  for (const int k : indices(pieces_)) {
    if (pieces_[k].lot < 0) continue;
    const Expr& throughput = setting_.recipe(market_.lots[pieces_[k].lot].product).throughput;
    flows[k] = std::max(0.0, collocation_.integral(throughput, path_.elements()[k], solution.values));
    lot_flows[pieces_[k].lot] += flows[k];
  }
  for (const int k : indices(pieces_)) {
    if (pieces_[k].lot < 0) continue;
    const Lot& lot = market_.lots[pieces_[k].lot];
    const double share = flows[k] > 0 ? std::min(1.0, solution[lot.amount] / lot_flows[pieces_[k].lot]) : 0;
    trajectory.stored[k].front() = {lot.product, share < 1e-6 ? 0 : share * flows[k]};
  }
  clear_empty_steps(setting_, trajectory);
  return trajectory;
}

Vector PhaseModel::band_slacks(const Solution& solution) const {
  Vector slacks;
  for (const Piece& piece : pieces_) slacks.push_back(piece.slack ? solution[*piece.slack] : 0);
  return slacks;
}

}  // namespace schedctl
