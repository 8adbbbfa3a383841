// The files in which a user gives a plan of their own. Every mistake is an InputError that names its row.
#pragma once

#include <filesystem>

#include "case/file_context.hpp"
#include "problem/problem.hpp"

namespace schedctl {

struct GivenMoves {
  std::vector<Vector> values;  // [step][input], or [step][set point] in a case with controllers.
  std::vector<Vector> states;  // [grid time][state]; NaN where the file does not say.
};

// Each row holds from its time until the next, and the last to the end.
GivenMoves read_moves(const std::filesystem::path& file, const Problem& input, const FileContext& context);

// [line][step]: the product whose run the step belongs to, or no_product.
std::vector<std::vector<int>> read_runs(const std::filesystem::path& file, const Problem& input,
                                        const FileContext& context);

}  // namespace schedctl
