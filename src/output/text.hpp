// Figures and tables as people read them, for the terminal and the report.
#pragma once

#include "base/number_text.hpp"
#include "output/csv.hpp"
#include "output/result.hpp"

namespace schedctl {

// Indented columns. The first row is the header; columns of numbers are set to the right.
std::string aligned(const TextRows& rows);

// These start with a header.
TextRows schedule_rows(const Result& result);
// With a baseline, also its money and the gain over it.
TextRows breakdown_rows(const Case& input, const Accounts& accounts, const Accounts* baseline = nullptr);
TextRows binding_limit_rows(const Result& result);

// Such as "from 6 to 24 h", with dates where the case has them.
std::string period_text(const Result& result);

// Such as "+12.5" and "over the baseline's 400 (3.1 %)". The result must have a baseline.
std::pair<std::string, std::string> gain_text(const Result& result);

// The method that made the result, or what was given to `evaluate`.
std::string origin_text(const Result& result);

// Such as "optimal, within 0.02 % of the bound 8061".
std::string status_text(const Result& result);

// What the check has shown, in one sentence.
std::string plant_profit_text(const PlantOutcome& outcome);
std::string check_text(const Result& result);

// The terminal summary of a plan.
std::string describe_result(const Result& result);

}  // namespace schedctl
