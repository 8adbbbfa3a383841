// The rows of a CSV file that an entry {csv: FILE, where: ...} of the case picks.
#pragma once

#include "case/data/table.hpp"
#include "case/field.hpp"

namespace schedctl {

// The entry's files: `csv` is a name, a pattern with * or a list of those. `columns` are the values that name
// their columns, apart from those under `where`.
std::vector<CsvTable> open_tables(const Field& entry, const std::vector<Field>& columns, TableHints hints);

int column_of(const CsvTable& table, const Field& name);

// The rows that `where` lets through; throws if it lets none.
std::vector<int> selected_rows(const CsvTable& table, const Field& entry);

// The cell of a column that is given by its number; empty if it is given by name, or the row is shorter.
std::string_view numbered_cell(const std::vector<CsvCell>& row, const Field& column);

}  // namespace schedctl
