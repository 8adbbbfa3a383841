#include "search/search.hpp"

#include <algorithm>
#include <cstdlib>
#include <functional>
#include <utility>

#include "search/pattern/explain.hpp"
#include "search/pattern/limit_worths.hpp"
#include "search/round.hpp"
#include "search/steps/forward_steps.hpp"
#include "search/steps/milp_steps.hpp"
#include "search/steps/pattern_edits.hpp"
#include "search/steps/sequence_proposer.hpp"
#include "search/tuning.hpp"

namespace schedctl {
namespace {

// The benchmark `ablation` names the heuristics to leave out in this variable.
bool is_left_out(const Heuristic& heuristic) {
  const char* names = std::getenv("SCHEDCTL_WITHOUT");
  return names != nullptr && std::string_view(names).find(heuristic.name) != std::string_view::npos;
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
    pool_.start_from(std::move(start));
    Realization result;
    double finished = -infinity;
    for (int round = 1; round <= options_.effort && (round == 1 || !is_over()); ++round) {
      search_round(list_heuristics(), round, pool_, [&] { return is_over(); });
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

  Realization improve(Realization start) {
    pool_.start_from(std::move(start));
    const auto no_hope = [] { return Prospect::none; };
    search_round(
        {{"boundaries", tuning.simulating, std::bind_front(&PlanSearch::shift_boundaries, this), no_hope},
         {"edits", tuning.simulating, std::bind_front(&PlanSearch::edit, this), no_hope, true}},
        1, pool_, [&] { return is_over(); });
    return with_true_profit(setting_, pool_.best(), deadline_);
  }

 private:
  std::vector<Heuristic> list_heuristics() {
    const auto proposer = [this](const char* name, Pace pace, auto method, auto* owner) {
      return Heuristic{name, pace, std::bind_front(method, owner), [this] { return hope(); }};
    };
    const auto move = [&](const char* name, Pace pace, auto method) {
      Heuristic heuristic = proposer(name, pace, method, this);
      heuristic.is_move = true;
      return heuristic;
    };
    const Pace simulating = tuning.simulating;
    const Heuristic annealing = proposer("annealing", simulating, &PlanSearch::anneal, this),
                    relaxation = proposer("relaxation", simulating, &PlanSearch::relax_modes, this);
    // The papers' recipes have no other proposers, and some of them no moves.
    std::vector all{annealing, relaxation};
    if (options_.slots.every_product_once || (options_.linking && !options_.improve)) return all;
    if (has_all_proposers()) {
      all = {annealing,
             proposer("forward", simulating, &ForwardSteps::explore, &forward_),
             relaxation,
             proposer("rounding", simulating, &PlanSearch::round_relaxed, this),
             proposer("bang-bang", simulating, &ForwardSteps::explore_bang_bang, &forward_),
             proposer("slots", tuning.slots, &PlanSearch::propose_slots, this)};
    }
    // The MILP's relaxation is weak where products can share a step, and annealing is then the better start.
    if (has_all_proposers() && milp_.can_propose()) {
      all.insert(all.begin() + (setting_.products() > 1 ? 1 : 0),
                 {{"branch-and-bound", tuning.proving, std::bind_front(&MilpSteps::prove, &milp_),
                   [this] { return hope_of_a_proof(); }},
                  proposer("relax-and-fix", tuning.windows, &PlanSearch::relax_and_fix, this),
                  move("fix-and-optimise", tuning.windows, &PlanSearch::fix_and_optimise)});
    }
    all.insert(all.end(), {move("linearise", tuning.linearising, &PlanSearch::linearise),
                           move("tube", simulating, &PlanSearch::follow_in_a_tube),
                           move("edits", simulating, &PlanSearch::edit)});
    std::erase_if(all, is_left_out);
    return all;
  }

  bool has_all_proposers() const {
    return !options_.slots.every_product_once && (!options_.linking || options_.links_compete);
  }

  // What is known of the best plan.

  bool is_over() const {
    return deadline_.passed() || pool_.is_within(2 * tuning.least_gain, milp_.ceiling());
  }
  bool has_passed(double score) const { return pool_.gain_since(score) > tuning.least_gain; }
  bool can_close_the_gap() const { return pool_.is_within(tuning.closable_gap, milp_.model_bound()); }

  // Thorough annealing on an estimate that the NLP bears out is seldom beaten.
  bool is_confirmed() const { return !is_doubted_ && sequences_.is_confirmed(); }

  // The last of a gap is left to branch and bound.
  std::optional<Prospect> hope() const {
    if (pool_.is_within(tuning.small_gap, milp_.ceiling()) || (milp_.has_seen_all() && can_close_the_gap()))
      return std::nullopt;
    return is_confirmed() || milp_.is_infeasible() ? Prospect::none
           : milp_.has_seen_all()                  ? Prospect::poor
                                                   : Prospect::best;
  }

  std::optional<Prospect> hope_of_a_proof() const {
    if (is_confirmed()) return std::nullopt;
    return milp_.has_seen_all() ? Prospect::none
           : pool_.is_within(milp_.is_exact() ? tuning.weak_gap : tuning.closable_gap, milp_.model_bound())
               ? Prospect::good
               : Prospect::poor;
  }

  // Proposers.

  Prospect anneal(double /*work*/) {
    sequences_.propose(milp_.is_exact() && !options_.linking);
    return Prospect::none;
  }

  // The annealer has started from its schedule, so that is worth an NLP only while there is no plan.
  Prospect propose_slots(double work) {
    return !pool_.best().plan && !is_confirmed() && sequences_.propose_slots(work) ? Prospect::poor
                                                                                   : Prospect::none;
  }

  Prospect relax_and_fix(double work) {
    is_doubted_ = is_confirmed() && milp_.may_beat_the_best();
    if (!is_confirmed() && !can_close_the_gap()) milp_.relax_and_fix(work);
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
    const std::optional<Draft> relaxed = pool_.relaxed().draft;
    return relaxed && !pool_.is_within(tuning.small_gap, relaxed->score)
               ? forward_.follow_relaxed(*relaxed, work)
               : Prospect::none;
  }

  // Moves.

  Prospect fix_and_optimise(double work) {
    if (!is_confirmed()) milp_.fix_and_optimise(for_a_move(work));
    return Prospect::none;
  }

  Prospect linearise(double work) {
    return milp_.has_seen_all()
               ? Prospect::none
               : milp_.linearise(milp_.can_propose() ? work : for_a_move(work), local_prospect());
  }

  Prospect shift_boundaries(double /*work*/) {
    sequences_.shift_boundaries();
    return Prospect::none;
  }

  Prospect follow_in_a_tube(double work) {
    forward_.follow_base(for_a_move(work));
    return local_prospect();
  }

  // An NLP that is cut short shows nothing.
  Prospect edit(double work) {
    if (work < tuning.share_for_an_edit * pool_.dearest() && local_prospect() == Prospect::poor)
      return Prospect::poor;
    return edits_.try_some(deadline_.within_work(for_a_move(work))) ? local_prospect() : Prospect::none;
  }

  double for_a_move(double work) const {
    return has_passed(sequences_.searched_score()) ? work : tuning.share_after_a_search * work;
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
    if (options_.runs == nullptr && has_all_proposers() && !setting_.now.is_in_closed_loop())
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

Realization improve_plan(const Setting& setting, const SearchOptions& options, const Budget& budget,
                         Realization start) {
  return PlanSearch(setting, {}, options, budget).improve(std::move(start));
}

}  // namespace schedctl
