#include "solvers/parametric/solve.hpp"

#include <unistd.h>

#include <array>
#include <fstream>
#include <random>

#include <gmock/gmock.h>

#include "base/errors.hpp"
#include "solvers/parametric/lookup.hpp"
#include "solvers/parametric/map_file.hpp"
#include "solvers/parametric/samples.hpp"
#include "support/cases.hpp"
#include "support/maps.hpp"

namespace schedctl::parametric {
namespace {

using testing::HasSubstr;

// Two plants supply two markets, whose demands are the parameters.
Programme transport(bool quadratic) {
  Programme problem{.name = "transport"};
  const Var first = problem.add_parameter("t1", {0, 1000}), second = problem.add_parameter("t2", {0, 1000});
  std::vector<Var> x;
  for (const int i : indices(4)) {
    x.push_back(problem.add_variable({0, infinity}));
    problem.add_output("x" + std::to_string(i + 1), x[i], {0, 600});
    problem.add_cost((quadratic ? 25 : Vector{178, 187, 187, 151}[i]) * x[i]);
    if (quadratic) problem.add_square(Vector{153, 162, 162, 126}[i], x[i]);
  }
  problem.require(x[0] + x[1] <= 350);
  problem.require(x[2] + x[3] <= 600);
  problem.require(x[0] + x[2] >= first);
  problem.require(x[1] + x[3] >= second);
  return problem;
}

// Small whole coefficients and repeated rows make ties in both the primal and the dual.
Programme random_problem(int seed, bool quadratic, int binaries) {
  std::mt19937 random(seed);
  const bool degenerate = seed % 2 == 0;
  const auto number = [&] {
    return degenerate ? static_cast<int>(random() % 3) - 1 : random() / 2147483648.0 - 1;
  };
  const auto mix = [&](const std::vector<Var>& columns) {
    Linear sum;
    for (const Var column : columns) sum += number() * column;
    return sum;
  };
  Programme problem;
  std::vector<Var> t, x, z;
  for (const int j : indices(1 + seed % 5))
    t.push_back(problem.add_parameter("t" + std::to_string(j), {-2, 2}));
  while (count_of(x) < 2 + seed % 3) x.push_back(problem.add_variable({-2, 3}));
  while (count_of(z) < binaries) z.push_back(problem.add_binary());
  for (int i = 0; i < 6; ++i) problem.require(mix(x) + mix(z) <= mix(t) + 1 + number());
  if (degenerate) {
    problem.require(problem.rows[0]);
    problem.require(problem.rows[1].body + problem.rows[2].body <= 0);
  }
  if (seed % 7 == 0) problem.require(x[0] + x[1] == 0.5 * t[0]);
  problem.add_cost(mix(x) + mix(z));
  if (seed % 3 == 0) problem.add_cost(mix(x), mix(t));
  for (const Var variable : x) {
    if (quadratic) problem.add_square(1, variable + mix(t));
    problem.add_output("x" + std::to_string(variable.index), variable, {-2, 3});
  }
  if (quadratic) problem.add_square(2, mix(x) + mix(z));
  return problem;
}

void expect_random_problems_exact(bool quadratic, int binaries, int seeds, int points) {
  int regions = 0;
  for (const int seed : indices(seeds)) {
    SCOPED_TRACE(seed);
    const Programme problem = random_problem(seed, quadratic, binaries);
    const Map map = solve_map(problem);
    regions += map.region_count();
    expect_online_costs(problem, map, points);
  }
  EXPECT_GT(regions, 4 * seeds);
}

TEST(SolveMap, FindsTheThreeRegionsOfTheTransportLp) {
  const Map map = solve_map(transport(false));
  EXPECT_EQ(map.region_count(), 3);
  // The first plant is full, so the second sends the first market its last 50.
  const Answer answer = Lookup(map).at(Vector{400, 100});
  EXPECT_THAT(answer.outputs, testing::Pointwise(testing::DoubleNear(1e-9), Vector{350, 0, 50, 100}));
  EXPECT_NEAR(answer.cost, 350 * 178 + 50 * 187 + 100 * 151, 1e-7);
}

TEST(SolveMap, FindsTheFourRegionsOfTheTransportQp) {
  const Programme problem = transport(true);
  const Map map = solve_map(problem);
  EXPECT_EQ(map.region_count(), 4);
  expect_online_costs(problem, map, 1000);
}

TEST(SolveMap, MatchesTheOnlineSolverOnRandomQps) { expect_random_problems_exact(true, 0, 210, 200); }
TEST(SolveMap, MatchesTheOnlineSolverOnRandomMiqps) { expect_random_problems_exact(true, 3, 42, 200); }
TEST(SolveMap, MatchesTheOnlineSolverOnRandomLps) { expect_random_problems_exact(false, 0, 30, 10); }
TEST(SolveMap, MatchesTheOnlineSolverOnRandomMilps) { expect_random_problems_exact(false, 2, 15, 10); }

TEST(SolveMap, RegionsOfDegenerateProblemsDoNotOverlap) {
  for (int seed = 0; seed < 200; seed += 2) {
    const Map map = solve_map(random_problem(seed, seed % 4 == 0, 0));
    if (map.partitions.empty()) continue;
    for (const Vector& point : random_points(map, 20, seed)) {
      Vector scaled{1};
      for (const double value : point) scaled.push_back(value / 2);
      const auto holds = [&](const Region& region) {
        return std::ranges::all_of(region.facets * scaled, [](double distance) { return distance <= 0; });
      };
      const bool feasible = Lookup(map).at(point).coverage == Coverage::inside;
      ASSERT_EQ(std::ranges::count_if(map.partitions[0].regions, holds), feasible ? 1 : 0) << seed;
    }
  }
}

TEST(SolveMap, SolvesASemidefiniteQp) {
  // (x - t)^2 + y with y >= |x| shrinks t by a half.
  Programme problem;
  const Var t = problem.add_parameter("t", {-2, 2}), x = problem.add_variable(), y = problem.add_variable();
  problem.add_square(1, x - t);
  problem.add_cost(y);
  problem.require(y >= x);
  problem.require(y >= -x);
  problem.add_output("x", x, {-2, 2});
  const Map map = solve_map(problem);
  EXPECT_EQ(map.region_count(), 3);
  for (const auto& [at, expected] : {std::pair{-1.5, -1.0}, {0.3, 0.0}, {0.5, 0.0}, {2.0, 1.5}})
    EXPECT_NEAR(Lookup(map).at(Vector{at}).outputs[0], expected, 1e-12);
}

TEST(SolveMap, StopsAtItsLimits) {
  const auto stopped_by = [](const std::string& reason) {
    return testing::ThrowsMessage<LimitError>(HasSubstr(reason));
  };
  EXPECT_THAT([] { solve_map(transport(true), {.regions = 3}); }, stopped_by("the limit of 3 regions"));
  EXPECT_THAT([] { solve_map(transport(true), {.deadline = Deadline(0)}); }, stopped_by("the time limit"));
}

TEST(Lookup, ReportsPointsOutsideTheMapAndFallsBack) {
  const Map map = solve_map(transport(false));
  Lookup lookup(map);
  Answer answer = lookup.at(Vector{-50, 100});
  EXPECT_EQ(answer.coverage, Coverage::out_of_range);
  EXPECT_THAT(answer.outputs, testing::Pointwise(testing::DoubleNear(1e-9), Vector{0, 0, 0, 100}));
  answer = lookup.at(Vector{1000, 1000});
  EXPECT_EQ(answer.coverage, Coverage::infeasible);
  EXPECT_THAT(answer.outputs, testing::Each(testing::AllOf(testing::Ge(0), testing::Le(600))));
}

TEST(CExport, AnswersAsTheLookupDoes) {
  expect_same_in_c(solve_map(transport(false)), 1000);
  Programme problem = random_problem(8, true, 3);
  problem.name = "*/ odd \"name\"";
  expect_same_in_c(solve_map(problem), 1000);
}

class MapFile : public testing::Test {
 protected:
  ~MapFile() override { std::filesystem::remove(file_); }

