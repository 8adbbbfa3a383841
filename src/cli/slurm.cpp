#include "cli/slurm.hpp"

#include <algorithm>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "base/fingerprint.hpp"
#include "cli/sbatch_options.hpp"
#include "cli/slurm_commands.hpp"
#include "cli/studies.hpp"
#include "output/file_lock.hpp"

namespace schedctl {
namespace {

using Words = std::vector<std::string>;

fs::path snapshot_file(const fs::path& out) { return study_folder(out) / "snapshot"; }

// Lists the jobs from their submission until the last of them removes it.
fs::path jobs_file(const fs::path& out) { return study_folder(out) / "jobs.json"; }

void note_job(const fs::path& out, const SlurmJob& job) {
  if (!fs::exists(jobs_file(out))) return;  // The jobs have already ended.
  Json noted = read_json(jobs_file(out));
  noted["jobs"].push_back({{"number", job.number}, {"cluster", job.cluster}});
  replace_file(jobs_file(out), json_text(noted));
}

// A cancelled job leaves the list behind, so Slurm has the last word.
void refuse_while_queued(const std::string& out) {
  if (!fs::exists(jobs_file(out))) return;
  const Json jobs = read_json(jobs_file(out)).at("jobs");
  Words numbers;
  for (const Json& job : jobs) numbers.push_back(job.at("number"));
  const auto refusal = [&](const std::string& advice) {
    return Failure(
        ExitCode::bad_input,
        fmt::format("error: {} belongs to a study whose Slurm jobs are still queued ({}); wait for "
                    "them, cancel them, or choose another --out{}",
                    out, fmt::join(numbers, ", "), advice));
  };
  const auto is_left = [&](const Json& job) {
    try {
      return is_queued({job.at("number"), job.at("cluster")});
    } catch (const std::runtime_error&) {
      throw refusal(
          fmt::format("\nsqueue gave no answer. If they have ended, remove {}", jobs_file(out).string()));
    }
  };
  if (std::ranges::any_of(jobs, is_left)) throw refusal("");
}

Words study_words(const Request& request) {
  Words words{request.command, "--out=" + request.out};
  for (const std::string& change : request.overrides) words.push_back("--set=" + change);
  for (const std::string& range : request.vary) words.push_back("--vary=" + range);
  if (!request.combinations.empty()) words.push_back("--from=" + request.combinations);
  if (request.simulate) words.emplace_back("--simulate");
  if (request.simulate || request.command == "simulate")
    words.insert(words.end(),
                 {fmt::format("--runs={}", request.runs), fmt::format("--seed={}", request.seed)});
  if (request.dates) words.emplace_back("--dates");
  if (request.vss) words.emplace_back("--vss");
  if (request.time_limit < infinity) words.push_back(fmt::format("--time-limit={}", request.time_limit));
  if (request.point_time_limit < infinity)
    words.push_back(fmt::format("--point-time-limit={}", request.point_time_limit));
  return words;
}

// Where a job's output goes.
struct JobLog {
  std::string option;      // For sbatch.
  std::string first_line;  // For the script; may be empty.
};

// In a log's name, Slurm reads % as the start of a pattern. A backslash anywhere in the path, the working
// folder included, is dropped and turns the patterns off, so there the script must open its log itself.
JobLog job_log(const fs::path& folder, const std::string& pattern, const std::string& same_in_shell) {
  const std::string path = fs::absolute(folder);
  if (path.find('\\') != std::string::npos)
    return {"--output=/dev/null", fmt::format("exec >{}/\"{}\" 2>&1\n", shell_words({path}), same_in_shell)};
  std::string option = "--output=";
  for (const char letter : path) option.append(letter == '%' ? 2 : 1, letter);
  return {option + "/" + pattern};
}

// `options` is shell text of our own; everything from the user is quoted.
std::string job_script(const JobLog& log, const Words& words, const std::string& options,
                       const std::string& subject) {
  return fmt::format("#!/bin/sh\n{}cd {} || exit 1\nexec {} {}{} -- {}\n", log.first_line,
                     shell_words({fs::current_path()}), shell_words({fs::read_symlink("/proc/self/exe")}),
                     shell_words(words), options, shell_words({subject}));
}

// Later options win over earlier ones.
SlurmJob submit(const std::vector<Words>& options, const fs::path& script) {
  Words words;
  for (const Words& part : options) words.insert(words.end(), part.begin(), part.end());
  words.push_back(fs::absolute(script));
  return sbatch(words);
}

class Submission {
 public:
  Submission(const Request& request, const Json& study, int parts, const InputSnapshot& inputs)
      : request_(request),
        study_(study),
        options_(sort_sbatch_options(request.sbatch_options)),
        tasks_(std::min<long>({parts, largest_array(), request.slurm_tasks.value_or(parts)})),
        snapshot_(inputs.saved()),
        own_option_("--submission=" + fingerprint(snapshot_)),
        folder_(fs::path(request.out) / "slurm"),
        id_(parts_folder(request.out, study).filename()) {}

