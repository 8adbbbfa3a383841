#include "market/limit_ledger.hpp"

#include <algorithm>
#include <cmath>
#include <set>

namespace schedctl {

void LimitLedger::record(const Keys& keys, std::variant<Var, Row> place, Interval limits, int step) {
  auto known = std::ranges::find_if(
      keys_, [&](const Keys& other) { return other.low == keys.low && other.high == keys.high; });
  if (known == keys_.end()) known = keys_.insert(known, keys);
  entries_.push_back({static_cast<int>(known - keys_.begin()), place, limits, step});
}

Interval LimitLedger::widened(Interval limits, const Entry& entry, const Easing& easing) const {
  const Keys& keys = keys_[entry.keys];
  if (easing.contains(keys.low)) limits.low -= keys.per_unit * easing.at(keys.low);
  if (easing.contains(keys.high)) limits.high += keys.per_unit * easing.at(keys.high);
  return limits;
}

Easing LimitLedger::scales(const Model& model) const {
  Easing found;
  for (const Entry& entry : entries_) {
    const Var* variable = std::get_if<Var>(&entry.place);
    const double scale =
        variable ? model[*variable].scale : model.rows()[std::get<Row>(entry.place).index].scale;
    const Keys& keys = keys_[entry.keys];
    for (const std::string& key : {keys.low, keys.high}) found.emplace(key, scale / keys.per_unit);
  }
  return found;
}

// A variable's bound moves to the tightest of its eased limits, unless it was set by none of them.
Model LimitLedger::eased(Model model, const Easing& easing) const {
  std::map<int, std::pair<Interval, Interval>> tightest;  // By variable: before and after.
  for (const Entry& entry : entries_) {
    if (const Var* variable = std::get_if<Var>(&entry.place)) {
      auto& [before, after] = tightest[variable->index];
      before = overlap(before, entry.limits);
      after = overlap(after, widened(entry.limits, entry, easing));
    } else {
      Interval& limits = model.limits_of(std::get<Row>(entry.place));
      limits = widened(limits, entry, easing);
    }
  }
  for (const auto& [variable, limits] : tightest) {
    Interval& bounds = model[Var{variable}].bounds;
    if (bounds.low == limits.first.low) bounds.low = limits.second.low;
    if (bounds.high == limits.first.high) bounds.high = limits.second.high;
  }
  return model;
}

std::vector<BindingLimit> LimitLedger::binding(const Model& model, const Solution& solution,
                                               const Easing& easing) const {
  // An interior-point method leaves a price of about its tolerance on every limit.
  const double noise = 1e-5 * model.objective_scale();
  std::vector<std::pair<const Entry*, double>> active;  // With their multipliers.
  std::map<int, std::set<int>> keys_at_bound;           // By variable.
  for (const Entry& entry : entries_) {
    const Var* variable = std::get_if<Var>(&entry.place);
    const int index = variable ? variable->index : std::get<Row>(entry.place).index;
    const double price = variable ? solution.bound_prices[index] : solution.row_prices[index];
    if (std::abs(price) * (variable ? model.variables()[index].scale : model.rows()[index].scale) < noise)
      continue;
    if (variable) {
      const Interval bounds = model[*variable].bounds, limits = widened(entry.limits, entry, easing);
      const bool is_active = price > 0 ? limits.high == bounds.high : limits.low == bounds.low;
      if (!is_active || !keys_at_bound[index].insert(entry.keys).second) continue;
    }
    active.emplace_back(&entry, price);
  }
  std::vector<BindingLimit> found;
  std::map<std::string, std::set<int>> steps;
  for (const auto& [entry, price] : active) {
    const Keys& keys = keys_[entry->keys];
    const std::string& key = price > 0 ? keys.high : keys.low;
    auto limit = std::ranges::find(found, key, &BindingLimit::key);
    if (limit == found.end()) limit = found.insert(limit, {key});
    // Limits that set the same bound share its multiplier, as they would if each were a row.
    const Var* variable = std::get_if<Var>(&entry->place);
    limit->worth +=
        std::abs(price) * keys.per_unit / (variable ? count_of(keys_at_bound[variable->index]) : 1);
    if (entry->step >= 0) steps[key].insert(entry->step);
    limit->steps = count_of(steps[key]);
  }
  return found;
}

}  // namespace schedctl
