// The tables of a result folder.
#pragma once

#include "output/csv.hpp"
#include "output/result.hpp"

namespace schedctl {

// The trajectory, schedule and inventory: of the likeliest scenario at the top level, and of each
// scenario in its own folder if there are several.
std::vector<Table> result_tables(const Result& result);

// With a column of dates at the end for each column of times.
Table with_dates(Table table, const Case& input);

// "scenario-<n>", for scenario n - 1.
std::string scenario_folder(int scenario);

// What the rows of a trajectory.csv decide. Columns that follow from those are not read. Throws
// std::runtime_error with the row and column of a cell that cannot be read.
Trajectory read_trajectory(const Case& input, const TextRows& rows, const Situation* continued = nullptr);

// The same for the estimates in a run's, which read_trajectory has read.
std::vector<Vector> read_estimates(const Case& input, const TextRows& rows);

// The time of grid step k, free of the rounding error of the multiplication.
double grid_time(const Case& input, int k);

}  // namespace schedctl
