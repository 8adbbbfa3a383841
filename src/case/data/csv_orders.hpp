#pragma once

#include "case/data/clock.hpp"

namespace schedctl {

// The orders of an entry {csv: FILE, ...} as a user would have listed them, located in the file.
std::vector<Node> read_csv_orders(const Field& entry, const Clock& clock, Mistakes& mistakes);

}  // namespace schedctl
