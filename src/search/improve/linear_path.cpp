#include "search/improve/linear_path.hpp"

#include <algorithm>
#include <cmath>

#include "base/work.hpp"
#include "expr/derivatives.hpp"
#include "formulation/finish_window.hpp"
#include "problem/finish.hpp"

namespace schedctl {
namespace {

constexpr int samples_of_a_curve = 5;
// In scales of the variable: a limit further from the path than this stands for "none".
constexpr double widest_move = 100, widest_state = 1e4;
constexpr double least_spread = 0.05;  // Of a state's scale.
constexpr double negligible = 1e-10;   // A coefficient between scaled variables.

double magnitude(Interval range) { return std::max(-range.low, range.high); }

// A path that has passed the check may lie just outside the offsets that are allowed. It is then allowed too.
Interval with_the_path(Interval offsets, double tolerance) {
  return {offsets.low < tolerance ? std::min(offsets.low, 0.0) : offsets.low,
          offsets.high > -tolerance ? std::max(offsets.high, 0.0) : offsets.high};
}

}  // namespace

PlantFunctions::PlantFunctions(const Setting& setting) {
  const Problem& problem = setting.input;
  const Layout layout = problem.layout();
  const auto list = [&](const Expr& function) {
    if (index_of(function) == count_of(all)) all.push_back(function);
  };
  for (const State& state : problem.plant.states) all.push_back(state.next.value_or(state.slope));
  constexpr int most_pieces = 16;
  auto [costs, terms] = split_maxima(problem.net_cost_rate(), most_pieces);
  for (const SumOfMaxima::Term& term : terms) {
    const auto is_exogenous = [&](int v) { return v >= layout.signal(0); };
    const bool is_convex = std::ranges::all_of(variables_in(term.weight), is_exogenous) &&
                           std::ranges::all_of(indices(setting.steps()), [&](int k) {
                             return evaluate(term.weight, setting.point(k)) >= 0;
                           });
    if (is_convex && !form_of({&term.whole, 1}, layout).is_separable) {
      maxima.push_back(term);
    } else {
      costs += term.whole;
    }
  }
  all.push_back(maxima.empty() ? problem.net_cost_rate() : costs);
  for (const SumOfMaxima::Term& term : maxima) std::ranges::for_each(term.pieces, list);
  for (const Output& output : problem.plant.outputs) {
    if (!output.limits.min.is(-infinity) || !output.limits.max.is(infinity)) list(output.value);
  }
  for (const Line& line : problem.lines) {
    for (const auto& recipe : line.recipes) {
      if (!recipe) continue;
      list(recipe->throughput);
      for (const Band& band : recipe->bands) list(band.value);
    }
  }
  form = form_of(all, layout);
  is_linear = form.is_separable && std::ranges::all_of(indices(layout.inputs), [&](int j) {
                const auto& switching = problem.plant.inputs[j].switching;
                return form.corners[j] || (switching && !switching->levels.empty());
              });
  is_curved_in.resize(layout.inputs);
  std::vector<Expr> slopes;
  for (const int f : indices(all)) {
    for (const auto& [variable, slope] : gradient(all[f])) {
      if (variable < layout.states) {
        partials.emplace_back(f, variable);
        slopes.push_back(slope);
      } else if (variable < layout.signal(0) && std::ranges::count(variables_in(slope), variable) > 0) {
        is_curved_in[variable - layout.states] = true;
      }
    }
  }
  values = Tape(all);
  jacobian = Tape(slopes);
}

int PlantFunctions::index_of(const Expr& function) const {
  return static_cast<int>(std::ranges::find(all, function.id(), &Expr::id) - all.begin());
}

LinearPath::LinearPath(BoundedModel& milp, const LineInScenario& where, const Setting& setting,
                       const PlantFunctions& functions, Profile path, Options options)
    : milp_(milp),
      where_(where),
      setting_(setting),
      functions_(functions),
      path_(std::move(path)),
      trust_radius_(options.trust_radius),
      window_(functions.form.is_separable ? Interval() : options.window),
      sizes_(std::move(options.state_sizes)),
      offsets_(setting.steps() + 1, std::vector<Bounded>(setting.now.state.size())),
      modes_(setting.now.inputs.size()) {
  if (functions.form.is_separable) {
    path_.samples.clear();
    for (const int time : indices(setting.steps() + 1))
      path_.samples.push_back({1.0 * time, setting.now.state, setting.now.inputs});
  }
  for (const int i : indices(setting.now.state)) {
    const auto [low, high] = std::ranges::minmax(
        path_.samples | std::views::transform([&](const auto& sample) { return sample.states[i]; }));
    spreads_.push_back(std::max(high - low, least_spread * setting.scales.states[i]));
    largest_.push_back(std::abs(setting.now.state[i]));
  }
  for (const int k : indices(setting.steps())) add_step(k);
  cost_ += add_switching_rules(milp, where, modes_);
  if (setting.input.rules.finish != Finish::periodic) return;
  const Vector home = home_state(setting.input, setting.now), end = path_.states_at(setting.steps());
  for (const int i : indices(home)) {
    const double room = !sizes_ ? 0 : step_tolerance * (*sizes_)[i];
    const auto [low, high] = finish_window(setting.input, home[i]);
    const Interval offsets =
        with_the_path({low - room - end[i], high + room - end[i]}, step_tolerance * std::abs(home[i]));
    milp.require({"finish", "", i}, {offsets_.back()[i].value, offsets}, setting.scales.states[i]);
  }
}

void LinearPath::add_step(int k) {
  const Vector& inputs = path_.inputs_at(k + 0.5);
  const auto point_at = [&](double time) { return setting_.point(k, path_.states_at(time), inputs); };
  Vector middle = point_at(k + 0.5);
  for (const int i : indices(setting_.now.state)) {
    if (setting_.input.plant.states[i].next) middle[i] = path_.states_at(k)[i];
  }
  const Tape& values = functions_.values;
  Step& step =
      steps_.emplace_back(Step{.values = {values(point_at(k)), values(middle), values(point_at(k + 1))},
                               .jacobian = Matrix(values.output_count(), count_of(setting_.now.state)),
                               .input_effect = std::vector<Bounded>(values.output_count())});
  if (!is_free(k)) {
    hold_inputs(k, inputs);
    return;
  }
  const Vector slopes = functions_.jacobian(middle);
  for (const int e : indices(slopes))
    step.jacobian(functions_.partials[e].first, functions_.partials[e].second) =
        std::isfinite(slopes[e]) ? slopes[e] : 0;
  for (const int j : indices(inputs)) {
    add_input(j, k, middle);
    limit_move(j, k);
  }
  add_dynamics(k);
  limit_outputs(k);
  charge_costs(k);
}

void LinearPath::hold_inputs(int k, const Vector& inputs) {
  steps_[k].end_offsets.resize(setting_.now.state.size());
  for (const int j : indices(inputs)) {
    steps_[k].inputs.push_back({inputs[j], {inputs[j], inputs[j]}});
    if (const auto& switching = setting_.input.plant.inputs[j].switching)
      modes_[j].emplace_back(switching->mode_count())[switching->nearest_mode(inputs[j], setting_.point(k))] =
          1;
    if (is_free(k - 1)) limit_move(j, k);
  }
  cost_ += integral(functions_.all[setting_.now.state.size()], k).value;
}

// The values of an input that the model may mix. An exact model has a piece between each two corners. Any
// other has one piece, which holds the known value, so that the known path is a solution.
std::vector<Vector> LinearPath::pieces_of(int j, Interval range, Vector point) const {
  if (range.low >= range.high) return std::vector(range.low == range.high ? 1 : 0, Vector{range.low});
  double& input = point[setting_.input.layout().input(j)];
  Vector values{range.low, range.high};
  if (!functions_.form.is_separable || !functions_.form.corners[j]) {
    if (!functions_.is_curved_in[j]) return {values};
    for (int sample = 1; sample + 1 < samples_of_a_curve; ++sample)
      values.push_back(std::lerp(range.low, range.high, sample / (samples_of_a_curve - 1.0)));
    if (input > range.low && input < range.high) values.push_back(input);
    return {values};
  }
  const double hair = 1e-9 * (range.high - range.low);
  for (const Expr& corner : *functions_.form.corners[j]) {
    const Tape side({&corner, 1});
    const auto side_at = [&](double value) { return input = value, side(point)[0]; };
    for (int end = count_of(values) - 1; end > 0; --end) {
      // An end of the range may be the idle value, at which running() jumps.
      const double from = values[end - 1] + hair, to = values[end] - hair, left = side_at(from),
                   right = side_at(to);
      if (left * right < 0) values.insert(values.begin() + end, std::lerp(from, to, left / (left - right)));
    }
  }
  std::vector<Vector> pieces;
  for (int end = 1; end < count_of(values); ++end) pieces.push_back({values[end - 1], values[end]});
  return pieces;
}

// A mode is in one of its pieces. There the input is the piece's first value plus shares, summing to at most
// 1, of the way to its others.
void LinearPath::add_input(int j, int k, const Vector& middle) {
  const Input& moved = setting_.input.plant.inputs[j];
  Step& step = steps_[k];
  const int at = setting_.input.layout().input(j);
  const double radius = widest_move * setting_.scales.inputs[j];
  const Modes modes =
      moved.switching ? modes_[j].emplace_back(choose_mode(milp_, where_, j, k, middle)) : Modes{1};
  // On each function, and last on the input itself.
  std::vector<Bounded> effects(functions_.all.size() + 1, {0, {infinity, -infinity}});
  Vector point = middle;
  const auto add_piece = [&](const Vector& values, const Linear& is_chosen) {
    Vector base;
    Linear shares;
    for (const double value : values) {
      point[at] = value;
      Vector change = functions_.values(point);
      for (const int f : indices(change)) change[f] -= step.values[1][f];
      // A function may be undefined at a limit, such as a logarithm at 0. It then counts as unchanged.
      std::ranges::replace_if(
          change, [](double amount) { return !std::isfinite(amount); }, 0);
      change.push_back(value);
      const Linear share = base.empty() ? is_chosen : milp_.add_free({"input_share", moved.name, k}, {0, 1});
      if (!base.empty()) shares += share;
      for (const int f : indices(change)) {
        const double weight = base.empty() ? change[f] : change[f] - base[f];
        if (weight != 0) effects[f].value += weight * share;
        effects[f].range = {std::min(effects[f].range.low, change[f]),
                            std::max(effects[f].range.high, change[f])};
      }
      if (base.empty()) base = std::move(change);
    }
    milp_.require({"input_shares", moved.name, k}, shares <= is_chosen);
  };
  for (const int mode : indices(modes)) {
    const Interval whole =
        moved.switching ? moved.switching->mode_range(mode, middle) : moved.limits.at(middle);
    Interval range = overlap(whole, {middle[at] - radius, middle[at] + radius});
    is_cut_off_ = is_cut_off_ || range.low > whole.low || range.high < whole.high;
    // An input that is at its idle value does not run.
    if (moved.switching && range.low < range.high && moved.switching->is_idle(range.low))
      range.low += 1e-8 * radius;
    const std::vector<Vector> pieces = pieces_of(j, range, middle);
    Linear rest = modes[mode];
    for (const Vector& piece : pieces | std::views::drop(1)) {
      const Var is_chosen = milp_.model.add_binary({"piece", moved.name, k});
      add_piece(piece, is_chosen);
      rest -= is_chosen;
    }
    if (!pieces.empty()) add_piece(pieces.front(), rest);
    milp_.require({"one_piece", moved.name, k}, pieces.empty() ? rest <= 0 : rest >= 0);
  }
  for (const int f : indices(functions_.all)) step.input_effect[f].add(effects[f], 1);
  step.inputs.push_back(effects.back());
}

void LinearPath::limit_move(int j, int k) {
  const Input& moved = setting_.input.plant.inputs[j];
  const double scale = setting_.scales.inputs[j];
  const Linear move =
      steps_[k].inputs[j].value - (k == 0 ? setting_.now.inputs[j] : steps_[k - 1].inputs[j].value);
  Linear running = 1, was_running = 1;
  if (moved.switching) {
    running = running_in(*moved.switching, modes_[j][k]);
    was_running = k > 0 ? running_in(*moved.switching, modes_[j][k - 1])
                        : Linear(moved.switching->is_idle(setting_.now.inputs[j]) ? 0 : 1);
  }
  schedctl::limit_move(milp_, {"move", moved.name, k}, move, moved.max_rate * setting_.input.time.step,
                       running, was_running, scale);
  if (!setting_.preferences.move_costs.contains(j)) return;
  const Var size = milp_.add_free({"move_size", moved.name, k}, {0, infinity}, scale);
  for (const double sign : {-1, 1}) milp_.require({"move_size", moved.name, k}, size >= sign * move, scale);
  cost_ += setting_.preferences.move_costs.at(j) * size;
}

// The limits, with the check's tolerance if that is wanted, for a variable that stays within `reach`.
Interval LinearPath::tolerated(Interval limits, Interval reach) const {
  if (!sizes_) return limits;
  const double size = std::max(magnitude(reach), 1e-3);
  return {limits.low - limit_tolerance * limit_unit(limits.low, size),
          limits.high + limit_tolerance * limit_unit(limits.high, size)};
}

// How far the state may be from the path at the end of step k, where the dynamics let it be within `reach`.
Interval LinearPath::state_room(int i, int k, Interval reach) {
  const Limits& limits = setting_.input.plant.states[i].limits;
  Interval allowed = limits.at(setting_.point(k));
  if (setting_.input.rules.on_spec == OnSpec::throughout && k + 1 < setting_.steps())
    allowed = overlap(allowed, limits.at(setting_.point(k + 1)));
  const double known = path_.states_at(k + 1)[i];
  if (sizes_) {
    allowed = tolerated(allowed, {-(*sizes_)[i], (*sizes_)[i]});
    allowed = {allowed.low - step_tolerance * (*sizes_)[i], allowed.high + step_tolerance * (*sizes_)[i]};
  }
  allowed = {allowed.low - known, allowed.high - known};
  if (!functions_.form.is_separable) {
    const double radius = is_free(k + 1) ? trust_radius_ * spreads_[i] : 0;
    const auto [low, high] = with_the_path(allowed, limit_tolerance * setting_.scales.states[i]);
    return overlap(
        reach, {std::max(low, std::min(high, 0.0) - radius), std::min(high, std::max(low, 0.0) + radius)});
  }
  const Interval room = overlap(reach, allowed);
  const double radius = widest_state * setting_.scales.states[i];
  is_cut_off_ = is_cut_off_ || magnitude(room) > radius;
  largest_[i] = std::max(largest_[i], magnitude({known + room.low, known + room.high}));
  return overlap(room, {-radius, radius});
}

// For the offset d = x - xbar and the forcing e, which is the inputs' effect on the slopes and the amount by
// which xbar fails the equations,  d' = J d + e.  The top block row of exp([J h, I h, 0; 0, 0, I; 0, 0, 0])
// is [E, F, G], which gives  d after = E d + F e  and  mean d = F d / h + G e.
void LinearPath::add_dynamics(int k) {
  const auto& states = setting_.input.plant.states;
  const double h = setting_.input.time.step;
  Step& step = steps_[k];
  const int n = count_of(states);
  if (n == 0) return;
  std::vector<Bounded> forcing(step.input_effect.begin(), step.input_effect.begin() + n);
  Matrix generator(3 * n, 3 * n);
  for (const int i : indices(n)) {
    const double drift = setting_.now.drift[i],
                 defect = step.values[1][i] + (states[i].next ? drift * h - setting_.now.state[i] : drift);
    if (functions_.form.is_separable) forcing[i].add({defect, {defect, defect}}, 1);
    generator(i, n + i) = h;
    generator(n + i, 2 * n + i) = 1;
    if (!states[i].next) generator.add_block(i, 0, step.jacobian.block(i, 0, 1, n), h);
  }
  if (generator != generator_)
    flow_ = (generator_ = generator).exponential(), count_work(2e-9 * std::pow(3 * n, 3));
  const Vector& scales = setting_.scales.states;
  for (const int i : indices(n)) {
    Bounded after, &mean = step.mean_offsets.emplace_back();
    for (const int other : indices(n)) {
      const auto add = [&](Bounded& sum, const Bounded& term, double weight, double size) {
        if (std::abs(weight) * size > negligible * scales[i]) sum.add(term, weight);
      };
      add(after, offsets_[k][other], states[i].next ? step.jacobian(i, other) : flow_(i, other),
          scales[other]);
      add(mean, offsets_[k][other], flow_(i, n + other) / h, scales[other]);
      if (states[other].next) continue;
      add(after, forcing[other], flow_(i, n + other), scales[other] / h);
      add(mean, forcing[other], flow_(i, 2 * n + other), scales[other] / h);
    }
    if (states[i].next) after.add(forcing[i], 1);
    Bounded error;
    if (sizes_) {
      error.range = {-step_tolerance * (*sizes_)[i], step_tolerance * (*sizes_)[i]};
      error.value = milp_.add_free({"step_error", states[i].name, k}, error.range, scales[i]);
      after.add(error, 1);
    }
    // The margin keeps the bounds that the dynamics imply from ever binding.
    const double margin = 1e-6 * scales[i];
    Interval range = state_room(i, k, {after.range.low - margin, after.range.high + margin});
    range.high = std::max(range.high, range.low);
    offsets_[k + 1][i] = {milp_.restart({"offset", states[i].name, k}, after.value, range, scales[i]), range};
    step.end_offsets.emplace_back(offsets_[k + 1][i]).add(error, -1);
  }
  count_work(2e-7 * n * n);
}

void LinearPath::limit_outputs(int k) {
  const auto& outputs = setting_.input.plant.outputs;
  for (const int o : indices(outputs)) {
    const Interval limits = outputs[o].limits.at(setting_.point(k));
    if (limits.low == -infinity && limits.high == infinity) continue;
    const double scale = setting_.scales.outputs[o], slack = functions_.form.is_separable ? 0 : 1e-6 * scale;
    const Bounded start = at(outputs[o].value, k, Edge::start), end = at(outputs[o].value, k, Edge::end);
    const auto [low, high] = tolerated(
        limits, {std::min(start.range.low, end.range.low), std::max(start.range.high, end.range.high)});
    milp_.require({"limit", outputs[o].name, k}, {end.value, {low - slack, high + slack}}, scale);
    if (setting_.input.rules.on_spec == OnSpec::throughout && !start.value.terms.empty())
      milp_.require({"limit", outputs[o].name, k}, {start.value, {low - slack, high + slack}}, scale);
  }
}

void LinearPath::charge_costs(int k) {
  cost_ += integral(functions_.all[setting_.now.state.size()], k).value;
  for (const SumOfMaxima::Term& term : functions_.maxima) {
    const double weight = evaluate(term.weight, setting_.point(k)), scale = setting_.step_money();
    const Var charge = milp_.add_free({"maximum", "", k}, {}, scale);
    for (const Expr& piece : term.pieces)
      milp_.require({"maximum", "", k}, charge >= weight * integral(piece, k).value, scale);
    cost_ += charge;
  }
}

Bounded LinearPath::at(const Expr& expression, int k, Edge edge) const {
  const Step& step = steps_[k];
  const int f = functions_.index_of(expression);
  if (edge == Edge::mean) {
    Bounded mean;
    mean.add(integral(expression, k), 1 / setting_.input.time.step);
    return mean;
  }
  const double known = step.values[edge == Edge::start ? 0 : 2][f];
  Bounded value{known, {known, known}};
  value.add(step.input_effect[f], 1);
  for (const int i : indices(step.jacobian.columns()))
    value.add((edge == Edge::start ? offsets_[k] : step.end_offsets)[i], step.jacobian(f, i));
  return value;
}

// Simpson's rule on the path, and the exact mean of the offsets.
Bounded LinearPath::integral(const Expr& expression, int k) const {
  const Step& step = steps_[k];
  const int f = functions_.index_of(expression);
  const double h = setting_.input.time.step,
               known = h * (step.values[0][f] + 4 * step.values[1][f] + step.values[2][f]) / 6;
  Bounded sum{known, {known, known}};
  sum.add(step.input_effect[f], h);
  for (const int i : indices(step.mean_offsets)) sum.add(step.mean_offsets[i], h * step.jacobian(f, i));
  return sum;
}

Profile LinearPath::profile(const Solution& solution) const {
  Profile profile = path_;
  for (auto& [time, states, inputs] : profile.samples) {
    const int k = std::clamp(static_cast<int>(std::ceil(time - 1e-9)) - 1, 0, setting_.steps() - 1);
    for (const int i : indices(states))
      states[i] += std::lerp(solution[offsets_[k][i].value], solution[offsets_[k + 1][i].value], time - k);
    for (const int j : indices(inputs)) inputs[j] = solution[steps_[k].inputs[j].value];
  }
  return profile;
}

}  // namespace schedctl
