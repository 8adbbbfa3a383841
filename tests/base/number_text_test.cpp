#include "base/number_text.hpp"

#include <gtest/gtest.h>

namespace schedctl {
namespace {

TEST(NumberText, APercentageHasTwoDigitsAndNoExponent) {
  EXPECT_EQ(percent(1.807), "180 %");
  EXPECT_EQ(percent(123.4), "12000 %");
  EXPECT_EQ(percent(0.00123), "0.12 %");
}

}  // namespace
}  // namespace schedctl
