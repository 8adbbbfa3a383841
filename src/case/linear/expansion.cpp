#include "case/linear/expansion.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "base/matrix.hpp"
#include "case/limits.hpp"
#include "case/text.hpp"
#include "expr/parse.hpp"

namespace schedctl {

Expansion::Expansion(const Reading& reading)
    : reading_(reading), plant_(reading.root["plant"]), step_(reading.root["time"]["step"].number()) {
  expected_point_.resize(plant_.items("states").size() + plant_.items("inputs").size());
  for (const Signal& signal : reading.result.signals) expected_point_.push_back(signal.mean(0, step_));
  // A signal with a mistake of its own is missing from that list.
  expected_point_.resize(
      expected_point_.size() + reading.root.items("signals").size() - reading.result.signals.size(), 1);
  expected_point_ = stacked(expected_point_, reading.result.expected_factors());
}

Expr Expansion::symbol(const std::string& name, double initial) {
  names_.push_back(name);
  values_.push_back(initial);
  return Expr::variable(count_of(names_) - 1);
}

Expr Expansion::coefficient(const Field& field, Reach reach) {
  const double value = evaluate(reading_.scope.expression(field, reach), expected_point_);
  const std::string& text = field.text();
  if (plain_number(text)) return value;
  return symbol(text.find_first_of("+-*/^") == std::string::npos ? text : "(" + text + ")", value);
}

std::vector<Expr> Expansion::coefficients(const Field& list) {
  std::vector<Expr> values;
  for (const Field& item : list.items()) values.push_back(coefficient(item));
  return values;
}

Expr Expansion::operating_value(const std::string& name) {
  model_names_.push_back(name);
  const auto point = plant_.find("operating_point");
  return point && point->has(name) ? coefficient((*point)[name]) : 0;
}

std::optional<double> Expansion::given_initial(const std::string& name) const {
  for (const char* section : {"states", "inputs"}) {
    const auto entry = plant_[section].find(name);
    if (entry && entry->has("initial")) return (*entry)["initial"].number();
  }
  return std::nullopt;
}

Expr Expansion::deviation_of(const std::string& name, const Location& named_at, const std::string& key,
                             const std::optional<Field>& dead_time) {
  const Expr origin = operating_value(name);
  const auto& signals = reading_.result.signals;
  const auto signal = std::ranges::find(signals, name, &Signal::name);
  const auto earlier = std::ranges::find(variables_, name, &Variable::name);
  const bool is_held = signal != signals.end() || plant_["inputs"].has(name);
  if (!is_held && earlier == variables_.end() && !plant_["states"].has(name)) {
    auto known = names_of(signals);
    for (const Field& input : plant_.items("inputs")) known.push_back(input.name());
    throw InputError(named_at, key,
                     "unknown input, signal or state " + in_quotes(name) + suggestion(name, known));
  }
  double initial = given_initial(name).value_or(at_start(origin));
  if (signal != signals.end()) initial = signal->mean(0, step_);
  if (earlier != variables_.end()) initial = earlier->initial;
  if (!dead_time || dead_time->whole_steps(step_) == 0) return symbol(name, initial) - origin;
  if (!is_held)
    dead_time->fail(
        "only an input or a signal can be delayed exactly, because it is constant over each step");
  return delayed(name, initial, *dead_time) - origin;
}

// During a step, <name>_delay_<n> holds the value of n steps before. Models share the chain.
Expr Expansion::delayed(const std::string& name, double initial, const Field& dead_time) {
  const auto link = [&](int n) { return n == 0 ? name : fmt::format("{}_delay_{}", name, n); };
  const int steps = dead_time.whole_steps(step_);
  for (int& built = delay_steps_[name]; built < steps; ++built) {
    add(dead_time, link(built + 1), Variable::Kind::discrete, symbol(link(built), initial), initial);
    variables_.back().nominal = initial != 0 ? std::abs(initial) : size_of_input(name);
  }
  return symbol(link(steps), initial);
}

std::optional<double> Expansion::size_of_input(const std::string& name) const {
  const auto input = plant_["inputs"].find(name);
  if (!input) return std::nullopt;
  const auto size = [&](const char* key) { return std::abs((*input)[key].node().number.value_or(0)); };
  const double largest = input->number_or("nominal", std::max(size("min"), size("max")));
  return largest > 0 ? std::optional(largest) : std::nullopt;
}

void Expansion::check_sample_time(const Field& field) const {
  if (std::abs(field.number() / step_ - 1) > 1e-6) {
    field.fail(fmt::format("a discrete model's sample time must equal time.step ({}), got {}", step_,
                           field.number()));
  }
}

void Expansion::add(const Field& origin, const std::string& name, Variable::Kind kind, const Expr& formula,
                    double initial) {
  if (count_of(variables_) >= max_states)
    origin.fail(fmt::format("the plant passes the limit of {} states", max_states));
  if (formula.depth() > max_expression_depth) origin.fail("this model has too many terms");
  if (!std::isfinite(initial) || !std::isfinite(at_start(formula)))
    origin.fail("this model gives no finite value for " + in_quotes(name));
  const auto gives = [&](const char* section) { return plant_.has(section) && plant_[section].has(name); };
  if (gives("equations") || gives("next") || (gives("outputs") && plant_["outputs"][name].has("value")) ||
      std::ranges::find(variables_, name, &Variable::name) != variables_.end()) {
    origin.fail(
        fmt::format("this model defines {}, which is defined elsewhere too; rename one", in_quotes(name)));
  }
  // Each use of a long coefficient repeats its text.
  for (const Expr& node : nodes_in_order({&formula, 1})) {
    written_bytes_ += node.op() == Op::variable ? names_[node.index()].size() : 1;
  }
  if (written_bytes_ > max_case_expression_bytes)
    origin.fail("written out, this model passes the limit on the size of a case's expressions");
  variables_.push_back({name, kind, to_text(formula, names_), initial, origin.location()});
}

void Expansion::check_operating_point() const {
  for (const Field& entry : plant_.items("operating_point"))
    entry.key_index_in(model_names_, "variable of a linear model");
}

}  // namespace schedctl
