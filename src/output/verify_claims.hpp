// The parts of `verify` that go beyond repeating the check. Each adds what it finds to `faults`.
#pragma once

#include "output/json.hpp"
#include "output/result.hpp"

namespace schedctl {

using Faults = std::vector<std::string>;

// Figures agree if they differ by no more than another machine's integration could make them.
bool figures_agree(double claimed, double found, double size = 0);

// The status and the bound.
void check_claim_of_optimality(const Result& result, Faults& faults);

// That model.yaml differs from case.yaml only in the plant's equations.
void check_model_of_case(const Problem& input, const Problem& model, Faults& faults);

// That the controllers of a simulated run made its moves, from its set points.
void check_moves_of_run(const fs::path& folder, const Result& run, const Json& summary, Faults& faults);

void check_maps(const fs::path& folder, Faults& faults);

// That sweep.csv, the summary and the points' own folders tell one story.
Faults verify_sweep(const fs::path& folder, const Json& summary);

// The summary of a folder inside the result, if that folder passes.
std::optional<Json> verified_part(const fs::path& folder, const std::string& name, Faults& faults);

}  // namespace schedctl
