// The headers of a file with a row for each day and a column for each period.
#pragma once

#include "case/data/table.hpp"

namespace schedctl {

// The periods' headers hold numbers, as in H1 or 00:30; columns such as Average may follow them.
int period_column_count(const CsvTable& file, int first);

struct PeriodColumns {
  std::vector<int> columns;  // In the order of time.
  // For each, its start on the wall clock, in seconds from the midnight of its row's date. Empty if the
  // periods simply follow each other from midnight.
  Vector starts;
};

// `stamp` is the signal's key of that name, or empty.
PeriodColumns period_columns(const CsvTable& file, int first, double period_seconds,
                             const std::string& stamp);

}  // namespace schedctl
