// The data to which `method.fit` fits a model.
#pragma once

#include "case/field.hpp"
#include "problem/problem.hpp"

namespace schedctl {

// One entry for each step of the case's grid.
struct TestRecord {
  Vector rest;                            // The inputs before the record starts.
  std::vector<Vector> inputs;             // By input, as deviations from rest.
  std::map<std::string, Vector> outputs;  // By quality.
};

std::vector<std::string> quality_names(const Problem& input);
int fit_order(const Field& fit);

// Steps each input up, back, down and back on the case's plant, from its initial state.
TestRecord run_step_tests(const Problem& input, const Field& fit);

// A file with a column for each input and quality, and a row for each step.
TestRecord read_test_record(const Problem& input, const Field& fit);

}  // namespace schedctl
