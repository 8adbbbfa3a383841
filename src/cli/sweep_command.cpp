#include <set>

#include <fmt/format.h>

#include "cli/slurm.hpp"
#include "cli/studies.hpp"
#include "cli/sweep_points.hpp"
#include "output/report.hpp"
#include "output/result_folder.hpp"
#include "study/shard.hpp"

namespace schedctl {
namespace {

Combinations combinations_of(const Request& request) {
  std::vector<Axis> axes;
  if (!request.combinations.empty()) axes.push_back(read_axis(request.combinations));
  for (const std::string& argument : request.vary) axes.push_back(parse_axis(argument));
  return Combinations(std::move(axes));
}

// What earlier sweeps into this folder have left.
void remove_unused(const fs::path& out, const fs::path& parts, const Sweep& sweep) {
  std::set<std::string> used;
  for (const SweepPoint& point : sweep.points) used.insert(point.folder);
  for (const auto& entry : fs::directory_iterator(out)) {
    const std::string name = entry.path().filename();
    if (name.starts_with(point_prefix) && !entry.is_symlink() && entry.is_directory() &&
        !used.contains(name) && !fs::is_empty(entry))
      remove_result(entry);
  }
  remove_abandoned_drafts(out);
  for (const auto& entry : fs::directory_iterator(parts.parent_path())) {
    if (entry.is_directory() && entry.path() != parts) fs::remove_all(entry);
  }
}

std::optional<Failure> failure_of(const Sweep& sweep, ExitCode if_incomplete) {
  if (sweep.count_with(SweepPoint().status) > 0 && (if_incomplete == ExitCode::failure || !sweep.best()))
    return Failure(if_incomplete, "error: the sweep is not complete");
  if (sweep.best()) return std::nullopt;
  const auto found = std::ranges::find_if(
      failure_statuses(), [&](const auto& entry) { return sweep.count_with(entry.first) > 0; });
  return Failure(found == failure_statuses().end() ? ExitCode::failure : found->second,
                 "error: no point has a result");
}

Reply publish_sweep(const std::string& out, Sweep sweep, const SweepRecords& records,
                    ExitCode if_incomplete) {
  for (const int i : indices(sweep.combinations.count())) sweep.points.push_back(records.current(i + 1));

  const Json summary = summarise_sweep(sweep);
  Reply reply{describe_sweep(sweep), json_text(summary),
              warnings_of_kind(Warning::Kind::study, summary["warnings"]), failure_of(sweep, if_incomplete)};
  if (!sweep.best() && fs::exists(fs::path(out) / "summary.json") &&
      !read_json(fs::path(out) / "summary.json").value("best", Json("a result of another kind")).is_null()) {
    reply.text += fmt::format("The earlier results in {} are as they were\n", out);
    return reply;
  }
  ResultFolder folder(out);
  write_file(folder.draft() / "sweep.csv", to_csv(sweep_table(sweep)));
  write_file(folder.draft() / "report.html", sweep_report(sweep));
  write_file(folder.draft() / "summary.json", reply.json);
  folder.commit();
  if (sweep.count_with(SweepPoint().status) == 0) remove_unused(out, records.folder(), sweep);
  reply.text += fmt::format("The results are in {}\n", out);
  return reply;
}

}  // namespace

Reply sweep_command(const Request& request) {
  InputSnapshot inputs = inputs_for_study(request);
  const Combinations combinations = inputs.reading([&] { return combinations_of(request); });
  Json study = sweep_study(request, combinations, inputs);
  const Shard shard = request.shard.empty() ? Shard() : Shard::parse(request.shard);
  require_room_for_result(request.out, {"sweep.csv"});
  if (request.slurm) return submit_study(request, study, combinations.count(), inputs);

  begin_study(request.out, study);
  const SweepRecords records(request.out, study);
  const std::string name = study.at("name");
  study = nullptr;  // It is large, and each point forks this process.
  const std::vector<int> points = shard.numbers(combinations.count());
  const int done = run_points(request, combinations, inputs, records, points);
  if (request.shard.empty()) {
    return publish_sweep(request.out, {name, combinations}, records,
                         interrupted() ? ExitCode::interrupted : ExitCode::limit);
  }
  if (done < count_of(points)) throw stopped("before this shard had finished");
  return shard_reply(request, done);
}

Reply gather_sweep(const std::string& out, const Json& study) {
  std::vector<Axis> axes;
  for (const Json& axis : study.at("axes")) axes.push_back({axis.at("keys"), axis.at("rows")});
  return publish_sweep(out, {study.at("name"), Combinations(std::move(axes))}, SweepRecords(out, study),
                       ExitCode::failure);
}

}  // namespace schedctl
