#pragma once

#include "problem/problem.hpp"

namespace schedctl {

// An argument at which the plant looks a table up.
struct TableUse {
  std::string table;
  const char* axis;  // Its key.
  Interval data;
  Expr argument;
};

// Those in equations, residuals, outputs, throughputs and costs.
std::vector<TableUse> table_uses(const Problem& input);

}  // namespace schedctl
