#include "cli/sweep_records.hpp"

#include <fmt/format.h>

#include "cli/studies.hpp"

namespace schedctl {

SweepRecords::SweepRecords(const fs::path& out, const Json& study)
    : out_(out),
      folder_(parts_folder(out, study)),
      inputs_(study.value("inputs", std::vector<std::string>())),
      time_limit_(study.value("point_time_limit", Json())) {}

std::string SweepRecords::text_of(int point, const SweepPoint& outcome, bool was_cut_short) const {
  Json record = to_json(outcome);
  record["inputs"] = inputs_of(point);
  if (was_cut_short) record["point_time_limit"] = time_limit_;
  return json_text(record);
}

void SweepRecords::write(int point, const std::string& text) const { replace_file(file_of(point), text); }

SweepPoint SweepRecords::current(int point) const try {
  const Json record = read_json(file_of(point));
  const SweepPoint found = sweep_point_from(record);
  const bool stands = record.value("inputs", "") == inputs_of(point) &&
                      record.value("point_time_limit", time_limit_) == time_limit_ &&
                      (!found.profit || fs::exists(out_ / found.folder / "summary.json"));
  return stands ? found : SweepPoint();
} catch (const std::exception&) {
  return {};
}

SweepPoint SweepRecords::last(int point) const try {
  return sweep_point_from(read_json(file_of(point)));
} catch (const std::exception&) {
  return {};
}

fs::path SweepRecords::file_of(int point) const { return folder_ / fmt::format("{}.json", point); }

// Shards of the first release give none, in the study or in its records.
std::string SweepRecords::inputs_of(int point) const { return inputs_.empty() ? "" : inputs_.at(point - 1); }

}  // namespace schedctl
