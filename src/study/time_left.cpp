#include "study/time_left.hpp"

#include <fmt/format.h>

#include "base/progress.hpp"

namespace schedctl {

void TimeLeft::report(int done) const {
  const double seconds = clock_.seconds() / done * (count_ - done);
  const std::string left = seconds < 100    ? fmt::format("{:.0f} s", seconds)
                           : seconds < 6000 ? fmt::format("{:.0f} min", seconds / 60)
                                            : fmt::format("{:.1f} h", seconds / 3600);
  progress(fmt::format("{} {} of {}, about {} left", piece_, done, count_, left));
}

}  // namespace schedctl
