#include "methods/method.hpp"

#include <algorithm>
#include <cmath>

#include "case/document.hpp"
#include "methods/discrete_nlp/discrete_nlp.hpp"
#include "methods/drto_milp/drto_milp.hpp"
#include "methods/drto_mpcc/drto_mpcc.hpp"
#include "methods/explicit/explicit.hpp"
#include "methods/linear_mpcc/linear_mpcc.hpp"
#include "methods/slot_minlp/slot_minlp.hpp"
#include "plant/defined.hpp"

namespace schedctl {
namespace {

void refuse_unkept_rules(const Problem& input, const Method& method) {
  const auto refuse_unless_kept = [&](OptionalRule rule, const std::string& key) {
    const auto keeps = [&](const Method& any) { return std::ranges::count(any.keeps, rule) > 0; };
    if (keeps(method)) return;
    std::string others;
    for (const Method& other : all_methods())
      others += keeps(other) ? (others.empty() ? "" : ", ") + other.name : "";
    reject(input, key, method.name + " cannot keep this rule; these methods can: " + others);
  };
  if (!input.rules.no_changeover.empty())
    refuse_unless_kept(OptionalRule::no_changeover, "rules.no_changeover");
  for (const int p : indices(input.products)) {
    if (std::isinf(input.products[p].max_stock)) continue;
    const std::string key = "products." + input.products[p].name + ".max_stock";
    if (!input.is_stocked(p))
      reject(input, key,
             "this product has no orders, so it is never in stock; max_amount limits what is made");
    refuse_unless_kept(OptionalRule::max_stock, key);
  }
}

}  // namespace

const std::vector<Method>& all_methods() {
  static const std::vector<Method> methods{
      discrete_nlp_method(), slot_minlp_method(),  drto_milp_method(),
      drto_mpcc_method(),    linear_mpcc_method(), explicit_method(),
  };
  return methods;
}

std::unique_ptr<Planner> make_planner(const Problem& input) {
  require_defined_at_start(input);
  std::string names;
  for (const auto& method : all_methods()) {
    if (method.name == input.method) {
      refuse_unkept_rules(input, method);
      return method.make_planner(input, read_options(input, method.options));
    }
    names += (names.empty() ? "" : ", ") + method.name;
  }
  reject(input, "method.type", "this version has no method '" + input.method + "'; it has " + names);
}

}  // namespace schedctl
