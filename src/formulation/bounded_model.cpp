#include "formulation/bounded_model.hpp"

#include <algorithm>
#include <cmath>

namespace schedctl {
namespace {

// Shares of a quantity's scale.
constexpr double rounding_noise = 1e-12;
constexpr double same_value = 1e-7;  // A little above the integrator's error.

}  // namespace

Linear BoundedModel::written_out(const Linear& expression) const {
  Vector weights(model.variables().size());
  Linear sum = expression.constant;
  for (const auto& [variable, coefficient] : expression.terms) {
    const auto expansion = expansions_.find(variable);
    if (expansion == expansions_.end()) {
      weights[variable] += coefficient;
      continue;
    }
    sum.constant += coefficient * expansion->second.constant;
    for (const auto& term : expansion->second.terms) weights[term.variable] += coefficient * term.coefficient;
  }
  for (const int v : indices(weights)) {
    if (weights[v] != 0) sum.terms.push_back({v, weights[v]});
  }
  return sum;
}

Interval BoundedModel::range(const Linear& expression) const {
  const Interval direct = model.range(expression);
  const auto is_defined = [&](const Linear::Term& term) { return expansions_.contains(term.variable); };
  if (expression.terms.size() < 2 || std::ranges::none_of(expression.terms, is_defined)) return direct;
  const Interval both = overlap(direct, model.range(written_out(expression)));
  return both.low <= both.high ? both : direct;
}

Var BoundedModel::add_free(Name name, Interval bounds, double scale) {
  return model.add_variable(std::move(name), {.bounds = bounds, .scale = scale});
}

std::optional<Var> BoundedModel::find_decision(const Name& name) const {
  const auto found = decisions_.find({name.family, name.subject, name.i, name.j, name.k});
  return found == decisions_.end() ? std::nullopt : std::optional(found->second);
}

Var BoundedModel::decide(const Name& name, Interval bounds, double scale) {
  if (const auto known = find_decision(name)) return *known;
  return decisions_[{name.family, name.subject, name.i, name.j, name.k}] = add_free(name, bounds, scale);
}

Var BoundedModel::choose(const Name& name, Choice kind, double most) {
  const Var choice = decide(name, {0, most});
  model[choice].integer = true;
  choices_[choice.index] = kind;
  return choice;
}

Linear BoundedModel::define(const Name& name, Linear value, double scale) {
  const auto size = [&](const Linear::Term& term) {
    return std::abs(term.coefficient) * model.variables()[term.variable].scale / scale;
  };
  value.compact();
  std::erase_if(value.terms, [&](const Linear::Term& term) { return size(term) < rounding_noise; });
  if (value.terms.empty()) return value;
  for (const auto& [earlier, variable] : recent_) {
    if (earlier.terms.size() != value.terms.size() ||
        std::abs(earlier.constant - value.constant) > same_value * scale)
      continue;
    Linear difference = earlier - value;
    difference.compact();
    if (std::ranges::all_of(difference.terms,
                            [&](const auto& term) { return size(term) < 1e3 * rounding_noise; }))
      return variable;
  }
  // The margin keeps these implied bounds from ever binding.
  const auto [low, high] = range(value);
  const Var variable = restart(name, value, {low - same_value * scale, high + same_value * scale}, scale);
  expansions_[variable.index] = written_out(value);
  constexpr std::size_t remembered = 200;
  recent_.emplace_front(std::move(value), variable);
  if (recent_.size() > remembered) recent_.pop_back();
  return variable;
}

Var BoundedModel::restart(const Name& name, const Linear& value, Interval bounds, double scale) {
  const Var variable = add_free(name, bounds, scale);
  model.require(renamed(name, "_is"), variable == value, scale);
  return variable;
}

void BoundedModel::require(Name name, Constraint constraint, double scale) {
  auto& [body, limits] = constraint;
  body.compact();
  const auto [low, high] = model.range(body);
  const double slack = (body.terms.empty() ? same_value : rounding_noise) * scale;
  if (low >= limits.low - slack && high <= limits.high + slack) return;
  Vector key{limits.low - body.constant, limits.high - body.constant};
  for (const auto& [variable, coefficient] : body.terms) key.insert(key.end(), {1.0 * variable, coefficient});
  if (rows_.insert(std::move(key)).second) model.require(std::move(name), std::move(constraint), scale);
}

void BoundedModel::keep_within(const Name& name, Linear value, Interval limits, double scale) {
  value.compact();
  const Interval left = overlap(model.range(value), limits);
  if (value.terms.size() == 1 && value.terms[0].coefficient == 1 && value.constant == 0 &&
      left.low <= left.high) {
    model.tighten({value.terms[0].variable}, limits);
  } else {
    require(name, {value, limits}, scale);
  }
}

void BoundedModel::complement(const Name& name, Var push, const Linear& slack, double slack_scale) {
  pushes_ += push / model[push].scale;
  const Var active = choose(renamed(name, "_active"), Choice::saturation);
  model.require(renamed(name, "_push"), push <= model[push].bounds.high * active, model[push].scale);
  model.require(renamed(name, "_slack"), slack <= std::max(0.0, range(slack).high) * (1 - active),
                slack_scale);
}

// result = wanted - over + under, where `over` may be positive only at the upper limit, and `under` at the
// lower.
Linear BoundedModel::saturate(const Name& name, const Linear& wanted, Interval limits, double scale) {
  const auto [low, high] = range(wanted);
  if (low >= limits.high || high <= limits.low) {
    always_active_.insert(renamed(name, low >= limits.high ? "_max_active" : "_min_active").text());
    return low >= limits.high ? limits.high : limits.low;
  }
  if (low >= limits.low && high <= limits.high) return define(name, wanted, scale);
  const Var over = add_free(renamed(name, "_over"), {0, std::max(0.0, high - limits.high)}, scale);
  const Var under = add_free(renamed(name, "_under"), {0, std::max(0.0, limits.low - low)}, scale);
  const Var result = restart(name, wanted - over + under, overlap({low, high}, limits), scale);
  if (high > limits.high) complement(renamed(name, "_max"), over, limits.high - result, scale);
  if (low < limits.low) complement(renamed(name, "_min"), under, result - limits.low, scale);
  return result;
}

std::set<std::string> BoundedModel::active_limits(std::span<const double> solution) const {
  std::set<std::string> names = always_active_;
  for (const auto& [v, kind] : choices_) {
    if (kind == Choice::saturation && solution[v] > 0.5) names.insert(model.variables()[v].name.text());
  }
  return names;
}

}  // namespace schedctl
