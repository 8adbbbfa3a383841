#include "output/verify.hpp"

#include <fmt/format.h>

#include "output/summary.hpp"
#include "output/text.hpp"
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

  void copy_saved(const std::string& name) const {
    fs::remove_all(folder / "out");
    fs::copy(SCHEDCTL_SOURCE_DIR "/tests/formats/1/" + name, folder / "out", fs::copy_options::recursive);
  }

  // As a spreadsheet does, with 15 digits.
  void save_tables_again(char separator, const std::string& decimal_mark) const {
    for (const auto& [name, text] : snapshot("out")) {
      if (!name.ends_with(".csv")) continue;
      std::string saved;
      for (const auto& row : parse_result_csv(text)) {
        for (const std::string& cell : row) {
          const auto number = exact_number(cell);
          (saved += number ? replaced(fmt::format("{:.15G}", *number), ".", decimal_mark) : cell) +=
              separator;
        }
        saved.replace(saved.size() - 1, 1, "\r\n");
      }
      write("out/" + name, saved);
    }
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

TEST_F(Verify, HoldsOptimalToTheGapThatWasAskedFor) {
  copy_saved("drto-milp-tree");  // Its gap is 5.5 %, and method.gap 3 %.
  EXPECT_THAT(faults_with_field("/status", "optimal"), Contains(HasSubstr("over method.gap, 0.03")));
  EXPECT_EQ(
      status_text(read_result(folder / "out")),
      "feasible, with the objective 222.584, which is not the profit, within 5.5 % of its bound 234.731");
}

TEST_F(Verify, PassesTablesThatASpreadsheetSavedAgain) {
  for (const char* name : {"sweep", "simulate", "drto-milp-tree", "explicit"}) {
    for (const auto& [separator, decimal_mark] : {std::pair{',', "."}, {';', ","}}) {
      copy_saved(name);
      save_tables_again(separator, decimal_mark);
      EXPECT_THAT(verify_folder(folder / "out"), IsEmpty()) << name << separator;
    }
  }
  // The shortages are all rounding, and differ once the amounts have lost their last digits.
  Scenario plan = lag_scenario({1, 1, 1, 1, 1}, "AAAA");
  for (auto& step : plan.trajectory.stored) step[0].amount = 10.0 / 3 - 1e-13;
  fs::remove_all(folder / "out");
  save(lag_case({"orders=[{product: A, due: 3, amount: 10}]"}), {.scenarios = {plan}});
  save_tables_again(',', ".");
  EXPECT_THAT(verify_folder(folder / "out"), IsEmpty());
}

TEST_F(Verify, RejectsASweepWhoseRowsOrBestAreEdited) {
  copy_saved("sweep");
  const std::string swapped =
      replaced(replaced(replaced(read("out/sweep.csv"), "\n14,", "\n?,"), "\n15,", "\n14,"), "\n?,", "\n15,");
  EXPECT_THAT(faults_with("sweep.csv", swapped),
              Contains(HasSubstr("is 15, but point-bfd9080ee8c4 was solved with 14")));
  EXPECT_THAT(faults_with_cell("sweep.csv", 1, "products.dark.price", "13"),
              Contains(HasSubstr("solved with 14")));
  EXPECT_THAT(faults_with_field("/best/profit", 2000), Contains(HasSubstr("best")));
  EXPECT_THAT(faults_with_field("/best/point", 1), Contains(HasSubstr("best")));
  EXPECT_THAT(faults_with_field("/best/values/0", "14"), Contains(HasSubstr("best")));
  EXPECT_THAT(faults_with_field("/statuses", {{"optimal", 2}}), Contains(HasSubstr("statuses")));

  // The saved cases hold neither these values of x nor the expression.
  fs::remove_all(folder / "out");
  ASSERT_TRUE(
      succeeds("sweep lag.yaml --set 'plant.start_at={inputs: {u: 1}}' --vary plant.states.x.initial=1,2 "
               "--vary 'products.B.price=5,12*tau' --out out"));
  EXPECT_THAT(verify_folder(folder / "out"), IsEmpty());
  EXPECT_THAT(faults_with_cell("sweep.csv", 1, "plant.states.x.initial", "2"),
              Contains(HasSubstr("point 1")));
}

TEST_F(Verify, RejectsAnEditedSetPointOfARun) {
  for (const std::string loop :
       {"type: pi, output: x, input: u, gain: 0.2, integral_time: 1, setpoint: {min: 0, max: 3}",
        "type: mpc, prediction_steps: 2, control_steps: 1, outputs: {x: {weight: 1, setpoint: {min: 0, max: "
        "3}}}, "
        "inputs: {u: {move_weight: 0.1}}"}) {
    ASSERT_TRUE(succeeds(
        "simulate lag.yaml --out runs --seed 7 --set method.type=drto-milp --set 'controllers={c: {" + loop +
        "}}' --set 'simulation={replan_every: 2, true_parameters: {gain: 1.05}, noise: {x: 0.01}}'"));
    fs::remove_all(folder / "out");
    fs::copy(folder / "runs/run-1", folder / "out");
    EXPECT_THAT(verify_folder(folder / "out"), IsEmpty()) << loop;
    EXPECT_THAT(faults_with_cell("trajectory.csv", 3, "x_setpoint", "1.234"),
                Contains(HasSubstr("the controllers set u")));
  }
}

TEST_F(Verify, RejectsACaseThatDisagreesWithItsModel) {
  const Approximation model{to_yaml(lag_case({"plant.equations.x=(u - x) / 0.5"}))};
  save(lag_case(), {.scenarios = {lag_scenario({1, 1, 1, 1, 1}, "AAAA")}, .approximation = model});
  ASSERT_THAT(verify_folder(folder / "out"), IsEmpty());
  for (const std::string key : {"products.B.price", "plant.states.x.max", "products.A.spec.x.tolerance"})
    EXPECT_THAT(faults_with("case.yaml", to_yaml(lag_case({key + "=7"}))),
                Contains(HasSubstr("disagree on " + key)));
}

TEST_F(Verify, RejectsBrokenMaps) {
  copy_saved("explicit");
  const std::string maps = read("out/maps.json");
  EXPECT_THAT(faults_with("maps.json", maps.substr(0, maps.size() / 2)), Contains(HasSubstr("damaged")));
  EXPECT_THAT(faults_with("maps.json", read_whole_file(SCHEDCTL_SOURCE_DIR "/tests/formats/1/maps.json")),
              Contains(HasSubstr("maps.csv")));
  fs::remove(folder / "out/maps.json");
  EXPECT_THAT(verify_folder(folder / "out"), Contains(HasSubstr("maps.json")));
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
