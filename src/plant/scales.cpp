#include "plant/scales.hpp"

#include <algorithm>
#include <cmath>

#include "expr/tape.hpp"
#include "plant/integrator.hpp"

namespace schedctl {
namespace {

double finite_size(double value) { return std::isfinite(value) ? std::abs(value) : 0; }
double finite_size(Interval limits) { return std::max(finite_size(limits.low), finite_size(limits.high)); }

double first_positive(std::initializer_list<double> candidates) {
  const auto* found = std::ranges::find_if(candidates, [](double size) { return size > 0; });
  return found == candidates.end() ? 1 : *found;
}

// People write a limit of 1e8 for "none". A range or limit that is this many times what the plant needs is
// taken for one of those, and says nothing about sizes.
constexpr double beyond_need = 1e3;

// The lowest and highest values that the specifications allow a state or output, and the largest magnitude
// that they ask of it, which is 0 if none names it.
struct Specified {
  Interval hull{infinity, -infinity};
  double size = 0;
};

Specified specified(const Problem& input, const std::string& name) {
  Specified all;
  for (const auto& line : input.lines) {
    for (const auto& recipe : line.recipes) {
      if (!recipe) continue;
      for (const auto& band : recipe->bands) {
        if (band.variable != name) continue;
        auto [low, high] = band.limits;
        // A band may span a few orders of magnitude, so an end must be farther off to stand for "none".
        constexpr double open_beyond = beyond_need * beyond_need;
        if (low != 0 && high > open_beyond * std::abs(low)) high = infinity;
        if (high != 0 && low < -open_beyond * std::abs(high)) low = -infinity;
        all = {{std::min(all.hull.low, low), std::max(all.hull.high, high)},
               std::max(all.size, finite_size({low, high}))};
      }
    }
  }
  return all;
}

double specified_size(const Problem& input, const std::string& name) { return specified(input, name).size; }

// The most of a product that can be sold within the horizon; infinite if the market takes any amount.
double saleable_amount(const Problem& input, int product, const Vector& start) {
  const Product& sold = input.products[product];
  if (!input.is_stocked(product)) return sold.max_amount;
  double amount = evaluate(sold.demand_rate.value_or(0), start) * input.time.at(input.time.steps);
  for (const Order& order : input.orders) {
    if (order.product == product) amount += evaluate(order.levels.back().amount, start);
  }
  return std::min(sold.max_amount, std::max(amount, sold.min_amount));
}

// Short step tests, which tell how large a move of an input the plant has any use for.
class StepTests {
 public:
  StepTests(const Problem& input, const Vector& start, const Vector& state_sizes)
      : input_(input),
        start_(start),
        steps_(std::clamp(input.time.steps / 10, 1, 10)),
        integrator_(input, state_sizes),
        unmoved_(end_from(start)) {
    for (const int i : indices(input.plant.states)) {
      const State& state = input.plant.states[i];
      add_gauge(state.name, Expr::variable(i), state.limits, state.nominal);
    }
    for (const Output& output : input.plant.outputs) add_gauge(output.name, output.value, output.limits);
    double saleable = 0;
    for (const int p : indices(input.products))
      saleable = std::max(saleable, saleable_amount(input, p, start));
    for (const Line& line : input.lines) {
      for (const auto& recipe : line.recipes) {
        if (recipe && saleable > 0)
          gauges_.push_back({recipe->throughput, infinity, saleable / input.time.at(steps_)});
      }
    }
  }

  // The smallest power of ten that is an ample move of the input, if its range is far larger still. A move is
  // ample if it takes some gauge across its whole size, or has half the effect of the whole range.
  std::optional<double> ample_move(int j, double range) {
    constexpr double noticeable = 0.05;
    constexpr int most_decades = 30;
    const double first = effect(j, range / beyond_need).value_or(infinity);
    if (first < noticeable) return std::nullopt;
    const double ample = first >= 1 ? 1 : std::min(1.0, effect(j, range).value_or(infinity) / 2);
    if (first < ample) return std::nullopt;
    // A test that fails may have moved too far, or have left the model's domain at once.
    bool has_seen_ample = std::isfinite(first);
    const double top = std::floor(std::log10(range / beyond_need));
    for (const int down : indices(most_decades)) {
      const double move = std::pow(10.0, top - down);
      const std::optional<double> seen = effect(j, move);
      if (seen && *seen < ample) return has_seen_ample || *seen > 0 ? std::optional(10 * move) : std::nullopt;
      has_seen_ample = has_seen_ample || seen;
    }
    return std::nullopt;
  }

