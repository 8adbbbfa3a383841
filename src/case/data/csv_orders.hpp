#pragma once

#include "case/field.hpp"
#include "case/file_context.hpp"

namespace schedctl {

// The orders of an entry {csv: FILE, ...} as a user would have listed them, located in the file.
std::vector<Node> read_csv_orders(const Field& entry, const Field& root, const FileContext& context,
                                  Mistakes& mistakes);

}  // namespace schedctl
