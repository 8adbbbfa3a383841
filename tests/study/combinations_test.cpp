#include "study/combinations.hpp"

#include "base/errors.hpp"
#include "case/fixtures.hpp"
#include "study/shard.hpp"

namespace schedctl {
namespace {

using AxisRows = std::vector<std::vector<std::string>>;

TEST(SweepAxis, SplitsValuesOutsideBracketsAndQuotesAndExpandsRanges) {
  EXPECT_EQ(parse_axis("k=1, [2,3],{a: 1, b: 2},'x,y',it's,z").rows,
            (AxisRows{{"1"}, {"[2,3]"}, {"{a: 1, b: 2}"}, {"'x,y'"}, {"it's"}, {"z"}}));
  EXPECT_EQ(parse_axis("k=-0.1:0.2:4,9").rows, (AxisRows{{"-0.1"}, {"0"}, {"0.1"}, {"0.2"}, {"9"}}));
  for (const char* bad : {"k", "=1", "k=1,,2", "k=1:2", "k=1:2:0.5", "k=1:2:1", "k=1:2:1e9"})
    EXPECT_THROW(parse_axis(bad), InputError) << bad;
}

TEST(SweepAxis, CombinesWithTheLastChangingFastest) {
  const Combinations all({parse_axis("a=1,2"), parse_axis("b=x,y,z")});
  EXPECT_EQ(all.count(), 6);
  EXPECT_THAT(all.overrides(2), ElementsAre("a=1", "b=y"));
  EXPECT_THAT(all.overrides(6), ElementsAre("a=2", "b=z"));
  EXPECT_THROW(Combinations({parse_axis("a=1"), parse_axis("a=2")}), InputError);
  EXPECT_THROW(Combinations({parse_axis("a=0:1:1000"), parse_axis("b=0:1:1000")}), InputError);
}

TEST_F(CaseFiles, GiveCombinationsAsASpreadsheetSavesThem) {
  const Axis axis = read_axis(write("points.csv", as_utf16("a.b;c\r\n2,5;on-spec\r\n3;\r\n")));
  EXPECT_THAT(axis.keys, ElementsAre("a.b", "c"));
  EXPECT_EQ(axis.rows, (AxisRows{{"2.5", "on-spec"}, {"3", ""}}));
  EXPECT_THAT(Combinations({axis}).overrides(2), ElementsAre("a.b=3"));
  EXPECT_EQ(read_axis(write("gaps.csv", "a,,b,c,\n1,,2,3,\n")).rows, (AxisRows{{"1", "2", "3"}}));
  EXPECT_THROW(read_axis(write("keyless.csv", "a,,b\n1,5,2\n")), InputError);
  EXPECT_EQ(read_axis(write("one.csv", "rules.finish\nfree\nperiodic\n")).rows,
            (AxisRows{{"free"}, {"periodic"}}));
}

TEST_F(CaseFiles, SettleTheDecimalMarkOfCombinationsFromTheWholeFile) {
  const auto rows_of = [&](const std::string& bytes) { return read_axis(write("points.csv", bytes)).rows; };
  EXPECT_EQ(rows_of("a;b\n14,25;1.200\n14,25;1.200\n1;null\n"),
            (AxisRows{{"14.25", "1200"}, {"14.25", "1200"}, {"1", "null"}}));
  EXPECT_EQ(rows_of("a,b\n\"14,25\",1.200\n"), (AxisRows{{"14.25", "1200"}}));
  EXPECT_EQ(rows_of("a,b\n14,1.200\n"), (AxisRows{{"14", "1.200"}}));
  EXPECT_EQ(rows_of("a\n1.200\n"), (AxisRows{{"1.200"}}));
  EXPECT_THAT(input_error_of([&] { rows_of("a;b\n14;1.200\n"); }),
              AllOf(HasSubstr("points.csv:2:4"), HasSubstr("thousands mark")));
}

TEST(Shards, CoverEveryNumberOnceCountedFromZeroOrOne) {
  EXPECT_THAT(Shard::parse("1/3").numbers(7), ElementsAre(1, 4, 7));
  EXPECT_THAT(Shard::parse("2/3").numbers(7), ElementsAre(2, 5));
  EXPECT_THAT(Shard::parse("3/3").numbers(7), ElementsAre(3, 6));
  EXPECT_THAT(Shard::parse("0/3").numbers(7), ElementsAre(3, 6));
  for (const char* bad : {"4/3", "1", "1/0", "/3", "-1/3", "1/3x"})
    EXPECT_THROW(Shard::parse(bad), InputError) << bad;
}

}  // namespace
}  // namespace schedctl
