#include "search/steps/sequence_proposer.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/format.h>

#include "base/progress.hpp"
#include "search/improve/rounding.hpp"
#include "search/sequence_search.hpp"
#include "search/tuning.hpp"

namespace schedctl {

namespace {

bool changes_at_once(std::span<const Groundwork> lines) {
  return std::ranges::all_of(lines, [](const Groundwork& line) { return line.transitions.are_instant(); });
}

}  // namespace

SequenceProposer::SequenceProposer(const Setting& setting, std::span<const Groundwork> groundwork,
                                   const SearchOptions& options, Pool& pool, const Budget& budget)
    : setting_(setting), groundwork_(groundwork), options_(options), pool_(pool), budget_(budget) {}

void SequenceProposer::propose(bool is_linear) {
  if (options_.runs != nullptr) {
    offer(from_steady_states(
        made_lawful(setting_, {*options_.runs, std::vector(setting_.lines(), no_product)})));
    return;
  }
  if (setting_.products() == 0) return;
  const std::vector<Schedule> start = starting_schedules();
  const auto offer_links = [&](const Schedule& from) {
    const Draft linked = linked_from(from);
    pool_.evaluate({pattern_of(setting_, {linked.schedule}), linked.profile});
  };
  if (options_.linking && !options_.links_compete) {
    options_.improve ? compare({linked_from(start.front())}, std::nullopt, budget_)
                     : offer_links(start.front());
  } else if (options_.slots.every_product_once) {
    compare({draft_of(start.front())}, std::nullopt, budget_);
  } else {
    anneal_from(start, is_linear);
    if (options_.linking && !has_tried_links_)
      offer_links(pool_.best().draft ? pool_.best().draft->schedule : start.front());
  }
}

bool SequenceProposer::propose_slots(double work) {
  if (setting_.lines() > 1 || setting_.products() == 0 || options_.runs != nullptr) return false;
  SlotOptions slots = options_.slots;
  slots.reserve_steps = reserve_steps_++;
  offer(Proposal{{slot_start(setting_, groundwork_.front(), slots, budget_.deadline.within_work(work))},
                 {-infinity}});
  return true;
}

void SequenceProposer::shift_boundaries() {
  const Draft& best = pool_.best().draft.value();
  if (setting_.lines() > 1 || setting_.input.has_switching() || best.schedule.runs.empty()) return;
  if (const auto moved = search_boundaries(setting_, best.schedule, best.profile,
                                           {pool_.options(), tuning.trials_in_a_replan}, budget_);
      moved && moved->schedule != best.schedule)
    pool_.evaluate(
        {pattern_of(setting_, {moved->schedule}), moved->profile, -infinity, false, close_barrier});
}

Candidate SequenceProposer::from_steady_states(GridPattern pattern) const {
  std::vector<Schedule> schedules;
  for (const int l : indices(setting_.lines())) schedules.push_back(schedule_of(setting_, pattern, l));
  return {std::move(pattern), guess_profile(setting_, groundwork_, schedules)};
}

// Annealing soon forgets its start, so unless a recipe rests on the slot model, that gets little work.
std::vector<Schedule> SequenceProposer::starting_schedules() const {
  if (!options_.from_slots || setting_.lines() > 1) return no_runs();
  const bool is_recipe = (options_.linking && !options_.links_compete) || options_.slots.every_product_once ||
                         options_.slots.slots;
  const Deadline deadline = budget_.deadline.within_work(is_recipe ? infinity : tuning.least_work / 3);
  return {slot_start(setting_, groundwork_.front(), options_.slots, deadline)};
}

std::vector<Schedule> SequenceProposer::no_runs() const {
  std::vector<Schedule> schedules;
  for (const int l : indices(setting_.lines())) schedules.push_back(setting_.line(l).made_lawful({}));
  return schedules;
}

std::vector<Proposal> SequenceProposer::annealed(const std::vector<Schedule>& start,
                                                 const std::vector<ProfitEstimate::Outlook>& outlooks,
                                                 AnnealingOptions options, int most) {
  options.seed = std::exchange(next_seed_, next_seed_ + count_of(outlooks));
  options.repeats = tuning.annealing_repeats;
  options.noise = tuning.annealing_noise;
  return propose_sequences(setting_, groundwork_, start, outlooks, options, most, budget_);
}

Proposal SequenceProposer::best_annealed(const std::vector<Schedule>& start, AnnealingOptions options) {
  constexpr int seeds = 2;
  // Where transitions lose no step, a slight cost keeps the estimate from scattering runs.
  const ProfitEstimate::Outlook outlook{.preparation_cost = changes_at_once(groundwork_) ? 0.3 : 0};
  return std::ranges::max(annealed(start, std::vector(seeds, outlook), options, seeds), {},
                          [&](const Proposal& proposal) { return merit(setting_, proposal.estimate); });
}

// Where the NLP bears the estimate out, annealing longer is the cheapest way to a better plan. Elsewhere
// the NLP must compare several sequences, and the further the estimate is out, the more work that is worth.
void SequenceProposer::anneal_from(const std::vector<Schedule>& start, bool is_linear) {
  // A schedule whose transitions take whole steps is seldom the last, so a coarse mesh serves to judge it.
  // But a time limit may pass before the search ends, and should then find a plan.
  const bool is_tentative = setting_.lines() == 1 && !changes_at_once(groundwork_);
  const Proposal first =
      best_annealed(start, {.coolings = changes_at_once(groundwork_) ? tuning.most_coolings : 1,
                            .work = tuning.first_annealing_work});
  const WorkMeter meter;
  std::optional<Draft> tried;
  if (!is_tentative || std::isfinite(budget_.deadline.seconds_left())) {
    offer(first);
    tried = pool_.latest();
  }
  if (is_tentative) {
    const Draft guess = draft_of(first.lines.front());
    tried = try_schedule(setting_, guess.schedule, guess.profile, pool_.options(), budget_.deadline);
  }
  const double first_nlp = meter.units(), error = error_of(first.estimate, tried);
  progress(fmt::format("the estimate of {:.6g} is out by {:.2g} of the horizon's money",
                       first.estimate.profit, error));
  const double share = std::min(1.0, std::pow(error / tuning.large_estimate_error, 2));
  const double work =
      tuning.comparing_work + (is_tentative ? tuning.trials_for_a_schedule : share) * first_nlp;
  const Deadline comparing = budget_.deadline.within_work(work);
  if (is_linear ? error <= tuning.large_estimate_error
                : error <= tuning.estimate_tolerance && !(is_tentative && can_hurry(*tried, comparing))) {
    const Proposal longer = best_annealed(first.lines, {.coolings = tuning.most_coolings});
    const Proposal& best =
        merit(setting_, longer.estimate) > merit(setting_, first.estimate) ? longer : first;
    const double score = offer(best);
    const auto is_seen = [&](int p) { return !obstacle(setting_, groundwork_, p); };
    const bool sees_all = std::ranges::all_of(indices(setting_.products()), is_seen);
    if (const auto& nearest = pool_.best().draft;
        is_linear && is_tentative && sees_all && !pool_.best().plan && best.estimate.missing > 0 &&
        error_of(best.estimate, nearest) <= tuning.estimate_tolerance &&
        !can_hurry(*nearest, budget_.deadline)) {
      confirmed_shortfall_ = nearest->shortfall();
      return;
    }
    if (std::abs(score - best.estimate.profit) <=
        tuning.estimate_tolerance * setting_.step_money() * setting_.steps()) {
      if (sees_all) confirmed_score_ = score;
      return;
    }
  }
  // Less work than a good part of the first NLP's would end before any answer.
  if (!is_linear && (3 * comparing.work_left() > first_nlp || !pool_.best().plan))
    compare_on_the_equations(start, first, tried, {comparing, 1});
  if (!pool_.best().plan) offer(first);
}

bool SequenceProposer::is_confirmed() const {
  const Realization& best = pool_.best();
  return best.plan
             ? pool_.gain_since(confirmed_score_) <= tuning.least_gain
             : best.draft && !best.draft->is_late() && best.draft->shortfall() > 0.999 * confirmed_shortfall_;
}

void SequenceProposer::compare_on_the_equations(const std::vector<Schedule>& start, const Proposal& first,
                                                const std::optional<Draft>& tried, const Budget& budget) {
  std::vector<Proposal> proposals = annealed(start, varied_outlooks(), {.coolings = 2}, options_.sequences);
  if (setting_.lines() > 1) {
    for (const Proposal& proposal : proposals) {
      if (!budget.deadline.passed()) offer(proposal);
    }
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
  compare(drafts, tried, budget);
}

// As a share of the horizon's money.
double SequenceProposer::error_of(const Estimate& estimate, const std::optional<Draft>& draft) const {
  if (!draft || draft->is_late()) return infinity;
  const double penalty = shortfall_penalty(setting_.scales) * estimate.missing;
  return std::abs(draft->score - estimate.profit + penalty) /
         (setting_.step_money() * setting_.steps() + penalty);
}

// Whether some transition, once prepared for, is a step shorter than the estimate allows.
bool SequenceProposer::can_hurry(const Draft& draft, const Deadline& deadline) const {
  const auto slid = can_slide(setting_) ? slide_boundaries(setting_, draft.schedule, draft.profile,
                                                           pool_.options(), deadline, {0, 1})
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

Draft SequenceProposer::draft_of(const Schedule& schedule) const {
  return {schedule, guess_profile(setting_, groundwork_, {schedule}), -infinity};
}

// The starting schedule, if the links do not converge.
Draft SequenceProposer::linked_from(const Schedule& start) {
  const Draft first = draft_of(start);
  has_tried_links_ = true;
  linked_ = continue_links(setting_, start, first.profile, options_.linking.value(),
                           pool_.options().band_margin, budget_.deadline);
  return linked_ ? Draft{linked_->schedule, linked_->profile, -infinity} : first;
}

// The drafts come best first, so once one keeps its promise the rest need no NLP.
void SequenceProposer::compare(const std::vector<Draft>& candidates, const std::optional<Draft>& known,
                               const Budget& budget) {
  const ProfitEstimate estimate(setting_, groundwork_, {});
  const auto is_held = [&](const Draft& draft) {
    return std::ranges::all_of(draft.schedule.runs, [&](const Run& run) {
      return groundwork_.front().operations.by_product[run.product].exists();
    });
  };
  const BoundarySearch search{.options = pool_.options(),
                              .may_drop_runs = !options_.slots.every_product_once,
                              .estimate = std::ranges::all_of(candidates, is_held) ? &estimate : nullptr};
  for (bool is_first = true; const Draft& draft : compare_sequences(setting_, groundwork_.front(), candidates,
                                                                    known, search, budget)) {
    if (pool_.best().plan && draft.score <= pool_.best().score() &&
        (!std::exchange(is_first, false) || std::isinf(draft.score)))
      break;
    const GridPattern pattern = pattern_of(setting_, {draft.schedule});
    const double score = pool_.evaluate({pattern, draft.profile, draft.score, false, close_barrier});
    if (!budget.deadline.passed()) searched_score_ = std::max(searched_score_, score);
    if (pool_.best().plan && pool_.best().pattern == pattern) break;
  }
}

double SequenceProposer::offer(const Proposal& proposal) {
  return offer(Candidate{pattern_of(setting_, proposal.lines),
                         guess_profile(setting_, groundwork_, proposal.lines),
                         proposal.estimate.missing > 0 ? -infinity : proposal.estimate.profit});
}

// Relaxed modes cannot see what stopping does to the plant, but the schedules have allowed for each restart.
// So their own modes are tried too.
double SequenceProposer::offer(Candidate candidate) {
  const double score = pool_.evaluate(candidate);
  if (std::ranges::none_of(indices(setting_.now.inputs),
                           [&](int j) { return runs_to_produce(setting_.input, j); }))
    return score;
  candidate.pattern.modes = round_modes(setting_, candidate.guess);
  return std::max(score, pool_.evaluate({candidate.pattern, candidate.guess}));
}

void SequenceProposer::describe_in(Plan& plan) const {
  if (has_tried_links_ && !linked_) {
    plan.warnings.push_back(
        {Warning::Kind::search,
         "the linking function's NLP did not converge, so the plan comes from the starting schedule",
         "method.linking"});
  } else if (linked_ && options_.linking->function == Linking::Function::complementarity) {
    plan.details["complementarity_violation"] = linked_->violation;
  }
}

}  // namespace schedctl
