#include "search/search.hpp"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <functional>
#include <utility>

#include <fmt/format.h>

#include "base/progress.hpp"
#include "search/pattern/explain.hpp"
#include "search/pattern/limit_worths.hpp"
#include "search/steps/forward_steps.hpp"
#include "search/steps/milp_steps.hpp"
#include "search/steps/pattern_edits.hpp"
#include "search/steps/sequence_proposer.hpp"
#include "search/tuning.hpp"

namespace schedctl {
namespace {

struct Step {
  enum class Kind { proposer, proof, move };  // A proof is a proposer with a bound.

  const char* name;
  Kind kind;
  Pace pace;
  std::function<Prospect(double work)> take;

  // Of the last time that it was taken: the work given and used, the pool's standing before, and the gain as
  // a share of the stake.
  double work = 0, used = 0, start = -infinity, gain = 0;
  Prospect prospect = Prospect::none;
  double spent = 0;  // In all.
};

// The benchmark `ablation` names the steps to leave out in this variable.
bool is_left_out(const Step& step) {
  const char* names = std::getenv("SCHEDCTL_WITHOUT");
  return names != nullptr && std::string_view(names).find(step.name) != std::string_view::npos;
}

class PlanSearch {
 public:
  PlanSearch(const Setting& setting, std::span<const Groundwork> groundwork, const SearchOptions& options,
             const Budget& budget)
      : setting_(setting),
        options_(options),
        deadline_(budget.deadline),
        pool_(setting, options.phases, options.runs, deadline_),
        sequences_(setting, groundwork, options, pool_, budget),
        forward_(setting, groundwork, pool_, deadline_),
        milp_(setting, pool_, deadline_),
        edits_(setting, pool_) {}

  // Each round's plan is calmed, so that a later round, whose plan may lose more by that, can only add to the
  // result.
  Realization run(Realization start) {
    require_possible_start(setting_);
    if (start.plan) pool_.add(std::move(start));
    Realization result;
    double finished = -infinity;
    for (int round = 1; round <= options_.effort && (round == 1 || !is_over()); ++round) {
      search_round(round);
      pool_.check_nearest_path();
      if (!pool_.best().plan || std::exchange(finished, pool_.standing()) == pool_.standing()) continue;
      Realization calm =
          calmed(setting_, with_true_profit(setting_, pool_.best(), deadline_), options_.calm, deadline_);
      if (calm.beats(result)) result = std::move(calm);
    }
    if (!result.plan) return pool_.best();
    if (!deadline_.passed()) price_limits(setting_, result, deadline_);
    describe_in(*result.plan);
    return result;
  }

 private:
  // In the order of their first turns. On a linear plant, the MILP may leave nothing to do for the rest.
  std::vector<Step> list_steps() {
    using enum Step::Kind;
    const auto step = [this](const char* name, Step::Kind kind, Pace pace,
                             Prospect (PlanSearch::*method)(double)) {
      return Step{name, kind, pace, std::bind_front(method, this)};
    };
    const Step annealing = step("annealing", proposer, tuning.simulating, &PlanSearch::anneal),
               relaxation = step("relaxation", proposer, tuning.simulating, &PlanSearch::relax_modes);
    // The papers' recipes have no other proposers, and some of them no moves.
    std::vector steps{annealing, relaxation};
    if (options_.slots.every_product_once || (options_.linking && !options_.improve)) return steps;
    if (has_all_proposers()) {
      steps = {annealing,
               {"forward", proposer, tuning.simulating, std::bind_front(&ForwardSteps::explore, &forward_)},
               relaxation,
               step("rounding", proposer, tuning.simulating, &PlanSearch::round_relaxed),
               {"bang-bang", proposer, tuning.simulating,
                std::bind_front(&ForwardSteps::explore_bang_bang, &forward_)},
               step("slots", proposer, tuning.slots, &PlanSearch::propose_slots)};
      if (milp_.can_propose()) {
        steps.insert(steps.begin() + 1,
                     step("sequences", proposer, tuning.simulating, &PlanSearch::compare_sequences));
        // The relaxation is weak where products can share a step, and annealing is then the better start.
        steps.insert(steps.begin() + (setting_.products() > 1 ? 1 : 0),
                     {{"branch-and-bound", proof, tuning.proving, std::bind_front(&MilpSteps::prove, &milp_)},
                      step("relax-and-fix", proposer, tuning.windows, &PlanSearch::relax_and_fix),
                      step("fix-and-optimise", move, tuning.windows, &PlanSearch::fix_and_optimise)});
      }
    }
    steps.insert(steps.end(), {step("linearise", move, tuning.linearising, &PlanSearch::linearise),
                               step("tube", move, tuning.simulating, &PlanSearch::follow_in_a_tube),
                               step("edits", move, tuning.simulating, &PlanSearch::edit)});
    std::erase_if(steps, is_left_out);
    return steps;
  }

