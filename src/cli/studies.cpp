#include "cli/studies.hpp"

#include <fmt/format.h>

#include "base/fingerprint.hpp"
#include "study/shard.hpp"

namespace schedctl {
namespace {

fs::path study_folder(const fs::path& out) { return out / ".schedctl-study"; }
fs::path study_file(const fs::path& out) { return study_folder(out) / "study.json"; }

}  // namespace

fs::path parts_folder(const fs::path& out, const Json& study) {
  return study_folder(out) / fingerprint(SCHEDCTL_VERSION + json_text(study));
}

fs::path begin_study(const fs::path& out, const Json& study) {
  replace_file(study_file(out), json_text(study));
  return parts_folder(out, study);
}

void end_study(const fs::path& out) { fs::remove_all(study_folder(out)); }

Reply shard_reply(const Request& request, int parts_done) {
  Json summary = summary_head("shard");
  summary.update({{"shard", request.shard}, {"done", parts_done}});
  return {
      fmt::format("Shard {} is done. When all are, run: schedctl gather {}\n", request.shard, request.out),
      json_text(summary)};
}

Reply gather_command(const Request& request) {
  const std::string& out = request.subject;
  if (fs::exists(study_file(out))) {
    const Json study = read_json(study_file(out));
    return study.at("kind") == "sweep" ? gather_sweep(out, study) : gather_simulation(out, study);
  }
  if (!fs::exists(fs::path(out) / "runs.csv")) {
    throw Failure(
        ExitCode::bad_input,
        fmt::format("error: there is nothing to gather in {}; give the --out folder of the shards", out));
  }
  return {fmt::format("{} is already gathered\n", out), read_whole_file(fs::path(out) / "summary.json")};
}

}  // namespace schedctl
