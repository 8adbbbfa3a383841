// Builds the tree from yaml-cpp's events. Its own tree accepts duplicate keys and cycles, and has no limits.
#include <algorithm>
#include <istream>
#include <map>
#include <streambuf>
#include <utility>

#include <fmt/format.h>
#include <yaml-cpp/emitterstyle.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/parser.h>

#include "case/file_context.hpp"
#include "case/limits.hpp"
#include "case/text.hpp"
#include "case/yaml.hpp"

namespace schedctl {
namespace {

// Hands the text to yaml-cpp piece by piece. It reports nothing of a value in brackets before it has read all
// of it, at a hundred bytes of memory for each of the file's, so no count of values could stop it in time.
class YamlFeed : public std::streambuf {
 public:
  YamlFeed(std::shared_ptr<const Source> source, const Deadline& deadline)
      : source_(std::move(source)), context_{deadline} {}

  void note_value() { reported_ = given_; }

 protected:
  int_type underflow() override {
    constexpr std::size_t piece = 256, read_ahead = 16384;
    if (given_ == end_) return traits_type::eof();
    context_.keep_deadline(given_ / piece, source_->name);
    if (given_ - reported_ > max_value_bytes + read_ahead) {
      throw InputError(
          locate(source_, reported_), "",
          fmt::format("a value near here passes the limit of {} MB; keep long series in CSV files",
                      max_value_bytes / megabyte));
    }
    char* text = const_cast<char*>(source_->text.data());
    const std::size_t from = std::exchange(given_, std::min(given_ + piece, end_));
    setg(text, text + from, text + given_);
    return traits_type::to_int_type(text[from]);
  }

 private:
  std::shared_ptr<const Source> source_;
  FileContext context_;
  // With white space after it, yaml-cpp lets an unclosed quotation swallow the rest of the file.
  std::size_t end_ = source_->text.find_last_not_of(" \t\n") + 1;
  std::size_t given_ = 0, reported_ = 0;
};

class TreeBuilder : public YAML::EventHandler {
 public:
  TreeBuilder(std::shared_ptr<const Source> source, YamlFeed& feed, DocumentSize& size, Mistakes& mistakes)
      : source_(std::move(source)), feed_(feed), size_(size), mistakes_(mistakes) {}

  Node take_root() { return std::move(root_); }
  // The innermost [ or { that is not closed yet.
  const Location* open_bracket() const {
    return !open_.empty() && open_.back().flow ? &open_.back().node.at : nullptr;
  }

  void OnDocumentStart(const YAML::Mark& mark) override { document_start_ = place(mark); }
  void OnDocumentEnd() override { ended_ = true; }

  void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    Node node{.at = place(mark)};
    for (const std::string_view word : {"null", "Null", "NULL", "~"}) {
      if (text_at(mark).starts_with(word)) node.text = word;
    }
    finish(std::move(node), anchor);
  }

  void OnScalar(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                const std::string& value) override {
    Node node{.kind = Node::Kind::scalar,
              .quoted = tag == "!" || tag.ends_with(":str"),
              .text = value,
              .at = place(mark)};
    check_tag(tag, node.at);
    if (node.quoted) decode_escapes(node);
    const auto written = text_at(mark);
    const int quote = node.quoted && !written.empty() ? 1 : 0;
    node.verbatim = written.substr(quote).starts_with(value);
    if (node.verbatim) node.at.column += quote;
    finish(std::move(node), anchor);
  }

  void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    const auto found = anchors_.find(anchor);
    if (found == anchors_.end())
      throw InputError(place(mark), "", "this alias is inside the value that it stands for");
    count_copy(found->second, place(mark), open_.size());
    attach(found->second);
  }

  void OnSequenceStart(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                       YAML::EmitterStyle::value style) override {
    begin(Node::Kind::list, mark, tag, anchor, style);
  }
  void OnMapStart(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                  YAML::EmitterStyle::value style) override {
    begin(Node::Kind::map, mark, tag, anchor, style);
  }
  void OnSequenceEnd() override { end(); }
  void OnMapEnd() override { end(); }

 private:
  struct Open {
    Node node;
    YAML::anchor_t anchor;
    bool flow;
    std::optional<Node> key;  // Waiting for its value.
    std::map<std::string, int> key_lines;
  };

  Location place(const YAML::Mark& mark) const { return {source_, mark.line + 1, mark.column + 1}; }

  std::string_view text_at(const YAML::Mark& mark) const {
    return std::string_view(source_->text).substr(std::min<std::size_t>(mark.pos, source_->text.size()));
  }

