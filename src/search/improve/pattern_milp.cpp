#include "search/improve/pattern_milp.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "base/progress.hpp"
#include "formulation/changeover_rows.hpp"
#include "market/rows.hpp"
#include "plan/check.hpp"
#include "search/improve/linear_path.hpp"
#include "solvers/milp.hpp"

namespace schedctl {
namespace {

constexpr int steps_near_an_end = 2;
constexpr double least_gain = 1e-4;  // Of the profit.
// Branch and bound gets this many nodes on the whole horizon. Where that proves nothing and the model is
// exact, it goes on in windows of steps, each half over the last, with the choices outside them fixed.
constexpr int nodes_on_the_horizon = 250, nodes_in_a_window = 100;
constexpr int few_choices = 64;
constexpr int least_window_steps = 24, most_windows_abreast = 6, most_sweeps = 3;

using Edge = LinearPath::Edge;

bool is_in_bands(const Setting& setting, const Profile& path, int line, int product, int k) {
  const auto holds_at = [&](double time) {
    const Vector point = setting.point(k, path.states_at(time), path.inputs_at(k + 0.5));
    return setting.line(line).excursion(product, point) <= band_tolerance / 4;
  };
  return holds_at(k + 1) &&
         (setting.input.rules.on_spec == OnSpec::at_step_end || (holds_at(k) && holds_at(k + 0.5)));
}

// [line][product][step]: whether the step may store the product.
using Candidates = std::vector<std::vector<std::vector<bool>>>;

Candidates list_candidates(const Setting& setting, const GridPattern& pattern, const Profile& path,
                           const Neighbourhood& neighbourhood) {
  const int near = neighbourhood.reach ? steps_near_an_end : 0;
  Candidates candidates(setting.lines(), std::vector(setting.products(), std::vector<bool>(setting.steps())));
  for (const int l : indices(setting.lines())) {
    const auto labels = pattern.products[l].begin();
    for (const int p : indices(setting.products())) {
      for (const int k : indices(setting.line(l).can_make(p) ? setting.steps() : 0)) {
        candidates[l][p][k] = neighbourhood.keeps_runs
                                  ? labels[k] == p
                                  : neighbourhood.is_open ||
                                        std::count(labels + std::max(0, k - near),
                                                   labels + std::min(setting.steps(), k + near + 1), p) > 0 ||
                                        is_in_bands(setting, path, l, p, k);
      }
    }
  }
  return candidates;
}

class PatternMilp {
 public:
  PatternMilp(const Setting& setting, const GridPattern& pattern, const Profile& path,
              const Neighbourhood& neighbourhood, const Candidates& candidates)
      : setting_(setting),
        known_(pattern),
        neighbourhood_(neighbourhood),
        tree_(setting.input, setting.now, std::vector<bool>(setting.factors.size())),
        plant_{setting.input, setting.now, tree_},
        path_(milp_, plant_, setting, path, neighbourhood.reach),
        market_{.ends = ends_of_steps(setting.steps()),
                .factors = setting.factors,
                .preferences = &setting.preferences,
                .is_mixed_integer = true} {
    milp_.model.add_to_objective(-path_.cost());
    for (const int l : indices(setting.lines())) add_line(l, candidates[l]);
    for (const int j : indices(path_.modes())) {
      for (const int k : indices(path_.modes()[j])) {
        const Modes& modes = path_.modes()[j][k];
        for (int mode = 1; mode < count_of(modes); ++mode)
          choices_.push_back({{modes[mode].terms.front().variable}, k, pattern.modes[j][k] == mode});
      }
    }
    ExpressionTerms terms;
    LimitLedger unused;
    add_market(milp_.model, setting.input, setting.now, setting.scales, market_, terms, unused);
  }

  std::optional<ProposedPattern> solve(const Deadline& deadline) {
    Vector known(milp_.model.variables().size());
    for (const Binary& choice : choices_) known[choice.variable.index] = choice.was_chosen ? 1 : 0;
    best_ = solve_within(0, 0, known, nodes_in_a_window, MilpOptions::Search::plain, deadline).solution;
    const double before = best_ ? best_->objective : -infinity;
    // CBC's cuts and heuristics are slow, but pay on a small model, and find solutions where branching finds
    // none.
    using Search = MilpOptions::Search;
    const bool is_small = count_of(choices_) <= few_choices;
    bool is_proven = improve_within(0, setting_.steps(), nodes_on_the_horizon,
                                    is_small ? Search::full : Search::plain, deadline);
    if (!best_ && !is_proven && !is_small)
      is_proven = improve_within(0, setting_.steps(), nodes_on_the_horizon, Search::full, deadline);
    if (best_ && !is_proven && (path_.is_linear() || !neighbourhood_.reach)) sweep_windows(deadline);
    if (!best_ || best_->objective <= before + 1e-6 * setting_.step_money()) return std::nullopt;
    progress(fmt::format("{}: {:.6g} in place of {:.6g}", neighbourhood_.reach ? "linearised" : "relabelled",
                         best_->objective, before));
    return ProposedPattern{pattern_in(*best_), path_.profile(*best_),
                           path_.is_linear() ? best_->objective : -infinity, path_.is_linear()};
  }

