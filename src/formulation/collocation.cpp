#include "formulation/collocation.hpp"

#include <algorithm>
#include <cmath>

#include "expr/tape.hpp"

namespace schedctl {
namespace {

const Radau& radau_of(const Element& element) {
  static std::map<int, Radau> schemes;
  return schemes.try_emplace(element.resolution.points, element.resolution.points).first->second;
}

double weight_of_site(const Element& element, int site) {
  const int substep = (site - 1) / element.resolution.points;
  return radau_of(element).weight(1 + (site - 1) % element.resolution.points) *
         (element.edges[substep + 1] - element.edges[substep]);
}

Vector edges_of(Resolution resolution) {
  Vector edges{0};
  for (int grading = resolution.gradings; grading > 0; --grading)
    edges.push_back(std::pow(0.25, grading) / resolution.substeps);
  for (int substep = 1; substep <= resolution.substeps; ++substep)
    edges.push_back(static_cast<double>(substep) / resolution.substeps);
  return edges;
}

}  // namespace

Collocation::Collocation(const Problem& input, const Scales& scales, Settings settings)
    : input_(input), scales_(scales), settings_(std::move(settings)) {
  settings_.drift.resize(input.plant.states.size());
  const int size = input.layout().size();
  std::vector<Expr> changes;
  for (const int i : indices(input.plant.states)) {
    const State& x = input.plant.states[i];
    const Expr slope = x.next ? (*x.next - Expr::variable(i)) / input.time.step : x.slope;
    changes.push_back(jumps(i) ? 0 : Expr::variable(size) * (slope + settings_.drift[i]));
  }
  changes_ = std::make_shared<Kernel>(std::move(changes), size + 1, size + 1);
}

Element Collocation::add_element(Model& model, int label, const Site& start, const Linear& length,
                                 const StateGuess& guess, std::optional<Resolution> finer) {
  Element element{.label = label,
                  .resolution = finer.value_or(settings_.resolution),
                  .length = length,
                  .sites = {start},
                  .fractions = {0}};
  const Radau& radau = radau_of(element);
  element.edges = edges_of(element.resolution);
  for (const int substep : indices(count_of(element.edges) - 1)) {
    for (int k = 1; k <= radau.points(); ++k) {
      const double fraction = std::lerp(element.edges[substep], element.edges[substep + 1], radau.node(k));
      const Vector states = guess(fraction);
      Site site = start;
      for (const int i : indices(states)) {
        if (jumps(i)) continue;
        site[i] = model.add_variable({"state", input_.plant.states[i].name, label, count_of(element.sites)},
                                     {.start = states[i], .scale = scales_.states[i]});
      }
      element.sites.push_back(std::move(site));
      element.fractions.push_back(fraction);
    }
    add_dynamics(model, element, substep);
  }
  element.end = add_jumps(model, element, guess);
  return element;
}

// At each Radau point k:  sum_j D[k][j] x[j] = h f(x[k], u).  Node 0 is the left edge; h is the length.
void Collocation::add_dynamics(Model& model, const Element& element, int substep) {
  const Radau& radau = radau_of(element);
  const int first_site = substep * radau.points();
  for (int k = 1; k <= radau.points(); ++k) {
    std::vector<Target> targets(input_.plant.states.size(), {objective_row, 0});
    for (const int i : indices(targets)) {
      if (jumps(i)) continue;
      Linear change;
      for (int j = 0; j <= radau.points(); ++j)
        change += radau.slope(k, j) * element.sites[first_site + j][i];
      const Name name{"dynamics", input_.plant.states[i].name, element.label, first_site + k};
      targets[i] = {model.require(name, {std::move(change), {0, 0}}, scales_.states[i]), -1};
    }
    Site arguments = element.sites[first_site + k];
    arguments.push_back(element.length * (element.edges[substep + 1] - element.edges[substep]));
    model.add_call(changes_, std::move(arguments), std::move(targets));
  }
}

// x after the step = next(the layout at its start) + drift * step
Site Collocation::add_jumps(Model& model, const Element& element, const StateGuess& guess) {
  Site end = element.sites.back();
  Vector states;
  for (const int i : indices(input_.plant.states)) {
    if (!jumps(i)) continue;
    if (states.empty()) states = guess(1);
    const State& x = input_.plant.states[i];
    end[i] = model.add_variable({"state", x.name, element.label},
                                {.start = states[i], .scale = scales_.states[i]});
    terms_.require(model, {"jump", x.name, element.label}, x.next.value(), element.sites.front(), {0, 0},
                   scales_.states[i], settings_.drift[i] * input_.time.step - end[i]);
  }
  return end;
}

void Collocation::add_integral(Model& model, const Expr& integrand, const Element& element, Target target) {
  const auto used = variables_in(integrand);
  if (used.empty() || used.front() >= input_.layout().states) {
    terms_.add_rate(model, integrand, element.end, element.length, target);
    return;
  }
  for (int site = 1; site < count_of(element.sites); ++site) {
    terms_.add_rate(model, integrand, element.sites[site], element.length,
                    {target.row, target.weight * weight_of_site(element, site)});
  }
}

double Collocation::integral(const Expr& integrand, const Element& element,
                             std::span<const double> solution) const {
  double mean = 0;
  for (int site = 1; site < count_of(element.sites); ++site) {
    mean += weight_of_site(element, site) * evaluate(integrand, values_at(element.sites[site], solution));
  }
  return mean * element.length.at(solution);
}

Site Collocation::site_at(const Element& element, double fraction) const {
  const Radau& radau = radau_of(element);
  const Vector& edges = element.edges;
  const int substep = std::upper_bound(edges.begin() + 1, edges.end() - 1, fraction) - edges.begin() - 1;
  const double within = (fraction - edges[substep]) / (edges[substep + 1] - edges[substep]);
  Site site = element.sites.front();
  for (const int i : indices(input_.plant.states)) {
    if (jumps(i)) continue;
    site[i] = 0;
    for (int j = 0; j <= radau.points(); ++j) {
      site[i] += radau.basis(j, within) * element.sites[substep * radau.points() + j][i];
    }
  }
  return site;
}

Vector values_at(const Site& site, std::span<const double> solution) {
  Vector values;
  for (const Linear& value : site) values.push_back(value.at(solution));
  return values;
}

}  // namespace schedctl
