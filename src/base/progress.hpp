// Messages about work under way. They go to standard error.
#pragma once

#include <string_view>

namespace schedctl {

enum class Verbosity { quiet, normal, verbose };

void set_verbosity(Verbosity level);
Verbosity verbosity();

// One line with the elapsed time. Short commands stay silent: at normal verbosity, lines appear only
// after the first second, and at most one a second.
void progress(std::string_view message);

}  // namespace schedctl
