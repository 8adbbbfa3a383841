#include "support/cases.hpp"

#include "base/errors.hpp"
#include "plant/steady_state.hpp"

namespace schedctl {

std::filesystem::path shipped_path(const std::string& name) {
  return std::filesystem::path(SCHEDCTL_SOURCE_DIR) / "cases" / name;
}

Case shipped_case(const std::string& name, const std::vector<std::string>& overrides) {
  return load_case(shipped_path(name), overrides);
}

Case resolve_start(const Case& input) {
  const SteadyState start = starting_point(input);
  return with_initial(input, start.states, start.inputs);
}

std::string input_error_of(const std::function<void()>& work) {
  try {
    work();
  } catch (const InputError& error) {
    return error.what();
  }
  return "no error";
}

}  // namespace schedctl
