#include "search/sequencing/run_rules.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace schedctl {

RunRules::RunRules(const Problem& input, const Situation& now)
    : input_(input), steps_(now.steps), at_start_(runs_to_go) {
  for (const auto [from, to] : input.rules.no_changeover) {
    windows_.push_back({std::floor(from / input.time.step + 1e-9) - now.first_step,
                        std::ceil(to / input.time.step - 1e-9) - now.first_step});
  }
  const Situation::LineHistory& history = now.lines.front();
  at_start_[product] = history.product;
  at_start_[steps_to_go] = now.run_steps_to_go(input, 0);
  at_start_[last_product] = history.last_product;
  at_start_[resumable] = now.resumable(0);
  for (const int p : indices(input.products))
    at_start_.push_back(input.rules.max_runs ? std::max(0, *input.rules.max_runs - history.runs_used[p])
                                             : steps_);
  has_any_ =
      input.rules.min_run_steps > 1 || input.rules.max_runs || !windows_.empty() || input.changeovers.exist();
}

// Only what some rule or cost asks about counts. More than two runs left are as good as two.
std::uint64_t RunRules::hash_of(std::span<const double> memory) const {
  const Rules& rules = input_.rules;
  std::uint64_t hash = 0;
  const auto add = [&](double whole) { hash = hash * 1000003 + static_cast<std::int64_t>(whole); };
  const int current = product_in(memory);
  if (rules.min_run_steps > 1 ||
      (rules.max_runs && current != no_product && memory[runs_to_go + current] < 2))
    add(current), add(memory[steps_to_go]);
  if (input_.changeovers.exist() || !windows_.empty()) add(memory[last_product]), add(memory[free_since]);
  for (const int p : indices(rules.max_runs ? count_of(input_.products) : 0))
    add(std::min(memory[runs_to_go + p], 2.0));
  return hash;
}

bool RunRules::store(const Run& stretch, Memory memory) const {
  const int p = stretch.product;
  if (p != product_in(memory)) {
    if (must_go_on(memory)) return false;
    memory[product] = p;
    if (p == no_product) return true;
    const int last = last_product_in(memory);
    const bool is_new = std::exchange(memory[resumable], no_product) != p;
    if (stretch.start + input_.rules.min_run_steps > steps_ || (is_new && memory[runs_to_go + p]-- == 0) ||
        input_.changeovers.forbid(last, p) || is_in_a_window({last, 0, memory[free_since]}, stretch))
      return false;
    memory[steps_to_go] = input_.rules.min_run_steps;
  }
  if (p == no_product) return true;
  memory[steps_to_go] = std::max(0.0, memory[steps_to_go] - stretch.length());
  memory[last_product] = p;
  memory[resumable] = no_product;
  // Of the time at which the run ends, all that matters is which windows it outlasts.
  for (const Interval window : windows_) {
    if (window.high <= stretch.end) memory[free_since] = std::max(memory[free_since], window.high);
  }
  return true;
}

[[gnu::flatten]] bool RunRules::allow(std::span<const Run> runs) const {
  if (!has_any_) return std::ranges::all_of(runs, [](const Run& run) { return run.length() >= 1; });
  scratch_ = at_start_;
  for (double time = 0; const Run& run : runs) {
    if (!store_after_gap(std::exchange(time, run.end), run, scratch_)) return false;
  }
  return !must_go_on(scratch_);
}

int RunRules::shortest(const Run& run) const {
  return continues_a_run(run) ? std::max(1, static_cast<int>(at_start_[steps_to_go]))
                              : input_.rules.min_run_steps;
}

bool RunRules::is_in_a_window(const Run& before, const Run& after) const {
  const auto overlaps = [&](Interval window) { return after.start > window.low && before.end < window.high; };
  return before.product != after.product && before.product != no_product &&
         std::ranges::any_of(windows_, overlaps);
}

}  // namespace schedctl
