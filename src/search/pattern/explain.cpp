#include "search/pattern/explain.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "base/errors.hpp"

namespace schedctl {
namespace {

std::string cause_of(const Setting& setting, const Groundwork& groundwork, const Draft& draft,
                     const Missing& missing) {
  const Problem& input = setting.input;
  const int p = missing.product;
  const std::string& name = input.products[p].name;
  if (auto obstacle = groundwork.obstacle(setting, p)) return *obstacle;

  const double due =
      missing.order ? input.orders[*missing.order].due_step - setting.now.first_step : setting.steps();
  const Operation& operation = groundwork.operations.by_product[p];
  const auto& transition = groundwork.transitions.at(groundwork.transitions.present(), p);
  const double earliest = transition ? whole_steps(setting, transition->steps) : 0;
  double own_steps = 0, other_steps = 0;
  for (const Run& run : draft.schedule.runs)
    (run.product == p ? own_steps : other_steps) += std::max(0.0, std::min(run.end, due) - run.start);

  if (due == 0) return fmt::format("it must come from a stock of {:.6g}", setting.now.stock[p]);
  if (missing.order &&
      own_steps * operation.flow[operation.typical_step] >= remaining_amount(input, setting.now, p).high) {
    return fmt::format("the max_amount of {} is {:.6g}", name, input.products[p].max_amount);
  }
  if (other_steps > 0 && own_steps + earliest + 1 < due &&
      own_steps + other_steps > due - earliest - own_steps) {
    return "the time is needed for other products and the transitions between them";
  }
  if (earliest > 0) {
    return fmt::format("{} cannot be on specification before {:.4g}", name,
                       (setting.now.first_step + earliest) * input.time.step);
  }
  return fmt::format("the plant makes about {:.4g} of it per {}",
                     operation.flow[operation.typical_step] / input.time.step, input.time.unit);
}

}  // namespace

void explain_no_plan(const Setting& setting, const Groundwork& groundwork, const Realization& best,
                     const Deadline& deadline) {
  deadline.enforce();
  if (best.failed_check) throw std::runtime_error(best.failure);
  std::vector<std::string> reasons;
  if (best.draft) {
    for (const Missing& missing : best.draft->missing) {
      reasons.push_back(describe_shortfall(setting.input, missing.product, missing.order, missing.amount) +
                        ": " + cause_of(setting, groundwork, *best.draft, missing));
    }
  }
  if (!reasons.empty()) throw NoPlanError(false, reasons);

  if (!groundwork.operations.idle.exists()) {
    reasons.push_back(
        explain_no_steady_state(setting.input, setting.scales, steady_query(setting, std::nullopt, 0)));
  }
  for (const int p : indices(setting.input.rules.finish == Finish::on_spec ? setting.products() : 0)) {
    if (auto obstacle = groundwork.obstacle(setting, p)) reasons.push_back(*obstacle);
  }
  reasons.push_back(best.failure);
  throw NoPlanError(false, reasons);
}

}  // namespace schedctl
