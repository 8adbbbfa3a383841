#include "search/sequencing/transitions.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include <fmt/format.h>

#include "base/parallel.hpp"
#include "base/progress.hpp"
#include "formulation/transcription.hpp"
#include "plan/check.hpp"
#include "problem/finish.hpp"
#include "solvers/nlp.hpp"

namespace schedctl {
namespace {

constexpr int moving_elements = 14;
constexpr int holding_elements = 6;

// The step whose signals hold while the plant moves. It is k, unless the plant starts outside the limits of
// that step, as it does where a recovery has eased only the first ones.
int step_for_moving(const Setting& setting, const SteadyState& from, int k) {
  const Plant& plant = setting.input.plant;
  const Vector point = setting.point(k, from.states, from.inputs);
  const auto is_outside = [&](double value, const Limits& limits, double scale) {
    const auto [low, high] = limits.at(point);
    return std::max(low - value, value - high) > limit_tolerance * scale;
  };
  for (const int i : indices(plant.states)) {
    if (is_outside(point[i], plant.states[i].limits, setting.scales.states[i])) return 0;
  }
  for (const int o : indices(plant.outputs)) {
    const Output& output = plant.outputs[o];
    if (is_outside(evaluate(output.value, point), output.limits, setting.scales.outputs[o])) return 0;
  }
  return k;
}

// Minimise T. The plant moves freely for T, then must stay in the bands for as long again and a step more:
// to arrive at speed and shoot through is no transition.
std::optional<Transition> solve_transition(const Setting& setting, const SteadyState& from,
                                           const SteadyState& to, std::optional<int> product, int k,
                                           double first_guess, const Deadline& deadline) {
  Model model;
  const Var steps = model.add_variable(
      {"duration"}, {.bounds = {0, 3.0 * setting.steps()}, .start = first_guess, .scale = first_guess});
  model.add_to_objective(-Linear(steps));
  model.set_objective_scale(first_guess / moving_elements);

  const Profile guess{{{0, from.states, from.inputs}, {first_guess, to.states, to.inputs}}};
  Collocation collocation(setting.input, setting.scales, {.exact_jumps = false, .drift = setting.now.drift});
  Transcription path(model, setting.input, setting.scales, collocation, guess, from.states, from.inputs);
  const Site exogenous = site_of(setting.point(k)),
             moving = site_of(setting.point(step_for_moving(setting, from, k)));
  for (const int e : indices(moving_elements)) {
    path.extend({first_guess * e / moving_elements, first_guess * (e + 1) / moving_elements,
                 steps / moving_elements, moving});
  }
  // Under a limit that stands for "none", a transition would take no time and infinite inputs.
  constexpr double widest_move = 100;  // In scales of the input.
  for (const Element& element : path.elements()) {
    for (const int j : indices(from.inputs)) {
      const double reach = widest_move * setting.scales.inputs[j];
      model.tighten(
          {element.end[setting.input.layout().input(j)].terms.front().variable},
          {std::min(from.inputs[j], to.inputs[j]) - reach, std::max(from.inputs[j], to.inputs[j]) + reach});
      if (product && runs_to_produce(setting.input, j))
        model.tighten({element.end[setting.input.layout().input(j)].terms.front().variable},
                      setting.input.plant.inputs[j].switching->running.at(setting.point(k)));
    }
  }
  if (product) path.end_in_bands(*product, 0);
  if (!product) path.end_at(to.states);
  for (int e = 0; product && e < holding_elements; ++e) {
    const int element = path.extend({first_guess, first_guess, (steps + 1) / holding_elements, exogenous});
    path.hold_bands(element, *product, {.at_start = false});
  }

  const auto result = solve_nlp(model, {.deadline = deadline, .tolerance = 1e-6, .max_iterations = 150});
  if (!result.solution) return std::nullopt;
  Transition transition{.steps = (*result.solution)[steps] < 1e-3 ? 0 : (*result.solution)[steps]};
  Vector times;
  for (const int e : indices(count_of(path.elements()) + 1))
    times.push_back(transition.steps * e / moving_elements);
  transition.profile = path.profile(result.solution->values, times);
  transition.profile.samples.resize(1 + moving_elements * Resolution().points);
  return transition;
}

// Whether the plant stays in the product's bands through step k if nothing is done.
bool rests_in_bands(const Setting& setting, const SteadyState& at, int product, int k) {
  const Plant& plant = setting.input.plant;
  const Vector point = setting.point(k, at.states, at.inputs);
  const auto rests = [&](int i) {
    const State& x = plant.states[i];
    const double change =
        x.next ? evaluate(*x.next, point) - at.states[i] : evaluate(x.slope, point) * setting.input.time.step;
    return std::abs(change + setting.now.drift[i] * setting.input.time.step) <=
           1e-6 * setting.scales.states[i];
  };
  return setting.excursion(product, point) <= 0 && keeps_input_limits(setting, k, at) &&
         std::ranges::all_of(indices(plant.states), rests);
}

// By linear interpolation between the profile's samples.
double time_in_bands(const Setting& setting, int product, int k, const Profile& profile) {
  const auto& samples = profile.samples;
  for (int n = 1; n < count_of(samples); ++n) {
    const auto excursion = [&](int at) {
      return setting.excursion(product, setting.point(k, samples[at].states, samples[n].inputs));
    };
    const double before = excursion(n - 1), after = excursion(n);
    if (after > 0)
      return std::lerp(samples[n - 1].time, samples[n].time, before < 0 ? before / (before - after) : 0);
  }
  return samples.back().time;
}

void append_steady(Profile& profile, const Operation& operation, double from, double to) {
  for (int k = static_cast<int>(from); k < to; ++k) {
    const SteadyState& steady = operation.points[operation.point_at[k]];
    profile.samples.push_back({std::min(k + 1.0, to), steady.states, steady.inputs});
  }
}

// The transition ends with the gap, squeezed if the gap is shorter; any time before it is spent standing
// still.
void append_transition(Profile& profile, const std::optional<Transition>& transition, double from,
                       double to) {
  if (!transition || transition->steps == 0 || to <= from) return;
  const Vector own{0, transition->steps}, placed{std::max(from, to - transition->steps), to};
  if (placed[0] > from)
    profile.samples.push_back({placed[0], profile.samples.back().states, profile.samples.back().inputs});
  const Profile moved = transition->profile.warped(own, placed);
  profile.samples.insert(profile.samples.end(), moved.samples.begin() + 1, moved.samples.end());
}

// Stretched over all its whole steps, so that the plant is running in each of them.
void append_restart(Profile& profile, const Transition& restart, double from, double to) {
  if (to <= from) return;
  const Profile moved = restart.profile.warped(Vector{0, restart.steps}, Vector{from, to});
  profile.samples.insert(profile.samples.end(), moved.samples.begin() + 1, moved.samples.end());
}

}  // namespace

SteadyState Transition::mean() const {
  const auto& samples = profile.samples;
  SteadyState mean{Vector(samples[0].states.size()), Vector(samples[0].inputs.size())};
  for (const auto& sample : samples) {
    for (const int i : indices(mean.states)) mean.states[i] += sample.states[i] / count_of(samples);
    for (const int j : indices(mean.inputs)) mean.inputs[j] += sample.inputs[j] / count_of(samples);
  }
  return mean;
}

bool Transitions::has_restarts() const {
  return std::ranges::any_of(restarts_, [](const auto& restart) { return restart.has_value(); });
}

bool Transitions::are_instant() const {
  return std::ranges::all_of(indices((products_ + 1) * products_), [&](int pair) {
    const auto& transition = at(pair / products_, pair % products_);
    return !transition || transition->steps <= 1;
  });
}

Table Transitions::table(const Setting& setting) const {
  const auto& products = setting.input.products;
  Table table{"transitions.csv", {"from", "to", "time"}};
  for (const int row : indices(products_ + 1)) {
    const int from = (row + products_) % (products_ + 1);
    for (const int to : indices(products_)) {
      if (from == to || !setting.can_make(to) || (from != present() && !setting.can_make(from))) continue;
      const auto& transition = at(from, to);
      table.rows.push_back({from == present() ? Cell() : products[from].name, products[to].name,
                            transition ? transition->steps * setting.input.time.step : Cell()});
    }
  }
  return table;
}

std::optional<Transition> fastest_transition(const Setting& setting, const Operations& operations,
                                             const SteadyState& from, std::optional<int> product,
                                             const Deadline& deadline) {
  const Operation& operation = product ? operations.by_product[*product] : operations.idle;
  if (product && !operation.exists()) return std::nullopt;
  const SteadyState to =
      product ? operation.central : SteadyState{home_state(setting.input, setting.now), setting.now.inputs};
  if (product && rests_in_bands(setting, from, *product, operation.typical_step))
    return Transition{0, {{{0, from.states, from.inputs}}}};
  for (const double share_of_horizon : {0.08, 0.3, 0.02}) {
    const double first_guess = std::max(1.0, share_of_horizon * setting.input.time.steps);
    if (auto found =
            solve_transition(setting, from, to, product, operation.typical_step, first_guess, deadline))
      return found;
  }
  return std::nullopt;
}

Transitions fastest_transitions(const Setting& setting, const Operations& operations, Transitions known,
                                const Budget& budget) {
  const int products = setting.products();
  const SteadyState present{setting.now.state, setting.now.inputs};
  std::vector<std::pair<int, int>> wanted;
  for (const int from : indices(products + 1)) {
    if (from < products && !operations.by_product[from].exists()) continue;
    const SteadyState& start = from < products ? operations.by_product[from].central : present;
    for (const int to : indices(products + 1)) {
      const bool is_nothing =
          from == to || (to == known.home() && setting.input.rules.finish != Finish::periodic);
      if (is_nothing) known.at(from, to) = Transition{0, {{{0, start.states, start.inputs}}}};
      if (!known.at(from, to)) wanted.emplace_back(from, to);
    }
  }
  auto found = parallel_map(count_of(wanted), budget, [&](int w) {
    const auto [from, to] = wanted[w];
    if (w % std::max(products, 1) == 0) progress(fmt::format("transition times: {} of {}", w, wanted.size()));
    return fastest_transition(setting, operations,
                              from < products ? operations.by_product[from].central : present,
                              to < products ? std::optional(to) : std::nullopt, budget.deadline);
  });
  budget.deadline.enforce();
  for (const int w : indices(wanted)) {
    const auto [from, to] = wanted[w];
    auto& transition = known.at(from, to) = std::move(found[w].value());
    if (transition && from < products)
      transition->lead =
          time_in_bands(setting, from, operations.by_product[from].typical_step, transition->profile);
  }
  if (!operations.idle.exists() || (products > 1 && !known.are_instant())) return known;
  auto restarts = parallel_map(products, budget, [&](int p) {
    return fastest_transition(setting, operations, operations.idle.points.front(), p, budget.deadline);
  });
  budget.deadline.enforce();
  for (const int p : indices(products)) known.restart(p) = std::move(restarts[p].value());
  return known;
}

Schedule nearest_product_first(const Setting& setting, const Transitions& transitions) {
  // A run loses up to a step at each end on the grid.
  const int shortest = setting.input.rules.min_run_steps + 2;
  const auto steps = [&](int from, int to) {
    const auto& transition = transitions.at(from, to);
    return transition ? transition->steps : infinity;
  };
  const auto products = indices(setting.products());
  std::vector<int> left(products.begin(), products.end());
  Schedule tour;
  double time = 0, spare = 0;
  for (int last = transitions.present(); !left.empty(); std::erase(left, last)) {
    const int next = std::ranges::min(left, {}, [&](int p) { return steps(last, p); });
    const double start = time + steps(last, next);
    const double after = setting.steps() - start - shortest - steps(next, transitions.home());
    if (after < 0) break;
    tour.runs.push_back({next, start, time = start + shortest});
    spare = after;
    last = next;
  }
  for (const int r : indices(tour.runs)) {
    tour.runs[r].start += spare * r / count_of(tour.runs);
    tour.runs[r].end += spare * (r + 1) / count_of(tour.runs);
  }
  return tour;
}

// Where only step ends count, the step in which the plant arrives is already stored.
int whole_steps(const Setting& setting, double transition_steps) {
  const int steps = static_cast<int>(std::ceil(transition_steps - 1e-4));
  return std::max(0, setting.input.rules.on_spec == OnSpec::at_step_end ? steps - 1 : steps);
}

Profile guess_profile(const Setting& setting, const Operations& operations, const Transitions& transitions,
                      const Schedule& schedule) {
  Profile profile{{{0, setting.now.state, setting.now.inputs}}};
  int last = transitions.present();
  double time = 0;
  // Whether that, until the given time, is cheaper than holding the product.
  const auto stands_still = [&](int product, double until) {
    if (!transitions.restart(product) || until < time + 1) return false;
    const auto in_gap = [&](const Vector& cost) {
      return std::reduce(cost.begin() + std::lround(time), cost.begin() + std::lround(until));
    };
    return in_gap(operations.idle.cost) <
           in_gap(operations.by_product[product].thrifty_cost) - 1e-3 * setting.step_money();
  };
  for (const Run& run : schedule.runs) {
    const auto& restart = transitions.restart(run.product);
    const double restarts_at = restart ? run.start - whole_steps(setting, restart->steps) : time;
    if (stands_still(run.product, restarts_at)) {
      append_steady(profile, operations.idle, time, restarts_at);
      append_restart(profile, restart.value(), restarts_at, run.start);
    } else {
      append_transition(profile, transitions.at(last, run.product), time, run.start);
    }
    if (operations.by_product[run.product].exists())
      append_steady(profile, operations.by_product[run.product], run.start, run.end);
    last = run.product;
    time = run.end;
  }
  if (last != transitions.present() && setting.input.rules.finish == Finish::free &&
      stands_still(last, setting.steps())) {
    append_steady(profile, operations.idle, time, setting.steps());
    return profile;
  }
  append_transition(
      profile, transitions.at(last, schedule.finish == no_product ? transitions.home() : schedule.finish),
      time, setting.steps());
  return profile;
}

}  // namespace schedctl
