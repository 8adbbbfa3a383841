#include "output/chart.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include <fmt/format.h>

#include "output/chart_axes.hpp"
#include "output/html.hpp"
#include "output/text.hpp"

namespace schedctl {
namespace {

constexpr double page_width = 960, frame_left = 70, frame_right = 926, frame_top = 6;
constexpr double letter_width = 7;

// Cut to the room there is, between whole characters.
std::string fitted(const std::string& text, double room) {
  std::size_t end = 0;
  for (int letters = 0; end < text.size(); ++end) {
    if ((text[end] & 0xC0) != 0x80 && ++letters * letter_width > room) break;
  }
  return escaped(end == text.size() ? text : end < 3 ? "" : text.substr(0, end) + "…");
}

class Drawing {
 public:
  explicit Drawing(const Chart& chart) : chart_(chart), x_(x_axis(chart)), y_(y_axis(chart)) {}

  std::string figure() && {
    draw_x_axis();
    draw_y_axis();
    for (const auto& area : chart_.areas) draw(area);
    for (const auto& series : chart_.series | std::views::reverse) draw(series);
    for (const auto& dot : chart_.dots) draw(dot);
    svg_ += fmt::format(R"(<line class="cursor" y1="{}" y2="{}"/>)", frame_top, bottom());
    return fmt::format(
        "<figure><figcaption><b>{0}</b>{1}</figcaption>\n"
        "<svg viewBox=\"0 0 {5} {2}\" role=\"img\" aria-label=\"{0}\"{3}>\n{4}</svg></figure>\n",
        escaped(chart_.title + (y_.is_logarithmic ? ", logarithmic" : "")), legend(),
        bottom() + (chart_.time ? 20 : 38), time_attributes(), svg_, page_width);
  }

 private:
  double bottom() const { return frame_top + chart_.height; }
  double across(double x) const { return std::lerp(frame_left, frame_right, x_.share(x)); }
  double down(double y) const { return std::lerp(bottom(), frame_top, y_.share(y)); }
  bool in_view(double y) const { return y >= y_.range.low && y <= y_.range.high; }
  bool is_shown(const Chart::Series& series) const {
    return std::ranges::any_of(series.y, [&](double y) { return in_view(y); });
  }

  std::string time_attributes() const {
    if (!chart_.time) return "";
    return fmt::format(
        R"( data-left="{}" data-right="{}" data-first="{}" data-steps="{}" data-step="{}" data-unit="{}")",
        frame_left, frame_right, chart_.time->first_step, chart_.time->steps, chart_.time->grid.step,
        escaped(chart_.time->grid.unit));
  }

  std::string legend() const {
    const auto shown =
        std::ranges::count_if(chart_.series, [&](const auto& series) { return is_shown(series); });
    std::string html;
    const auto add = [&](const std::string& name, const char* border, const char* colour) {
      if (!name.empty())
        html +=
            fmt::format(R"(<span><i style="border-top:{} {}"></i>{}</span>)", border, colour, escaped(name));
    };
    for (const auto& series : chart_.series) {
      if (is_shown(series) && shown > 1 && series.is_in_legend)
        add(series.name, series.dashed ? "2px dashed" : "2px solid", series.colour);
    }
    for (const auto& [name, colour] : chart_.keys) add(name, "7px solid", colour);
    return html;
  }

  void write_text(double x, double y, const char* anchor, const std::string& html, const char* more = "") {
    svg_ +=
        fmt::format(R"(<text x="{:.1f}" y="{:.1f}" text-anchor="{}"{}>{}</text>)", x, y, anchor, more, html);
  }

  void draw_x_axis() {
    const auto& names = chart_.x_names;
    const auto tick = [&](double x, const std::string& html) {
      svg_ += fmt::format(R"(<line class="grid" x1="{0:.1f}" x2="{0:.1f}" y1="{1}" y2="{2}"/>)", across(x),
                          frame_top, bottom());
      const double overhang = chart_.time ? count_of(html) * letter_width / 2 + 2 : 0;
      write_text(std::min(across(x), page_width - overhang), bottom() + 15, "middle", html);
    };
    for (const int i : indices(names))
      tick(i, fitted(names[i], (frame_right - frame_left) / count_of(names) - 10));
    if (!chart_.time)
      write_text((frame_left + frame_right) / 2, bottom() + 33, "middle", escaped(chart_.x_title));
    for (const auto& [x, text] : x_.ticks) tick(x, escaped(text));
  }

