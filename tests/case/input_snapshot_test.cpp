#include "case/input_snapshot.hpp"

#include "case/fixtures.hpp"
#include "case/load.hpp"

namespace schedctl {
namespace {

using InputSnapshots = CaseFiles;

TEST_F(InputSnapshots, HoldIncludesDataAndPatternsAsTheyWere) {
  write("tank.yaml", tank_case);
  const auto file =
      write("case.yaml", "include: [tank.yaml]\nsignals: {price: {csv: 'day-*.csv', time: t, value: p}}\n");
  write("day-1.csv", "t,p\n0,1\n1,2\n");
  write("day-3.csv", "t,p\n2,3\n3,4\n");
  InputSnapshot first;
  first.reading([&] { return load_case(file); });
  const std::string fingerprint = first.take_fingerprint();

  write("tank.yaml", replaced(tank_case, "horizon: 4", "horizon: 3"));
  write("day-1.csv", "t,p\n0,7\n");
  write("day-2.csv", "t,p\n1,8\n");
  InputSnapshot saved(first.saved());
  EXPECT_THAT(signal_values(saved.reading([&] { return load_case(file); })), ElementsAre(1, 2, 3, 4));
  EXPECT_EQ(saved.take_fingerprint(), fingerprint);
  EXPECT_THAT(input_error_of(
                  [&] { saved.reading([&] { return load_case(file, {"signals.price.csv=day-2.csv"}); }); }),
              HasSubstr("not among the files that the study read"));
  EXPECT_THAT(signal_values(load_case(file)), ElementsAre(7, 8, 3));
}

TEST_F(InputSnapshots, KeepAMissingFileMissing) {
  InputSnapshot inputs;
  const auto error = [&] {
    return input_error_of([&] { inputs.reading([&] { return load_case(folder / "late.yaml"); }); });
  };
  EXPECT_THAT(error(), HasSubstr("No such file"));
  write("late.yaml", tank_case);
  EXPECT_THAT(error(), HasSubstr("No such file"));
}

}  // namespace
}  // namespace schedctl