  bool has_all_proposers() const { return !options_.linking || options_.links_compete; }

  void search_round(int round) {
    std::vector<Step> steps = list_steps();
    for (spent_ = 0; !is_over();) {
      const double most = round * std::max(tuning.most_work, tuning.most_plans * pool_.dearest());
      const double least = round * std::max(tuning.least_work, tuning.share_of_a_plan * pool_.dearest());
      const auto turn = [&](const Step& step) { return std::pair(work_due(step, least) == 0, step.spent); };
      const auto next = std::ranges::min_element(steps, {}, turn);
      if (next == steps.end() || work_due(*next, least) == 0 || spent_ > most) return;
      const bool is_first_turn = next->work == 0;
      take(*next, std::min(work_due(*next, least), is_first_turn ? most : most / 3));
      if (!is_first_turn) spent_ += next->used;
    }
  }

  bool is_over() const {
    return deadline_.passed() || pool_.is_within(2 * tuning.least_gain, milp_.ceiling());
  }

  // 0 if the step is not due.
  double work_due(const Step& step, double least) const {
    // Only branch and bound is likely to close the last of a gap.
    const bool is_nearly_closed =
        pool_.is_within(tuning.small_gap, milp_.ceiling()) || (milp_.has_seen_all() && can_close_the_gap());
    if (step.kind == Step::Kind::proof ? is_confirmed() : is_nearly_closed) return 0;
    if (step.work == 0) return step.pace.first * least;
    const double more = step.work * step.pace.growth;
    if (deserves(step, more, least)) return more;
    const bool has_new_start =
        step.kind == Step::Kind::move && pool_.gain_since(step.start) > tuning.least_gain;
    return has_new_start ? std::min(step.work, std::max(step.pace.patience, least)) : 0;
  }

  // A step earns more work by its last gain, or is lent it while that is cheap and it has hope.
  bool deserves(const Step& step, double work, double least) const {
    const bool has_plan = pool_.best().plan.has_value();
    if (step.prospect == Prospect::none || is_confirmed()) return false;
    const double price = std::max(tuning.least_gain, tuning.price_of_work * work * tuning.least_work / least);
    double patience = step.pace.patience;
    if (step.prospect == Prospect::best || spent_ < tuning.short_round)
      patience = std::max(patience, tuning.patience_of_the_leader);
    if (step.prospect == Prospect::best && !has_plan) patience = tuning.patience_without_a_plan;
    const bool was_short_of_work = step.used > step.work / 5;
    if (step.kind == Step::Kind::proof && milp_.has_seen_all()) return false;
    return step.gain > price || (work <= patience && was_short_of_work && (!has_plan || has_hope(step)));
  }

  // No simulation sees more than windows on an exact model have.
  bool has_hope(const Step& step) const {
    return step.prospect >= Prospect::good && !milp_.has_seen_all() &&
           (step.kind != Step::Kind::proof || can_close_the_gap());
  }

  bool can_close_the_gap() const { return pool_.is_within(tuning.closable_gap, milp_.model_bound()); }
  // Thorough annealing on an estimate that the NLP bears out is seldom beaten.
  bool is_confirmed() const {
    return pool_.best().plan && !is_doubted_ && !has_passed(sequences_.confirmed_score());
  }

  bool has_passed(double score) const { return pool_.gain_since(score) > tuning.least_gain; }

