#include "base/time_watch.hpp"

#include <gtest/gtest.h>

#include "base/process.hpp"

namespace schedctl {
namespace {

TEST(TimeWatch, NoticesAShareOfTheTimeThatRanOutInAChild) {
  const TimeWatch watch;
  const Deadline whole(3600);
  const auto ask_in_child = [&](const Deadline& deadline) {
    run_in_children(
        1, {whole}, [&](int) { return std::to_string(deadline.passed()); }, [](int, const ChildResult&) {});
  };
  ask_in_child(whole.within(1800));
  ask_in_child(whole.within_work(0));
  EXPECT_FALSE(watch.has_run_short());
  ask_in_child(whole.within(0));
  EXPECT_TRUE(watch.has_run_short());
}

}  // namespace
}  // namespace schedctl
