// Limits on what a case may ask for; docs/limits.md lists them. Those on one expression are in
// expr/parse.hpp.
#pragma once

#include <cstddef>

namespace schedctl {

inline constexpr std::size_t megabyte = 1'000'000;

// The first two count a case's files together, and also its case.yaml, which has all its data written out.
inline constexpr std::size_t max_case_bytes = 100 * megabyte;
inline constexpr std::size_t max_case_values = 4'000'000;
// What a short file may grow by, through its aliases or through its ranges and sums.
inline constexpr std::size_t max_written_out_bytes = 4 * megabyte;
inline constexpr std::size_t max_written_out_values = 400'000;
// Of one text, or one list or map in brackets.
inline constexpr std::size_t max_value_bytes = 4 * megabyte;
inline constexpr std::size_t max_case_expression_bytes = megabyte;
inline constexpr int max_case_nesting = 50;
inline constexpr int max_map_keys = 5000;
inline constexpr std::size_t max_key_length = 200;
inline constexpr int max_include_depth = 20;
inline constexpr int max_included_files = 200;

inline constexpr int max_steps = 200'000;
inline constexpr int max_controller_steps = 2000;
inline constexpr int max_states = 2000;
inline constexpr int max_algebraics = 2000;
inline constexpr int max_coupled_algebraics = 200;
inline constexpr int max_range_size = 4000;
inline constexpr int max_lookup_tables = 100;
inline constexpr int max_lookup_values = 20'000;
inline constexpr int max_model_order = 1000;
inline constexpr int max_products = 1000;
inline constexpr int max_lines = 100;
inline constexpr int max_orders = 20'000;
inline constexpr int max_levels = 1000;
inline constexpr int max_listed_scenarios = 10'000;

inline constexpr std::size_t max_table_bytes = 100 * megabyte;
inline constexpr int max_table_rows = 2'000'000;
inline constexpr int max_table_columns = 2000;
inline constexpr int max_data_files = 100;
inline constexpr int max_file_signal_values = 500'000;

}  // namespace schedctl
