// Everything that is worked out offline: the models, the problems and their maps.
#pragma once

#include <deque>

#include "methods/explicit/problems.hpp"
#include "plan/plan.hpp"
#include "solvers/parametric/map.hpp"

namespace schedctl::chain {

struct SolvedMap {
  parametric::Programme problem;
  parametric::Map map;
};

// Maps are given by their place in Chain::maps.
struct ProductMaps {
  int controller = 0;
  int running = 0, changeover = 0;  // The surrogates.
};

struct Chain {
  std::deque<SolvedMap> maps;  // The scheduler's is last.
  int reused = 0;
  std::vector<LagModel> models;                      // By line.
  std::vector<std::map<int, ProductMaps>> products;  // By line, then product.
  Capacities capacities;
  Table identified;  // Every model, with its fit.
};

// A map of `saved` is taken in place of a new one if it solves the very same problem. Throws NoPlanError or
// LimitError.
Chain build_chain(const Problem& input, const Settings& settings, std::vector<parametric::Map> saved,
                  const Deadline& deadline);

// The same capacities as the chain's, at a fraction of the work.
Capacities find_capacities(const Problem& input, const Settings& settings, const Deadline& deadline);

}  // namespace schedctl::chain
