#include "search/search.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include <fmt/format.h>

#include "expr/derivatives.hpp"
#include "search/improve/constant_inputs.hpp"
#include "search/improve/pattern_milp.hpp"
#include "search/improve/rounding.hpp"
#include "search/improve/switch_times.hpp"
#include "search/pattern/explain.hpp"
#include "search/pattern/limit_worths.hpp"
#include "search/proposals.hpp"
#include "search/sequence_search.hpp"

namespace schedctl {
namespace {

// Ipopt's first barrier parameter, by how good the guess is.
constexpr double blind_barrier = 0.1, rough_barrier = 1e-2, close_barrier = 1e-4;
// Of the horizon's money: the most by which the estimate may miss the NLP's score and still be relied on.
constexpr double estimate_tolerance = 2e-4;
// The linearised MILP's size, as steps times the square of the states and one. Up to the first it is cheap
// enough to try on any linear plant. Past the second its dense blocks cost more than the rest of the search,
// which pays only where inputs switch, and past the third it is too slow for all.
constexpr double small_milp = 1000, large_milp = 2e4, largest_milp = 2e5;

using Outlook = ProfitEstimate::Outlook;

class PlanSearch {
 public:
  PlanSearch(const Setting& setting, std::span<const Groundwork> groundwork, const SearchOptions& options,
             const Budget& budget)
      : setting_(setting),
        groundwork_(groundwork),
        options_(options),
        phases_(options.phases),
        budget_(budget) {}

  Realization run() {
    require_possible_start(setting_);
    // Each round's plan is calmed, so that a later round, whose plan may lose more by that, can only add to
    // the result.
    Realization result;
    for (round_ = 0; round_ < options_.effort && (round_ == 0 || !budget_.deadline.passed()); ++round_) {
      const double before = best_.plan ? best_.plan->objective : -infinity;
      search_once();
      if (!best_.plan || best_.plan->objective == before) continue;
      if (Realization calm = calmed(setting_, with_true_profit(setting_, best_, budget_.deadline),
                                    options_.calm, budget_.deadline);
          calm.beats(result))
        result = std::move(calm);
    }
    if (!result.plan) return std::move(best_);
    if (!budget_.deadline.passed()) price_limits(setting_, result, budget_.deadline);
    describe_in(*result.plan);
    return result;
  }

 private:
  void search_once() {
    if (setting_.products() > 0) propose_runs();
    if (round_ == 0 && !best_.plan) make_nothing();
    if (options_.slots.every_product_once || (options_.linking && !options_.improve)) return;
    if (round_ == 0) pass_through_products();
    improve();
  }

  // Proposing.

  void propose_runs() {
    const std::vector<Schedule> start = starting_schedules();
    if (options_.linking && !options_.links_compete) {
      const Draft linked = linked_from(start.front());
      if (options_.improve) return compare({linked});
      attempt(pattern_of(setting_, {linked.schedule}), linked.profile, rough_barrier);
    } else if (options_.slots.every_product_once) {
      compare({draft_of(start.front())});
    } else {
      anneal_from(start);
      if (options_.linking && !has_tried_links_) {
        const Draft linked = linked_from(best_.draft ? best_.draft->schedule : start.front());
        attempt(pattern_of(setting_, {linked.schedule}), linked.profile, rough_barrier);
      }
    }
  }

  // Annealing soon forgets its start, so for that the slot model is solved only where it is small.
  std::vector<Schedule> starting_schedules() const {
    const bool needs_slots = (options_.linking && !options_.links_compete) ||
                             options_.slots.every_product_once || options_.slots.slots;
    constexpr int few_products = 5;
    const bool is_small = setting_.products() <= few_products && setting_.due_steps().empty() &&
                          !delivers_every_step(setting_.input);
    if (options_.from_slots && setting_.lines() == 1 && (needs_slots || is_small))
      return {slot_start(setting_, groundwork_.front(), options_.slots, budget_.deadline)};
    return no_runs();
  }

  std::vector<Schedule> no_runs() const {
    std::vector<Schedule> schedules;
    for (const int l : indices(setting_.lines())) schedules.push_back(setting_.line(l).made_lawful({}));
    return schedules;
  }

