#include "search/steps/forward_steps.hpp"

#include <array>
#include <cmath>

#include <fmt/format.h>

#include "base/progress.hpp"
#include "search/tuning.hpp"

namespace schedctl {
namespace {

// Means over that many steps on either side. A plan's costates peak wherever it meets a limit, which another
// need not.
std::vector<Vector> smoothed(const std::vector<Vector>& costates, int radius) {
  std::vector<Vector> means;
  for (const int k : indices(costates)) {
    Vector& mean = means.emplace_back(costates[k].size());
    const int first = std::max(0, k - radius), end = std::min(count_of(costates), k + radius + 1);
    for (int near = first; near < end; ++near) {
      for (const int i : indices(mean)) mean[i] += costates[near][i] / (end - first);
    }
  }
  return means;
}

}  // namespace

Prospect ForwardSteps::explore_bang_bang(double work) {
  return bang_bang_.count > 0 || keeps_up(any_moves_) ? pass(work, bang_bang_, true) : Prospect::none;
}

Prospect ForwardSteps::pass(double work, Passes& passes, bool ends_only) {
  ForwardOptions options = options_for(work, passes.count);
  options.moves.ends_only = ends_only;
  if (passes.count % 2 == 1) options.costates = costates(tuning.costate_smoothing);
  return finish_pass(options, passes);
}

Prospect ForwardSteps::finish_pass(const ForwardOptions& options, Passes& passes) {
  const int halvings = pool_.dearest() < options.work ? 0 : passes.count;
  ++passes.count;
  const double margin =
      std::ldexp(tuning.polishing_margin, -halvings) * pool_.stake(tuning.turnover_in_margins);
  passes.best = std::max(passes.best, evaluate_paths(options, margin));
  if (!keeps_up(passes)) return Prospect::poor;
  return passes.best >= std::max({any_moves_.best, bang_bang_.best, roundings_.best}) ? Prospect::best
                                                                                      : Prospect::good;
}

bool ForwardSteps::keeps_up(const Passes& passes) const {
  const double margin =
      std::ldexp(tuning.widening_margin, 1 - passes.count) * pool_.stake(tuning.turnover_in_margins);
  return passes.count == 0 || !pool_.best().plan || passes.best > pool_.best().score() - margin;
}

Trajectory ForwardSteps::guide_along(const Profile& profile, const ProductsByStep& products) const {
  Trajectory guide{.states = {setting_.now.state}};
  for (const int k : indices(setting_.steps())) {
    guide.inputs.push_back(profile.inputs_at(k + 0.5));
    guide.states.push_back(profile.states_at(k + 1));
    guide.stored.emplace_back();
    for (const auto& line : products) guide.stored.back().push_back({line[k]});
  }
  return guide;
}

Prospect ForwardSteps::follow_relaxed(const Draft& relaxed, double work) {
  const Trajectory guide = guide_along(relaxed.profile, {});
  ForwardOptions options = options_for(work, roundings_.count);
  options.moves.guide = &guide;
  options.is_guide_a_path = false;
  options.costates = smoothed(relaxed.costates, roundings_.count % 2 == 0 ? 0 : tuning.costate_smoothing);
  return finish_pass(options, roundings_);
}

void ForwardSteps::follow_base(double work) {
  const Candidate base = pool_.base().value();
  const Trajectory guide = guide_along(base.guess, base.pattern.products);
  const int pass = tubes_++;
  ForwardOptions options = options_for(work, pass);
  options.moves.guide = &guide;
  if (pass % 4 != 3) options.costates = costates(pass % 2 == 0 ? tuning.costate_smoothing : 0);
  evaluate_paths(options, 0);
}

// Passes differ in how they compare nodes, since no one way suits all plants.
ForwardOptions ForwardSteps::options_for(double work, int pass) {
  constexpr std::array optimism{0.5, 0.0, 0.5, 1.0};
  return {.moves = {.count = tuning.moves_from_a_node, .seed = static_cast<unsigned>(dice_.below(1 << 30))},
          .work = work,
          .band_margin = pool_.options().band_margin,
          .tolerance = tuning.integrator_tolerances.at(std::min(misleadings_, 2)),
          .runs = pool_.runs(),
          .optimism = optimism.at(pass % optimism.size()),
          .detrending = pass == 0 ? 0 : 0.5};
}

std::vector<Vector> ForwardSteps::costates(int radius) const {
  return pool_.best().plan ? smoothed(pool_.best().draft->costates, radius) : std::vector<Vector>();
}

// Paths that trail the best by less than the margin get an NLP. Returns the best score of any.
double ForwardSteps::evaluate_paths(const ForwardOptions& options, double margin) {
  double best = -infinity;
  for (const auto& [path, profit, breach] : search_forward(setting_, groundwork_, options, deadline_)) {
    progress(fmt::format("dynamic programming: {:.6g}{}", profit,
                         breach > 0 ? ", but past a limit or short" : ""));
    const Candidate candidate{.pattern = pattern_of(setting_, path),
                              .guess = profile_of(path),
                              .promise = breach == 0 ? profit : -infinity,
                              .is_simulated = breach == 0,
                              .barrier = near_barrier};
    pool_.note_path(candidate, breach);
    // A slight breach may be mended at little cost.
    const double score = profit - breach * setting_.step_money() * (breach > 1 ? setting_.steps() : 1);
    best = std::max(best, score);
    if (pool_.best().plan && score <= pool_.best().score() - margin) continue;
    best = std::max(best, pool_.evaluate(candidate));
    // Among so many paths, the best makes the most of the integrator's errors.
    if (breach == 0 && !pool_.is_within(tuning.small_gap, profit)) ++misleadings_;
  }
  return best;
}

}  // namespace schedctl
