#include "search/steps/milp_steps.hpp"

#include <cmath>

#include "search/tuning.hpp"

namespace schedctl {

Prospect MilpSteps::prove(double work) {
  const WorkMeter meter;
  const bool is_finished = search(MilpRequest::Method::branch_and_bound, work);
  proving_work_ = meter.units();
  plan_bound_.reset();
  return is_finished ? Prospect::none : Prospect::good;
}

bool MilpSteps::may_beat_the_best() {
  const auto proven = prove_bound(setting_, functions_, pool_.best().score(), tuning.least_work, deadline_);
  if (!proven) return true;
  plan_bound_ = proven->value;
  model_bound_ = std::min(model_bound_, proven->value);
  return proven->has_met_better;
}

// Its first window must solve the same relaxation, and has little more work for that.
void MilpSteps::relax_and_fix(double work) {
  if (has_failed_to_relax(4 * tuning.work_for_a_window)) return;
  static_cast<void>(search(MilpRequest::Method::relax_and_fix, work));
}

// The model is the same each time, so a plan that no window has improved needs no second look.
void MilpSteps::fix_and_optimise(double work) {
  if (std::isinf(settled_) || pool_.gain_since(settled_) > tuning.least_gain)
    static_cast<void>(search(MilpRequest::Method::fix_and_optimise, work));
}

// Even a linear plant may leave a band inside a step, which the model does not see. And windows on a weak
// relaxation may miss what lies outside them.
bool MilpSteps::has_seen_all() const {
  return is_exact() && std::isfinite(settled_) && !is_rugged_ &&
         pool_.is_within(tuning.small_gap, promise_) && pool_.is_within(tuning.weak_gap, model_bound_);
}

bool MilpSteps::has_failed_to_relax(double work) const {
  return std::isinf(model_bound_) && proving_work_ > work;
}

bool MilpSteps::search(MilpRequest::Method method, double work) {
  const double before = pool_.standing();
  const MilpProposal proposal = solve({.method = method,
                                       .first_window = dice_.uniform(),
                                       .enough = model_bound_ - tuning.closable_gap * pool_.stake(),
                                       .work = work});
  model_bound_ = std::min(model_bound_, proposal.bound);
  if (proposal.is_finished) settled_ = pool_.standing();
  if (method == MilpRequest::Method::fix_and_optimise && pool_.gain_since(before) > tuning.closable_gap)
    is_rugged_ = true;
  if (proposal.is_proven) is_rugged_ = false;
  if (proposal.is_proven && !proposal.candidate && is_exact()) is_infeasible_ = true;
  return proposal.is_finished;
}

// Every other time, and while there is no plan, any step may take any product. A linearisation that promises
// what the NLP cannot keep is trusted less far.
Prospect MilpSteps::linearise(double work, Prospect otherwise) {
  const double before = pool_.standing();
  const bool has_plan = pool_.best().plan.has_value();
  const int size = setting_.input.layout().signal(0) + 1;
  const double steps = std::max(4.0, tuning.linearised_steps * std::sqrt(work) / size);
  const double first = steps < setting_.steps() ? dice_.below(setting_.steps() - static_cast<int>(steps)) : 0;
  const bool is_open = !can_propose() && (!has_plan || linearisations_++ % 2 == 1);
  const double trust_radius = tuning.trust_radii.at(has_plan ? std::min(1 + misleadings_, 2) : 0);
  MilpRequest request{.products = is_open ? MilpRequest::Products::any : MilpRequest::Products::nearby,
                      .method = MilpRequest::Method::fix_and_optimise,
                      .path = {trust_radius, {first, first + steps}},
                      .work = work};
  const WorkMeter meter;
  const MilpProposal proposal = solve(request);
  // Work that is left over goes to rounding the best solution with relaxed modes.
  request.work -= meter.units();
  if (const Realization& relaxed = pool_.relaxed(); !can_propose() && relaxed.draft &&
                                                    request.work > work / 3 &&
                                                    !pool_.is_within(tuning.closable_gap, relaxed.score())) {
    request.products = MilpRequest::Products::nearby;
    request.path.window = {};
    solve(request, Candidate{relaxed.pattern, relaxed.draft->profile});
  }
  if (can_propose()) return proposal.is_proven ? Prospect::none : Prospect::good;
  if (!proposal.candidate || pool_.standing() > before || !has_plan) return otherwise;
  return misleadings_++ == 0 ? Prospect::good : Prospect::none;
}

std::optional<double> MilpSteps::bound_above(double objective) const {
  if (plan_bound_ >= objective) return plan_bound_;
  if (has_failed_to_relax(tuning.work_for_a_bound)) return std::nullopt;
  const double work = tuning.least_work + tuning.share_for_the_bound * proving_work_;
  const auto proven = prove_bound(setting_, functions_, objective, work, deadline_);
  return proven ? std::optional(proven->value) : std::nullopt;
}

MilpProposal MilpSteps::solve(MilpRequest request, const std::optional<Candidate>& start) {
  Candidate known = (start ? start : pool_.base()).value_or(Candidate{empty_pattern(setting_)});
  if (pool_.runs() != nullptr) {
    known.pattern.products = *pool_.runs();
    request.products = MilpRequest::Products::same;
  }
  request.band_margin = pool_.options().band_margin;
  MilpProposal proposal =
      propose_pattern(setting_, functions_, known.pattern, known.guess, request, deadline_);
  // A linearisation that misleads must not use up the round, even while there is no plan.
  const double most_work =
      can_propose() ? infinity : tuning.work_for_a_linearised_pattern + 3 * pool_.dearest();
  if (!proposal.candidate) return proposal;
  pool_.evaluate(*proposal.candidate, most_work);
  promise_ = std::max(promise_, proposal.candidate->promise);
  return proposal;
}

}  // namespace schedctl
