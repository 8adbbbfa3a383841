// The values of --at and --measured. Every mistake is an InputError.
#pragma once

#include "case/file_context.hpp"
#include "problem/situation.hpp"

namespace schedctl {

// The grid step that a time or a date names.
int read_grid_time(const std::string& text, const Problem& input);

// Puts measured states and stocks in place of the situation's. `text` is NAME=VALUE,... or names a CSV file,
// which has one row, or else a column `time` and a row at the situation's time.
void read_measurements(const std::string& text, const Problem& input, Situation& now,
                       const FileContext& context);

}  // namespace schedctl
