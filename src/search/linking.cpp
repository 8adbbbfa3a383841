#include "search/linking.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "base/progress.hpp"
#include "search/sequencing/transitions.hpp"

namespace schedctl {
namespace {

// (quality - centre) / half width. The functions need two edges, so a one-sided band gets a far one.
Expr offset_in_band(const Band& band, double margin) {
  constexpr double far_widths = 20;
  const double inset = margin * band.width();
  const double low =
      std::isfinite(band.limits.low) ? band.limits.low + inset : band.limits.high - far_widths * band.width();
  const double high = std::isfinite(band.limits.high) ? band.limits.high - inset
                                                      : band.limits.low + far_widths * band.width();
  return (band.value - (low + high) / 2) / ((high - low) / 2);
}

// How far the start is from the farthest band, in half widths.
double farthest_band(const Setting& setting) {
  const Vector start = setting.point(0, setting.now.state, setting.now.inputs);
  double farthest = 1;
  for (const int p : indices(setting.products()))
    farthest = std::max(farthest, 1 + 2 * setting.excursion(p, start));
  return farthest;
}

}  // namespace

LinkedModel::LinkedModel(const Setting& setting, const Schedule& start, const Profile& guess, Linking linking,
                         double reach, double band_margin)
    : PlanNlp(setting, guess, {.points = 2}),
      function_(linking.function),
      pairs_(linking.treatment, std::pow(reach, 4) / 100),
      reach_(reach),
      band_margin_(band_margin) {
  for (const int k : indices(setting.steps())) path_.extend(whole_step(k));
  for (const int p : indices(setting.products())) add_product(p, start);
  for (const int k : indices(setting.steps())) {
    Linear total;
    for (const auto& shares : shares_) total += shares[k];
    model_.require({"one_product", "", k}, total <= 1);
  }
  add_finish({start.finish}, band_margin);
  add_money();
}

// amount <= B * throughput * step, with B tied to each quality at the step's ends.
void LinkedModel::add_product(int product, const Schedule& start) {
  const std::string& name = setting_.input.products[product].name;
  const Recipe& recipe = setting_.recipe(product);
  const int first_offset = count_of(offsets_);
  for (const Band& band : recipe.bands) offsets_.push_back(offset_in_band(band, band_margin_));
  const double scale = setting_.scales.throughput * setting_.input.time.step;
  auto& shares = shares_.emplace_back();
  for (const int k : indices(setting_.steps())) {
    const Element& element = path_.elements()[k];
    const bool is_on = std::ranges::any_of(
        start.runs, [&](const Run& run) { return run.product == product && run.start <= k && k < run.end; });
    const Var share = shares.emplace_back(
        model_.add_variable({"share", name, k}, {.bounds = {0, 1}, .start = is_on ? 1.0 : 0.0}));
    const Var amount = model_.add_variable(
        {"amount", name, k}, {.bounds = {0, infinity}, .start = is_on ? 0.8 * scale : 0, .scale = scale});
    const Row yield = model_.require({"yield", name, k}, amount <= 0, scale);
    collocation_.terms().add_product(model_, recipe.throughput, element.end, share,
                                     {yield, -setting_.input.time.step});
    lots_.add(product, amount, k);
    for (const int b : indices(recipe.bands)) {
      link({"link", name, k, b, 1}, share, offsets_[first_offset + b], element.end);
      if (setting_.input.rules.on_spec == OnSpec::throughout)
        link({"link", name, k, b, 0}, share, offsets_[first_offset + b], element.sites.front());
    }
  }
}

// With d the offset from the band's centre, in half widths.
const Expr& LinkedModel::link_function(const Expr& d, int which) {
  const auto [entry, is_new] = functions_.try_emplace({d.id(), which});
  if (!is_new) return entry->second;
  switch (function_) {
    case Linking::Function::quadratic:
      return entry->second = d * d - 1;
    // Eq. 9 with log h = 1 / reach^2.
    case Linking::Function::pseudo_binary:
      return entry->second = exp((1 - d * d) / (reach_ * reach_ + 0.2));
    // Eq. 10 with k * tolerance = 2 / reach, written with tanh, which cannot overflow.
    case Linking::Function::sigmoid:
      return entry->second = (tanh((1 + d) / reach_) + tanh((1 - d) / reach_)) / (2 * std::tanh(1 / reach_));
    default:
      return entry->second = (which == 0 ? d : -d) - 1;
  }
}

// The products of eqs. 6 to 8 may exceed 0 by a slack that vanishes with the reach; at 0 they have no
// interior.
void LinkedModel::link(const Name& name, Var share, const Expr& offset, const Site& site) {
  auto& terms = collocation_.terms();
  switch (function_) {
    case Linking::Function::absolute:
      for (const int edge : {0, 1}) {
        terms.add_product(model_, link_function(offset, edge), site, share,
                          {model_.require(name, Linear() <= reach_ * reach_ / 10, 10)});
      }
      break;
    case Linking::Function::quadratic:
      terms.add_product(model_, link_function(offset, 0), site, share,
                        {model_.require(name, Linear() <= reach_ * reach_, 100)});
      break;
    case Linking::Function::complementarity:
      link_by_complementarity(name, share, offset, site);
      break;
    default:
      terms.require(model_, name, link_function(offset, 0), site, {0, infinity}, 1, -Linear(share));
  }
}

// Eq. 8 for each edge:  beyond - within = the distance past the edge,  beyond (1 - passed) + within passed <=
// 0. Then B <= 1 - (passed the upper edge) - (passed the lower one).
void LinkedModel::link_by_complementarity(const Name& name, Var share, const Expr& offset, const Site& site) {
  auto& terms = collocation_.terms();
  Vector point;
  for (const Linear& value : site) point.push_back(model_.start_of(value));
  Linear inside = 1;
  for (const int edge : {0, 1}) {
    const Expr& distance = link_function(offset, edge);
    const double start = evaluate(distance, point);
    const Var beyond =
        model_.add_variable(name, {.bounds = {0, infinity}, .start = std::max(start, 0.0), .scale = 10});
    const Var within =
        model_.add_variable(name, {.bounds = {0, infinity}, .start = std::max(-start, 0.0), .scale = 10});
    const Var passed = model_.add_variable(name, {.bounds = {0, 1}, .start = start > 0 ? 1.0 : 0.0});
    terms.require(model_, name, distance, site, {0, 0}, 10, within - beyond);
    pairs_.add_pair(model_, name, beyond / 10, 1 - passed);
    pairs_.add_pair(model_, name, within / 10, passed);
    inside -= passed;
  }
  model_.require(name, share <= inside);
}

Draft LinkedModel::draft(const Solution& solution) const {
  constexpr double near_band = 0.25;  // Of its width; the fixed pattern's solve closes the rest.
  std::vector<int> pattern(setting_.steps(), no_product);
  Vector times{0};
  for (const int k : indices(pattern)) {
    times.push_back(k + 1);
    const Element& element = path_.elements()[k];
    const int p =
        std::ranges::max(indices(shares_), {}, [&](int product) { return solution[shares_[product][k]]; });
    const auto is_near = [&](const Site& site) {
      return setting_.excursion(p, values_at(site, solution.values)) < near_band;
    };
    if (solution[shares_[p][k]] > 0.3 && is_near(element.end) &&
        (setting_.input.rules.on_spec == OnSpec::at_step_end || is_near(element.sites.front()))) {
      pattern[k] = p;
    }
  }
  return {.schedule = setting_.made_lawful(Schedule::from_pattern(pattern)),
          .profile = path_.profile(solution.values, times),
          .score = solution.objective};
}

std::optional<LinkedDraft> continue_links(const Setting& setting, const Schedule& start, const Profile& guess,
                                          Linking linking, double band_margin, const Deadline& deadline) {
  // Without a schedule to start from, the first links must reach every band; with one, they must not lose it.
  double reach = start.runs.empty() ? farthest_band(setting) / 2 : 2;
  std::optional<Solution> last;
  std::optional<LinkedDraft> draft;
  for (bool is_last = false; !is_last; reach /= 2) {
    is_last = reach <= 1.5 * sharpest_reach;
    const LinkedModel linked(setting, start, guess, linking, is_last ? sharpest_reach : reach, band_margin);
    auto result = solve_nlp(
        linked.model(),
        {.deadline = deadline,
         .tolerance = 1e-4,
         .max_iterations = linking.function == Linking::Function::complementarity && last ? 50 : 300,
         .barrier = last || !start.runs.empty() ? 1e-3 : 0.1,
         .warm_start = last ? &*last : nullptr});
    progress(fmt::format("links with a reach of {:.3g}: {} in {} iterations", reach, result.message,
                         result.iterations));
    // Complementarity only gets harder to meet as it tightens.
    if (!result.solution && last && linking.function == Linking::Function::complementarity) break;
    if (!result.solution) continue;
    last = std::move(result.solution);
    draft = {linked.draft(*last), linked.violation(*last)};
  }
  return draft;
}

}  // namespace schedctl
