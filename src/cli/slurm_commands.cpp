#include "cli/slurm_commands.hpp"

#include <sys/wait.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <sstream>

#include "output/files.hpp"

namespace schedctl {
namespace {

constexpr long default_array_size = 1001;  // Slurm's own.

struct ProgramOutput {
  std::string text;
  bool has_failed = false;
};

// The program's standard output. Its errors go to ours, unless the shell text `redirection` says otherwise.
// SBATCH_WAIT would act as --wait on the job array.
ProgramOutput output_of(const std::vector<std::string>& words, const std::string& redirection = "") {
  const std::string line = "unset SBATCH_WAIT; exec " + shell_words(words) + " </dev/null " + redirection;
  std::FILE* pipe = popen(line.c_str(), "r");
  if (pipe == nullptr) fail_to("run", words[0], errno);
  std::string text;
  std::array<char, 4096> buffer;
  while (const std::size_t got = std::fread(buffer.data(), 1, buffer.size(), pipe))
    text.append(buffer.data(), got);
  const int status = pclose(pipe);
  if (WIFEXITED(status) && WEXITSTATUS(status) == 127)
    throw std::runtime_error(words[0] + " was not found; --slurm needs Slurm's commands on the PATH");
  return {text, status != 0};
}

long number_after(const std::string& text, const std::string& key, long otherwise) {
  const std::size_t at = text.find(key);
  const std::size_t digits = at == std::string::npos ? at : text.find_first_of("0123456789", at);
  return digits == std::string::npos ? otherwise : std::stol(text.substr(digits, 12));
}

}  // namespace

std::string shell_words(const std::vector<std::string>& words) {
  std::string line;
  for (const std::string& word : words) {
    line += line.empty() ? "'" : " '";
    for (const char letter : word) line += letter == '\'' ? std::string("'\\''") : std::string(1, letter);
    line += '\'';
  }
  return line;
}

// The answer is "number" or "number;cluster". Under --wait, sbatch ends with the job's exit code.
SlurmJob sbatch(const std::vector<std::string>& arguments) {
  std::vector<std::string> words{"sbatch", "--parsable"};
  words.insert(words.end(), arguments.begin(), arguments.end());
  const auto [answer, has_failed] = output_of(words);
  const std::string line = answer.substr(0, answer.find('\n'));
  SlurmJob job{.number = line.substr(0, line.find_first_not_of("0123456789")), .has_failed = has_failed};
  if (job.number.empty())
    throw std::runtime_error(has_failed ? "sbatch failed" : "sbatch gave no job number, but said: " + answer);
  if (line.starts_with(job.number + ';')) job.cluster = line.substr(job.number.size() + 1);
  return job;
}

bool is_queued(const SlurmJob& job) {
  std::vector<std::string> words{"squeue", "--noheader", "--format=%F", "--jobs=" + job.number};
  if (!job.cluster.empty()) words.push_back("--clusters=" + job.cluster);
  const auto [answer, has_failed] = output_of(words, "2>&1");
  // Slurm forgets a job a few minutes after its end.
  if (answer.find("Invalid job id") != std::string::npos) return false;
  if (has_failed) throw std::runtime_error("squeue failed");
  std::istringstream lines(answer);
  for (std::string line; std::getline(lines, line);) {
    if (!line.empty() && !line.starts_with("CLUSTER:") && !line.starts_with("squeue:")) return true;
  }
  return false;
}

// Task numbers run from 0 and must stay under MaxArraySize.
long largest_array() {
  std::string settings;
  try {
    settings = output_of({"scontrol", "show", "config"}).text;
  } catch (const std::runtime_error&) {
    return default_array_size;  // Some sites hide their settings; sbatch will object if this is too many.
  }
  const long size = number_after(settings, "MaxArraySize", default_array_size);
  if (size == 0) throw std::runtime_error("this cluster has job arrays turned off; use --shard and gather");
  return std::min(size, number_after(settings, "max_array_tasks", size));
}

}  // namespace schedctl
