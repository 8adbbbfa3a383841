#include "methods/linear_mpcc/linear_model.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "case/document.hpp"
#include "case/options.hpp"
#include "expr/derivatives.hpp"
#include "methods/linear_mpcc/test_record.hpp"
#include "plant/output_error.hpp"

namespace schedctl {
namespace {

Node number_list(const Vector& values, const Location& at) {
  Node list = Node::empty(Node::Kind::list, at);
  for (const double value : values) list.children.push_back(Node::of_number(value, at));
  return list;
}

// The inputs, parameters and throughput stay. A state that the model also has keeps its start and limits.
Problem with_plant(const Problem& input, const Node& model) {
  Node document = *input.document;
  Node& plant = document.section("plant");
  const Node* outputs = model.find("transfer_functions");
  std::erase_if(plant.section("states").children,
                [&](const Node& state) { return !outputs || !outputs->find(state.key); });
  for (const char* key : {"equations", "next", "define", "algebraics", "outputs", "start_at"})
    plant.erase(key);
  for (const Node& part : model.children) plant.set_keyword(part.key, part);
  for (const char* key : {"model", "fit"}) document.section("method").erase(key);
  document.erase("simulation");
  return read_problem(std::move(document));
}

// As the user would write it under method.model.
Node fitted_model(const Problem& input, const Field& fit, LinearModel& report) {
  constexpr double poor_fit = 0.8;
  const TestRecord record = fit.has("data") ? read_test_record(input, fit) : run_step_tests(input, fit);
  const Location& at = fit.location();
  Node model = Node::empty(Node::Kind::map, at), paths = model, operating_point = model;
  for (const int j : indices(record.rest))
    operating_point.set(input.plant.inputs[j].name, Node::of_number(record.rest[j], at));
  for (const auto& [name, measured] : record.outputs) {
    const OutputErrorModel fitted = fit_output_error(record.inputs, measured, fit_order(fit));
    operating_point.set(name, Node::of_number(fitted.offset, at));
    for (const int j : indices(record.inputs)) {
      Node& path = paths.section(name).section(input.plant.inputs[j].name);
      path.set_keyword("variable", Node::of_text("z^-1", at));
      path.set_keyword("sample_time", Node::of_number(input.time.step, at));
      path.set_keyword("numerator", number_list(fitted.numerators[j], at));
      path.set_keyword("denominator", number_list(fitted.denominator, at));
      const auto scales = fit.find("time_scale");
      const auto of_output = scales ? scales->find(name) : std::nullopt;
      if (const auto scale = of_output ? of_output->find(input.plant.inputs[j].name) : std::nullopt)
        path.set_keyword("time_scale", scale->node());
    }
    report.details["fit_" + name] = fitted.fit;
    if (fitted.fit < poor_fit)
      report.warnings.push_back(
          {Warning::Kind::model,
           fmt::format("the fitted model explains only {:.0f} % of {}", 100 * fitted.fit, name)});
  }
  model.set_keyword("transfer_functions", std::move(paths));
  model.set_keyword("operating_point", std::move(operating_point));
  return model;
}

void validate_fit(const Problem& input, const Field& fit) {
  fit.allow({"order", "csv", "data", "step_size", "time_scale"});
  fit_order(fit);
  if (fit.has("data") && fit.has("step_size"))
    fit["step_size"].fail("step tests are not run when the data come from a file");
  for (const Field& output : fit.items("time_scale")) {
    output.key_index_in(quality_names(input), "quality");
    output.expect(Node::Kind::map, "a map from inputs to their time scale");
    for (const Field& pair : output.items()) pair.key_index_in(names_of(input.plant.inputs), "input");
  }
}

}  // namespace

void require_linear_model(const Problem& input) {
  const auto model = method_field(input, "model"), fit = method_field(input, "fit");
  if (model && fit) fit->fail_at_key("give either a model or a fit, not both");
  if (fit) return validate_fit(input, *fit);
  if (model) {
    model->allow({"transfer_functions", "state_space", "operating_point"});
    with_plant(input, model->node());
    return;
  }
  for (const State& x : input.plant.states) {
    if (is_affine_in(x.next.value_or(x.slope), 0, input.layout().signal(0))) continue;
    reject(input, "plant.equations." + x.name,
           "this is nonlinear, and linear-mpcc plans on a linear model. Give method.model or method.fit, or "
           "use discrete-nlp");
  }
}

LinearModel make_linear_model(const Problem& input) {
  const auto model = method_field(input, "model"), fit = method_field(input, "fit");
  LinearModel linear{.is_the_plant = !model && !fit};
  linear.model = linear.is_the_plant
                     ? input
                     : with_plant(input, model ? model->node() : fitted_model(input, *fit, linear));
  return linear;
}

}  // namespace schedctl
