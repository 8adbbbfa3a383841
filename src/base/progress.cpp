#include "base/progress.hpp"

#include <cstdio>

#include <fmt/format.h>

#include "base/deadline.hpp"

namespace schedctl {
namespace {

Verbosity current_verbosity = Verbosity::quiet;
const Stopwatch since_start;
double last_progress = 0;

}  // namespace

void set_verbosity(Verbosity level) { current_verbosity = level; }

Verbosity verbosity() { return current_verbosity; }

void progress(std::string_view message) {
  const double now = since_start.seconds();
  if (current_verbosity == Verbosity::quiet) return;
  if (current_verbosity == Verbosity::normal && now < last_progress + 1) return;
  last_progress = now;
  std::fputs(fmt::format("[{:6.2f} s] {}\n", now, message).c_str(), stderr);
}

}  // namespace schedctl