  bool has_effect(int j, double move) { return effect(j, move) != 0.0; }

 private:
  // A quantity, and the fall and the rise that the case would call large; infinite where it does not say.
  struct Gauge {
    Expr value;
    double large_fall, large_rise;
  };

  void add_gauge(const std::string& name, const Expr& value, const Limits& given,
                 std::optional<double> nominal = {}) {
    const Specified spec = specified(input_, name);
    const Interval limits = given.at(start_);
    const double now = std::max({finite_size(evaluate(value, start_)), spec.size, nominal.value_or(0)});
    const auto large = [&](double band_end, double limit) {
      if (spec.size > 0 && std::isfinite(band_end)) return now;
      const bool is_limited = std::isfinite(limit) && finite_size(limits) > 0;
      // A small initial value may be a rounded 0, so it does not speak against a limit.
      return std::min(is_limited ? std::max(now, finite_size(limits)) : infinity,
                      now > 0 ? beyond_need * std::max(now, 1.0) : infinity);
    };
    gauges_.push_back({value, large(spec.hull.low, limits.low), large(spec.hull.high, limits.high)});
  }

  std::optional<Vector> end_from(Vector point) {
    try {
      for (int k = 0; k < steps_; ++k)
        std::ranges::copy(integrator_.advance(point, input_.time.step).states.back(), point.begin());
    } catch (const IntegrationError&) {
      return std::nullopt;
    }
    return point;
  }

  // The largest change of any gauge, as a share of a large one, for a move towards the input's farther limit.
  std::optional<double> effect(int j, double move) {
    if (!unmoved_) return 0;
    const auto [low, high] = input_.plant.inputs[j].limits.at(start_);
    Vector point = start_;
    double& moved = point[input_.layout().input(j)];
    moved += finite_size(high - moved) >= finite_size(moved - low) ? move : -move;
    const std::optional<Vector> end = end_from(point);
    if (!end) return std::nullopt;
    double largest = 0;
    for (const auto& [value, large_fall, large_rise] : gauges_) {
      const double unmoved = evaluate(value, *unmoved_), change = evaluate(value, *end) - unmoved;
      const double drift = std::abs(unmoved - evaluate(value, start_));  // The input may have to undo it.
      largest = std::fmax(largest, std::abs(change) / (drift + (change > 0 ? large_rise : large_fall)));
    }
    return largest;
  }

