// Replaces what a case takes from CSV files and from the calendar by plain values.
#pragma once

#include "base/warning.hpp"
#include "case/field.hpp"

namespace schedctl {

// For a conformed document: checks the clock, and turns the dates of orders and `steps` into times.
void resolve_dates(Node& document, Mistakes& mistakes);

// For one whose numbers are worked out too. Returns warnings of what may have been misread.
Warnings read_data_files(Node& document, Mistakes& mistakes);

}  // namespace schedctl
