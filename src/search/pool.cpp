#include "search/pool.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/format.h>

#include "search/improve/rounding.hpp"
#include "search/pattern/fixed_path.hpp"
#include "search/tuning.hpp"

namespace schedctl {

Pool::Pool(const Setting& setting, PhaseOptions options, const ProductsByStep* runs, const Deadline& deadline)
    : setting_(setting), options_(std::move(options)), runs_(runs), deadline_(deadline) {}

double Pool::stake(double share_of_turnover) const {
  if (!best_.plan) return setting_.step_money() * setting_.steps();
  const double turnover =
      best_.plan->profit_check ? best_.plan->profit_check->turnover : setting_.step_money();
  return std::max(std::abs(best_.score()), share_of_turnover * turnover);
}

double Pool::evaluate(const Candidate& candidate, double most_work) {
  // A pattern may have several local optima, so one that now promises more is solved again.
  latest_.reset();
  const double margin = 10 * tuning.least_gain * stake();
  for (const auto& [pattern, score, promise] : entries_) {
    if (pattern == candidate.pattern &&
        !(candidate.is_simulated && candidate.promise > std::max(score, promise) + margin))
      return score;
  }
  // Once there is a plan, a pattern that needs far more work than any before is most likely beyond the plant.
  const Deadline deadline = deadline_.within_work(std::min(
      most_work, best_.plan && !is_work_unknown_ ? 3 * dearest_ + tuning.simulating.patience : infinity));
  const WorkMeter meter;
  Realization result =
      realize(setting_, candidate, options_, deadline, best_.plan ? best_.score() : -infinity);
  latest_ = result.draft;
  if (std::exchange(is_work_unknown_, false) || result.plan) dearest_ = std::max(dearest_, meter.units());
  if (setting_.input.has_switching() && candidate.pattern.modes.empty())
    return evaluate_modes(candidate, result);

  const bool is_beaten =
      best_.plan && result.draft && !result.draft->is_late() && result.score() <= best_.score();
  double score = result.plan || (is_beaten && !result.failed_check) ? result.score() : -infinity;
  if (!result.plan && !is_beaten && (!result.draft || result.draft->missing.empty())) {
    const double promise = result.failed_check ? result.score() : candidate.promise;
    if (promise > lost_promise_) std::tie(lost_promise_, loss_) = std::pair(promise, result.failure);
  }
  add(std::move(result));
  // Simulated moves keep no reserve.
  if (candidate.is_simulated &&
      (!best_.plan || (candidate.promise > best_.score() + margin && options_.input_reserve == 0))) {
    Realization simulated = as_simulated(candidate);
    if (simulated.plan && (!best_.plan || simulated.score() > best_.score() + margin)) {
      score = simulated.score();
      add(std::move(simulated));
    }
  }
  entries_.push_back({candidate.pattern, score, candidate.promise});
  return score;
}

Realization Pool::as_simulated(const Candidate& candidate) const {
  std::vector<Vector> moves;
  for (const int k : indices(setting_.steps())) moves.push_back(candidate.guess.inputs_at(k + 0.5));
  Realization simulated =
      plan_from_moves(setting_, moves, {&candidate.pattern.products, runs_ != nullptr}, deadline_);
  simulated.resolution = options_.resolution;
  if (simulated.plan)
    simulated.plan->warnings.push_back(
        {Warning::Kind::search,
         "the NLP could not refine the best moves that the search simulated, so they stand as they are"});
  return simulated;
}

void Pool::note_path(const Candidate& path, double breach) {
  if (breach < least_breach_) std::tie(least_breach_, nearest_) = std::pair(breach, path);
}

void Pool::check_nearest_path() {
  if (best_.plan || !nearest_ || deadline_.passed()) return;
  Realization simulated = as_simulated(*nearest_);
  if (simulated.plan) {
    add(std::move(simulated));
  } else if (simulated.draft) {
    best_.nearest_fault = simulated.failure;
  }
}

std::optional<Candidate> Pool::base() const {
  return best_.draft && !best_.draft->is_late() ? Candidate{best_.pattern, best_.draft->profile} : nearest_;
}

double Pool::standing() const {
  constexpr double far = 1e9;
  if (best_.plan || !best_.draft) return best_.score();
  const double steps_short =
      best_.draft->shortfall() / (setting_.scales.throughput * setting_.input.time.step);
  return -far * stake() * (1 + std::min(far, steps_short));
}

double Pool::gain_since(double standing) const {
  return this->standing() > standing ? (this->standing() - standing) / stake() : 0;
}

bool Pool::is_within(double share, double score) const {
  return best_.plan && best_.score() >= score - share * stake();
}

double Pool::evaluate_modes(Candidate relaxed, const Realization& solved) {
  entries_.push_back({relaxed.pattern, -infinity, infinity});
  if (!solved.draft || solved.draft->is_late()) {
    if (!best_.draft) best_.failure = solved.failure;
    return -infinity;
  }
  if (solved.score() > relaxed_.score()) relaxed_ = solved;
  if (best_.plan && solved.score() <= best_.score()) return -infinity;
  relaxed = {solved.pattern, solved.draft->profile};
  relaxed.pattern.modes = round_modes(setting_, relaxed.guess);
  return evaluate(relaxed);
}

void Pool::start_from(Realization start) {
  is_work_unknown_ = start.plan.has_value();
  if (start.plan) add(std::move(start));
}

void Pool::add(Realization result) {
  const auto keeps_runs = [&](const Realization& one) {
    return runs_ == nullptr || one.pattern.products == *runs_;
  };
  if (!keeps_runs(result)) result.plan.reset();
  if (result.plan) options_.resolution = result.resolution;
  const bool is_better = result.draft && best_.draft && keeps_runs(result) != keeps_runs(best_)
                             ? keeps_runs(result)
                             : result.beats(best_);
  if (is_better || (!best_.draft && !result.failure.empty())) best_ = std::move(result);
}

std::optional<Warning> Pool::loss_against(double objective) const {
  if (lost_promise_ <= objective + 5e-3 * stake()) return std::nullopt;
  return Warning{Warning::Kind::fallback,
                 fmt::format("a schedule that promised {:.6g} could not be made into a plan, so this one is "
                             "a fallback; for that schedule, {}",
                             lost_promise_, loss_)};
}

}  // namespace schedctl
