#pragma once

#include <map>
#include <string_view>

namespace schedctl {

// The text of each file under cases/, by its path there. The build writes the definition.
const std::map<std::string_view, std::string_view>& example_texts();

}  // namespace schedctl
