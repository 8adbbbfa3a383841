#include "plan/check.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <tuple>

#include <fmt/format.h>

#include "plan/model_check.hpp"
#include "plan/rule_check.hpp"
#include "plan/runs.hpp"
#include "plan/step_probe.hpp"

namespace schedctl {
namespace {

constexpr double start_tolerance = 1e-6;  // Of a state's size.

void append(std::vector<std::string>& to, const std::vector<std::string>& more) {
  to.insert(to.end(), more.begin(), more.end());
}

class Replay {
 public:
  Replay(const Problem& input, const Situation& now, const Scenario& scenario, Standard standard,
         const CheckBasis& basis)
      : input_(input),
        now_(now),
        scenario_(scenario),
        trajectory_(scenario.trajectory),
        standard_(standard),
        basis_(basis),
        lines_(now.lines),
        sizes_(state_sizes(trajectory_)),
        probe_(input, sizes_) {}

  CheckReport run() && {
    check_start();
    for (k_ = 0; k_ < trajectory_.steps(); ++k_) report_.steps.push_back(replay_step());
    append(report_.faults, input_faults(input_, scenario_));
    if (standard_ == Standard::plan) append(report_.faults, move_faults(input_, now_, scenario_, basis_));
    for (const Breach& breach : rule_faults(input_, now_, scenario_, standard_))
      note(breach, standard_ == Standard::record);
    return std::move(report_);
  }

 private:
  void note(const Breach& breach, bool is_tolerated) {
    if (is_tolerated) {
      report_.breaches.push_back(breach);
    } else {
      append(report_.faults, texts_of(Breaches{breach}));
    }
  }
  double time() const { return input_.time.at(now_.first_step + k_); }
  void fault(const std::string& text) { report_.faults.push_back(at_time(time(), text)); }

  void check_start() {
    for (const int i : indices(sizes_)) {
      const double first = trajectory_.states[0][i];
      if (std::abs(first - now_.state[i]) <= start_tolerance * sizes_[i]) continue;
      fault(fmt::format("{} starts at {:.9g}, not at its initial value {:.9g}", input_.plant.states[i].name,
                        first, now_.state[i]));
    }
  }

  StepProbe::Step integrate_step() {
    std::vector<int> products;
    for (const Storage& storage : trajectory_.stored[k_]) products.push_back(storage.product);
    const Vector point = point_at_row(input_, scenario_, k_);
    Vector drift =
        standard_ == Standard::plan ? now_.drift : disturbances_in_step(input_, now_.first_step + k_);
    drift.resize(sizes_.size());
    for (const int i : indices(k_ < basis_.corrected_steps ? count_of(drift) : 0))
      drift[i] += evaluate(basis_.corrections[i], point);
    return probe_.run(point, products, drift);
  }

  void check_settling(const StepProbe::Step& step) {
    for (const int line : indices(lines_)) {
      const int product = trajectory_.stored[k_][line].product;
      if (product != no_product && !may_store(input_, lines_[line], product)) {
        fault(
            fmt::format("{} is stored before it has settled for the {} steps that rules.settling_steps asks",
                        input_.products[product].name, input_.rules.settling_steps));
      }
      count_settled_steps(input_, line, product, step.points, lines_[line]);
      lines_[line].product = product;
    }
  }

  StepReplay replay_step() {
    try {
      const StepProbe::Step step = integrate_step();
      check_settling(step);
      StepReplay replay{.step_error = check_end(step.points.back()),
                        .flow = step.flow,
                        .costs = step.costs,
                        .violations = step.violations};
      check_storage(step, replay);
      check_limits(step, replay);
      warn_of_extrapolation(step);
      return replay;
    } catch (const IntegrationError& error) {
      fault(error.what());
      return {
          .step_error = infinity, .flow = Vector(input_.lines.size()), .costs = Vector(input_.costs.size())};
    }
  }

  double check_end(const Vector& end) {
    double worst = 0;
    for (const int i : indices(sizes_)) {
      const double next = trajectory_.states[k_ + 1][i], error = std::abs(end[i] - next) / sizes_[i];
      worst = std::max(worst, error);
      if (error <= step_tolerance) continue;
      fault(fmt::format("{} reaches {:.7g}, but the next row says {:.7g}", input_.plant.states[i].name,
                        end[i], next));
    }
    return worst;
  }

