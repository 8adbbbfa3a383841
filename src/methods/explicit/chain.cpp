#include "methods/explicit/chain.hpp"

#include <fmt/format.h>

#include "base/errors.hpp"
#include "base/progress.hpp"
#include "case/document.hpp"
#include "case/field.hpp"
#include "methods/explicit/experiments.hpp"
#include "solvers/parametric/solve.hpp"

namespace schedctl::chain {
namespace {

constexpr double usable_rate_share = 0.8;  // Of the steady rate; the rest of a period goes on its changeover.
constexpr double safety_stock_share = 0.1;

constexpr const char* controller_advice =
    "cut method.controller.control_steps first, then its prediction_steps or the inputs' partitions";
constexpr const char* surrogate_advice = "cut method.surrogate.prediction_steps";
constexpr const char* scheduler_advice =
    "cut method.scheduler.periods first, then its max_demand_rate or the number of products";

std::vector<Operation> operations_of(const Problem& input, const Settings& settings, const Unit& unit,
                                     const Scales& scales, TestRig& rig) {
  const std::vector<Vector> seen = rig.sweep();
  std::vector<Operation> operations;
  for (const int p : unit.products)
    operations.push_back(find_operation(input, scales, unit, p, settings.back_off, seen));
  shut_unused_feeds(input, unit, operations);
  return operations;
}

Vector rates_of(const Problem& input, const Settings& settings, const Unit& unit,
                const std::vector<Operation>& operations) {
  Vector rates(input.products.size());
  for (const int n : indices(operations)) {
    const double top = operations[n].top_rate,
                 rate = settings.scheduler.max_rate.value_or(usable_rate_share * top);
    if (rate > top || !(top > 0)) {
      reject(input, "method.scheduler.max_rate",
             fmt::format("line {} makes {} at a steady rate of only {:.4g}", input.lines[unit.line].name,
                         input.products[unit.products[n]].name, top));
    }
    rates[unit.products[n]] = rate;
  }
  return rates;
}

Capacities capacities_from(const Problem& input, const Settings& settings, std::vector<Vector> rates) {
  const Settings::Scheduler& given = settings.scheduler;
  double slowest = infinity, fastest = 0;
  for (const Vector& line : rates) {
    for (const double rate : line) slowest = rate > 0 ? std::min(slowest, rate) : slowest;
    fastest = std::max(fastest, std::ranges::max(line));
  }
  const double period = input.time.at(given.period_steps), demand = given.max_demand_rate.value_or(fastest);
  const double safety = given.safety_stock.value_or(safety_stock_share * period * slowest);
  const Product& fullest = *std::ranges::max_element(input.products, {}, &Product::initial_stock);
  const double most =
      given.max_stock.value_or(std::max(fullest.initial_stock, safety + given.periods * period * fastest));
  if (most <= safety)
    reject(input, "method.scheduler.max_stock", fmt::format("must be above the safety stock, {:g}", safety));
  if (most < fullest.initial_stock)
    reject(input, "method.scheduler.max_stock", "is below the initial stock of " + fullest.name);
  return {std::move(rates), demand, {safety, most}};
}

class ChainBuilder {
 public:
  ChainBuilder(const Problem& input, const Settings& settings, std::vector<parametric::Map> saved,
               const Deadline& deadline)
      : input_(input),
        settings_(settings),
        saved_(std::move(saved)),
        deadline_(deadline),
        scales_(find_scales(input)) {
    chain_.identified = {"models.csv", {"model", "output", "fit", "pole", "lag", "input", "gain"}};
  }

  Chain build() && {
    for (const Unit& unit : settings_.units) add_unit(unit);
    chain_.capacities = capacities_from(input_, settings_, chain_.capacities.rates);
    add_map("scheduler", scheduler_problem(input_, settings_, chain_.capacities), scheduler_advice);
    return std::move(chain_);
  }

