#include "search/boundary_moves.hpp"

#include <algorithm>
#include <cmath>

namespace schedctl {
namespace {

// Each in a typical step's money.
constexpr double cost_per_stride = 0.02;
// Where one step is an element, the score bends within a move, and a plane is raised by this.
constexpr double curvature_doubt = 0.05;
// At a due date the score has a corner, so a slope there may be out by this.
constexpr double corner_doubt = 0.3;
// The estimate's error, before trials have shown it and at the least.
constexpr double first_estimate_doubt = 0.5, least_estimate_doubt = 0.02;

constexpr int farthest_plane = 4;  // In strides.
// A gap may be shorter than in continuous time by this share and these steps: the sliding mesh is coarse, and
// a plan on the grid may work harder.
constexpr double gap_share_leeway = 0.05, gap_step_leeway = 0.4;

bool has_same_products(const Schedule& one, const Schedule& other) {
  return std::ranges::equal(one.runs, other.runs, {}, &Run::product, &Run::product);
}

}  // namespace

BoundaryMoves::BoundaryMoves(const Setting& setting, const BoundarySearch& search)
    : setting_(setting), search_(search) {}

// A plant on its way to a steady state may make a little more than it does there.
double BoundaryMoves::estimate_of(const Schedule& schedule) const {
  if (search_.estimate == nullptr) return 0;
  const auto [profit, missing] = (*search_.estimate)({schedule.runs});
  const double leeway = 0.02 * setting_.scales.throughput * setting_.input.time.step;
  return profit - shortfall_penalty(setting_.scales) * std::max(0.0, missing - leeway);
}

void BoundaryMoves::note(const Schedule& schedule, std::optional<Draft> draft) {
  tried_.push_back(schedule);
  if (!draft) return;
  if (!draft->is_late() && draft->missing.empty())
    estimate_errors_.push_back(draft->score - estimate_of(schedule));
  draft->profile = {};
  solved_.push_back(std::move(*draft));
}

std::vector<Schedule> BoundaryMoves::propose(const Draft& best, int stride, int count) {
  if (stride != stride_) {
    hopes_.clear();
    centres_seen_ = 0;
    stride_ = stride;
  }
  // A schedule that was just too tight may be one move from a better one, so all have their neighbours
  // forecast.
  for (; centres_seen_ < count_of(solved_); ++centres_seen_)
    add_neighbours(solved_[centres_seen_].schedule, stride);

  const double to_beat = std::max(best.score, search_.to_beat) + worthwhile_gain(setting_);
  double offset = best.score - estimate_of(best.schedule) + first_estimate_doubt * setting_.step_money();
  if (estimate_errors_.size() > 2) {
    const auto [least, most] = std::ranges::minmax(estimate_errors_);
    offset = most + (most - least) / 2 + least_estimate_doubt * setting_.step_money();
  }
  const bool trusts_estimate = search_.estimate != nullptr && !best.is_late();
  std::vector<std::pair<double, Schedule>> ranked;
  if (best.is_late()) ranked.emplace_back(infinity, widen_late_gaps(setting_, best));
  for (Hope& hope : hopes_ | std::views::values) {
    if (hope.by_slopes <= to_beat || !has_same_products(hope.schedule, best.schedule)) continue;
    update_forecast(hope, stride);
    const double forecast =
        std::min(hope.by_slopes, trusts_estimate ? hope.estimate + offset : infinity) - hope.distance_cost;
    if (forecast > to_beat) ranked.emplace_back(forecast, hope.schedule);
  }
  std::ranges::stable_sort(ranked, std::greater(), [](const auto& entry) { return entry.first; });
  for (const int r : indices(search_.may_drop_runs ? count_of(best.schedule.runs) : 0)) {
    if (best.schedule.runs[r].length() > setting_.input.rules.min_run_steps) continue;
    Schedule without = best.schedule;
    without.runs.erase(without.runs.begin() + r);
    ranked.emplace_back(to_beat, setting_.made_lawful(without));
  }

  std::vector<Schedule> chosen;
  for (const Schedule& schedule : ranked | std::views::values) {
    const auto teaches_the_same = [&](const Schedule& other) {
      return other == schedule || shortens_one_gap(best.schedule, schedule, other);
    };
    if (std::ranges::find(tried_, schedule) != tried_.end() || std::ranges::any_of(chosen, teaches_the_same))
      continue;
    chosen.push_back(schedule);
    if (count_of(chosen) == count) break;
  }
  return chosen;
}

// Shifts each range of boundaries by up to three strides.
void BoundaryMoves::add_neighbours(const Schedule& centre, int stride) {
  const Vector from = centre.boundaries(setting_.steps());
  for (int first = 1; first + 1 < count_of(from); ++first) {
    for (const int strides : {-1, 1, -2, 2, -3, 3}) {
      const double distance_cost = cost_per_stride * setting_.step_money() * stride * (std::abs(strides) - 1);
      Vector to = from;
      for (int last = first; last + 1 < count_of(from); ++last) {
        to[last] += strides * stride;
        if (!is_plausible(centre, from, to, first, stride) || !is_plausible(centre, from, to, last, stride))
          continue;
        const Schedule moved = centre.with_boundaries(to);
        if (!setting_.allows(moved)) continue;
        const auto [entry, is_new] =
            hopes_.try_emplace({moved.sequence(), to}, Hope{moved, infinity, 0, distance_cost});
        if (is_new) entry->second.estimate = estimate_of(moved);
        entry->second.distance_cost = std::min(entry->second.distance_cost, distance_cost);
      }
    }
  }
}

// Judges the gap at a boundary. Slopes do not foretell where a gap becomes too short, nor what an empty one
// costs once opened; the solution in continuous time does, unless steps are large.
bool BoundaryMoves::is_plausible(const Schedule& centre, const Vector& from, const Vector& to, int boundary,
                                 int stride) const {
  const int gap = boundary / 2;
  const double before = from[2 * gap + 1] - from[2 * gap], after = to[2 * gap + 1] - to[2 * gap];
  if (std::abs(after - before) > stride) return false;
  if (after == before || setting_.input.rules.on_spec == OnSpec::at_step_end) return true;
  if (after > before) return before > 0;
  if (!search_.continuous || !has_same_products(centre, *search_.continuous)) {
    if (search_.estimate == nullptr || gap == 0 || gap == count_of(centre.runs)) return true;
    return 2 * after >= search_.estimate->gap(0, centre.runs[gap - 1].product, centre.runs[gap].product);
  }
  const Vector ideal = search_.continuous->boundaries(setting_.steps());
  const double needed = ideal[2 * gap + 1] - ideal[2 * gap];
  return after == 0 ? needed < 0.01 : after > (1 - gap_share_leeway) * needed - gap_step_leeway;
}

void BoundaryMoves::update_forecast(Hope& hope, int stride) const {
  const Vector boundaries = hope.schedule.boundaries(setting_.steps());
  for (; hope.planes_seen < count_of(solved_); ++hope.planes_seen) {
    const Draft& known = solved_[hope.planes_seen];
    if (!has_same_products(known.schedule, hope.schedule)) continue;
    double plane = known.score + (setting_.coarse_steps() == 1 ? curvature_doubt * setting_.step_money() : 0);
    for (int b = 1; b + 1 < count_of(boundaries); ++b) {
      const Run& run = known.schedule.runs[(b - 1) / 2];
      const double move = boundaries[b] - (b % 2 == 1 ? run.start : run.end);
      plane += known.prices[b] * move +
               (known.price_is_sure[b] ? 0 : corner_doubt * setting_.step_money() * std::abs(move));
      if (std::abs(move) > farthest_plane * stride) plane = infinity;
    }
    hope.by_slopes = std::min(hope.by_slopes, plane);
  }
}

bool BoundaryMoves::shortens_one_gap(const Schedule& from, const Schedule& one, const Schedule& other) const {
  if (one.runs.size() != from.runs.size() || other.runs.size() != from.runs.size()) return false;
  const Vector a = one.boundaries(setting_.steps()), b = other.boundaries(setting_.steps()),
               old = from.boundaries(setting_.steps());
  for (int g = 0; g + 1 < count_of(old); g += 2) {
    if (std::max(a[g + 1] - a[g], b[g + 1] - b[g]) < old[g + 1] - old[g]) return true;
  }
  return false;
}

}  // namespace schedctl
