// A problem's way back to its case file: for errors that name a line, and for models saved as cases.
#pragma once

#include <string_view>

#include "base/errors.hpp"
#include "problem/problem.hpp"

namespace schedctl {

// Throws an InputError located at the dotted key, or at its nearest parent in the document.
[[noreturn]] void reject(const Problem& input, std::string_view key, const std::string& message);

// The self-contained text of case.yaml.
std::string to_yaml(const Problem& input);

// The problem that an edited copy of a document describes. Throws InputError.
Problem read_problem(Node document);

// The document of a text that to_yaml has written.
Node saved_document(const std::string& text);

}  // namespace schedctl
