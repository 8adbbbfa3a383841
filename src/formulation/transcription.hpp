// A plant's path through time in a model: inputs, dynamics, the plant's limits and, on request, bands.
#pragma once

#include "formulation/collocation.hpp"
#include "formulation/profile.hpp"
#include "market/limit_ledger.hpp"
#include "plan/plan.hpp"

namespace schedctl {

class Transcription {
 public:
  // What a switching input is held to over one element.
  struct Mode {
    Interval range;
    bool is_idle = false;
  };

  // Times are in steps from the plan's start; `start` and `end` place the guess.
  struct Stretch {
    double start = 0, end = 0;
    Linear length;            // In steps.
    Site exogenous;           // The whole layout; its signals and factors are used.
    double limit_margin = 0;  // Kept from the limits of states and outputs, as a share of their scale.
    std::optional<Resolution> finer;
    std::map<std::string, double> limit_back_offs;  // More of that, by variable and in its own unit.
    double input_margin = 0;                        // The same for inputs.
    // By input. One that switches and has no mode here may take any value between its modes.
    std::vector<std::optional<Mode>> modes;
    Vector limit_fractions;  // Of the element, besides the collocation points, where limits must hold.
  };

  struct BandRule {
    double margin = 0;     // Kept from each edge, as a share of the band's width.
    bool at_start = true;  // False if the element before has the same bands.
    // Fractions of the element, besides the collocation points, where the polynomial must not bulge out.
    std::span<const double> between;
    std::optional<Var> slack;  // Widens the bands, in shares of their width.
    int line = 0;
  };

  // How far a limit of a state or an output is passed over one element.
  struct Breach {
    std::string name, key;  // The key is as plant.states.T.min.
    int element = 0;
    bool is_upper = false;
    double limit = 0;
    Var distance;
  };

  // The model, the collocation and the guess must outlive this.
  Transcription(Model& model, const Problem& input, const Scales& scales, Collocation& collocation,
                const Profile& guess, const Vector& states, const Vector& last_inputs);

  // From here on the limits of states and outputs may be passed, at this cost per element and share of the
  // variable's scale. The signals in them must be constants of the model.
  void soften_limits(double cost) { breach_cost_ = cost; }
  const std::vector<Breach>& breaches() const { return breaches_; }

  // Adds an element at the end of the path, and returns its index.
  int extend(const Stretch& stretch);
  void hold_bands(int element, int product, const BandRule& rule);
  // Charges each move of the inputs so far, by input and unit.
  void charge_moves(const std::map<int, double>& costs);
  // Each input's share of the way from its `idle` to its farthest value, added over a group of
  // rules.exclusive, is at most 1. For the last element, where its inputs have no modes.
  void relax_exclusive();
  void end_in_bands(int product, double margin, int line = 0);
  void end_at(const Vector& states);

  const std::vector<Element>& elements() const { return elements_; }
  LimitLedger& ledger() { return ledger_; }
  const LimitLedger& ledger() const { return ledger_; }

  // The solved path, with element e placed between times[e] and times[e + 1].
  Profile profile(std::span<const double> solution, std::span<const double> times) const;
  // States and inputs of a path whose elements are the grid's steps; nothing is stored yet.
  Trajectory trajectory(std::span<const double> solution, int first_step) const;

 private:
  // A variable of the plant, and what holds it.
  struct Limited {
    std::string name;
    LimitLedger::Keys keys;
    Expr value;
    Limits limits;
    Expr over_min, over_max;  // value - limit, for limits that move with a variable of the model.
    double scale;
    bool jumps_at_step_start;  // It or its limit depends on more than states.
  };

  Limited limited(const std::string& group, const std::string& name, const Expr& value, const Limits& limits,
                  double scale) const;
  bool depends_on_held_values(const Expr& expression) const;
  // The element's sites before its end at which the value may differ from that at the end, and from that at
  // the end of the element before.
  std::vector<const Site*> inner_sites(const Expr& value, const Element& element, bool at_start) const;
  void keep_within(const Name& name, const LimitLedger::Keys& keys, const Expr& value, const Site& site,
                   Interval limits, double scale);
  void keep_within_limits(const Limited& variable, const Site& site, int label, int point, double margin,
                          double back_off = 0);
  void keep_in_band(int product, const Band& band, const Site& site, int label, int point,
                    const BandRule& rule);
  void limit_path(const Limited& variable, const Element& element, const Stretch& stretch);
  void limit_moves(const Site& start, const Stretch& stretch, int label);

  Model& model_;
  const Problem& input_;
  const Scales& scales_;
  Collocation& collocation_;
  const Profile& guess_;
  Site last_;  // The layout at the end of the path so far.
  Linear last_length_;
  std::vector<bool> was_idle_;  // By input, in the last element; true too where that is left open.
  std::optional<double> breach_cost_;
  std::vector<Breach> breaches_;
  Vector first_inputs_;  // Before the path starts.
  std::vector<Limited> limited_inputs_, limited_paths_;
  std::vector<Element> elements_;
  LimitLedger ledger_;
};

}  // namespace schedctl
