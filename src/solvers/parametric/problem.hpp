// An optimisation problem whose data depend on parameters. It always minimises.
#pragma once

#include <string>

#include "solvers/linear.hpp"

namespace schedctl::parametric {

// A parameter or an output, in the user's units.
struct Quantity {
  std::string name;
  Interval range;
};

// Linear rows and a quadratic cost over variables and parameters alike. With the parameters and integers
// fixed, the cost must be convex.
struct Programme {
  enum class Kind { continuous, integer, parameter };
  struct Column {
    Kind kind;
    Interval bounds;
  };
  struct Product {
    Linear left, right;
  };

  std::string name;
  std::vector<Column> columns;
  std::vector<Quantity> parameters, outputs;
  std::vector<Constraint> rows;
  std::vector<Product> cost;          // The sum of these.
  std::vector<Linear> output_values;  // What the map gives; the rest of the solution is not kept.

  // The range must be finite.
  Var add_parameter(std::string label, Interval range) {
    parameters.push_back({std::move(label), range});
    return add({Kind::parameter, range});
  }
  Var add_variable(Interval bounds = {}) { return add({Kind::continuous, bounds}); }
  Var add_binary() { return add({Kind::integer, {0, 1}}); }
  void require(Constraint row) {
    row.body.compact();
    rows.push_back(std::move(row));
  }
  void add_cost(Linear left, Linear right = 1) {
    left.compact();
    right.compact();
    cost.push_back({std::move(left), std::move(right)});
  }
  void add_square(double weight, const Linear& term) { add_cost(weight * term, term); }
  // A look-up clips the output to its finite range, which matters only outside the map.
  void add_output(std::string label, Linear value, Interval range) {
    outputs.push_back({std::move(label), range});
    output_values.push_back(std::move(value));
  }

 private:
  Var add(Column column) {
    columns.push_back(column);
    return {count_of(columns) - 1};
  }
};

}  // namespace schedctl::parametric