  const Problem& input_;
  const Vector& start_;
  int steps_;
  Integrator integrator_;
  std::optional<Vector> unmoved_;
  std::vector<Gauge> gauges_;
};

// Each input's range, unless that is wide beside both its initial value and the moves that the plant needs.
Vector input_scales(const Problem& input, const Vector& start, const Vector& state_sizes) {
  constexpr double widest = 100;  // In initial values: a range that is believed without a test.
  std::optional<StepTests> tests;
  const auto scale_of = [&](int j) {
    const Interval limits = input.plant.inputs[j].limits.at(start);
    const double initial = std::abs(input.plant.inputs[j].initial);
    const double range =
        first_positive({finite_size(limits.high - limits.low), initial, finite_size(limits)});
    if (range <= widest * initial) return range;
    if (!tests) tests.emplace(input, start, state_sizes);
    if (const auto ample = tests->ample_move(j, range)) return std::max(*ample, initial);
    if (initial == 0) return range;
    const double between = std::sqrt(range * initial);
    return tests->has_effect(j, between) ? between : std::min(between, widest * initial);
  };
  Vector scales;
  for (const int j : indices(input.plant.inputs)) {
    const auto& nominal = input.plant.inputs[j].nominal;
    scales.push_back(nominal ? *nominal : scale_of(j));
  }
  return scales;
}

// The start, and the start with all inputs moved down and up as far as their scales suggest.
std::vector<Vector> probing_points(const Problem& input, const Vector& moves) {
  const Vector start = input.point(0, input.initial_state(), input.initial_inputs());
  std::vector<Vector> points{start, start, start};
  for (const int j : indices(input.plant.inputs)) {
    const int at = input.layout().input(j);
    const Interval limits = input.plant.inputs[j].limits.at(start);
    points[1][at] = std::max(start[at] - moves[j], limits.low);
    points[2][at] = std::min(start[at] + moves[j], limits.high);
  }
  return points;
}

// Moves each point a tenth of the horizon on, to see how large states that start near zero become.
void explore(const Problem& input, const Vector& rough_scales, std::vector<Vector>& points) {
  Integrator integrator(input, rough_scales);
  const int states = input.layout().states;
  const int steps = std::clamp(input.time.steps / 10, 1, 10);
  for (Vector& point : points) {
    try {
      for (int k = 0; k < steps; ++k) {
        const Vector end =
            integrator.advance(point, input.time.at(input.time.steps) / 10 / steps).states.back();
        for (const int i : indices(states)) {
          const Interval limits = input.plant.states[i].limits.at(point);
          point[i] = std::max(limits.low, std::min(end[i], limits.high));
        }
      }
    } catch (const IntegrationError&) {  // An extreme input may leave the model's domain; keep what was seen.
    }
  }
}

double largest_at(const Expr& expression, const std::vector<Vector>& points) {
  double size = 0;
  const Tape tape({&expression, 1});
  for (const Vector& point : points) size = std::max(size, finite_size(tape(point).front()));
  return size;
}

// A state that starts at 0, and that the probing points leave there because the inputs' moves cancel. Its
// limit is its size, unless no one input could take it anywhere near that.
double size_of_resting_state(const Problem& input, const Scales& rough, int i) {
  if (finite_size(input.plant.states[i].limits.at(input.point(0))) == 0) return rough.states[i];
  const std::vector<Vector> all_moved = probing_points(input, rough.inputs);
  std::vector<Vector> points;
  for (const int j : indices(rough.inputs)) {
    const int at = input.layout().input(j);
    for (const int way : {1, 2}) points.emplace_back(all_moved[0])[at] = all_moved[way][at];
  }
  explore(input, rough.states, points);
  const double seen = largest_at(Expr::variable(i), points);
  return seen > 0 && rough.states[i] > beyond_need * seen ? seen : rough.states[i];
}

// For what one line makes of one product in a time unit: its price, that plus the shortage cost that it
// saves, and the cost of holding it through the horizon.
struct ProductMoney {
  double sales = 0, with_shortage = 0, holding = 0;
};

ProductMoney product_money(const Problem& input, const Product& product, double throughput) {
  std::vector<Vector> points;
  for (int k = 0; k < input.time.steps; k += 1 + input.time.steps / 16) points.push_back(input.point(k));
  const double price = largest_at(product.price, points);
  return {price * throughput, (price + product.shortage_cost) * throughput,
          std::abs(product.holding_cost) * throughput * input.time.at(input.time.steps)};
}

double least_positive(const Vector& values) {
  double least = infinity;
  for (const double value : values) least = value > 0 ? std::min(least, value) : least;
  return least;
}

// People write a cost of 1e9 for "must". No sensible plan pays it, so it is no part of the money that a plan
// turns over. A cost is taken for such a penalty if it is this many times
constexpr double penalty_over_sales = 1e4;  // the sales, or, where nothing is sold,
constexpr double penalty_over_costs = 1e7;  // the least other cost, which may be there only to break ties.
// The same for a shortage cost, beside the sales and costs. Where nothing has a price, it is what makes a
// product worth its costs, and is often far above them.
constexpr double shortage_over_turnover = 100, shortage_over_costs = 1e4;

// The start with one input as in another probing point, under the signals of a few steps.
std::vector<Vector> one_input_at_a_time(const Problem& input, const std::vector<Vector>& probes) {
  std::vector<Vector> points;
  for (int k = 0; k < input.time.steps; k += 1 + input.time.steps / 16) {
    const Vector start = input.point(k, input.initial_state(), input.initial_inputs());
    for (const int j : indices(input.plant.inputs)) {
      for (const Vector& probe : probes)
        points.emplace_back(start)[input.layout().input(j)] = probe[input.layout().input(j)];
    }
  }
  return points;
}

double usual_money_rate(const Problem& input, const std::vector<Vector>& points,
                        const std::vector<ProductMoney>& products) {
  double sales = 0, holding = 0;
  Vector shortages, rates;
  for (const ProductMoney& product : products) {
    sales = std::max(sales, product.sales);
    holding = std::max(holding, product.holding);
    shortages.push_back(product.with_shortage);
  }
  std::vector<Cost> costs = input.costs;
  costs.push_back({"violations", input.violation_rate()});
  for (const Cost& cost : costs) rates.push_back(largest_at(cost.rate, points));
  const double dearest_cost =
      sales > 0 ? penalty_over_sales * sales : penalty_over_costs * least_positive(rates);
  Expr usual_costs;
  for (const int c : indices(rates)) {
    if (rates[c] <= dearest_cost) usual_costs += costs[c].rate;
  }
  double money = std::max(sales, largest_at(usual_costs, points));
  // The costs may just cancel at the probing points, as buying and selling do, or be 0 at time 0.
  constexpr double missed = 20;
  if (const double anywhere = largest_at(usual_costs, one_input_at_a_time(input, points));
      anywhere > missed * money)
    money = anywhere;

  const double turnover = money > 0 ? money : holding > 0 ? holding : least_positive(shortages);
  const double dearest_shortage = (sales > 0 ? shortage_over_turnover : shortage_over_costs) * turnover;
  for (const ProductMoney& product : products) {
    if (product.with_shortage <= dearest_shortage) money = std::max(money, product.with_shortage);
  }
  return first_positive({money, holding});
}

}  // namespace

Vector with_middling_inputs(const Problem& input, Vector point) {
  for (const int j : indices(input.plant.inputs)) {
    const auto [low, high] = input.plant.inputs[j].limits.at(point);
    if (std::isfinite(high - low)) point[input.layout().input(j)] = (low + high) / 2;
  }
  return point;
}

double scale_of(const Band& band, const Problem& input, const Scales& scales) {
  const auto& outputs = input.plant.outputs;
  const auto output = std::ranges::find(outputs, band.variable, &Output::name);
  if (output != outputs.end()) return scales.outputs[output - outputs.begin()];
  const bool is_state = band.value.op() == Op::variable && band.value.index() < count_of(scales.states);
  return is_state ? scales.states[band.value.index()] : band.width();
}

Scales find_scales(const Problem& input) {
  const Plant& plant = input.plant;
  const Vector start = input.point(0, input.initial_state(), input.initial_inputs());
  Scales scales;
  Vector stated, small_sizes;
  for (const auto& x : plant.states) {
    stated.push_back(std::max(std::abs(x.initial), specified_size(input, x.name)));
    scales.states.push_back(
        x.nominal.value_or(first_positive({stated.back(), finite_size(x.limits.at(start))})));
    small_sizes.push_back(stated.back() > 0 ? stated.back() : std::min(1.0, scales.states.back()));
  }
  scales.inputs = input_scales(input, start, small_sizes);
  auto points = probing_points(input, scales.inputs);
  explore(input, scales.states, points);
  for (const int i : indices(plant.states)) {
    const State& x = plant.states[i];
    if (x.nominal || specified_size(input, x.name) > 0) continue;
    // An unstable plant runs away without control, so what was seen only corrects a far smaller start.
    const double seen = largest_at(Expr::variable(i), points);
    scales.states[i] = stated[i] > 0.01 * seen ? stated[i]
                       : seen > 0              ? seen
                                               : size_of_resting_state(input, scales, i);
  }

  for (Vector& point : points) {
    for (const int i : indices(plant.states))
      point[i] = std::clamp(point[i], -2 * scales.states[i], 2 * scales.states[i]);
  }
  points.push_back(start);
  for (const auto& y : plant.outputs) {
    scales.outputs.push_back(first_positive({y.nominal.value_or(0), specified_size(input, y.name),
                                             largest_at(y.value, points), finite_size(y.limits.at(start))}));
  }

  double throughput = 0;
  std::vector<ProductMoney> products;
  for (const auto& line : input.lines) {
    for (const int p : indices(input.products)) {
      if (!line.recipes[p]) continue;
      const double made = largest_at(line.recipes[p]->throughput, points);
      throughput = std::max(throughput, made);
      products.push_back(product_money(input, input.products[p], made));
    }
  }
  scales.throughput = first_positive({throughput});
  scales.money_rate = usual_money_rate(input, points, products);
  return scales;
}

}  // namespace schedctl
