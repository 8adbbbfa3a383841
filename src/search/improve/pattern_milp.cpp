#include "search/improve/pattern_milp.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "base/progress.hpp"
#include "plan/check.hpp"
#include "plant/linearisation.hpp"
#include "search/improve/window_search.hpp"
#include "search/tuning.hpp"

namespace schedctl {
namespace {

constexpr int steps_near_an_end = 2;
constexpr double share_for_the_whole = 0.35;  // Of the work, on a model that keeps near a plan.

using Edge = LinearPath::Edge;
using Method = MilpRequest::Method;
using Products = MilpRequest::Products;

class PatternMilp {
 public:
  PatternMilp(const Setting& setting, const PlantFunctions& functions, const GridPattern& known,
              const Profile& path, const MilpRequest& request)
      : setting_(setting),
        functions_(functions),
        known_(known),
        known_path_(path),
        request_(request),
        is_tolerant_(request.path.state_sizes.has_value()),
        rows_(milp_, setting),
        path_(milp_, rows_.where(), setting, functions, path, request.path) {
    milp_.model.add_to_objective(-path_.cost());
    for (const int l : indices(setting.lines())) add_line(l);
    for (const int j : indices(path_.modes())) {
      for (const int k : indices(path_.modes()[j])) {
        const Modes& modes = path_.modes()[j][k];
        for (int mode = 1; mode < count_of(modes) && path_.is_free(k); ++mode)
          add_choice({modes[mode].terms.front().variable}, k,
                     !known.modes.empty() && known.modes[j][k] == mode);
      }
    }
    rows_.sell();
    count_work(4e-6 * count_of(milp_.model.rows()));
  }

  const Model& model() const { return milp_.model; }
  const LinearPath& path() const { return path_; }

  MilpProposal solve(const Deadline& deadline) const {
    // A separable model spans the horizon, so however little the work, it must pay for two linear programmes.
    const Deadline in_all = deadline.within_work(
        std::max(request_.work, functions_.form.is_separable ? 2 * work_of_a_relaxation(milp_.model) : 0));
    WindowSearch search(milp_.model, choices_, setting_.steps(), setting_.step_money());
    const auto objective = [&] { return search.best() ? search.best()->objective : -infinity; };
    Vector known(milp_.model.variables().size());
    for (const Var choice : known_choices_) known[choice.index] = 1;
    if (!known_path_.samples.empty()) search.start_from(known, in_all);
    const double before = objective();

    const bool is_whole = request_.method == Method::branch_and_bound;
    const bool is_near_a_plan = request_.products == Products::nearby || !functions_.form.is_separable;
    if (request_.method == Method::relax_and_fix) search.relax_and_fix(in_all);
    if (is_whole || is_near_a_plan)
      search.search_whole(
          in_all.within_work((is_whole || !search.best() ? 1 : share_for_the_whole) * in_all.work_left()));
    const bool has_swept = !search.is_proven() && request_.method == Method::fix_and_optimise &&
                           search.fix_and_optimise(request_.first_window, request_.enough, in_all);
    MilpProposal proposal{.is_finished = has_swept || search.is_proven(),
                          .is_proven = search.is_proven(),
                          .bound = search.bound()};
    progress(fmt::format("on a linear model: from {:.6g} to {:.6g}", before, objective()));
    // On an exact model even the known pattern may have better moves than its NLP has found.
    if (const auto& best = search.best();
        best && (functions_.is_linear || objective() > before + 1e-6 * setting_.step_money()))
      proposal.candidate = {pattern_in(*best), path_.profile(*best),
                            functions_.is_linear ? objective() : -infinity, functions_.is_linear};
    return proposal;
  }

 private:
  void add_choice(Var binary, int k, bool is_known) {
    choices_.push_back({binary, k});
    if (is_known) known_choices_.push_back(binary);
  }

