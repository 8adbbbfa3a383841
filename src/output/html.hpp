// The frame of a report. Arguments called `html` are markup; all other text is escaped here.
#pragma once

#include "output/csv.hpp"

namespace schedctl {

// Safe between tags and inside quoted attributes.
std::string escaped(std::string_view text);

// One file that needs no network.
std::string html_page(const std::string& title, const std::string& subtitle, const std::string& html);

// Nothing, if `html` is empty.
std::string html_section(const std::string& heading, const std::string& html);
// Sections side by side, each a heading and its markup.
std::string html_columns(const std::vector<std::pair<std::string, std::string>>& sections);

std::string html_note(const std::string& text);
std::string html_warnings(const std::vector<std::string>& warnings);

// The first row is the header. `extra_html`, if given, ends each of the other rows.
std::string html_table(const TextRows& rows, const std::vector<std::string>& extra_html = {});

// Rows of a name and a number, after a header, each with a bar of its size.
std::string html_bar_table(const TextRows& rows);

struct Headline {
  std::string label, value, remark;
};
std::string html_headlines(const std::vector<Headline>& headlines);

}  // namespace schedctl
