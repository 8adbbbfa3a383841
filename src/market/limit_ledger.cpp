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

Model LimitLedger::eased(Model model) const {
  constexpr double hair = 1e-4;  // Of the scale.
  std::set<int> eased_variables;
  for (const Entry& entry : entries_) {
    const Var* variable = std::get_if<Var>(&entry.place);
    if (variable != nullptr && !eased_variables.insert(variable->index).second) continue;
    Interval& limits = variable ? model[*variable].bounds : model.limits_of(std::get<Row>(entry.place));
    const double scale =
        variable ? model[*variable].scale : model.rows()[std::get<Row>(entry.place).index].scale;
    // A limit of 0 is often where an equation's domain ends.
    limits.low -= limits.low == 0 ? 0 : hair * scale;
    limits.high += hair * scale;
  }
  return model;
}

std::vector<BindingLimit> LimitLedger::binding(const Model& model, const Solution& solution) const {
  // An interior-point method leaves a price of about its tolerance on every limit.
  const double noise = 1e-5 * model.objective_scale();
  std::vector<BindingLimit> found;
  std::map<std::string, std::set<int>> steps;
  std::set<int> priced_variables;
  for (const auto& [which, place, limits, step] : entries_) {
    const Var* variable = std::get_if<Var>(&place);
    const int index = variable ? variable->index : std::get<Row>(place).index;
    const double price = variable ? solution.bound_prices[index] : solution.row_prices[index];
    if (std::abs(price) * (variable ? model.variables()[index].scale : model.rows()[index].scale) < noise)
      continue;
    if (variable) {
      const Interval bounds = model[*variable].bounds;
      const bool is_active = price > 0 ? limits.high == bounds.high : limits.low == bounds.low;
      if (!is_active || !priced_variables.insert(index).second) continue;
    }
    const std::string& key = price > 0 ? keys_[which].high : keys_[which].low;
    auto entry = std::ranges::find(found, key, &BindingLimit::key);
    if (entry == found.end()) entry = found.insert(entry, {key});
    entry->worth += std::abs(price) * keys_[which].per_unit;
    if (step >= 0) steps[key].insert(step);
    entry->steps = count_of(steps[key]);
  }
  return found;
}

}  // namespace schedctl
