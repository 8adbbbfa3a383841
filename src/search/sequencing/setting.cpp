#include "search/sequencing/setting.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "base/matrix.hpp"
#include "case/document.hpp"
#include "market/demands.hpp"
#include "market/stock_rows.hpp"
#include "plan/check.hpp"
#include "plant/linearisation.hpp"

namespace schedctl {
namespace {

int find_coarse_steps(const std::vector<Vector>& points) {
  constexpr double tolerable_change = 0.15;  // Of a signal's range.
  constexpr double least = 3, elements_in_horizon = 32;
  double steps = count_of(points) / elements_in_horizon;
  for (const int v : indices(points.front())) {
    const auto [low, high] =
        std::ranges::minmax(points | std::views::transform([&](const Vector& point) { return point[v]; }));
    double travel = 0;
    for (int k = 1; k < count_of(points); ++k) travel += std::abs(points[k][v] - points[k - 1][v]);
    if (travel > 0)
      steps = std::min(steps, std::max(least, tolerable_change * (high - low) * count_of(points) / travel));
  }
  return std::max(1, static_cast<int>(steps));
}

std::vector<bool> variables_of_first_line(const Problem& input) {
  std::vector<bool> acts(input.layout().size());
  for (const auto& recipe : input.lines.front().recipes) {
    if (!recipe) continue;
    std::vector<Expr> terms{recipe->throughput};
    for (const Band& band : recipe->bands) terms.push_back(band.value);
    for (const Expr& term : terms) {
      for (const int v : variables_behind(input, term)) acts[v] = true;
    }
  }
  return acts;
}

// The other lines' states stand still, and their part of the costs with them. Their inputs stay free where a
// limit is shared, so the line may count on all of it.
Problem problem_of_line(Problem input, const Situation& now, int line) {
  input.lines = {input.lines[line]};
  const std::vector<bool> acts = variables_of_first_line(input);
  const Vector present = stacked(now.state, now.inputs);
  std::vector<Expr> own = variables_from(0, count_of(present));
  for (const int v : indices(present)) own[v] = acts[v] ? own[v] : present[v];
  for (Cost& cost : input.costs) cost.rate = substitute(cost.rate, own);
  for (const int i : indices(now.state)) {
    State& state = input.plant.states[i];
    if (!acts[i]) state = {.name = state.name, .initial = now.state[i]};
  }
  std::set<int> shared;
  for (Output& output : input.plant.outputs) {
    const std::vector<int> used = variables_in(output.value);
    if (std::ranges::none_of(used, [&](int v) { return v < count_of(present) && acts[v]; }))
      output.limits = {};
    if (!output.limits.min.is(-infinity) || !output.limits.max.is(infinity))
      shared.insert(used.begin(), used.end());
  }
  for (const int j : indices(now.inputs)) {
    const int v = input.layout().input(j);
    if (!acts[v] && !shared.contains(v)) input.plant.inputs[j].limits = {present[v], present[v]};
  }
  return input;
}

bool holds_bands_of(const Recipe& wide, const Recipe& narrow) {
  return std::ranges::all_of(wide.bands, [&](const Band& outer) {
    return std::ranges::any_of(narrow.bands, [&](const Band& inner) {
      return inner.variable == outer.variable && inner.limits.low >= outer.limits.low &&
             inner.limits.high <= outer.limits.high;
    });
  });
}

bool needs_a_jump(const Problem& input, const Recipe& before, const Recipe& after) {
  const auto can_jump = [&](int v) { return v >= input.layout().states || input.plant.states[v].next; };
  for (const Band& one : before.bands) {
    for (const Band& other : after.bands) {
      const bool are_apart = one.limits.high < other.limits.low || other.limits.high < one.limits.low;
      if (one.variable == other.variable && are_apart &&
          std::ranges::none_of(variables_in(one.value), can_jump))
        return true;
    }
  }
  return false;
}

// Its runs are left out of sequences, so changing to and from it must cost little.
int find_filler(const Problem& input, const Vector& mean_point, double step_money) {
  const auto& recipes = input.lines.front().recipes;
  if (std::ranges::count_if(recipes, [](const auto& recipe) { return recipe.has_value(); }) < 2)
    return no_product;
  int filler = no_product;
  double best_price = std::max(0.0, evaluate(input.off_grade_price.value_or(0), mean_point));
  for (const int p : indices(recipes)) {
    const Product& product = input.products[p];
    const double price = evaluate(product.price, mean_point);
    if (!recipes[p] || input.is_stocked(p) || product.min_amount > 0 || product.max_amount < infinity ||
        price <= best_price || std::ranges::any_of(indices(recipes), [&](int other) {
          return input.changeovers.cost(p, other) + input.changeovers.cost(other, p) > 0.2 * step_money;
        }))
      continue;
    if (!std::ranges::all_of(
            recipes, [&](const auto& other) { return !other || holds_bands_of(*recipes[p], *other); }))
      continue;
    filler = p;
    best_price = price;
  }
  return filler;
}

}  // namespace

struct Setting::LineAlone {
  LineAlone(const Setting& whole, int line)
      : input(problem_of_line(whole.input, whole.now, line)),
        now(situation_of(whole, line)),
        setting(input, now, whole.scales, whole.preferences) {}

