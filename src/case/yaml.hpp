// YAML text to a tree and back.
#pragma once

#include "case/field.hpp"

namespace schedctl {

// What the files of one case have used of the limits so far.
struct DocumentSize {
  std::size_t values = 0, bytes = 0;
};

// Throws if the text is not one YAML document; notes duplicate keys and goes on.
Node parse_yaml(const std::shared_ptr<const Source>& source, DocumentSize& size, Mistakes& mistakes);

std::string write_yaml(const Node& document);

}  // namespace schedctl
