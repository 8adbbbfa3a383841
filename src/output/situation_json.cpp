#include "output/situation_json.hpp"

#include <algorithm>
#include <cmath>

#include "case/data/case_table.hpp"
#include "case/limits.hpp"
#include "case/load.hpp"
#include "control/control_system.hpp"

namespace schedctl {
namespace {

template <class T>
std::vector<T> values_by_name(const auto& items, const Json& named) {
  std::vector<T> values;
  for (const auto& item : items) values.push_back(named.at(item.name).template get<T>());
  return values;
}

Json line_json(const Problem& input, Situation::LineHistory line) {
  const auto name = [&](int p) { return p == no_product ? Json() : Json(input.products[p].name); };
  line.settled_steps.resize(input.products.size());
  return {{"product", name(line.product)},
          {"run_steps", line.run_steps},
          {"last_product", name(line.last_product)},
          {"runs_used", by_name(input.products, line.runs_used)},
          {"settled_steps", by_name(input.products, line.settled_steps)}};
}

Situation::LineHistory line_from(const Case& input, const Json& line) {
  const auto number = [&](const Json& name) {
    if (name.is_null()) return no_product;
    const auto found = std::ranges::find(input.products, name.get<std::string>(), &Product::name);
    if (found == input.products.end())
      throw std::runtime_error("summary.json names the unknown product " + name.dump());
    return static_cast<int>(found - input.products.begin());
  };
  return {number(line.at("product")), line.at("run_steps"),
          values_by_name<int>(input.products, line.at("runs_used")),
          values_by_name<int>(input.products, line.at("settled_steps")), number(line.at("last_product"))};
}

// A controller indexes its memory unchecked, so it must be empty or as long as a move leaves it.
void require_whole_memory(const Case& input, const Situation& now) {
  if (input.controllers.empty()) return;
  const Vector point = input.point(now.first_step, now.state, now.inputs);
  Vector setpoints;
  for (const Setpoint& setpoint : setpoints_of(input.controllers))
    setpoints.push_back(evaluate(setpoint.value, point));
  std::vector<Vector> fresh;
  ControlSystem(input).move(input, now.first_step, point, {&setpoints, 1}, fresh);
  for (const int c : indices(fresh)) {
    if (!now.controller_memory[c].empty() && now.controller_memory[c].size() != fresh[c].size())
      throw std::runtime_error("summary.json has a memory that does not fit the controller " +
                               input.controllers[c].name);
  }
}

}  // namespace

Json situation_json(const Problem& input, const Situation& now) {
  Json lines = Json::object(), known = Json::object();
  for (const int l : indices(now.lines)) lines[input.lines[l].name] = line_json(input, now.lines[l]);
  for (const auto& [f, value] : now.known_factors) known[input.uncertain.factors[f].name] = value;
  Json situation{{"time", input.time.at(now.first_step)},
                 {"states", by_name(input.plant.states, now.state)},
                 {"inputs", by_name(input.plant.inputs, now.inputs)},
                 {"spell_steps", by_name(input.plant.inputs, now.spell_steps)},
                 {"stock", by_name(input.products, now.stock)},
                 {"owed", by_name(input.products, now.owed)},
                 {"produced", by_name(input.products, now.produced)},
                 {"lines", lines},
                 {"known_factors", known},
                 {"controller_memory", by_name(input.controllers, now.controller_memory)}};
  if (!now.orders_due_now.empty()) situation["orders_due_now"] = now.orders_due_now;
  if (!now.may_resume_runs) situation["may_resume_runs"] = false;
  return situation;
}

Situation situation_from(const Case& input, const Json& field) {
  const double first = in_steps(input, field.at("time"));
  if (first < 0 || first != std::round(first) ||
      first > (input.replanning.shrinking ? input.time.steps - 1 : max_steps))
    throw std::runtime_error("summary.json has a situation.time that is no grid time of the case");
  Situation now = Situation::at_start(input);
  now.first_step = static_cast<int>(first);
  now.steps -= input.replanning.shrinking ? now.first_step : 0;
  now.state = values_by_name<double>(input.plant.states, field.at("states"));
  now.inputs = values_by_name<double>(input.plant.inputs, field.at("inputs"));
  now.spell_steps = values_by_name<int>(input.plant.inputs, field.at("spell_steps"));
  now.stock = values_by_name<double>(input.products, field.at("stock"));
  now.owed = values_by_name<double>(input.products, field.at("owed"));
  now.produced = values_by_name<double>(input.products, field.at("produced"));
  for (const int l : indices(now.lines))
    now.lines[l] = line_from(input, field.at("lines").at(input.lines[l].name));
  for (const int f : indices(input.uncertain.factors)) {
    const std::string& name = input.uncertain.factors[f].name;
    if (field.at("known_factors").contains(name)) now.known_factors[f] = field["known_factors"][name];
  }
  now.controller_memory = values_by_name<Vector>(input.controllers, field.at("controller_memory"));
  now.orders_due_now = field.value("orders_due_now", std::vector<int>());
  now.may_resume_runs = field.value("may_resume_runs", true);
  now.may_recover = now.search_afresh = true;
  require_signals_cover(input, now.first_step + now.steps);
  require_whole_memory(input, now);
  return now;
}

}  // namespace schedctl
