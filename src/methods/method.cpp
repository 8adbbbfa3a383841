#include "methods/method.hpp"

#include "case/load.hpp"
#include "methods/discrete_nlp/discrete_nlp.hpp"
#include "methods/drto_milp/drto_milp.hpp"
#include "methods/slot_minlp/slot_minlp.hpp"
#include "plant/defined.hpp"

namespace schedctl {

const std::vector<Method>& all_methods() {
  static const std::vector<Method> methods{
      discrete_nlp_method(),
      slot_minlp_method(),
      drto_milp_method(),
  };
  return methods;
}

std::unique_ptr<Planner> make_planner(const Case& input) {
  require_defined_at_start(input);
  std::string names;
  for (const auto& method : all_methods()) {
    if (method.name == input.method) return method.make_planner(input, read_options(input, method.options));
    names += (names.empty() ? "" : ", ") + method.name;
  }
  reject(input, "method.type", "this version has no method '" + input.method + "'; it has " + names);
}

}  // namespace schedctl
