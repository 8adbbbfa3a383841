#include "case/load.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "case/compose.hpp"
#include "case/data/data_files.hpp"
#include "case/limits.hpp"
#include "case/linear/linear_models.hpp"
#include "case/ranges.hpp"
#include "case/reading.hpp"
#include "case/shape.hpp"
#include "case/tables.hpp"
#include "case/text.hpp"
#include "case/yaml.hpp"

namespace schedctl {
namespace {

void read_time(const Reading& reading) {
  const Field field = reading.root["time"];
  TimeGrid& time = reading.result.time;
  time.step = field["step"].number();
  time.steps = field["horizon"].whole_steps(time.step);
  time.unit = field["unit"].text();
}

void read_rules(const Reading& reading) {
  const Field field = reading.root["rules"];
  Rules& rules = reading.result.rules;
  rules.on_spec = field["on_spec"].text() == "throughout" ? OnSpec::throughout : OnSpec::at_step_end;
  rules.min_run_steps = field["min_run_steps"].integer();
  if (field.has("max_runs")) rules.max_runs = field["max_runs"].integer();
  if (field.has("settling_steps")) rules.settling_steps = field["settling_steps"].integer();
  for (const Field& window : field.items("no_changeover")) {
    const Vector times = window.numbers();
    if (times[0] >= times[1]) window.fail("the first time must be before the second");
    rules.no_changeover.push_back({times[0], times[1]});
  }
  const std::string& finish = field["finish"].text();
  rules.finish = finish == "free" ? Finish::free : finish == "on-spec" ? Finish::on_spec : Finish::periodic;
  if (rules.finish == Finish::on_spec && reading.root.items("products").empty())
    field["finish"].fail("on-spec needs at least one product");
}

void read_labels(const Reading& reading) {
  reading.result.name = reading.root.text_or("name");
  reading.result.description = reading.root.text_or("description");
  reading.result.method = reading.root["method"]["type"].text();
}

// Checks the document's form and works out its numbers.
void prepare(Node& document, const FileContext& context, Mistakes& mistakes) {
  find_split_expressions(document, mistakes);
  expand_ranges(document, mistakes);
  conform(document, mistakes);
  spell_out_elements(document, mistakes);
  read_table_files(document, context, mistakes);
  resolve_dates(document, mistakes);
  Scope scope(document, mistakes);
  resolve_numbers(document, scope, mistakes);
}

// So that a reader of case.yaml needs to know no default.
void spell_out_orders(Node& document, const Case& input) {
  Node* orders = document.find("orders");
  for (const int i : indices(input.orders)) {
    Node& amount = orders->children[i].section("amount");
    if (amount.find("levels") == nullptr) continue;
    Node& list = amount.set_keyword("probabilities", Node::empty(Node::Kind::list, amount.at));
    for (const auto& level : input.orders[i].levels)
      list.children.push_back(Node::of_number(level.probability, list.at));
  }
}

Case read_document(Node document, const std::vector<std::string>& overrides, Mistakes& mistakes,
                   const Deadline& deadline = {}) {
  apply_overrides(document, overrides, mistakes);
  if (const auto include = Field(document).find("include"))
    include->fail_at_key("--set applies after the includes, so it cannot change them");
  Case result;
  const FileContext context{deadline, &result.warnings};
  prepare(document, context, mistakes);
  read_data_files(document, context, mistakes);
  if (expand_linear_models(document, mistakes)) prepare(document, context, mistakes);

  Scope scope(document, mistakes);
  const Reading reading{Field(document), scope, mistakes, result};
  for (const auto read :
       {read_labels, read_time, solve_algebraics, read_plant, read_signals, read_uncertainty, read_market,
        read_changeovers, read_controllers, read_rules, read_switching, read_simulation}) {
    mistakes.attempt([&] { read(reading); });
  }
  mistakes.throw_if_any();
  std::vector<bool> is_asked_if_running;
  for (const Input& moved : result.plant.inputs)
    is_asked_if_running.push_back(scope.is_asked_if_running(moved.name));
  spell_out_orders(document, result);
  require_readable_when_saved(document);
  result.document = std::make_shared<const Node>(std::move(document));
  require_signals_cover(result, result.time.steps);
  span_idle_values(result, is_asked_if_running);
  check_stock_keys(result);
  return result;
}

Case read_case(const std::shared_ptr<const Source>& source, const std::vector<std::string>& overrides,
               const Deadline& deadline = {}) {
  Mistakes mistakes;
  return read_document(compose_document(source, deadline, mistakes), overrides, mistakes, deadline);
}

// Replaces each constant expression by its value, except those of the parameters themselves.
void freeze_constants(Node& node, const Node* parameters) {
  if (&node == parameters) return;
  if (node.constant && node.number) {
    node.text = yaml_number(*node.number);
    node.verbatim = false;
  }
  for (Node& child : node.children) freeze_constants(child, parameters);
}

}  // namespace

Case load_case(const std::filesystem::path& file, const std::vector<std::string>& overrides,
               const Deadline& deadline) {
  return read_case(read_source(file, max_case_bytes), overrides, deadline);
}

Case parse_case(std::string_view text, const std::filesystem::path& file,
                const std::vector<std::string>& overrides) {
  return read_case(decode_source(file.string(), std::string(text)), overrides);
}

std::string to_yaml(const Problem& input) {
  const auto simulation = Field(*input.document).find("simulation");
  if (!simulation || simulation->items("true_parameters").empty()) return write_yaml(*input.document);
  // Parameters defined through others must go on following their true values.
  Node document = *input.document;
  for (Node& parameter : document.section("plant").section("parameters").children) parameter.constant = false;
  return write_yaml(document);
}

Problem read_problem(Node document) {
  Mistakes mistakes;
  return read_document(std::move(document), {}, mistakes);
}

Node saved_document(const std::string& text) {
  DocumentSize size;
  Mistakes mistakes;
  return parse_yaml(std::make_shared<Source>(Source{"model.yaml", text}), size, mistakes);
}

Case with_overrides(const Case& input, const std::vector<std::string>& overrides) {
  Mistakes mistakes;
  Case result = read_document(*input.document, overrides, mistakes);
  result.warnings.insert(result.warnings.begin(), input.warnings.begin(), input.warnings.end());
  return result;
}

Case with_initial(const Case& input, std::span<const double> states, std::span<const double> inputs) {
  Case result = input;
  Node document = *input.document;
  Node& plant = document.section("plant");
  plant.erase("start_at");
  const auto assign = [&](const char* section, auto& variables, std::span<const double> values) {
    for (const int i : indices(values)) {
      variables.at(i).initial = values[i];
      Node& entry = plant.section(section).children.at(i);
      entry.set_keyword("initial", Node::of_number(values[i], entry.key_at));
    }
  };
  assign("states", result.plant.states, states);
  assign("inputs", result.plant.inputs, inputs);
  result.plant.start_at.reset();
  result.document = std::make_shared<const Node>(std::move(document));
  return result;
}

Case with_parameters(const Case& input, const std::map<std::string, double>& parameters) {
  if (parameters.empty()) return input;
  Node document = *input.document;
  Node& section = document.section("plant").section("parameters");
  freeze_constants(document, &section);
  for (const auto& [name, value] : parameters) {
    const Node* old = section.find(name);
    if (old == nullptr) reject(input, "plant.parameters", "unknown parameter " + in_quotes(name));
    section.set(name, Node::of_number(value, old->at));
  }
  Mistakes mistakes;
  Case result = read_document(std::move(document), {}, mistakes);
  result.warnings = input.warnings;
  return result;
}

void reject(const Problem& input, std::string_view key, const std::string& message) {
  throw InputError(input.document ? Field(nearest_node(*input.document, key)).location() : Location{},
                   std::string(key), message);
}

void require_signals_cover(const Case& input, int steps) {
  Mistakes mistakes;
  for (const Signal& signal : input.signals) {
    if (signal.covered_until() >= input.time.at(steps) - 1e-6 * input.time.step) continue;
    mistakes.attempt([&] {
      reject(input, "signals." + signal.name,
             fmt::format("the signal ends at {0:.9g} {2}, but is needed until {1:.9g} {2}; extend it, or "
                         "shorten time.horizon or the simulation",
                         signal.covered_until(), input.time.at(steps), input.time.unit));
    });
  }
  mistakes.throw_if_any();
}

}  // namespace schedctl
