// Hands a study to Slurm: one job array whose tasks are shards, and one job that gathers them.
#include <sys/wait.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>

#include <fmt/format.h>

#include "cli/studies.hpp"

namespace schedctl {
namespace {

using Words = std::vector<std::string>;

constexpr long default_array_size = 1001;  // Slurm's own.

std::string shell_words(const Words& words) {
  std::string line;
  for (const std::string& word : words) {
    line += line.empty() ? "'" : " '";
    for (const char letter : word) line += letter == '\'' ? std::string("'\\''") : std::string(1, letter);
    line += '\'';
  }
  return line;
}

// The program's standard output; its errors go to ours.
std::string output_of(const Words& words) {
  std::FILE* pipe = popen(("exec " + shell_words(words) + " </dev/null").c_str(), "r");
  if (pipe == nullptr) fail_to("run", words[0], errno);
  std::string text;
  std::array<char, 4096> buffer;
  while (const std::size_t got = std::fread(buffer.data(), 1, buffer.size(), pipe))
    text.append(buffer.data(), got);
  const int status = pclose(pipe);
  if (WIFEXITED(status) && WEXITSTATUS(status) == 127)
    throw std::runtime_error(words[0] + " was not found; --slurm needs Slurm's commands on the PATH");
  if (status != 0) throw std::runtime_error(words[0] + " failed");
  return text;
}

long number_after(const std::string& text, const std::string& key, long otherwise) {
  const std::size_t at = text.find(key);
  const std::size_t digits = at == std::string::npos ? at : text.find_first_of("0123456789", at);
  return digits == std::string::npos ? otherwise : std::stol(text.substr(digits, 12));
}

// Task numbers run from 0 and must stay under MaxArraySize.
long largest_array() {
  std::string settings;
  try {
    settings = output_of({"scontrol", "show", "config"});
  } catch (const std::runtime_error&) {
    return default_array_size;  // Some sites hide their settings; sbatch will object if this is too many.
  }
  const long size = number_after(settings, "MaxArraySize", default_array_size);
  if (size == 0) throw std::runtime_error("this cluster has job arrays turned off; use --shard and gather");
  return std::min(size, number_after(settings, "max_array_tasks", size));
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

// `options` is shell text of our own; everything from the user is quoted.
std::string job_script(const Words& words, const std::string& options, const std::string& subject) {
  return fmt::format("#!/bin/sh\ncd {} || exit 1\nexec {} {}{} -- {}\n", shell_words({fs::current_path()}),
                     shell_words({fs::read_symlink("/proc/self/exe")}), shell_words(words), options,
                     shell_words({subject}));
}

// Slurm reads % in a file name as the start of a pattern.
std::string log_option(const fs::path& folder, const std::string& pattern) {
  std::string option = "--output=";
  for (const char letter : fs::absolute(folder).string()) option.append(letter == '%' ? 2 : 1, letter);
  return option + "/" + pattern;
}

// The user's options come after the `defaults`, and so win over them, but not over the `needed` ones.
std::string submit(const Request& request, const fs::path& script, Words defaults, const Words& needed) {
  Words words{"sbatch", "--parsable"};
  for (const Words& part : {std::move(defaults), request.sbatch_options, needed, Words{fs::absolute(script)}})
    words.insert(words.end(), part.begin(), part.end());
  const std::string answer = output_of(words);
  std::string job = answer.substr(0, answer.find_first_not_of("0123456789"));
  if (job.empty()) throw std::runtime_error("sbatch gave no job number, but said: " + answer);
  return job;
}

}  // namespace

Reply submit_study(const Request& request, const Json& study, int parts) {
  for (const std::string& option : request.sbatch_options) {
    if (option.starts_with("--array") || option.starts_with("-a"))
      throw Failure(ExitCode::bad_input,
                    "error: schedctl sizes the job array itself; use --slurm-tasks to cap it");
  }
  const long tasks = std::min<long>({parts, largest_array(), request.slurm_tasks.value_or(parts)});
  const fs::path folder = fs::path(request.out) / "slurm";
  const std::string id = begin_study(request.out, study).filename();
  const fs::path shards = folder / ("shards-" + id + ".sh"), gather = folder / ("gather-" + id + ".sh");
  const std::string share = fmt::format(
      R"( --shard="$((SLURM_ARRAY_TASK_ID + 1))/{}" --jobs="${{SLURM_CPUS_PER_TASK:-1}}")", tasks);
  replace_file(shards, job_script(study_words(request), share, request.subject));
  replace_file(gather, job_script({"gather"}, "", request.out));

  const std::string array_job =
      submit(request, shards, {"--job-name=schedctl", log_option(folder, "shard-%A-%a.log")},
             {fmt::format("--array=0-{}", tasks - 1)});
  std::string gather_job;
  try {
    gather_job = submit(request, gather, {"--job-name=schedctl-gather", log_option(folder, "gather-%j.log")},
                        {"--dependency=afterany:" + array_job});
  } catch (const std::runtime_error& error) {
    throw std::runtime_error(
        fmt::format("job array {} is submitted, but {} on the job that gathers it; when the "
                    "array has ended, run: schedctl gather {}",
                    array_job, error.what(), request.out));
  }
  Json summary = summary_head("submission");
  summary.update({{"array_job", array_job}, {"tasks", tasks}, {"gather_job", gather_job}});
  return {fmt::format("Submitted job array {} with {} tasks, and job {} to gather them into {}\n", array_job,
                      tasks, gather_job, request.out),
          json_text(summary)};
}

}  // namespace schedctl