  void add_line(int l) {
    const std::vector<Edge> edges = edges_of(l);
    LineRuns::Table labels(setting_.products(), std::vector<Linear>(setting_.steps()));
    for (const int k : indices(setting_.steps())) {
      for (const int p : indices(labels)) {
        if (may_take(l, p, k) && (!path_.is_free(k) || can_reach_bands(l, p, k, edges)))
          labels[p][k] = add_label(l, p, k);
      }
      for (const Edge edge : edges) keep_bands(l, LineRuns::at(labels, k), k, edge);
    }
    rows_.keep_rules(l, labels, setting_.now.run_steps_to_go(setting_.input, l) > 0);
    rows_.add_amounts(l, labels, [&](int p, int k) {
      Bounded flow;
      flow.add(path_.integral(recipe(l, p).throughput, k), is_tolerant_ ? 1 + flow_tolerance : 1);
      return flow;
    });
    labels_.push_back(std::move(labels));
    std::vector<Linear>& finishes = finishes_.emplace_back(setting_.products());
    if (setting_.input.rules.finish != Finish::on_spec || finishes.empty()) return;
    Linear any;
    for (const int p : indices(finishes)) {
      if (!setting_.line(l).can_make(p)) continue;
      any += finishes[p] = milp_.model.add_binary(rows_.where(l).shared("finish", p, 0));
    }
    keep_bands(l, finishes, setting_.steps() - 1, Edge::end);
    milp_.require(rows_.where(l).own("finish", "", 0), any == 1);
  }

  const Recipe& recipe(int l, int p) const { return setting_.input.lines[l].recipes[p].value(); }

  // A quality that follows one state moves one way in a step, so its ends tell all. With more it may
  // overshoot.
  std::vector<Edge> edges_of(int l) const {
    if (setting_.input.rules.on_spec != OnSpec::throughout) return {Edge::end};
    for (const auto& recipe : setting_.input.lines[l].recipes) {
      if (!recipe || !functions_.form.is_separable) continue;
      for (const Band& band : recipe->bands) {
        const std::set<int> behind = variables_behind(setting_.input, band.value);
        const auto flows = [&](int v) {
          return v < count_of(setting_.now.state) && !setting_.input.plant.states[v].next;
        };
        if (std::ranges::count_if(behind, flows) > 1) return {Edge::start, Edge::mean, Edge::end};
      }
    }
    return {Edge::start, Edge::end};
  }

  std::span<const int> labels_around(int l, int k) const {
    return std::span(known_.products[l])
        .first(std::min(setting_.steps(), k + steps_near_an_end + 1))
        .subspan(std::max(0, k - steps_near_an_end));
  }

  bool may_take(int l, int p, int k) const {
    if (request_.products == Products::same || !path_.is_free(k)) return known_.products[l][k] == p;
    if (request_.products == Products::any) return setting_.line(l).can_make(p);
    const Vector end = setting_.point(k, known_path_.states_at(k + 1), known_path_.inputs_at(k + 0.5));
    return std::ranges::count(labels_around(l, k), p) > 0 ||
           setting_.line(l).excursion(p, end) <= band_tolerance;
  }

  // A path that has passed the check may lie just outside a band.
  Interval widened(const Band& band, double tolerances) const {
    const double slack = (tolerances * band_tolerance - request_.band_margin) * band.width();
    return {band.limits.low - slack, band.limits.high + slack};
  }

  bool can_reach_bands(int l, int p, int k, std::span<const Edge> edges) const {
    for (const Band& band : recipe(l, p).bands) {
      for (const Edge edge : edges) {
        if (const auto [low, high] = overlap(path_.at(band.value, k, edge).range, widened(band, 1));
            !(low <= high))
          return false;
      }
    }
    return true;
  }

  // `chosen` is 1 for at most one product, whose bands must then hold. Products that share a quality share
  // its rows.
  void keep_bands(int l, const std::vector<Linear>& chosen, int k, Edge edge) {
    std::map<std::string, std::pair<const Band*, std::vector<Interval>>> qualities;
    for (const int p : indices(chosen)) {
      if (milp_.model.range(chosen[p]).high == 0) continue;
      for (const Band& band : recipe(l, p).bands) {
        auto& bands = qualities.try_emplace(band.variable, &band, chosen.size()).first->second.second;
        bands[p] = widened(band, is_tolerant_ ? 1 : functions_.form.is_separable ? 0 : 1e-3);
      }
    }
    for (const auto& [band, bands] : qualities | std::views::values) {
      const auto [quality, range] = path_.at(band->value, k, edge);
      if (quality.terms.empty() && (edge != Edge::end || !path_.is_free(k))) continue;
      require_chosen_band(milp_, {"band", band->variable, k}, quality, chosen, bands, 10 * band->width(),
                          range);
    }
  }

