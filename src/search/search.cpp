#include "search/search.hpp"

#include <algorithm>
#include <cmath>
#include <cstdlib>

#include <fmt/format.h>

#include "base/progress.hpp"
#include "search/forward/forward_dp.hpp"
#include "search/improve/pattern_edits.hpp"
#include "search/improve/pattern_milp.hpp"
#include "search/pattern/explain.hpp"
#include "search/pattern/limit_worths.hpp"
#include "search/sequence_proposer.hpp"
#include "search/tuning.hpp"

namespace schedctl {
namespace {

constexpr const SearchTuning& tuning = search_tuning;

// The benchmark `ablation` names the steps to leave out in this variable.
bool is_left_out(std::string_view step) {
  const char* names = std::getenv("SCHEDCTL_WITHOUT");
  return names != nullptr && std::string_view(names).find(step) != std::string_view::npos;
}

class PlanSearch {
 public:
  PlanSearch(const Setting& setting, std::span<const Groundwork> groundwork, const SearchOptions& options,
             const Budget& budget)
      : setting_(setting),
        groundwork_(groundwork),
        options_(options),
        budget_(budget),
        functions_(setting),
        pool_(setting, options.phases, options.runs, budget.deadline),
        sequences_(setting, groundwork, options, pool_, budget) {}

  // Each round's plan is calmed, so that a later round, whose plan may lose more by that, can only add to the
  // result.
  Realization run(Realization start) {
    require_possible_start(setting_);
    if (start.plan) pool_.add(std::move(start));
    Realization result;
    double finished = -infinity;
    for (int round = 1; round <= options_.effort && (round == 1 || !is_over()); ++round) {
      search_round(round);
      if (!pool_.best().plan || std::exchange(finished, pool_.best().score()) == pool_.best().score())
        continue;
      Realization calm = calmed(setting_, with_true_profit(setting_, pool_.best(), budget_.deadline),
                                options_.calm, budget_.deadline);
      if (calm.beats(result)) result = std::move(calm);
    }
    if (!result.plan) return pool_.best();
    if (!budget_.deadline.passed()) price_limits(setting_, result, budget_.deadline);
    describe_in(*result.plan);
    return result;
  }

 private:
  // What more work from the same start would be worth.
  enum class Prospect { none, poor, good, best };

  struct Step {
    const char* name;
    Prospect (PlanSearch::*take)(double work);
    bool is_move;
    Pace pace = tuning.simulating;
    // Of the last time that it was taken. A gain is a share of the stake.
    double work = 0, used = 0, gain = 0, start = -infinity;
    Prospect prospect = Prospect::none;
    double spent = 0;  // In all.
  };

  struct Explorer {
    int passes = 0;
    double best = -infinity;
  };

  // A linear plant's MILP needs no plan to start from, and may leave nothing to do for the rest. The papers'
  // recipes end where they always have.
  std::vector<Step> list_steps() const {
    const Step annealing{"annealing", &PlanSearch::propose_sequences, false},
        relaxation{"relaxation", &PlanSearch::relax_modes, false};
    if (options_.slots.every_product_once || (options_.linking && !options_.improve))
      return {annealing, relaxation};
    std::vector<Step> steps{annealing,
                            {"forward", &PlanSearch::propose_forward, false},
                            relaxation,
                            {"bang-bang", &PlanSearch::propose_bang_bang, false},
                            {"slots", &PlanSearch::propose_slots, false, tuning.proving},
                            {"linearise", &PlanSearch::linearise_at_best, true, tuning.linearising},
                            {"tube", &PlanSearch::follow_best_forward, true},
                            {"edits", &PlanSearch::edit_best, true}};
    const bool links_first = options_.linking && !options_.links_compete;
    if (functions_.form.is_separable)
      steps.insert(steps.begin() + (links_first ? 1 : 0),
                   {"milp", &PlanSearch::propose_by_milp, false, tuning.proving});
    std::erase_if(steps, [](const Step& step) { return is_left_out(step.name); });
    return steps;
  }

  void search_round(int round) {
    std::vector<Step> steps = list_steps();
    for (const WorkMeter meter; !is_over();) {
      const double most = round * std::max(tuning.most_work, tuning.most_plans * pool_.dearest());
      const double least = round * std::max(tuning.least_work, tuning.share_of_a_plan * pool_.dearest());
      const auto next = std::ranges::min_element(steps, {}, [&](const Step& step) {
        return work_due(step, least) == 0                                     ? infinity
               : is_milp(step) && is_within(tuning.closable_gap, milp_bound_) ? -1
                                                                              : step.spent;
      });
      if (next == steps.end() || work_due(*next, least) == 0 || meter.units() > most) return;
      take(*next, std::min(work_due(*next, least), most / 3));
    }
  }

