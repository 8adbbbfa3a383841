// Replaces what a case takes from CSV files and from the calendar by plain values.
#pragma once

#include "case/field.hpp"
#include "case/file_context.hpp"

namespace schedctl {

// For a conformed document: checks the clock, and turns the dates of orders and `steps` into times.
void resolve_dates(Node& document, Mistakes& mistakes);

// For one whose numbers are worked out too.
void read_data_files(Node& document, const FileContext& context, Mistakes& mistakes);

}  // namespace schedctl
