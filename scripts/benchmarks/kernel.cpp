// Times a case's equations on the scalar tape and on each kind of vector tape, and prints Markdown rows.
//
//   benchmark_kernel CASE.yaml
#include <ctime>

#include <fmt/format.h>

#include "case/load.hpp"
#include "expr/vector_tape.hpp"

namespace schedctl {
namespace {

constexpr int points = 1 << 23;

// `evaluate` takes a small change for the first variable, and does `at_once` points.
double nanoseconds_for_a_point(int at_once, const auto& evaluate) {
  const std::clock_t start = std::clock();
  for (int done = 0; done < points; done += at_once) evaluate(1e-9 * done);
  return 1e9 * static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC / points;
}

void time_equations(const char* case_file) {
  const Case input = load_case(case_file);
  std::vector<Expr> slopes;
  for (const State& state : input.plant.states) slopes.push_back(state.slope);
  const Vector start = input.point(0, input.initial_state(), input.initial_inputs());
  const Tape scalar(slopes);
  Vector point = start, values(slopes.size());
  const double alone = nanoseconds_for_a_point(1, [&](double change) {
    point[0] = start[0] + change;
    scalar.evaluate(point, values);
  });
  fmt::print("| Scalar | {:.1f} | 1 |\n", alone);
  for (const auto& [instructions, name] : {std::pair(InstructionSet::plain, "Plain"),
                                           {InstructionSet::avx2, "AVX2"},
                                           {InstructionSet::avx512, "AVX-512"}}) {
    if (instructions > widest_instruction_set()) continue;
    VectorTape tape(slopes, count_of(start), instructions);
    for (const int v : indices(start)) tape.variable(v).fill(start[v]);
    const double time = nanoseconds_for_a_point(VectorTape::lanes, [&](double change) {
      tape.variable(0).fill(start[0] + change);
      tape.evaluate();
    });
    fmt::print("| {} | {:.1f} | {:.1f} |\n", name, time, alone / time);
  }
}

}  // namespace
}  // namespace schedctl

int main(int count, char** arguments) try {
  if (count != 2) throw std::invalid_argument("usage: benchmark_kernel CASE.yaml");
  schedctl::time_equations(arguments[1]);
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
