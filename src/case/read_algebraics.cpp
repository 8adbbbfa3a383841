// Sorts the algebraic equations into blocks that can be solved one after another (block triangular form).
#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "case/limits.hpp"
#include "case/reading.hpp"
#include "case/text.hpp"
#include "expr/derivatives.hpp"
#include "expr/implicit.hpp"
#include "expr/parse.hpp"

namespace schedctl {
namespace {

class AlgebraicBlocks {
 public:
  // Algebraic i is variable first + i of the residuals.
  AlgebraicBlocks(std::vector<Field> entries, std::vector<Expr> residuals, int first)
      : entries_(std::move(entries)),
        residuals_(std::move(residuals)),
        first_(first),
        uses_(entries_.size()),
        residual_of_(entries_.size(), -1),
        turns_(entries_.size(), unvisited),
        values_(variables_from(0, first + count_of(entries_))) {
    for (const int r : indices(residuals_)) {
      for (const int variable : variables_in(residuals_[r])) {
        if (variable >= first) uses_[r].push_back(variable - first);
      }
    }
  }

  // By variable, with each algebraic in terms of the others.
  std::vector<Expr> solved() && {
    for (const int r : indices(residuals_)) {
      std::vector<bool> tried(entries_.size());
      if (!match(r, tried)) refuse_surplus(r, tried);
    }
    for (const int i : indices(entries_)) {
      if (turns_[i] == unvisited) visit(i);
    }
    return std::move(values_);
  }

 private:
  static constexpr int unvisited = -1, finished = std::numeric_limits<int>::max();

  // Gives the residual an algebraic of its own, along an augmenting path.
  bool match(int r, std::vector<bool>& tried) {
    auto found = std::ranges::find_if(uses_[r], [&](int i) { return residual_of_[i] < 0; });
    if (found == uses_[r].end()) {
      found = std::ranges::find_if(uses_[r], [&](int i) {
        if (tried[i]) return false;
        tried[i] = true;
        return match(residual_of_[i], tried);
      });
    }
    if (found != uses_[r].end()) residual_of_[*found] = r;
    return found != uses_[r].end();
  }

  [[noreturn]] void refuse_surplus(int r, const std::vector<bool>& tried) const {
    std::vector<std::string> fixed;
    for (const int i : indices(entries_)) {
      if (tried[i]) fixed.push_back(entries_[i].name());
    }
    entries_[r]["residual"].fail(
        "the residuals do not fix the algebraics: " +
        (fixed.empty() ? "this one uses none. If it ties states together, differentiate it until it uses one"
                       : "this one uses only " + listed(fixed) + ", which the others fix already"));
  }

  // Tarjan's strongly connected components, which close in an order in which they can be solved. Returns the
  // earliest place on the stack that this algebraic depends on.
  int visit(int i) {
    const int own = turns_[i] = count_of(open_);
    int earliest = own;
    open_.push_back(i);
    for (const int other : uses_[residual_of_[i]])
      earliest = std::min(earliest, turns_[other] == unvisited ? visit(other) : turns_[other]);
    if (earliest < own) return earliest;
    std::vector<int> block(open_.begin() + own, open_.end());
    open_.resize(own);
    std::ranges::sort(block);
    for (const int member : block) turns_[member] = finished;
    solve(block);
    return finished;
  }

  void solve(const std::vector<int>& block) {
    const Field& entry = entries_[block.front()];
    if (count_of(block) > max_coupled_algebraics) {
      entry.fail_at_key(
          fmt::format("this is one of {} algebraics that can only be solved together; the limit is {}",
                      block.size(), max_coupled_algebraics));
    }
    const std::vector<Expr> results = solution_of(block);
    for (const int n : indices(block)) {
      if (results[n].depth() > max_expression_depth)
        entry.fail_at_key(fmt::format(
            "with the algebraics that it uses, this is more than {} operations deep", max_expression_depth));
      if (results[n].is_constant() && !std::isfinite(results[n].value()))
        entry["residual"].fail("no value of " + entry.name() +
                               " was found that makes this 0; check the equation, and `initial`");
      values_[first_ + block[n]] = results[n];
    }
  }

  std::vector<Expr> solution_of(const std::vector<int>& block) {
    std::vector<ImplicitFunction::Unknown> unknowns;
    std::vector<Expr> residuals;
    for (const int i : block) {
      const double guess = entries_[i]["initial"].number();
      unknowns.push_back({entries_[i].name(), first_ + i, guess,
                          entries_[i].number_or("nominal", guess != 0 ? std::abs(guess) : 1)});
      residuals.push_back(residuals_[residual_of_[i]]);
    }
    // a z + b = 0 needs no iteration, and a plant that is linear stays so.
    if (const int z = unknowns[0].variable; block.size() == 1 && is_affine_in(residuals[0], z, 1)) {
      if (const Expr slope = derivative(residuals[0], z); !slope.is(0)) {
        values_[z] = 0;
        return {substitute(-residuals[0] / slope, values_)};
      }
    }
    const auto function = std::make_shared<const ImplicitFunction>(std::move(unknowns), residuals);
    return Expr::call(function, function->arguments_among(values_));
  }

  std::vector<Field> entries_;
  std::vector<Expr> residuals_;
  int first_;
  std::vector<std::vector<int>> uses_;  // By residual.
  std::vector<int> residual_of_, turns_, open_;
  std::vector<Expr> values_;
};

}  // namespace

void solve_algebraics(const Reading& reading) {
  const Field plant = reading.root["plant"];
  if (!plant.has("algebraics")) return;
  std::vector<Expr> residuals, values;
  reading.mistakes.for_each(plant, "algebraics", [&](const Field& entry) {
    residuals.push_back(reading.scope.expression(entry["residual"]));
  });
  if (reading.mistakes.empty()) {
    reading.mistakes.attempt([&] {
      values = AlgebraicBlocks(plant.items("algebraics"), residuals, reading.scope.layout_size()).solved();
    });
  }
  reading.scope.replace_algebraics(values);
}

}  // namespace schedctl
