#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <cstdio>
#include <cstring>

#include <fmt/format.h>

#include "case/files_read.hpp"
#include "case/input_snapshot.hpp"
#include "case/limits.hpp"
#include "case/text.hpp"

namespace schedctl {
namespace {

using namespace std::string_view_literals;

// Converts as much as is valid; `rest` keeps what was not.
std::string converted(std::string_view& rest, const char* from, const char* to = "UTF-8", bool keep = true) {
  iconv_t handle = iconv_open(to, from);
  if (reinterpret_cast<std::intptr_t>(handle) == -1)
    throw std::runtime_error(fmt::format("no converter for {}", from));
  const std::unique_ptr<void, int (*)(iconv_t)> closer(handle, iconv_close);
  std::string text;
  std::array<char, 16384> buffer;
  for (bool more = true; more && !rest.empty();) {
    char* in = const_cast<char*>(rest.data());
    char* out = buffer.data();
    std::size_t in_left = rest.size(), out_left = buffer.size();
    more = iconv(handle, &in, &in_left, &out, &out_left) == static_cast<std::size_t>(-1) && errno == E2BIG;
    if (keep) text.append(buffer.data(), out);
    rest = {in, in_left};
  }
  return text;
}

std::size_t valid_utf8_length(std::string_view bytes) {
  std::string_view rest = bytes;
  converted(rest, "UTF-8", "UTF-16LE", false);
  return bytes.size() - rest.size();
}

// This and the next two see every byte of a long log. They use pointers, which are quick without
// optimisation.
bool is_ascii(std::string_view bytes) {
  char all = 0;
  for (const char *at = bytes.data(), *end = at + bytes.size(); at != end; ++at) all |= *at;
  return (all & 0x80) == 0;
}

void unify_line_ends(std::string& text) {
  if (text.find('\r') == std::string::npos) return;
  char* kept = text.data();
  for (const char *at = kept, *end = at + text.size(); at != end; ++at) {
    if (at[0] != '\r' || at[1] != '\n') *kept++ = at[0] == '\r' ? '\n' : at[0];
  }
  text.resize(kept - text.data());
}

std::size_t find_control_character(std::string_view text) {
  for (const char *at = text.data(), *end = at + text.size(); at != end; ++at) {
    if ((*at & 0xE0) == 0 && *at != '\n' && *at != '\t') return at - text.data();
  }
  return std::string_view::npos;
}

// Western text has single accented letters among ASCII ones. Long runs of other bytes mean another
// code page, and UTF-8 characters among them mean mixed encodings; no guess would get those right.
bool is_western(std::string_view bytes) {
  int run = 0;
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    const auto byte = static_cast<unsigned char>(bytes[i]);
    run = byte >= 0x80 && byte != 0xA0 ? run + 1 : 0;
    const std::size_t length = byte == 0xC2 || byte == 0xC3 ? 2 : byte == 0xE2 || byte == 0xEF ? 3 : 0;
    const auto continues = [&](std::size_t k) {
      return i + k < bytes.size() && (bytes[i + k] & 0xC0) == 0x80;
    };
    if (run > 4 || (length > 0 && continues(1) && continues(length - 1))) return false;
  }
  return true;
}

// From the byte order mark or, without one, from where the zero bytes of Latin letters fall.
const char* wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF")) return "UTF-16BE";
  if (bytes.size() < 4) return nullptr;
  if (bytes[0] != 0 && bytes[1] == 0 && bytes[2] != 0 && bytes[3] == 0) return "UTF-16LE";
  if (bytes[0] == 0 && bytes[1] != 0 && bytes[2] == 0 && bytes[3] != 0) return "UTF-16BE";
  return nullptr;
}

// Returns false, with the text cut short, at bytes that the encoding does not allow.
bool recode_to_utf8(std::string& text) {
  const char* encoding = wide_encoding(text);
  if (encoding == nullptr) {
    const std::size_t valid = is_ascii(text) ? text.size() : valid_utf8_length(text);
    if (valid == text.size()) return true;
    if (!is_western(text)) {
      text.resize(valid);
      return false;
    }
    encoding = "WINDOWS-1252";
  }
  std::string_view rest = text;
  std::string result = converted(rest, encoding);
  const bool whole = rest.empty();
  text = std::move(result);
  return whole;
}

