// How nearly a mixed-integer linear model can follow the plant's functions.
#pragma once

#include <optional>

#include "problem/problem.hpp"

namespace schedctl {

struct PlantForm {
  // Each function is linear in the states, plus a function of each input alone.
  bool is_separable = true;
  // By input: if all those functions of it are straight between corners, an expression for each corner that
  // changes its sign there. Each is itself straight between the corners before it.
  std::vector<std::optional<std::vector<Expr>>> corners;
};

PlantForm form_of(std::span<const Expr> functions, const Layout& layout);

}  // namespace schedctl
