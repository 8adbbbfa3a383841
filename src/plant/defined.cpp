#include "plant/defined.hpp"

#include <cmath>

#include <fmt/format.h>

#include "case/document.hpp"
#include "expr/implicit.hpp"
#include "plant/scales.hpp"

namespace schedctl {
namespace {

// The inputs before time 0 need not be the first that a plan uses, so the middle of their ranges is tried
// too.
void require_finite(const Problem& input, const std::string& key, const Expr& expression) {
  const std::vector<int> used = variables_in(expression);
  const bool varies_with_time = !used.empty() && used.back() >= input.layout().signal(0);
  const Tape tape({&expression, 1});
  for (const int k : indices(varies_with_time ? input.time.steps : 1)) {
    const Vector point = input.point(k, input.initial_state(), input.initial_inputs());
    const double value = tape(point).front();
    if (std::isfinite(value) || std::isfinite(tape(with_middling_inputs(input, point)).front())) continue;
    const auto names = input.variable_names();
    if (const auto unsolved = explain_unsolved(expression, point, names))
      reject(input, key, fmt::format("at time {:g}, {}", input.time.at(k), *unsolved));
    std::string values;
    for (const int v : used)
      values += fmt::format("{}{} = {:.7g}", values.empty() ? "" : ", ", names[v], point[v]);
    reject(input, key,
           fmt::format("this is {} at time {:g}, where {}. Look for a logarithm, root, power or division "
                       "outside its range",
                       std::isnan(value) ? "not a number (NaN)" : "infinite", input.time.at(k), values));
  }
}

}  // namespace

void require_defined_at_start(const Problem& input) {
  for (const Output& y : input.plant.outputs) {
    if (y.is_algebraic) require_finite(input, "plant.algebraics." + y.name + ".residual", y.value);
  }
  for (const State& x : input.plant.states)
    require_finite(input, "plant.equations." + x.name, x.next.value_or(x.slope));
  for (const Output& y : input.plant.outputs) require_finite(input, "plant.outputs." + y.name, y.value);
  for (const Cost& cost : input.costs) require_finite(input, "costs." + cost.name, cost.rate);
}

}  // namespace schedctl
