// The rows of a CSV file that an entry {csv: FILE, where: ...} of the case picks.
#pragma once

#include "case/data/table.hpp"
#include "case/field.hpp"

namespace schedctl {

// The entry's files: `csv` is a name, a pattern with * or a list of those. `columns` are the values that name
// their columns, apart from those under `where`.
std::vector<CsvTable> open_tables(const Field& entry, const std::vector<Field>& columns, TableHints hints);

int column_of(const CsvTable& table, const Field& name);

// Visits each row that `where` lets through; throws if there is none.
void for_selected_rows(const CsvTable& table, const Field& entry,
                       const std::function<void(int, std::vector<CsvCell>&)>& visit);

}  // namespace schedctl
