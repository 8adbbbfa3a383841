// schemas/case.schema.json is made here, from the reader's keys and the methods' options.
#include <cmath>
#include <sstream>

#include <nlohmann/json.hpp>

#include "case/fixtures.hpp"
#include "case/shape.hpp"
#include "methods/method.hpp"

namespace schedctl {
namespace {

using Schema = nlohmann::ordered_json;

// Text is allowed too: it is an expression over parameters.
Schema number_schema(Interval range, bool whole, bool excludes_zero = false) {
  Schema schema{{"type", {whole ? "integer" : "number", "string"}}};
  if (std::isfinite(range.low)) schema[excludes_zero ? "exclusiveMinimum" : "minimum"] = range.low;
  if (std::isfinite(range.high)) schema["maximum"] = range.high;
  return schema;
}

// Any key may be null, which deletes it.
Schema or_null(Schema schema) {
  if (schema.contains("anyOf")) schema["anyOf"].push_back({{"type", "null"}});
  if (schema.contains("enum")) schema["enum"].push_back(nullptr);
  if (schema.contains("type") && !schema["type"].is_array()) schema["type"] = Schema::array({schema["type"]});
  if (schema.contains("type")) schema["type"].push_back("null");
  return schema;
}

// A file may leave any key to its includes, so keys are required only inside lists, which never merge.
Schema schema_of(const Shape& shape, bool in_list) {
  using Type = Shape::Type;
  Schema schema = Schema::object();
  if (shape.type == Type::text) return {{"type", {"string", "number", "boolean"}}};
  if (shape.type == Type::flag) return {{"type", "boolean"}};
  if (shape.type == Type::choice) return {{"enum", shape.words}};
  if (shape.type == Type::anything) return schema;
  if (shape.type == Type::either) {
    for (const Shape& form : shape.parts) schema["anyOf"].push_back(schema_of(form, in_list));
    return schema;
  }
  if (shape.type == Type::list) {
    schema = {{"type", "array"}, {"items", schema_of(shape.parts[0], true)}};
    if (std::isfinite(shape.range.low)) schema["minItems"] = static_cast<int>(shape.range.low);
    if (std::isfinite(shape.range.high)) schema["maxItems"] = static_cast<int>(shape.range.high);
    return schema;
  }
  if (shape.type != Type::map)
    return number_schema(shape.range, shape.type == Type::whole, shape.excludes_zero);
  schema["type"] = "object";
  for (const Key& key : shape.keys) {
    Schema& entry = schema["properties"][key.name] = {{"description", key.description}};
    entry.update(or_null(schema_of(key.shape, in_list)));
    if (!key.fallback.empty())
      entry["default"] = Schema::accept(key.fallback) ? Schema::parse(key.fallback) : Schema(key.fallback);
    if (key.required && in_list) schema["required"].push_back(key.name);
  }
  schema["additionalProperties"] =
      shape.parts.empty() ? Schema(false) : or_null(schema_of(shape.parts[0], in_list));
  return schema;
}

Schema schema_of(const OptionSpec& spec) {
  Schema schema{{"description", spec.description}};
  if (const auto* flag = std::get_if<OptionSpec::Flag>(&spec.type)) {
    schema.update({{"type", "boolean"}, {"default", flag->fallback}});
  } else if (const auto* number = std::get_if<OptionSpec::Number>(&spec.type)) {
    schema.update(number_schema(number->range, number->whole));
    if (number->fallback) schema["default"] = *number->fallback;
  } else if (const auto* choice = std::get_if<OptionSpec::Choice>(&spec.type)) {
    const Schema words{{"enum", choice->words}};
    schema.update(choice->or_list_of_names ? Schema{{"anyOf", Schema::array({words, {{"type", "array"}}})}}
                                           : words);
    schema["default"] = choice->words.front();
  } else {
    schema.update(Schema::parse(std::get<OptionSpec::Structured>(spec.type).json_schema));
  }
  return or_null(schema);
}

Schema case_schema() {
  Schema schema{{"$schema", "http://json-schema.org/draft-07/schema#"},
                {"title", "schedctl case"},
                {"$comment", "Written by scripts/update-schema."}};
  schema.update(schema_of(case_format(), false));
  Schema& section = schema["properties"]["method"];
  section["properties"]["type"].erase("type");
  for (const Method& method : all_methods()) {
    section["properties"]["type"]["enum"].push_back(method.name);
    Schema keys{{"type", true}};
    for (const OptionSpec& spec : method.options) keys[spec.name] = schema_of(spec);
    Schema rule;
    rule["if"]["properties"]["type"]["const"] = method.name;
    rule["if"]["required"] = Schema::array({"type"});
    rule["then"] = {{"properties", keys}, {"additionalProperties", false}};
    section["allOf"].push_back(rule);
  }
  return schema;
}

// One line for each value that is short enough.
std::string laid_out(const Schema& value, int indent) {
  if (!value.is_structured() || value.dump().size() <= 160) return value.dump();
  std::string text;
  for (const auto& item : value.items()) {
    text += (text.empty() ? "\n" : ",\n") + std::string(indent + 1, ' ') +
            (value.is_object() ? Schema(item.key()).dump() + ": " : "") + laid_out(item.value(), indent + 1);
  }
  return (value.is_object() ? "{" : "[") + text + "\n" + std::string(indent, ' ') +
         (value.is_object() ? "}" : "]");
}

std::string project_file(const std::string& name) {
  std::ostringstream text;
  text << std::ifstream(SCHEDCTL_SOURCE_DIR "/" + name).rdbuf();
  return text.str();
}

TEST(CaseSchema, IsInStepWithTheReaderAndTheMethods) {
  const std::string text = laid_out(case_schema(), 0) + "\n";
  if (std::getenv("SCHEDCTL_UPDATE_SCHEMA") != nullptr)
    std::ofstream(SCHEDCTL_SOURCE_DIR "/schemas/case.schema.json") << text;
  EXPECT_TRUE(project_file("schemas/case.schema.json") == text) << "Run scripts/update-schema.";
}

void expect_documented(const Shape& shape, const std::string& pages) {
  for (const Key& key : shape.keys) {
    const bool found =
        pages.find(key.name + "`") != std::string::npos || pages.find(key.name + ":") != std::string::npos;
    EXPECT_TRUE(found) << "The key " << key.name << " is not in docs/case-format.md.";
    expect_documented(key.shape, pages);
  }
  for (const Shape& part : shape.parts) expect_documented(part, pages);
}

TEST(CaseFormat, HasEveryKeyInTheManual) {
  expect_documented(case_format(), project_file("docs/case-format.md") + project_file("docs/plant.md") +
                                       project_file("docs/data-files.md") +
                                       project_file("docs/simulation.md"));
}

}  // namespace
}  // namespace schedctl
