// The one namespace of a case, and the expressions written in it.
#pragma once

#include <map>

#include "case/field.hpp"
#include "expr/expr.hpp"

namespace schedctl {

// What an expression may depend on. Each level allows those before it.
enum class Reach { parameters, factors, signals, plant };

class Scope {
 public:
  // Declares the document's names, with variables numbered as Layout says. The document must keep
  // its structure while the scope is in use.
  Scope(const Node& document, Mistakes& mistakes);

  // `aliases` gives further names for variables.
  Expr expression(const Field& field, Reach allowed = Reach::plant,
                  const std::map<std::string, std::string>& aliases = {});
  double constant(const Field& field) { return expression(field, Reach::parameters).value(); }
  // Empty, and no mistake, unless the text is an expression over parameters.
  std::optional<double> as_constant(const std::string& text);

  bool declares(const std::string& name) const { return symbols_.contains(name); }
  // True once an expression has named it.
  bool is_used(const std::string& name) const;
  bool is_asked_if_running(const std::string& name) const;
  bool is_state_or_output(const std::string& name) const;
  // The value of a declared name.
  Expr value_of(const std::string& name);
  // The name of the state or output that the field's text or key gives.
  const std::string& state_or_output(const Field& field, bool by_key = false) const;
  const std::vector<std::string>& factor_names() const { return factor_names_; }
  std::shared_ptr<const Function> table(const std::string& name);

  // Until they are replaced, algebraics are variables that follow the layout's.
  int layout_size() const { return layout_size_; }
  // `values` is by variable; it is empty if the algebraics have a mistake.
  void replace_algebraics(std::span<const Expr> values);

 private:
  enum class Role { parameter, factor, signal, state, input, definition, output, algebraic };
  struct Symbol {
    enum class Progress { waiting, started, done, failed };
    Role role;
    Location at;
    std::optional<Field> formula;
    Progress progress = Progress::waiting;
    Expr value;
    Reach reach = Reach::parameters;
    bool is_used = false, is_asked_if_running = false;
    std::optional<Field> idle;  // Of an input.
  };

  struct Table {
    Field entry;
    bool is_started = false;
    std::shared_ptr<const Function> function;
  };

  static std::string_view describe(Role role);
  void declare(const Field& entry, Role role);
  void declare_factors(const Field& document);
  Symbol& symbol(const Field& field, std::string_view name, std::size_t offset);
  std::vector<Symbol*> needs_of(const Symbol& user);
  void work_out(Symbol& wanted);
  std::optional<Expr> look_up(std::string_view name, std::span<const Expr> arguments, std::size_t offset);
  Expr parse(const Field& field, Reach allowed, Reach& reached,
             const std::map<std::string, std::string>& aliases);

  Mistakes& mistakes_;
  std::map<std::string, Symbol, std::less<>> symbols_;
  std::vector<std::string> factor_names_;
  std::map<std::string, Table, std::less<>> tables_;
  int variable_count_ = 0, layout_size_ = 0;
  std::size_t parsed_bytes_ = 0;
  bool complete_ = true;  // False if a section was unreadable, so that unknown names prove nothing.
};

}  // namespace schedctl
