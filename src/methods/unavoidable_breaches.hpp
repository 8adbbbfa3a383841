// How nearly the plant can keep its limits from a situation, whatever the method and the market.
#pragma once

#include "search/pattern/breaches.hpp"

namespace schedctl {

// As least_breaches, with each input that switches in one of its modes, and for lawful spells.
LeastBreaches unavoidable_breaches(const Setting& setting, const Budget& budget);

// The limits that the integrated plant breaks in the setting's first step under the given inputs, by at least
// that share of their variable's scale. Throws IntegrationError.
std::vector<BrokenLimit> breaches_in_first_step(const Setting& setting, const Vector& inputs,
                                                double least_share = least_breach_share);

// The solver's breaches, and those of the first step that peak between its points, where it cannot see them.
std::vector<BrokenLimit> with_first_peaks(const Setting& setting, LeastBreaches least);

// Whether the solver found a path whose first step is like the integrated plant's.
bool follows_the_plant(const Setting& setting, const LeastBreaches& least);

}  // namespace schedctl
