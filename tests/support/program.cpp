#include "support/program.hpp"

#include <sys/wait.h>
#include <unistd.h>

#include <sstream>

#include "base/deadline.hpp"
#include "output/json.hpp"
#include "support/lag_plant.hpp"

namespace schedctl {

void Program::SetUp() {
  CaseFiles::SetUp();
  write("lag.yaml", lag_text);
}

pid_t Program::start_shell(const std::string& script) const {
  write("stdout.txt", "");
  write("stderr.txt", "");
  const std::string whole =
      "cd \"$1\" || exit; exec >stdout.txt 2>stderr.txt </dev/null; schedctl=$2; " + script;
  const pid_t process = fork();
  if (process != 0) return process;
  setpgid(0, 0);
  execl("/bin/sh", "sh", "-c", whole.c_str(), "sh", folder.c_str(), SCHEDCTL_PROGRAM, nullptr);
  _exit(127);
}

Ended Program::finish(pid_t process) const {
  int status = 0;
  waitpid(process, &status, 0);
  Ended ended{WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status), read("stdout.txt"),
              read("stderr.txt")};
  // Whatever a test is about, the optimiser and the ledger must agree.
  EXPECT_THAT(ended.err, testing::Not(testing::HasSubstr("the optimiser counted on")));
  return ended;
}

testing::AssertionResult Program::succeeds(const std::string& arguments) const {
  const Ended ended = run(arguments);
  if (ended.code == 0) return testing::AssertionSuccess();
  return testing::AssertionFailure() << "exit " << ended.code << ": " << ended.err;
}

double Program::figure(const std::string& result, const std::string& pointer) const {
  return read_json(folder / result / "summary.json").at(Json::json_pointer(pointer));
}

std::map<std::string, std::string> Program::snapshot(const std::string& result) const {
  std::map<std::string, std::string> files;
  for (const auto& entry : fs::recursive_directory_iterator(folder / result)) {
    if (entry.is_regular_file())
      files[entry.path().lexically_relative(folder / result)] = read_whole_file(entry);
  }
  return files;
}

testing::AssertionResult Program::follows_schema(const std::vector<std::string>& results) const {
  std::string script = "/usr/bin/python3 -m jsonschema";
  for (const std::string& result : results) script += " -i " + result + "/summary.json";
  const Ended ended = finish(start_shell(script + " '" SCHEDCTL_SOURCE_DIR "/schemas/summary.schema.json'"));
  return ended.code == 0 ? testing::AssertionSuccess() : testing::AssertionFailure() << ended.err;
}

std::vector<pid_t> followers_of(pid_t group) {
  std::vector<pid_t> followers;
  for (const auto& entry : fs::directory_iterator("/proc")) {
    const auto process = static_cast<pid_t>(exact_number(entry.path().filename().string()).value_or(0));
    if (process <= 0 || process == group || getpgid(process) != group) continue;
    std::ostringstream status;
    status << std::ifstream(entry.path() / "stat").rdbuf();
    if (!status.str().empty() && status.str().find(") Z") == std::string::npos) followers.push_back(process);
  }
  return followers;
}

bool eventually(const std::function<bool()>& condition) {
  for (const Stopwatch clock; clock.seconds() < 120; usleep(2000)) {
    if (condition()) return true;
  }
  return false;
}

}  // namespace schedctl
