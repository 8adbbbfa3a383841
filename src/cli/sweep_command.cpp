#include <set>

#include <fmt/format.h>

#include "base/errors.hpp"
#include "base/fingerprint.hpp"
#include "base/progress.hpp"
#include "case/load.hpp"
#include "cli/studies.hpp"
#include "output/report.hpp"
#include "output/result_folder.hpp"
#include "output/sweep.hpp"
#include "study/shard.hpp"
#include "study/time_left.hpp"

namespace schedctl {
namespace {

constexpr const char* point_prefix = "point-";
constexpr double seconds_to_tidy_up = 0.5;  // For points under way at a stop; their results are not kept.

const std::vector<std::pair<std::string, ExitCode>> failure_statuses{{"failed", ExitCode::failure},
                                                                     {"invalid", ExitCode::bad_input},
                                                                     {"no-plan-found", ExitCode::no_plan},
                                                                     {"infeasible", ExitCode::no_plan},
                                                                     {"time-limit", ExitCode::limit}};

SweepPoint failed_point(const Failure& failure, const std::string& folder) {
  SweepPoint point{.folder = folder};
  const auto found =
      std::ranges::find(failure_statuses, failure.code(), [](const auto& entry) { return entry.second; });
  if (found == failure_statuses.end()) return point;
  point.message = failure.reason();
  point.status = point.message.starts_with(NoPlanError(true, {}).what()) ? "infeasible" : found->first;
  return point;
}

// All that decides a point's result besides its case.
Json point_settings(const Request& request) {
  Json settings{{"schedctl", SCHEDCTL_VERSION}, {"point_time_limit", request.point_time_limit}};
  if (request.dates) settings["dates"] = true;
  if (request.simulate)
    settings.update({{"runs", request.runs}, {"seed", request.seed}, {"vss", request.vss}});
  return settings;
}

fs::path record_file(const fs::path& parts, int point) { return parts / fmt::format("{}.json", point); }

// A point whose record or result cannot be read is missing.
SweepPoint recorded_point(const fs::path& out, const fs::path& parts, int point) {
  try {
    const SweepPoint found = sweep_point_from(read_json(record_file(parts, point)));
    return found.profit && !fs::exists(out / found.folder / "summary.json") ? SweepPoint() : found;
  } catch (const std::exception&) {
    return {};
  }
}

class SweepRunner {
 public:
  SweepRunner(const Request& request, const Combinations& combinations, fs::path parts)
      : request_(request), combinations_(combinations), parts_(std::move(parts)), budget_(request.budget()) {}

  // Returns how many of the points were done before the deadline.
  int run(const std::vector<int>& points) const {
    const TimeLeft time_left("point", count_of(points));
    int done = 0;
    const auto task = [&](int i) {
      return wrap_outcome([&] { return json_text(to_json(run_point(points[i]))); });
    };
    const auto collect = [&](int i, ChildResult child) {
      std::string record;
      try {
        record = unwrap_outcome(std::move(child));
      } catch (const Failure& failure) {
        if (budget_.deadline.passed()) return;
        record = json_text(to_json(failed_point(failure, "")));
      }
      replace_file(record_file(parts_, points[i]), record);
      time_left.report(++done);
    };
    run_in_children(count_of(points), budget_, task, collect, seconds_to_tidy_up);
    return done;
  }

 private:
  Request request_for(int point) const {
    Request one = request_;
    std::ranges::copy(combinations_.overrides(point), std::back_inserter(one.overrides));
    one.clock = {};
    one.jobs = 1;
    one.shard.clear();
    one.time_limit = request_.point_time_limit;
    return one;
  }

  // The folder is named after all that decides the result, so one that exists can be used as it is.
  SweepPoint run_point(int point) const {
    if (verbosity() == Verbosity::normal) set_verbosity(Verbosity::quiet);
    const Request one = request_for(point);
    const std::string name = point_prefix + fingerprint(to_yaml(load_case(one.subject, one.overrides)) +
                                                        json_text(point_settings(one)));
    if (auto found = finished_point(name)) return *found;
    SweepPoint earlier = recorded_point(request_.out, parts_, point);
    if (earlier.folder == name && (earlier.status == "infeasible" || earlier.status == "no-plan-found"))
      return earlier;
    try {
      make_result(one, fs::path(request_.out) / name);
      if (auto found = finished_point(name)) return *found;
      throw std::runtime_error("its result cannot be read back");
    } catch (...) {
      budget_.deadline.enforce();
      SweepPoint failed = failed_point(current_failure(), name);
      failed.seconds = one.clock.seconds();
      return failed;
    }
  }

