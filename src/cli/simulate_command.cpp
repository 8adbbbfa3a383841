#include <fmt/format.h>

#include "base/fingerprint.hpp"
#include "case/load.hpp"
#include "cli/commands.hpp"
#include "cli/slurm.hpp"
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

fs::path failure_file(const fs::path& parent, int run) {
  return parent / (run_folder(run) + "-failure.json");
}

void make_runs(const Request& request, const Case& input, const std::vector<int>& runs,
               const fs::path& parent) {
  const DraftFolder scratch(parent / "solves");
  const MonteCarlo study{runs,           request.seed,
                         request.vss,    request.runs == 1 && !request.vss,
                         scratch.path(), workshop_for(request, parent / offline_folder)};
  const auto keep_run = [&](int run, const RunRecord& record, const RunRecord* baseline) {
    write_run(parent, run, request.seed, request.dates, record, baseline);
  };
  const auto keep_failure = [&](int run, const Failure& failure) {
    replace_file(failure_file(parent, run),
                 json_text({{"code", failure.code()}, {"message", failure.what()}}));
  };
  run_monte_carlo(input, study, request.budget(), {keep_run, keep_failure});
}

// What has become of some runs so far.
struct RunOutcomes {
  std::vector<int> made, missing;
  std::vector<FailedRun> failed;
  std::optional<Failure> first_failure;
};

RunOutcomes outcomes_of(const std::vector<int>& runs, const fs::path& parent) {
  RunOutcomes outcomes;
  for (const int run : runs) {
    if (fs::exists(parent / run_folder(run))) {
      outcomes.made.push_back(run);
    } else if (fs::exists(failure_file(parent, run))) {
      const Json record = read_json(failure_file(parent, run));
      const Failure failure(record.at("code"), record.at("message"));
      outcomes.failed.push_back({run, failure.reason()});
      if (!outcomes.first_failure)
        outcomes.first_failure.emplace(failure.code(), fmt::format("{} (in run {})", failure.what(), run));
    } else {
      outcomes.missing.push_back(run);
    }
  }
  return outcomes;
}

std::optional<Failure> failure_of_runs(const RunOutcomes& outcomes) {
  if (outcomes.failed.empty()) return std::nullopt;
  return Failure(
      interrupted() ? ExitCode::interrupted : ExitCode::failure,
      fmt::format("error: {} of {} runs failed; the first: {}", outcomes.failed.size(),
                  outcomes.failed.size() + outcomes.made.size(), outcomes.first_failure->reason()));
}

void link_or_copy(const fs::path& from, const fs::path& to) {
  std::error_code no_links;
  fs::copy(from, to, fs::copy_options::recursive | fs::copy_options::create_hard_links, no_links);
  if (no_links) fs::copy(from, to, fs::copy_options::recursive | fs::copy_options::skip_existing);
}

// Puts the runs and what is said of them together in place of any earlier result.
Reply publish_runs(const fs::path& parent, const RunOutcomes& outcomes, const std::string& out,
                   std::optional<double> seconds) {
  const auto& [made, missing, failed, first_failure] = outcomes;
  if (made.empty()) throw first_failure.value_or(stopped("before any run had finished"));
  ResultFolder folder(out);
  if (fs::exists(parent / offline_folder)) link_or_copy(parent / offline_folder, folder.draft());
  std::vector<Json> runs;
  for (const int run : made) {
    link_or_copy(parent / run_folder(run), folder.draft() / run_folder(run));
    runs.push_back(read_json(parent / run_folder(run) / "summary.json"));
  }
  Json summary = summarise_runs(runs, failed);
  if (seconds) summary["seconds"] = *seconds;
  if (!missing.empty()) {
    summary["complete"] = false;
    summary["warnings"].push_back(fmt::format("only {} of {} runs had finished at the stop", made.size(),
                                              made.size() + missing.size() + failed.size()));
  }
  write_file(folder.draft() / "runs.csv", to_csv(runs_table(runs)));
  const int shown = median_run(runs);
  const Result typical = read_result(parent / run_folder(shown));
  write_file(folder.draft() / "report.html", simulation_report(summary, runs, shown, typical));
  write_file(folder.draft() / "summary.json", json_text(summary));
  folder.commit();
  return {describe_simulation(summary, typical.input.time.unit) + fmt::format("The results are in {}\n", out),
          json_text(summary), warnings_of_kind(Warning::Kind::study, summary["warnings"]),
          failure_of_runs(outcomes)};
}

// A run that failed is tried again, since the cause may have been the machine's.
Reply simulate_shard(const Request& request, const Case& input, const Json& study) {
  const std::vector<int> own = Shard::parse(request.shard).numbers(request.runs);
  const fs::path parent = begin_study(request.out, study);
  std::vector<int> wanted = own;
  std::erase_if(wanted, [&](int run) { return fs::exists(parent / run_folder(run)); });
  make_runs(request, input, wanted, parent);
  const RunOutcomes outcomes = outcomes_of(own, parent);
  if (!outcomes.missing.empty()) throw stopped("before this shard had finished");
  Reply reply = shard_reply(request, count_of(own));
  reply.failure = failure_of_runs(outcomes);
  return reply;
}

Case ready_to_simulate(const Request& request, const Case& loaded) {
  Case input = ready_to_plan(loaded, request.budget().deadline);
  show_warnings(request, start_warnings(input, Situation::at_start(input)));
  require_simulable(input);
  require_calendar(request, input);
  if (request.vss) expected_value_case(input);
  require_room_for_result(request.out, {"runs.csv"});
  return input;
}

}  // namespace

Reply simulate_case(const Request& request, const Case& loaded) {
  const Case input = ready_to_simulate(request, loaded);
  const DraftFolder workshop(request.out);
  const std::vector<int> all = Shard{}.numbers(request.runs);
  make_runs(request, input, all, workshop.path());
  return publish_runs(workshop.path(), outcomes_of(all, workshop.path()), request.out,
                      request.clock.seconds());
}

Reply simulate_command(const Request& request) {
  InputSnapshot inputs = inputs_for_study(request);
  const Case loaded = inputs.reading(
      [&] { return load_case(request.subject, request.overrides, request.budget().deadline); });
  if (!request.slurm && request.shard.empty()) return simulate_case(request, loaded);

  const Case input = ready_to_simulate(request, loaded);
  Json study{{"kind", "simulation"},
             {"case", fingerprint(to_yaml(input))},
             {"runs", request.runs},
             {"seed", request.seed},
             {"vss", request.vss}};
  if (request.dates) study["dates"] = true;
  return request.slurm ? submit_study(request, study, request.runs, inputs)
                       : simulate_shard(request, input, study);
}

Reply gather_simulation(const std::string& out, const Json& study) {
  const fs::path parent = parts_folder(out, study);
  const int runs = study.at("runs");
  const RunOutcomes outcomes = outcomes_of(Shard{}.numbers(runs), parent);
  if (!outcomes.missing.empty()) {
    throw Failure(
        ExitCode::failure,
        fmt::format(
            "error: {} of {} runs are missing, the first being run {}; run their shards, then gather again",
            outcomes.missing.size(), runs, outcomes.missing[0]));
  }
  Reply reply = publish_runs(parent, outcomes, out, std::nullopt);
  // With the parts kept, a shard that is run again does only its failed runs.
  if (outcomes.failed.empty()) end_study(out);
  return reply;
}

}  // namespace schedctl
