#include "search/boundaries.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "base/parallel.hpp"
#include "base/progress.hpp"
#include "search/boundary_moves.hpp"
#include "search/pattern/phase_model.hpp"
#include "search/sequencing/annealing.hpp"

namespace schedctl {
namespace {

template <class PatternModel>
std::optional<Draft> solve_draft(const Setting& setting, const Schedule& schedule, const PatternModel& phases,
                                 const char* label, const NlpOptions& solver) {
  const auto result = solve_nlp(phases.model(), solver);
  std::optional<Draft> draft;
  if (result.solution) draft = phases.draft(*result.solution);
  progress(fmt::format("{}: {}; {} after {} iterations", label,
                       (draft ? draft->schedule : schedule).text(setting.input, setting.now.first_step),
                       draft ? fmt::format("{:.6g}", draft->score) : result.message, result.iterations));
  return draft;
}

}  // namespace

bool needs_new_mesh(const Setting& setting, const Schedule& before, const Schedule& after) {
  const Vector from = before.boundaries(setting.steps()), to = after.boundaries(setting.steps());
  for (const int b : indices(count_of(from) - 1)) {
    const double old_length = from[b + 1] - from[b], length = to[b + 1] - to[b];
    if (length > 1.5 * old_length + std::max(1.5, setting.steps() / 100.0)) return true;
  }
  return std::ranges::any_of(after.runs, [&](const Run& run) {
    return std::ranges::any_of(setting.due_steps(run.product),
                               [&](int due) { return std::abs(due - run.end) < 1e-3; });
  });
}

double worthwhile_gain(const Setting& setting) { return 2e-5 * setting.step_money() * setting.steps(); }

bool is_short(const Setting& setting) { return setting.steps() <= 60; }

std::optional<Draft> slide_boundaries(const Setting& setting, const Schedule& schedule, const Profile& guess,
                                      PhaseOptions options, const Deadline& deadline, Meshes meshes) {
  options.resolution.points = std::max(2, options.resolution.points - 1);
  std::optional<Draft> best;
  for (int round = meshes.first; round < meshes.end; ++round) {
    const Schedule from = best ? best->schedule : schedule;
    const MeshKind kind = round % 2 == 0 ? MeshKind::sliding_after_dues : MeshKind::sliding_before_dues;
    auto draft = solve_draft(
        setting, from, PhaseModel(setting, from, best ? best->profile : guess, kind, options),
        "in continuous time",
        {.deadline = deadline, .tolerance = 1e-4, .max_iterations = 120, .barrier = round > 0 ? 1e-3 : 1e-2});
    if (!draft) break;
    best = std::move(draft);
    if (!needs_new_mesh(setting, from, best->schedule)) break;
  }
  return best;
}

Schedule with_passing_runs(const Setting& setting, const Draft& draft) {
  std::vector<int> pattern(setting.steps(), no_product);
  for (const int k : indices(pattern)) {
    const auto is_near = [&](const Run& run) { return k + 2 > run.start && k - 1 < run.end; };
    if (std::ranges::any_of(draft.schedule.runs, is_near)) continue;
    const auto holds = [&](int p, int time) {
      return setting.excursion(
                 p, setting.point(k, draft.profile.states_at(time), draft.profile.inputs_at(k + 0.5))) <= 0;
    };
    for (const int p : indices(setting.products()))
      pattern[k] = p != setting.filler() && holds(p, k) && holds(p, k + 1) ? p : pattern[k];
  }
  Schedule schedule = Schedule::from_pattern(pattern);
  schedule.runs.insert(schedule.runs.end(), draft.schedule.runs.begin(), draft.schedule.runs.end());
  std::ranges::stable_sort(schedule.runs, {}, &Run::start);
  return setting.made_lawful(schedule);
}

Schedule round_to_grid(const Setting& setting, const Schedule& schedule) {
  // A gap that is barely over a whole number of steps often fits in it, with a little more effort.
  constexpr double leeway = 0.2;
  Vector times = schedule.boundaries(setting.steps());
  const int last = count_of(times) - 2;
  for (int b = 0; b <= last; b += 2) {
    const double exact = times[b + 1] - times[b];
    const bool needs_a_step =
        b > 0 && b < last && exact > 0.01 && setting.input.rules.on_spec == OnSpec::throughout;
    const double length = std::max(std::ceil(exact - leeway), needs_a_step ? 1.0 : 0.0);
    double start = b == 0      ? 0
                   : b == last ? setting.steps() - length
                               : std::round(times[b] + (exact - length) / 2);
    for (const Interval window : setting.rules.windows()) {
      if (b > 0 && b < last && times[b + 1] <= window.low + 1e-3)
        start = std::min(start, window.low - length);
      if (b > 0 && b < last && times[b] >= window.high - 1e-3) start = std::max(start, window.high);
    }
    // Rounding must not squeeze the run before out of existence.
    times[b] = b == 0 || b == last
                   ? start
                   : std::max(start, times[b - 1] + setting.rules.shortest(schedule.runs[b / 2 - 1]));
    times[b + 1] = std::min<double>(times[b] + length, setting.steps());
    times[b] = std::min(times[b], times[b + 1]);
  }
  return setting.made_lawful(schedule.with_boundaries(times));
}

Schedule with_amounts_met(const Setting& setting, Schedule schedule, const ProfitEstimate& estimate) {
  for (Estimate best = estimate({schedule.runs}); best.missing > 0;) {
    const Vector from = schedule.boundaries(setting.steps());
    const double missing_before = best.missing;
    const Schedule centre = schedule;
    // The gaps after the runs from `first` to `last` move by a step.
    for (const int first : indices(count_of(centre.runs) - 1)) {
      for (const double shift : {-1, 1}) {
        Vector to = from;
        for (int last = first; last + 1 < count_of(centre.runs); ++last) {
          to[2 * last + 2] += shift;
          to[2 * last + 3] += shift;
          const Schedule moved = centre.with_boundaries(to);
          if (!setting.allows(moved)) continue;
          const Estimate found = estimate({moved.runs});
          if (merit(setting, found) <= merit(setting, best)) continue;
          best = found;
          schedule = moved;
        }
      }
    }
    if (best.missing >= missing_before) break;
  }
  return schedule;
}

std::optional<Draft> try_schedule(const Setting& setting, const Schedule& schedule, const Profile& guess,
                                  const PhaseOptions& options, const Deadline& deadline) {
  const NlpOptions solver{.deadline = deadline, .tolerance = 1e-6, .max_iterations = 100, .barrier = 1e-3};
  // States that jump need elements of one step.
  if (std::ranges::any_of(setting.input.plant.states, [](const State& x) { return x.next.has_value(); }))
    return solve_draft(setting, schedule, GridModel(setting, pattern_of(setting, {schedule}), guess, options),
                       "trial", solver);
  return solve_draft(setting, schedule, PhaseModel(setting, schedule, guess, MeshKind::coarse, options),
                     "trial", solver);
}

std::optional<Draft> search_boundaries(const Setting& setting, const Schedule& schedule, const Profile& guess,
                                       const BoundarySearch& search, const Budget& budget) {
  auto best = try_schedule(setting, schedule, guess, search.options, budget.deadline);
  if (!best) return std::nullopt;
  BoundaryMoves moves(setting, search);
  moves.note(schedule, best);
  std::optional<Draft> complete;  // The best that misses nothing, though a small miss may score more.

  constexpr int batch = 2;  // Fixed, so that the result does not depend on the number of processes.
  constexpr double near_the_ceiling = 5e-4;  // Of the score.
  int stride = std::max(1, setting.coarse_steps() / 8);
  const int patience = 6 + count_of(schedule.runs);  // Trials without a worthwhile gain.
  for (int trials = 0, last_gain = 0; trials < std::min(search.most_trials, last_gain + patience) &&
                                      stride > 0 && !budget.deadline.passed();) {
    // No schedule on the grid earns more than the best off it, unless that one's mesh was too coarse.
    const double near = std::max(worthwhile_gain(setting), near_the_ceiling * std::abs(best->score));
    if (!best->is_late() && std::abs(best->score - search.ceiling) < near) break;
    const auto schedules = moves.propose(*best, stride, batch);
    if (schedules.empty()) stride /= 2;
    auto drafts = parallel_map(count_of(schedules), budget, [&](int t) {
      return try_schedule(setting, schedules[t], fit_profile(setting, *best, schedules[t]), search.options,
                          budget.deadline);
    });
    for (const int t : indices(schedules)) {
      auto draft = drafts[t].value_or(std::nullopt);
      moves.note(schedules[t], draft);
      if (draft && draft->shortfall() == 0 && (!complete || draft->score > complete->score)) complete = draft;
      if (!draft || (draft->is_late() == best->is_late() ? draft->score <= best->score : draft->is_late()))
        continue;
      if (best->is_late() || draft->score > best->score + worthwhile_gain(setting))
        last_gain = trials + batch;
      best = std::move(draft);
    }
    trials += count_of(schedules);
  }
  return best->shortfall() > 0 && complete ? complete : best;
}

}  // namespace schedctl