  std::vector<Proposal> annealed(const std::vector<Schedule>& start, const std::vector<Outlook>& outlooks,
                                 int coolings, int most) {
    const unsigned seed = std::exchange(next_seed_, next_seed_ + count_of(outlooks));
    return propose_sequences(setting_, groundwork_, start, outlooks, {seed, coolings}, most, budget_);
  }

  Proposal best_annealed(const std::vector<Schedule>& start, int seeds, int coolings) {
    // Without the MILP, nothing later would join runs that the estimate has scattered at no cost.
    constexpr double preparation_cost = 0.3;
    const Outlook outlook{.preparation_cost = changes_at_once() && !can_linearise() ? preparation_cost : 0};
    return std::ranges::max(annealed(start, std::vector(seeds, outlook), coolings, seeds), {},
                            [&](const Proposal& proposal) { return merit(setting_, proposal.estimate); });
  }

  // Where the NLP bears the estimate out, annealing longer is the cheapest way to a better plan. Elsewhere
  // the NLP must compare several sequences, and move their boundaries itself.
  void anneal_from(const std::vector<Schedule>& start) {
    constexpr int thorough_coolings = 6;
    const Proposal first = best_annealed(start, 2, can_linearise() ? 1 : thorough_coolings);
    const bool moves_boundaries = setting_.lines() == 1 && !changes_at_once();
    // A time limit may pass before the search ends, and should then find a plan.
    if (!moves_boundaries || std::isfinite(budget_.deadline.seconds_left())) attempt(first);
    std::optional<Draft> tried = best_.draft;
    if (moves_boundaries) {
      const Draft guess = draft_of(first.lines.front());
      tried = try_schedule(setting_, guess.schedule, guess.profile, phases_, budget_.deadline);
    }
    is_estimate_true_ = !setting_.input.has_switching() && agrees(first.estimate, tried) &&
                        !(moves_boundaries && can_hurry(*tried));
    if (is_estimate_true_) {
      constexpr int seeds = 4;
      const Proposal longer = best_annealed(first.lines, seeds, thorough_coolings);
      const bool is_better = merit(setting_, longer.estimate) > merit(setting_, first.estimate);
      if (is_better && attempt(longer)) return;
      if (attempt(first) && !is_better) return;
      is_estimate_true_ = false;
    }
    // The MILP does the rest, but it cannot see far into a slow restart.
    if (changes_at_once() && best_.plan) {
      if (can_linearise() && ProfitEstimate(setting_, groundwork_, {}).has_slow_restarts())
        attempt(best_annealed(first.lines, 2, 3));
      return;
    }
    std::vector<Proposal> proposals = annealed(start, varied_outlooks(), 2, options_.sequences);
    if (!moves_boundaries) {
      for (const Proposal& proposal :
           proposals | std::views::take(changes_at_once() ? 1 : options_.sequences))
        attempt(proposal);
      return;
    }
    const auto is_like_first = [&](const Proposal& other) {
      return other.lines.front().changes() == first.lines.front().changes();
    };
    if (std::ranges::none_of(proposals, is_like_first)) {
      if (count_of(proposals) == options_.sequences) proposals.pop_back();
      proposals.insert(proposals.begin(), first);
    }
    std::vector<Draft> drafts;
    for (const Proposal& proposal : proposals) drafts.push_back(draft_of(proposal.lines.front()));
    if (options_.linking) drafts.push_back(linked_from(drafts.front().schedule));
    compare(drafts, tried);
  }

  bool agrees(const Estimate& estimate, const std::optional<Draft>& draft) const {
    const double penalty = shortfall_penalty(setting_.scales) * estimate.missing;
    return draft && !draft->is_late() &&
           std::abs(draft->score - estimate.profit + penalty) <=
               estimate_tolerance * (setting_.step_money() * setting_.steps() + penalty);
  }

