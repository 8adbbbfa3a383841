#pragma once

#include <string>

namespace schedctl {

// What the stand-alone `cbc` program makes of a model file's text. Throws unless it reports an optimum.
double optimum_by_cbc_program(const std::string& text, const std::string& extension,
                              const std::string& flags = "");

}  // namespace schedctl
