#include "analysis/testing/plot.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "analysis/report/markup.hpp"

namespace huefax::analysis {
namespace {

constexpr double panel_width = 430;
constexpr double panel_height = 250;
constexpr double legend_height = 36;
// The area of a panel that holds its points.
constexpr double left = 48;
constexpr double right = panel_width - 24;
constexpr double top = 36;
constexpr double bottom = panel_height - 52;
constexpr int grid_steps = 4;

// Told apart without colour too.
constexpr std::array<const char*, 3> colours = {"#0072b2", "#d55e00", "#666666"};
constexpr std::array<const char*, 3> dashes = {"none", "7 3", "2 3"};

std::string text(double x, double y, const std::string& words, const char* style) {
  return fmt::format("<text x='{:.0f}' y='{:.0f}' {}>{}</text>\n", x, y, style, Markup("{}", words).html());
}

std::string stroke(std::size_t series, const std::string& path) {
  return fmt::format("<path d='{}' fill='none' stroke='{}' stroke-width='2' stroke-dasharray='{}'/>\n", path,
                     colours.at(series), dashes.at(series));
}

double x_of(const Panel& panel, std::size_t point) {
  return left +
         (right - left) * (static_cast<double>(point) + 0.5) / static_cast<double>(panel.x_labels.size());
}

double y_limit(const Panel& panel) {
  constexpr double round_to = 5 * grid_steps;
  double highest = 1;
  for (const std::vector<double>& values : panel.series) {
    for (const double value : values) {
      highest = std::fmax(highest, value);
    }
  }
  return std::ceil(highest / round_to) * round_to;
}

std::string axes(const Panel& panel) {
  std::string svg = text(left, top - 16, panel.title, "font-weight='bold'");
  for (int step = 0; step <= grid_steps; ++step) {
    const double y = bottom - (bottom - top) * step / grid_steps;
    svg += fmt::format("<path d='M{} {}H{}' stroke='#dddddd'/>\n", left, y, right);
    const double value =
        panel.percent_on_log_scale ? std::pow(10, step - 2) : y_limit(panel) * step / grid_steps;
    svg += text(left - 8, y + 4, fmt::format("{}", value), "text-anchor='end'");
  }
  constexpr std::size_t most_labels = 12;
  for (std::size_t point = 0; point < panel.x_labels.size();
       point += (panel.x_labels.size() - 1) / most_labels + 1) {
    svg += text(x_of(panel, point), bottom + 20, panel.x_labels[point], "text-anchor='middle'");
  }
  return svg + text((left + right) / 2, bottom + 39, panel.x_title, "text-anchor='middle'");
}

std::string curve(const Panel& panel, std::size_t series) {
  std::vector<double> values = panel.series[series];
  std::ranges::transform(values, values.begin(), [&](double value) {
    if (!panel.percent_on_log_scale) {
      return value / y_limit(panel);
    }
    return value > 0 ? (std::log10(value) + 2) / grid_steps : std::nan("");
  });
  std::string path;
  std::string dots;
  for (std::size_t point = 0; point < values.size(); ++point) {
    if (std::isnan(values[point])) {
      continue;
    }
    const double x = x_of(panel, point);
    const double y = bottom - (bottom - top) * values[point];
    path += fmt::format("{}{:.1f} {:.1f}", point == 0 || std::isnan(values[point - 1]) ? 'M' : 'L', x, y);
    dots += fmt::format("<circle cx='{:.1f}' cy='{:.1f}' r='3' fill='{}'/>", x, y, colours.at(series));
  }
  return stroke(series, path) + dots + "\n";
}

}  // namespace

std::string plot(const std::vector<std::string>& names, const std::vector<Panel>& panels) {
  const auto corner = [](std::size_t index) {
    const std::size_t row = index / 2;
    return std::pair(panel_width * static_cast<double>(index % 2),
                     legend_height + panel_height * static_cast<double>(row));
  };
  std::string svg = fmt::format(
      "<svg xmlns='http://www.w3.org/2000/svg' width='{}' height='{}' font-family='sans-serif' "
      "font-size='13' fill='#222222'>\n<rect width='100%' height='100%' fill='white'/>\n",
      2 * panel_width, corner(panels.size() + 1).second);
  for (std::size_t series = 0; series < names.size(); ++series) {
    const double x = left + 250 * static_cast<double>(series);
    svg += stroke(series, fmt::format("M{} 20h32", x)) + text(x + 40, 24, names[series], "");
  }
  for (std::size_t index = 0; index < panels.size(); ++index) {
    const auto [x, y] = corner(index);
    svg += fmt::format("<g transform='translate({} {})'>\n", x, y) + axes(panels[index]);
    for (std::size_t series = names.size(); series-- > 0;) {  // the first ends up on top
      svg += curve(panels[index], series);
    }
    svg += "</g>\n";
  }
  return svg + "</svg>\n";
}

}  // namespace huefax::analysis
