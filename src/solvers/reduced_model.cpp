#include "solvers/reduced_model.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace schedctl {
namespace {

class Reduction {
 public:
  explicit Reduction(const Model& whole)
      : whole_(whole), calls_in_(whole.rows().size()), values_(whole.start()) {
    for (const int v : indices(values_)) {
      const Interval bounds = whole.variables()[v].bounds;
      is_fixed_.push_back(bounds.low == bounds.high);
      if (is_fixed_[v]) values_[v] = bounds.low;
    }
    for (const Call& call : whole.calls()) {
      for (const int o : indices(call.targets)) {
        if (const auto [row, weight] = call.targets[o]; weight != 0 && row.index >= 0)
          calls_in_[row.index].emplace_back(&call, o);
      }
    }
    // A path's rows follow one another in time, so one pass settles all that the start and fixed inputs do.
    for (const int r : indices(calls_in_)) settle_row(r);
  }

  const std::vector<int>& rows() const { return rows_; }
  bool is_fixed(int v) const { return is_fixed_[v]; }
  const Vector& values() const { return values_; }

  Model model() const {
    Model reduced;
    for (const int v : indices(values_)) {
      Variable variable = whole_.variables()[v];
      if (is_fixed_[v]) variable.bounds = {variable.start = values_[v], values_[v]};
      reduced.add_variable(whole_.variables()[v].name, variable);
    }
    std::vector<int> new_index(calls_in_.size(), -1);
    for (const int r : rows_) {
      const Model::NamedRow& row = whole_.rows()[r];
      new_index[r] = reduced.require(row.name, {row.body + settled_part(r), row.limits}, row.scale).index;
    }
    for (const Call& call : whole_.calls()) {
      if (is_settled(call) && std::ranges::none_of(call.targets, [](Target target) {
            return target.row.index < 0 && target.weight != 0;
          }))
        continue;
      std::vector<Target> targets = call.targets;
      for (auto& [row, weight] : targets) {
        if (row.index < 0) continue;
        if (is_settled(call)) weight = 0;
        row.index = new_index[row.index];
        if (row.index < 0) weight = 0;
      }
      if (is_settled(call)) {
        for (const int o : indices(targets))
          reduced.add_to_objective(targets[o].weight == 0 ? 0 : targets[o].weight * value_of(call, o));
      } else {
        reduced.add_call(call.kernel, call.arguments, std::move(targets));
      }
    }
    reduced.add_to_objective(whole_.objective());
    reduced.set_objective_scale(whole_.objective_scale());
    for (const ComplementaryPair& pair : whole_.pairs()) reduced.require_complementary(pair);
    return reduced;
  }

 private:
  bool is_settled(const Call& call) const {
    return std::ranges::all_of(call.arguments, [&](const Linear& argument) {
      return std::ranges::all_of(argument.terms, [&](const auto& term) { return is_fixed(term.variable); });
    });
  }

  double value_of(const Call& call, int output) const {
    Vector arguments;
    for (const Linear& argument : call.arguments) arguments.push_back(argument.at(values_));
    return call.kernel->values()(arguments)[output];
  }

  double settled_part(int r) const {
    double sum = 0;
    for (const auto& [call, o] : calls_in_[r])
      sum += is_settled(*call) ? call->targets[o].weight * value_of(*call, o) : 0;
    return sum;
  }

  void settle_row(int r) {
    const Model::NamedRow& row = whole_.rows()[r];
    if (std::isinf(row.limits.low) && std::isinf(row.limits.high)) return;
    const auto is_free = [&](const auto& term) { return !is_fixed(term.variable); };
    const auto free = std::ranges::count_if(row.body.terms, is_free);
    if (free > (row.limits.low == row.limits.high ? 1 : 0) ||
        !std::ranges::all_of(calls_in_[r], [&](const auto& entry) { return is_settled(*entry.first); })) {
      rows_.push_back(r);
    } else if (free == 1) {
      const auto [v, coefficient] = *std::ranges::find_if(row.body.terms, is_free);
      values_[v] = 0;
      values_[v] = (row.limits.low - row.body.at(values_) - settled_part(r)) / coefficient;
      is_fixed_[v] = true;
    }
  }

  const Model& whole_;
  std::vector<std::vector<std::pair<const Call*, int>>>
      calls_in_;  // By row: a call, and which of its outputs.
  Vector values_;
  std::vector<bool> is_fixed_;
  std::vector<int> rows_;  // Those that stay.
};

// For each of `wanted`, the place in `known` of the one with its name, or -1. Twins pair off in order.
template <class Named>
std::vector<int> namesakes(const std::vector<Named>& known, const std::vector<Named>& wanted) {
  const auto key = [](const Name& name) {
    return std::tie(name.i, name.j, name.k, name.subject, name.family);
  };
  std::multimap<decltype(key(Name())), int> places;
  for (const int place : indices(known)) places.emplace(key(known[place].name), place);
  std::vector<int> found;
  for (const Named& named : wanted) {
    const auto first = places.lower_bound(key(named.name));
    const bool exists = first != places.end() && first->first == key(named.name);
    found.push_back(exists ? places.extract(first).mapped() : -1);
  }
  return found;
}

}  // namespace

SolveResult solve_reduced_nlp(const Model& model, NlpOptions options, double slack) {
  const Reduction reduction(model);
  const auto variables = indices(model.variables());
  if (reduction.rows().size() == model.rows().size() && !model.rows().empty())
    return solve_nlp(model, options);
  const Model reduced = reduction.model();
  Solution start;
  if (options.warm_start != nullptr) {
    start = {options.warm_start->values, 0, {}, options.warm_start->bound_prices};
    for (const int r : reduction.rows()) start.row_prices.push_back(options.warm_start->row_prices[r]);
    options.warm_start = &start;
  }
  SolveResult result{
      .termination = Termination::locally_optimal,
      .solution = Solution{
          reduction.values(), reduced.objective_at(reduction.values()), {}, Vector(variables.size())}};
  if (!std::ranges::all_of(variables, [&](int v) { return reduction.is_fixed(v); }))
    result = solve_nlp(reduced, options);
  if (!result.solution) return result;
  Vector row_prices(model.rows().size());
  for (const int r : indices(reduction.rows()))
    row_prices[reduction.rows()[r]] = result.solution->row_prices[r];
  result.solution->row_prices = std::move(row_prices);
  for (const int v : variables) {
    if (reduction.is_fixed(v)) result.solution->bound_prices[v] = 0;
  }
  auto violations = model.violations(result.solution->values, std::max(slack, 100 * options.tolerance));
  if (violations.empty()) return result;
  return {.termination = Termination::locally_infeasible,
          .violations = std::move(violations),
          .message = "the modes that were tried break a limit"};
}

Solution carried_over(const Model& solved, const Solution& solution, const Model& model) {
  Solution start{.values = model.start()};
  for (int v = 0; const int known : namesakes(solved.variables(), model.variables())) {
    if (known >= 0) start.values[v] = solution.values[known];
    start.bound_prices.push_back(known >= 0 ? solution.bound_prices[known] : 0);
    ++v;
  }
  for (const int known : namesakes(solved.rows(), model.rows()))
    start.row_prices.push_back(known >= 0 ? solution.row_prices[known] : 0);
  return start;
}

}  // namespace schedctl