  void take(Step& step, double work) {
    const WorkMeter meter;
    step.start = pool_.standing();
    step.prospect = step.kind == Step::Kind::move && !pool_.base() ? Prospect::none : step.take(work);
    step.gain = pool_.gain_since(step.start);
    step.work = work;
    step.used = meter.units();
    step.spent += std::max(step.used, std::min(work, 1.0) / 10);
    progress(fmt::format("{} with {:.2g} of work took {:.2g}; the best is {:.6g}", step.name, work, step.used,
                         pool_.best().score()));
  }

  // Proposers.

  Prospect anneal(double /*work*/) {
    sequences_.propose(milp_.is_exact() && has_all_proposers());
    return Prospect::none;
  }

  // The annealer has started from its schedule, so that is worth an NLP only while there is no plan.
  Prospect propose_slots(double work) {
    return !pool_.best().plan && sequences_.propose_slots(work) ? Prospect::poor : Prospect::none;
  }

  Prospect relax_and_fix(double work) {
    is_doubted_ = is_confirmed() && milp_.may_beat_the_best();
    if (!is_confirmed() && !can_close_the_gap()) milp_.relax_and_fix(work);
    return Prospect::none;
  }

  Prospect compare_sequences(double /*work*/) {
    if (!milp_.has_seen_all()) sequences_.finish();
    return Prospect::none;
  }

  // The best plan's products, or none, with the modes free and from steady states. That is another start for
  // the NLP, and its rounding suits inputs that should switch often.
  Prospect relax_modes(double work) {
    const bool has_plan = pool_.best().plan.has_value();
    GridPattern pattern = has_plan ? pool_.best().pattern : made_lawful(setting_, empty_pattern(setting_));
    if (options_.runs != nullptr) pattern.products = *options_.runs;
    pattern.modes.clear();
    Candidate candidate = sequences_.from_steady_states(std::move(pattern));
    candidate.barrier = blind_barrier;
    pool_.evaluate(candidate, has_plan ? tuning.work_for_a_relaxation * work : infinity);
    return Prospect::none;
  }

  Prospect round_relaxed(double work) {
    const std::optional<Draft> relaxed = pool_.relaxed();
    return relaxed && !pool_.is_within(tuning.small_gap, relaxed->score)
               ? forward_.follow_relaxed(*relaxed, work)
               : Prospect::none;
  }

  // Moves.

  Prospect fix_and_optimise(double work) {
    if (!is_confirmed()) milp_.fix_and_optimise(work);
    return Prospect::none;
  }

  Prospect linearise(double work) {
    return milp_.has_seen_all() ? Prospect::none : milp_.linearise(work, local_prospect());
  }

  Prospect follow_in_a_tube(double work) {
    forward_.follow_base(work);
    return local_prospect();
  }

  Prospect edit(double work) {
    return edits_.try_some(deadline_.within_work(work)) ? local_prospect() : Prospect::none;
  }

  // A move has hope on a plan whose boundaries have had no search of their own, if its patience pays for
  // NLPs.
  Prospect local_prospect() const {
    return has_passed(sequences_.searched_score()) && pool_.dearest() < tuning.cheap_plan ? Prospect::good
                                                                                          : Prospect::poor;
  }

  void describe_in(Plan& plan) const {
    const auto warning = deadline_.passed() ? Warning{Warning::Kind::search, stopped_early}
                                            : pool_.loss_against(plan.objective);
    if (warning) {
      plan.status = Status::feasible;
      plan.warnings.push_back(*warning);
    }
    sequences_.describe_in(plan);
    if (options_.runs == nullptr && has_all_proposers() && !options_.slots.every_product_once &&
        !setting_.now.is_in_closed_loop())
      plan.bound = milp_.bound_above(plan.objective);
  }

  const Setting& setting_;
  const SearchOptions& options_;
  const Deadline& deadline_;
  Pool pool_;
  SequenceProposer sequences_;
  ForwardSteps forward_;
  MilpSteps milp_;
  PatternEdits edits_;
  double spent_ = 0;         // In this round, after the first turns.
  bool is_doubted_ = false;  // The MILP has seen a way past the annealer's plan.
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
                        const SearchOptions& options, const Budget& budget, Realization start) {
  return PlanSearch(setting, groundwork, options, budget).run(std::move(start));
}

}  // namespace schedctl
