// The linking functions of Beal et al. (2018), eqs. 6 to 10, which let one NLP choose what to store:
// B, between 0 and 1, is the share of a step's output that counts as a product.
#pragma once

#include "formulation/complementarity.hpp"
#include "search/pattern/realize.hpp"

namespace schedctl {

struct Linking {
  enum class Function { absolute, quadratic, complementarity, pseudo_binary, sigmoid };
  Function function;
  Complementarity::Treatment treatment = Complementarity::Treatment::regularization;
};

class LinkedModel : public PlanNlp {
 public:
  // `reach` is the distance from a band's centre, in half widths, over which B still feels the band.
  LinkedModel(const Setting& setting, const Schedule& start, const Profile& guess, Linking linking,
              double reach, double band_margin);

  // The steps that are on specification and chosen, as runs, with the path that leads through them.
  Draft draft(const Solution& solution) const;

  double violation(const Solution& solution) const { return pairs_.violation(solution); }

 private:
  void add_product(int product, const Schedule& start);
  void link(const Name& name, Var share, const Expr& offset, const Site& site);
  void link_by_complementarity(const Name& name, Var share, const Expr& offset, const Site& site);
  const Expr& link_function(const Expr& offset, int which);

  Linking::Function function_;
  Complementarity pairs_;
  double reach_, band_margin_;
  std::vector<std::vector<Var>> shares_;  // [product][step]
  std::map<std::pair<const void*, int>, Expr> functions_;
  std::vector<Expr> offsets_;  // Kept, because functions_ knows them by id.
};

struct LinkedDraft : Draft {
  double violation = 0;  // Of complementarity, at the last solve.
};

// Solves with ever sharper links, each solution starting the next. Empty if the first solve fails.
std::optional<LinkedDraft> continue_links(const Setting& setting, const Schedule& start, const Profile& guess,
                                          Linking linking, double band_margin, const Deadline& deadline);

// The reach of the last solve.
inline constexpr double sharpest_reach = 0.3;

}  // namespace schedctl