 private:
  struct Binary {
    Var variable;
    int step;
    bool was_chosen;
  };

  void add_line(int l, const std::vector<std::vector<bool>>& candidates) {
    const LineInScenario where{setting_.input, setting_.now, tree_, 0, l};
    LineRuns runs{.stored = LineRuns::Table(setting_.products(), std::vector<Linear>(setting_.steps())),
                  .starts = LineRuns::Table(setting_.products())};
    for (const int k : indices(setting_.steps())) {
      Linear labels;
      for (const int p : indices(setting_.products())) {
        if (candidates[p][k] && can_reach_bands(l, p, k))
          labels += runs.stored[p][k] = add_label(where, p, k);
      }
      milp_.require(where.own("one_product", "", k), labels <= 1);
      add_amounts(where, k, runs.stored);
    }
    const Rules& rules = setting_.input.rules;
    runs.on_spec = runs.stored;
    if (rules.min_run_steps > 1 || rules.max_runs)
      add_run_rules(milp_, where, runs, setting_.now.run_steps_to_go(setting_.input, l) > 0);
    milp_.model.add_to_objective(-add_changeover_rows(milp_, where, runs.stored));
    if (known_.finish[l] != no_product) keep_bands(l, known_.finish[l], setting_.steps() - 1, 1, Edge::end);
    stored_.push_back(std::move(runs.stored));
  }

  const Recipe& recipe(int l, int p) const { return setting_.input.lines[l].recipes[p].value(); }

  std::vector<Edge> edges() const {
    return setting_.input.rules.on_spec == OnSpec::throughout ? std::vector{Edge::start, Edge::end}
                                                              : std::vector{Edge::end};
  }

  // A path that has passed the check may lie just outside a band.
  static Interval widened(const Band& band, double tolerances) {
    const double slack = tolerances * band_tolerance * band.width();
    return {band.limits.low - slack, band.limits.high + slack};
  }

  bool can_reach_bands(int l, int p, int k) const {
    for (const Band& band : recipe(l, p).bands) {
      for (const Edge edge : edges()) {
        if (const auto [low, high] = overlap(path_.at(band.value, k, edge).range, widened(band, 1));
            !(low <= high))
          return false;
      }
    }
    return true;
  }

  // With a quality between `low` and `high` anyway:  low + (band's min - low) label <= quality, and likewise
  // above.
  void keep_bands(int l, int p, int k, const Linear& label, Edge edge) {
    for (const Band& band : recipe(l, p).bands) {
      const auto [quality, range] = path_.at(band.value, k, edge);
      if (quality.terms.empty()) continue;
      const auto [least, most] = widened(band, 1e-3);
      const Name name{"band", band.variable, k};
      if (least > range.low)
        milp_.require(name, quality >= range.low + (least - range.low) * label, 10 * band.width());
      if (most < range.high)
        milp_.require(name, quality <= range.high + (most - range.high) * label, 10 * band.width());
    }
  }

  Linear add_label(const LineInScenario& where, int p, int k) {
    const std::vector<int>& labels = known_.products[where.line];
    const auto around = std::span(labels)
                            .first(std::min(setting_.steps(), k + steps_near_an_end + 1))
                            .subspan(std::max(0, k - steps_near_an_end));
    const bool is_in_mid_run = std::ranges::count(around, p) == count_of(around);
    const bool stays =
        neighbourhood_.keeps_runs || (neighbourhood_.reach && !neighbourhood_.is_open && is_in_mid_run);
    Linear label = 1;
    if (!stays) {
      choices_.push_back({milp_.model.add_binary(where.shared("stored", p, k)), k, labels[k] == p});
      label = choices_.back().variable;
    }
    for (const Edge edge : edges()) keep_bands(where.line, p, k, label, edge);
    return label;
  }