  static void check_tag(const std::string& tag, const Location& at) {
    if (tag.size() > 1 && !tag.starts_with("tag:yaml.org,2002:")) {
      throw InputError(
          at, "",
          fmt::format("the tag {} has no meaning here; quote text that starts with '!'", in_quotes(tag)));
    }
  }

  // yaml-cpp writes the escapes \_ and \N as single bytes, which is not UTF-8.
  static void decode_escapes(Node& node) {
    std::string text;
    int expected = 0;
    for (const char c : node.text) {
      const auto byte = static_cast<unsigned char>(c);
      if (byte == 0) throw InputError(node.at, "", "text cannot hold a zero byte");
      if (expected == 0 && (byte & 0xC0) == 0x80) text += '\xC2';
      expected = byte >= 0xF0 ? 3 : byte >= 0xE0 ? 2 : byte >= 0xC0 ? 1 : std::max(expected - 1, 0);
      text += c;
    }
    node.text = std::move(text);
  }

  void count(const Node& node, const Location& at, std::size_t depth) {
    feed_.note_value();
    size_.all.bytes += node.text.size() + node.key.size();
    if (++size_.all.values > max_case_values || size_.all.bytes > max_case_bytes) {
      throw InputError(
          at, "",
          fmt::format("the case passes the limit of {} values or {} MB; keep long series in CSV files",
                      max_case_values, max_case_bytes / megabyte));
    }
    if (depth > max_case_nesting)
      throw InputError(at, "", fmt::format("the nesting passes the limit of {} levels", max_case_nesting));
  }

  void count_copy(const Node& node, const Location& at, std::size_t depth) {
    size_.by_aliases.bytes += node.text.size() + node.key.size();
    if (++size_.by_aliases.values > max_written_out_values ||
        size_.by_aliases.bytes > max_written_out_bytes) {
      throw InputError(
          at, "",
          fmt::format("with aliases written out, the case grows past the limit of {} values or {} MB",
                      max_written_out_values, max_written_out_bytes / megabyte));
    }
    count(node, at, depth);
    for (const Node& child : node.children) count_copy(child, at, depth + 1);
  }

  void begin(Node::Kind kind, const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
             YAML::EmitterStyle::value style) {
    Node node{.kind = kind, .at = place(mark)};
    check_tag(tag, node.at);
    count(node, node.at, open_.size());
    open_.push_back({std::move(node), anchor, style == YAML::EmitterStyle::Flow});
  }

  void end() {
    Open closed = std::move(open_.back());
    open_.pop_back();
    finish(std::move(closed.node), closed.anchor);
  }

  void finish(Node node, YAML::anchor_t anchor) {
    if (node.kind <= Node::Kind::scalar) count(node, node.at, open_.size());
    if (anchor != YAML::NullAnchor) {
      count_copy(node, node.at, 0);
      anchors_[anchor] = node;
    }
    attach(std::move(node));
  }

  void attach(Node node) {
    if (open_.empty()) {
      if (ended_ && node.kind != Node::Kind::null) {
        throw InputError(
            document_start_, "",
            "a second YAML document starts here; check the indentation and brackets, or remove '---'");
      }
      if (!ended_) root_ = std::move(node);
    } else if (Open& parent = open_.back(); parent.node.kind == Node::Kind::list) {
      parent.node.children.push_back(std::move(node));
    } else if (!parent.key) {
      check_key(node);
      parent.key = std::move(node);
    } else {
      add_entry(parent, *std::exchange(parent.key, std::nullopt), std::move(node));
    }
  }

  void check_key(const Node& key) const {
    if (key.kind > Node::Kind::scalar || key.text.empty()) throw InputError(key.at, "", "a key must be text");
    if (key.text.size() > max_key_length)
      throw InputError(key.at, "", fmt::format("this key passes the limit of {} characters", max_key_length));
    if (key.text == "<<" && !key.quoted) {
      throw InputError(key.at, "",
                       "YAML 1.2 has no '<<' merge key; use `include`, or an alias for the whole value");
    }
    if (count_of(open_.back().key_lines) >= max_map_keys)
      throw InputError(key.at, "", fmt::format("this map passes the limit of {} keys", max_map_keys));
  }

  void add_entry(Open& parent, const Node& key, Node value) {
    const auto [first, is_new] = parent.key_lines.emplace(key.text, key.at.line);
    if (!is_new) {
      const int first_line = first->second;
      mistakes_.attempt([&] {
        throw InputError(key.at, path_to(key.text),
                         fmt::format("duplicate key; the first is on line {}", first_line));
      });
      return;
    }
    // The mark of an absent value is that of the next token, which may be a key such as "null_point".
    if (value.kind == Node::Kind::null && value.at.line != key.at.line) value.text.clear();
    value.key = key.text;
    value.key_at = key.at;
    parent.node.children.push_back(std::move(value));
  }

