// Files of signals, orders and tables that could be taken for something else.
#include <numeric>

#include "case/data/headers.hpp"
#include "case/data_file.hpp"

namespace schedctl {
namespace {

using testing::IsEmpty;

class Misread : public DataFile {
 protected:
  std::vector<std::string> warnings(const std::string& bytes, const std::string& clock,
                                    const std::string& keys) const {
    return texts_of(with_file(bytes, clock, "signals: {p: {csv: data.csv, " + keys + "}}").warnings);
  }
  Case book(const std::string& bytes, const std::string& clock = "", const std::string& keys = "") const {
    return with_file(bytes, clock, "  '# 2 oil': {spec: {}}\norders: {csv: data.csv, " + keys + "}", 8);
  }
  Vector dues(const std::string& bytes, const std::string& clock = "", const std::string& keys = "") const {
    Vector times;
    for (const Order& order : book(bytes, clock, keys).orders) times.push_back(order.due);
    return times;
  }

  const std::string night = "start: 2025-03-13 22:00, timezone: Europe/Berlin";
  const std::string by_number = "time: 1, value: 2";
};

TEST(Headers, ShowAUnitOnlyWhereOneIsMeant) {
  const std::vector<std::pair<std::string, double>> labels{{"hour", 3600},
                                                           {"time (min)", 60},
                                                           {"t_s", 1},
                                                           {"ElapsedMinutes", 60},
                                                           {"days since start", 86400},
                                                           {"hour of day", 3600},
                                                           {"time", 0},
                                                           {"time of day", 0},
                                                           {"15 min", 0},
                                                           {"half hour", 0},
                                                           {"day ahead period", 0}};
  for (const auto& [label, seconds] : labels)
    EXPECT_EQ(time_unit_shown(label).value_or(TimeUnit{"", 0}).seconds, seconds) << label;
  EXPECT_EQ(utc_offset_shown("MTU (UTC)"), 0);
  EXPECT_EQ(utc_offset_shown("time [GMT-5]"), -5 * 3600);
  EXPECT_FALSE(utc_offset_shown("time (GMT/BST)"));
}

TEST_F(Misread, ClockTimesPassMidnight) {
  const auto counts = ElementsAre(1, 2, 3, 4);
  EXPECT_THAT(prices(counting_rows("", {"22:00", "23:00", "00:00", "01:00"}), night), counts);
  EXPECT_THAT(prices(counting_rows("", {"01:00", "00:00", "23:00", "22:00"}), night),
              ElementsAre(4, 3, 2, 1));
  EXPECT_THAT(
      prices(counting_rows("", {"23:00", "00:00", "01:00", "02:00"}), night, by_number + ", stamp: end"),
      counts);
  EXPECT_THAT(prices(counting_rows("", {"23:00", "00:00", "01:00", "02:00", "03:00"}), "start: 2025-03-14"),
              ElementsAre(2, 3, 4, 5));
  EXPECT_THAT(prices(counting_rows("", {"02:00", "00:00", "03:00", "01:00"}), "start: 2025-03-14"),
              ElementsAre(2, 4, 1, 3));
  EXPECT_THAT(dues("product,due,amount\nA,04:00,1\nA,23:00,1\n", night), ElementsAre(6, 1));
  EXPECT_THAT(texts_of(book("product,due,amount\nA,04:00,1\n", night, "past: skip").warnings),
              ElementsAre(HasSubstr("2025-03-14 04:00, and not as past")));
}

TEST_F(Misread, AHeaderThatShowsAnotherUnitIsFollowed) {
  for (const char* header :
       {"minute,price", "time (min),price", "time,price\nmin,EUR/MWh", "minute,price\n-,EUR"}) {
    const std::string bytes = header + std::string("\n0,1\n120,3\n");
    EXPECT_THAT(prices(bytes, "", by_number), ElementsAre(1, 1, 3, 3)) << header;
    EXPECT_THAT(warnings(bytes, "", by_number),
                ElementsAre(AllOf(HasSubstr("data.csv:1"), HasSubstr("minutes"))));
  }
  EXPECT_THAT(dues("product,due (days),amount\nA,0.25,1\n"), ElementsAre(6));
  EXPECT_THAT(prices("time (UTC),price\n2025-03-13 21:00,1\n2025-03-13 23:00,3\n", night, by_number),
              ElementsAre(1, 1, 3, 3));
}

TEST_F(Misread, ARangeThatSuitsAnotherUnitIsWarnedOf) {
  const std::string minutes = counting_rows("", {"0", "60", "120", "180"});
  EXPECT_THAT(warnings(minutes, "", by_number), ElementsAre(HasSubstr("better as minutes")));
  EXPECT_THAT(warnings(replaced(minutes, "time", "time (h)"), "", by_number), IsEmpty());
  EXPECT_THAT(warnings(counting_rows("", {"0", "24", "48"}), "", by_number), IsEmpty());
  EXPECT_THAT(texts_of(book("product,due,amount\nA,240,1\nA,480,1\n").warnings),
              ElementsAre(HasSubstr("minutes")));
}

// Day 45729 is 2025-03-13, and the night shift starts at the Unix time 1741899600.
TEST_F(Misread, DayNumbersAndUnixTimesAreDates) {
  for (const auto& times : std::vector<std::vector<std::string>>{
           {"45729.9166666667", "45729.9583333333", "45730", "45730.0416666667"},
           {"45729.92", "45729.96", "45730.00", "45730.04"},
           {"1741899600", "1741903200", "1741906800", "1741910400"}})
    EXPECT_THAT(prices(counting_rows("", times), night), ElementsAre(1, 2, 3, 4)) << times[0];
  EXPECT_THAT(prices("day,hour,price\n45729,22:00,1\n45730,00:00,3\n", night, "time: [1, 2], value: 3"),
              ElementsAre(1, 1, 3, 3));
  EXPECT_THAT(dues("product,due,amount\nA,45730.25,5\n", night), ElementsAre(8));
}

TEST_F(Misread, PeriodsAcrossFollowTheirHeaders) {
  // Each cell holds its hour from the midnight of 2025-03-13.
  const auto day = [](const std::vector<int>& hours, const std::function<std::string(int)>& name) {
    std::string header = "Day", row = "2025-03-13";
    for (const int hour : hours) {
      header += "," + name(hour);
      row += fmt::format(",{}", hour);
    }
    return header + ",Peak 8-20\n" + row + ",99\n";
  };
  const auto numbered = [](int hour) { return fmt::format("H{}", hour % 24 + 1); };
  const auto starts = [](int hour) { return fmt::format("{}:00", hour % 24); };
  const auto ends = [&](int hour) { return starts(hour + 1); };
  std::vector<int> whole(24), gas(24);
  std::iota(whole.begin(), whole.end(), 0);
  std::iota(gas.begin(), gas.end(), 6);
  const std::string keys = by_number + ", periods: across", midnight = "start: 2025-03-13";
  EXPECT_THAT(prices(day(whole, ends), midnight, keys), ElementsAre(0, 1, 2, 3));
  for (const auto& name : std::vector<std::function<std::string(int)>>{numbered, starts}) {
    std::vector<int> as_text = whole, holed = whole;
    std::ranges::sort(as_text, {}, name);
    std::erase(holed, 2);
    EXPECT_THAT(prices(day(as_text, name), midnight, keys), ElementsAre(0, 1, 2, 3));
    EXPECT_THAT(prices(day(gas, name), night, keys), ElementsAre(22, 23, 24, 25));
    EXPECT_THAT(refusal(day(gas, name), midnight, keys),
                HasSubstr("covers 2025-03-13 06:00 to 2025-03-14 06:00"));
    EXPECT_THAT(refusal(day(holed, name), midnight, keys), HasSubstr("rows are missing"));
  }
}

TEST_F(Misread, AMarkTellsTheRepeatedHourInAnyOrder) {
  for (const char* second : {"02*", "02X"}) {
    EXPECT_THAT(prices(counting_rows("2025-11-02 ", {second, "03", "01", "02"}),
                       "start: 2025-11-02, timezone: America/Edmonton", by_number + ", stamp: end"),
                ElementsAre(3, 4, 1, 2));
  }
}

TEST_F(Misread, AHistoriansWordIsNoValue) {
  for (const char* row : {"1,Bad,", "1,I/O Timeout,", "1,#DIV/0!,", "1,0,Bad"}) {
    const std::string bytes = fmt::format("time,price,quality\n0,1,Good\n{}\n2,3,Good\n3,4,Good\n", row);
    EXPECT_THAT(refusal(bytes, ""), AllOf(HasSubstr("data.csv:3"), HasSubstr("no value")));
    EXPECT_THAT(prices(bytes, "", by_number + ", gaps: hold"), ElementsAre(1, 1, 3, 4));
  }
}

TEST_F(Misread, OnlyTheWantedTableIsRead) {
  const std::string site = "latitude,longitude\n50.1,8.7\n\n", hours = "time,price\n5s,14n\n0,1\n2,3\n\n",
                    days = "time,high,low\n2025-01-09,6,1\n";
  EXPECT_THAT(prices(site + hours + days, ""), ElementsAre(1, 1, 3, 3));
  EXPECT_THAT(warnings(site + hours + days, "", "time: time, value: price"), IsEmpty());
  EXPECT_THAT(prices(days + repeated("2025-01-10,7,2\n", 300) + "\n" + hours, ""), ElementsAre(1, 1, 3, 3));
  EXPECT_THAT(warnings(hours + "time,load\n4,9\n", "", "time: time, value: price"),
              ElementsAre(HasSubstr("several tables")));
  EXPECT_THAT(refusal(hours + "price,time\n5,4\n", ""),
              AllOf(HasSubstr("data.csv:6"), HasSubstr("a second table")));
  EXPECT_THAT(refusal(hours + site, ""), HasSubstr("data.csv:6"));
  EXPECT_THAT(
      texts_of(book("Open\nproduct,due,amount\nA,4,1\n\nDelivered\nproduct,due,amount\nA,6,1\n").warnings),
      ElementsAre(HasSubstr("under 'Delivered'")));
}

TEST_F(Misread, NoOrderIsLostAsAHeaderOrAComment) {
  const std::string numbers = "product: 1, due: 2, amount: 3";
  EXPECT_THAT(dues("product,due,amount\ntext,h,t\n# 2 oil,4,1\n# A,5,1\n# a remark\nA,6,1\nTotal,,2\n"),
              ElementsAre(4, 6));
  EXPECT_THAT(dues("id,product,due,amount\n# 1,A,4,1\n# 2,A,6,1\n"), ElementsAre(4, 6));
  EXPECT_THAT(dues("A,4,1\nA,6,1\n", "", numbers), ElementsAre(4, 6));
  EXPECT_THAT(input_error_of([&] { dues("A,4,n/a\nA,6,1\n", "", numbers); }), HasSubstr("data.csv:1"));
  EXPECT_THAT(input_error_of([&] { dues("product,due,amount\nA,soon,some\nA,6,1\n"); }),
              HasSubstr("data.csv:2"));
  EXPECT_THAT(input_error_of([&] { dues("A,4,1\nA,6,1\n"); }), HasSubstr("no header"));
}

TEST_F(Misread, ATableKeepsItsFirstPoint) {
  const auto at_two = [&](const std::string& bytes) {
    write("curve.csv", bytes);
    return parse_case(tank_case, folder / "tank.yaml",
                      {"plant.tables.f={csv: " + (folder / "curve.csv").string() + ", x: 1, y: 2}",
                       "plant.states.x.initial=f(2)"})
        .initial_state()[0];
  };
  for (const char* head :
       {"", "Pump curve\n", "load,output\nMW,kg/h\n", "# load,output\n", "load,output\n-,1/h\n"})
    EXPECT_EQ(at_two(head + std::string("0,0\n5,100\n10,180\n")), 40) << head;
  EXPECT_THAT(input_error_of([&] { at_two("load,output\n0 MW,0 kg\n5,100\n10,180\n"); }),
              HasSubstr("curve.csv:2"));
}

TEST_F(Misread, GmtPlusOneIsEastOfGreenwich) {
  const auto due = [&](const std::string& zone) {
    return dues("product,due,amount\nA,2025-01-01 05:00,1\n", "start: 2025-01-01T00:00Z",
                "timezone: " + zone);
  };
  EXPECT_THAT(due("GMT+1"), ElementsAre(4));
  EXPECT_THAT(due("'gmt -02:30'"), ElementsAre(7.5));
  EXPECT_THAT(due("Etc/GMT+1"), ElementsAre(6));
}

class SlowSavedCase : public DataFile {};

TEST_F(SlowSavedCase, IsReadAgainHoweverMuchItsFilesAdd) {
  constexpr int steps = 140'000;
  std::string bytes = "time,price\n";
  for (const int k : indices(steps)) bytes += fmt::format("{},{}\n", k, k / 7.0);
  const std::string saved =
      to_yaml(with_file(bytes, "", "signals: {p: {csv: data.csv, time: 1, value: 2}}", steps));
  ASSERT_GT(saved.size(), 4'000'000);
  EXPECT_EQ(load_case(write("case.yaml", saved)).signals[0].mean(steps - 1, steps), (steps - 1) / 7.0);
}

TEST_F(Misread, ReadingEndsAtTheDeadline) {
  write("data.csv", "time,price\n" + repeated("0,1\n4,1\n", 2000));
  const auto file = write("case.yaml", tank_case + "signals: {p: {csv: data.csv, time: 1, value: 2}}");
  EXPECT_EQ(load_case(file).signals.size(), 1);
  EXPECT_THROW(load_case(file, {}, Deadline(0)), LimitError);
}

}  // namespace
}  // namespace schedctl
