// Figures and tables as people read them, for the terminal and the report.
#pragma once

#include "output/csv.hpp"
#include "output/result.hpp"

namespace schedctl {

// Six significant digits, with no exponent over the range of everyday figures.
std::string readable(double value);

// Indented columns. The first row is the header; columns of numbers are set to the right.
std::string aligned(const TextRows& rows);

// These start with a header.
TextRows schedule_rows(const Result& result);
TextRows breakdown_rows(const Case& input, const Accounts& accounts);
TextRows binding_limit_rows(const Plan& plan);

// Such as "optimal, within 0.02 % of the bound 8061".
std::string status_text(const Result& result);

// What the check has shown, in one sentence.
std::string plant_profit_text(const PlantOutcome& outcome);
std::string check_text(const Result& result);

// The terminal summary of a plan.
std::string describe_result(const Result& result);

}  // namespace schedctl
