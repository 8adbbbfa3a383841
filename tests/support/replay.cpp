#include "support/replay.hpp"

#include <cstdio>
#include <cstdlib>

namespace schedctl {

std::string replay_faults(const std::filesystem::path& folder) {
  // Paths go through the environment, so that they need no quoting.
  setenv("REPLAY_SCRIPT", SCHEDCTL_SOURCE_DIR "/tests/replay/replay.py", 1);
  setenv("REPLAY_FOLDER", folder.c_str(), 1);
  FILE* replay =
      popen(R"(OPENBLAS_NUM_THREADS=1 /usr/bin/python3 -B "$REPLAY_SCRIPT" "$REPLAY_FOLDER" 2>&1)", "r");
  if (replay == nullptr) return "the replay did not start";
  std::string said = "the replay says:\n";
  for (int letter = 0; (letter = std::fgetc(replay)) != EOF;) said += static_cast<char>(letter);
  return pclose(replay) == 0 ? "" : said;
}

}  // namespace schedctl