  // Whether some transition, once prepared for, is a step shorter than the estimate allows.
  bool can_hurry(const Draft& draft) const {
    const auto slid = can_slide(setting_) ? slide_boundaries(setting_, draft.schedule, draft.profile, phases_,
                                                             budget_.deadline, {0, 1})
                                          : std::nullopt;
    const ProfitEstimate estimate(setting_, groundwork_, {});
    constexpr double doubt = 0.1;  // In steps: the sliding mesh is coarse.
    for (int r = 1; slid && r < count_of(slid->schedule.runs); ++r) {
      const Run &before = slid->schedule.runs[r - 1], &after = slid->schedule.runs[r];
      if (before.product != after.product && whole_steps(setting_, after.start - before.end + doubt) <
                                                 estimate.gap(0, before.product, after.product))
        return true;
    }
    return false;
  }

  bool changes_at_once() const {
    return std::ranges::all_of(groundwork_,
                               [](const Groundwork& line) { return line.transitions.are_instant(); });
  }

  Draft draft_of(const Schedule& schedule) const {
    return {schedule, guess_profile(setting_, groundwork_, {schedule}), -infinity};
  }

  // The starting schedule, if the links do not converge.
  Draft linked_from(const Schedule& start) {
    const Draft first = draft_of(start);
    has_tried_links_ = true;
    linked_ = continue_links(setting_, start, first.profile, options_.linking.value(), phases_.band_margin,
                             budget_.deadline);
    return linked_ ? Draft{linked_->schedule, linked_->profile, -infinity} : first;
  }

  void compare(const std::vector<Draft>& candidates, const std::optional<Draft>& known = std::nullopt) {
    const ProfitEstimate estimate(setting_, groundwork_, {});
    const auto is_held = [&](const Draft& draft) {
      return std::ranges::all_of(draft.schedule.runs, [&](const Run& run) {
        return groundwork_.front().operations.by_product[run.product].exists();
      });
    };
    const BoundarySearch search{.options = phases_,
                                .may_drop_runs = !options_.slots.every_product_once,
                                .estimate = std::ranges::all_of(candidates, is_held) ? &estimate : nullptr};
    bool has_tried = false;
    for (const Draft& draft : compare_sequences(setting_, candidates, known, search, budget_)) {
      if (best_.plan && draft.score <= best_.plan->objective && has_tried) break;
      has_tried = true;
      if (attempt(pattern_of(setting_, {draft.schedule}), draft.profile, close_barrier, draft.score)) break;
    }
  }

  void make_nothing() {
    const std::vector<Schedule> schedules = no_runs();
    GridPattern pattern = pattern_of(setting_, schedules);
    for (const int l : indices(schedules))
      std::ranges::replace(pattern.products[l], setting_.line(l).filler(), no_product);
    attempt(pattern, guess_profile(setting_, groundwork_, schedules), blind_barrier);
    const bool lacks_amounts = best_.draft && !best_.draft->missing.empty();
    if (!best_.plan && !lacks_amounts)
      keep_if_better(start_from_simulation(setting_, phases_, budget_.deadline));
  }

  // A product with no steady state gets a run where the best path comes nearest its bands, or at the very
  // end.
  void pass_through_products() {
    for (const int p : indices(setting_.lines() == 1 ? setting_.products() : 0)) {
      if (groundwork_.front().operations.by_product[p].exists() || !best_.draft || !can_slide(setting_))
        continue;
      const Draft known = *best_.draft;
      const int nearest = std::ranges::min(indices(setting_.steps()), {}, [&](int k) {
        return setting_.excursion(
            p, setting_.point(k, known.profile.states_at(k + 0.5), known.profile.inputs_at(k + 0.5)));
      });
      std::vector<Draft> drafts;
      const int length =
          std::min(setting_.steps(), std::max(setting_.input.rules.min_run_steps, setting_.steps() / 20));
      for (const int start :
           std::set{std::min(nearest, setting_.steps() - length), setting_.steps() - length}) {
        std::vector<int> products = best_.pattern.products.front();
        std::fill_n(products.begin() + start, length, p);
        const Schedule schedule = schedule_of(setting_, made_lawful(setting_, {{products}, {no_product}}));
        if (auto slid = slide_boundaries(setting_, schedule, known.profile, phases_, budget_.deadline);
            slid && slid->score > known.score)
          drafts.push_back(std::move(*slid));
      }
      if (!drafts.empty()) compare(drafts);
    }
  }

  // Realising.

