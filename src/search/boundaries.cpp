#include "search/boundaries.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "base/parallel.hpp"
#include "base/progress.hpp"
#include "search/pattern/phase_model.hpp"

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

// True if a phase changed so much that its mesh no longer suits it, or a due date may be holding it back.
bool needs_new_mesh(const Setting& setting, const Schedule& before, const Schedule& after) {
  const Vector from = before.boundaries(setting.steps()), to = after.boundaries(setting.steps());
  for (const int b : indices(count_of(from) - 1)) {
    const double old_length = from[b + 1] - from[b], length = to[b + 1] - to[b];
    if (length > 1.5 * old_length + std::max(1.5, setting.steps() / 100.0)) return true;
    if (std::ranges::any_of(setting.due_steps(), [&](int due) { return std::abs(due - to[b]) < 1e-3; }))
      return true;
  }
  return false;
}

// Each solved trial gives its score and the slope of the score in every boundary. The score is close to
// concave in the boundaries, so the least of these tangent planes nearby is an optimistic forecast for a
// schedule not yet tried, and only schedules whose forecast beats the best score need a solve.
class BoundaryMoves {
 public:
  BoundaryMoves(const Setting& setting, const BoundarySearch& search) : setting_(setting), search_(search) {}

  void note(const Schedule& schedule, std::optional<Draft> draft) {
    tried_.push_back(schedule);
    if (!draft) return;
    draft->profile = {};
    solved_.push_back(std::move(*draft));
  }

  // The most promising schedules not yet tried, at most `count`.
  std::vector<Schedule> propose(const Draft& best, int stride, int count) const {
    const double to_beat =
        std::max(best.score, search_.to_beat) + 2e-5 * setting_.step_money() * setting_.steps();
    std::vector<Hope> hopes;
    if (best.is_late()) hopes.push_back({infinity, widen_late_gaps(setting_, best)});
    // A schedule that was just too tight may be one move from a better one, so all have their neighbours
    // forecast.
    for (const Draft& centre : solved_) {
      if (has_same_products(centre.schedule, best.schedule))
        add_neighbours(centre.schedule, stride, to_beat, hopes);
    }
    std::ranges::stable_sort(hopes, std::greater(), &Hope::score);
    for (const int r : indices(search_.may_drop_runs ? count_of(best.schedule.runs) : 0)) {
      if (best.schedule.runs[r].length() > setting_.input.rules.min_run_steps) continue;
      Schedule without = best.schedule;
      without.runs.erase(without.runs.begin() + r);
      hopes.push_back({to_beat, setting_.made_lawful(without)});
    }

    std::vector<Schedule> chosen;
    for (const Hope& hope : hopes) {
      const auto teaches_the_same = [&](const Schedule& other) {
        return other == hope.schedule || shortens_one_gap(best.schedule, hope.schedule, other);
      };
      if (std::ranges::find(tried_, hope.schedule) != tried_.end() ||
          std::ranges::any_of(chosen, teaches_the_same))
        continue;
      chosen.push_back(hope.schedule);
      if (count_of(chosen) == count) break;
    }
    return chosen;
  }

 private:
  struct Hope {
    double score;
    Schedule schedule;
  };

  static bool has_same_products(const Schedule& one, const Schedule& other) {
    return std::ranges::equal(one.runs, other.runs, {}, &Run::product, &Run::product);
  }

  // Shifts each range of boundaries by up to three strides.
  void add_neighbours(const Schedule& centre, int stride, double to_beat, std::vector<Hope>& hopes) const {
    const Vector from = centre.boundaries(setting_.steps());
    for (int first = 1; first + 1 < count_of(from); ++first) {
      for (const int strides : {-1, 1, -2, 2, -3, 3}) {
        // Of two equal hopes the nearer is the surer.
        const double distance_cost = 0.02 * setting_.step_money() * stride * (std::abs(strides) - 1);
        Vector to = from;
        for (int last = first; last + 1 < count_of(from); ++last) {
          to[last] += strides * stride;
          if (!is_plausible(centre, from, to, first, stride) || !is_plausible(centre, from, to, last, stride))
            continue;
          const double score = forecast(centre, to, stride) - distance_cost;
          if (score > to_beat && setting_.allows(centre.with_boundaries(to)))
            hopes.push_back({score, centre.with_boundaries(to)});
        }
      }
    }
  }

  // Judges the gap at a boundary. Slopes do not foretell where a gap becomes too short, nor what an empty
  // one costs once opened; the solution in continuous time does, unless steps are large.
  bool is_plausible(const Schedule& centre, const Vector& from, const Vector& to, int boundary,
                    int stride) const {
    const int gap = boundary / 2;
    const double before = from[2 * gap + 1] - from[2 * gap], after = to[2 * gap + 1] - to[2 * gap];
    if (std::abs(after - before) > stride) return false;
    if (is_short(setting_) || after == before) return true;
    if (after > before) return before > 0;
    if (!search_.continuous || !has_same_products(centre, *search_.continuous)) return true;
    const Vector ideal = search_.continuous->boundaries(setting_.steps());
    return after > 0.95 * (ideal[2 * gap + 1] - ideal[2 * gap]) - 0.4;
  }

