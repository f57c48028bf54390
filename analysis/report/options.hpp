#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

namespace huefax::analysis {

struct Reports {
  std::vector<std::string> paths;
  // By path, the modes of the earlier files that were removed, which the new ones take.
  std::map<std::string, std::filesystem::perms> earlier_modes;
};

}  // namespace huefax::analysis
