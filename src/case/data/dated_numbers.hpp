// Plain numbers beside a column of dates, which may be times of the case or times of day.
#pragma once

#include "case/data/case_table.hpp"

namespace schedctl {

// By row: the seconds from midnight, if the column's numbers are times of day. Empty if they are not, or if
// the column holds no numbers. Throws InputError if the file does not settle it.
Vector numbers_as_times_of_day(const CaseTable& table, int column, const Problem& input, const TimeUse& use);

}  // namespace schedctl
