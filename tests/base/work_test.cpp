#include "base/work.hpp"

#include <gtest/gtest.h>

#include "base/parallel.hpp"

namespace schedctl {
namespace {

TEST(Work, OfChildrenIsAddedToTheParentsForAnyJobs) {
  for (const int jobs : {1, 3}) {
    const WorkMeter meter;
    parallel_map(4, {.jobs = jobs}, [](int i) {
      count_work(0.1 * (i + 1));
      return i;
    });
    EXPECT_EQ(meter.units(), 1.0) << jobs;
  }
}

TEST(Work, EndsADeadlineThatIsNotOutOfTime) {
  const Deadline whole = Deadline(1000).within_work(2), part = whole.within(100).within_work(5);
  count_work(1.5);
  EXPECT_EQ(part.work_left(), 0.5);
  EXPECT_FALSE(part.passed());
  count_work(0.5);
  EXPECT_TRUE(part.passed());
  EXPECT_FALSE(part.is_out_of_time());
}

}  // namespace
}  // namespace schedctl