const char* binary_format(std::string_view bytes) {
  if (bytes.starts_with("PK\3\4")) return "a workbook or zip archive";
  if (bytes.starts_with("\xD0\xCF\x11\xE0")) return "an Excel or Word file";
  if (bytes.starts_with("\x1F\x8B")) return "a gzip archive";
  if (bytes.starts_with("%PDF-")) return "a PDF file";
  if (bytes.starts_with("{\\rtf")) return "rich text";
  return nullptr;
}

std::string similar_file(const std::filesystem::path& file) {
  std::error_code ignored;
  std::vector<std::string> names;
  for (std::filesystem::directory_iterator entry(file.has_parent_path() ? file.parent_path() : ".", ignored),
       end;
       entry != end && names.size() < 5000; entry.increment(ignored)) {
    names.push_back(entry->path().filename().string());
  }
  std::ranges::sort(names);
  const auto nearest = nearest_word(file.filename().string(), names);
  return nearest && *nearest != file.filename() ? "; did you mean " + in_quotes(*nearest) + "?" : "";
}

FileContent read_content(const std::filesystem::path& file, std::size_t max_bytes) {
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> stream(std::fopen(file.c_str(), "rb"), std::fclose);
  if (!stream) {
    const int cause = errno;
    return {.error = std::strerror(cause) + (cause == ENOENT ? similar_file(file) : "")};
  }
  std::string bytes;
  std::error_code is_no_plain_file;
  if (const auto size = file_size(file, is_no_plain_file); size <= max_bytes) bytes.reserve(size);
  std::array<char, 65536> buffer;
  while (const std::size_t count = std::fread(buffer.data(), 1, buffer.size(), stream.get())) {
    if (bytes.size() + count > max_bytes)
      return {.error = fmt::format("it is larger than the limit of {} MB", max_bytes / megabyte)};
    bytes.append(buffer.data(), count);
  }
  if (std::ferror(stream.get()) != 0) return {.error = std::strerror(errno)};
  note_file_read(file);
  return {std::move(bytes)};
}

}  // namespace

std::shared_ptr<const Source> decode_source(std::string name, std::string bytes) {
  auto source = std::make_shared<Source>(Source{std::move(name), std::move(bytes)});
  std::string& text = source->text;
  if (const char* format = binary_format(text)) {
    throw InputError({source}, "",
                     fmt::format("this is {}; save its content as plain text (CSV or YAML)", format));
  }
  const bool whole = recode_to_utf8(text);
  if (text.starts_with("\uFEFF")) text.erase(0, 3);
  if (text.ends_with('\x1A')) text.pop_back();  // The end-of-file mark of DOS.
  unify_line_ends(text);
  if (!whole) {
    throw InputError(
        locate(source, text.size()), "",
        "the file is not wholly UTF-8, UTF-16 or Windows-1252 from here on; save the file as UTF-8");
  }
  if (const std::size_t control = find_control_character(text); control != std::string::npos) {
    throw InputError(locate(source, control), "",
                     fmt::format("found the control character {:#04x}; this must be a plain text file",
                                 int{text[control]}));
  }
  return source;
}

std::shared_ptr<const Source> read_source(const std::filesystem::path& file, std::size_t max_bytes,
                                          const Location& named_at, const std::string& key) {
  auto [bytes, error] = InputSnapshot::content(file, [&] { return read_content(file, max_bytes); });
  if (!error.empty())
    throw InputError(named_at, key, fmt::format("cannot read '{}': {}", file.string(), error));
  return decode_source(file.string(), std::move(bytes));
}

std::filesystem::path path_from(const Location& written_at, std::string text) {
  std::ranges::replace(text, '\\', '/');
  return written_at.source ? std::filesystem::path(written_at.source->name).parent_path() / text
                           : std::filesystem::path(text);
}

}  // namespace schedctl
