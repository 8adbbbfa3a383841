// tests/formats/<version> holds files as that version of the formats has them. They must never be edited.
#include <gmock/gmock.h>

#include "support/program.hpp"

namespace schedctl {
namespace {

using SavedFormats = Program;

const std::string version_1 = SCHEDCTL_SOURCE_DIR "/tests/formats/1/";

TEST_F(SavedFormats, AResultOfVersion1VerifiesAndItsCaseSolves) {
  EXPECT_TRUE(succeeds("verify " + version_1 + "result"));
  ASSERT_TRUE(succeeds("solve " + version_1 + "result/case.yaml --out again"));
  EXPECT_NEAR(figure("again", "/profit"), figure(version_1 + "result", "/profit"), 0.01);
}

// The map gives u = max(x, 0).
TEST_F(SavedFormats, AMapOfVersion1Answers) {
  const std::string look_up = "lookup " + version_1 + "maps.json --json --map ramp --at x=";
  EXPECT_THAT(run(look_up + "1.5").out, testing::HasSubstr("\"u\": 1.5"));
  EXPECT_THAT(run(look_up + "-1").out, testing::HasSubstr("\"u\": 0"));
}

}  // namespace
}  // namespace schedctl
