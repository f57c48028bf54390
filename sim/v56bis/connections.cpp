#include "sim/v56bis/connections.hpp"

#include <algorithm>
#include <array>

namespace huefax::sim::v56bis {
namespace {

using enum Companding;
using enum Loop;

// Tables 1a and 1b, in the order of a Trunk's members.
// clang-format off
constexpr std::array<Trunk, 48> trunks = {{
    { "1a",  2.8, 0, 0, 6,  0, 0, 40, 41,   0,    0, mu_law, 1,  true,  0,   80, 12},
    { "1b",  2.8, 0, 0, 6,  0, 0, 43, 44,   0,    0, mu_law, 1,  true,  0,   80, 16},
    { "1c", 49.7, 0, 0, 6,  0, 0, 50, 51,   0,    0,  a_law, 1, false,  0,   80, 20},
    { "2a",  1.4, 0, 0, 8,  0, 0, 43, 44,   0,    0, mu_law, 1,  true,  0,   80, 16},
    { "2b",  1.4, 0, 0, 6,  0, 0, 50, 51,   0,    0, mu_law, 1,  true,  0,   80, 20},
    { "2c", 16.4, 0, 0, 6,  0, 0, 55, 56,   0,    0,  a_law, 1, false,  0,   80, 22},
    { "3a",  0.5, 0, 0, 8,  0, 0, 40, 41,   0,    0, mu_law, 2,  true,  0,   80, 12},
    { "3b",  0.5, 0, 0, 6,  0, 0, 43, 44,   0,    0, mu_law, 2,  true,  0,   80, 16},
    { "3c",  9.3, 0, 0, 6,  0, 0, 50, 51,   0,    0,  a_law, 2, false,  0,   80, 20},
    { "4a", 0.25, 0, 0, 8,  0, 0, 40, 41,   0,    0, mu_law, 3,  true,  0,   80, 12},
    { "4b", 0.25, 0, 0, 6,  0, 0, 43, 44,   0,    0, mu_law, 3,  true,  0,   80, 16},
    { "4c",  4.7, 0, 0, 6,  0, 0, 50, 51,   0,    0,  a_law, 3, false,  0,   80, 20},
    { "5a", 0.35, 7, 0, 8,  0, 0, 60, 58,   0,    0,   none, 0, false,  0,   35, 12},
    { "5b", 0.35, 6, 0, 6,  0, 0, 60, 58,   0,    0,   none, 0, false,  0,   35, 16},
    { "5c",  4.3, 5, 0, 6,  0, 0, 60, 58,   0,    0,   none, 0, false,  0,   35, 20},
    { "6a", 0.05, 7, 0, 8,  0, 0, 43, 44,   0,    0,  a_law, 1, false,  0,   80, 12},
    { "6b", 0.05, 6, 0, 6,  0, 0, 50, 51,   0,    0,  a_law, 1, false,  0,   80, 16},
    { "6c",  0.9, 5, 0, 6,  0, 0, 55, 56,   0,    0,  a_law, 1, false,  0,   80, 20},
    { "7a", 0.15, 9, 3, 9, 30, 3, 43, 44, 0.8, -0.4,   none, 0, false,  0,   35, 16},
    { "7b", 0.15, 8, 2, 8, 33, 3, 46, 47, 0.2, -0.1,   none, 0, false,  0,   35, 20},
    { "7c",  1.7, 1, 1, 6, 36, 3, 51, 53, 0.2, -0.2,   none, 0, false,  0,   35, 22},
    { "8a", 0.15, 9, 3, 8, 33, 3, 43, 44,   0,    0,  a_law, 1, false,  0,   80, 16},
    { "8b", 0.15, 8, 2, 6, 36, 3, 46, 47,   0,    0,  a_law, 1, false,  0,   80, 20},
    { "8c",  1.7, 1, 1, 6, 39, 3, 51, 53,   0,    0,  a_law, 1, false,  0,   80, 22},
    { "9a",  2.8, 0, 0, 6,  0, 0, 46, 47,   0,    0,  a_law, 1, false, 32,  700, 12},
    { "9b",  2.8, 0, 0, 6,  0, 0, 50, 51,   0,    0,  a_law, 1, false, 32,  200, 16},
    { "9c", 49.7, 0, 0, 6,  0, 0, 55, 56,   0,    0,  a_law, 1, false, 32,  100, 20},
    {"10a",  1.4, 0, 0, 8,  0, 0, 46, 47,   0,    0, mu_law, 1,  true, 32,  700, 16},
    {"10b",  1.4, 0, 0, 6,  0, 0, 50, 51,   0,    0, mu_law, 1,  true, 32,  200, 20},
    {"10c", 16.4, 0, 0, 6,  0, 0, 55, 56,   0,    0,  a_law, 1, false, 32,  100, 22},
    {"11a",  0.5, 0, 0, 8,  0, 0, 46, 47,   0,    0, mu_law, 2,  true, 40, 1180, 12},
    {"11b",  0.5, 0, 0, 6,  0, 0, 50, 51,   0,    0, mu_law, 1,  true, 40,  150, 16},
    {"11c",  9.3, 0, 0, 6,  0, 0, 55, 56,   0,    0,  a_law, 1, false, 40,  100, 20},
    {"12a", 0.25, 0, 0, 8,  0, 0, 46, 47,   0,    0, mu_law, 3,  true, 40,  200, 12},
    {"12b", 0.25, 0, 0, 6,  0, 0, 50, 51,   0,    0, mu_law, 3,  true, 40,  150, 16},
    {"12c",  4.7, 0, 0, 6,  0, 0, 55, 56,   0,    0,  a_law, 3, false, 40,  100, 20},
    {"13a", 0.35, 7, 0, 8,  0, 0, 46, 47,   0,    0,  a_law, 1, false, 32,  700, 12},
    {"13b", 0.35, 6, 0, 6,  0, 0, 50, 51,   0,    0,  a_law, 1, false, 32,  200, 16},
    {"13c",  4.3, 5, 0, 6,  0, 0, 55, 56,   0,    0,  a_law, 1, false, 32,  100, 20},
    {"14a", 0.05, 7, 0, 8,  0, 0, 46, 47,   0,    0, mu_law, 1,  true, 40,  700, 12},
    {"14b", 0.05, 6, 0, 6,  0, 0, 50, 51,   0,    0, mu_law, 1,  true, 40,  200, 16},
    {"14c",  0.9, 5, 0, 6,  0, 0, 55, 56,   0,    0,  a_law, 1, false, 40,  100, 20},
    {"15a", 0.15, 9, 3, 9, 30, 3, 46, 47, 0.8, -0.4,  a_law, 1, false, 32,  700, 16},
    {"15b", 0.15, 8, 2, 8, 33, 3, 50, 51, 0.2, -0.1,  a_law, 1, false, 32,  200, 20},
    {"15c",  1.7, 1, 1, 6, 36, 3, 55, 56, 0.2, -0.2,  a_law, 1, false, 32,  100, 22},
    {"16a", 0.15, 9, 3, 8, 33, 3, 46, 47,   0,    0, mu_law, 1, false, 40,  700, 16},
    {"16b", 0.15, 8, 2, 6, 36, 3, 50, 51,   0,    0, mu_law, 1, false, 40,  200, 20},
    {"16c",  1.7, 1, 1, 6, 39, 3, 55, 56,   0,    0, mu_law, 1, false, 40,  100, 22},
}};
// clang-format on

// Table 2.
constexpr std::array<LoopCombination, 7> loop_combinations = {{{1, 46, eia_2, eia_2},
                                                               {2, 23, etsi_2, etsi_2},
                                                               {3, 10, eia_4, eia_3},
                                                               {4, 10, eia_1, etsi_1},
                                                               {5, 8, eia_6, eia_2},
                                                               {6, 1.6, eia_5, eia_5},
                                                               {7, 1.4, eia_7, eia_7}}};

}  // namespace

std::string Connection::name() const { return std::string(trunk.name) + "-" + std::to_string(loops.number); }

std::vector<Connection> connections(Reach reach) {
  std::vector<Connection> all;
  all.reserve(trunks.size() / 2 * loop_combinations.size());
  for (std::size_t index = 0; index < trunks.size() / 2; ++index) {
    for (const LoopCombination& loops : loop_combinations) {
      all.push_back({trunks.at(reach == Reach::intracontinental ? index : index + trunks.size() / 2), loops});
    }
  }
  return all;
}

std::optional<Connection> find_connection(std::string_view name) {
  for (const Reach reach : {Reach::intracontinental, Reach::intercontinental}) {
    const std::vector<Connection> all = connections(reach);
    if (const auto found = std::ranges::find(all, name, &Connection::name); found != all.end()) {
      return *found;
    }
  }
  return std::nullopt;
}

}  // namespace huefax::sim::v56bis
