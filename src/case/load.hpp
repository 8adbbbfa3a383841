// From files to a Case and back. Every function here throws InputError for a bad case.
#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <string_view>

#include "base/deadline.hpp"
#include "case/case.hpp"
#include "case/document.hpp"

namespace schedctl {

// Each override is KEY=VALUE, as given to --set. Throws LimitError if the deadline passes while a long file
// is read.
Case load_case(const std::filesystem::path& file, const std::vector<std::string>& overrides = {},
               const Deadline& deadline = {});

// The same for text that stands in for the file, which need not exist.
Case parse_case(std::string_view text, const std::filesystem::path& file = "case.yaml",
                const std::vector<std::string>& overrides = {});

// A changed copy; the overrides apply to the resolved document.
Case with_overrides(const Case& input, const std::vector<std::string>& overrides);

// A copy with other initial values and no `start_at`.
Case with_initial(const Case& input, std::span<const double> states, std::span<const double> inputs);

// A copy whose plant has other parameter values, and so have the parameters defined through them.
// Initial values, bands and other constants stay as they were.
Case with_parameters(const Case& input, const std::map<std::string, double>& parameters);

// Rejects a signal that does not cover the first `steps` steps.
void require_signals_cover(const Case& input, int steps);

}  // namespace schedctl
