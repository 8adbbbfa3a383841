#include <algorithm>

#include <fmt/format.h>

#include "base/parallel.hpp"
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

// The model's file. Beside an NL file go those of its names, unless it is a pipe, a device or a
// link such as /dev/stdout.
std::vector<std::string> model_files(const std::string& out, const std::string& format) {
  std::error_code unknown;
  if (format != "nl" || fs::is_other(out, unknown) || fs::is_symlink(out, unknown)) return {out};
  const std::string stub = out.ends_with(".nl") ? out.substr(0, out.rfind('.')) : out;
  return {out, stub + ".row", stub + ".col"};
}

// In the order of model_files.
std::vector<std::string> model_texts(const Case& input, const std::string& format, const Budget& budget) {
  const Model model = make_planner(input)->model(Situation::at_start(input), budget);
  if (format == "nl") {
    NlFiles files = to_nl(with_pairs_as_rows(model));
    return {std::move(files.model), std::move(files.row_names), std::move(files.column_names)};
  }
  if (!model.calls().empty()) {
    throw Failure(
        ExitCode::bad_input,
        fmt::format("error: the {} model of this case is nonlinear, which {} cannot hold; use --format nl",
                    input.method, format));
  }
  return {format == "mps" ? to_mps(model) : to_lp(model)};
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
  const Case input =
      ready_to_plan(load_case(request.subject, request.overrides, budget.deadline), budget.deadline);
  const std::vector<std::string> files = model_files(request.out, request.format);
  for (const std::string& file : files) refuse_to_replace_input(file);
  const auto texts = unpack<std::vector<std::string>>(
      run_apart(budget.deadline, [&] { return pack(model_texts(input, request.format, budget)); }));
  for (const int i : indices(files)) replace_file(files[i], texts[i]);

  const bool is_negated = request.format == "mps";
  Json summary = summary_head("export");
  summary.update(
      {{"method", input.method}, {"format", request.format}, {"file", request.out}, {"negated", is_negated}});
  return {fmt::format("Wrote the {} model to {}; it {}\n", input.method, request.out,
                      is_negated ? "minimises the negated objective" : "maximises the objective"),
          json_text(summary)};
}

}  // namespace schedctl
