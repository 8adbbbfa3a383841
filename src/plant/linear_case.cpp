#include "plant/linear_case.hpp"

#include <algorithm>
#include <unordered_map>

#include "case/document.hpp"
#include "case/node.hpp"
#include "expr/derivatives.hpp"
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

  std::vector<std::string> throughput_path(int line, const std::string& product = "") const {
    for (const auto& [section, name] : {std::pair{"products", product}, {"lines", input_.lines[line].name}}) {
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

RunningSplit split_by_running(const Expr& expression, const Layout& layout) {
  // First running(u_j) becomes a variable of its own, r_j, after those of the layout.
  std::map<int, double> idle_values;
  std::unordered_map<const void*, Expr> lifted;
  for (const Expr& node : nodes_in_order({&expression, 1})) {
    const auto operands = node.operands();
    const auto operand = [&](int n) { return n < count_of(operands) ? lifted.at(operands[n].id()) : Expr(); };
    if (node.op() == Op::running) {
      const int j = operands[0].index() - layout.states;
      idle_values[j] = operands[1].value();
      lifted[node.id()] = Expr::variable(layout.size() + j);
    } else if (operands.empty() || idle_values.empty()) {
      lifted[node.id()] = node;
    } else {
      lifted[node.id()] = node.op() == Op::curve ? Expr::on_curve(node.curve(), operand(0), node.index())
                                                 : Expr::apply(node.op(), operand(0), operand(1));
    }
  }
  const Expr& whole = lifted.at(expression.id());
  if (idle_values.empty()) return {expression};

  const std::vector<Expr> running =
      stacked(variables_from(0, layout.size()), std::vector<Expr>(layout.inputs, 1));
  const auto moves = [&](int v) { return v < layout.signal(0) || v >= layout.size(); };
  RunningSplit split{substitute(whole, running)};
  for (const auto& [j, idle] : idle_values) {
    std::vector<Expr> at_idle = variables_from(0, layout.size());
    at_idle[layout.input(j)] = idle;
    const Expr slope = substitute(derivative(whole, layout.size() + j), at_idle);
    if (std::ranges::none_of(variables_in(slope), moves)) {
      split.while_idle[j] = -slope;
      continue;
    }
    std::vector<Expr> stopped = running;
    stopped[layout.size() + j] = 0;
    split.while_idle[j] = substitute(substitute(whole, stopped) - split.all_running, at_idle);
    split.is_exact = false;
  }
  return split;
}

Problem linear_case(const Problem& input, const SteadyState& at, const SteadyState& present, Anchor anchor) {
  const Layout layout = input.layout();
  const auto linearise = [&](Expr& expression, bool anchored) {
    const auto [all_running, while_idle, is_exact] = split_by_running(expression, layout);
    if (is_exact && is_linear(all_running, layout)) return;
    Expr tangent = linearised(all_running, layout, at);
    for (const auto& [j, change] : while_idle) {
      const double idle = input.plant.inputs[j].switching.value().idle.value();
      tangent += (1 - Expr::apply(Op::running, Expr::variable(layout.input(j)), idle)) * value_at(change, at);
    }
    expression = anchored ? tangent + value_at(expression - tangent, present) : tangent;
  };
  Problem linear = input;
  for (State& state : linear.plant.states)
    linearise(state.next ? *state.next : state.slope, anchor == Anchor::everything);
  for (Output& output : linear.plant.outputs) linearise(output.value, true);
  for (auto& entry : setpoints_in(linear.controllers)) linearise(entry.second->value, true);
  for (Cost& cost : linear.costs) linearise(cost.rate, false);
  for (Line& line : linear.lines) {
    linearise(line.throughput, false);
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
    editor.replace(editor.throughput_path(line), input.lines[line].throughput, linear.lines[line].throughput);
    for (const int p : indices(input.products)) {
      const auto &recipe = input.lines[line].recipes[p], &tangent = linear.lines[line].recipes[p];
      if (recipe && tangent)
        editor.replace(editor.throughput_path(line, input.products[p].name), recipe->throughput,
                       tangent->throughput);
    }
  }
  return editor.text();
}

}  // namespace schedctl