  std::vector<Map> read(const std::string& text) const {
    std::ofstream(file_) << text;
    return read_map_file(file_);
  }
  std::string error_with(const std::string& from, const std::string& to) const {
    std::string changed = text_;
    changed.replace(changed.find(from), from.size(), to);
    return input_error_of([&] { read(changed); });
  }

  Map map_ = solve_map(transport(true));
  std::string text_ = map_file_text(std::array<const Map*, 1>{&map_});
  std::string file_ = testing::TempDir() + "maps-" + std::to_string(getpid()) + ".json";
};

TEST_F(MapFile, ReadsBackExactly) {
  const Map copy = read(text_).at(0);
  EXPECT_EQ(copy.fingerprint, fingerprint_of(transport(true)));
  EXPECT_NE(copy.fingerprint, fingerprint_of(transport(false)));
  for (const Vector& point : random_points(map_, 100, 1))
    EXPECT_EQ(Lookup(copy).at(point).outputs, Lookup(map_).at(point).outputs);
}

TEST_F(MapFile, RefusesDamageAndOtherVersions) {
  EXPECT_THAT(error_with("\"version\":1", "\"version\":2"), HasSubstr("version 1 only"));
  EXPECT_THAT(error_with("schedctl-maps", "other"), HasSubstr("not a map file"));
  EXPECT_THAT(error_with("\"law\":[[", "\"law\":[[1,"), HasSubstr("a row has the wrong length"));
  EXPECT_THAT(error_with("\"neighbours\":[", "\"neighbours\":[9"), HasSubstr("damaged"));
  EXPECT_THAT(input_error_of([&] { read(text_.substr(0, 300)); }), HasSubstr("damaged"));
}

}  // namespace
}  // namespace schedctl::parametric
