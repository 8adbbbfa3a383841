#include "plant/steady_state.hpp"

#include <algorithm>
#include <cmath>
#include <random>

#include <fmt/format.h>

#include "case/document.hpp"
#include "expr/derivatives.hpp"
#include "solvers/expression_terms.hpp"
#include "solvers/nlp.hpp"

namespace schedctl {
namespace {

// A limit of the plant or of a band, as the steady-state problem sees it.
struct SteadyLimit {
  std::string name, unit;
  Expr value;
  Interval limits;
  double scale;
  const Band* band = nullptr;
};

class SteadyProblem {
 public:
  SteadyProblem(const Problem& input, const Scales& scales, const SteadyQuery& query)
      : input_(input), scales_(scales), query_(query), layout_(input.layout()) {
    start_ = query.near
                 ? input.point(query.step, query.near->states, query.near->inputs, query.factors)
                 : input.point(query.step, input.initial_state(), input.initial_inputs(), query.factors);
    list_limits();
  }

  const std::vector<SteadyLimit>& limits() const { return limits_; }

  // With `relaxed`, finds the point that breaks that one limit least.
  std::optional<Vector> search(int attempts, const SteadyLimit* relaxed = nullptr) {
    std::mt19937 random(1);
    for (const int attempt : indices(attempts)) {
      Model model;
      const Site site = add_point(model, guess(attempt, random));
      add_balances(model, site);
      add_limits(model, site, relaxed);
      if (relaxed == nullptr) add_aim(model, site);
      const auto result =
          solve_nlp(model, {.tolerance = query_.aim == SteadyQuery::Aim::central ? 1e-9 : 1e-7,
                            .max_iterations = 100,
                            .barrier = attempt == 0 ? 1e-2 : 0.1});
      if (!result.solution) continue;
      Vector point;
      for (const auto& value : site) point.push_back((*result.solution)[value]);
      return point;
    }
    return std::nullopt;
  }

 private:
  void list_limits() {
    const Plant& plant = input_.plant;
    for (const int j : indices(plant.inputs)) {
      const Input& u = plant.inputs[j];
      limits_.push_back(
          {u.name, u.unit, Expr::variable(layout_.input(j)),
           (query_.keeps_running && runs_to_produce(input_, j) ? u.switching->running : u.limits).at(start_),
           scales_.inputs[j]});
    }
    for (const int i : indices(plant.states)) {
      const State& x = plant.states[i];
      limits_.push_back({x.name, x.unit, Expr::variable(i), x.limits.at(start_), scales_.states[i]});
    }
    for (const int o : indices(plant.outputs)) {
      const Output& y = plant.outputs[o];
      limits_.push_back({y.name, y.unit, y.value, y.limits.at(start_), scales_.outputs[o]});
    }
    std::erase_if(limits_, [](const auto& limit) {
      return std::isinf(limit.limits.low) && std::isinf(limit.limits.high);
    });
    for (const int l : indices(query_.at.product ? count_of(input_.lines) : 0)) {
      const auto& recipe = input_.lines[l].recipes[*query_.at.product];
      if (!recipe || query_.line.value_or(l) != l) continue;
      throughput_ += recipe->throughput;
      for (const Band& band : recipe->bands)
        limits_.push_back({band.variable, "", band.value, band.limits, band.width(), &band});
    }
  }

  double scale_of(int v) const {
    return v < layout_.states ? scales_.states[v] : scales_.inputs[v - layout_.states];
  }

  // The start, then ever wider random moves from it; always within the limits that are plain bounds.
  Vector guess(int attempt, std::mt19937& random) const {
    Vector point = start_;
    for (const int v : indices(layout_.signal(0))) {
      const double reach = v < layout_.states ? 0.01 * attempt * attempt : std::min(attempt, 1);
      point[v] += reach * scale_of(v) * (static_cast<double>(random() % 2001) / 1000 - 1);
    }
    for (const auto& limit : limits_) {
      if (limit.value.op() != Op::variable) continue;
      double& value = point[limit.value.index()];
      value = std::max(limit.limits.low, std::min(value, limit.limits.high));
    }
    return point;
  }

  Site add_point(Model& model, const Vector& point) const {
    Site site = site_of(point);
    for (const int v : indices(layout_.signal(0)))
      site[v] = model.add_variable({"steady", "", v}, {.start = point[v], .scale = scale_of(v)});
    for (const auto& [j, value] : query_.at.inputs) model.tighten({layout_.input(j)}, {value, value});
    return site;
  }

  bool stays_put(int i) const {
    const State& x = input_.plant.states[i];
    if (x.next) return false;
    const double horizon = input_.time.at(input_.time.steps);
    if (x.slope.is(0) || !query_.freeze_slow_states) return x.slope.is(0);
    const Expr decay = derivative(x.slope, i);
    return std::fmax(std::abs(evaluate(decay, start_)),
                     std::abs(evaluate(decay, with_middling_inputs(input_, start_)))) *
               horizon <
           1;
  }

  // f(x, u) = 0, or x = next(x, u) for a state that jumps.
  void add_balances(Model& model, const Site& site) {
    for (const int i : indices(layout_.states)) {
      const State& x = input_.plant.states[i];
      if (stays_put(i)) {
        model.tighten({i}, {start_[i], start_[i]});
      } else if (x.next) {
        terms_.require(model, {"balance", x.name}, *x.next, site, {0, 0}, scales_.states[i], -site[i]);
      } else {
        terms_.require(model, {"balance", x.name}, x.slope, site, {0, 0},
                       20 * scales_.states[i] / input_.time.at(input_.time.steps));
      }
    }
  }