  // amount <= the most that the step can make, times its label;  the amounts of products that share a
  // throughput together <= that flow. A flow that can be negative is let off where none of them is stored.
  void add_amounts(const LineInScenario& where, int k, const LineRuns::Table& stored) {
    const double scale = setting_.scales.throughput * setting_.input.time.step;
    std::vector<std::pair<Bounded, Linear>> flows;  // And what is stored of each, less what it is let off.
    std::vector<const void*> throughputs;
    for (const int p : indices(stored)) {
      if (milp_.model.range(stored[p][k]).high == 0) continue;
      const Expr& throughput = recipe(where.line, p).throughput;
      const std::size_t f = std::ranges::find(throughputs, throughput.id()) - throughputs.begin();
      if (f == flows.size()) {
        throughputs.push_back(throughput.id());
        const Bounded flow = path_.integral(throughput, k);
        flows.emplace_back(flow, std::min(0.0, flow.range.low));
      }
      const auto [low, high] = flows[f].first.range;
      const Var amount = milp_.add_free(where.shared("amount", p, k), {0, std::max(0.0, high)}, scale);
      milp_.require(where.shared("stored_if_labelled", p, k), amount <= std::max(0.0, high) * stored[p][k],
                    scale);
      flows[f].second += amount - std::min(0.0, low) * stored[p][k];
      market_.lots.push_back({p, amount, site_of(setting_.point(k)), k + 1, k});
    }
    for (const auto& [flow, taken] : flows) {
      if (!flow.value.terms.empty()) milp_.require(where.own("yield", "", k), taken <= flow.value, scale);
    }
  }

  // The choices outside steps first ... end - 1 are as in `values`.
  SolveResult solve_within(int first, int end, const Vector& values, int nodes, MilpOptions::Search search,
                           const Deadline& deadline) const {
    Model model = milp_.model;
    for (const auto& [variable, step, was_chosen] : choices_) {
      if (step < first || step >= end)
        model.tighten(variable, {values[variable.index], values[variable.index]});
    }
    MilpOptions options{.deadline = deadline,
                        .gap = least_gain,
                        .max_nodes = nodes * neighbourhood_.effort,
                        .search = search};
    if (best_)
      options.cutoff =
          best_->objective + std::max(least_gain * std::abs(best_->objective), 1e-4 * setting_.step_money());
    return solve_milp(model, options);
  }

  // Returns whether no better solution is left there.
  bool improve_within(int first, int end, int nodes, MilpOptions::Search search, const Deadline& deadline) {
    if (deadline.passed()) return false;
    SolveResult result = solve_within(first, end, best_ ? best_->values : Vector(), nodes, search, deadline);
    if (result.solution && (!best_ || result.solution->objective > best_->objective))
      best_ = std::move(result.solution);
    return result.termination == Termination::optimal || result.termination == Termination::infeasible;
  }

  void sweep_windows(const Deadline& deadline) {
    const int width = std::max(least_window_steps, setting_.steps() / most_windows_abreast);
    // Unless something has changed since its last solve, a window would only give the same again.
    std::map<int, double> solved_at;
    for (int sweep = 0; sweep < most_sweeps; ++sweep) {
      for (int first = 0; first + width / 2 < setting_.steps(); first += width / 2) {
        if (solved_at.contains(first) && solved_at[first] == best_->objective) continue;
        improve_within(first, first + width, nodes_in_a_window, MilpOptions::Search::plain, deadline);
        solved_at[first] = best_->objective;
      }
    }
  }

  GridPattern pattern_in(const Solution& solution) const {
    const auto chosen = [&](const std::vector<Linear>& options) {
      const auto found =
          std::ranges::find_if(options, [&](const Linear& option) { return solution[option] > 0.5; });
      return found == options.end() ? no_product : static_cast<int>(found - options.begin());
    };
    GridPattern pattern = known_;
    for (const int k : indices(setting_.steps())) {
      for (const int l : indices(stored_)) pattern.products[l][k] = chosen(LineRuns::at(stored_[l], k));
      for (const int j : indices(path_.modes())) {
        if (!path_.modes()[j].empty()) pattern.modes[j][k] = chosen(path_.modes()[j][k]);
      }
    }
    return made_lawful(setting_, std::move(pattern));
  }

  const Setting& setting_;
  const GridPattern& known_;
  const Neighbourhood& neighbourhood_;
  BoundedModel milp_;
  ScenarioTree tree_;
  LineInScenario plant_;
  LinearPath path_;
  Market market_;
  std::vector<LineRuns::Table> stored_;  // By line.
  std::vector<Binary> choices_;
  std::optional<Solution> best_;
};

}  // namespace

std::optional<ProposedPattern> propose_pattern(const Setting& setting, const GridPattern& pattern,
                                               const Profile& path, const Neighbourhood& neighbourhood,
                                               const Deadline& deadline) {
  const Candidates candidates = list_candidates(setting, pattern, path, neighbourhood);
  bool has_choice = neighbourhood.reach.has_value();
  for (const int l : indices(candidates)) {
    for (const int p : indices(candidates[l])) {
      for (const int k : indices(setting.steps()))
        has_choice |= candidates[l][p][k] && pattern.products[l][k] != p;
    }
  }
  if (!has_choice) return std::nullopt;
  return PatternMilp(setting, pattern, path, neighbourhood, candidates).solve(deadline);
}

}  // namespace schedctl
