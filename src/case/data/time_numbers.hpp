// Times that a file gives as bare numbers: in the case's unit, in another, or as dates in a program's own
// count.
#pragma once

#include "case/data/time_column.hpp"

namespace schedctl {

// The cells with their dates spelt out, if the numbers are a spreadsheet's day numbers or Unix times near
// time.start. Otherwise empty.
std::vector<CsvCell> as_dates(const CsvTable& table, const std::vector<CsvCell>& cells, int column,
                              const Vector& numbers, const Clock& clock, const TimeUse& use);

// For a cell that must hold a date alone: without the midnight that spreadsheets add, and spelt out if it is
// a day number.
std::string date_alone(const std::string& text);

// The numbers as times of the case. Converts them if their header shows another unit, and warns if only their
// range does.
Vector in_case_unit(const CsvTable& table, int column, Vector numbers, const Clock& clock,
                    const TimeUse& use);

}  // namespace schedctl
