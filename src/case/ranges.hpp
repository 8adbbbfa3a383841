// Ranges such as x[i=1..N], elements such as x[i-1], and sums. They are written out in the document, so that
// nothing after this knows of them, and a result's case.yaml names each element.
#pragma once

#include "case/field.hpp"

namespace schedctl {

// True for the keys of `plant` whose entries may be ranges.
bool takes_ranges(std::string_view section);

// Before the document is conformed: gives each element an entry, with its index put in.
void expand_ranges(Node& document, Mistakes& mistakes);

// After it: respells x[3] as x_3, and writes sums out.
void spell_out_elements(Node& document, Mistakes& mistakes);

}  // namespace schedctl
