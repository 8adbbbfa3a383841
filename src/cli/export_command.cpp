#include <algorithm>

#include <fmt/format.h>

#include "case/files_read.hpp"
#include "case/load.hpp"
#include "cli/commands.hpp"
#include "methods/method.hpp"
#include "output/json.hpp"
#include "solvers/complementary_pairs.hpp"
#include "solvers/export.hpp"
#include "study/planning.hpp"

namespace schedctl {
namespace {

std::string model_text(const Case& input, const std::string& format, const Budget& budget) {
  const Model model = make_planner(input)->model(Situation::at_start(input), budget);
  if (format == "nl") return to_nl(with_pairs_as_rows(model));
  if (!model.calls().empty()) {
    throw Failure(
        ExitCode::bad_input,
        fmt::format("error: the {} model of this case is nonlinear, which {} cannot hold; use --format nl",
                    input.method, format));
  }
  return format == "mps" ? to_mps(model) : to_lp(model);
}

}  // namespace

void refuse_to_replace_input(const std::string& out) {
  if (was_read(out))
    throw Failure(ExitCode::bad_input, "error: --out names the case file itself, or another of its inputs");
}

Reply export_command(const Request& request) {
  if (request.format == "c") return export_map(request);
  if (!request.map.empty()) throw Failure(ExitCode::bad_input, "error: --map goes with --format c");
  const Budget budget = request.budget();
  const Case input = ready_to_plan(load_case(request.subject, request.overrides), budget.deadline);
  refuse_to_replace_input(request.out);
  replace_file(request.out,
               run_apart(budget.deadline, [&] { return model_text(input, request.format, budget); }));

  const bool is_negated = request.format == "mps";
  Json summary = summary_head("export");
  summary.update(
      {{"method", input.method}, {"format", request.format}, {"file", request.out}, {"negated", is_negated}});
  return {fmt::format("Wrote the {} model to {}; it {}\n", input.method, request.out,
                      is_negated ? "minimises the negated objective" : "maximises the objective"),
          json_text(summary)};
}

}  // namespace schedctl
