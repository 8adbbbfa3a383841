#include <cstdio>

#include <fmt/format.h>

#include "base/errors.hpp"
#include "base/parallel.hpp"
#include "case/data/case_table.hpp"
#include "case/load.hpp"
#include "cli/commands.hpp"
#include "output/json.hpp"
#include "output/preview_text.hpp"
#include "output/replacement.hpp"
#include "output/result_folder.hpp"
#include "output/verify.hpp"
#include "study/planning.hpp"

namespace schedctl {

Workshop workshop_for(const Request& request, const fs::path& folder) {
  if (request.command == "sweep") return {};
  return {request.command == "simulate" ? request.out : "",
          [folder](const std::string& name, std::string_view text) { replace_file(folder / name, text); }};
}

void require_calendar(const Request& request, const Case& input) {
  if (request.dates && !clock_of(input).start())
    reject(input, "time.start", "--dates needs this key, which ties time 0 to a clock");
}

void show_warnings(const Request& request, const Warnings& warnings) {
  if (request.quiet) return;
  for (const Warning& warning : warnings) std::fprintf(stderr, "warning: %s\n", warning.text().c_str());
}

Reply check_command(const Request& request) {
  const Budget budget = request.budget();
  const Case input =
      ready_to_plan(load_case(request.subject, request.overrides, budget.deadline), budget.deadline);
  const Preview preview = preview_case(input, budget);
  Reply reply{describe_preview(input, preview), preview_json(input, preview), preview.warnings};
  if (!preview.obstacles.empty())
    reply.failure.emplace(ExitCode::no_plan,
                          std::string("error: ") + NoPlanError(false, preview.obstacles).what());
  return reply;
}

Reply verify_command(const Request& request) {
  const fs::path folder = request.subject;
  if (!fs::exists(folder / "summary.json") && !fs::exists(folder / "case.yaml") &&
      !is_being_replaced(folder)) {
    throw Failure(ExitCode::bad_input,
                  fmt::format("error: {} is not a result folder: it has no summary.json", request.subject));
  }
  std::vector<std::string> faults;
  const auto verify = [&] {
    read_one_result(folder, [&] { faults = verify_folder(folder); });
    return pack(faults);
  };
  try {
    faults = unpack<decltype(faults)>(run_apart(request.budget().deadline, verify, 0));
  } catch (const Failure& failure) {
    if (failure.code() == ExitCode::failure) throw;
    throw stopped("before the check was complete");
  }
  Json summary = summary_head("verification");
  summary.update({{"passed", faults.empty()}, {"faults", faults}});
  if (faults.empty()) return {fmt::format("{} passed the check\n", request.subject), json_text(summary)};
  return {.json = json_text(summary),
          .failure = Failure(ExitCode::failure, fmt::format("error: {} failed the check{}", request.subject,
                                                            bullet_list(faults)))};
}

}  // namespace schedctl
