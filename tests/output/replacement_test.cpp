#include <sys/ptrace.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>

#include "base/process.hpp"
#include "output/result_folder.hpp"
#include "support/program.hpp"

namespace schedctl {
namespace {

using FileTexts = std::map<std::string, std::string>;

// A kill before one of these leaves the same files as a kill before the next call.
bool only_reads(std::uint64_t call) {
  return std::set<std::uint64_t>{SYS_newfstatat, SYS_fstat, SYS_read,    SYS_getdents64, SYS_fcntl,
                                 SYS_close,      SYS_fsync, SYS_geteuid, SYS_getcwd}
      .contains(call);
}

// Runs the task in a child, and kills that as it enters its system call `number`, counted from 0 among those
// that may change a file. False if it ends first.
bool is_killed_at_system_call(int number, const std::function<void()>& task) {
  const pid_t child = fork();
  if (child == 0) {
    if (ptrace(PTRACE_TRACEME, 0, nullptr, nullptr) != 0) _exit(2);
    std::raise(SIGSTOP);
    try {
      task();
    } catch (const std::exception&) {
      _exit(1);
    }
    _exit(0);
  }
  int status = 0;
  waitpid(child, &status, 0);
  ptrace(PTRACE_SETOPTIONS, child, nullptr, PTRACE_O_TRACESYSGOOD);
  for (int calls = 0; calls <= number && WIFSTOPPED(status);) {
    ptrace(PTRACE_SYSCALL, child, nullptr, nullptr);
    waitpid(child, &status, 0);
    __ptrace_syscall_info call{};
    ptrace(PTRACE_GET_SYSCALL_INFO, child, sizeof call, &call);
    if (call.op == PTRACE_SYSCALL_INFO_ENTRY && !only_reads(call.entry.nr)) ++calls;
  }
  if (!WIFSTOPPED(status)) {
    EXPECT_EQ(status, 0) << "the task threw, or may not be traced";
    return false;
  }
  kill(child, SIGKILL);
  waitpid(child, &status, 0);
  return true;
}

class Replacement : public Program {
 protected:
  fs::path out() const { return folder / "results/out"; }

  static void draft_plan(const ResultFolder& result, const std::string& plan) {
    for (const char* name : {"summary.json", "a.csv"}) write_file(result.draft() / name, plan);
  }

  void publish_plan(const std::string& plan, const std::vector<fs::path>& sources = {}) const {
    ResultFolder result(out());
    draft_plan(result, plan);
    result.commit(sources);
  }

  FileTexts unhidden() const {
    FileTexts files = snapshot("results/out");
    std::erase_if(files, [](const auto& file) {
      return file.first.find(".sch") != std::string::npos || file.first.starts_with('.');
    });
    return files;
  }

  // A command that works inside the folder cannot move it, and must replace its files one by one.
  void expect_no_loss_at_any_kill(bool works_inside) const {
    const FileTexts before{
        {"summary.json", "old"}, {"a.csv", "old"}, {"b.csv", "old"}, {"plots/deep/a.png", "mine"}};
    const FileTexts after{{"summary.json", "new"},           {"a.csv", "new"},
                          {"earlier-1/summary.json", "old"}, {"earlier-1/a.csv", "old"},
                          {"earlier-1/b.csv", "old"},        {"plots/deep/a.png", "mine"}};
    const auto go_on = [&] {
      if (works_inside) fs::current_path(out());
      publish_plan("new", {out()});
    };
    std::set<FileTexts> seen;
    for (int call = 0, is_killed = 1; is_killed != 0 && !HasFailure(); ++call) {
      SCOPED_TRACE(call);
      fs::remove_all(folder / "results");
      for (const auto& [name, text] : before) write("results/out/" + name, text);
      write("results/out/.schedctl-files", "summary.json\na.csv\nb.csv\n");
      is_killed = is_killed_at_system_call(call, go_on) ? 1 : 0;

      FileTexts left = unhidden();
      EXPECT_EQ(left["plots/deep/a.png"], "mine");
      if (!works_inside) {
        EXPECT_THAT(left, testing::AnyOf(before, after));
      }
      if (left != before) {
        EXPECT_EQ(left["earlier-1/b.csv"], "old");
      }
      read_one_result(out(), [&] { left = unhidden(); });
      EXPECT_THAT(left, testing::AnyOf(before, after));
      seen.insert(left);
    }
    EXPECT_EQ(seen.size(), 2);
  }
};

TEST_F(Replacement, LosesNothingToAKillWhileTradingPlaces) { expect_no_loss_at_any_kill(false); }

TEST_F(Replacement, LosesNothingToAKillWhileMovingFiles) { expect_no_loss_at_any_kill(true); }

TEST_F(Replacement, LeavesTheUsersFolderTheSameFolder) {
  publish_plan("old");
  write("results/out/plots/a.png", "mine");
  const auto inode = [&] {
    struct stat status {};
    stat((out() / "plots").c_str(), &status);
    return status.st_ino;
  };
  const auto before = inode();
  publish_plan("new");
  EXPECT_EQ(inode(), before);
}

TEST_F(Replacement, KeepsThePlanOfEachCommandThatContinuesAtOnce) {
  constexpr int commands = 8;
  publish_plan("first");
  const auto go_on = [&](int i) {
    publish_plan(std::to_string(i), {out()});
    return std::string();
  };
  run_in_children(commands, {.jobs = commands}, go_on,
                  [](int, const ChildResult& child) { EXPECT_EQ(child.bytes, ""); });
  std::map<std::string, int> files_of_plan;
  for (const auto& [name, plan] : unhidden()) ++files_of_plan[plan];
  EXPECT_EQ(files_of_plan.size(), commands + 1);
  EXPECT_THAT(files_of_plan, testing::Each(testing::Pair(testing::_, 2)));
  EXPECT_EQ(std::distance(fs::directory_iterator(folder / "results"), {}), 1);
}

TEST_F(Replacement, KeepsAPlanThatCameMeanwhileFromElsewhere) {
  const fs::path elsewhere = folder / "monday";
  ResultFolder slow(out());
  publish_plan("quick", {elsewhere});
  draft_plan(slow, "slow");
  EXPECT_EQ(slow.commit({elsewhere}), "earlier-1");
  publish_plan("later", {elsewhere});
  EXPECT_EQ(unhidden(), (FileTexts{{"summary.json", "later"},
                                   {"a.csv", "later"},
                                   {"earlier-1/summary.json", "quick"},
                                   {"earlier-1/a.csv", "quick"}}));
}

TEST_F(Replacement, KeepsEarlierResultsThatAnOldListNames) {
  for (const char* name : {"summary.json", "earlier-1/summary.json"})
    write(std::string("results/out/") + name, "old");
  write("results/out/.schedctl-files", "earlier-1/summary.json\nsummary.json\n");
  publish_plan("new");
  EXPECT_EQ(read("results/out/earlier-1/summary.json"), "old");
}

TEST_F(Replacement, HasAReaderStartAgainIfItCameInBetween) {
  publish_plan("old");
  std::vector<std::string> readings;
  read_one_result(out(), [&] {
    const std::string summary = read("results/out/summary.json");
    if (readings.empty()) publish_plan("new");
    readings.push_back(summary + read("results/out/a.csv"));
  });
  EXPECT_THAT(readings, ElementsAre("oldnew", "newnew"));
}

}  // namespace
}  // namespace schedctl
