#include "methods/drto_mpcc/proposals.hpp"

#include <algorithm>

#include "base/progress.hpp"
#include "market/rows.hpp"
#include "search/search.hpp"

namespace schedctl {
namespace {

double made_before(const Schedule& schedule, const Operations& operations, int product, int step) {
  double made = 0;
  for (const Run& run : schedule.runs) {
    for (int k = static_cast<int>(run.start); run.product == product && k < std::min<double>(run.end, step);
         ++k)
      made += operations.by_product[product].flow[k];
  }
  return made * (1 + 1e-9);
}

bool makes_what_it_must(const Setting& setting, const Operations& operations, const Schedule& schedule) {
  const Problem& input = setting.input;
  for (const int p : indices(setting.products())) {
    if (made_before(schedule, operations, p, setting.steps()) < remaining_amount(input, setting.now, p).low)
      return false;
    double owed = -setting.now.stock[p];
    for (const int o : open_orders(input, setting.now, p)) {
      const Order& order = input.orders[o];
      double largest = 0;
      for (const auto& level : order.levels)
        largest = std::max(largest, evaluate(level.amount, setting.point(0)));
      owed += order.firm ? largest : 0;
      if (made_before(schedule, operations, p, order.due_step - setting.now.first_step) <
          owed - 1e-6 * largest)
        return false;
    }
  }
  return true;
}

Groundwork hurried(Groundwork groundwork, int products, double share) {
  for (const int pair : indices((products + 1) * products)) {
    if (auto& transition = groundwork.transitions.at(pair / products, pair % products)) {
      transition->steps *= share;
      for (auto& sample : transition->profile.samples) sample.time *= share;
    }
  }
  return groundwork;
}

}  // namespace

Groundwork closed_loop_groundwork(const Setting& setting, const NmpcLoop& loop, const Budget& budget) {
  progress("transitions under the controller");
  Operations operations = find_operations(setting, budget);
  Transitions transitions =
      fastest_transitions(setting, operations, loop.transitions(operations, budget), budget);
  return {std::move(operations), std::move(transitions)};
}

std::vector<LoopSchedule> propose_schedules(const Setting& setting, const Groundwork& groundwork, int most,
                                            const Budget& budget) {
  std::vector<LoopSchedule> enough, short_of_it;
  for (const double share : {1.0, 0.85, 0.7, 0.55, 0.4}) {
    const Groundwork faster = hurried(groundwork, setting.products(), share);
    for (const Schedule& schedule :
         propose_sequences(setting, faster, slot_start(setting, faster, {}, budget.deadline), most, budget)) {
      if (makes_what_it_must(setting, groundwork.operations, schedule)) {
        enough.push_back({schedule, share < 1});
      } else if (share == 1) {
        short_of_it.push_back({schedule});
      }
    }
    if (!enough.empty()) break;
  }
  enough.insert(enough.end(), short_of_it.begin(), short_of_it.end());
  enough.resize(std::min(count_of(enough), most));
  return enough;
}

}  // namespace schedctl
