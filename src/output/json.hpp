#pragma once

#include <nlohmann/json.hpp>

#include "output/files.hpp"

namespace schedctl {

using Json = nlohmann::ordered_json;

// Indented, with a final line feed.
std::string json_text(const Json& value);

// Throws std::runtime_error unless the file holds a JSON object.
Json read_json(const fs::path& file);

template <class T>
Json or_null(const std::optional<T>& value) {
  return value ? Json(*value) : Json();
}

// Each value under the name of its item.
Json by_name(const auto& items, const auto& values) {
  Json named = Json::object();
  for (std::size_t i = 0; i < values.size(); ++i) named[items[i].name] = values[i];
  return named;
}

// The fields that every summary starts with. `kind` says which schema it follows.
Json summary_head(const std::string& kind);

}  // namespace schedctl
