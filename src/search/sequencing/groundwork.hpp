// The steady operations and transition times on which every choice of sequence rests.
#pragma once

#include "case/options.hpp"
#include "search/sequencing/slot_model.hpp"

namespace schedctl {

struct Groundwork {
  Operations operations;
  Transitions transitions;
  std::map<std::string, Cell> details;

  // Adds transitions.csv, the figures of the fit, and a warning for each product that is out of reach.
  void describe_in(Plan& plan, const Setting& setting) const;
  // Why a product cannot be made, if that is known.
  std::optional<std::string> obstacle(const Setting& setting, int product) const;
};

// The `method` keys that lay_groundwork and slot_options read.
std::vector<OptionSpec> sequencing_options();
SlotOptions slot_options(const Options& options);

void warn_unless_every_product_once(const Setting& setting, const SlotOptions& options,
                                    const Schedule& schedule, Plan& plan);

Groundwork lay_groundwork(const Setting& setting, const Options& options, const Budget& budget);

}  // namespace schedctl
