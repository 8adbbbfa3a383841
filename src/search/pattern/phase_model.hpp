// The plant's optimal operation for a given sequence of runs. With the pattern fixed, a product's
// specification is a plain bound, and the problem is an ordinary NLP.
#pragma once

#include "formulation/transcription.hpp"
#include "market/rows.hpp"
#include "search/pattern/mesh.hpp"
#include "solvers/nlp.hpp"

namespace schedctl {

struct Missing {
  int product = 0;
  std::optional<int> order;  // Absent: the product's min_amount.
  double amount = 0;

  template <class Archive>
  void serialize(Archive& archive) {
    archive(product, order, amount);
  }
};

std::vector<Missing> missing_amounts(const Model& model, const std::vector<Shortfall>& shortfalls,
                                     const Solution& solution);

// A solved schedule.
struct Draft {
  Schedule schedule;
  Profile profile;
  double score = 0;  // Profit, less the penalties on lateness and on what is missing.
  Vector lateness;   // By gap: the steps by which it is too short.
  std::vector<Missing> missing;
  // By boundary, on a coarse mesh: the score's gain per step by which it moves later. It is not sure
  // where a boundary meets a due date.
  Vector prices;
  std::vector<bool> price_is_sure;

  bool is_late() const;

  template <class Archive>
  void serialize(Archive& archive) {
    archive(schedule, profile, score, lateness, missing, prices, price_is_sure);
  }
};

struct PhaseOptions {
  MeshKind mesh = MeshKind::exact;
  Resolution resolution;
  double band_margin = 0;              // As a share of each band's width.
  Vector band_margins, limit_margins;  // More of it, by step, on an exact mesh; may be empty.
  std::map<int, Resolution> finer;     // By step, on an exact mesh.
  double input_reserve = 0;  // Of each input's scale, kept from its limits once the next plan is due.
  int elastic_steps = 0;     // Over this many first steps, bands may be left at a penalty.
  bool dues_first = true;    // See make_mesh.
};

class PhaseModel {
 public:
  PhaseModel(const Setting& setting, const Schedule& schedule, const Profile& guess, PhaseOptions options);

  const Model& model() const { return model_; }
  Draft draft(const Solution& solution) const;

  // These three need an exact mesh.
  Trajectory trajectory(const Solution& solution) const;
  // By step: how far an elastic band was left, as a share of its width.
  Vector band_slacks(const Solution& solution) const;
  std::vector<BindingLimit> binding_limits(const Solution& solution) const {
    return path_.ledger().binding(model_, solution);
  }

 private:
  struct Piece {
    Linear start, end;  // In steps.
    int lot = -1;
    std::optional<Var> slack;
  };

  void add_knots();
  void add_lateness();
  void limit_sliding();
  void add_segment(int s);
  Site exogenous(const Piece& piece, double start, double end);
  void hold_product(int element, int product, double start, double end, bool starts_run);
  void store_output(int element, int product, const Site& exogenous, bool starts_segment);
  void add_finish();

  const Setting& setting_;
  Schedule schedule_;
  PhaseOptions options_;
  Mesh mesh_;
  Model model_;
  Collocation collocation_;
  Transcription path_;
  std::vector<Linear> knot_times_, lateness_;
  std::vector<Expr> signal_curves_;
  std::vector<Piece> pieces_;  // By element.
  Market market_;
  std::vector<Row> lot_rows_;
  MarketRows market_rows_;
};

}  // namespace schedctl
