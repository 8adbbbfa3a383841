#include "search/steps/milp_steps.hpp"

#include <cmath>

#include "search/tuning.hpp"

namespace schedctl {

Prospect MilpSteps::propose(double work) {
  proposing_work_ = work;
  const MilpProposal proposal = solve({.work = work});
  model_bound_ = std::min(model_bound_, proposal.bound);
  return proposal.is_proven ? Prospect::none : Prospect::good;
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
  const MilpProposal proposal =
      solve({.products = is_open ? MilpRequest::Products::any : MilpRequest::Products::nearby,
             .path = {trust_radius, {first, first + steps}},
             .work = work});
  if (can_propose()) return proposal.is_proven ? Prospect::none : Prospect::good;
  if (!proposal.candidate || pool_.standing() > before || !has_plan) return otherwise;
  return misleadings_++ == 0 ? Prospect::good : Prospect::none;
}

std::optional<double> MilpSteps::bound_above(double objective) const {
  if (std::isinf(ceiling())) return std::nullopt;
  const double work = tuning.least_work + tuning.share_for_the_bound * proposing_work_;
  return prove_bound(setting_, functions_, objective, work, deadline_);
}

MilpProposal MilpSteps::solve(MilpRequest request) {
  Candidate known = pool_.base().value_or(Candidate{empty_pattern(setting_)});
  if (pool_.runs() != nullptr) {
    known.pattern.products = *pool_.runs();
    request.products = MilpRequest::Products::same;
  }
  request.band_margin = pool_.options().band_margin;
  MilpProposal proposal =
      propose_pattern(setting_, functions_, known.pattern, known.guess, request, deadline_);
  // A linearisation that misleads must not use up the round, even while there is no plan.
  const double most_work = can_propose() ? infinity : tuning.patience_without_a_plan + 3 * pool_.dearest();
  if (proposal.candidate) pool_.evaluate(*proposal.candidate, most_work);
  return proposal;
}

}  // namespace schedctl
