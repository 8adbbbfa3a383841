#include "methods/recovery.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "case/document.hpp"
#include "case/node.hpp"
#include "methods/lead_in.hpp"
#include "methods/unavoidable_breaches.hpp"

namespace schedctl {
namespace {

// A plan that had to meet the least breach exactly would have no interior.
constexpr double breach_margin = 0.02;
// A slower return may also go further past the limit.
constexpr double delayed_breach = 1.5;

std::string easing_signal(const BrokenLimit& limit) {
  return "recovery_" + limit.name + (limit.is_upper ? "_max" : "_min");
}

Node& entry_of(Node& document, const BrokenLimit& limit) {
  const std::size_t group = limit.key.find('.') + 1;
  return document.section("plant")
      .section(limit.key.substr(group, limit.key.find('.', group) - group))
      .section(limit.name);
}

// The easing is a signal in the case's own document, so that any model which a method derives from it has it
// too. With a `delay`, each step gets the largest breach of that many steps before it.
Problem with_eased_limits(const Problem& input, const Situation& now, const std::vector<BrokenLimit>& broken,
                          int delay) {
  Node document = *input.document;
  const Location at = document.at;
  for (const BrokenLimit& limit : broken) {
    const std::string side = limit.is_upper ? "max" : "min", signal = easing_signal(limit);
    Node steps = Node::empty(Node::Kind::list, at);
    const auto hold_from = [&](int k, double value) {
      Node& pair = steps.children.emplace_back(Node::empty(Node::Kind::list, at));
      pair.children = {Node::of_number(input.time.at(k), at), Node::of_number(value, at)};
    };
    if (now.first_step > 0) hold_from(0, 0);
    for (const int k : indices(now.steps)) {
      const double distance = *std::max_element(limit.distances.begin() + std::max(0, k - delay),
                                                limit.distances.begin() + k + 1);
      hold_from(now.first_step + k, distance * (delay > 0 ? delayed_breach : 1 + breach_margin));
    }
    document.section("signals").section(signal).set_keyword("steps", std::move(steps));
    Node& variable = entry_of(document, limit);
    const std::string eased =
        fmt::format("({}) {} {}", variable.section(side).text, limit.is_upper ? '+' : '-', signal);
    variable.set_keyword(side, Node::of_text(eased, at));
  }
  return read_problem(std::move(document));
}

// A plan's model is saved with it, and must differ from the case only in its equations.
std::string without_easing(const std::string& model, const Problem& input,
                           const std::vector<BrokenLimit>& broken) {
  Node document = saved_document(model);
  Node original = *input.document;
  for (const BrokenLimit& limit : broken) {
    const std::string side = limit.is_upper ? "max" : "min";
    document.section("signals").erase(easing_signal(limit));
    for (Node& group : document.section("plant").children) {
      Node* variable = group.find(limit.name);
      if (variable != nullptr && variable->find(side) != nullptr)
        variable->set_keyword(side, entry_of(original, limit).section(side));
    }
  }
  if (original.find("signals") == nullptr) document.erase("signals");
  return to_yaml(read_problem(std::move(document)));
}

// A solver that measures in the case's own scales may not converge from a state that is many times larger.
Scales scales_around(Scales scales, const Vector& state) {
  for (const int i : indices(state)) scales.states[i] = std::max(scales.states[i], std::abs(state[i]));
  return scales;
}

// No easing of limits saves a run whose bands the plant has left, and a method is slow to find that out.
void require_runs_can_go_on(const Setting& setting) {
  for (const int line : indices(setting.lines())) {
    const int product = setting.now.lines[line].product;
    if (setting.now.run_steps_to_go(setting.input, line) == 0 || setting.line(line).can_start_with(product))
      continue;
    throw NoPlanError(
        true,
        {fmt::format("the run of {} must go on for rules.min_run_steps, but the plant is outside its bands",
                     setting.input.products[product].name)});
  }
}

bool is_fallback(const Plan& plan) {
  return std::ranges::count(plan.warnings, Warning::Kind::fallback, &Warning::kind) > 0;
}

struct Recovery {
  Plan plan;
  std::vector<BrokenLimit> broken;
  int delay = 0;  // As in with_eased_limits.
};

// The breaches of one step, and then those of the steps after it.
std::vector<BrokenLimit> joined_breaches(std::vector<BrokenLimit> first,
                                         const std::vector<BrokenLimit>& rest) {
  for (const BrokenLimit& later : rest) {
    auto entry = std::ranges::find(first, later.key, &BrokenLimit::key);
    if (entry == first.end()) entry = first.insert(entry, {later.name, later.key, later.is_upper, {0}, {0}});
    std::ranges::copy(later.limits, std::back_inserter(entry->limits));
    std::ranges::copy(later.distances, std::back_inserter(entry->distances));
  }
  return first;
}

std::string recovery_of(const Problem& input, const Situation& now, const BrokenLimit& limit, int delay) {
  const auto last = std::ranges::find_if(std::views::reverse(limit.distances),
                                         [](double distance) { return distance > 0; });
  const int back = static_cast<int>(last.base() - limit.distances.begin()) + delay;
  return fmt::format("recovering: {} is up to {:.3g} {}, and {}", limit.name,
                     std::ranges::max(limit.distances), limit.is_upper ? "over its max" : "under its min",
                     back >= now.steps ? "the plan brings it as near as it can"
                                       : fmt::format("the plan brings it back by time {:.6g}",
                                                     input.time.at(now.first_step + back)));
}

class RecoverySearch {
 public:
  RecoverySearch(const Problem& input, const Method& method, Planner& planner)
      : input_(input), method_(method), planner_(planner) {}