  Reply run() const {
    const SlurmJob array = submit_array();
    const SlurmJob gather = submit_gather(array);
    Json summary = summary_head("submission");
    summary.update({{"array_job", array.number}, {"tasks", tasks_}, {"gather_job", gather.number}});
    Reply reply{fmt::format("Submitted job array {} with {} tasks, and job {} to gather them into {}\n",
                            array.number, tasks_, gather.number, request_.out),
                json_text(summary)};
    if (gather.has_failed) {
      reply.failure.emplace(ExitCode::failure, fmt::format("error: job {} failed; its log is in {}",
                                                           gather.number, folder_.string()));
    }
    return reply;
  }

 private:
  // Under the lock, of two submissions at once the second finds the job of the first.
  SlurmJob submit_array() const {
    const FileLock lock = FileLock::wait_for(study_folder(request_.out) / "submission.lock");
    refuse_while_queued(request_.out);
    begin_study(request_.out, study_);
    replace_file(snapshot_file(request_.out), snapshot_);
    replace_file(jobs_file(request_.out), json_text({{"jobs", Json::array()}}));

    Words words = study_words(request_);
    words.push_back(own_option_);
    const std::string share = fmt::format(
        R"( --shard="$((SLURM_ARRAY_TASK_ID + 1))/{}" --jobs="${{SLURM_CPUS_PER_TASK:-1}}")", tasks_);
    const fs::path script = folder_ / ("shards-" + id_ + ".sh");
    const JobLog log =
        job_log(folder_, "shard-%A-%a.log", "shard-$SLURM_ARRAY_JOB_ID-$SLURM_ARRAY_TASK_ID.log");
    replace_file(script, job_script(log, words, share, request_.subject));
    Words defaults{"--job-name=schedctl", log.option};
    if (request_.has_jobs) defaults.push_back(fmt::format("--cpus-per-task={}", request_.jobs));
    SlurmJob job = submit({defaults,

                           options_.for_array,
                           {fmt::format("--array=0-{}", tasks_ - 1)}},
                          script);
    note_job(request_.out, job);
    return job;
  }

  SlurmJob submit_gather(const SlurmJob& array) const {
    Words needed{"--dependency=afterany:" + array.number};
    if (options_.waits) needed.emplace_back("--wait");
    try {
      const fs::path script = folder_ / ("gather-" + id_ + ".sh");
      const JobLog log = job_log(folder_, "gather-%j.log", "gather-$SLURM_JOB_ID.log");
      replace_file(script, job_script(log, {"gather", own_option_}, "", request_.out));
      SlurmJob job = submit({{"--job-name=schedctl-gather", log.option},

                             options_.for_gather,
                             needed},
                            script);
      if (!options_.waits) note_job(request_.out, job);
      return job;
    } catch (const std::runtime_error& error) {
      throw std::runtime_error(
          fmt::format("job array {} is submitted, but {} on the job that gathers it; when the "
                      "array has ended, run: schedctl gather {}",
                      array.number, error.what(), request_.out));
    }
  }

  const Request& request_;
  const Json& study_;
  SbatchOptions options_;
  long tasks_;
  std::string snapshot_, own_option_;
  fs::path folder_;
  std::string id_;
};

}  // namespace

Reply submit_study(const Request& request, const Json& study, int parts, const InputSnapshot& inputs) {
  return Submission(request, study, parts, inputs).run();
}

InputSnapshot inputs_for_study(const Request& request) {
  if (request.submission.empty()) {
    refuse_while_queued(request.out);
    return {};
  }
  const fs::path file = snapshot_file(request.out);
  std::string saved = fs::exists(file) ? read_whole_file(file) : "";
  if (fingerprint(saved) != request.submission)
    throw std::runtime_error(request.out + " no longer holds the case that this job was submitted with");
  return InputSnapshot(std::move(saved));
}

void end_submission(const fs::path& out) {
  std::error_code ignored;
  fs::remove(jobs_file(out), ignored);
}

}  // namespace schedctl
