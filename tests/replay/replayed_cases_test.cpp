// Shipped cases, solved and then checked by the independent replay.
#include "support/program.hpp"
#include "support/replay.hpp"

namespace schedctl {
namespace {

class ReplayedCases : public Program {
 protected:
  std::string faults_of(const std::string& name) const {
    const Ended ended = run("solve '" + shipped_path(name).string() + "' --out plan");
    return ended.code == 0 ? replay_faults(folder / "plan") : ended.err;
  }
};
using SlowReplayedCases = ReplayedCases;

TEST_F(ReplayedCases, DiurnalPricesAndCooling) { EXPECT_EQ(faults_of("demand-response/diurnal.yaml"), ""); }

TEST_F(ReplayedCases, UncertainOrdersUnderMpc) {
  EXPECT_EQ(faults_of("uncertain-demand/three-tanks.yaml"), "");
}

TEST_F(ReplayedCases, AnEditedAmountIsFound) {
  ASSERT_TRUE(succeeds("solve lag.yaml --out plan"));
  EXPECT_EQ(replay_faults(folder / "plan"), "");
  write("plan/trajectory.csv", replaced(read("plan/trajectory.csv"), ",B,", ",B,2"));
  EXPECT_THAT(replay_faults(folder / "plan"), HasSubstr("the amount is 10"));
}

TEST_F(SlowReplayedCases, TheOtherDemandResponseCases) {
  for (const std::string name : {"static", "diurnal-cooling", "diurnal-price"})
    EXPECT_EQ(faults_of("demand-response/" + name + ".yaml"), "") << name;
}

}  // namespace
}  // namespace schedctl