  static bool is_milp(const Step& step) { return step.take == &PlanSearch::propose_by_milp; }

  // 0 if the step is not due.
  double work_due(const Step& step, double least) const {
    const Realization& best = pool_.best();
    // Only branch and bound is likely to close the last of a gap.
    if (!is_milp(step) && is_within(tuning.small_gap, ceiling_)) return 0;
    if (step.work == 0) return step.pace.first * least;
    const double more = step.work * step.pace.growth;
    const bool is_cheap =
        more <= (step.prospect == Prospect::best ? tuning.patience_of_the_leader : step.pace.patience);
    // Thorough annealing on an estimate that the NLP bears out is seldom beaten. And more work is of no use
    // to a step that has left most of its last unspent.
    const bool is_settled =
        best.plan && best.score() <= sequences_.confirmed_score() + tuning.least_gain * pool_.stake();
    const bool is_hopeful = (!best.plan || step.prospect >= Prospect::good) && 5 * step.used > step.work;
    if (step.prospect != Prospect::none && !is_settled &&
        (step.gain > std::max(tuning.least_gain, tuning.price_of_work * more * tuning.least_work / least) ||
         (is_cheap && is_hopeful)))
      return more;
    return step.is_move && gain_since(step.start) > tuning.least_gain
               ? std::min(step.work, std::max(step.pace.patience, least))
               : 0;
  }

  void take(Step& step, double work) {
    const WorkMeter meter;
    step.start = standing();
    step.prospect = step.is_move && !base() ? Prospect::none : (this->*step.take)(work);
    step.gain = gain_since(step.start);
    step.work = work;
    step.used = meter.units();
    step.spent += step.used + work / 10;
    progress(fmt::format("{} with {:.2g} of work took {:.2g}; the best is {:.6g}", step.name, work, step.used,
                         pool_.best().score()));
  }

  // The best plan's score, or a figure far below any that rises as the nearest attempt does.
  double standing() const {
    const Realization& best = pool_.best();
    constexpr double far = 1e9;
    if (best.plan || !best.draft) return best.score();
    return -far * pool_.stake() *
           (1 +
            std::min(far, best.draft->shortfall() / (setting_.scales.throughput * setting_.input.time.step)));
  }

  double gain_since(double start) const {
    return standing() > start ? (standing() - start) / pool_.stake() : 0;
  }

  bool is_within(double share, double score) const {
    return pool_.best().plan && pool_.best().score() >= score - share * pool_.stake();
  }

  bool is_over() const { return budget_.deadline.passed() || is_within(2 * tuning.least_gain, ceiling_); }

  // Proposers.

  Prospect propose_sequences(double /*work*/) {
    const double before = standing();
    sequences_.propose();
    if (standing() > before) sequenced_ = standing();
    return Prospect::none;
  }

  // The annealer has started from its schedule, so that is worth an NLP only while there is no plan.
  Prospect propose_slots(double work) {
    return !pool_.best().plan && sequences_.propose_slots(work) ? Prospect::poor : Prospect::none;
  }

  Prospect propose_forward(double work) { return explore(work, forward_, false); }

  // With each input at an end of its range, far more nodes fit in the same work.
  Prospect propose_bang_bang(double work) {
    return bang_bang_.passes > 0 || keeps_up(forward_, tuning.widening_margin)
               ? explore(work, bang_bang_, true)
               : Prospect::none;
  }

  Prospect propose_by_milp(double work) {
    const MilpProposal proposal = solve_milp_for({.work = milp_work_ = work});
    milp_bound_ = std::min(milp_bound_, proposal.bound);
    if (functions_.is_linear) ceiling_ = std::min(ceiling_, proposal.bound);
    if (proposal.is_proven) return Prospect::none;
    // A weak relaxation is unlikely to lead past what the annealer has found.
    const bool is_outdone = standing() <= sequenced_ + tuning.small_gap * pool_.stake() &&
                            !is_within(tuning.weak_gap, proposal.bound);
    return is_outdone ? Prospect::poor : Prospect::good;
  }

