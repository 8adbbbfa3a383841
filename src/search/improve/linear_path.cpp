#include "search/improve/linear_path.hpp"

#include <algorithm>
#include <cmath>

#include "expr/derivatives.hpp"
#include "formulation/finish_window.hpp"
#include "problem/finish.hpp"

namespace schedctl {
namespace {

constexpr int pieces_of_a_curve = 4;
// In scales of the variable: a limit further from the path than this stands for "none".
constexpr double widest_move = 100;
constexpr double least_spread = 0.05;  // Of a state's scale.
constexpr double negligible = 1e-10;   // A coefficient between scaled variables.

// The range's ends first. The known value is among them, so that the known path is a solution.
Vector sample_values(Interval range, double known, bool is_curved) {
  if (range.low == range.high) return {range.low};
  Vector values{range.low, range.high};
  if (!is_curved) return values;
  for (int piece = 1; piece < pieces_of_a_curve; ++piece)
    values.push_back(std::lerp(range.low, range.high, static_cast<double>(piece) / pieces_of_a_curve));
  if (known > range.low && known < range.high) values.push_back(known);
  return values;
}

}  // namespace

void Bounded::add(const Bounded& other, double weight) {
  if (weight == 0) return;
  value += weight * other.value;
  range.low += weight * (weight > 0 ? other.range.low : other.range.high);
  range.high += weight * (weight > 0 ? other.range.high : other.range.low);
}

LinearPath::LinearPath(BoundedModel& milp, const LineInScenario& where, const Setting& setting,
                       const Profile& path, std::optional<double> reach)
    : milp_(milp),
      where_(where),
      setting_(setting),
      path_(path),
      reach_(reach),
      offsets_(setting.steps() + 1, std::vector<Bounded>(setting.now.state.size())),
      modes_(setting.now.inputs.size()) {
  list_functions();
  for (const int i : indices(setting.now.state)) {
    const auto [low, high] = std::ranges::minmax(
        path.samples | std::views::transform([&](const auto& sample) { return sample.states[i]; }));
    spreads_.push_back(std::max(high - low, least_spread * setting.scales.states[i]));
  }
  for (const int k : indices(setting.steps())) add_step(k);
  if (!reach_) return;
  cost_ += add_switching_rules(milp, where, modes_);
  if (setting.input.rules.finish != Finish::periodic) return;
  const Vector home = home_state(setting.input, setting.now), end = path.states_at(setting.steps());
  for (const int i : indices(home)) {
    const auto [low, high] = finish_window(setting.input, home[i]);
    milp.require({"finish", "", i},
                 {offsets_.back()[i].value, {std::min(0.0, low - end[i]), std::max(0.0, high - end[i])}},
                 setting.scales.states[i]);
  }
}

int LinearPath::index_of(const Expr& function) const {
  return static_cast<int>(std::ranges::find(functions_, function.id(), &Expr::id) - functions_.begin());
}

void LinearPath::list_functions() {
  const Problem& input = setting_.input;
  const Layout layout = input.layout();
  const auto list_function = [&](const Expr& function) {
    if (index_of(function) == count_of(functions_)) functions_.push_back(function);
  };
  for (const State& state : input.plant.states) functions_.push_back(state.next.value_or(state.slope));
  functions_.push_back(input.net_cost_rate());
  for (const Output& output : input.plant.outputs) {
    if (!output.limits.min.is(-infinity) || !output.limits.max.is(infinity)) list_function(output.value);
  }
  for (const Line& line : input.lines) {
    for (const auto& recipe : line.recipes) {
      if (!recipe) continue;
      list_function(recipe->throughput);
      for (const Band& band : recipe->bands) list_function(band.value);
    }
  }
  is_curved_in_.resize(layout.inputs);
  std::vector<Expr> slopes;
  for (const int f : indices(functions_)) {
    for (const auto& [variable, slope] : gradient(functions_[f])) {
      if (variable >= layout.signal(0)) continue;
      for (const int other : variables_in(slope)) {
        if (other == variable && other >= layout.states) {
          is_curved_in_[other - layout.states] = true;
        } else if (other < layout.signal(0)) {
          is_linear_ = false;
        }
      }
      if (variable >= layout.states) continue;
      partials_.emplace_back(f, variable);
      slopes.push_back(slope);
    }
  }
  values_ = Tape(functions_);
  jacobian_ = Tape(slopes);
}

void LinearPath::add_step(int k) {
  const Vector& inputs = path_.inputs_at(k + 0.5);
  const auto point_at = [&](double time) { return setting_.point(k, path_.states_at(time), inputs); };
  Vector middle = point_at(k + 0.5);
  for (const int i : indices(setting_.now.state)) {
    if (setting_.input.plant.states[i].next) middle[i] = path_.states_at(k)[i];
  }
  Step& step =
      steps_.emplace_back(Step{.values = {values_(point_at(k)), values_(middle), values_(point_at(k + 1))},
                               .jacobian = Matrix(count_of(functions_), count_of(setting_.now.state)),
                               .input_effect = std::vector<Bounded>(functions_.size())});
  for (const double value : inputs) step.inputs.push_back({value, {value, value}});
  if (reach_) {
    const Vector slopes = jacobian_(middle);
    for (const int e : indices(slopes))
      step.jacobian(partials_[e].first, partials_[e].second) = std::isfinite(slopes[e]) ? slopes[e] : 0;
    for (const int j : indices(inputs)) add_input(j, k, middle);
    add_dynamics(k);
    limit_plant(k);
  }
  cost_ += integral(functions_[setting_.now.state.size()], k).value;
}

// In each mode the input is its lowest value plus shares, summing to at most 1, of the way to the others.
void LinearPath::add_input(int j, int k, const Vector& middle) {
  const Input& moved = setting_.input.plant.inputs[j];
  Step& step = steps_[k];
  const int at = setting_.input.layout().input(j);
  const double known = middle[at], scale = setting_.scales.inputs[j];
  const Modes modes =
      moved.switching ? modes_[j].emplace_back(choose_mode(milp_, where_, j, k, middle)) : Modes{1};
  std::vector<Bounded> effects(functions_.size() + 1,
                               {0, {infinity, -infinity}});  // Last, on the input itself.
  Vector point = middle;
  for (const int mode : indices(modes)) {
    const Interval range =
        overlap(moved.switching ? moved.switching->mode_range(mode, middle) : moved.limits.at(middle),
                {known - widest_move * scale, known + widest_move * scale});
    Vector base;
    Linear shares;
    for (const double value :
         range.low <= range.high ? sample_values(range, known, is_curved_in_[j]) : Vector()) {
      point[at] = value;
      Vector change = values_(point);
      for (const int f : indices(change)) change[f] -= step.values[1][f];
      // A function may be undefined at a limit, such as a logarithm at 0. It then counts as unchanged.
      std::ranges::replace_if(
          change, [](double amount) { return !std::isfinite(amount); }, 0);
      change.push_back(value);
      const Linear share =
          base.empty() ? modes[mode] : milp_.add_free({"input_share", moved.name, k}, {0, 1});
      if (!base.empty()) shares += share;
      for (const int f : indices(change)) {
        const double weight = base.empty() ? change[f] : change[f] - base[f];
        if (weight != 0) effects[f].value += weight * share;
        effects[f].range = {std::min(effects[f].range.low, change[f]),
                            std::max(effects[f].range.high, change[f])};
      }
      if (base.empty()) base = std::move(change);
    }
    milp_.require({"input_shares", moved.name, k}, base.empty() ? modes[mode] <= 0 : shares <= modes[mode]);
  }
  for (const int f : indices(functions_)) step.input_effect[f].add(effects[f], 1);
  step.inputs[j] = effects.back();

  const Linear move =
      step.inputs[j].value - (k == 0 ? setting_.now.inputs[j] : steps_[k - 1].inputs[j].value);
  Linear running = 1, was_running = 1;
  if (moved.switching) {
    running = running_in(*moved.switching, modes);
    was_running = k > 0 ? running_in(*moved.switching, modes_[j][k - 1])
                  : moved.switching->is_idle(setting_.now.inputs[j]) ? 0
                                                                     : 1;
  }
  limit_move(milp_, {"move", moved.name, k}, move, moved.max_rate * setting_.input.time.step, running,
             was_running, scale);
  if (!setting_.preferences.move_costs.contains(j)) return;
  const Var size = milp_.add_free({"move_size", moved.name, k}, {0, infinity}, scale);
  for (const double sign : {-1, 1}) milp_.require({"move_size", moved.name, k}, size >= sign * move, scale);
  cost_ += setting_.preferences.move_costs.at(j) * size;
}

// How far the state may be from the path at the end of step k. The path itself is always allowed.
Interval LinearPath::state_room(int i, int k) const {
  const Limits& limits = setting_.input.plant.states[i].limits;
  Interval allowed = limits.at(setting_.point(k));
  if (setting_.input.rules.on_spec == OnSpec::throughout && k + 1 < setting_.steps())
    allowed = overlap(allowed, limits.at(setting_.point(k + 1)));
  const double known = path_.states_at(k + 1)[i];
  const double radius = is_linear_ ? widest_move * setting_.scales.states[i] : reach_.value() * spreads_[i];
  return {std::clamp(allowed.low - known, -radius, 0.0), std::clamp(allowed.high - known, 0.0, radius)};
}

// For the offset d = x - xbar and the inputs' effect e on the slopes,  d' = J d + e.  The top block row of
// exp([J h, I h; 0, 0]) then gives  d after = E d + F e.
void LinearPath::add_dynamics(int k) {
  const auto& states = setting_.input.plant.states;
  const Step& step = steps_[k];
  const int n = count_of(states);
  if (n == 0) return;
  Matrix generator(2 * n, 2 * n);
  for (const int i : indices(n)) {
    if (states[i].next) continue;
    generator.add_block(i, 0, step.jacobian.block(i, 0, 1, n), setting_.input.time.step);
    generator(i, n + i) = setting_.input.time.step;
  }
  const Matrix flow = generator.exponential();
  const Vector& scales = setting_.scales.states;
  for (const int i : indices(n)) {
    Bounded after;
    for (const int other : indices(n)) {
      const double carried = states[i].next ? step.jacobian(i, other) : flow(i, other);
      if (std::abs(carried) * scales[other] > negligible * scales[i]) after.add(offsets_[k][other], carried);
      after.add(step.input_effect[other], states[i].next ? (other == i ? 1 : 0) : flow(i, n + other));
    }
    // The margin keeps the bounds that the dynamics imply from ever binding.
    const double margin = 1e-6 * scales[i];
    Interval range = overlap({after.range.low - margin, after.range.high + margin}, state_room(i, k));
    range.high = std::max(range.high, range.low);
    offsets_[k + 1][i] = {milp_.restart({"offset", states[i].name, k}, after.value, range, scales[i]), range};
  }
}

void LinearPath::limit_plant(int k) {
  const auto& outputs = setting_.input.plant.outputs;
  for (const int o : indices(outputs)) {
    const Interval limits = outputs[o].limits.at(setting_.point(k));
    if (limits.low == -infinity && limits.high == infinity) continue;
    const double slack = 1e-6 * setting_.scales.outputs[o];
    for (const Edge edge : {Edge::start, Edge::end}) {
      if (edge == Edge::start && (k == 0 || setting_.input.rules.on_spec == OnSpec::at_step_end)) continue;
      milp_.require({"limit", outputs[o].name, k},
                    {at(outputs[o].value, k, edge).value, {limits.low - slack, limits.high + slack}},
                    setting_.scales.outputs[o]);
    }
  }
}

Bounded LinearPath::value_of(int function, int k, Edge edge) const {
  const Step& step = steps_[k];
  const double known = step.values[edge == Edge::start ? 0 : 2][function];
  Bounded value{known, {known, known}};
  value.add(step.input_effect[function], 1);
  for (const int i : indices(step.jacobian.columns()))
    value.add(offsets_[edge == Edge::start ? k : k + 1][i], step.jacobian(function, i));
  return value;
}

Bounded LinearPath::at(const Expr& expression, int k, Edge edge) const {
  return value_of(index_of(expression), k, edge);
}

// Simpson's rule on the path, and the trapezium rule on the offsets.
Bounded LinearPath::integral(const Expr& expression, int k) const {
  const int f = index_of(expression);
  const auto& [start, middle, end] = steps_[k].values;
  const double step = setting_.input.time.step, bend = step * (2 * middle[f] - start[f] - end[f]) / 3;
  Bounded sum{bend, {bend, bend}};
  for (const Edge edge : {Edge::start, Edge::end}) sum.add(value_of(f, k, edge), step / 2);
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
