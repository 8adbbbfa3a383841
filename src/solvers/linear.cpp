#include "solvers/linear.hpp"

#include <algorithm>

namespace schedctl {

Linear& Linear::operator+=(const Linear& other) {
  for (const int i : indices(other.terms)) terms.push_back(other.terms[i]);  // `other` may be this.
  constant += other.constant;
  return *this;
}

Linear& Linear::operator-=(const Linear& other) { return *this += -other; }

Linear& Linear::operator*=(double factor) {
  for (auto& term : terms) term.coefficient *= factor;
  constant *= factor;
  return *this;
}

void Linear::compact() {
  if (!std::ranges::is_sorted(terms, {}, &Term::variable))
    std::ranges::stable_sort(terms, {}, &Term::variable);
  std::size_t kept = 0;
  for (const Term& term : terms) {
    if (kept > 0 && terms[kept - 1].variable == term.variable) {
      terms[kept - 1].coefficient += term.coefficient;
    } else {
      terms[kept++] = term;
    }
  }
  terms.resize(kept);
  std::erase_if(terms, [](const Term& term) { return term.coefficient == 0; });
}

double Linear::at(std::span<const double> values) const {
  double sum = constant;
  for (const auto& [variable, coefficient] : terms) sum += coefficient * values[variable];
  return sum;
}

}  // namespace schedctl
