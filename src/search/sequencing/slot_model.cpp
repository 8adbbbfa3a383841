#include "search/sequencing/slot_model.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "market/rows.hpp"

namespace schedctl {
namespace {

double mean_of(const Vector& values) {
  return values.empty() ? 0 : std::reduce(values.begin(), values.end()) / count_of(values);
}

Linear sum_of(const auto& terms) {
  return std::accumulate(terms.begin(), terms.end(), Linear(), std::plus<Linear>());
}

}  // namespace

SlotModel::SlotModel(const Setting& setting, const Operations& operations, const Transitions& transitions,
                     const SlotOptions& options)
    : setting_(setting),
      reserve_steps_(options.reserve_steps),
      mean_point_(setting.mean_point(0, setting.steps())) {
  constexpr int most_slots_for_due_dates = 6;
  const int for_due_dates =
      options.every_product_once ? 0 : std::min(count_of(setting.due_steps()), most_slots_for_due_dates);
  const int slots = options.slots.value_or(setting.products() + for_due_dates);
  while (count_of(slots_) < slots) add_slot(operations, transitions);
  add_run_rules(options.every_product_once);
  add_horizon(transitions);
  add_amounts(operations);
  model_.set_objective_scale(setting.step_money());
}

double SlotModel::transition_cost(const Transition& transition) const {
  const auto [states, inputs] = transition.mean();
  Vector point = mean_point_;
  std::ranges::copy(inputs, std::ranges::copy(states, point.begin()).out);
  return evaluate(setting_.input.net_cost_rate(), point) * transition.steps * setting_.input.time.step;
}

// Eqs. 13, 14 and 17: a slot has one product, and is a transition followed by production.
void SlotModel::add_slot(const Operations& operations, const Transitions& transitions) {
  const int s = count_of(slots_);
  const double horizon = setting_.steps();
  Slot slot;
  for (const int p : indices(setting_.products())) {
    const std::string& name = setting_.input.products[p].name;
    const Var assigned = model_.add_binary({"assigned", name, s});
    const Var producing = model_.add_variable({"producing", name, s}, {.bounds = {0, horizon}});
    model_.require({"produce_if_assigned", name, s}, producing <= horizon * assigned);
    model_.add_to_objective(-mean_of(operations.by_product[p].cost) * producing);
    slot.assigned.emplace_back(assigned);
    slot.producing.push_back(producing);
  }
  model_.require({"one_product", "", s}, sum_of(slot.assigned) == 1);
  add_changeovers(slot, transitions);
  slot.end = model_.add_variable({"slot_end", "", s}, {.bounds = {0, horizon}});
  model_.require({"slot_length", "", s},
                 slot.end == (s == 0 ? 0 : slots_.back().end) + slot.transition + sum_of(slot.producing));
  slots_.push_back(std::move(slot));
}

// y[i][j] = z[i][s - 1] z[j][s], exactly, through  sum_j y[i][j] = z[i][s - 1]  and  sum_i y[i][j] = z[j][s].
void SlotModel::add_changeovers(Slot& slot, const Transitions& transitions) {
  const int s = count_of(slots_), products = setting_.products();
  std::vector<Linear> arrivals(products);
  slot.started.resize(products);
  for (const int from : s == 0 ? std::views::iota(products, products + 1) : indices(products)) {
    Linear departures;
    for (const int to : indices(products)) {
      const auto& transition = transitions.at(from, to);
      const double changeover =
          setting_.input.changeovers.cost(s == 0 ? setting_.now.lines.front().last_product : from, to);
      if (!transition || changeover == infinity) continue;
      const Var follows = model_.add_variable({"follows", "", s, from, to}, {.bounds = {0, 1}});
      departures += follows;
      arrivals[to] += follows;
      const bool goes_on =
          from == to || (transition->steps == 0 && s == 0 && setting_.rules.continues_a_run({to}));
      if (!goes_on) slot.started[to] += follows;
      slot.transition += transition->steps * follows;
      model_.add_to_objective(-(transition_cost(*transition) + changeover) * follows);
    }
    model_.require({"leaves", "", s, from}, departures == (s == 0 ? 1 : slots_.back().assigned[from]));
  }
  for (const int to : indices(products))
    model_.require({"arrives", "", s, to}, arrivals[to] == slot.assigned[to]);
}

void SlotModel::add_run_rules(bool every_product_once) {
  for (const int p : indices(setting_.products())) {
    const std::string& name = setting_.input.products[p].name;
    Linear runs, slots;
    for (const int s : indices(slots_)) {
      runs += slots_[s].started[p];
      slots += slots_[s].assigned[p];
      model_.require({"min_run", name, s},
                     slots_[s].producing[p] >=
                         (setting_.input.rules.min_run_steps + reserve_steps_) * slots_[s].started[p]);
    }
    model_.require({"max_runs", name}, runs <= setting_.rules.runs_left(p));
    if (every_product_once) model_.require({"once", name}, slots == 1);
  }
  // Without due dates a slot that only goes on with its product is a spare; putting those last removes equal
  // solutions.
  for (int s = 2; s < count_of(slots_) && setting_.due_steps().empty(); ++s) {
    model_.require({"spares_last", "", s}, sum_of(slots_[s].started) <= sum_of(slots_[s - 1].started));
  }
}

// Eq. 15, with the makespan fixed at the horizon; a periodic plan keeps time for the way back.
void SlotModel::add_horizon(const Transitions& transitions) {
  Linear end = slots_.back().end;
  for (const int p : indices(setting_.products())) {
    const Linear& is_last = slots_.back().assigned[p];
    if (const auto& back = transitions.at(p, transitions.home())) {
      end += back->steps * is_last;
      model_.add_to_objective(-transition_cost(*back) * is_last);
    }
  }
  model_.require({"horizon"}, end == setting_.steps());
}

// By interval between due dates: 1 if the slot ends in it, which is when its product counts as stock.
std::vector<Linear> SlotModel::add_due_dates(int slot) {
  std::vector<Linear> ends_in;
  Linear latest;
  for (const int due : setting_.due_steps()) {
    ends_in.emplace_back(model_.add_binary({"ends_by", "", slot, due}));
    latest += due * ends_in.back();
  }
  ends_in.push_back(1 - sum_of(ends_in));
  if (ends_in.size() == 1) return ends_in;
  model_.require({"one_interval", "", slot}, ends_in.back() >= 0);
  model_.require({"due", "", slot}, slots_[slot].end <= latest + setting_.steps() * ends_in.back());
  return ends_in;
}

// Eqs. 12 and 18: a slot yields at most its flow times its production time.
void SlotModel::add_amounts(const Operations& operations) {
  Market market{.ends = setting_.due_steps(), .factors = setting_.factors};
  market.ends.push_back(setting_.steps());
  for (const int s : indices(slots_)) {
    const auto ends_in = add_due_dates(s);
    for (const int p : indices(setting_.products())) {
      const std::string& name = setting_.input.products[p].name;
      const double flow = mean_of(operations.by_product[p].flow);
      const double scale = setting_.scales.throughput * setting_.input.time.step;
      Linear made;
      for (const int i : indices(setting_.input.is_stocked(p) ? count_of(ends_in) : 1)) {
        const Var amount =
            model_.add_variable({"amount", name, s, i}, {.bounds = {0, infinity}, .scale = scale});
        if (setting_.input.is_stocked(p))
          model_.require({"in_interval", name, s, i}, amount <= flow * market.ends[i] * ends_in[i], scale);
        market.lots.push_back({p, amount, site_of(mean_point_), market.ends[i], i});
        made += amount;
      }
      model_.require({"yield", name, s},
                     made <= flow * (slots_[s].producing[p] - reserve_steps_ * slots_[s].started[p]), scale);
      // Implied for whole solutions, but it stops the relaxation from making a product without starting it.
      if (const double most = remaining_amount(setting_.input, setting_.now, p).high;
          std::isfinite(most) && setting_.due_steps().empty()) {
        model_.require({"yield_if_started", name, s},
                       made <= most * (s == 0 ? slots_[s].assigned[p] : slots_[s].started[p]), scale);
      }
    }
  }
  ExpressionTerms terms;
  LimitLedger unused;
  add_market(model_, setting_.input, setting_.now, setting_.scales, market, terms, unused);
}

Schedule SlotModel::schedule(const Solution& solution) const {
  Schedule schedule;
  double time = 0;
  for (const Slot& slot : slots_) {
    const int product =
        std::ranges::max(indices(slot.assigned), {}, [&](int p) { return solution[slot.assigned[p]]; });
    if (schedule.runs.empty() || schedule.runs.back().product != product) {
      schedule.runs.push_back({product, time + solution[slot.transition]});
    }
    schedule.runs.back().end = time = solution[slot.end];
  }
  return schedule;
}

Schedule transpose_to_grid(const Setting& setting, const Schedule& continuous) {
  Schedule grid = continuous;
  double time = 0;
  for (Run& run : grid.runs) {
    run.start = std::max<double>(time, whole_steps(setting, run.start));
    run.end = std::floor(run.end + 1e-4);
    time = std::max(time, run.end);
  }
  return setting.made_lawful(grid);
}

}  // namespace schedctl