  bool attempt(const Proposal& proposal) {
    GridPattern pattern = pattern_of(setting_, proposal.lines);
    const Profile guess = guess_profile(setting_, groundwork_, proposal.lines);
    const double promise = proposal.estimate.missing > 0 ? -infinity : proposal.estimate.profit;
    const bool was_kept = attempt(pattern, guess, rough_barrier, promise);
    // A relaxation cannot see what stopping does to the plant, but the proposal has allowed for each restart.
    if (std::ranges::any_of(indices(setting_.now.inputs),
                            [&](int j) { return runs_to_produce(setting_.input, j); })) {
      pattern.modes = round_modes(setting_, guess);
      attempt(pattern, guess, rough_barrier);
    }
    return was_kept;
  }

  // Returns whether the pattern could be kept as it is. `promise` is what it is expected to earn.
  bool attempt(const GridPattern& pattern, const Profile& guess, double barrier, double promise = -infinity) {
    if (const auto known = std::ranges::find(tried_, pattern, &Tried::pattern); known != tried_.end())
      return known->was_kept;
    Realization result = realize(setting_, pattern, guess, phases_, barrier, budget_.deadline);
    const bool is_solved = result.draft && !result.draft->is_late() && result.pattern == pattern;
    const bool lacks_amounts = result.draft && !result.draft->missing.empty();
    const bool is_relaxed = setting_.input.has_switching() && pattern.modes.empty();
    const bool was_kept = is_solved && (result.plan || lacks_amounts || is_relaxed);
    tried_.push_back({pattern, was_kept});
    if (is_relaxed && result.draft && !result.draft->is_late()) {
      choose_modes(result.pattern, result.draft->profile);
      return was_kept;
    }
    if (result.failed_check) promise = result.draft.value().score;
    if (!result.plan && !lacks_amounts && promise > lost_promise_) {
      lost_promise_ = promise;
      loss_ = result.failure;
    }
    if (!is_relaxed || !result.draft) keep_if_better(std::move(result));
    return was_kept;
  }

  // The MILP sees start costs and shortest spells; rounding sees none of the money, but follows a curved
  // plant better.
  void choose_modes(GridPattern pattern, const Profile& relaxed) {
    pattern.modes = round_modes(setting_, relaxed);
    const auto proposed = can_linearise() ? propose_pattern(setting_, pattern, relaxed,
                                                            neighbourhood(first_reach), budget_.deadline)
                                          : std::nullopt;
    const bool was_kept =
        proposed && attempt(proposed->pattern, proposed->profile, rough_barrier, proposed->sure_score);
    if (!was_kept || !proposed->is_linear) attempt(pattern, relaxed, rough_barrier);
    if (was_kept && proposed->is_linear) linearised_at_ = proposed->pattern;
  }

  void keep_if_better(Realization attempt) {
    if (attempt.plan) phases_.resolution = attempt.resolution;
    if (attempt.beats(best_) || (!best_.draft && !attempt.failure.empty())) best_ = std::move(attempt);
  }

  // Improving.

  static constexpr double first_reach = 0.5, least_reach = 0.1;

  double milp_size() const { return setting_.steps() * std::pow(count_of(setting_.now.state) + 1, 2); }

  bool can_linearise() const {
    return milp_size() <= (setting_.input.has_switching() ? largest_milp : large_milp) * (round_ + 1);
  }

  Neighbourhood neighbourhood(double reach) const {
    return {reach, setting_.products() == 1 || changes_at_once(), round_ + 1};
  }

  // Whether the linearised MILP can see something that annealing and the moves of boundaries cannot.
  bool is_worth_linearising() const {
    if (!can_linearise()) return false;
    if (setting_.input.has_switching()) return true;
    if (setting_.products() == 0) return false;
    const bool is_linear = std::ranges::all_of(setting_.input.plant.states, [&](const State& x) {
      return is_affine_in(x.next.value_or(x.slope), 0, setting_.input.layout().signal(0));
    });
    return neighbourhood(first_reach).is_open ||
           (!is_estimate_true_ &&
            (!best_.plan || setting_.lines() > 1 || round_ > 0 || (is_linear && milp_size() <= small_milp)));
  }

