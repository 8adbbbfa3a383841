#include "cli/sbatch_options.hpp"

#include <algorithm>
#include <array>
#include <string_view>

#include "study/failure.hpp"

namespace schedctl {
namespace {

struct SbatchName {
  std::string_view full;
  char letter = 0;

  // sbatch takes any start of a long name that no other option shares.
  bool matches(std::string_view word) const {
    if (!word.starts_with("--")) return word.size() > 1 && word[1] == letter;
    const std::string_view name = word.substr(0, word.find('='));
    return name.size() > 2 && full.starts_with(name);
  }
};

constexpr SbatchName array_option{"--array", 'a'}, quiet_option{"--quiet", 'Q'}, wait_option{"--wait", 'W'};

constexpr std::array<SbatchName, 12> where_and_for_whom{{{"--account", 'A'},
                                                         {"--clusters", 'M'},
                                                         {"--constraint", 'C'},
                                                         {"--exclude", 'x'},
                                                         {"--export"},
                                                         {"--export-file"},
                                                         {"--gid"},
                                                         {"--partition", 'p'},
                                                         {"--qos", 'q'},
                                                         {"--reservation"},
                                                         {"--uid"},
                                                         {"--wckey"}}};

// Letters that take no value may share a word with the next option, as in -QWpshort.
std::vector<std::string> one_option_to_a_word(const std::vector<std::string>& words) {
  constexpr std::string_view without_value = "HOQsvW";
  std::vector<std::string> apart;
  for (std::string word : words) {
    for (; word.size() > 2 && word[0] == '-' && without_value.find(word[1]) != std::string_view::npos;
         word.erase(1, 1))
      apart.push_back(word.substr(0, 2));
    apart.push_back(word);
  }
  return apart;
}

}  // namespace

SbatchOptions sort_sbatch_options(const std::vector<std::string>& words) {
  SbatchOptions options;
  bool is_shared = false;  // A word without a dash is the value of the option before it.
  for (const std::string& word : one_option_to_a_word(words)) {
    if (word.starts_with('-')) {
      if (array_option.matches(word)) {
        throw Failure(ExitCode::bad_input,
                      "error: schedctl sizes the job array itself; use --slurm-tasks to cap it");
      }
      options.waits = options.waits || wait_option.matches(word);
      // Under --quiet, sbatch would not print the job's number.
      if (wait_option.matches(word) || quiet_option.matches(word)) continue;
      is_shared =
          std::ranges::any_of(where_and_for_whom, [&](SbatchName name) { return name.matches(word); });
    }
    options.for_array.push_back(word);
    if (is_shared) options.for_gather.push_back(word);
  }
  return options;
}

}  // namespace schedctl
