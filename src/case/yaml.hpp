// YAML text to a tree and back.
#pragma once

#include "base/deadline.hpp"
#include "case/field.hpp"

namespace schedctl {

// What the files of one case have used of the limits so far.
struct DocumentSize {
  struct Count {
    std::size_t values = 0, bytes = 0;
  };
  Count all, by_aliases;
};

// Throws if the text is not one YAML document; notes duplicate keys and goes on.
Node parse_yaml(const std::shared_ptr<const Source>& source, DocumentSize& size, Mistakes& mistakes,
                const Deadline& deadline = {});

std::string write_yaml(const Node& document);

// Throws InputError if parse_yaml might refuse what write_yaml makes of the document.
void require_readable_when_saved(const Node& document);

}  // namespace schedctl
