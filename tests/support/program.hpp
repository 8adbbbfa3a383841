// Runs the real program, as a user would, in a folder of its own.
#pragma once

#include <sys/types.h>

#include "case/fixtures.hpp"
#include "output/csv.hpp"
#include "output/files.hpp"

namespace schedctl {

struct Ended {
  int code = -1;  // The exit code, or 128 plus the signal.
  std::string out, err;
};

class Program : public CaseFiles {
 protected:
  // Writes lag.yaml, the case of support/lag_plant.hpp.
  void SetUp() override;

  // Shell text, in which "$schedctl" is the program. It leads a new process group.
  pid_t start_shell(const std::string& script) const;
  pid_t start(const std::string& arguments) const { return start_shell("exec \"$schedctl\" " + arguments); }
  Ended finish(pid_t process) const;
  Ended run(const std::string& arguments) const { return finish(start(arguments)); }
  testing::AssertionResult succeeds(const std::string& arguments) const;

  std::string read(const std::string& file) const { return read_whole_file(folder / file); }
  bool exists(const std::string& file) const { return fs::exists(folder / file); }
  TextRows rows(const std::string& file) const { return parse_result_csv(read(file)); }
  // From the summary in a result folder, by JSON pointer.
  double figure(const std::string& result, const std::string& pointer) const;
  // The content of every file under a folder, by name.
  std::map<std::string, std::string> snapshot(const std::string& result) const;
  testing::AssertionResult follows_schema(const std::vector<std::string>& results) const;
};

// The living processes of a group, besides its leader.
std::vector<pid_t> followers_of(pid_t group);

// Waits for a condition that another process brings about; false if a generous time passes first.
bool eventually(const std::function<bool()>& condition);

}  // namespace schedctl
