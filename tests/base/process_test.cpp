#include <gmock/gmock.h>
#include <unistd.h>

#include <csignal>

#include "base/errors.hpp"
#include "base/parallel.hpp"

namespace schedctl {
namespace {

TEST(ParallelMap, KeepsTheOrderAndCarriesLargeResults) {
  const auto results = parallel_map(5, {.jobs = 3}, [](int i) { return Vector(100000, i); });
  for (const int i : indices(5)) EXPECT_EQ(results[i], Vector(100000, i));
}

TEST(RunInChildren, TellsHowEachChildEnded) {
  using End = ChildResult::End;
  std::map<int, ChildResult> ends;
  const auto task = [](int i) -> std::string {
    if (i == 1) throw std::runtime_error("no luck");
    if (i == 2) raise(SIGKILL);
    return "done";
  };
  run_in_children(3, {.jobs = 2}, task, [&](int i, ChildResult child) { ends[i] = std::move(child); });
  EXPECT_EQ(ends[0].end, End::finished);
  EXPECT_EQ(ends[1].end, End::threw);
  EXPECT_EQ(ends[1].bytes, "no luck");
  EXPECT_EQ(ends[2].end, End::crashed);
}

TEST(RunInChildren, KillsAChildThatIgnoresTheDeadline) {
  std::vector<ChildResult::End> ends;
  const auto forever = [](int) -> std::string {
    for (;;) pause();
  };
  run_in_children(
      3, {.deadline = Deadline(0.3)}, forever,
      [&](int, const ChildResult& child) { ends.push_back(child.end); }, 0);
  EXPECT_THAT(ends, testing::ElementsAre(ChildResult::End::killed));
}

TEST(InputError, ShowsTheLineWithACaretThatCountsCharacters) {
  const auto source = std::make_shared<Source>(Source{"a.yaml", "one: 1\r\ngröße: -2\n"});
  EXPECT_STREQ(InputError({source, 2, 10}, "size", "must be positive").what(),
               "a.yaml:2:10: error: size: must be positive\n    größe: -2\n           ^");
}

}  // namespace
}  // namespace schedctl
