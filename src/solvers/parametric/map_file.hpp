// The text of maps.json, which docs/map-format.md describes.
#pragma once

#include <filesystem>

#include "solvers/parametric/map.hpp"

namespace schedctl::parametric {

inline constexpr const char* map_file_name = "maps.json";

std::string map_file_text(std::span<const Map* const> maps);

// Throws InputError for a file that cannot be read, is damaged or is of another version.
std::vector<Map> read_map_file(const std::filesystem::path& file);
std::vector<Map> read_maps(std::istream& stream, const std::string& name);

}  // namespace schedctl::parametric
