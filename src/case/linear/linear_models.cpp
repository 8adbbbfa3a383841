#include "case/linear/linear_models.hpp"

#include <algorithm>

#include "case/linear/expansion.hpp"

namespace schedctl {
namespace {

std::vector<Expansion::Variable> variables_of_models(const Node& document, Mistakes& mistakes) {
  Case known;
  Scope scope(document, mistakes);
  const Reading reading{Field(document), scope, mistakes, known};
  const Field plant = reading.root["plant"];
  read_signals(reading);
  read_uncertainty(reading);
  if (known.signals.size() != reading.root.items("signals").size()) throw AlreadyReported();

  Expansion expansion(reading);
  bool whole = true;
  if (const auto models = plant.find("state_space")) {
    for (const Field& model : models->is_list() ? models->items() : std::vector{*models}) {
      whole &= mistakes.attempt([&] { expand_state_space(expansion, model); });
    }
  }
  for (const Field& output : plant.items("transfer_functions")) {
    whole &= mistakes.attempt([&] { expand_transfer_functions(expansion, output); });
  }
  if (!whole) throw AlreadyReported();
  expansion.check_operating_point();
  return expansion.variables();
}

// The user's own entry for the variable, with its limits and unit, moves to the section that fits.
void add_to_plant(Node& plant, const Expansion::Variable& variable) {
  using Kind = Expansion::Variable::Kind;
  const bool is_output = variable.kind == Kind::output;
  Node entry = Node::empty(Node::Kind::map, variable.at);
  for (const char* name : {"states", "outputs"}) {
    Node* section = plant.find(name);
    if (Node* own = section != nullptr ? section->find(variable.name) : nullptr) {
      entry = *own;
      section->erase(variable.name);
      break;
    }
  }
  const Node formula = Node::of_text(variable.formula, variable.at);
  if (is_output) {
    entry.erase("initial");
    entry.erase("nominal");
    entry.set("value", formula);
  } else {
    if (entry.find("initial") == nullptr)
      entry.set("initial", Node::of_number(variable.initial, variable.at));
    if (variable.nominal && entry.find("nominal") == nullptr)
      entry.set("nominal", Node::of_number(*variable.nominal, variable.at));
    plant.section(variable.kind == Kind::discrete ? "next" : "equations").set(variable.name, formula);
  }
  entry.key = variable.name;
  plant.section(is_output ? "outputs" : "states").children.push_back(std::move(entry));
}

}  // namespace

bool expand_linear_models(Node& document, Mistakes& mistakes) {
  Node& plant = document.section("plant");
  const std::vector<std::string> keys{"transfer_functions", "state_space", "operating_point"};
  if (std::ranges::none_of(keys, [&](const auto& key) { return plant.find(key) != nullptr; })) return false;
  std::vector<Expansion::Variable> variables;
  // Without the models' names, the rest of the case would only give false errors.
  if (!mistakes.attempt([&] { variables = variables_of_models(document, mistakes); }))
    mistakes.throw_if_any();
  for (const auto& variable : variables) add_to_plant(plant, variable);
  for (const auto& key : keys) plant.erase(key);
  return true;
}

}  // namespace schedctl
