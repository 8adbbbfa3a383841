#include "case/scope.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include <fmt/format.h>

#include "case/limits.hpp"
#include "case/tables.hpp"
#include "case/text.hpp"
#include "expr/parse.hpp"

namespace schedctl {
namespace {

bool is_word(const std::string& name) {
  return lower_case(name).find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_") == std::string::npos &&
         !name.empty() && (name.front() < '0' || name.front() > '9');
}

void check_variable_name(const Field& entry) {
  const std::string& name = entry.name();
  if (!is_word(name)) {
    entry.fail_at_key(
        fmt::format("{} cannot be used in expressions; a name holds the letters A to Z, digits and _, and "
                    "starts with no digit",
                    in_quotes(name)));
  }
  if (name == "time" || name == "product" || name == "amount" || is_builtin_name(name) ||
      name.ends_with("_setpoint")) {
    entry.fail_at_key(fmt::format("the name {} is reserved; choose another", in_quotes(name)));
  }
}

std::string_view allowed_names(Reach reach) {
  constexpr std::array<std::string_view, 3> names{"numbers and parameters",
                                                  "parameters and uncertain factors",
                                                  "parameters, signals and uncertain factors"};
  return names.at(static_cast<int>(reach));
}

}  // namespace

std::string_view Scope::describe(Role role) {
  constexpr std::array<std::string_view, 8> words{
      "a parameter", "an uncertain factor", "a signal",  "a state",
      "an input",    "a definition",        "an output", "an algebraic"};
  return words.at(static_cast<int>(role));
}

Scope::Scope(const Node& document, Mistakes& mistakes) : mistakes_(mistakes) {
  const Field root(document);
  const auto declare_all = [&](std::string_view section, Role role) {
    complete_ &= mistakes.attempt([&] {
      for (const Field& entry : (role == Role::signal ? root : root["plant"]).items(section))
        declare(entry, role);
    });
  };
  declare_all("parameters", Role::parameter);
  declare_all("states", Role::state);
  declare_all("inputs", Role::input);
  declare_all("signals", Role::signal);
  complete_ &= mistakes.attempt([&] { declare_factors(root); });
  layout_size_ = variable_count_;
  declare_all("algebraics", Role::algebraic);
  declare_all("define", Role::definition);
  declare_all("outputs", Role::output);
  complete_ &= mistakes.attempt([&] {
    for (const Field& entry : root["plant"].items("tables")) tables_.emplace(entry.name(), Table{entry});
  });
}

void Scope::declare_factors(const Field& document) {
  const auto add = [&](const Field& entry) {
    declare(entry, Role::factor);
    factor_names_.push_back(entry.name());
  };
  const auto uncertain = document.find("uncertain");
  if (!uncertain) return;
  for (const Field& entry : uncertain->items()) {
    if (entry.name() != "scenarios") add(entry);
  }
  const auto scenarios = uncertain->items("scenarios");
  if (scenarios.empty()) return;
  for (const Field& entry : scenarios.front().items("values")) {
    if (!uncertain->has(entry.name())) add(entry);
  }
}

void Scope::declare(const Field& entry, Role role) {
  Symbol added{role, entry.node().key_at};
  if (role == Role::parameter || role == Role::definition) {
    added.formula = entry;
  } else if (role == Role::output) {
    // read_plant reports a missing value, unless a linear model has supplied it by then.
    if (entry.has("value") && !entry.node().broken) added.formula = entry["value"];
    if (!added.formula) added.progress = Symbol::Progress::failed;
  } else {
    added.progress = Symbol::Progress::done;
    if (role == Role::input && entry.has("idle") && !entry.node().broken) added.idle = entry["idle"];
    added.value = Expr::variable(variable_count_++);
    added.reach = role == Role::factor   ? Reach::factors
                  : role == Role::signal ? Reach::signals
                                         : Reach::plant;
  }
  mistakes_.attempt([&] {
    const auto [old, is_new] = symbols_.emplace(entry.name(), added);
    check_variable_name(entry);
    if (is_new) return;
    const Location& first = old->second.at;
    entry.fail_at_key(fmt::format("{} is already {} ({}:{})", in_quotes(entry.name()),
                                  describe(old->second.role), first.source->name, first.line));
  });
}

Scope::Symbol& Scope::symbol(const Field& field, std::string_view name, std::size_t offset) {
  if (const auto found = symbols_.find(name); found != symbols_.end()) return found->second;
  if (!complete_) throw AlreadyReported();
  if (name == "time")
    field.fail_at(offset, "expressions cannot use 'time'; define a signal for what changes with time");
  if (tables_.contains(name)) field.fail_at(offset, fmt::format("'{0}' is a table; write {0}(...)", name));
  std::vector<std::string> names;
  for (const auto& entry : symbols_) names.push_back(entry.first);
  const auto nearest = nearest_word(name, names);
  field.fail_at(offset, fmt::format("unknown name {}{}", in_quotes(name),
                                    nearest ? "; did you mean " + in_quotes(*nearest) + "?" : ""));
}

std::vector<Scope::Symbol*> Scope::needs_of(const Symbol& user) {
  std::vector<Symbol*> needs;
  try {
    parse_expression(
        user.formula->node().text,
        [&](std::string_view name, std::size_t) {
          const auto found = symbols_.find(name);
          if (found != symbols_.end() &&
              (user.role != Role::parameter || found->second.role == Role::parameter)) {
            needs.push_back(&found->second);
          }
          return Expr::variable(0);
        },
        [](auto&&...) { return Expr::variable(0); });
  } catch (const ParseError&) {
    return needs;  // The real parse reports it.
  }
  return needs;
}

// Depth first, with a stack of its own because chains of definitions can be long.
void Scope::work_out(Symbol& wanted) {
  using Progress = Symbol::Progress;
  std::vector<Symbol*> stack{&wanted};
  while (!stack.empty()) {
    Symbol& top = *stack.back();
    if (top.progress == Progress::waiting) {
      top.progress = Progress::started;
      if (parsed_bytes_ > max_case_expression_bytes) continue;
      for (Symbol* need : needs_of(top)) {
        if (need->progress == Progress::waiting) stack.push_back(need);
      }
      continue;
    }
    if (top.progress == Progress::started) {
      const Reach allowed = top.role == Role::parameter ? Reach::parameters : Reach::plant;
      const bool parsed = mistakes_.attempt([&] { top.value = parse(*top.formula, allowed, top.reach, {}); });
      top.progress = parsed ? Progress::done : Progress::failed;
    }
    stack.pop_back();
  }
}

std::shared_ptr<const Function> Scope::table(const std::string& name) {
  Table& wanted = tables_.at(name);
  if (!wanted.function && !std::exchange(wanted.is_started, true)) {
    mistakes_.attempt([&] {
      if (!is_word(name)) check_variable_name(wanted.entry);
      wanted.function = read_lookup_table(wanted.entry, [&](const Field& item) { return constant(item); });
    });
  } else if (!wanted.function && mistakes_.empty()) {
    wanted.entry.fail_at_key("the numbers of this table depend on the table itself");
  }
  if (!wanted.function) throw AlreadyReported();
  return wanted.function;
}

std::optional<Expr> Scope::look_up(std::string_view name, std::span<const Expr> arguments,
                                   std::size_t offset) {
  const auto found = tables_.find(name);
  if (found == tables_.end()) return std::nullopt;
  const auto function = table(found->first);
  const bool takes_two = found->second.entry.has("x2");
  if (count_of(arguments) != (takes_two ? 2 : 1)) {
    throw ParseError(offset, fmt::format("the table {} takes {}, got {}", in_quotes(name),
                                         takes_two ? "two arguments" : "one argument", arguments.size()));
  }
  return Expr::call(function, arguments).front();
}

void Scope::replace_algebraics(std::span<const Expr> values) {
  std::vector<Symbol*> users;
  std::vector<Expr> formulas;
  for (auto& [name, used] : symbols_) {
    if (used.progress != Symbol::Progress::done || used.role < Role::definition) continue;
    if (values.empty() && used.reach == Reach::plant) used.progress = Symbol::Progress::failed;
    users.push_back(&used);
    formulas.push_back(used.value);
  }
  formulas = substitute(formulas, values);
  for (const int i : indices(users)) users[i]->value = formulas[i];
}

Expr Scope::parse(const Field& field, Reach allowed, Reach& reached,
                  const std::map<std::string, std::string>& aliases) {
  field.expect(Node::Kind::scalar, "a number or an expression");
  const std::string& text = field.text();
  if (const auto number = plain_number(text)) return *number;
  if (const auto word = lower_case(text); word.ends_with(".inf") || word == ".nan") {
    field.fail("must be a finite number; to have no limit, leave the key out");
  }
  if (looks_like_date(text))
    field.fail("expected a number, got a date; times count from time 0, in time.unit");
  if (parsed_bytes_ > max_case_expression_bytes) throw AlreadyReported();
  parsed_bytes_ += text.size();
  if (parsed_bytes_ > max_case_expression_bytes) {
    field.fail(
        fmt::format("the case's expressions pass the limit of {} MB", max_case_expression_bytes / megabyte));
  }
  const auto resolve = [&](std::string_view name, std::size_t offset) {
    const bool asks_if_running = name.starts_with(running_prefix);
    if (asks_if_running) name.remove_prefix(running_prefix.size());
    const auto alias = aliases.find(std::string(name));
    Symbol& used = symbol(field, alias == aliases.end() ? name : alias->second, offset);
    const bool is_barred = allowed == Reach::parameters && used.role != Role::parameter;
    if (!is_barred) {
      if (used.progress == Symbol::Progress::started)
        field.fail_at(
            offset,
            fmt::format(
                "the definitions form a cycle: {} depends on itself{}", in_quotes(name),
                used.role == Role::parameter ? "" : "; to solve for it, declare it in plant.algebraics"));
      value_of(std::string(alias == aliases.end() ? name : alias->second));
    }
    if (is_barred || used.reach > allowed) {
      field.fail_at(offset, fmt::format("{} is {}, but only {} can be used here", in_quotes(name),
                                        describe(used.role), allowed_names(allowed)));
    }
    reached = std::max(reached, used.reach);
    used.is_used = true;
    if (!asks_if_running) return used.value;
    if (!used.idle)
      field.fail_at(offset, fmt::format("running() needs an input that has an `idle`, and {} has none",
                                        in_quotes(name)));
    used.is_asked_if_running = true;
    return Expr::apply(Op::running, used.value, constant(*used.idle));
  };
  try {
    return parse_expression(text, resolve, std::bind_front(&Scope::look_up, this));
  } catch (const ParseError& error) {
    field.fail_at(error.offset(), error.what());
  }
}

Expr Scope::expression(const Field& field, Reach allowed, const std::map<std::string, std::string>& aliases) {
  Reach reached = Reach::parameters;
  return parse(field, allowed, reached, aliases);
}

std::optional<double> Scope::as_constant(const std::string& text) {
  if (const auto number = plain_number(text)) return number;
  if (looks_like_date(text) || parsed_bytes_ > max_case_expression_bytes) return std::nullopt;
  bool is_constant = true;
  try {
    const Expr value = parse_expression(
        text,
        [&](std::string_view name, std::size_t) {
          const auto found = symbols_.find(name);
          is_constant = is_constant && found != symbols_.end() && found->second.role == Role::parameter;
          return is_constant ? value_of(found->first) : Expr::variable(0);
        },
        std::bind_front(&Scope::look_up, this));
    return is_constant ? std::optional(value.value()) : std::nullopt;
  } catch (const ParseError&) {
    return std::nullopt;
  }
}

Expr Scope::value_of(const std::string& name) {
  Symbol& wanted = symbols_.at(name);
  if (wanted.progress == Symbol::Progress::waiting) work_out(wanted);
  if (wanted.progress != Symbol::Progress::done) throw AlreadyReported();
  return wanted.value;
}

bool Scope::is_used(const std::string& name) const { return symbols_.at(name).is_used; }

bool Scope::is_asked_if_running(const std::string& name) const {
  return symbols_.at(name).is_asked_if_running;
}

bool Scope::is_state_or_output(const std::string& name) const {
  const auto found = symbols_.find(name);
  return found != symbols_.end() && (found->second.role == Role::state || found->second.role >= Role::output);
}

const std::string& Scope::state_or_output(const Field& field, bool by_key) const {
  const std::string& name = by_key ? field.name() : field.text();
  if (is_state_or_output(name)) return name;
  if (!complete_) throw AlreadyReported();
  std::vector<std::string> names;
  for (const auto& entry : symbols_) {
    if (is_state_or_output(entry.first)) names.push_back(entry.first);
  }
  const auto other = symbols_.find(name);
  throw InputError(
      by_key ? field.node().key_at : field.location(), field.path(),
      other == symbols_.end()
          ? "unknown state or output " + in_quotes(name) + suggestion(name, names)
          : fmt::format("{} is {}, not a state or an output; add an entry to plant.outputs for it",
                        in_quotes(name), describe(other->second.role)));
}

}  // namespace schedctl
