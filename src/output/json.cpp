#include "output/json.hpp"

namespace schedctl {

std::string json_text(const Json& value) {
  return value.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

Json read_json(const fs::path& file) {
  constexpr int deepest = 50;
  const auto keep_shallow = [](int depth, Json::parse_event_t, Json&) { return depth <= deepest; };
  Json value = Json::parse(read_whole_file(file), keep_shallow, false);
  if (!value.is_object()) throw std::runtime_error(file.string() + " does not hold a JSON object");
  return value;
}

Json summary_head(const std::string& kind) {
  return {{"version", 1}, {"schedctl", SCHEDCTL_VERSION}, {"kind", kind}};
}

}  // namespace schedctl
