// One document from a file, its includes and the overrides. Keys set to null stay in it, as nulls.
#pragma once

#include "base/deadline.hpp"
#include "case/field.hpp"

namespace schedctl {

Node compose_document(const std::shared_ptr<const Source>& source, const Deadline& deadline,
                      Mistakes& mistakes);

// Each is KEY=VALUE, as given to --set.
void apply_overrides(Node& document, const std::vector<std::string>& overrides, Mistakes& mistakes);

// The value at a dotted key, or else its nearest parent.
const Node& nearest_node(const Node& document, std::string_view key);

}  // namespace schedctl
