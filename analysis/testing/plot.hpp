#pragma once

#include <string>
#include <vector>

namespace huefax::analysis {

// One chart. Its points are evenly spaced, and a value that is not a number leaves a gap.
struct Panel {
  std::string title;
  std::string x_title;
  std::vector<std::string> x_labels;
  std::vector<std::vector<double>> series;
  bool percent_on_log_scale = false;  // from 0.01 to 100, where zero leaves a gap too
};

// An SVG of the panels in two columns. Each has a series for each name, of which there are at most three.
std::string plot(const std::vector<std::string>& names, const std::vector<Panel>& panels);

}  // namespace huefax::analysis
