// tests/formats/<version> holds files as that version of the formats has them. They must never be edited.
// Most reports are left out, since nothing reads them.
#include <gmock/gmock.h>

#include "output/json.hpp"
#include "support/program.hpp"
#include "support/replay.hpp"

namespace schedctl {
namespace {

using SavedFormats = Program;

const std::string version_1 = SCHEDCTL_SOURCE_DIR "/tests/formats/1/";

TEST_F(SavedFormats, EveryResultOfVersion1Verifies) {
  for (const auto& entry : fs::directory_iterator(version_1)) {
    if (!entry.is_directory()) continue;
    EXPECT_TRUE(succeeds("verify " + entry.path().string())) << entry.path();
  }
}

class SavedCases : public Program, public testing::WithParamInterface<const char*> {
 protected:
  // Two plans that are each within a gap of the best may differ by that gap.
  void expect_no_less_profit() const {
    const std::string saved = version_1 + GetParam();
    ASSERT_TRUE(succeeds("solve " + saved + "/case.yaml --out again"));
    const Json summary = read_json(saved + "/summary.json");
    const double before = summary["profit"];
    const double gap = summary["gap"].is_null() ? 0 : summary["gap"].get<double>();
    EXPECT_GE(figure("again", "/profit"), before - (1e-3 + gap) * std::abs(before));
    EXPECT_EQ(replay_faults(folder / "again"), "");
  }
};
using SlowSavedCases = SavedCases;

TEST_P(SavedCases, SolveForNoLessProfit) { expect_no_less_profit(); }
TEST_P(SlowSavedCases, SolveForNoLessProfit) { expect_no_less_profit(); }

std::string saved_case_name(const testing::TestParamInfo<const char*>& saved) {
  return replaced(replaced(saved.param, "-", "_"), "/", "_");
}

INSTANTIATE_TEST_SUITE_P(Version1, SavedCases,
                         testing::Values("result", "names", "discrete-nlp", "slot-minlp", "linear-mpcc",
                                         "explicit", "simulate/run-1", "sweep/point-9b55382653f8", "baseline",
                                         "continued", "estimated/run-1", "evaluated", "lines", "market",
                                         "plant-forms", "relinearized"),
                         saved_case_name);
INSTANTIATE_TEST_SUITE_P(Version1, SlowSavedCases,
                         testing::Values("drto-milp", "drto-milp-tree", "drto-mpcc"), saved_case_name);

// The map gives u = max(x, 0).
TEST_F(SavedFormats, AMapOfVersion1Answers) {
  const std::string look_up = "lookup " + version_1 + "maps.json --json --map ramp --at x=";
  EXPECT_THAT(run(look_up + "1.5").out, testing::HasSubstr("\"u\": 1.5"));
  EXPECT_THAT(run(look_up + "-1").out, testing::HasSubstr("\"u\": 0"));
}

}  // namespace
}  // namespace schedctl
