#include "output/verify.hpp"

#include "output/summary.hpp"
#include "support/lag_plant.hpp"
#include "support/program.hpp"

namespace schedctl {
namespace {

using testing::Contains;
using testing::IsEmpty;

class Verify : public Program {
 protected:
  void save(const Case& input, const Plan& plan) const {
    const Result result = checked_result(input, plan);
    write_result(folder / "out", result, summarise(result));
  }

  void save_one_plan() const {
    save(lag_case({"orders=[{product: B, due: 4, amount: 15}]"}),
         {.scenarios = {lag_scenario({1, 1, 2, 2, 2}, "A-BB")}});
  }

  std::vector<std::string> faults_with(const std::string& file, const std::string& text) const {
    const std::string original = read("out/" + file);
    EXPECT_NE(text, original);
    write("out/" + file, text);
    auto faults = verify_folder(folder / "out");
    write("out/" + file, original);
    return faults;
  }

  std::vector<std::string> faults_with_cell(const std::string& file, int row, const std::string& column,
                                            const std::string& text) const {
    TextRows cells = rows("out/" + file);
    cells.at(row).at(std::ranges::find(cells[0], column) - cells[0].begin()) = text;
    Table table{file, cells[0]};
    for (const auto& line : std::span(cells).subspan(1)) table.rows.emplace_back(line.begin(), line.end());
    return faults_with(file, to_csv(table));
  }

  std::vector<std::string> faults_with_field(const std::string& pointer, const Json& value) const {
    Json summary = read_json(folder / "out/summary.json");
    summary[Json::json_pointer(pointer)] = value;
    return faults_with("summary.json", json_text(summary));
  }
};

TEST_F(Verify, RejectsAChangeToAnyCellOfAnyTable) {
  save_one_plan();
  ASSERT_THAT(verify_folder(folder / "out"), IsEmpty());
  for (const std::string file : {"trajectory.csv", "schedule.csv", "inventory.csv"}) {
    const TextRows cells = rows("out/" + file);
    for (int r = 1; r < count_of(cells); ++r) {
      for (const int c : indices(cells[0])) {
        const auto number = exact_number(cells[r][c]);
        const std::string other = number ? cell_text(*number - 0.01) : cells[r][c] == "A" ? "B" : "A";
        EXPECT_THAT(faults_with_cell(file, r, cells[0][c], other), Not(IsEmpty()))
            << file << r << cells[0][c];
      }
    }
  }
}

TEST_F(Verify, RejectsFalseClaimsInTheSummary) {
  save_one_plan();
  EXPECT_THAT(faults_with_field("/profit", 90), Contains(HasSubstr("claims that profit is 90")));
  EXPECT_THAT(faults_with_field("/produced/B", 21), Contains(HasSubstr("produced.B")));
  EXPECT_THAT(faults_with_field("/breakdown/costs/feed", 1), Contains(HasSubstr("breakdown.costs.feed")));
  EXPECT_THAT(faults_with_field("/status", "optimal"), Contains(HasSubstr("gives no bound")));
  EXPECT_THAT(faults_with_field("/gap", 0), Contains(HasSubstr("gap")));
  EXPECT_THAT(faults_with_field("/method", "explicit"), Contains(HasSubstr("method")));
}

TEST_F(Verify, NamesDamagedFiles) {
  save_one_plan();
  const std::string trajectory = read("out/trajectory.csv");
  EXPECT_THAT(faults_with("trajectory.csv", trajectory.substr(0, trajectory.size() / 2)),
              Contains(HasSubstr("trajectory.csv")));
  EXPECT_THAT(faults_with_cell("trajectory.csv", 2, "x", "nan"), Contains(HasSubstr("row 3, column x")));
  EXPECT_THAT(faults_with("summary.json", "{"), Contains(HasSubstr("does not hold a JSON object")));
  EXPECT_THAT(faults_with("summary.json", "{}"), Contains(HasSubstr("'version' not found")));
  EXPECT_THAT(faults_with("case.yaml", to_yaml(lag_case({"plant.parameters.tau=0.6"}))),
              Contains(HasSubstr("x reaches")));
  fs::remove(folder / "out/schedule.csv");
  EXPECT_THAT(verify_folder(folder / "out"), Contains(HasSubstr("schedule.csv")));
}

TEST_F(Verify, CoversEachScenarioFolder) {
  Scenario cheap = lag_scenario({1, 1, 1, 1, 1}, "AAAA"), dear = lag_scenario({1, 2, 2, 2, 2}, "-BBB");
  cheap.probability = 0.25;
  cheap.factors = {1};
  dear.probability = 0.75;
  dear.factors = {9};
  save(lag_case({"uncertain.market={levels: [1, 9], probabilities: [0.25, 0.75], known_at: 0}",
                 "products.B.price=market"}),
       {.scenarios = {cheap, dear}});
  EXPECT_THAT(verify_folder(folder / "out"), IsEmpty());
  EXPECT_TRUE(follows_schema({"out"}));
  EXPECT_EQ(read("out/trajectory.csv"), read("out/scenario-2/trajectory.csv"));
  EXPECT_NEAR(figure("out", "/profit"), 0.25 * 76 + 0.75 * (270 - 6 - dear.trajectory.inputs[0][0]), 1e-6);
  EXPECT_THAT(faults_with_cell("scenario-1/trajectory.csv", 2, "x", "1.05"),
              Contains(HasSubstr("scenario-1: ")));
  EXPECT_THAT(faults_with_field("/scenarios/0/probability", 0.1), Contains(HasSubstr("sum to 1")));
}

}  // namespace
}  // namespace schedctl
