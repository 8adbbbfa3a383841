// The best moves for runs that are given.
#pragma once

#include "case/options.hpp"
#include "search/pattern/grid_pattern.hpp"

namespace schedctl {

// `options` are those of discrete-nlp. Throws NoPlanError if the rules or the plant do not allow the runs.
Plan plan_given_runs(const Setting& setting, const ProductsByStep& runs,
                     const std::optional<Trajectory>& known_path, const Options& options,
                     const Budget& budget);

}  // namespace schedctl
