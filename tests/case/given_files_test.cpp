// The files of `evaluate` and --measured, for a night shift from 22:00 to 06:00.
#include "case/data/given_plan.hpp"
#include "case/data/measurements.hpp"
#include "case/fixtures.hpp"

namespace schedctl {
namespace {

using testing::IsEmpty;

class GivenFile : public CaseFiles {
 protected:
  Case shift() const {
    std::vector<std::string> all{
        "time={unit: h, step: 1, horizon: 8, start: 2025-03-13 22:00, timezone: Europe/Berlin}",
        "plant.inputs.u.unit=kg/h", "products={A: {spec: {}}, '# 2 oil': {spec: {}}}"};
    all.insert(all.end(), overrides.begin(), overrides.end());
    return tank(all);
  }
  FileContext afresh() {
    warnings_.clear();
    return {.warnings = &warnings_};
  }
  std::vector<std::string> warnings() const { return texts_of(warnings_); }

  Vector moves(const std::string& bytes) {
    Vector values;
    for (const Vector& step : read_moves(write("moves.csv", bytes), shift(), afresh()).values)
      values.push_back(step[0]);
    return values;
  }
  std::vector<int> runs(const std::string& bytes) {
    return read_runs(write("runs.csv", bytes), shift(), afresh())[0];
  }
  double measured(const std::string& bytes, int step) {
    const Case input = shift();
    Situation now = Situation::at_start(input);
    now.first_step = step;
    read_measurements(write("log.csv", bytes), input, now, afresh());
    return now.state[0];
  }

  std::vector<std::string> overrides;

