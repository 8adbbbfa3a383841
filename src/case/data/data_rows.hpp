// Tells a table's data from the comments, notes and totals among its rows.
#pragma once

#include "case/data/table.hpp"

namespace schedctl {

// The columns that show whether a row is data.
struct RowColumns {
  int key = 0;  // Has a time or a number in every row of data.
  std::vector<int> values;
};

// Those of the rows that are data, or may be flawed data, which their reader then refuses.
std::vector<int> data_rows(const CsvTable& table, const RowColumns& columns, const std::vector<int>& rows);

}  // namespace schedctl
