#include <fmt/format.h>

#include "base/fingerprint.hpp"
#include "case/load.hpp"
#include "cli/commands.hpp"
#include "cli/studies.hpp"
#include "output/report.hpp"
#include "output/result_folder.hpp"
#include "output/simulation.hpp"
#include "output/verify.hpp"
#include "study/case_warnings.hpp"
#include "study/monte_carlo.hpp"
#include "study/planning.hpp"
#include "study/shard.hpp"

namespace schedctl {
namespace {

constexpr const char* offline_folder = "offline";

void make_runs(const Request& request, const Case& input, const std::vector<int>& runs,
               const fs::path& parent) {
  const ResultFolder scratch(parent / "solves");
  const MonteCarlo study{runs,
                         request.seed,
                         request.vss,
                         request.runs == 1 && !request.vss,
                         scratch.draft(),
                         workshop_for(request, parent / offline_folder)};
  run_monte_carlo(input, study, request.budget(),
                  [&](int run, const RunRecord& record, const RunRecord* baseline) {
                    write_run(parent, run, request.seed, request.dates, record, baseline);
                  });
}

std::vector<int> runs_where(bool made, std::vector<int> runs, const fs::path& parent) {
  std::erase_if(runs, [&](int run) { return fs::exists(parent / run_folder(run)) != made; });
  return runs;
}

void link_or_copy(const fs::path& from, const fs::path& to) {
  std::error_code no_links;
  fs::copy(from, to, fs::copy_options::recursive | fs::copy_options::create_hard_links, no_links);
  if (no_links) fs::copy(from, to, fs::copy_options::recursive | fs::copy_options::skip_existing);
}

// Puts the runs and what is said of them together in place of any earlier result.
Reply publish_runs(const fs::path& parent, const std::vector<int>& made, int wanted, const std::string& out,
                   std::optional<double> seconds) {
  ResultFolder folder(out);
  if (fs::exists(parent / offline_folder)) link_or_copy(parent / offline_folder, folder.draft());
  std::vector<Json> runs;
  for (const int run : made) {
    link_or_copy(parent / run_folder(run), folder.draft() / run_folder(run));
    runs.push_back(read_json(parent / run_folder(run) / "summary.json"));
  }
  Json summary = summarise_runs(runs);
  if (seconds) summary["seconds"] = *seconds;
  if (count_of(made) < wanted) {
    summary["complete"] = false;
    summary["warnings"].push_back(
        fmt::format("only {} of {} runs had finished at the stop", made.size(), wanted));
  }
  write_file(folder.draft() / "runs.csv", to_csv(runs_table(runs)));
  const int shown = median_run(runs);
  const Result typical = read_result(parent / run_folder(shown));
  write_file(folder.draft() / "report.html", simulation_report(summary, runs, shown, typical));
  write_file(folder.draft() / "summary.json", json_text(summary));
  folder.commit();
  return {describe_simulation(summary, typical.input.time.unit) + fmt::format("The results are in {}\n", out),
          json_text(summary), warnings_of_kind(Warning::Kind::study, summary["warnings"])};
}

Reply simulate_shard(const Request& request, const Case& input, const Json& study) {
  const std::vector<int> own = Shard::parse(request.shard).numbers(request.runs);
  const fs::path parent = begin_study(request.out, study);
  make_runs(request, input, runs_where(false, own, parent), parent);
  if (!runs_where(false, own, parent).empty()) throw stopped("before this shard had finished");
  return shard_reply(request, count_of(own));
}

}  // namespace

Reply simulate_command(const Request& request) {
  const Case input = ready_to_plan(load_case(request.subject, request.overrides), request.budget().deadline);
  show_warnings(request, start_warnings(input, Situation::at_start(input)));
  require_simulable(input);
  require_calendar(request, input);
  if (request.vss) expected_value_case(input);
  require_room_for_result(request.out, {"runs.csv"});
  Json study{{"kind", "simulation"},
             {"case", fingerprint(to_yaml(input))},
             {"runs", request.runs},
             {"seed", request.seed},
             {"vss", request.vss}};
  if (request.dates) study["dates"] = true;
  if (request.slurm) return submit_study(request, study, request.runs);
  if (!request.shard.empty()) return simulate_shard(request, input, study);

  const ResultFolder workshop(request.out);
  const std::vector<int> all = Shard{}.numbers(request.runs);
  make_runs(request, input, all, workshop.draft());
  const std::vector<int> made = runs_where(true, all, workshop.draft());
  if (made.empty()) throw stopped("before any run had finished");
  return publish_runs(workshop.draft(), made, request.runs, request.out, request.clock.seconds());
}

Reply gather_simulation(const std::string& out, const Json& study) {
  const fs::path parent = parts_folder(out, study);
  const std::vector<int> all = Shard{}.numbers(study.at("runs"));
  if (const auto missing = runs_where(false, all, parent); !missing.empty()) {
    throw Failure(
        ExitCode::failure,
        fmt::format(
            "error: {} of {} runs are missing, the first being run {}; run their shards, then gather again",
            missing.size(), all.size(), missing[0]));
  }
  Reply reply = publish_runs(parent, all, count_of(all), out, std::nullopt);
  end_study(out);
  return reply;
}

}  // namespace schedctl