  Recovery plan_or_recover(const Situation& now, const Plan* previous, const Budget& budget) {
    if (now.must_finish_a_run(input_)) require_runs_can_go_on(Setting(input_, now, find_scales(input_)));
    const auto plan_as_usual = [&] { return Recovery{planner_.plan(now, previous, budget)}; };
    if (!breaches_at_start(input_, now).empty()) {
      std::optional<Recovery> recovery = recover(now, previous, budget);
      return recovery ? std::move(*recovery) : plan_as_usual();
    }
    try {
      return plan_as_usual();
    } catch (const NoPlanError&) {
      std::optional<Recovery> recovery = recover(now, previous, budget);
      if (!recovery) throw;
      return std::move(*recovery);
    }
  }

 private:
  // Empty if no limit is known that has to be broken.
  std::optional<Recovery> recover(const Situation& now, const Plan* previous, const Budget& budget) {
    const Scales scales = find_scales(input_);
    const Setting setting(input_, now, scales);
    LeastBreaches least = unavoidable_breaches(setting, budget);
    if (!follows_the_plant(setting, least)) {
      if (auto recovery = recover_after_lead_in(setting, previous, budget)) return recovery;
    }
    if (!least.path) {
      const Scales wide = scales_around(scales, now.state);
      if (wide.states != scales.states) least = unavoidable_breaches(Setting(input_, now, wide), budget);
    }
    const std::vector<BrokenLimit> broken = with_first_peaks(setting, std::move(least));
    if (broken.empty()) return std::nullopt;
    return recover_within(broken, now, previous, budget);
  }

  std::optional<Recovery> recover_after_lead_in(const Setting& setting, const Plan* previous,
                                                const Budget& budget) {
    budget.deadline.enforce();
    const std::optional<LeadIn> lead_in = find_lead_in(setting, budget.deadline);
    if (!lead_in) return std::nullopt;
    const auto first = breaches_in_first_step(setting, lead_in->step.trajectory.inputs.front());
    if (first.empty()) return std::nullopt;
    Recovery rest;
    if (lead_in->after.steps > 0) rest = plan_or_recover(lead_in->after, previous, budget);
    std::optional<Plan> plan = with_lead_in(setting, *lead_in, std::move(rest.plan));
    if (!plan) return std::nullopt;
    return Recovery{std::move(*plan), joined_breaches(first, rest.broken), rest.delay};
  }

  // Controllers, firm orders or the check may keep the method from being as fast as free inputs are.
  Recovery recover_within(const std::vector<BrokenLimit>& broken, const Situation& now, const Plan* previous,
                          const Budget& budget) {
    for (int delay = 0;; delay = std::max(1, 3 * delay)) {
      try {
        Plan plan = plan_eased(broken, delay, now, previous, budget);
        if (delay == 0 && is_fallback(plan)) {
          if (auto later = better_with_delay(plan, broken, now, previous, budget))
            return {std::move(*later), broken, 1};
        }
        return {std::move(plan), broken, delay};
      } catch (const NoPlanError&) {
        // A run that must go on is the likelier obstacle. The caller may end it, and ask again.
        if (delay >= now.steps || now.must_finish_a_run(input_)) throw;
      }
    }
  }

  std::optional<Plan> better_with_delay(const Plan& fallback, const std::vector<BrokenLimit>& broken,
                                        const Situation& now, const Plan* previous,
                                        const Budget& budget) try {
    Plan plan = plan_eased(broken, 1, now, previous, budget);
    constexpr double worth_a_step = 0.02;  // Of the objective.
    if (plan.objective < fallback.objective + worth_a_step * std::abs(fallback.objective))
      return std::nullopt;
    return plan;
  } catch (const NoPlanError&) {
    return std::nullopt;
  } catch (const LimitError&) {
    return std::nullopt;
  }

  Plan plan_eased(const std::vector<BrokenLimit>& broken, int delay, const Situation& now,
                  const Plan* previous, const Budget& budget) {
    const Problem eased = with_eased_limits(input_, now, broken, delay);
    Plan plan = method_.planner_for(eased)->plan(now, previous, budget);
    if (auto& made_on = plan.approximation) made_on->model = without_easing(made_on->model, input_, broken);
    plan.bound.reset();  // It was proven for the eased limits only.
    if (plan.status == Status::optimal) plan.status = Status::feasible;
    return plan;
  }

  const Problem& input_;
  const Method& method_;
  Planner& planner_;
};

}  // namespace

Plan plan_with_recovery(const Problem& input, const Method& method, Planner& planner, const Situation& now,
                        const Plan* previous, const Budget& budget) {
  if (!now.may_recover) return planner.plan(now, previous, budget);
  Situation strict = now;
  strict.may_recover = false;
  auto [plan, broken, delay] =
      RecoverySearch(input, method, planner).plan_or_recover(strict, previous, budget);
  for (const BrokenLimit& limit : broken)
    plan.warnings.push_back({Warning::Kind::recovery, recovery_of(input, now, limit, delay), limit.key});
  for (const int p : indices(input.products)) {
    const Product& product = input.products[p];
    if (now.stock[p] <= product.max_stock * (1 + 1e-6)) continue;
    plan.warnings.push_back(
        {Warning::Kind::recovery,
         fmt::format("recovering: the stock of {} is {:.6g}, over its max_stock of {:.6g}; none is stored "
                     "until there is room",
                     product.name, now.stock[p], product.max_stock),
         "products." + product.name + ".max_stock"});
  }
  return std::move(plan);
}

}  // namespace schedctl
