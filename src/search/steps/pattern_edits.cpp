#include "search/steps/pattern_edits.hpp"

#include <algorithm>
#include <numeric>

#include "plan/rule_check.hpp"
#include "solvers/reduced_model.hpp"

namespace schedctl {
namespace {

constexpr int all_tracks = -1;

// Steps first ... end - 1 of a track take what step `source` had; or, with a shift, what the step that far
// before each had.
struct Edit {
  int track, first, end, source, shift = 0;
};

std::vector<std::vector<int>*> tracks_of(GridPattern& pattern, bool keeps_runs) {
  std::vector<std::vector<int>*> tracks;
  for (auto& products : pattern.products | std::views::take(keeps_runs ? 0 : pattern.products.size()))
    tracks.push_back(&products);
  for (auto& modes : pattern.modes) {
    if (!modes.empty()) tracks.push_back(&modes);
  }
  return tracks;
}

std::vector<Edit> list_edits(const std::vector<std::vector<int>*>& tracks, int steps) {
  std::vector<Edit> edits;
  for (int track = tracks.size() > 1 ? all_tracks : 0; track < count_of(tracks); ++track) {
    std::vector<int> ends;
    for (int k = 1; k < steps; ++k) {
      const auto changes = [&](int t) {
        return (track == all_tracks || t == track) && (*tracks[t])[k] != (*tracks[t])[k - 1];
      };
      if (std::ranges::any_of(indices(tracks), changes)) ends.push_back(k);
    }
    for (const int e : indices(ends)) {
      const int k = ends[e];
      edits.insert(edits.end(), {{track, k, k + 1, k - 1},
                                 {track, k - 1, k, k},
                                 {track, k, e + 1 < count_of(ends) ? ends[e + 1] : steps, k - 1}});
      // A transition is one block, and a run with its two transitions is three.
      for (const int last : {e + 1, e + 3}) {
        if (last >= count_of(ends)) continue;
        edits.insert(edits.end(), {{track, k, ends[last] + 1, 0, 1}, {track, k - 1, ends[last], 0, -1}});
      }
    }
  }
  return edits;
}

bool keeps_switching_rules(const Setting& setting, const GridPattern& pattern) {
  Trajectory typical{.first_step = setting.now.first_step,
                     .inputs = std::vector(setting.steps(), setting.now.inputs)};
  for (const int j : indices(pattern.modes)) {
    const auto& switching = setting.input.plant.inputs[j].switching;
    for (const int k : indices(pattern.modes[j])) {
      const auto [low, high] = switching->mode_range(pattern.modes[j][k], setting.point(k));
      if (low > high) return false;
      typical.inputs[k][j] = switching->is_idle(high) ? low : high;
    }
  }
  return switching_faults(setting.input, setting.now, typical).empty();
}

// Empty if the rules forbid it, or it changes nothing.
std::optional<Candidate> edited(const Setting& setting, const Realization& best, bool keeps_runs,
                                const Edit& edit) {
  if (edit.first < std::max(0, edit.shift) || edit.end > setting.steps() + std::min(0, edit.shift))
    return std::nullopt;
  GridPattern pattern = best.pattern;
  const auto tracks = tracks_of(pattern, keeps_runs);
  for (const int t : indices(tracks)) {
    if (edit.track != all_tracks && edit.track != t) continue;
    const std::vector<int> before = *tracks[t];
    for (int k = edit.first; k < edit.end; ++k)
      (*tracks[t])[k] = before[edit.shift != 0 ? k - edit.shift : edit.source];
  }
  if (pattern == best.pattern || made_lawful(setting, pattern).products != pattern.products ||
      !keeps_switching_rules(setting, pattern))
    return std::nullopt;
  return Candidate{
      .pattern = made_lawful(setting, pattern), .guess = best.draft.value().profile, .barrier = near_barrier};
}

}  // namespace

bool PatternEdits::gains(Candidate candidate, const Deadline& deadline) {
  if (std::ranges::count(tried_, candidate.pattern) > 0) return false;
  const GridModel model(setting_, candidate.pattern, candidate.guess, pool_.options());
  const auto solved = solve_reduced_nlp(
      model.model(),
      {.deadline = deadline, .tolerance = 1e-6, .max_iterations = 50, .barrier = candidate.barrier});
  if (!deadline.passed()) tried_.push_back(candidate.pattern);
  if (!solved.solution) return false;
  const Draft draft = model.draft(*solved.solution), known = pool_.best().draft.value();
  if (draft.shortfall() > known.shortfall() ||
      (draft.shortfall() == known.shortfall() && draft.score <= known.score + 1e-5 * pool_.stake()))
    return false;
  candidate.guess = draft.profile;
  pool_.evaluate(candidate);
  return pool_.best().pattern == candidate.pattern;
}

bool PatternEdits::try_some(const Deadline& deadline) {
  if (!pool_.best().draft) return false;
  GridPattern pattern = pool_.best().pattern;
  std::vector<Edit> edits = list_edits(tracks_of(pattern, keeps_runs_), setting_.steps());
  for (; !edits.empty() && !deadline.passed(); edits.pop_back()) {
    std::swap(edits.back(), edits[dice_.below(count_of(edits))]);
    for (Edit edit = edits.back();;) {
      auto candidate = edited(setting_, pool_.best(), keeps_runs_, edit);
      if (!candidate || !gains(*candidate, deadline)) break;
      const int onward = edit.shift != 0 ? edit.shift : edit.source < edit.first ? 1 : -1;
      edit = {edit.track, edit.first + onward, edit.end + onward, edit.source + onward, edit.shift};
    }
  }
  return !edits.empty();
}

}  // namespace schedctl
