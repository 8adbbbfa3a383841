// Plant data for a fit, from a CSV file.
#pragma once

#include "case/field.hpp"
#include "case/file_context.hpp"

namespace schedctl {

// For the file that `method.fit.csv` names: a map from each input and quality to its values, step by step.
Node read_csv_record(const Field& root, const Field& file, const FileContext& context);

}  // namespace schedctl
