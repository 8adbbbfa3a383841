#include "methods/drto_milp/cuts/quality_sums.hpp"

#include <algorithm>
#include <numeric>

#include "methods/drto_milp/model/qualities.hpp"

namespace schedctl {
namespace {

double total_of(const Vector& needs) { return std::reduce(needs.begin(), needs.end()); }

}  // namespace

QualitySums::QualitySums(const BoundedModel& milp, const DrtoTask& task, const LineInScenario& where,
                         const DrtoPath& path, const LineFacts& facts)
    : facts_(facts), brief_(RunEnds(task.input.rules).brief) {
  const auto has_none = [](const auto& entry) {
    return std::ranges::all_of(entry.second.after, &Approach::empty);
  };
  if (std::ranges::all_of(facts.products, has_none)) return;
  const LineRuns& runs = path.lines[where.line];
  const LineQualities qualities(task, where);
  int q = 0;
  for (const auto& [name, quality] : qualities.all()) {
    const std::vector<Interval> bands = quality.narrowed(task.settings.band_fraction);
    for (const double sign : {1.0, -1.0}) {
      Side side{where.own(sign > 0 ? "least_sum" : "greatest_sum", name, -1), q, sign, 0};
      for (const std::vector<Linear>& values : path.qualities[where.line]) {
        const auto [low, high] = milp.range(sign * values[q]);
        side.least.push_back(low);
        side.scale = std::max(side.scale, high - low);
        side.surplus += sign * values[q] - low;
      }
      for (const int p : std::views::keys(facts.products)) {
        for (const int k : indices(side.least)) {
          side.surplus -= need(side, bands[p], k) * runs.stored[p][k];
          side.surplus -= total_of(needs_before(side, p, k)) * runs.starts[p][k];
          if (k > 0) side.surplus -= total_of(needs_after(side, p, k)) * runs.ends(p, k);
        }
      }
      if (side.scale > 0) sides_.push_back(std::move(side));
    }
    ++q;
  }
}

std::span<const std::vector<Interval>> QualitySums::after(int p, int k) const {
  for (const int n : indices(facts_.phases)) {
    const Approach& steps = facts_.products.at(p).after[n];
    if (k - brief_ >= facts_.phases[n].first && k < facts_.phases[n].end)
      return std::span(steps).first(std::min(count_of(steps), facts_.phases[n].end - k));
  }
  return {};
}

std::span<const std::vector<Interval>> QualitySums::before(int p, int k) const {
  if (facts_.products.at(p).early.contains(k)) return facts_.products.at(p).early.at(k);
  for (const int n : indices(facts_.phases)) {
    const Approach& steps = facts_.products.at(p).before[n];
    if (k - count_of(steps) >= facts_.phases[n].first && k + brief_ <= facts_.phases[n].end) return steps;
  }
  return {};
}

double QualitySums::need(const Side& side, Interval range, int k) {
  return std::max(0.0, (side.sign > 0 ? range.low : -range.high) - side.least[k]);
}

Vector QualitySums::needs_after(const Side& side, int p, int k) const {
  Vector needs;
  for (const auto& ranges : after(p, k))
    needs.push_back(need(side, ranges[side.quality], k + count_of(needs)));
  return needs;
}

Vector QualitySums::needs_before(const Side& side, int p, int k) const {
  Vector needs;
  for (const auto& ranges : before(p, k))
    needs.push_back(need(side, ranges[side.quality], k - 1 - count_of(needs)));
  return needs;
}

int QualitySums::span(int from, int to, int k) const {
  int longest = 0;
  for (const Approach& steps : facts_.products.at(to).before) longest = std::max(longest, count_of(steps));
  return count_of(after(from, k)) + longest;
}

// Each step of the pause needs the larger of what the two runs ask, and steps beyond it nothing.
void QualitySums::note_pause(int from, int to, int k, int pause, Var flow) {
  for (Side& side : sides_) {
    Vector leaving = needs_after(side, from, k), arriving = needs_before(side, to, k + pause);
    double counted_twice = total_of(leaving) + total_of(arriving);
    leaving.resize(pause);
    arriving.resize(pause);
    for (const int i : indices(pause)) counted_twice -= std::max(leaving[i], arriving[pause - 1 - i]);
    if (counted_twice > 1e-9 * side.scale) side.surplus += counted_twice * flow;
  }
}

void QualitySums::add_to(BoundedModel& milp) const {
  for (const Side& side : sides_) milp.require(side.name, side.surplus >= -1e-6 * side.scale, side.scale);
}

}  // namespace schedctl
