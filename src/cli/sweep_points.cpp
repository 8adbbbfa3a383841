#include "cli/sweep_points.hpp"

#include <malloc.h>

#include <set>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "base/errors.hpp"
#include "base/fingerprint.hpp"
#include "base/progress.hpp"
#include "base/time_watch.hpp"
#include "case/load.hpp"
#include "output/result_folder.hpp"
#include "study/time_left.hpp"

namespace schedctl {
namespace {

constexpr double seconds_to_tidy_up = 0.5;  // For points under way at a stop; their results are not kept.
constexpr double seconds_to_read = 1;       // Even past the time limit, so that the table can be written.

Case load_point(const Request& request, const Combinations& combinations, InputSnapshot& inputs, int point) {
  std::vector<std::string> overrides = request.overrides;
  std::ranges::copy(combinations.overrides(point), std::back_inserter(overrides));
  return inputs.reading([&] { return load_case(request.subject, overrides); });
}

// The case may lack a value that every point supplies.
Case base_case(const Request& request, const Combinations& combinations, InputSnapshot& inputs) {
  try {
    return inputs.reading([&] { return load_case(request.subject, request.overrides); });
  } catch (const InputError&) {
    return load_point(request, combinations, inputs, 1);
  }
}

// Points that agree in this read the same files. Only a key `csv` names a file, and besides setting a key,
// only another `method.type` removes one.
std::vector<std::string> choice_of_files(const Combinations& combinations, int point) {
  std::vector<std::string> changes = combinations.overrides(point);
  for (std::string& change : changes) {
    if (change.find("csv") == std::string::npos && !change.starts_with("method.type="))
      change.erase(change.find('='));
  }
  return changes;
}

// By point: a fingerprint of its files and of --set. An invalid point may stop short of a file, so the points
// of each choice of files are loaded until one is valid.
Json read_files_of_points(const Request& request, const Combinations& combinations, InputSnapshot& inputs) {
  std::map<std::vector<std::string>, std::vector<int>> alike;
  for (const int i : indices(combinations.count()))
    alike[choice_of_files(combinations, i + 1)].push_back(i + 1);
  const Deadline deadline = request.budget().deadline;
  const std::string changes = json_text(request.overrides);
  std::vector<std::string> fingerprints(combinations.count());
  inputs.take_fingerprint();
  for (const auto& [choice, points] : alike) {
    for (const int point : points) {
      if (deadline.passed() && request.clock.seconds() > seconds_to_read)
        throw stopped("before the sweep had read its files");
      try {
        load_point(request, combinations, inputs, point);
        break;
      } catch (const InputError&) {  // The point's own row will say why.
      }
    }
    const std::string all = fingerprint(inputs.take_fingerprint() + changes);
    for (const int point : points) fingerprints[point - 1] = all;
  }
  return fingerprints;
}

// All that decides a point's result besides its case.
Json point_settings(const Request& request, double time_limit) {
  Json settings{{"schedctl", SCHEDCTL_VERSION}, {"point_time_limit", time_limit}};
  if (request.dates) settings["dates"] = true;
  if (request.simulate)
    settings.update({{"runs", request.runs}, {"seed", request.seed}, {"vss", request.vss}});
  return settings;
}

SweepPoint failed_point(const Failure& failure) {
  SweepPoint point;
  const auto found =
      std::ranges::find(failure_statuses(), failure.code(), [](const auto& entry) { return entry.second; });
  if (found == failure_statuses().end()) return point;
  point.message = failure.reason();
  point.status = point.message.starts_with(NoPlanError(true, {}).what()) ? "infeasible" : found->first;
  return point;
}

std::optional<SweepPoint> point_of_result(const fs::path& folder) try {
  SweepPoint point = sweep_point_from(read_json(folder / "summary.json"));
  point.folder = folder.filename();
  return point;
} catch (const std::exception&) {
  return std::nullopt;
}

class SweepRunner {
 public:
  SweepRunner(const Request& request, const Combinations& combinations, InputSnapshot& inputs,
              const SweepRecords& records)
      : request_(request),
        combinations_(combinations),
        inputs_(inputs),
        records_(records),
        budget_(request.budget()) {}

  int run(const std::vector<int>& points) const {
    const TimeLeft time_left("point", count_of(points));
    int done = 0;
    const auto task = [&](int i) { return wrap_outcome([&] { return run_point(points[i]); }); };
    const auto collect = [&](int i, ChildResult child) {
      std::string record;
      try {
        record = unwrap_outcome(std::move(child));
      } catch (const Failure& failure) {
        if (budget_.deadline.passed()) return;
        record = records_.text_of(points[i], failed_point(failure), failure.code() == ExitCode::limit);
      }
      records_.write(points[i], record);
      time_left.report(++done);
    };
    run_in_children(count_of(points), budget_, task, collect, seconds_to_tidy_up);
    return done;
  }