  std::optional<SweepPoint> finished_point(const std::string& name) const {
    try {
      SweepPoint point = sweep_point_from(read_json(fs::path(request_.out) / name / "summary.json"));
      point.folder = name;
      return point;
    } catch (const std::exception&) {
      return std::nullopt;
    }
  }

  // A search that the sweep's own deadline cut short is not kept, or a later sweep would take it as final.
  void make_result(Request one, const fs::path& folder) const {
    ResultFolder result(folder);
    one.out = result.draft() / "result";
    const Reply reply = (one.simulate ? simulate_command : solve_command)(one);
    budget_.deadline.enforce();
    // The profit of part of a simulation cannot be ranked with that of a whole one.
    if (!Json::parse(reply.json).value("complete", true)) throw stopped("before the simulation had finished");
    for (const auto& entry : std::set<fs::path>(fs::directory_iterator(one.out), {}))
      fs::rename(entry, result.draft() / entry.filename());
    fs::remove(one.out);
    result.commit();
  }

  const Request& request_;
  const Combinations& combinations_;
  fs::path parts_;
  Budget budget_;
};

Combinations combinations_of(const Request& request) {
  std::vector<Axis> axes;
  if (!request.combinations.empty()) axes.push_back(read_axis(request.combinations));
  for (const std::string& argument : request.vary) axes.push_back(parse_axis(argument));
  return Combinations(std::move(axes));
}

// The case may lack a value that every point supplies.
Case base_case(const Request& request, const Combinations& combinations) {
  try {
    return load_case(request.subject, request.overrides);
  } catch (const InputError&) {
    std::vector<std::string> overrides = request.overrides;
    std::ranges::copy(combinations.overrides(1), std::back_inserter(overrides));
    return load_case(request.subject, overrides);
  }
}

Json sweep_study(const Request& request, const Combinations& combinations) {
  const Case base = base_case(request, combinations);
  Json study{{"kind", "sweep"},
             {"name", base.name},
             {"case", fingerprint(to_yaml(base))},
             {"settings", point_settings(request)}};
  for (const Axis& axis : combinations.axes())
    study["axes"].push_back({{"keys", axis.keys}, {"rows", axis.rows}});
  return study;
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
  for (const auto& entry : fs::directory_iterator(parts.parent_path())) {
    if (entry.is_directory() && entry.path() != parts) fs::remove_all(entry);
  }
}

std::optional<Failure> failure_of(const Sweep& sweep, ExitCode if_incomplete) {
  if (sweep.count_with(SweepPoint().status) > 0 && (if_incomplete == ExitCode::failure || !sweep.best()))
    return Failure(if_incomplete, "error: the sweep is not complete");
  if (sweep.best()) return std::nullopt;
  const auto found = std::ranges::find_if(
      failure_statuses, [&](const auto& entry) { return sweep.count_with(entry.first) > 0; });
  return Failure(found == failure_statuses.end() ? ExitCode::failure : found->second,
                 "error: no point has a result");
}

Reply publish_sweep(const std::string& out, const Json& study, ExitCode if_incomplete) {
  std::vector<Axis> axes;
  for (const Json& axis : study.at("axes")) axes.push_back({axis.at("keys"), axis.at("rows")});
  Sweep sweep{study.at("name"), Combinations(std::move(axes))};
  const fs::path parts = parts_folder(out, study);
  for (const int i : indices(sweep.combinations.count()))
    sweep.points.push_back(recorded_point(out, parts, i + 1));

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
  if (sweep.count_with(SweepPoint().status) == 0) remove_unused(out, parts, sweep);
  reply.text += fmt::format("The results are in {}\n", out);
  return reply;
}

}  // namespace

Reply sweep_command(const Request& request) {
  const Combinations combinations = combinations_of(request);
  const Json study = sweep_study(request, combinations);
  const Shard shard = request.shard.empty() ? Shard() : Shard::parse(request.shard);
  require_room_for_result(request.out, {"sweep.csv"});
  if (request.slurm) return submit_study(request, study, combinations.count());

  const std::vector<int> points = shard.numbers(combinations.count());
  const int done = SweepRunner(request, combinations, begin_study(request.out, study)).run(points);
  if (request.shard.empty())
    return publish_sweep(request.out, study, interrupted() ? ExitCode::interrupted : ExitCode::limit);
  if (done < count_of(points)) throw stopped("before this shard had finished");
  return shard_reply(request, done);
}

Reply gather_sweep(const std::string& out, const Json& study) {
  return publish_sweep(out, study, ExitCode::failure);
}

}  // namespace schedctl
