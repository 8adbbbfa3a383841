#include "search/sequencing/estimate.hpp"

#include <algorithm>
#include <cmath>

#include "base/dice.hpp"
#include "expr/tape.hpp"

namespace schedctl {
namespace {

constexpr int remembered_estimates = 1 << 14;
// The most by which idling is doubted for each pause between runs of one product, in a typical step's money.
constexpr double largest_pause_cost = 0.5;

// What a step costs in which no run is under way, less what the filler earns in it.
class GapCost {
 public:
  explicit GapCost(const Setting& line) : line_(line), rates_(expressions(line)) {}

  double operator()(int k, const SteadyState& at, bool is_filled) const {
    const Vector rates = rates_(line_.point(k, at.states, at.inputs));
    return (rates[0] - (is_filled ? std::max(0.0, rates[1]) : 0)) * line_.input.time.step;
  }

 private:
  static std::vector<Expr> expressions(const Setting& line) {
    const Problem& input = line.input;
    if (line.filler() == no_product) return {input.net_cost_rate(), 0};
    const Expr gain = input.products[line.filler()].price - input.off_grade_price.value_or(0);
    return {input.net_cost_rate(), gain * line.recipe(line.filler()).throughput};
  }

  const Setting& line_;
  Tape rates_;
};

}  // namespace

ProfitEstimate::ProfitEstimate(const Setting& setting, std::span<const Groundwork> groundwork,
                               Outlook outlook)
    : setting_(setting), remembered_(remembered_estimates), hashes_(setting.products()) {
  for (const int l : indices(groundwork)) lines_.push_back(rates_of(setting.line(l), groundwork[l], outlook));
  for (const int p : indices(setting.products())) products_.emplace_back(setting, groundwork, p);
  // Each line's costs hold those of the others as they stand now.
  for (const int l : indices(setting.lines() > 1 ? setting.lines() : 0)) {
    const Tape rates(
        std::vector{setting.line(l).input.net_cost_rate() - setting.input.net_cost_rate() / setting.lines()});
    for (const int k : indices(setting.steps()))
      cost_counted_twice_ +=
          rates(setting.point(k, setting.now.state, setting.now.inputs))[0] * setting.input.time.step;
  }
}

ProfitEstimate::LineRates ProfitEstimate::rates_of(const Setting& line, const Groundwork& groundwork,
                                                   Outlook outlook) {
  const auto& [operations, transitions, details] = groundwork;
  const GapCost gap_cost(line);
  const int kinds_of_gap = line.filler() == no_product ? 1 : 2;
  LineRates rates{.links = std::vector(line.products() + 1, std::vector<Link>(line.products() + 1))};
  for (const int from : indices(rates.links)) {
    for (const int to : indices(rates.links)) {
      const auto& transition = transitions.at(from, to);
      const bool goes_home = to == transitions.home(), is_first = from == transitions.present();
      Link& link = rates.links[from][to];
      if (!goes_home)
        link.changeover =
            line.input.changeovers.cost(is_first ? line.now.lines.front().last_product : from, to);
      if (!transition || link.changeover == infinity || to == line.filler()) continue;
      link.changeover += outlook.preparation_cost * transition->steps * line.step_money();
      const double steps = outlook.transition_share ? *outlook.transition_share * transition->steps
                                                    : transition->steps - transition->lead;
      link.steps = goes_home ? static_cast<int>(std::ceil(transition->steps - transition->lead))
                             : whole_steps(line, steps);
      if (!goes_home &&
          (from == to || !(is_first ? line.can_start_with(to) : line.can_follow_at_once(from, to))))
        link.steps = std::max(link.steps, 1);
      const SteadyState mean = transition->mean();
      // What the transition leaves of its whole steps is spent where it ends.
      const SteadyState end{transition->profile.samples.back().states,
                            goes_home ? mean.inputs : operations.by_product[to].central.inputs};
      const double share = link.steps > 0 ? std::min(1.0, transition->steps / link.steps) : 1;
      for (const int filled : indices(kinds_of_gap)) {
        for (const int k : indices(line.steps()))
          link.cost[filled].append(
              std::lerp(gap_cost(k, end, filled == 1), gap_cost(k, mean, filled == 1), share));
      }
    }
  }
  for (const int filled : indices(kinds_of_gap)) {
    for (const int k : indices(line.steps())) {
      const Operation& idle = operations.idle;
      double cheapest = outlook.idles_cheaply && idle.exists()
                            ? gap_cost(k, idle.points[idle.point_at[k]], false)
                            : infinity;
      for (const Operation& operation : operations.by_product) {
        if (!operation.exists()) continue;
        const int at = operation.point_at[k];
        cheapest = std::min({cheapest, gap_cost(k, operation.thrifty_points[at], filled == 1),
                             gap_cost(k, operation.points[at], filled == 1)});
      }
      rates.idle_cost[filled].append(std::isfinite(cheapest) ? cheapest : 0);
    }
  }
  for (const int p : indices(line.products())) {
    const auto& restart = transitions.restart(p);
    Link& link = rates.restarts.emplace_back();
    if (!restart) continue;
    link.steps = whole_steps(line, restart->steps);
    const SteadyState mean = restart->mean();
    for (const int k : indices(line.steps())) link.cost[0].append(gap_cost(k, mean, false));
  }
  for (const int k : indices(transitions.has_restarts() ? line.steps() : 0))
    rates.standstill_cost.append(gap_cost(k, operations.idle.points[operations.idle.point_at[k]], false));
  if (transitions.has_restarts() && line.input.rules.finish == Finish::free)
    rates.restarts.emplace_back().steps = 0;
  rates.restarts.resize(line.products() + 1);
  for (const int p : indices(line.products())) {
    const Link& pause = rates.links[p][p];
    const double saving = transitions.restart(p) ? 0
                          : pause.steps < 0      ? 0
                                                 : pause.cost[kinds_of_gap - 1].over(0, line.steps()) -
                                                  rates.idle_cost[kinds_of_gap - 1].over(0, line.steps());
    // The slight cost keeps a run whole where a pause would change nothing.
    rates.pause_cost.push_back(std::clamp(2 * saving / line.steps(), 1e-6 * line.step_money(),
                                          largest_pause_cost * line.step_money()));
  }
  return rates;
}

bool ProfitEstimate::has_slow_restarts() const {
  return std::ranges::any_of(lines_, [](const LineRates& line) {
    return std::ranges::any_of(line.restarts, [](const Link& restart) { return restart.steps > 0; });
  });
}

[[gnu::flatten]] Estimate ProfitEstimate::operator()(const LineRunLists& runs,
                                                     std::span<const double> weights) const {
  Estimate total{cost_counted_twice_};
  for (const int p : indices(hashes_)) hashes_[p] = mixed(p + 1);
  for (const int l : indices(runs)) {
    const LineRates& line = lines_[l];
    int last = setting_.products(), time = 0, gap = 0;
    setting_.line(l).find_filled_gaps(runs[l], is_filled_);
    const auto cross_gap = [&](int to, int end) {
      const Link& link = line.links[last][to];
      const int moves_at = std::max(time, end - std::max(link.steps, 0));
      const int filled = is_filled_[gap++];
      double cost = line.idle_cost[filled].over(time, moves_at) +
                    (link.steps > 0 ? link.cost[filled].over(moves_at, end) : 0);
      if (const Link& restart = line.restarts[to]; restart.steps >= 0 && end - restart.steps > time) {
        const int restarts_at = end - restart.steps;
        cost = std::min(cost, line.standstill_cost.over(time, restarts_at) +
                                  (restart.steps > 0 ? restart.cost[0].over(restarts_at, end) : 0));
      }
      total.profit -= link.changeover + cost;
    };
    for (const Run& run : runs[l]) {
      cross_gap(run.product, static_cast<int>(run.start));
      if (run.product == last) total.profit -= line.pause_cost[last];
      last = run.product;
      time = static_cast<int>(run.end);
      hashes_[last] += mixed(static_cast<std::uint64_t>(l) << 48 | static_cast<std::uint64_t>(time) << 24 |
                             static_cast<int>(run.start));
    }
    cross_gap(setting_.products(), setting_.steps());
  }
  for (const int p : indices(products_)) {
    Remembered& known = remembered_[hashes_[p] % remembered_estimates];
    if (known.hash != hashes_[p]) {
      campaigns_.clear();
      for (const int l : indices(runs)) {
        for (const Run& run : runs[l]) {
          if (run.product == p)
            campaigns_.push_back({l, static_cast<int>(run.start), static_cast<int>(run.end)});
        }
      }
      known = {hashes_[p], products_[p](campaigns_)};
    }
    total.profit += known.estimate.profit * (weights.empty() ? 1 : weights[p]);
    total.missing += known.estimate.missing;
  }
  return total;
}

}  // namespace schedctl
