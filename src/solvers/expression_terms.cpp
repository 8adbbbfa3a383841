#include "solvers/expression_terms.hpp"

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
