#include <fmt/format.h>

#include "case/data/stamp.hpp"
#include "case/data/table.hpp"
#include "case/data_file.hpp"
#include "case/text.hpp"

namespace schedctl {
namespace {

const std::string spring = "start: 2024-03-31 00:00, timezone: Europe/Berlin";
const std::string autumn = "start: 2024-10-27 00:00, timezone: Europe/Berlin";
const std::string summer = "start: 2024-06-13 11:00";

TEST(CellNumbers, FollowTheDecimalMark) {
  const std::vector<std::pair<std::string, double>> with_point{
      {"1,022.27", 1022.27}, {"1 022.5", 1022.5}, {"1'022", 1022},  {"(5.10)", -5.1}, {"-$3.5", -3.5},
      {"$-3.5", -3.5},       {"\u22122", -2},     {"2.5-", -2.5},   {"3.5 €", 3.5},   {"1.5E+03", 1500},
      {"1e-3", 1e-3},        {".5", 0.5},         {"1,00,000", 1e5}};
  for (auto [text, value] : with_point) {
    EXPECT_EQ(cell_number(text, DecimalMark::point), value) << text;
    for (char& c : text) c = c == '.' ? ',' : c == ',' ? '.' : c;
    EXPECT_EQ(cell_number(text, DecimalMark::comma), value) << text;
  }
  for (const char* text : {"1,5", "0,123", "1234,567", "5%", "--1", "1.2.3", "inf", "1e999", "."})
    EXPECT_FALSE(cell_number(text, DecimalMark::point)) << text;
}

TEST(Stamps, OfManySpellingsAgree) {
  for (const char* text :
       {"2024-03-29 14:00", "2024-03-29T14:00:00.000", "2024/3/29 14:00:00", "29.03.2024, 14:00 Uhr",
        "29/03/24 2:00 PM", "29-Mar-24 2pm", "Friday, March 29th, 2024 at 2:00 p.m.", "29 March 2024 14.00",
        "202403291400", "20240329T140000", "29.03.2024 14:00 - 29.03.2024 15:00", "29-03-2024 14 - 15",
        "2024-03-29 14:00:00-15:00:00", "29MAR2024:14:00:00"}) {
    const Stamp stamp = parse_stamp(text).value_or(Stamp{});
    EXPECT_EQ(stamp.days(DateOrder::day_first), 19811) << text;
    EXPECT_EQ(stamp.seconds, 14 * 3600) << text;
    EXPECT_FALSE(stamp.offset) << text;
  }
  EXPECT_EQ(parse_stamp("3/29/2024 12:30 AM").value().seconds, 1800);
  EXPECT_EQ(parse_stamp("2024-03-29T14:00:00-05:30").value().offset, -19800);
  for (const char* text :
       {"2024-03-29 14:60", "2024-03-29 13:00 PM", "12", "1.5", "March", "2024-03-29 14:00 -"})
    EXPECT_FALSE(parse_stamp(text)) << text;
}

TEST(CsvTable, KeepsQuotedTextAndFindsTheHeader) {
  const CsvTable table(decode_source(
      "t.csv", "Plant test;;\n\nname;flow;note\n\"a;\"\"b\"\"\";1,5;\"two\nlines\"\nc;1.002,5\n"));
  EXPECT_THAT(table.headers(), ElementsAre("name", "flow", "note"));
  EXPECT_EQ(table.row(0)[0].text, "a;\"b\"");
  EXPECT_THAT(table.numbers(table.all_rows(), table.column("Flow")), ElementsAre(1.5, 1002.5));
  EXPECT_THAT(input_error_of([&] { table.numbers(table.all_rows(), 0); }),
              HasSubstr("t.csv:4:1: error: column 'name': expected a number"));
}

TEST_F(DataFile, EveryOrdinaryFormGivesTheSamePrices) {
  const std::string plain =
      "time,price\n2024-06-13 11:00,20.5\n2024-06-13 12:00,-3\n2024-06-13 13:00,1022.27\n2024-06-13 "
      "14:00,0\n";
  const std::string german = replaced(replaced(replaced(plain, ",", ";"), ".", ","), "1022", "1.022");
  for (const auto& bytes :
       {plain, german, "\xEF\xBB\xBF" + plain, as_utf16(replaced(plain, ",", "\t")),
        replaced(plain, "\n", "\r\n,\r\n"), "Prices in \x80, hourly\nExported;today\n" + german,
        "sep=|\n" + replaced(plain, ",", " | "), replaced(plain, "time,price", "Time,PRICE \n,EUR/MWh"),
        replaced(plain, "2024-06-13", "6/13/2024"), replaced(plain, ":00,", ":00:00Z,"),
        plain + "Total,1039.77\nSource: an exchange\n",
        replaced(plain, "1022.27", "\"1,022.27\"\ntime,price"),
        replaced(plain, "2024-06-13 11:00,20.5\n", "") + "2024-06-13 11:00,20.5"}) {
    EXPECT_THAT(prices(bytes, summer), ElementsAre(20.5, -3, 1022.27, 0)) << bytes;
    EXPECT_THAT(prices(bytes, summer, "time: 1, value: 2"), ElementsAre(20.5, -3, 1022.27, 0)) << bytes;
  }
  EXPECT_THAT(prices(plain.substr(11), summer, "time: 1, value: 2, scale: tau"),
              ElementsAre(41, -6, 2044.54, 0));
}

TEST_F(DataFile, ValuesAreAveragedOverEachStep) {
  EXPECT_THAT(prices(counting_rows("", {"-1", "0.5", "1", "3.25", "3.75"}), ""), ElementsAre(1.5, 3, 3, 4));
  EXPECT_THAT(prices(counting_rows("", {"0.5", "1", "1.5", "2"}), "", "time: 1, value: 2, stamp: end", 2),
              ElementsAre(1.5, 3.5));
}

TEST_F(DataFile, DaysOf23And25HoursRunOnInRealTime) {
  const auto counts = ElementsAre(1, 2, 3, 4, 5);
  const auto read = [&](const std::string& clock, const std::vector<std::string>& times,
                        const std::string& keys = "") {
    return prices(counting_rows(clock.substr(7, 11), times), clock, "time: 1, value: 2, " + keys, 5);
  };
  EXPECT_THAT(read(spring, {"00:00", "01:00", "03:00", "04:00", "05:00"}), counts);
  EXPECT_THAT(read(spring, {"01:00", "02:00", "04:00", "05:00", "06:00"}, "stamp: end"), counts);
  EXPECT_THAT(read(spring, {"01:00", "03:00", "04:00", "05:00", "06:00"}, "stamp: end"), counts);
  EXPECT_THAT(read(spring, {"00:00", "01:00", "02:00", "03:00", "04:00"}, "timezone: UTC+1"), counts);
  EXPECT_THAT(read(autumn, {"00:00-01:00", "01:00-02:00", "02:00-03:00", "02:00-03:00", "03:00-04:00"}),
              counts);
  EXPECT_THAT(read(autumn, {"01:00", "02:00", "02:00", "03:00", "04:00"}, "stamp: end"), counts);
  EXPECT_THAT(read(autumn, {"01:00", "02:00", "03:00", "03:00", "04:00"}, "stamp: end"), counts);
  EXPECT_THAT(read(autumn, {"00:00 CEST", "01:00 CEST", "02:00 CEST", "02:00 CET", "03:00 (CET)"}), counts);
  EXPECT_THAT(read(autumn, {"03:00", "02:00", "02:00", "01:00", "00:00"}), ElementsAre(5, 4, 3, 2, 1));
  EXPECT_THAT(
      prices(replaced(counting_rows("31.03.2024 ", {"00:00", "01:00", "02:00", "03:00", "04:00"}), ",3", ","),
             spring),
      ElementsAre(1, 2, 4, 5));
}

TEST_F(DataFile, NumberedHoursStartAtMidnight) {
  const auto day = [](const std::string& date, int hours) {
    std::string text = "date;hour;price\n";
    for (int hour = 1; hour <= hours; ++hour) text += fmt::format("{0};{1};{1}\n", date, hour);
    return text;
  };
  const std::string keys = "time: [date, hour], value: price";
  EXPECT_THAT(prices(day("20240331", 23) + day("20240401", 24), spring, keys), ElementsAre(1, 2, 3, 4));
  EXPECT_THAT(prices(day("2024-10-27", 25), autumn, keys + ", hour_25: last"), ElementsAre(1, 2, 3, 4));
  EXPECT_THAT(prices(day("2024-10-27", 25), autumn, keys + ", hour_25: repeated", 5),
              ElementsAre(1, 2, 3, 25, 4));
  EXPECT_THAT(refusal(day("2024-10-27", 25), autumn, keys), HasSubstr("set hour_25"));
  EXPECT_THAT(refusal(day("2024-10-27", 9), autumn, keys), HasSubstr("set 'stamp'"));
}

TEST_F(DataFile, AmbiguityNamesTheRowAndTheKeyThatSettlesIt) {
  const std::string start = "start: 2024-01-02", columns = "time: time, value: price";
  const std::vector<std::string> hours{"00:00", "01:00", "02:00", "03:00"};
  const std::string dates = counting_rows("01/02/2024 ", hours);
  EXPECT_THAT(refusal(dates, start), AllOf(HasSubstr("data.csv:2:1"), HasSubstr("date_order")));
  EXPECT_THAT(prices(dates, start, columns + ", date_order: month-first"), ElementsAre(1, 2, 3, 4));

  const std::string gap = counting_rows("2024-01-02 ", {"00:00", "01:00", "03:00", "04:00"});
  EXPECT_THAT(refusal(gap, start),
              AllOf(HasSubstr("data.csv:4:1"), HasSubstr("'timezone'"), HasSubstr("gaps: hold")));
  EXPECT_THAT(prices(gap, start, columns + ", gaps: hold"), ElementsAre(1, 2, 2, 3));
  EXPECT_THAT(refusal(counting_rows("2024-01-02 ", {"00:00", "01:00", "01:00", "02:00", "03:00"}), start),
              AllOf(HasSubstr("data.csv:4:1"), HasSubstr("same time as line 3"), HasSubstr("'timezone'")));

  const std::string mixed = "time,area,price\n0,north,1\n0,south,2\n2,south,3\n2,north,4\n";
  EXPECT_THAT(refusal(mixed, ""), HasSubstr("where: {'area': 'north'}"));
  EXPECT_THAT(prices(mixed, "", columns + ", where: {area: south}"), ElementsAre(2, 2, 3, 3));
  EXPECT_THAT(refusal(mixed, "", columns + ", where: {area: sooth}"), HasSubstr("did you mean 'south'"));

  EXPECT_THAT(refusal("time;price\n0;1,250\n2;2,500\n", ""),
              AllOf(HasSubstr("data.csv:2:3"), HasSubstr("'decimal'")));
  EXPECT_THAT(prices("time;price\n0;1,250\n2;2,500\n", "", columns + ", decimal: comma"),
              ElementsAre(1.25, 1.25, 2.5, 2.5));
}

TEST_F(DataFile, IsNeverPaddedOrMisread) {
  EXPECT_THAT(refusal(counting_rows("", {"0", "1", "2"}), ""),
              HasSubstr("covers 0 to 3, but the plan needs 0 to 4"));
  EXPECT_THAT(refusal(counting_rows("", {"1", "2", "3", "4"}), ""), HasSubstr("stamp: end"));
  EXPECT_THAT(refusal(counting_rows("2024-06-13 ", {"11:00", "16:00"}), ""), HasSubstr("set time.start"));
  EXPECT_THAT(refusal("time,price\n0,1,5\n2,2,5\n", ""), HasSubstr("more cells than the header"));
  EXPECT_THAT(refusal("time,price\n0,1,5\n2,2,5\n", "", "time: 1, value: 2"),
              HasSubstr("more cells than the header"));
  EXPECT_THAT(refusal("time;price\n0;1.5\n2;2,5\n", ""), HasSubstr("data.csv:3:3"));
  EXPECT_THAT(refusal("time,price\n0,1\n2,n/a\n4,1\n", ""), HasSubstr("this row has no value"));
  EXPECT_THAT(refusal("time,price\n0,\"1\n2,3\n", ""), HasSubstr("never closed"));
  EXPECT_THAT(refusal("time,prices\n0,1\n2,3\n", ""), HasSubstr("did you mean 'prices'"));
  EXPECT_THAT(refusal("PK\3\4", ""), HasSubstr("workbook"));
  const Case input =
      with_file("time,price\n0,1\n2,3\n4,-\n", "", "signals: {p: {csv: data.csv, time: 1, value: 2}}");
  EXPECT_THAT(input_error_of([&] { require_signals_cover(parse_case(to_yaml(input)), 5); }),
              HasSubstr("ends at 4 h"));
}

TEST_F(DataFile, BarsInNamesAreNoSeparators) {
  const std::string quoted = "\"time\",\"area\",\"price\"\n\"0\",\"a|b;c\",\"1\"\n\"2\",\"a|b;c\",\"3\"\n";
  for (const auto& bytes : {quoted, replaced(replaced(quoted, "\"", ""), ";c", "")})
    EXPECT_THAT(prices(bytes, "", "time: 1, value: 3"), ElementsAre(1, 1, 3, 3)) << bytes;
  EXPECT_THAT(prices("time|price\n0|1,5\n2|2,5\n", "", "time: 1, value: 2"), ElementsAre(1.5, 1.5, 2.5, 2.5));
}

TEST_F(DataFile, ARowThatRepeatsCountsOnceUnlessClocksGoBack) {
  const auto rows = [](const std::vector<std::string>& hours) {
    std::string text = "time,price\n";
    for (const std::string& hour : hours) text += "2024-10-27 0" + replaced(hour, ",", ":00,") + "\n";
    return text;
  };
  EXPECT_THAT(prices("time,price\n0,1\n0,1\n2,3\n0,1\n", ""), ElementsAre(1, 1, 3, 3));
  EXPECT_THAT(prices(rows({"0,1", "1,2", "2,3", "2,3", "3,4"}), autumn), ElementsAre(1, 2, 3, 3));
  EXPECT_THAT(prices(rows({"0,1", "0,1", "1,2", "1,2", "2,3", "2,3", "2,5", "2,5", "3,4", "3,4"}), autumn),
              ElementsAre(1, 2, 3, 5));
}

// Rows of a date and a period from 1, whose value is the period's number.
std::string period_rows(const std::string& date, int count) {
  std::string text = "date,period,price\n";
  for (int period = 1; period <= count; ++period) text += fmt::format("{0},{1},{1}\n", date, period);
  return text;
}

TEST_F(DataFile, NumberedPeriodsRunOnThroughDaysOf23And25Hours) {
  const std::string columns = "time: [date, period], value: price", keys = columns + ", period_minutes: 30";
  for (const auto& [clock, next_day, hours] :
       {std::tuple{spring, "2024-04-01", 23}, {autumn, "2024-10-28", 25}}) {
    const std::string date = clock.substr(7, 10);
    const Vector found =
        prices(period_rows(date, 2 * hours) + period_rows(next_day, 2), clock, keys, hours + 1);
    for (const int k : indices(found)) EXPECT_EQ(found[k], 1.5 + 2 * (k % hours)) << clock;
    EXPECT_THAT(prices(period_rows(date, 8), clock, keys), ElementsAre(1.5, 3.5, 5.5, 7.5));
  }
  const std::string june = "start: 2024-06-13";
  EXPECT_THAT(
      prices("time,price\n2024-06-13 1,5\n2024-06-13 2,7\n", june, "time: 1, value: 2, period_minutes: 120"),
      ElementsAre(5, 5, 7, 7));
  EXPECT_THAT(refusal(period_rows("2024-06-13", 49), june, keys),
              AllOf(HasSubstr("data.csv:50:1"), HasSubstr("24 hours into a day of 24")));
  EXPECT_THAT(refusal(period_rows("2024-06-13", 48), june, columns), HasSubstr("set period_minutes"));
  const auto warnings = [&](const std::string& bytes) {
    return texts_of(with_file(bytes, june, "signals: {p: {csv: data.csv, time: [1, 2], value: 3}}").warnings);
  };
  const std::string morning = period_rows("2024-06-13", 24);
  EXPECT_THAT(warnings(morning), ElementsAre(HasSubstr("period_minutes")));
  EXPECT_THAT(warnings(morning + period_rows("2024-06-14", 24)), ElementsAre());
  EXPECT_THAT(warnings(replaced(morning, "period", "Hour")), ElementsAre());
}

TEST_F(DataFile, PeriodsMayBeNumberedWithinHoursThatFollowTheClock) {
  const auto read = [&](const std::string& clock, const std::vector<int>& hours, const std::string& keys) {
    std::string text = "date,hour,half,price\n";
    for (const int i : indices(2 * count_of(hours)))
      text += fmt::format("{},{},{},{}\n", clock.substr(7, 10), hours[i / 2], 1 + i % 2, i);
    return prices(text, clock, "time: [1, 2, 3], value: 4, " + keys);
  };
  const auto in_order = ElementsAre(0.5, 2.5, 4.5, 6.5);
  EXPECT_THAT(read(spring, {1, 2, 3, 4}, "period_minutes: 30"), in_order);
  EXPECT_THAT(read(spring, {1, 2, 4, 5}, "period_minutes: 30"), in_order);
  EXPECT_THAT(read(autumn, {1, 2, 3, 4}, "period_minutes: 30"), in_order);
  EXPECT_THAT(read(autumn, {1, 2, 3, 3}, "period_minutes: 30"), in_order);
  EXPECT_THAT(read(autumn, {1, 2, 3, 25}, "period_minutes: 30, hour_25: repeated"), in_order);
  EXPECT_THAT(input_error_of([&] { read(spring, {1, 2}, ""); }), HasSubstr("set period_minutes"));
  EXPECT_THAT(input_error_of([&] {
                read(spring, {1, 2}, "period_minutes: 60");
              }),
              AllOf(HasSubstr("data.csv:3:14"), HasSubstr("from 1 to 1")));
}

TEST_F(DataFile, DaysMayRunAcrossTheColumns) {
  // The third hour has two columns. The other hours cost their number.
  const auto file = [](const std::string& date, const std::string& third) {
    std::string header = "Day;H1;H2;H3A;H3B", row = date + ";1;2;" + third;
    for (int hour = 4; hour <= 24; ++hour) {
      header += fmt::format(";H{}", hour);
      row += fmt::format(";{}", hour);
    }
    return header + ";Average\n" + row + ";12,5\n";
  };
  const std::string keys = "time: Day, value: H1, periods: across", june = "start: 2024-06-13";
  EXPECT_THAT(prices(file("13.06.2024", "3,5;"), june, keys), ElementsAre(1, 2, 3.5, 4));
  EXPECT_THAT(prices(file("31.03.2024", ";"), spring, keys), ElementsAre(1, 2, 4, 5));
  EXPECT_THAT(prices(file("27.10.2024", "3;9"), autumn, keys), ElementsAre(1, 2, 3, 9));
  EXPECT_EQ(prices(file("13.06.2024", "3;") + file("14.06.2024", "7;"), june, keys, 48)[26], 7);
  EXPECT_THAT(refusal(file("13.06.2024", ";"), june, keys), HasSubstr("data.csv:2:"));
  const std::string blocks = "Day,H1,H2\n2024-06-13,5,7\n";
  EXPECT_THAT(refusal(blocks, june, keys), HasSubstr("set period_minutes"));
  EXPECT_THAT(prices(blocks, june, keys + ", period_minutes: 120"), ElementsAre(5, 5, 7, 7));
}

TEST_F(DataFile, ASignalMayComeFromSeveralFiles) {
  // Only the second file shows that the day comes first.
  write("days [1]/a.csv", "time,price\n12/06/2024 22:00,1\n12/06/2024 23:00,2\n");
  write("days [1]/b.csv", "Prices\nprice;time\n3;13/06/2024 00:00\n4;13/06/2024 01:00\n");
  const auto read = [&](const std::string& files) {
    return signal_values(with_file("", "start: 2024-06-12 22:00",
                                   "signals: {p: {time: time, value: price, csv: " + files + "}}"));
  };
  EXPECT_THAT(read("'days [1]/*.csv'"), ElementsAre(1, 2, 3, 4));
  EXPECT_THAT(read("['days [1]/b.csv', 'days [1]/a.csv', 'days*/a.csv']"), ElementsAre(1, 2, 3, 4));
  EXPECT_THAT(input_error_of([&] { read("'*.txt'"); }),
              AllOf(HasSubstr("signals.p.csv"), HasSubstr("no file matches")));
  write("days [1]/c.csv", "time,price\n13/06/2024 00:00,5\n");
  EXPECT_THAT(input_error_of([&] { read("'days*/*.csv'"); }),
              AllOf(HasSubstr("c.csv:2:1"), HasSubstr("same time as line 3 of"), HasSubstr("b.csv")));
}

// Zone files list no change after 2037.
TEST_F(DataFile, SummerTimeGoesOnInLaterYears) {
  const auto utc_hour_of_noon = [&](const std::string& date, const std::string& zone) {
    const std::string order = "orders: [{product: A, amount: 1, due: " + date + " 12:00}]";
    return with_file("", "start: " + date + "T00:00Z, timezone: " + zone, order).orders[0].due;
  };
  EXPECT_EQ(utc_hour_of_noon("2040-07-01", "Europe/Berlin"), 10);
  EXPECT_EQ(utc_hour_of_noon("2040-01-01", "Europe/Berlin"), 11);
  EXPECT_EQ(utc_hour_of_noon("2040-07-01", "Europe/Dublin"), 11);
  EXPECT_EQ(utc_hour_of_noon("2040-07-01", "Australia/Sydney"), 2);
  EXPECT_THAT(prices(counting_rows("2040-10-28 ", {"00:00", "01:00", "02:00", "02:00", "03:00"}),
                     "start: 2040-10-28, timezone: Europe/Berlin"),
              ElementsAre(1, 2, 3, 4));
  EXPECT_THAT(input_error_of([&] { utc_hour_of_noon("2040-07-01", "US/Nowhere"); }),
              HasSubstr("tzdata-legacy"));
}

TEST_F(DataFile, PastOrdersMayBeSkippedAndEqualOnesAllCount) {
  const std::string book = "product,due,amount\nold,-1,5\nA,2,30\nA,2,30\n";
  EXPECT_THAT(input_error_of([&] { with_file(book, "", "orders: {csv: data.csv}"); }),
              AllOf(HasSubstr("data.csv:2:5"), HasSubstr("past: skip")));
  EXPECT_EQ(with_file(book, "", "orders: {csv: data.csv, past: skip}").orders.size(), 2);
}

TEST_F(DataFile, OrdersComeFromRowsAndFromTheList) {
  const Case input = parse_case(to_yaml(with_file(
      "Open orders\nProduct;Due;Qty;Firm\nA;31.03.2024 04:00;1.200,5;yes\nA;01.04.2024;7;\n;;1.207,5;\n",
      spring, "orders: [{csv: data.csv, amount: Qty}, {product: A, due: 2024-03-31 01:00, amount: 1}]")));
  const auto summary = [](const Order& order) {
    return std::tuple(order.due, order.levels[0].amount.value(), order.firm);
  };
  ASSERT_EQ(input.orders.size(), 3);
  EXPECT_EQ(summary(input.orders[0]), std::tuple(3, 1200.5, true));
  EXPECT_EQ(summary(input.orders[1]), std::tuple(23, 7, false));
  EXPECT_EQ(summary(input.orders[2]), std::tuple(1, 1, false));
  EXPECT_THAT(input_error_of(
                  [&] { with_file("product,due,amount\nA,1,-5\nAA,2,5\n", "", "orders: {csv: data.csv}"); }),
              AllOf(HasSubstr("data.csv:2:5"), HasSubstr("data.csv:3:1"), HasSubstr("did you mean 'A'")));
}

}  // namespace
}  // namespace schedctl
