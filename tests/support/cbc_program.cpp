#include "support/cbc_program.hpp"

#include <unistd.h>

#include <filesystem>
#include <fstream>

#include <fmt/format.h>

namespace schedctl {

double optimum_by_cbc_program(const std::string& text, const std::string& extension,
                              const std::string& flags) {
  const auto folder = std::filesystem::temp_directory_path() / fmt::format("schedctl-cbc-{}", getpid());
  std::filesystem::create_directories(folder);
  std::ofstream(folder / ("model." + extension)) << text;
  const std::string command = fmt::format("cd '{}' && cbc model.{} {} -solve -solution found.txt >/dev/null",
                                          folder.string(), extension, flags);
  std::string verdict;
  if (std::system(command.c_str()) == 0) std::getline(std::ifstream(folder / "found.txt"), verdict);
  std::filesystem::remove_all(folder);
  if (!verdict.starts_with("Optimal")) throw std::runtime_error("the cbc program says: " + verdict);
  return std::stod(verdict.substr(verdict.rfind(' ')));
}

}  // namespace schedctl
