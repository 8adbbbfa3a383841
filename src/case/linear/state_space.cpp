#include <fmt/format.h>

#include "case/linear/expansion.hpp"

namespace schedctl {
namespace {

// Adds matrix * column to the sums; an absent matrix is zero.
void add_product(Expansion& expansion, const std::optional<Field>& matrix, const std::vector<Expr>& column,
                 std::vector<Expr>& sums, std::string_view row_is, std::string_view column_is) {
  if (!matrix) return;
  const auto rows = matrix->items();
  if (rows.size() != sums.size())
    matrix->fail(fmt::format("needs one row for each {} ({}), got {}", row_is, sums.size(), rows.size()));
  for (const int i : indices(rows)) {
    const auto entries = expansion.coefficients(rows[i]);
    if (entries.size() != column.size()) {
      rows[i].fail(
          fmt::format("needs one entry for each {} ({}), got {}", column_is, column.size(), entries.size()));
    }
    for (const int j : indices(entries)) sums[i] += entries[j] * column[j];
  }
}

std::vector<std::string> texts_of(const std::vector<Field>& fields) {
  std::vector<std::string> texts;
  for (const Field& field : fields) texts.push_back(field.text());
  return texts;
}

}  // namespace

// x' = A x + B u and y = C x + D u, all as deviations from the operating point.
void expand_state_space(Expansion& expansion, const Field& model) {
  using Kind = Expansion::Variable::Kind;
  const auto states = model.items("states"), inputs = model.items("inputs"), outputs = model.items("outputs");
  const bool discrete = model.has("sample_time");
  if (discrete) expansion.check_sample_time(model["sample_time"]);
  const auto dead_times = model.find("dead_time");
  if (dead_times) dead_times->allow(texts_of(inputs));
  if (!outputs.empty() && !model.has("C")) model.fail("the key 'C' is missing; the outputs need it");

  std::vector<Expr> x, u, changes, y;
  Vector initial;
  for (const Field& state : states) {
    const Expr origin = expansion.operating_value(state.text());
    initial.push_back(expansion.given_initial(state.text()).value_or(expansion.at_start(origin)));
    x.push_back(expansion.symbol(state.text(), initial.back()) - origin);
    changes.push_back(discrete ? origin : 0);
  }
  for (const Field& input : inputs) {
    u.push_back(expansion.deviation_of(input.text(), input.location(), input.path(),
                                       dead_times ? dead_times->find(input.text()) : std::nullopt));
  }
  for (const Field& output : outputs) y.push_back(expansion.operating_value(output.text()));

  add_product(expansion, model["A"], x, changes, "state", "state");
  add_product(expansion, model["B"], u, changes, "state", "input");
  add_product(expansion, model.find("C"), x, y, "output", "state");
  add_product(expansion, model.find("D"), u, y, "output", "input");
  for (const int i : indices(states))
    expansion.add(states[i], states[i].text(), discrete ? Kind::discrete : Kind::continuous, changes[i],
                  initial[i]);
  for (const int i : indices(outputs)) {
    if (expansion.given_initial(outputs[i].text()))
      outputs[i].fail("an output cannot have an initial value; give those of the states");
    expansion.add(outputs[i], outputs[i].text(), Kind::output, y[i], expansion.at_start(y[i]));
  }
}

}  // namespace schedctl