  // The best plan's products, or none, with the modes free and from steady states. That is another start for
  // the NLP, and its rounding suits inputs that should switch often.
  Prospect relax_modes(double work) {
    constexpr double work_for_a_solve = 20;  // Times the least work.
    GridPattern pattern =
        pool_.best().plan ? pool_.best().pattern : made_lawful(setting_, empty_pattern(setting_));
    if (options_.runs != nullptr) pattern.products = *options_.runs;
    pattern.modes.clear();
    Candidate candidate = sequences_.from_steady_states(std::move(pattern));
    candidate.barrier = blind_barrier;
    pool_.evaluate(candidate, pool_.best().plan ? work_for_a_solve * work : infinity);
    return Prospect::none;
  }

  // Moves.

  // Every other time, and while there is no plan, any step may take any product. A linearisation that
  // promises what the NLP cannot keep is trusted less far.
  Prospect linearise_at_best(double work) {
    const double before = standing();
    const double steps =
        std::max(4.0, tuning.linearised_steps * std::sqrt(work) / (setting_.input.layout().signal(0) + 1));
    const double first =
        steps < setting_.steps() ? dice_.below(setting_.steps() - static_cast<int>(steps)) : 0;
    const bool is_open = !functions_.form.is_separable && (!pool_.best().plan || linearisations_++ % 2 == 1);
    const MilpProposal proposal =
        solve_milp_for({is_open ? MilpRequest::Products::any : MilpRequest::Products::nearby,
                        {pool_.best().plan ? trust_radius_ : 4 * tuning.trust_radius, {first, first + steps}},
                        work});
    if (functions_.form.is_separable) return proposal.is_proven ? Prospect::none : Prospect::good;
    if (!proposal.candidate || standing() > before) return of_local_search();
    trust_radius_ /= 4;
    return trust_radius_ < tuning.least_trust_radius ? Prospect::none : Prospect::good;
  }

  Prospect follow_best_forward(double work) {
    const Candidate start = base().value();
    Trajectory guide{.states = {setting_.now.state}};
    for (const int k : indices(setting_.steps())) {
      guide.inputs.push_back(start.guess.inputs_at(k + 0.5));
      guide.states.push_back(start.guess.states_at(k + 1));
      guide.stored.emplace_back();
      for (const auto& products : start.pattern.products) guide.stored.back().push_back({products[k]});
    }
    ForwardOptions options = forward_options(work, guided_passes_++);
    options.moves.guide = &guide;
    if (guided_passes_ % 4 != 0)
      options.costates = costates(guided_passes_ % 2 == 1 ? tuning.costate_smoothing : 0);
    evaluate_forward(options, 0);
    return of_local_search();
  }

  Prospect edit_best(double work) {
    return pool_.best().draft && edits_.try_some(dice_, budget_.deadline.within_work(work))
               ? of_local_search()
               : Prospect::none;
  }

  // What they share.

  // What moves start from: the best NLP solution that keeps the plant's clock, or else the simulated path
  // that came nearest to a plan.
  std::optional<Candidate> base() const {
    const Realization& best = pool_.best();
    return best.draft && !best.draft->is_late() ? Candidate{best.pattern, best.draft->profile} : nearest_;
  }

  // The best plan's, as means over that many steps on either side. They peak wherever that plan meets a
  // limit, which another need not.
  std::vector<Vector> costates(int radius) const {
    if (!pool_.best().plan) return {};
    const std::vector<Vector>& own = pool_.best().draft->costates;
    std::vector<Vector> means(own.size(), Vector(setting_.now.state.size()));
    for (const int k : indices(own)) {
      const int first = std::max(0, k - radius), end = std::min(count_of(own), k + radius + 1);
      for (int near = first; near < end; ++near) {
        for (const int i : indices(means[k])) means[k][i] += own[near][i] / (end - first);
      }
    }
    return means;
  }

  // Of a move, on a plan that no search of its boundaries has ended in.
  Prospect of_local_search() const {
    const bool is_searched = standing() <= sequences_.searched_score() + tuning.least_gain * pool_.stake();
    return !is_searched && pool_.dearest() < tuning.most_work / 10 ? Prospect::good : Prospect::poor;
  }

  bool keeps_up(const Explorer& explorer, double margin) const {
    return !pool_.best().plan || explorer.passes == 0 ||
           explorer.best > pool_.best().score() - std::ldexp(margin, 1 - explorer.passes) * pool_.stake();
  }