 private:
  Warnings warnings_;
};

TEST_F(GivenFile, MovesInEveryOrdinaryFormAgree) {
  for (const char* bytes :
       {"time,u,status\n22:00,1,\n01:00,2,Shutdown\n04:00,3,\n", "time,u\n4:00 AM,3\n1:00 AM,2\n10:00 PM,1\n",
        "time,u\n21:30,1\n01:00,2\n04:00,3\n",
        "date,time,u\n2025-03-13,22:00,1\n2025-03-14,01:00,2\n,04:00,3\n",
        "u,time,Date\n3,04:00,45730\n1,22:00,45729\n2,01:00,45730\n",
        "time,u\n45729.9167,1\n45730.0417,2\n45730.1667,3\n",
        "# time,u\n0,1\n# 1,5\n3,2\n6,3\nTotal,6\nExported by J. Smith\n",
        "time,u\nhh:mm,0.00\n22:00,1\n01:00,2\n04:00,3\n", "time,u\nh,kg/h\n0,1\n3,2\n6,3\n",
        "Time [h],u (kg/h)\n0,1\n3,2\n6,3\n", "batch,time,u\n# 1,0,1\n# 2,3,2\n# 3,6,3\n",
        "tag,unit\nu,kg/h\n\ntime,u\n0,1\n3,2\n6,3\n\nsample,result,limit\nS1,0.5,1\n"}) {
    EXPECT_THAT(moves(bytes), ElementsAre(1, 1, 1, 2, 2, 2, 3, 3)) << bytes;
    EXPECT_THAT(warnings(), IsEmpty()) << bytes;
  }
}

TEST_F(GivenFile, DoubtfulMovesAreWarnedOf) {
  const std::vector<std::array<std::string, 2>> files{
      {"time_min,u\n0,1\n180,2\n360,3\n", "counts minutes"},
      {"time,u\n0,1\n1,Bad\n3,2\n6,3\n", "'Bad' is no reading"},
      {"time,u\n0,1\n3,2\n6,3\n9,4\n", "1 of the 4 rows lie outside the horizon"},
      {"time,u\n0,1\n3,2\n6,3\nseven,more\n", "taken for a note"},
      {"time,u (t/h)\n0,1\n3,2\n6,3\n", "nothing is converted"},
      {"date,time,u\n2025-03-06,0,1\n2025-03-07,3,2\n2025-03-07,6,3\n", "this row is of '2025-03-07'"}};
  for (const auto& [bytes, warning] : files) {
    EXPECT_THAT(moves(bytes), ElementsAre(1, 1, 1, 2, 2, 2, 3, 3)) << bytes;
    EXPECT_THAT(warnings(), ElementsAre(AllOf(HasSubstr("moves.csv:"), HasSubstr(warning))));
  }
  moves("time,u\n2025-03-06 22:00,1\n2025-03-07 01:00,2\n");
  EXPECT_THAT(warnings(), ElementsAre(HasSubstr("no row lies within the horizon")));
  moves("time,u\n0,1\n0.125,2\n0.25,3\n");
  EXPECT_THAT(warnings(), testing::Contains(HasSubstr("better as days")));
}

TEST_F(GivenFile, NumbersThatBeginWithTheStartsTimeOfDayAreWarnedOf) {
  for (const char* bytes :
       {"time;u\n22.00;1\n00.00;2\n", "time,u\n0.9167,1\n0,2\n", "time,u\n2200,1\n0,2\n"}) {
    moves(bytes);
    EXPECT_THAT(warnings(), testing::Contains(HasSubstr("also the time of day at which it starts"))) << bytes;
  }
}

TEST_F(GivenFile, NumbersBesideDatesAreTimesOfDay) {
  for (const char* bytes :
       {"date,time,u\n2025-03-13,22,1\n2025-03-14,1,2\n,4,3\n",
        "date;time;u\n13.03.2025;22.00;1\n14.03.2025;01.00;2\n14.03.2025;04.00;3\n",
        "date;time;u\n13.03.2025;21.30;1\n14.03.2025;01.00;2\n14.03.2025;04.00;3\n",
        "date,time,u\n45729,0.9167,1\n45730,0.0417,2\n45730,0.1667,3\n",
        "date,time,u\n2025-03-13,2200,1\n2025-03-14,100,2\n2025-03-14,400,3\n",
        "date,time (min),u\n2025-03-13,1320,1\n2025-03-14,60,2\n2025-03-14,240,3\n",
        "logged,time,u\n2025-03-13,21.5,1\n2025-03-14,1,2\n2025-03-14,4,3\n",
        "date,time,u\n2025-03-13 22:00,22,1\n2025-03-14 01:00,1,2\n2025-03-14 04:00,4,3\n"}) {
    EXPECT_THAT(moves(bytes), ElementsAre(1, 1, 1, 2, 2, 2, 3, 3)) << bytes;
    EXPECT_THAT(warnings(), IsEmpty()) << bytes;
  }
  for (const char* bytes :
       {"date,start,end,product\n2025-03-13,22,1,A\n2025-03-14,2,6,# 2 oil\n",
        "start date,start,end date,end,product\n2025-03-13,22,2025-03-14,1,A\n2025-03-14,2,2025-03-14,6,# 2 "
        "oil\n"})
    EXPECT_THAT(runs(bytes), ElementsAre(0, 0, 0, no_product, 1, 1, 1, 1)) << bytes;
  EXPECT_EQ(measured("date,time,x\n2025-03-13,23,2\n2025-03-14,1,3\n", 1), 2);
}

TEST_F(GivenFile, TimesOfTheCaseMayHaveTheirDatesBesideThem) {
  const std::string trajectory =
      "time,u,x,date\n0,1,4,2025-03-13T22:00:00+01:00\n3,2,5,2025-03-14T01:00:00+01:00\n"
      "6,3,6,2025-03-14T04:00:00+01:00\n";
  EXPECT_THAT(moves(trajectory), ElementsAre(1, 1, 1, 2, 2, 2, 3, 3));
  EXPECT_THAT(warnings(), IsEmpty());
  EXPECT_EQ(measured(trajectory, 3), 5);
  EXPECT_THAT(runs("product,start,end,start_date,end_date\nA,2,4,2025-03-14T00:00:00+01:00,2025-03-14T02:00:"
                   "00+01:00\n"),
              ElementsAre(no_product, no_product, 0, 0, no_product, no_product, no_product, no_product));
  EXPECT_THAT(warnings(), IsEmpty());
  EXPECT_THAT(moves("date,time,u\n2025-03-13,0,1\n2025-03-14,3,2\n2025-03-14,6,3\n"),
              ElementsAre(1, 1, 1, 2, 2, 2, 3, 3));
  EXPECT_THAT(warnings(), ElementsAre(HasSubstr("are read as times of the case")));
  overrides = {"time.start=2025-03-20 06:00"};
  EXPECT_THAT(moves(trajectory), ElementsAre(1, 1, 1, 2, 2, 2, 3, 3));
  EXPECT_THAT(warnings(), ElementsAre(HasSubstr("but is taken for 2025-03-20 12:00")));
}

TEST_F(GivenFile, AmbiguousNumbersBesideDatesAreRefused) {
  const auto refusal = [&](const char* bytes) { return input_error_of([&] { moves(bytes); }); };
  EXPECT_THAT(refusal("date,time,u\n2025-03-13,22.00,1\n2025-03-14,1.30,2\n"),
              AllOf(HasSubstr("moves.csv:2"), HasSubstr("hh.mm")));
  EXPECT_THAT(refusal("date,time,u\n2025-03-13,24,1\n2025-03-14,1,2\n"),
              HasSubstr("hour 1 may start or end"));
  EXPECT_THAT(refusal("date,time,u\n2025-03-13,77,1\n2025-03-14,0,2\n"), HasSubstr("no times of day"));
  EXPECT_THAT(input_error_of([&] { measured("date,time,x\n2025-03-14,3,1\n", 3); }),
              HasSubstr("times of the case, or hours of the day"));
  overrides = {"time={unit: h, step: 1, horizon: 8}"};
  EXPECT_THAT(refusal("date,time,u\n2025-03-13,22,1\n2025-03-14,0,2\n"), HasSubstr("set time.start"));
}

TEST_F(GivenFile, ClockTimesMayAllBeOnTheNextDay) {
  overrides = {"time.start=2025-03-13 18:00", "time.step=2", "time.horizon=16"};
  EXPECT_THAT(input_error_of([&] { moves("time,u\n00:00,1\n04:00,2\n08:00,3\n"); }),
              HasSubstr("the first is read as at 2025-03-14 00:00"));
  EXPECT_THAT(moves("time,u\n00:00,2\n08:00,3\n18:00,1\n"), ElementsAre(1, 1, 1, 2, 2, 2, 2, 3));
  EXPECT_THAT(warnings(), ElementsAre(HasSubstr("the times have no dates")));
  EXPECT_EQ(runs("product,start,end\nA,08:00,10:00\n").back(), 0);
  EXPECT_THAT(warnings(), IsEmpty());
  EXPECT_EQ(measured("time,x\n04:00,1\n06:00,2\n08:00,3\n", 7), 3);
}

TEST_F(GivenFile, RowsSecondsApartKeepTheirOwnTimes) {
  const std::string log = "time,u,x\n22:00:00,1,1\n22:59:42,2,2\n23:00:00,3,3\n23:00:18,1,4\n";
  const Vector found = moves(log);
  EXPECT_NEAR(found[0], 1.005, 1e-9);
  EXPECT_NEAR(found[1], 1.01, 1e-9);
  EXPECT_EQ(measured(log, 1), 3);
}

TEST_F(GivenFile, ThePlansOwnDaysSettleTheOrderOfADate) {
  overrides = {"time.start=2025-03-04 00:00", "time.horizon=2"};
  for (const char* bytes : {"time,u\n03/04/2025 00:00,1\n03/04/2025 01:00,2\n",
                            "time,u\n04/03/2025 00:00,1\n04/03/2025 01:00,2\n"})
    EXPECT_THAT(moves(bytes), ElementsAre(1, 2));
  EXPECT_THAT(input_error_of([&] { moves("time,u\n01/02/2025 00:00,1\n"); }), HasSubstr("year-month-day"));
}

TEST_F(GivenFile, ALogGoesBackWithTheClocks) {
  overrides = {"time.start=2024-10-27 01:00", "time.horizon=4"};
  EXPECT_THAT(moves("time,u\n01:00,1\n02:00,2\n02:00,3\n03:00,4\n"), ElementsAre(1, 2, 3, 4));
  EXPECT_THAT(warnings(), IsEmpty());
  moves("time,u\n01:00,1\n02:00,2\n");
  EXPECT_THAT(warnings(), ElementsAre(HasSubstr("show this time twice")));
}

TEST_F(GivenFile, SchedulesInEveryOrdinaryFormAgree) {
  for (const char* bytes :
       {"product,start,end\nA,22:00,01:00\n# 2 oil,02:00,06:00\n",
        "product,start,end\n# 2 oil,02:00,06:00\nA,22:00,01:00\n",
        "date,start,end,product\n2025-03-13,22:00,01:00,A\n2025-03-14,02:00,06:00,# 2 oil\n",
        ("Product,Start date,Start time,End date,End time\nA,13.03.2025,22:00,14.03.2025,01:00\n"
         "# 2 oil,14.03.2025,02:00,14.03.2025,06:00\n"),
        "product,start,end\nA,45729.91667,45730.04167\n# 2 oil,45730.08333,45730.25\n",
        "product,start,end\n-,h,h\nA,0,3\n# A,3,4\n,3,4\n# 2 oil,4,8\nTotal,,7\n"}) {
    EXPECT_THAT(runs(bytes), ElementsAre(0, 0, 0, no_product, 1, 1, 1, 1)) << bytes;
    EXPECT_THAT(warnings(), IsEmpty()) << bytes;
  }
}

TEST_F(GivenFile, AReadingIsThatOfItsOwnDay) {
  for (const char* bytes : {"date,time,x\n2025-03-12,23:00,1\n2025-03-13,23:00,2\n2025-03-14,23:00,3\n",
                            "time,x\n21:00,1\n22:00,Bad\n23:00,2\n", "time,x\n22:00,1\n23:00,2\n00:00,3\n",
                            "time (min),x\n1,1\n60,2\n", "x\n[K]\n2\n",
                            "time,x,sampled\n23:00,2,13.03.2025\n23:00,3,14.03.2025\n"}) {
    EXPECT_EQ(measured(bytes, 1), 2) << bytes;
  }
  EXPECT_EQ(measured("time,x\n23:00,1\n11:00,2\n23:00,3\n", 25), 3);
  EXPECT_THAT(input_error_of([&] { measured("date,time,x\n2025-03-12,23:00,1\n", 1); }),
              HasSubstr("no row is at 2025-03-13 23:00"));
  EXPECT_THAT(input_error_of([&] { measured("time,x\n23:00,1\n11:00,2\n22:00,3\n", 1); }),
              HasSubstr("add dates"));
  measured("sampled,x\n2025-03-12 23:00,1\n", 1);
  EXPECT_THAT(warnings(), testing::Contains(HasSubstr("but is taken for 2025-03-13 23:00")));
}

TEST_F(GivenFile, ABadReadingLeavesTheModelsValue) {
  for (const char* bytes : {"time,x\n0,1\n1,Bad\n", "time,x,quality\n1,0,Bad\n", "x\nBad\n"}) {
    EXPECT_EQ(measured(bytes, 1), 0.5) << bytes;
    EXPECT_THAT(warnings(), testing::Contains(HasSubstr("'Bad' is no measurement")));
  }
}

TEST_F(GivenFile, ReadingEndsAtTheDeadline) {
  EXPECT_THROW(read_moves(write("moves.csv", "time,u\n" + repeated("0,1\n", 2000)), shift(), {Deadline(0)}),
               LimitError);
}

}  // namespace
}  // namespace schedctl
