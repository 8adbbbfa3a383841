// Runs the commands of docs/recipes.md, and holds their results to what the page says.
#include <sstream>

#include "support/program.hpp"

namespace schedctl {
namespace {

using SlowRecipes = Program;

std::string shell_blocks(const std::string& page) {
  std::istringstream lines(page);
  std::string script;
  bool is_inside = false;
  for (std::string line; std::getline(lines, line);) {
    if (line.starts_with("```")) {
      is_inside = line == "```sh";
    } else if (is_inside) {
      script += line + '\n';
    }
  }
  return script;
}

TEST_F(SlowRecipes, DoWhatThePageSays) {
  const std::string page = read_whole_file(SCHEDCTL_SOURCE_DIR "/docs/recipes.md");
  const Ended ended =
      finish(start_shell("set -e; schedctl() { \"$schedctl\" \"$@\" --jobs 1; }\n" + shell_blocks(page)));
  ASSERT_EQ(ended.code, 0) << ended.err;

  EXPECT_NEAR(figure("results/ours", "/baseline_profit"), figure("results/present", "/profit"), 1e-3);
  EXPECT_GT(figure("results/ours", "/profit"), figure("results/present", "/profit"));
  EXPECT_EQ(figure("results/tuesday", "/situation/time"), 24);
  EXPECT_EQ(figure("results/tuesday", "/situation/stock/pale"), 35);
  const TextRows stop = rows("results/stop/trajectory.csv");
  ASSERT_EQ(stop[0][2], "q");
  for (int hour = 8; hour < 12; ++hour) EXPECT_NEAR(std::stod(stop[hour + 1][2]), 0, 1e-6);
  EXPECT_LT(figure("results/off-grade", "/breakdown/off_grade"), 0);
  // Ten hours earn 64 - 40 on 10 MW. Running on at 2 MW for two hours at 80 loses less than a start costs.
  EXPECT_NEAR(figure("results/electrolyser", "/profit"), 10 * 10 * 24 - 2 * 2 * 16 - 100, 2);
}

}  // namespace
}  // namespace schedctl