 private:
  void add_unit(const Unit& unit) {
    progress("identifying the plant" +
             (unit.suffix.empty() ? "" : " of line " + input_.lines[unit.line].name));
    TestRig rig(input_, settings_, unit, scales_, deadline_);
    const std::vector<Operation> operations = operations_of(input_, settings_, unit, scales_, rig);
    chain_.capacities.rates.push_back(rates_of(input_, settings_, unit, operations));
    const UnitModel model = rig.identify_plant(operations);
    chain_.models.push_back(model.lags);
    describe("plant" + unit.suffix, unit, model.lags, partition_names(unit));
    auto& products = chain_.products.emplace_back();
    for (const int n : indices(operations)) {
      const std::string subject = unit.suffix + "-" + input_.products[unit.products[n]].name;
      const int controller =
          add_map("controller" + subject, controller_problem(input_, settings_, unit, model, operations[n]),
                  controller_advice);
      const auto loops = rig.identify_closed_loop(operations, n, model, chain_.maps[controller].map);
      const auto add_surrogate = [&](const std::string& name, Phase phase) {
        const LagModel& loop = loops[static_cast<int>(phase)];
        const int index = add_map(name, surrogate_problem(settings_, unit, model, operations[n], loop, phase),
                                  surrogate_advice);
        describe(name, unit, loop, names_of(chain_.maps[index].map.outputs));
        return index;
      };
      products[unit.products[n]] = {controller, add_surrogate("surrogate" + subject, Phase::running),
                                    add_surrogate("changeover" + subject, Phase::changeover)};
    }
  }

  int add_map(const std::string& name, parametric::Programme problem, const char* advice) {
    problem.name = name;
    const auto saved = std::ranges::find(saved_, fingerprint_of(problem), &parametric::Map::fingerprint);
    const bool is_saved = saved != saved_.end() && saved->parameters.size() == problem.parameters.size() &&
                          saved->outputs.size() == problem.outputs.size();
    chain_.reused += is_saved ? 1 : 0;
    parametric::Map map = is_saved ? std::move(*saved) : solve(problem, advice);
    if (map.partitions.empty())
      throw NoPlanError(false,
                        {"the problem of the map " + name + " has no solution anywhere in its ranges"});
    chain_.maps.push_back({std::move(problem), std::move(map)});
    return count_of(chain_.maps) - 1;
  }

  parametric::Map solve(const parametric::Programme& problem, const char* advice) const {
    try {
      return solve_map(problem, {settings_.max_regions, deadline_.within(settings_.max_seconds)});
    } catch (const LimitError& error) {
      if (interrupted()) throw;
      throw LimitError(
          fmt::format("{}; {}; or raise {}", error.what(), advice,
                      deadline_.passed() ? "--time-limit" : "method.max_regions and method.max_map_seconds"));
    }
  }

  static std::vector<std::string> partition_names(const Unit& unit) {
    std::vector<std::string> names;
    for (const MovedInput& moved : unit.inputs) {
      const Vector& at = moved.breakpoints;
      for (const int s : indices(count_of(at) - 1))
        names.push_back(fmt::format("{} from {} to {}", moved.name, at[s], at[s + 1]));
    }
    return stacked(names, std::vector{unit.flow.name});
  }

  void describe(const std::string& name, const Unit& unit, const LagModel& model,
                std::vector<std::string> inputs) {
    inputs.emplace_back("constant");
    for (const int state : indices(model.gains.rows())) {
      const int output = state / model.order;
      for (const int j : indices(inputs)) {
        chain_.identified.rows.push_back({name, unit.outputs[output].name, model.fits[output],
                                          model.poles[output], state % model.order + 1.0, inputs[j],
                                          model.gains(state, j)});
      }
    }
  }

  const Problem& input_;
  const Settings& settings_;
  std::vector<parametric::Map> saved_;
  const Deadline& deadline_;
  Scales scales_;
  Chain chain_;
};

}  // namespace

Chain build_chain(const Problem& input, const Settings& settings, std::vector<parametric::Map> saved,
                  const Deadline& deadline) {
  return ChainBuilder(input, settings, std::move(saved), deadline).build();
}

Capacities find_capacities(const Problem& input, const Settings& settings, const Deadline& deadline) {
  const Scales scales = find_scales(input);
  std::vector<Vector> rates;
  for (const Unit& unit : settings.units) {
    TestRig rig(input, settings, unit, scales, deadline);
    rates.push_back(rates_of(input, settings, unit, operations_of(input, settings, unit, scales, rig)));
  }
  return capacities_from(input, settings, std::move(rates));
}

}  // namespace schedctl::chain