  std::string path_to(const std::string& key) const {
    std::string path;
    for (const Open& level : open_) {
      if (level.node.kind == Node::Kind::list) {
        path += fmt::format("[{}]", level.node.children.size());
      } else {
        path += (path.empty() ? "" : ".") + (level.key ? level.key->text : key);
      }
    }
    return path;
  }

  std::shared_ptr<const Source> source_;
  YamlFeed& feed_;
  DocumentSize& size_;
  Mistakes& mistakes_;
  std::vector<Open> open_;
  std::map<YAML::anchor_t, Node> anchors_;
  Node root_;
  Location document_start_;
  bool ended_ = false;
};

// Indentation that looks right in an editor, but is not made of spaces.
void refuse_false_indentation(const std::shared_ptr<const Source>& source, bool tabs_too) {
  const std::string_view text = source->text;
  for (std::size_t start = 0; start < text.size();) {
    const std::size_t end = std::min(text.find('\n', start), text.size());
    const auto line = text.substr(start, end - start);
    const auto content = trimmed(line);
    if (!content.empty() && content.front() != '#') {
      const auto indent = line.substr(0, content.data() - line.data());
      if (const auto at = indent.find_first_of(tabs_too ? "\t\xC2" : "\xC2"); at != std::string_view::npos) {
        throw InputError(locate(source, start + at), "",
                         fmt::format("this line is indented with a {}; use ordinary spaces",
                                     indent[at] == '\t' ? "tab" : "non-breaking space"));
      }
    }
    start = end + 1;
  }
}

[[noreturn]] void explain_syntax_error(const std::shared_ptr<const Source>& source,
                                       const YAML::Exception& error, const TreeBuilder& builder) {
  refuse_false_indentation(source, true);
  if (const auto colon = source->text.find(":\u00a0"); colon != std::string::npos) {
    throw InputError(locate(source, colon + 1), "",
                     "a non-breaking space follows this colon; use an ordinary space");
  }
  const Location at{source, error.mark.line + 1, error.mark.column + 1};
  const Location* bracket = builder.open_bracket();
  if (bracket != nullptr && error.msg.ends_with("flow not found")) {
    throw InputError(*bracket, "",
                     fmt::format("this bracket is not closed, or a comma is missing, by line {}; inside "
                                 "brackets, an element such as x[1] needs quotes",
                                 at.line));
  }
  std::string hint;
  if (error.msg == YAML::ErrorMsg::MAP_VALUE || error.msg == YAML::ErrorMsg::END_OF_MAP ||
      error.msg == YAML::ErrorMsg::END_OF_SEQ) {
    hint = "; check the indentation and colons here and on the line before, and quote text that holds ': '";
  } else if (error.msg == YAML::ErrorMsg::UNKNOWN_TOKEN) {
    hint = "; remove this character, or quote the text that starts with it";
  } else if (error.msg == YAML::ErrorMsg::EOF_IN_SCALAR) {
    hint = "; a quotation mark above is not closed";
  } else if (error.msg.find("escape") != std::string::npos || error.msg.find("hex") != std::string::npos) {
    hint = "; put text with backslashes in single quotation marks";
  }
  const std::string cause(error.msg.begin(),
                          std::ranges::find_if(error.msg, [](char c) { return c < ' ' || c > '~'; }));
  throw InputError(at, "", "not valid YAML: " + cause + hint);
}

}  // namespace

Node parse_yaml(const std::shared_ptr<const Source>& source, DocumentSize& size, Mistakes& mistakes,
                const Deadline& deadline) {
  refuse_false_indentation(source, false);
  YamlFeed feed(source, deadline);
  std::istream stream(&feed);
  TreeBuilder builder(source, feed, size, mistakes);
  try {
    YAML::Parser parser(stream);
    // Never in a loop: on a stray comma, yaml-cpp finds empty documents for ever.
    if (parser.HandleNextDocument(builder) && parser.HandleNextDocument(builder) &&
        parser.HandleNextDocument(builder)) {
      throw InputError({source}, "",
                       "there is text after the end of the YAML document, such as a stray comma");
    }
  } catch (const YAML::Exception& error) {
    explain_syntax_error(source, error, builder);
  }
  return builder.take_root();
}

}  // namespace schedctl
