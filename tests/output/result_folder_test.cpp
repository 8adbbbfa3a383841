#include "output/result_folder.hpp"

#include <csignal>

#include "base/process.hpp"
#include "support/program.hpp"

namespace schedctl {
namespace {

using testing::Contains;
using testing::Pair;
using Files = std::map<std::string, std::string>;

class ResultFolders : public Program {
 protected:
  void publish(const Files& files) const {
    ResultFolder result(folder / "results/out");
    for (const auto& [name, text] : files) write_file(result.draft() / name, text);
    result.commit();
  }

  Files visible() const {
    Files files = snapshot("results");
    files.erase("out/.schedctl-files");
    return files;
  }
};

TEST_F(ResultFolders, ReplaceTheirOwnFilesAndKeepTheUsers) {
  for (const std::string theirs : {"notes.txt", "run-2/notes.txt", "plots/a.png"}) {
    fs::remove_all(folder / "results");
    publish({{"summary.json", "old"}, {"run-1/a.csv", "old"}, {"run-2/a.csv", "old"}});
    write("results/out/" + theirs, "mine");
    publish({{"summary.json", "new"}, {"b.csv", "new"}});
    EXPECT_EQ(visible(),
              (Files{{"out/summary.json", "new"}, {"out/b.csv", "new"}, {"out/" + theirs, "mine"}}));
    EXPECT_FALSE(exists("results/out/run-1"));
    publish({{"summary.json", "newer"}});
    EXPECT_EQ(visible(), (Files{{"out/summary.json", "newer"}, {"out/" + theirs, "mine"}}));
  }
}

TEST_F(ResultFolders, RefuseToOverwriteAFileOfTheUsers) {
  publish({{"summary.json", "old"}});
  write("results/out/b.csv", "mine");
  EXPECT_THAT(
      [&] {
        publish({{"summary.json", "new"}, {"b.csv", "new"}});
      },
      testing::ThrowsMessage<std::runtime_error>(HasSubstr("b.csv was not written by schedctl")));
  EXPECT_EQ(visible(), (Files{{"out/summary.json", "old"}, {"out/b.csv", "mine"}}));
}

TEST_F(ResultFolders, IgnoreAListThatPointsOutside) {
  publish({{"summary.json", "old"}});
  write("results/other.txt", "mine");
  fs::create_directory_symlink("..", folder / "results/out/up");
  write("results/out/plots/a.png", "mine");
  write("results/out/.schedctl-files", "summary.json\n../other.txt\nup/other.txt\n");
  publish({{"summary.json", "new"}});
  EXPECT_EQ(read("results/other.txt"), "mine");
}

TEST_F(ResultFolders, SurviveAKillWhileWritingAndClearTheDraftLater) {
  publish({{"summary.json", "old"}});
  const auto die_while_writing = [&](int) {
    const ResultFolder result(folder / "results/out");
    write_file(result.draft() / "summary.json", "half");
    std::raise(SIGKILL);
    return std::string();
  };
  run_in_children(1, {}, die_while_writing, [](int, const ChildResult&) {});
  EXPECT_THAT(visible(), Contains(Pair("out/summary.json", "old")));
  publish({{"summary.json", "new"}});
  EXPECT_EQ(visible(), (Files{{"out/summary.json", "new"}}));
}

TEST_F(ResultFolders, LeaveADraftThatIsStillInUse) {
  const ResultFolder other(folder / "results/out");
  write_file(other.draft() / "summary.json", "half");
  publish({{"summary.json", "new"}});
  EXPECT_EQ(read_whole_file(other.draft() / "summary.json"), "half");
}

TEST(ResultCsv, ReadsBackAwkwardTextAndExactNumbersAndDefusesFormulas) {
  const Table table{"", {"a,\"b\"", "n"}, {{"two\nlines", 0.1 + 0.2}, {"=1+1", "-5"}, {"", -1e-300}}};
  const TextRows rows = parse_result_csv(to_csv(table));
  EXPECT_EQ(
      rows,
      (TextRows{{"a,\"b\"", "n"}, {"two\nlines", "0.30000000000000004"}, {"'=1+1", "-5"}, {"", "-1e-300"}}));
}

}  // namespace
}  // namespace schedctl
