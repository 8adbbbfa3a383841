// The entries of plant.tables.
#pragma once

#include "case/field.hpp"
#include "case/file_context.hpp"
#include "expr/table.hpp"

namespace schedctl {

// Replaces each entry that names a CSV file by one that lists its numbers.
void read_table_files(Node& document, const FileContext& context, Mistakes& mistakes);

// `number` works out one item of the lists.
std::shared_ptr<const LookupTable> read_lookup_table(const Field& entry,
                                                     const std::function<double(const Field&)>& number);

}  // namespace schedctl
