#include "plant/linear_case.hpp"

#include "case/document.hpp"
#include "case/node.hpp"
#include "expr/parse.hpp"

namespace schedctl {
namespace {

// Writes into a copy of the document each expression that differs from the one it was made from.
class DocumentEditor {
 public:
  explicit DocumentEditor(const Problem& input)
      : input_(input), document_(*input.document), names_(input.variable_names()) {}

  void replace(const std::vector<std::string>& path, const Expr& original, const Expr& linear) {
    if (original.id() == linear.id()) return;
    const std::string text = to_text(linear, names_);
    if (const auto [earlier, is_new] = written_.emplace(path, text); earlier->second != text) {
      reject(input_, path[0] + "." + path[1] + ".throughput",
             "this is nonlinear and differs between lines; make it linear, or give each line its own "
             "throughput");
    }
    Node* parent = &document_;
    for (const auto& key : std::span(path).first(path.size() - 1)) parent = &parent->section(key);
    parent->set(path.back(), Node::of_text(text, parent->at));
  }

  std::vector<std::string> throughput_path(int line, int product) const {
    for (const auto& [section, name] :
         {std::pair{"products", input_.products[product].name}, {"lines", input_.lines[line].name}}) {
      const Node* entries = document_.find(section);
      const Node* entry = entries ? entries->find(name) : nullptr;
      if (entry && entry->find("throughput")) return {section, name, "throughput"};
    }
    return {"plant", "throughput"};
  }

  std::optional<std::string> text() const {
    if (written_.empty()) return std::nullopt;
    Problem edited = input_;
    edited.document = std::make_shared<const Node>(document_);
    return to_yaml(edited);
  }

 private:
  const Problem& input_;
  Node document_;
  std::vector<std::string> names_;
  std::map<std::vector<std::string>, std::string> written_;
};

}  // namespace

Problem linear_case(const Problem& input, const SteadyState& at, const SteadyState& present, Anchor anchor) {
  const Layout layout = input.layout();
  const auto linearise = [&](Expr& expression, bool anchored) {
    if (is_linear(expression, layout)) return;
    const Expr tangent = linearised(expression, layout, at);
    expression = anchored ? tangent + value_at(expression - tangent, present) : tangent;
  };
  Problem linear = input;
  for (State& state : linear.plant.states)
    linearise(state.next ? *state.next : state.slope, anchor == Anchor::everything);
  for (Output& output : linear.plant.outputs) linearise(output.value, true);
  for (auto& entry : setpoints_in(linear.controllers)) linearise(entry.second->value, true);
  for (Cost& cost : linear.costs) linearise(cost.rate, false);
  for (Line& line : linear.lines) {
    for (auto& recipe : line.recipes) {
      if (!recipe) continue;
      linearise(recipe->throughput, false);
      for (Band& band : recipe->bands) linearise(band.value, true);
    }
  }
  return linear;
}

std::optional<std::string> linear_case_text(const Problem& input, const Problem& linear) {
  DocumentEditor editor(input);
  for (const int i : indices(input.plant.states)) {
    const State &state = input.plant.states[i], &tangent = linear.plant.states[i];
    editor.replace({"plant", state.next ? "next" : "equations", state.name}, state.next.value_or(state.slope),
                   tangent.next.value_or(tangent.slope));
  }
  for (const int i : indices(input.plant.outputs)) {
    editor.replace({"plant", "outputs", input.plant.outputs[i].name, "value"}, input.plant.outputs[i].value,
                   linear.plant.outputs[i].value);
  }
  for (const int c : indices(input.costs))
    editor.replace({"costs", input.costs[c].name}, input.costs[c].rate, linear.costs[c].rate);
  for (const int line : indices(input.lines)) {
    for (const int p : indices(input.products)) {
      const auto &recipe = input.lines[line].recipes[p], &tangent = linear.lines[line].recipes[p];
      if (recipe && tangent)
        editor.replace(editor.throughput_path(line, p), recipe->throughput, tangent->throughput);
    }
  }
  return editor.text();
}

}  // namespace schedctl
