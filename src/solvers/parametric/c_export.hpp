#pragma once

#include "solvers/parametric/map.hpp"

namespace schedctl::parametric {

// The name of the exported function: the map's name with every other character than a letter or digit as _.
std::string c_function_name(const Map& map);

// One C99 file that needs no header, library or heap, and answers as Lookup does.
std::string to_c(const Map& map);

}  // namespace schedctl::parametric
