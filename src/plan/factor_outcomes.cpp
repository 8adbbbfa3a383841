#include "plan/factor_outcomes.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "case/document.hpp"
#include "expr/derivatives.hpp"

namespace schedctl {
namespace {

using Outcome = Uncertainty::JointScenario;

constexpr std::size_t most_factor_outcomes = 100000;

std::vector<int> factors_used(const Problem& input, const std::vector<Expr>& terms, std::vector<int> open) {
  std::erase_if(open, [&](int f) {
    return std::ranges::none_of(terms, [&](const Expr& term) {
      return std::ranges::binary_search(variables_in(term), input.layout().factor(f));
    });
  });
  return open;
}

// The listed scenarios that agree with `factors` on all but the open ones; all of them if none does.
std::vector<Outcome> listed_outcomes(const Problem& input, const Vector& factors,
                                     const std::vector<int>& open) {
  std::vector<Outcome> all, agreeing;
  for (const Outcome& listed : input.uncertain.joint) {
    Outcome& outcome = all.emplace_back(Outcome{listed.probability, factors});
    for (const int f : open) outcome.factors[f] = listed.factors[f];
    if (outcome.factors == listed.factors && listed.probability > 0) agreeing.push_back(outcome);
  }
  double total = 0;
  for (const Outcome& outcome : agreeing) total += outcome.probability;
  for (Outcome& outcome : agreeing) outcome.probability /= total;
  return agreeing.empty() ? all : agreeing;
}

// In halves, so that the graph stays shallow.
Expr sum_of(std::span<const Expr> terms) {
  if (terms.size() == 1) return terms[0];
  return sum_of(terms.first(terms.size() / 2)) + sum_of(terms.subspan(terms.size() / 2));
}

// A sum is taken term by term, and an independent factor that enters linearly stays at its mean. Neither then
// multiplies the outcomes.
Expr expectation(const Problem& input, const std::string& subject, const Expr& term, const Vector& factors,
                 const std::vector<int>& open) {
  const Layout layout = input.layout();
  std::vector<int> curved = open;
  if (input.uncertain.joint.empty())
    std::erase_if(curved, [&](int f) { return is_affine_in(term, layout.factor(f), 1); });
  if (factors_used(input, {term}, curved).empty()) return term;
  if (term.op() == Op::add || term.op() == Op::subtract) {
    return Expr::apply(term.op(), expectation(input, subject, term.operands()[0], factors, curved),
                       expectation(input, subject, term.operands()[1], factors, curved));
  }
  std::vector<Expr> point = variables_from(0, layout.size()), shares;
  for (const Outcome& outcome : factor_outcomes(input, subject, {term}, factors, curved)) {
    for (const int f : curved) point[layout.factor(f)] = outcome.factors[f];
    shares.push_back(outcome.probability * substitute(term, point));
  }
  return sum_of(shares);
}

}  // namespace

std::vector<Outcome> factor_outcomes(const Problem& input, const std::string& subject,
                                     const std::vector<Expr>& terms, const Vector& factors,
                                     const std::vector<int>& open) {
  const std::vector<int> used = factors_used(input, terms, open);
  if (!used.empty() && !input.uncertain.joint.empty()) return listed_outcomes(input, factors, open);
  std::vector<Outcome> outcomes{{1, factors}};
  for (const int f : used) {
    const Factor& factor = input.uncertain.factors[f];
    if (outcomes.size() * factor.levels.size() > most_factor_outcomes) {
      reject(input, "uncertain",
             fmt::format("{} depend on more than {} combinations of factors; give fewer levels, "
                         "or list joint scenarios",
                         subject, most_factor_outcomes));
    }
    std::vector<Outcome> split;
    for (const Outcome& outcome : outcomes) {
      for (const int level : indices(factor.levels)) {
        split.push_back({outcome.probability * factor.probabilities[level], outcome.factors});
        split.back().factors[f] = factor.levels[level];
      }
    }
    outcomes = std::move(split);
  }
  return outcomes;
}

Problem with_expected_costs(Problem input, const Vector& factors, const std::vector<int>& open) {
  for (Cost& cost : input.costs)
    cost.rate = expectation(input, "the costs of " + cost.name, cost.rate, factors, open);
  if (auto& price = input.off_grade_price)
    price = expectation(input, "the sales of off-grade", *price, factors, open);
  return input;
}

}  // namespace schedctl