  double forecast(const Schedule& near, const Vector& boundaries, int stride) const {
    const double doubt = setting_.coarse_steps() == 1 ? 0.05 * setting_.step_money() : 0;
    double hope = infinity;
    for (const Draft& known : solved_) {
      if (!has_same_products(known.schedule, near)) continue;
      double plane = known.score + doubt;
      for (int b = 1; b + 1 < count_of(boundaries); ++b) {
        const Run& run = known.schedule.runs[(b - 1) / 2];
        const double move = boundaries[b] - (b % 2 == 1 ? run.start : run.end);
        plane += known.prices[b] * move +
                 (known.price_is_sure[b] ? 0 : 0.3 * setting_.step_money() * std::abs(move));
        if (std::abs(move) > 4 * stride) plane = infinity;
      }
      hope = std::min(hope, plane);
    }
    return hope;
  }

  bool shortens_one_gap(const Schedule& from, const Schedule& one, const Schedule& other) const {
    if (one.runs.size() != from.runs.size() || other.runs.size() != from.runs.size()) return false;
    const Vector a = one.boundaries(setting_.steps()), b = other.boundaries(setting_.steps()),
                 old = from.boundaries(setting_.steps());
    for (int g = 0; g + 1 < count_of(old); g += 2) {
      if (std::max(a[g + 1] - a[g], b[g + 1] - b[g]) < old[g + 1] - old[g]) return true;
    }
    return false;
  }

  const Setting& setting_;
  const BoundarySearch& search_;
  std::vector<Schedule> tried_;
  std::vector<Draft> solved_;
};

}  // namespace

bool is_short(const Setting& setting) { return setting.steps() <= 60; }

std::optional<Draft> slide_boundaries(const Setting& setting, const Schedule& schedule, const Profile& guess,
                                      PhaseOptions options, const Deadline& deadline) {
  constexpr int most_meshes = 3;
  options.resolution.points = std::max(2, options.resolution.points - 1);
  std::optional<Draft> best;
  for (const int round : indices(most_meshes)) {
    const Schedule from = best ? best->schedule : schedule;
    const MeshKind kind = round % 2 == 0 ? MeshKind::sliding_after_dues : MeshKind::sliding_before_dues;
    auto draft = solve_draft(
        setting, from, PhaseModel(setting, from, best ? best->profile : guess, kind, options),
        "in continuous time",
        {.deadline = deadline, .tolerance = 1e-4, .max_iterations = 120, .barrier = best ? 1e-3 : 1e-2});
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
    for (const Interval window : setting.no_changeover()) {
      if (b > 0 && b < last && times[b + 1] <= window.low + 1e-3)
        start = std::min(start, window.low - length);
      if (b > 0 && b < last && times[b] >= window.high - 1e-3) start = std::max(start, window.high);
    }
    // Rounding must not squeeze the run before out of existence.
    times[b] = b == 0 || b == last
                   ? start
                   : std::max(start, times[b - 1] + setting.shortest(schedule.runs[b / 2 - 1]));
    times[b + 1] = std::min<double>(times[b] + length, setting.steps());
    times[b] = std::min(times[b], times[b + 1]);
  }
  return setting.made_lawful(schedule.with_boundaries(times));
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

  constexpr int batch = 2;  // Fixed, so that the result does not depend on the number of processes.
  int stride = std::max(1, setting.coarse_steps() / 8);
  const int patience = (setting.coarse_steps() == 1 ? 3 : 1) * (8 + 2 * count_of(schedule.runs));
  for (int trials = 0, last_gain = 0; trials < std::min(search.most_trials, last_gain + patience) &&
                                      stride > 0 && !budget.deadline.passed();) {
    const auto schedules = moves.propose(*best, stride, batch);
    if (schedules.empty()) stride /= 2;
    auto drafts = parallel_map(count_of(schedules), budget, [&](int t) {
      return try_schedule(setting, schedules[t], fit_profile(setting, *best, schedules[t]), search.options,
                          budget.deadline);
    });
    for (const int t : indices(schedules)) {
      auto draft = drafts[t].value_or(std::nullopt);
      moves.note(schedules[t], draft);
      if (!draft || (draft->is_late() == best->is_late() ? draft->score <= best->score : draft->is_late()))
        continue;
      best = std::move(draft);
      last_gain = trials + batch;
    }
    trials += count_of(schedules);
  }
  return best;
}

}  // namespace schedctl
