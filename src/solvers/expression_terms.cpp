#include "solvers/expression_terms.hpp"

#include <algorithm>
#include <cmath>

namespace schedctl {

Site site_of(std::span<const double> values) { return {values.begin(), values.end()}; }

void ExpressionTerms::add(Model& model, const Expr& expression, const Site& site, Target target) {
  add_product(model, expression, site, 1, target);
}

void ExpressionTerms::add_product(Model& model, const Expr& expression, const Site& site,
                                  const Linear& factor, Target target) {
  if (expression.is(0)) return;
  auto [entry, is_new] = compiled_.try_emplace(expression.id());
  Compiled& compiled = entry->second;
  if (is_new) {
    compiled = {expression, variables_in(expression)};
    const int count = count_of(compiled.variables);
    std::vector<Expr> renumbered(site.size());
    for (const int a : indices(count)) renumbered[compiled.variables[a]] = Expr::variable(a);
    const Expr product = substitute(expression, renumbered) * Expr::variable(count);
    compiled.kernel = std::make_shared<Kernel>(std::vector{product}, count + 1, count + 1);
  }
  Site arguments;
  for (const int variable : compiled.variables) arguments.push_back(site[variable]);
  arguments.push_back(factor);
  model.add_call(compiled.kernel, std::move(arguments), {target});
}

void ExpressionTerms::add_rate(Model& model, const Expr& rate, const Site& site, const Linear& duration,
                               Target target) {
  constexpr int most_pieces =
      16;  // A finer table is nearly smooth, and a row for each piece would cost more.
  auto [entry, is_new] = splits_.try_emplace(rate.id());
  if (is_new) entry->second = {rate, split_maxima(rate, most_pieces)};
  const SumOfMaxima& sum = entry->second.sum;
  add_product(model, sum.rest, site, duration, target);
  // The objective is as good as a row that has a lower limit alone.
  const Interval limits =
      target.row.index < 0 ? Interval{0, infinity} : model.rows()[target.row.index].limits;
  for (const auto& term : sum.terms) {
    const std::optional<double> weight = constant_at(term.weight, site);
    if (weight == 0) continue;
    if (weight && std::isinf(*weight * target.weight > 0 ? limits.low : limits.high)) {
      add(model, value_, {add_epigraph(model, term, site, duration)}, {target.row, *weight * target.weight});
    } else {
      add_product(model, term.whole, site, duration, target);
    }
  }
}

// t >= duration * piece, for each piece.
Var ExpressionTerms::add_epigraph(Model& model, const SumOfMaxima::Term& term, const Site& site,
                                  const Linear& duration) {
  Vector point(site.size()), sizes(site.size());
  for (const int v : variables_in(term.whole)) {
    point[v] = model.start_of(site[v]);
    sizes[v] = model.size_of(site[v]);
  }
  const Tape pieces(term.pieces);
  const double length = model.start_of(duration), start = length * std::ranges::max(pieces(point));
  const double size =
      std::max(length, model.size_of(duration)) * std::ranges::max(typical_changes(pieces, point, sizes));
  const Name name{"maximum", "", count_of(model.variables())};
  const Var above =
      model.add_variable(name, {.start = std::isfinite(start) ? start : 0, .scale = size > 0 ? size : 1});
  for (const int p : indices(term.pieces)) {
    if (term.pieces[p].is(0)) {
      model.tighten(above, {0, infinity});
    } else {
      const Row row = model.require({name.family, "", name.i, p}, above >= 0, model[above].scale);
      add_product(model, term.pieces[p], site, duration, {row, -1});
    }
  }
  return above;
}

Row ExpressionTerms::require(Model& model, Name name, const Expr& expression, const Site& site,
                             Interval limits, double scale, const Linear& offset) {
  if (expression.op() == Op::variable)
    return model.require(std::move(name), {site[expression.index()] + offset, limits}, scale);
  const Row row = model.require(std::move(name), {offset, limits}, scale);
  add(model, expression, site, {row});
  return row;
}

std::optional<double> constant_at(const Expr& expression, const Site& site) {
  if (expression.is_constant()) return expression.value();
  if (expression.op() == Op::variable) {
    const Linear& value = site[expression.index()];
    return value.terms.empty() ? std::optional(value.constant) : std::nullopt;
  }
  Vector point(site.size());
  for (const int variable : variables_in(expression)) {
    if (!site[variable].terms.empty()) return std::nullopt;
    point[variable] = site[variable].constant;
  }
  return evaluate(expression, point);
}

}  // namespace schedctl
