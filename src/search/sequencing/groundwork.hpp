// The steady operations and transition times on which every choice of sequence rests.
#pragma once

#include "case/options.hpp"
#include "search/sequencing/slot_model.hpp"

namespace schedctl {

struct Groundwork {
  Operations operations;
  Transitions transitions;
  std::map<std::string, Cell> details;
};

// The `method` keys that lay_groundwork and slot_options read.
std::vector<OptionSpec> sequencing_options();
SlotOptions slot_options(const Options& options);

void warn_unless_every_product_once(const Setting& setting, const SlotOptions& options,
                                    const Schedule& schedule, Plan& plan);

Groundwork lay_groundwork(const Setting& setting, const Options& options, const Budget& budget);

// By line.
std::vector<Groundwork> lay_groundwork_of_lines(const Setting& setting, const Options& options,
                                                const Budget& budget);
// The same in two parts.
std::vector<Operations> find_operations_of_lines(const Setting& setting, const Budget& budget);
std::vector<Groundwork> with_transitions(const Setting& setting, std::vector<Operations> operations,
                                         const Options& options, const Budget& budget);
// Why no line can make a product, if that is known.
std::optional<std::string> obstacle(const Setting& setting, std::span<const Groundwork> lines, int product);
// Adds transitions.csv, the figures of the fit, and a warning for each product that is out of reach.
void describe_groundwork(const Setting& setting, std::span<const Groundwork> lines, Plan& plan);

}  // namespace schedctl
