#include "plant/linear_case.hpp"

#include <algorithm>
#include <functional>

#include <fmt/format.h>
#include <fmt/ranges.h>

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
    if (original.id() != linear.id()) write(path, linear);
  }

  // Its residual may have served to fix another algebraic, so they all become outputs together.
  void make_output(const Output& algebraic) {
    Node& plant = document_.section("plant");
    Node entry = plant.section("algebraics").section(algebraic.name);
    for (const char* key : {"residual", "initial", "nominal"}) entry.erase(key);
    plant.section("algebraics").erase(algebraic.name);
    auto& outputs = plant.section("outputs").children;
    outputs.insert(outputs.begin(), std::move(entry));
    write({"plant", "outputs", algebraic.name, "value"}, algebraic.value);
  }

  void write(const std::vector<std::string>& path, const Expr& linear) {
    if (!has_text_form(linear)) {
      reject(input_, fmt::format("{}", fmt::join(path, ".")),
             "this has no linear form that a case can hold, because a signal or an uncertain factor acts "
             "through an algebraic, a table or a corner in it; write it outside them or, if the plant has no "
             "controllers, use discrete-nlp");
    }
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

// The expression itself, if it is linear.
Expr tangent_of(const Problem& input, const Expr& expression, const std::vector<Expr>& at) {
  const Layout layout = input.layout();
  const auto [all_running, while_idle, is_exact] = split_by_running(expression, layout);
  if (is_exact && is_linear(all_running, layout)) return expression;
  Expr tangent = linearised_about(all_running, layout, at);
  for (const auto& [j, change] : while_idle) {
    const double idle = input.plant.inputs[j].switching.value().idle.value();
    tangent += (1 - Expr::apply(Op::running, Expr::variable(layout.input(j)), idle)) * substitute(change, at);
  }
  return tangent;
}

enum class Use { equation, output, rate };

Problem with_tangents(Problem linear, const std::function<Expr(const Expr&, Use)>& tangent) {
  const auto linearise = [&](Expr& expression, Use use) { expression = tangent(expression, use); };
  const auto linearise_rate = [&](Expr& rate, bool may_use_states) {
    const SumOfMaxima sum = linear_maxima(rate, linear.layout(), may_use_states);
    const Expr rest = tangent(sum.rest, Use::rate);
    if (rest.id() == sum.rest.id()) return;
    rate = rest;
    for (const auto& term : sum.terms) rate += term.whole;
  };
  for (State& state : linear.plant.states) linearise(state.next ? *state.next : state.slope, Use::equation);
  for (Output& output : linear.plant.outputs) linearise(output.value, Use::output);
  for (auto& entry : setpoints_in(linear.controllers)) linearise(entry.second->value, Use::output);
  for (Cost& cost : linear.costs) linearise_rate(cost.rate, true);
  for (Line& line : linear.lines) {
    linearise_rate(line.throughput, false);
    for (auto& recipe : line.recipes) {
      if (!recipe) continue;
      linearise_rate(recipe->throughput, false);
      for (Band& band : recipe->bands) linearise(band.value, Use::output);
    }
  }
  return linear;
}

}  // namespace

RunningSplit split_by_running(const Expr& expression, const Layout& layout) {
  // First running(u_j) becomes a variable of its own, r_j, after those of the layout.
  std::map<int, double> idle_values;
  const Expr whole = rewrite({&expression, 1}, [&](const Expr& node, std::span<const Expr> operands) {
                       if (node.op() != Op::running) return std::vector<Expr>();
                       const int j = operands[0].index() - layout.states;
                       idle_values[j] = operands[1].value();
                       return std::vector{Expr::variable(layout.size() + j)};
                     }).front();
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

SumOfMaxima linear_maxima(const Expr& expression, const Layout& layout, bool may_use_states) {
  constexpr int most_pieces = 200;
  SumOfMaxima sum = split_maxima(expression, most_pieces);
  const auto uses_below = [](const Expr& part, int end) {
    const std::vector<int> used = variables_in(part);
    return !used.empty() && used.front() < end;
  };
  const auto is_plain = [&](const Expr& piece) {
    return is_linear(piece, layout) && split_by_running(piece, layout).while_idle.empty() &&
           (may_use_states || !uses_below(piece, layout.states));
  };
  std::erase_if(sum.terms, [&](const SumOfMaxima::Term& term) {
    // Only a convex cost is bounded by its value at the mean state.
    const bool is_concave_in_states =
        uses_below(term.whole, layout.states) && term.weight.is_constant() && term.weight.value() < 0;
    const bool stays = !is_concave_in_states && uses_below(term.whole, layout.signal(0)) &&
                       !uses_below(term.weight, layout.signal(0)) &&
                       std::ranges::all_of(term.pieces, is_plain);
    if (!stays) sum.rest += term.whole;
    return !stays;
  });
  if (sum.terms.empty()) sum.rest = expression;
  return sum;
}

Problem linear_case(const Problem& input, const SteadyState& at, const SteadyState& present, Anchor anchor) {
  const Layout layout = input.layout();
  Problem linear = with_tangents(input, [&](const Expr& expression, Use use) {
    const Expr tangent = tangent_of(input, expression, constants_at(at));
    const bool is_anchored = use == Use::output || (use == Use::equation && anchor == Anchor::everything);
    return is_anchored && tangent.id() != expression.id() ? tangent + value_at(expression - tangent, present)
                                                          : tangent;
  });
  for (Output& output : linear.plant.outputs) {
    if (!output.is_algebraic || has_text_form(output.value)) continue;
    Expr written = value_at(output.value, at);
    for (const auto& [v, slope] : gradient(output.value)) {
      if (v < layout.signal(0)) written += slope * (Expr::variable(v) - value_at(Expr::variable(v), at));
    }
    output.value = written;
  }
  return linear;
}

Problem stepwise_linear_case(Problem input) {
  const Layout layout = input.layout();
  const std::vector<Expr> at = variables_from(layout.size(), layout.states + layout.inputs);
  input.uncertain.factors.resize(layout.factors + at.size());
  return with_tangents(input, [&](const Expr& expression, Use) { return tangent_of(input, expression, at); });
}

std::optional<std::string> linear_case_text(const Problem& input, const Problem& linear) {
  DocumentEditor editor(input);
  for (const int i : indices(input.plant.states)) {
    const State &state = input.plant.states[i], &tangent = linear.plant.states[i];
    editor.replace({"plant", state.next ? "next" : "equations", state.name}, state.next.value_or(state.slope),
                   tangent.next.value_or(tangent.slope));
  }
  const bool changes_algebraics = std::ranges::any_of(indices(input.plant.outputs), [&](int i) {
    return input.plant.outputs[i].is_algebraic && !is_linear(input.plant.outputs[i].value, input.layout());
  });
  for (const int i : std::views::reverse(indices(input.plant.outputs))) {
    if (input.plant.outputs[i].is_algebraic) {
      if (changes_algebraics) editor.make_output(linear.plant.outputs[i]);
      continue;
    }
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
