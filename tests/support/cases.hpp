#pragma once

#include <functional>

#include "case/load.hpp"

namespace schedctl {

// A file under cases/, such as "demand-response/static.yaml".
std::filesystem::path shipped_path(const std::string& name);
Case shipped_case(const std::string& name, const std::vector<std::string>& overrides = {});

// With plant.start_at turned into initial values.
Case resolve_start(const Case& input);

// The message of the InputError that the work throws; "no error" if it throws none.
std::string input_error_of(const std::function<void()>& work);

}  // namespace schedctl