 private:
  Request point_request() const {
    Request one = request_;
    one.clock = {};
    one.jobs = 1;
    one.shard.clear();
    one.time_limit = request_.point_time_limit;
    return one;
  }

  // A folder is named after all that decided its result, so one that exists can be used as it is. The time
  // limit is part of that only if it cut the work short.
  std::string run_point(int point) const {
    if (verbosity() == Verbosity::normal) set_verbosity(Verbosity::quiet);
    const Request one = point_request();
    const Case input = load_point(request_, combinations_, inputs_, point);
    const std::string all_read =
        fmt::format("{}{}", to_yaml(input), fmt::join(texts_of(input.warnings), "\n"));
    const auto name_under = [&](double time_limit) {
      return point_prefix + fingerprint(all_read + json_text(point_settings(request_, time_limit)));
    };
    const std::string finished = name_under(infinity), cut_short = name_under(request_.point_time_limit);
    for (const std::string& name : {finished, cut_short}) {
      if (const auto earlier = earlier_outcome(point, name))
        return records_.text_of(point, *earlier, name != finished);
    }

    const TimeWatch watch;
    const auto name = [&] { return watch.has_run_short() ? cut_short : finished; };
    SweepPoint outcome;
    try {
      const DraftFolder scratch(folder_of(finished));
      const fs::path made = make_result(one, input, scratch.path());
      outcome = keep_result(made, name());
    } catch (...) {
      outcome = failed_point(current_failure());
      budget_.deadline.enforce();
      outcome.folder = name();
      outcome.seconds = one.clock.seconds();
    }
    return records_.text_of(point, outcome, outcome.folder != finished || outcome.status == "time-limit");
  }

  fs::path folder_of(const std::string& name) const { return fs::path(request_.out) / name; }

  // A result, or the finding that there is no plan.
  std::optional<SweepPoint> earlier_outcome(int point, const std::string& name) const {
    if (auto result = point_of_result(folder_of(name))) return result;
    const SweepPoint recorded = records_.last(point);
    const bool has_no_plan = recorded.status == "infeasible" || recorded.status == "no-plan-found";
    return has_no_plan && recorded.folder == name ? std::optional(recorded) : std::nullopt;
  }

  // A search that the sweep's own deadline cut short is not kept, or a later sweep would take it as final.
  fs::path make_result(Request one, const Case& input, const fs::path& scratch) const {
    one.out = scratch / "result";
    const Reply reply = (one.simulate ? simulate_case : solve_case)(one, input);
    budget_.deadline.enforce();
    // The profit of part of a simulation cannot be ranked with that of a whole one.
    if (reply.failure) throw Failure(*reply.failure);
    if (!Json::parse(reply.json).value("complete", true)) throw stopped("before the simulation had finished");
    return one.out;
  }

  SweepPoint keep_result(const fs::path& made, const std::string& name) const {
    ResultFolder folder(folder_of(name));
    for (const auto& entry : std::set<fs::path>(fs::directory_iterator(made), {}))
      fs::rename(entry, folder.draft() / entry.filename());
    folder.commit();
    if (auto point = point_of_result(folder_of(name))) return *point;
    throw std::runtime_error("its result cannot be read back");
  }

  const Request& request_;
  const Combinations& combinations_;
  InputSnapshot& inputs_;
  const SweepRecords& records_;
  Budget budget_;
};

}  // namespace

const std::vector<std::pair<std::string, ExitCode>>& failure_statuses() {
  static const std::vector<std::pair<std::string, ExitCode>> statuses{{"failed", ExitCode::failure},
                                                                      {"invalid", ExitCode::bad_input},
                                                                      {"no-plan-found", ExitCode::no_plan},
                                                                      {"infeasible", ExitCode::no_plan},
                                                                      {"time-limit", ExitCode::limit}};
  return statuses;
}

Json sweep_study(const Request& request, const Combinations& combinations, InputSnapshot& inputs) {
  const Case base = base_case(request, combinations, inputs);
  Json study{{"kind", "sweep"},
             {"name", base.name},
             {"case", fingerprint(to_yaml(base))},
             {"settings", point_settings(request, infinity)}};
  for (const Axis& axis : combinations.axes())
    study["axes"].push_back({{"keys", axis.keys}, {"rows", axis.rows}});
  study["inputs"] = read_files_of_points(request, combinations, inputs);
  if (request.point_time_limit < infinity) study["point_time_limit"] = request.point_time_limit;
  inputs.seal();
  return study;
}

int run_points(const Request& request, const Combinations& combinations, InputSnapshot& inputs,
               const SweepRecords& records, const std::vector<int>& points) {
  // Every fork copies the tables of this process's pages, so memory that has been freed would slow each
  // point.
  malloc_trim(0);
  return SweepRunner(request, combinations, inputs, records).run(points);
}

}  // namespace schedctl
