// Which records of a file are the rows of the table that is wanted. A file may hold other tables, and a
// header may be repeated, or have rows of units or formats under it.
#pragma once

#include "case/data/records.hpp"

namespace schedctl {

struct TableRows {
  Record header;
  std::vector<std::string> units;  // By column, from the rows under the header.
  std::vector<std::size_t> starts;
};

TableRows find_rows(const std::shared_ptr<const Source>& source, const TableLayout& layout,
                    const TableHints& hints);

}  // namespace schedctl