  void check_storage(const StepProbe::Step& step, StepReplay& replay) {
    for (const int line : indices(input_.lines)) {
      const auto [product, amount] = trajectory_.stored[k_][line];
      if (product == no_product) continue;
      const std::string& name = input_.products[product].name;
      if (amount > std::max(0.0, step.flow[line]) * (1 + flow_tolerance))
        fault(fmt::format("{:.7g} of {} is stored, but only {:.7g} is made", amount, name, step.flow[line]));
      const auto [band, quality, share, point] =
          worst_excursion(recipe_of(input_, line, product), step.points);
      if (share > replay.band_excursion) {
        replay.band_excursion = share;
        replay.band_fraction = step.fractions[point];
      }
      if (share <= band_tolerance) continue;
      fault(fmt::format("{} is stored while {} = {:.7g} is outside its band, {:.7g} to {:.7g}", name,
                        band->variable, quality, band->limits.low, band->limits.high));
    }
  }

  void warn_of_extrapolation(const StepProbe::Step& step) {
    for (const auto& [table, axis, data, argument] : probe_.tables()) {
      const double margin = limit_tolerance * (data.high - data.low);
      for (const Vector& point : step.points) {
        const double value = evaluate(argument, point);
        if (!(value < data.low - margin || value > data.high + margin) || !extrapolated_.insert(table).second)
          continue;
        report_.warnings.push_back(
            {Warning::Kind::plant,
             fmt::format("the table {} is read at {} = {:.6g}, outside its data from {:.6g} to {:.6g}", table,
                         axis, value, data.low, data.high),
             "plant.tables." + table, time()});
      }
    }
  }

  void check_limits(const StepProbe::Step& step, StepReplay& replay) {
    for (const int i : indices(input_.plant.states)) {
      const State& state = input_.plant.states[i];
      check_limit("states", state.name, Expr::variable(i), state.limits.at(step.points[0]), step, replay);
    }
    for (const Output& output : input_.plant.outputs)
      check_limit(output.section(), output.name, output.value, output.limits.at(step.points[0]), step,
                  replay);
  }

  void check_limit(const char* section, const std::string& name, const Expr& variable, Interval limits,
                   const StepProbe::Step& step, StepReplay& replay) {
    if (limits.low == -infinity && limits.high == infinity) return;
    Vector values;
    for (const Vector& point : step.points) {
      values.push_back(evaluate(variable, point));
      if (!std::isfinite(values.back()))
        throw IntegrationError("the output " + name + " has no finite value");
    }
    const auto [lowest, highest] = std::ranges::minmax_element(values);
    // A variable that rests on a limit of 0 has no size of its own. Nor do limits of no width give it one.
    const double width = limits.high - limits.low;
    const double size =
        std::max({std::abs(*lowest), std::abs(*highest), width > 0 ? std::clamp(width, 1e-12, 1e-3) : 1e-3});
    for (const auto& [extreme, limit, sign] :
         {std::tuple(lowest, limits.low, -1), {highest, limits.high, 1}}) {
      if (std::isinf(limit)) continue;
      const double excursion = sign * (*extreme - limit) / limit_unit(limit, size);
      if (excursion > limit_tolerance) {
        note({fmt::format("plant.{}.{}.{}", section, name, sign > 0 ? "max" : "min"),
              fmt::format("{} = {:.7g} is {} of {:.7g}", name, *extreme,
                          sign > 0 ? "over its maximum" : "under its minimum", limit),
              time(), *extreme, sign * (*extreme - limit)},
             now_.may_recover || standard_ == Standard::record);
      }
      if (excursion > limit_tolerance / 2) replay.past_limits[name] = sign * (*extreme - limit);
      if (excursion <= replay.limit_excursion) continue;
      replay.limit_excursion = excursion;
      replay.limit_fraction = step.fractions[extreme - values.begin()];
    }
  }

  const Problem& input_;
  const Situation& now_;
  const Scenario& scenario_;
  const Trajectory& trajectory_;
  Standard standard_;
  const CheckBasis& basis_;
  std::vector<Situation::LineHistory> lines_;  // Up to the step being checked.
  Vector sizes_;
  StepProbe probe_;
  std::set<std::string> extrapolated_;  // Tables.
  int k_ = 0;                           // The step being checked.
  CheckReport report_;
};

double worst_of(const std::vector<StepReplay>& steps, double StepReplay::*measure) {
  return steps.empty() ? 0 : std::ranges::max(steps, {}, measure).*measure;
}

}  // namespace

double CheckReport::worst_step_error() const { return worst_of(steps, &StepReplay::step_error); }

double CheckReport::worst_band_excursion() const { return worst_of(steps, &StepReplay::band_excursion); }

CheckReport check_scenario(const Problem& input, const Situation& now, const Scenario& scenario,
                           Standard standard, const CheckBasis& basis) {
  if (auto faults = shape_faults(input, now, scenario); !faults.empty()) return {.faults = std::move(faults)};
  return Replay(input, now, scenario, standard, basis).run();
}

}  // namespace schedctl