  // Returns whether it gained, or nothing if no pattern was proposed.
  std::optional<bool> try_neighbourhood(const Neighbourhood& near) {
    if (!best_.draft || best_.draft->is_late() || budget_.deadline.passed()) return std::nullopt;
    const auto proposed =
        propose_pattern(setting_, best_.pattern, best_.draft->profile, near, budget_.deadline);
    if (!proposed) return std::nullopt;
    const double before = best_.draft->score;
    attempt(proposed->pattern, proposed->profile, near.reach ? rough_barrier : close_barrier,
            proposed->sure_score);
    if (near.reach && proposed->is_linear) linearised_at_ = proposed->pattern;
    return best_.draft.value().score > before + 1e-6 * setting_.step_money();
  }

  // A linearisation that promises what the NLP cannot keep is trusted less far the next time.
  void improve() {
    constexpr int most_passes = 8;
    if (round_ > 0) linearised_at_.reset();
    double reach = first_reach;
    for (int pass = 0; pass < most_passes && reach >= least_reach && is_worth_linearising() &&
                       linearised_at_ != best_.pattern;
         ++pass) {
      // A pattern that gave no plan is not worth staying near.
      const std::optional<bool> has_gained =
          try_neighbourhood(best_.plan ? neighbourhood(reach) : Neighbourhood{4 * reach, true, round_ + 1});
      if (!has_gained) break;
      if (!*has_gained) reach /= 4;
    }
    if (setting_.input.has_switching() && !linearised_at_ && best_.draft) {
      if (const auto moved =
              shift_switches(setting_, best_.pattern, *best_.draft, phases_, round_ + 1, budget_.deadline))
        attempt(moved->first, moved->second, close_barrier);
    }
    for (int pass = 0;
         pass < most_passes && setting_.products() > 0 && try_neighbourhood({}).value_or(false);)
      ++pass;
  }

  // Reporting.

  void describe_in(Plan& plan) const {
    const auto warn = [&](const std::string& text) {
      plan.status = Status::feasible;
      plan.warnings.push_back({Warning::Kind::search, text});
    };
    if (budget_.deadline.passed()) {
      warn(stopped_early);
    } else if (lost_promise_ >
               plan.objective + 5e-3 * std::max(std::abs(plan.objective), setting_.step_money())) {
      warn(fmt::format(
          "a schedule that promised {:.6g} could not be made into a plan, so this one is a fallback: {}",
          lost_promise_, loss_));
    }
    if (has_tried_links_ && !linked_) {
      plan.warnings.push_back(
          {Warning::Kind::search,
           "the linking function's NLP did not converge, so the plan comes from the starting schedule",
           "method.linking"});
    } else if (linked_ && options_.linking->function == Linking::Function::complementarity) {
      plan.details["complementarity_violation"] = linked_->violation;
    }
  }

  struct Tried {
    GridPattern pattern;
    bool was_kept;
  };

  const Setting& setting_;
  std::span<const Groundwork> groundwork_;
  const SearchOptions& options_;
  PhaseOptions phases_;
  const Budget& budget_;
  int round_ = 0;
  unsigned next_seed_ = 1;
  bool is_estimate_true_ = false, has_tried_links_ = false;
  std::vector<Tried> tried_;
  Realization best_;
  std::optional<GridPattern>
      linearised_at_;  // On a linear plant the MILP would only find this pattern again.
  std::optional<LinkedDraft> linked_;
  double lost_promise_ =
      -infinity;  // The most that a pattern promised on which the solver or the check failed.
  std::string loss_;
};

}  // namespace

std::vector<OptionSpec> search_option_specs() {
  return {
      {"sequences", OptionSpec::Number{5, {1, 32}, true},
       "The most sequences of products to compare on the equations."},
      {"calm", OptionSpec::Number{0.0005, {0, 1}},
       "The share of the profit that may be given up for calmer moves."},
      {"band_fraction", OptionSpec::Number{1, {0.05, 1}}, "The share of each band that the plan may use."}};
}

Realization search_plan(const Setting& setting, std::span<const Groundwork> groundwork,
                        const SearchOptions& options, const Budget& budget) {
  return PlanSearch(setting, groundwork, options, budget).run();
}

}  // namespace schedctl