  void draw_y_axis() {
    const auto& names = chart_.y_names;
    for (const int i : indices(names))
      write_text(frame_left - 7, down(-i) + 4, "end", fitted(names[i], frame_left - 14));
    for (const auto& [y, text] : y_.ticks) {
      svg_ += fmt::format(R"(<line class="grid" x1="{0}" x2="{1}" y1="{2:.1f}" y2="{2:.1f}"/>)", frame_left,
                          frame_right, down(y));
      write_text(frame_left - 7, down(y) + 4, "end", text);
    }
    svg_ += fmt::format(R"(<rect x="{}" y="{}" width="{}" height="{}" fill="none" stroke="#aab2bd"/>)"
                        "\n",
                        frame_left, frame_top, frame_right - frame_left, chart_.height);
  }

  // The rest of an element's tag and its end. Charts over time show hints in their own box.
  std::string hinted(const char* element, const std::string& hint) const {
    if (chart_.time) return fmt::format(" data-hint=\"{}\"/>\n", escaped(hint));
    return fmt::format("><title>{}</title></{}>\n", escaped(hint), element);
  }

  void draw(const Chart::Area& area) {
    if (area.y.high < y_.range.low || area.y.low > y_.range.high) return;
    const double left = across(area.x.low), width = across(area.x.high) - left;
    const double top = down(area.y.high), height = down(area.y.low) - top;
    svg_ += fmt::format(
        R"(<rect x="{:.1f}" y="{:.1f}" width="{:.1f}" height="{:.1f}" fill="{}" opacity="{}"{})", left, top,
        width, std::max(height, 1.0), area.colour, area.opacity, hinted("rect", area.hint));
    // Part of a number would mislead.
    const bool fits = count_of(area.label) * letter_width <= width - 2;
    if (!area.label.empty() && (fits || !exact_number(area.label)))
      write_text(left + width / 2, top + height / 2 + 4, "middle", fitted(area.label, width - 2),
                 R"( class="label")");
  }

  void draw(const Chart::Dot& dot) {
    svg_ += fmt::format(R"(<circle cx="{:.1f}" cy="{:.1f}" r="4" fill="{}" stroke="#fff"{})", across(dot.x),
                        down(dot.y), dot.colour, hinted("circle", dot.hint));
  }

  void draw(const Chart::Series& series) {
    if (!is_shown(series)) return;
    std::string points, values, last;
    const auto add = [&](double x, double y) {
      const std::string point = std::isnan(y) ? last : fmt::format("{:.1f},{:.1f} ", across(x), down(y));
      if (point != std::exchange(last, point)) points += point;
    };
    for (const int k : indices(series.y)) {
      const double x = chart_.time ? chart_.time->at(k) : series.x[k];
      if (!series.just_before.empty()) add(x, series.just_before[k]);
      add(x, series.y[k]);
      if (chart_.time && count_of(series.y) == chart_.time->steps) add(chart_.time->at(k + 1), series.y[k]);
      values += (k == 0 ? "" : " ") + (std::isnan(series.y[k]) ? "none" : readable(series.y[k]));
    }
    svg_ += fmt::format(R"(<polyline points="{}" stroke="{}"{} data-name="{}" data-values="{}"/>)"
                        "\n",
                        points, series.colour, series.dashed ? R"( stroke-dasharray="5 4")" : "",
                        escaped(series.name), values);
  }

  const Chart& chart_;
  ChartAxis x_, y_;
  std::string svg_;
};

}  // namespace

const char* palette_colour(int index) {
  constexpr std::array<const char*, palette_size> colours{"#56b4e9", "#e69f00", "#009e73", "#cc79a7",
                                                          "#0072b2", "#d55e00", "#f0e442"};
  return colours[index % palette_size];
}

std::string to_html(const Chart& chart) { return Drawing(chart).figure(); }

}  // namespace schedctl