  Prospect explore(double work, Explorer& explorer, bool ends_only) {
    ForwardOptions options = forward_options(work, explorer.passes);
    options.moves.ends_only = ends_only;
    if (explorer.passes % 2 == 1) options.costates = costates(tuning.costate_smoothing);
    const double margin = std::ldexp(tuning.polishing_margin, -explorer.passes++) * pool_.stake();
    explorer.best = std::max(explorer.best, evaluate_forward(options, margin));
    if (!keeps_up(explorer, tuning.widening_margin)) return Prospect::poor;
    return explorer.best >= std::max(forward_.best, bang_bang_.best) ? Prospect::best : Prospect::good;
  }

  // Passes differ in how they compare nodes, since no one way suits all plants.
  ForwardOptions forward_options(double work, int pass) {
    constexpr std::array optimism{0.5, 0.0, 0.5, 1.0};
    return {.moves = {.count = tuning.moves_from_a_node, .seed = static_cast<unsigned>(dice_.below(1 << 30))},
            .work = work,
            .band_margin = options_.phases.band_margin,
            .runs = options_.runs,
            .optimism = optimism.at(pass % optimism.size()),
            .detrending = pass == 0 ? 0 : 0.5};
  }

  // Paths that trail the best by less than the margin get an NLP. Returns the best score of any.
  double evaluate_forward(const ForwardOptions& options, double margin) {
    double best = -infinity;
    for (const ForwardPath& path : search_forward(setting_, groundwork_, options, budget_.deadline)) {
      progress(fmt::format("dynamic programming: {:.6g}, with a breach of {:.2g}", path.profit, path.breach));
      // A slight breach may be mended at little cost.
      const double score =
          path.profit - path.breach * setting_.step_money() * (path.breach > 1 ? setting_.steps() : 1);
      best = std::max(best, score);
      const bool is_plan = path.breach == 0;
      const Candidate candidate{pattern_of(setting_, path.trajectory), profile_of(path.trajectory),
                                is_plan ? path.profit : -infinity, is_plan, 1e-3};
      if (path.breach < least_breach_) std::tie(least_breach_, nearest_) = std::pair(path.breach, candidate);
      if (!pool_.best().plan || score > pool_.best().score() - margin)
        best = std::max(best, pool_.evaluate(candidate));
    }
    return best;
  }

  MilpProposal solve_milp_for(MilpRequest request) {
    Candidate known = base().value_or(Candidate{empty_pattern(setting_)});
    if (options_.runs != nullptr)
      known.pattern.products = *options_.runs, request.products = MilpRequest::Products::same;
    request.band_margin = options_.phases.band_margin;
    MilpProposal proposal =
        propose_pattern(setting_, functions_, known.pattern, known.guess, request, budget_.deadline);
    if (proposal.candidate) pool_.evaluate(*proposal.candidate);
    return proposal;
  }

  void describe_in(Plan& plan) const {
    const std::optional<Warning> warning = budget_.deadline.passed()
                                               ? Warning{Warning::Kind::search, stopped_early}
                                               : pool_.loss_against(plan.objective);
    if (warning) {
      plan.status = Status::feasible;
      plan.warnings.push_back(*warning);
    }
    sequences_.describe_in(plan);
    if (options_.runs == nullptr && !setting_.now.is_in_closed_loop() && std::isfinite(ceiling_))
      plan.bound = prove_bound(setting_, functions_, plan.objective, tuning.least_work + milp_work_ / 8,
                               budget_.deadline);
  }

  const Setting& setting_;
  std::span<const Groundwork> groundwork_;
  const SearchOptions& options_;
  const Budget& budget_;
  PlantFunctions functions_;
  Pool pool_;
  SequenceProposer sequences_;
  PatternEdits edits_{setting_, pool_, options_.runs != nullptr};
  Dice dice_{1};
  Explorer forward_, bang_bang_;
  int guided_passes_ = 0, linearisations_ = 0;
  double milp_work_ = 0;  // Of its last pass.
  std::optional<Candidate> nearest_;
  double least_breach_ = infinity;
  double trust_radius_ = tuning.trust_radius;
  double sequenced_ = -infinity;  // The score of the annealer's best plan.
  double milp_bound_ = infinity;  // On its model, which may be curved.
  double ceiling_ = infinity;     // No plan that keeps the limits exactly earns more.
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
