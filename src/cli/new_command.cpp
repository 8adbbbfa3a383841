#include <algorithm>
#include <map>
#include <sstream>

#include <fmt/format.h>

#include "case/text.hpp"
#include "cli/commands.hpp"
#include "cli/examples.hpp"
#include "output/json.hpp"

namespace schedctl {
namespace {

using ExampleFiles = std::map<fs::path, std::string>;

// Those that are whole cases, not parts for others to include.
std::vector<std::string> example_names() {
  std::vector<std::string> names;
  for (const auto& [file, text] : example_texts()) {
    if (file.ends_with(".yaml") &&
        (text.starts_with("version:") || text.find("\nversion:") != std::string_view::npos))
      names.push_back(fs::path(file).replace_extension());
  }
  return names;
}

// The folder may be left out of the name.
fs::path find_example(const std::string& wanted) {
  const std::string name = wanted.ends_with(".yaml") ? fs::path(wanted).replace_extension().string() : wanted;
  std::string choices;
  for (const std::string& example : example_names()) {
    if (example == name || example.ends_with("/" + name)) return example + ".yaml";
    choices += "\n  " + example;
  }
  throw InputError({}, "--from",
                   fmt::format("there is no example {}; the examples are{}", in_quotes(wanted), choices));
}

// Where the line names the file as a value, outside a comment.
std::size_t find_mention(const std::string& line, const std::string& file) {
  const std::size_t at = line.find(file);
  const bool is_value = at != std::string::npos && at > 0 && at < line.find('#') &&
                        std::string_view(" [,").find(line[at - 1]) != std::string_view::npos;
  return is_value ? at : std::string::npos;
}

// The example's text with each file that it names moved under `folder`. Those files, and all that they
// name in turn, are added to `needed`.
std::string relocated(const fs::path& example, const std::string& folder, ExampleFiles& needed) {
  std::istringstream lines{std::string(example_texts().at(example.string()))};
  std::string text;
  for (std::string line; std::getline(lines, line); text += line + '\n') {
    for (const auto& [file, content] : example_texts()) {
      const std::string mention = fs::path(file).lexically_relative(example.parent_path());
      const std::size_t at = find_mention(line, mention);
      if (at == std::string::npos) continue;
      line.replace(at, mention.size(), Json(folder + "/" + std::string(file)).dump());
      if (needed.emplace(file, content).second && file.ends_with(".yaml")) relocated(file, folder, needed);
    }
  }
  return text;
}

}  // namespace

Reply new_command(const Request& request) {
  fs::path file = request.subject;
  if (!file.has_filename()) throw InputError({}, "NAME", "give a name for the case, such as demo");
  if (file.extension() != ".yaml" && file.extension() != ".yml") file += ".yaml";
  const std::string folder = file.stem().string() + "-files";

  ExampleFiles needed, files;
  files[file] = relocated(find_example(request.example), folder, needed);
  for (const auto& [name, text] : needed) files[file.parent_path() / folder / name] = text;
  for (const auto& [path, text] : files) {
    if (fs::exists(fs::symlink_status(path)))
      throw InputError(
          {}, "", fmt::format("{} exists already, and is left as it is; choose another name", path.string()));
  }
  Json summary = summary_head("new");
  std::string listing;
  for (const auto& [path, text] : files) {
    replace_file(path, text);
    summary["files"].push_back(path.string());
    listing += "Wrote " + path.string() + '\n';
  }
  return {listing + fmt::format("Next: schedctl solve {}\n", file.string()), json_text(summary)};
}

}  // namespace schedctl
