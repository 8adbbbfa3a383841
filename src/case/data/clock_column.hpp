// A column of dates or times of day, and what the changes of clocks do to it.
#pragma once

#include "case/data/time_column.hpp"

namespace schedctl {

// As read_time_column, for cells that are no plain numbers.
TimeColumn read_clock_column(const CsvTable& table, const std::vector<CsvCell>& cells, int column,
                             const Field& options, const Clock& clock, const TimeUse& use);

// In seconds, for a column of dates.
Vector day_lengths(const CsvTable& table, const std::vector<CsvCell>& cells, int column, const Field& options,
                   const Clock& clock);

}  // namespace schedctl
