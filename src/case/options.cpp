#include "case/options.hpp"

#include <algorithm>

#include "case/field.hpp"

namespace schedctl {
namespace {

std::optional<Options::Value> default_of(const OptionSpec& spec) {
  if (const auto* flag = std::get_if<OptionSpec::Flag>(&spec.type)) return flag->fallback;
  if (const auto* choice = std::get_if<OptionSpec::Choice>(&spec.type)) return choice->words.front();
  const auto* number = std::get_if<OptionSpec::Number>(&spec.type);
  if (number != nullptr && number->fallback) return *number->fallback;
  return std::nullopt;
}

Options::Value read_option(const Field& field, const OptionSpec& spec) {
  if (std::holds_alternative<OptionSpec::Flag>(spec.type)) return field.flag();
  if (const auto* number = std::get_if<OptionSpec::Number>(&spec.type)) {
    return number->whole ? field.integer(number->range) : field.number(number->range);
  }
  const auto* choice = std::get_if<OptionSpec::Choice>(&spec.type);
  if (choice == nullptr) return true;  // Structured: only its presence is noted.
  if (!choice->or_list_of_names || !field.is_list())
    return choice->words[field.index_in(choice->words, "value")];
  std::vector<std::string> names;
  for (const Field& item : field.items()) names.push_back(item.text());
  return names;
}

}  // namespace

std::optional<Field> method_field(const Problem& input, std::string_view key) {
  return Field(*input.document)["method"].find(key);
}

Options default_options(std::span<const OptionSpec> specs) {
  std::map<std::string, Options::Value> values;
  for (const OptionSpec& spec : specs) {
    if (const auto fallback = default_of(spec)) values[spec.name] = *fallback;
  }
  return Options(std::move(values));
}

Options read_options(const Problem& input, std::span<const OptionSpec> specs) {
  std::map<std::string, Options::Value> values;
  std::vector<std::string> keys{"type"};
  Mistakes mistakes;
  for (const OptionSpec& spec : specs) {
    keys.push_back(spec.name);
    if (const auto field = method_field(input, spec.name)) {
      mistakes.attempt([&] { values[spec.name] = read_option(*field, spec); });
    } else if (const auto fallback = default_of(spec)) {
      values[spec.name] = *fallback;
    }
  }
  mistakes.for_each(Field(*input.document), "method",
                    [&](const Field& entry) { entry.key_index_in(keys, input.method + " key"); });
  mistakes.throw_if_any();
  return Options(std::move(values));
}

}  // namespace schedctl
