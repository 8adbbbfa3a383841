// The keys under `method`. A method declares each once; validation, the schema and the reference
// page follow from the declaration.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <variant>

#include "case/field.hpp"
#include "problem/problem.hpp"

namespace schedctl {

struct OptionSpec {
  struct Flag {
    bool fallback = false;
  };
  struct Number {
    std::optional<double> fallback;  // Absent: the method works it out.
    Interval range;
    bool whole = false;
  };
  // The first word is the default.
  struct Choice {
    std::vector<std::string> words;
    bool or_list_of_names = false;
  };
  // A map or list that the method reads itself, from the case's document.
  struct Structured {
    std::string json_schema;
  };

  std::string name;
  std::variant<Flag, Number, Choice, Structured> type;
  std::string description;
};

class Options {
 public:
  using Value = std::variant<bool, double, std::string, std::vector<std::string>>;
  explicit Options(std::map<std::string, Value> values) : values_(std::move(values)) {}

  bool has(const std::string& name) const { return values_.contains(name); }
  bool flag(const std::string& name) const { return std::get<bool>(values_.at(name)); }
  double number(const std::string& name) const { return std::get<double>(values_.at(name)); }
  int integer(const std::string& name) const { return static_cast<int>(number(name)); }
  const std::string& word(const std::string& name) const { return std::get<std::string>(values_.at(name)); }
  // Null if the user gave a word rather than a list.
  const std::vector<std::string>* names(const std::string& name) const {
    return std::get_if<std::vector<std::string>>(&values_.at(name));
  }

 private:
  std::map<std::string, Value> values_;
};

// The value of a key under `method`, for an OptionSpec::Structured.
std::optional<Field> method_field(const Problem& input, std::string_view key);

// A steady state under a key of `method`, in the form of plant.start_at.
SteadyPoint read_steady_point(const Problem& input, const Field& field);

Options default_options(std::span<const OptionSpec> specs);

// Throws InputError for unknown keys and bad values.
Options read_options(const Problem& input, std::span<const OptionSpec> specs);

}  // namespace schedctl