  Linear add_label(int l, int p, int k) {
    if (!path_.is_free(k)) return 1;
    const auto around = labels_around(l, k);
    const bool is_in_mid_run = std::ranges::count(around, p) == count_of(around);
    Linear label = 1;
    if (request_.products == Products::any || (request_.products == Products::nearby && !is_in_mid_run)) {
      add_choice(milp_.model.add_binary(rows_.where(l).shared("stored", p, k)), k,
                 known_.products[l][k] == p);
      label = choices_.back().variable;
    }
    return label;
  }

  GridPattern pattern_in(const Solution& solution) const {
    const auto chosen = [&](const std::vector<Linear>& options) {
      const auto found =
          std::ranges::find_if(options, [&](const Linear& option) { return solution[option] > 0.5; });
      return found == options.end() ? no_product : static_cast<int>(found - options.begin());
    };
    GridPattern pattern = known_;
    pattern.modes.assign(setting_.input.has_switching() ? path_.modes().size() : 0, {});
    for (const int l : indices(labels_)) {
      for (const int k : indices(setting_.steps()))
        pattern.products[l][k] = chosen(LineRuns::at(labels_[l], k));
      pattern.finish[l] = chosen(finishes_[l]);
    }
    for (const int j : indices(pattern.modes))
      std::ranges::transform(path_.modes()[j], std::back_inserter(pattern.modes[j]), chosen);
    return made_lawful(setting_, std::move(pattern));
  }

  const Setting& setting_;
  const PlantFunctions& functions_;
  const GridPattern& known_;
  const Profile& known_path_;
  MilpRequest request_;
  bool is_tolerant_;
  BoundedModel milp_;
  StorageRows rows_;
  LinearPath path_;
  std::vector<LineRuns::Table> labels_;  // By line.
  std::vector<std::vector<Linear>> finishes_;
  std::vector<WindowSearch::Binary> choices_;
  std::vector<Var> known_choices_;  // Those that are 1 in the known pattern.
};

}  // namespace

MilpProposal propose_pattern(const Setting& setting, const PlantFunctions& functions,
                             const GridPattern& known, const Profile& path, const MilpRequest& request,
                             const Deadline& deadline) {
  return PatternMilp(setting, functions, known, path, request).solve(deadline);
}

// The check's tolerance on a state grows with that state's size in the plan, and lets it grow a little more.
// So the model is built for sizes somewhat above those of the exact one, and must then keep within them.
std::optional<ProvenBound> prove_bound(const Setting& setting, const PlantFunctions& functions,
                                       double attained, double work, const Deadline& deadline) {
  if (!functions.is_linear || setting.now.may_recover || !setting.factors.empty() || deadline.passed())
    return std::nullopt;
  const GridPattern nothing = empty_pattern(setting);
  const Profile unused;
  std::optional<Vector> sizes = PatternMilp(setting, functions, nothing, unused, {}).path().largest_states();
  if (!sizes) return std::nullopt;
  for (double& size : *sizes) size *= 1.01 + 2 * step_tolerance * setting.steps();
  const PatternMilp tolerant(setting, functions, nothing, unused, {.path = {.state_sizes = sizes}});
  const std::optional<Vector> reached = tolerant.path().largest_states();
  if (!reached || !std::ranges::equal(*reached, *sizes, std::less_equal())) return std::nullopt;
  constexpr double close_enough = 1e-3;
  const SolveResult result =
      branch_and_bound(tolerant.model(), {.deadline = deadline.within_work(work),
                                          .gap = close_enough,
                                          .cutoff = attained + close_enough * std::abs(attained),
                                          .root_effort = tuning.work_for_a_bound});
  if (!result.best_bound) return std::nullopt;
  return ProvenBound{*result.best_bound, result.solution.has_value()};
}

}  // namespace schedctl
