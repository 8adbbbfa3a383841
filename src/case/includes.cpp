#include <algorithm>

#include <fmt/format.h>

#include "case/compose.hpp"
#include "case/limits.hpp"
#include "case/text.hpp"
#include "case/yaml.hpp"

namespace schedctl {
namespace {

bool is_replaced_whole(const std::vector<std::string>& path, const Node& base, const Node& patch) {
  if (path.size() == 1 && path[0] == "method") {
    const Node* old_type = base.find("type");
    const Node* new_type = patch.find("type");
    return new_type != nullptr && (old_type == nullptr || old_type->text != new_type->text);
  }
  const bool is_signal =
      (path.size() == 2 && path[0] == "signals") || (path.size() == 3 && path[1] == "disturbances");
  return is_signal || (path.size() == 4 && path[2] == "spec");
}

void merge_into(Node& base, Node patch, std::vector<std::string>& path) {
  if (base.kind != Node::Kind::map || patch.kind != Node::Kind::map || is_replaced_whole(path, base, patch)) {
    base = std::move(patch);
    return;
  }
  base.at = patch.at;
  base.key_at = patch.key_at;
  for (Node& child : patch.children) {
    if (Node* old = base.find(child.key)) {
      path.push_back(child.key);
      merge_into(*old, std::move(child), path);
      path.pop_back();
    } else if (count_of(base.children) < max_map_keys) {
      base.children.push_back(std::move(child));
    } else {
      throw InputError(child.key_at, "", fmt::format("this map passes the limit of {} keys", max_map_keys));
    }
  }
}

class Includer {
 public:
  Includer(const Deadline& deadline, Mistakes& mistakes) : deadline_(deadline), mistakes_(mistakes) {}

  // Merges the file's includes, then the file, into the document.
  void add(const std::shared_ptr<const Source>& source, Node& document) {
    bytes_ += source->text.size();
    if (bytes_ > max_case_bytes) {
      throw InputError({source}, "",
                       fmt::format("the case's files pass the limit of {} MB", max_case_bytes / megabyte));
    }
    Node own = parse_yaml(source, size_, mistakes_, deadline_);
    if (own.kind == Node::Kind::null) throw InputError({source}, "", "the file is empty");
    Field(own).expect(Node::Kind::map, "keys such as 'time:' and 'plant:'");
    chain_.push_back(source->name);
    if (const auto includes = Field(own).find("include");
        includes && includes->node().kind != Node::Kind::null) {
      for (const Field& name : includes->is_list() ? includes->items() : std::vector{*includes}) {
        add(included(name), document);
      }
    }
    chain_.pop_back();
    own.erase("include");
    std::vector<std::string> path;
    merge_into(document, std::move(own), path);
  }

 private:
  std::shared_ptr<const Source> included(const Field& name) {
    const auto file = path_from(name.location(), name.text());
    std::error_code ignored;
    if (std::ranges::any_of(
            chain_, [&](const auto& open) { return std::filesystem::equivalent(open, file, ignored); })) {
      name.fail(fmt::format("the includes form a cycle: {}, {}", listed(chain_), file.string()));
    }
    if (count_of(chain_) > max_include_depth)
      name.fail(fmt::format("includes nest past the limit of {} levels", max_include_depth));
    if (++files_ > max_included_files)
      name.fail(fmt::format("the case passes the limit of {} included files", max_included_files));
    return read_source(file, max_case_bytes, name.location(), name.path());
  }

  const Deadline& deadline_;
  Mistakes& mistakes_;
  DocumentSize size_;
  std::vector<std::string> chain_;
  std::size_t bytes_ = 0;
  int files_ = 0;
};

}  // namespace

Node compose_document(const std::shared_ptr<const Source>& source, const Deadline& deadline,
                      Mistakes& mistakes) {
  Node document;
  if (!mistakes.attempt([&] { Includer(deadline, mistakes).add(source, document); })) mistakes.throw_if_any();
  document.at = {source, 1, 0};
  return document;
}

}  // namespace schedctl
