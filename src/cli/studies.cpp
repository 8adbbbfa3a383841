#include "cli/studies.hpp"

#include <fmt/format.h>

#include "base/fingerprint.hpp"
#include "case/files_read.hpp"
#include "cli/slurm.hpp"

namespace schedctl {
namespace {

fs::path study_file(const fs::path& out) { return study_folder(out) / "study.json"; }
fs::path inputs_file(const fs::path& out) { return study_folder(out) / "inputs.json"; }

Reply gather_study(const std::string& out) {
  if (fs::exists(study_file(out))) {
    const Json study = read_json(study_file(out));
    const Json inputs =
        fs::exists(inputs_file(out)) ? read_json(inputs_file(out)).at("files") : Json::array();
    for (const Json& name : inputs) note_file_read(fs::path(out) / name.get<std::string>());
    return study.at("kind") == "sweep" ? gather_sweep(out, study) : gather_simulation(out, study);
  }
  if (!fs::exists(fs::path(out) / "runs.csv")) {
    throw Failure(
        ExitCode::bad_input,
        fmt::format("error: there is nothing to gather in {}; give the --out folder of the shards", out));
  }
  return {fmt::format("{} is already gathered\n", out), read_whole_file(fs::path(out) / "summary.json")};
}

}  // namespace

fs::path study_folder(const fs::path& out) { return out / ".schedctl-study"; }

fs::path parts_folder(const fs::path& out, Json study) {
  for (const char* key : {"inputs", "point_time_limit"}) study.erase(key);
  return study_folder(out) / fingerprint(SCHEDCTL_VERSION + json_text(study));
}

fs::path begin_study(const fs::path& out, const Json& study) {
  // `gather` does not read the case, but must not destroy it either.
  const fs::path folder = fs::weakly_canonical(fs::absolute(out));
  Json inputs = Json::array();
  for (const fs::path& file : files_read()) {
    const fs::path inside = file.lexically_relative(folder);
    if (*inside.begin() != "..") inputs.push_back(inside.string());
  }
  if (!inputs.empty()) replace_file(inputs_file(out), json_text({{"files", inputs}}));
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
  if (request.submission.empty()) return gather_study(request.subject);
  try {
    Reply reply = gather_study(request.subject);
    end_submission(request.subject);
    return reply;
  } catch (...) {
    end_submission(request.subject);
    throw;
  }
}

}  // namespace schedctl
