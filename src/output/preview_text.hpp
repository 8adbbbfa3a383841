// What `schedctl check` shows.
#pragma once

#include "study/preview.hpp"

namespace schedctl {

std::string describe_preview(const Case& input, const Preview& preview);
std::string preview_json(const Case& input, const Preview& preview);

}  // namespace schedctl
