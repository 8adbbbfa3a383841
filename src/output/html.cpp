#include "output/html.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

namespace schedctl {
namespace {

constexpr const char* page_style = R"(
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2430; background: #fff; max-width: 960px;
  margin: 0 auto; padding: 24px 20px; overflow-wrap: break-word; print-color-adjust: exact; }
h1 { font-size: 24px; margin: 0; }
h2 { font-size: 17px; margin: 26px 0 8px; padding-bottom: 3px; border-bottom: 1px solid #d5dae1;
  break-after: avoid; }
p, small, th, footer { color: #505b69; }
p { margin: 6px 0; }
footer { margin-top: 28px; font-size: 13px; }
.headlines { display: flex; flex-wrap: wrap; gap: 10px; margin: 16px 0; }
.headlines div { flex: 1 1 150px; padding: 9px 13px; background: #f1f4f8; border-radius: 6px; }
.headlines b { display: block; font-size: 22px; }
.warning { color: #1c2430; background: #fdf3dc; border-left: 4px solid #e69f00; padding: 6px 10px;
  white-space: pre-wrap; }
table { border-collapse: collapse; margin: 8px 0; font-variant-numeric: tabular-nums; }
th, td { text-align: left; padding: 3px 18px 3px 0; border-bottom: 1px solid #e8ebef; }
.columns { display: flex; flex-wrap: wrap; gap: 0 36px; align-items: flex-start; }
.columns section { flex: 1 1 auto; }
.columns section > div { max-height: 330px; overflow-y: auto; }
.number { text-align: right; }
.bar { display: block; height: 11px; min-width: 1px; }
figure { margin: 8px 0; break-inside: avoid; }
figcaption { font-size: 13px; display: flex; flex-wrap: wrap; gap: 0 14px; align-items: center; }
figcaption i { display: inline-block; width: 14px; margin: 0 5px 3px 0; }
svg { display: block; width: 100%; font-size: 12px; fill: #505b69; }
svg polyline { fill: none; stroke-width: 1.7; stroke-linejoin: round; }
svg .grid { stroke: #e3e7ec; }
svg .cursor { stroke: #1c2430; visibility: hidden; pointer-events: none; }
svg .label { fill: #000; pointer-events: none; }
#values { position: fixed; display: none; pointer-events: none; white-space: pre; font-size: 13px;
  background: #1c2430; color: #fff; padding: 5px 9px; border-radius: 4px; }
@media print { body { padding: 0; } .columns section > div { max-height: none; }
  #values, .cursor { display: none !important; } }
)";

// One cursor across all time charts, with the values of the chart under the pointer.
constexpr const char* page_script = R"(
const box = document.getElementById('values');
const charts = [...document.querySelectorAll('svg[data-step]')];
const dates = document.getElementById('dates')?.textContent.split(',') ?? [];
const shortened = (lines) =>
  lines.filter((_, n) => n % Math.ceil(lines.length / 12) === 0 || n === lines.length - 1);
const showCursors = (x) => charts.forEach((chart) => {
  const cursor = chart.querySelector('.cursor');
  cursor.style.visibility = x === null ? 'hidden' : 'visible';
  cursor.setAttribute('transform', `translate(${x ?? 0})`);
});
for (const chart of charts) {
  const [left, right, first, steps, step] = ['left', 'right', 'first', 'steps', 'step']
    .map((key) => +chart.dataset[key]);
  const series = [...chart.querySelectorAll('[data-values]')]
    .map((line) => [line.dataset.name, line.dataset.values.split(' ')]);
  chart.addEventListener('pointermove', (event) => {
    const x = new DOMPoint(event.clientX, event.clientY).matrixTransform(chart.getScreenCTM().inverse()).x;
    const k = Math.max(0, Math.min(steps, Math.round((x - left) / (right - left) * steps)));
    showCursors(left + (right - left) * k / steps);
    const lines = series.map(([name, values]) => `${name} = ${values[Math.min(k, values.length - 1)]}`);
    const time = `time = ${+((first + k) * step).toPrecision(10)} ${chart.dataset.unit}`;
    box.textContent = [dates[k], time, ...shortened(lines), event.target.dataset.hint]
      .filter(Boolean).join('\n');
    box.style.display = 'block';
    box.style.left = `${Math.min(event.clientX + 14, innerWidth - box.offsetWidth - 20)}px`;
    box.style.top = `${event.clientY + 14}px`;
  });
  chart.addEventListener('pointerleave', () => { box.style.display = 'none'; showCursors(null); });
}
)";

}  // namespace

std::string escaped(std::string_view text) {
  static const std::map<char, const char*> entities{
      {'&', "&amp;"}, {'<', "&lt;"}, {'>', "&gt;"}, {'"', "&quot;"}, {'\'', "&#39;"}};
  std::string html;
  for (const char letter : text) {
    const auto entity = entities.find(letter);
    html += entity == entities.end() ? std::string(1, letter) : entity->second;
  }
  return html;
}

std::string html_page(const std::string& title, const std::string& subtitle, const std::string& html) {
  return fmt::format(R"(<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<title>{0}</title>
<style>{1}</style>
</head>
<body>
<h1>{0}</h1>
{2}{3}<footer>Written by schedctl {4}.</footer>
<div id="values"></div>
<script type="module">{5}</script>
</body>
</html>
)",
                     escaped(title), page_style, html_note(subtitle), html, SCHEDCTL_VERSION, page_script);
}

std::string html_section(const std::string& heading, const std::string& html) {
  return html.empty() ? "" : "<h2>" + escaped(heading) + "</h2>\n" + html;
}

std::string html_columns(const std::vector<std::pair<std::string, std::string>>& sections) {
  std::string html;
  for (const auto& [heading, part] : sections) {
    if (!part.empty())
      html += "<section>" + html_section(heading, "<div>" + part + "</div>") + "</section>\n";
  }
  return "<div class=\"columns\">\n" + html + "</div>\n";
}

std::string html_note(const std::string& text) {
  return text.empty() ? "" : "<p>" + escaped(text) + "</p>\n";
}

std::string html_warnings(const std::vector<std::string>& warnings) {
  std::string html;
  for (const std::string& warning : warnings)
    html += "<p class=\"warning\">Warning: " + escaped(warning) + "</p>\n";
  return html;
}

std::string html_table(const TextRows& rows, const std::vector<std::string>& extra_html) {
  if (rows.size() < 2) return "";
  std::vector<const char*> classes;
  for (const int c : indices(rows[0])) {
    const bool is_numeric =
        std::ranges::any_of(rows, [&](const auto& row) { return exact_number(row[c]).has_value(); });
    classes.push_back(is_numeric ? " class=\"number\"" : "");
  }
  std::string html = "<table>\n";
  for (const int r : indices(rows)) {
    html += "<tr>";
    for (const int c : indices(rows[r]))
      html += fmt::format("<{0}{1}>{2}</{0}>", r == 0 ? "th" : "td", classes[c], escaped(rows[r][c]));
    if (r > 0 && !extra_html.empty()) html += "<td>" + extra_html[r - 1] + "</td>";
    html += "</tr>\n";
  }
  return html + "</table>\n";
}

std::string html_bar_table(const TextRows& rows) {
  constexpr double longest_bar = 110;
  Vector values;
  for (const auto& row : std::span(rows).subspan(1)) values.push_back(exact_number(row[1]).value_or(0));
  double largest = 1e-300;
  for (const double value : values) largest = std::max(largest, std::abs(value));
  std::vector<std::string> bars;
  for (const double value : values) {
    bars.push_back(fmt::format(R"(<span class="bar" style="width:{:.0f}px;background:{}"></span>)",
                               longest_bar * std::abs(value) / largest, value < 0 ? "#d55e00" : "#0072b2"));
  }
  return html_table(rows, bars);
}

std::string html_headlines(const std::vector<Headline>& headlines) {
  std::string html = "<div class=\"headlines\">\n";
  for (const auto& [label, value, remark] : headlines) {
    html += fmt::format("<div><small>{}</small><b>{}</b><small>{}</small></div>\n", escaped(label),
                        escaped(value), escaped(remark));
  }
  return html + "</div>\n";
}

}  // namespace schedctl