  // value - above + below lies within the limits; returns above + below, in units of the scale.
  Linear add_elastic(Model& model, const Site& site, const SteadyLimit& limit, Interval within) {
    const Var above =
        model.add_variable({"above", limit.name}, {.bounds = {0, infinity}, .scale = limit.scale});
    const Var below =
        model.add_variable({"below", limit.name}, {.bounds = {0, infinity}, .scale = limit.scale});
    terms_.require(model, {"elastic", limit.name}, limit.value, site, within, limit.scale, below - above);
    return (above + below) / limit.scale;
  }

  void add_limits(Model& model, const Site& site, const SteadyLimit* relaxed) {
    for (const auto& limit : limits_) {
      if (&limit == relaxed) {
        model.add_to_objective(-add_elastic(model, site, limit, limit.limits));
      } else if (limit.value.op() == Op::variable && limit.value.index() < layout_.signal(0)) {
        model.tighten({limit.value.index()}, limit.limits);
      } else {
        terms_.require(model, {"limit", limit.name}, limit.value, site, limit.limits, limit.scale);
      }
    }
  }

  void add_aim(Model& model, const Site& site) {
    if (query_.aim != SteadyQuery::Aim::central) {
      const Product* sold = query_.at.product && query_.aim == SteadyQuery::Aim::profitable
                                ? &input_.products[*query_.at.product]
                                : nullptr;
      // Far past the plant's usual money, a price only says "as much as can be", and would drown the costs.
      const double highest_price = 100 * scales_.money_rate / scales_.throughput;
      const Expr gain = sold ? sold->price + sold->shortage_cost - input_.off_grade_price.value_or(0) : 0;
      const double price = std::clamp(evaluate(gain, start_), 0.0, highest_price);
      terms_.add_rate(model, price * throughput_ - input_.net_cost_rate(), site, 1, {objective_row});
      model.set_objective_scale(scales_.money_rate);
      return;
    }
    // An exact penalty puts each quality on its target whenever it can be there.
    constexpr double target_weight = 100;
    for (const auto& limit : limits_) {
      if (limit.band == nullptr) continue;
      const double centre = limit.band->target.value_or((limit.limits.low + limit.limits.high) / 2);
      if (std::isfinite(centre))
        model.add_to_objective(-target_weight * add_elastic(model, site, limit, {centre, centre}));
    }
    Expr distance;
    for (const int j : indices(layout_.inputs)) {
      distance +=
          pow((Expr::variable(layout_.input(j)) - input_.plant.inputs[j].initial) / scales_.inputs[j], 2);
    }
    terms_.add(model, distance, site, {objective_row, -1});
  }

  const Problem& input_;
  const Scales& scales_;
  const SteadyQuery& query_;
  Layout layout_;
  Vector start_;
  std::vector<SteadyLimit> limits_;
  Expr throughput_;
  ExpressionTerms terms_;
};

constexpr int steady_attempts = 8;

}  // namespace

bool runs_to_produce(const Problem& input, int j) {
  const auto& switching = input.plant.inputs[j].switching;
  if (!switching || !switching->levels.empty()) return false;
  std::vector<Expr> equations;
  for (const State& x : input.plant.states) equations.push_back(x.next.value_or(x.slope));
  return std::ranges::any_of(nodes_in_order(equations), [&](const Expr& node) {
    return node.op() == Op::running && node.operands().front().index() == input.layout().input(j);
  });
}

std::optional<SteadyState> find_steady_state(const Problem& input, const Scales& scales,
                                             const SteadyQuery& query) {
  const auto point = SteadyProblem(input, scales, query).search(query.near ? 2 : steady_attempts);
  if (!point) return std::nullopt;
  const Layout layout = input.layout();
  const auto inputs = point->begin() + layout.states;
  return SteadyState{{point->begin(), inputs}, {inputs, inputs + layout.inputs}};
}

std::string explain_no_steady_state(const Problem& input, const Scales& scales, const SteadyQuery& query) {
  const std::string subject = query.at.product ? input.products[*query.at.product].name : "the plant";
  SteadyProblem problem(input, scales, query);
  std::string needs;
  for (const auto& limit : problem.limits()) {
    if (limit.band != nullptr && !needs.empty()) break;
    const auto point = problem.search(2, &limit);
    if (!point) continue;
    const double value = evaluate(limit.value, *point);
    const bool too_high = value > limit.limits.high;
    if (!too_high && value >= limit.limits.low) continue;
    const double bound = too_high ? limit.limits.high : limit.limits.low;
    if (limit.band != nullptr) {
      return fmt::format(
          "{} cannot be held: the nearest steady {} found is {:.4g}, but the edge of its band is at {:.4g}",
          subject, limit.name, value, bound);
    }
    needs +=
        fmt::format("{} {} of at {} {:.3g}{}{}{}, but its limit is {:.4g}",
                    needs.empty() ? subject + " needs" : "; or", limit.name, too_high ? "least" : "most",
                    value, limit.unit.empty() ? "" : " ", limit.unit, needs.empty() ? " to hold" : "", bound);
  }
  return needs.empty()
             ? fmt::format("no steady state was found for {}, even with any one limit lifted", subject)
             : needs;
}

SteadyState starting_point(const Problem& input) {
  if (!input.plant.start_at) return {input.initial_state(), input.initial_inputs()};
  const Scales scales = find_scales(input);
  const SteadyQuery query{.at = *input.plant.start_at};
  const auto steady = find_steady_state(input, scales, query);
  if (!steady) reject(input, "plant.start_at", explain_no_steady_state(input, scales, query));
  return *steady;
}

}  // namespace schedctl