  Situation situation_of(const Setting& whole, int line) const {
    Situation own = whole.now;
    own.lines = {own.lines[line]};
    for (const int i : indices(own.drift)) {
      if (input.plant.states[i].slope.is(0)) own.drift[i] = 0;
    }
    return own;
  }

  Problem input;
  Situation now;
  Setting setting;
};

Setting::~Setting() = default;

const Setting& Setting::line(int l) const { return lines_.empty() ? *this : lines_[l]->setting; }

Setting::Setting(const Problem& case_input, const Situation& situation, const Scales& case_scales,
                 Preferences wishes)
    : input(case_input),
      now(situation),
      scales(case_scales),
      factors(situation.likely_factors(case_input)),
      preferences(std::move(wishes)),
      rules(input, now) {
  for (const int k : indices(steps())) points_.push_back(input.point(now.first_step + k, {}, {}, factors));

  // A small problem gains nothing from long elements, and where only step ends count they mislead.
  const bool is_small = input.rules.on_spec == OnSpec::at_step_end && steps() * count_of(now.state) <= 300;
  coarse_steps_ = is_small ? 1 : find_coarse_steps(points_);
  const int spacing = std::max(1, coarse_steps_ / 3);
  std::vector<Vector> controls(input.signals.size());
  for (int k = 0; k < steps(); k += spacing) {
    const Vector mean = mean_point(k, std::min(k + spacing, steps()));
    for (const int s : indices(controls)) controls[s].push_back(mean[input.layout().signal(s)]);
  }
  for (const int s : indices(controls)) {
    const int at = input.layout().signal(s);
    const bool is_constant =
        std::ranges::all_of(points_, [&](const Vector& point) { return point[at] == points_[0][at]; });
    curves_.push_back(is_constant ? nullptr : std::make_shared<Curve>(spacing / 2.0, spacing, controls[s]));
  }

  std::set<int> all;
  for (const int p : indices(products())) {
    std::set<int> own;
    for (const int o : open_orders(input, now, p)) {
      if (const int k = input.orders[o].due_step - now.first_step; k > 0 && k < steps()) own.insert(k);
    }
    own_due_steps_.emplace_back(own.begin(), own.end());
    all.merge(own);
  }
  due_steps_.assign(all.begin(), all.end());

  for (const auto& before : input.lines.front().recipes) {
    for (const auto& after : input.lines.front().recipes)
      can_follow_.push_back(input.rules.on_spec == OnSpec::at_step_end || !before || !after ||
                            !needs_a_jump(input, *before, *after));
  }
  acts_on_line_ = variables_of_first_line(input);
  if (preferences.amount_targets.empty()) filler_ = find_filler(input, mean_point(0, steps()), step_money());
  for (const int l : indices(lines() > 1 ? lines() : 0))
    lines_.push_back(std::make_unique<LineAlone>(*this, l));
}

int Setting::next_due(int product, double time) const {
  const auto due = std::ranges::lower_bound(due_steps(product), time);
  return due == due_steps(product).end() ? steps() : *due;
}

Vector Setting::point(int k, const Vector& states, const Vector& inputs) const {
  Vector point = points_[k];
  std::ranges::copy(inputs, std::ranges::copy(states, point.begin()).out);
  return point;
}

Vector Setting::mean_point(int from, int to) const {
  Vector mean = points_[from];
  for (int k = from + 1; k < to; ++k) {
    for (const int v : indices(mean)) mean[v] += (points_[k][v] - points_[from][v]) / (to - from);
  }
  return mean;
}

double Setting::excursion(int product, const Vector& point) const {
  if (!can_make(product)) return infinity;
  double worst = -infinity;
  for (const Band& band : recipe(product).bands)
    worst = std::max(worst, band.excursion(evaluate(band.value, point)));
  return worst;
}

bool Setting::can_start_with(int product) const {
  if (!can_make(product)) return false;
  if (input.rules.on_spec == OnSpec::at_step_end) return true;
  const Vector start = point(0, now.state, now.inputs);
  const Layout layout = input.layout();
  return std::ranges::all_of(recipe(product).bands, [&](const Band& band) {
    const auto is_input = [&](int v) { return v >= layout.states && v < layout.signal(0); };
    return std::ranges::any_of(variables_in(band.value), is_input) ||
           band.excursion(evaluate(band.value, start)) <= band_tolerance;
  });
}

double Setting::changeover_cost(const Schedule& schedule) const {
  double cost = 0;
  int last = now.lines.front().last_product;
  for (const Run& run : schedule.runs)
    cost += input.changeovers.cost(std::exchange(last, run.product), run.product);
  return cost;
}

void Setting::find_filled_gaps(std::span<const Run> runs, std::vector<int>& is_filled) const {
  const bool is_free = filler_ != no_product && !rules.has_any();
  is_filled.assign(runs.size() + 1, is_free ? 1 : 0);
  if (filler_ == no_product || is_free) return;
  const auto before = [&](int g) { return g > 0 ? runs[g - 1] : Run{now.lines.front().last_product}; };
  const auto gap = [&](int g) {
    return Run{filler_, before(g).end, g < count_of(runs) ? runs[g].start : steps()};
  };
  const auto changes_in_a_window = [&](int g) {
    return rules.is_in_a_window(before(g), gap(g)) ||
           (g < count_of(runs) && rules.is_in_a_window(gap(g), runs[g]));
  };
  // Boundaries in continuous time are whole only to the solver's tolerance, and an empty gap may yet open.
  const double least = input.rules.min_run_steps > 1 ? input.rules.min_run_steps - 0.01 : -infinity;
  int excess = -rules.runs_left(filler_);
  for (const int g : indices(is_filled)) {
    const bool is_long = gap(g).length() > least || rules.continues_a_run(gap(g));
    excess += is_filled[g] = is_long && (rules.windows().empty() || !changes_in_a_window(g)) ? 1 : 0;
  }
  const auto filled_length = [&](int g) { return is_filled[g] == 1 ? gap(g).length() : infinity; };
  for (; excess > 0; --excess) is_filled[std::ranges::min(indices(is_filled), {}, filled_length)] = 0;
}

bool Setting::allows(const Schedule& schedule) const {
  return std::ranges::is_sorted(schedule.boundaries(steps())) && made_lawful(schedule).runs == schedule.runs;
}

Schedule Setting::made_lawful(Schedule schedule) const {
  std::vector<Run> merged;
  const double to_go = now.run_steps_to_go(input, 0);
  if (to_go > 0) merged.push_back({now.lines.front().product, 0, to_go});
  for (Run run : schedule.runs) {
    run.start = std::max(run.start, to_go);
    if (to_go > 0 && run.end <= to_go) continue;
    if (run.start == 0 && !can_start_with(run.product)) run.start = 1;
    if (!merged.empty() && run.start == merged.back().end &&
        !can_follow_at_once(merged.back().product, run.product))
      ++run.start;
    if (!merged.empty() && merged.back().product == run.product && merged.back().end >= run.start) {
      merged.back().end = run.end;
    } else {
      merged.push_back(run);
    }
  }
  std::erase_if(merged, [&](const Run& run) { return run.length() < rules.shortest(run); });
  for (const int p : indices(products())) {
    const auto counted_length = [&](const Run& run) {
      const bool is_old = rules.continues_a_run(run) || (&run == merged.data() && p == now.resumable(0));
      return run.product == p && !is_old ? run.length() : infinity;
    };
    while (std::ranges::count_if(merged, [&](const Run& run) { return counted_length(run) < infinity; }) >
           rules.runs_left(p)) {
      merged.erase(std::ranges::min_element(merged, {}, counted_length));
    }
  }
  // Only going without the run is sure to keep any other rule.
  schedule.runs.clear();
  for (Vector memory = rules.memory_at_start(), after; const Run& run : merged) {
    after = memory;
    if (!rules.store_after_gap(schedule.runs.empty() ? 0 : schedule.runs.back().end, run, after)) continue;
    memory.swap(after);
    schedule.runs.push_back(run);
  }

  if (input.rules.finish != Finish::on_spec || products() == 0) return {schedule.runs};
  if (!schedule.runs.empty()) schedule.finish = schedule.runs.back().product;
  if (filler_ != no_product) schedule.finish = filler_;
  if (schedule.finish == no_product) {
    const Vector start = point(0, now.state, now.inputs);
    schedule.finish = std::ranges::min(indices(products()), {}, [&](int p) { return excursion(p, start); });
  }
  return schedule;
}

}  // namespace schedctl
