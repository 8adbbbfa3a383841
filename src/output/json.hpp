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

// The fields that every summary starts with. `kind` says which schema it follows.
Json summary_head(const std::string& kind);

}  // namespace schedctl
