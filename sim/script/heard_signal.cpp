#include "sim/script/heard_signal.hpp"

#include <fmt/ranges.h>

#include "t30/describe.hpp"
#include "t30/ecm.hpp"
#include "t30/table2_bits.hpp"

namespace huefax::sim {
namespace {

using t30::Fcf;

std::vector<std::size_t> frame_numbers_in(const HeardSignal& heard, std::size_t last_expected) {
  std::vector<std::size_t> numbers;
  numbers.reserve(heard.image_frames.size());
  for (const Octets& fif : heard.image_frames) {
    numbers.push_back(fif[0]);
  }
  // PPR also sets the bits past the block's end: a run of ones up to 255, which the script need not list.
  const t30::FrameMap map = heard.frame.fcf == Fcf::ppr
                                ? t30::read_ppr(heard.frame.fif).value_or(t30::FrameMap())
                                : t30::FrameMap();
  std::size_t end = t30::frames_per_block;
  while (end > last_expected + 1 && map[end - 1]) {
    --end;
  }
  for (std::size_t number = 0; number < end; ++number) {
    numbers.insert(numbers.end(), map[number] ? 1 : 0, number);
  }
  return numbers;
}

// As a script would list them.
std::string as_ranges(const std::vector<std::size_t>& numbers) {
  std::string list;
  for (std::size_t first = 0, last = 0; first < numbers.size(); first = ++last) {
    while (last + 1 < numbers.size() && numbers[last + 1] == numbers[last] + 1) {
      ++last;
    }
    list += last - first < 8 ? fmt::format(" {}", fmt::join(&numbers[first], &numbers[last] + 1, " "))
                             : fmt::format(" {}-{}", numbers[first], numbers[last]);
  }
  return list.empty() ? " none" : list;
}

std::optional<std::string> difference_in_menu(const ExpectStep& expected, OctetView octets) {
  const modem::v8::Menu menu =
      modem::v8::read_menu(octets).value_or(modem::v8::Menu{.function = modem::v8::CallFunction::reserved});
  const bool as_expected = std::ranges::all_of(expected.modes, [&](const auto& mode) {
    return menu.is_fax() && menu.modes.has(mode.first) == mode.second;
  });
  return as_expected ? std::nullopt : std::optional("its menu is " + modem::v8::describe(menu));
}

}  // namespace

bool HeardSignal::is_incidental() const {
  constexpr std::array<std::string_view, 7> before_phase_b{"CNG", "CED", "ANSAM", "CI", "CM", "JM", "CJ"};
  return std::ranges::count(before_phase_b, name) > 0 || t30::is_preliminary(frame.fcf);
}

std::optional<std::string> difference_in_bits(const std::vector<int>& wanted, bool any,
                                              const t30::Frame& frame) {
  const t30::table2::Bits bits(frame.fif);
  const auto holds = [&](int bit) { return bits[std::abs(bit)] == (bit > 0); };
  const auto wrong = std::ranges::find_if_not(wanted, holds);
  if (wrong == wanted.end() || (any && std::ranges::any_of(wanted, holds))) {
    return std::nullopt;
  }
  return any ? fmt::format("none of the bits {} is as wanted ({})", fmt::join(wanted, ", "),
                           t30::describe(frame))
             : fmt::format("bit {} is {} ({})", std::abs(*wrong), *wrong > 0 ? "clear" : "set",
                           t30::describe(frame));
}

std::optional<std::string> difference(const ExpectStep& expected, const HeardSignal& heard) {
  const Octets& fif = heard.frame.fif;
  if (expected.post_page && (fif.empty() || t30::fcf_of(fif[0]) != *expected.post_page)) {
    return fmt::format("its FIF is {}, which does not begin with {}", to_hex(fif),
                       t30::name(*expected.post_page));
  }
  if (!expected.counters.empty() &&
      (fif.size() != 4 || !std::ranges::equal(expected.counters, OctetView(fif).subspan(1, 2)))) {
    return fmt::format("its FIF is {}, where the page and block counters should be {}", to_hex(fif),
                       to_hex(expected.counters));
  }
  if (expected.fif && fif != *expected.fif) {
    return fmt::format("its FIF is {}", to_hex(fif));
  }
  if (expected.frame_numbers) {
    const std::vector<std::size_t> numbers = frame_numbers_in(heard, expected.frame_numbers->back());
    if (numbers != *expected.frame_numbers) {
      return "its frames are" + as_ranges(numbers);
    }
  }
  return expected.modes.empty() ? difference_in_bits(expected.bits, false, heard.frame)
                                : difference_in_menu(expected, heard.data);
}

// T.30 5.3.4 to 5.3.6. Only a caller ever gets DIS, and so sets X.
std::optional<std::string> fault_in_framing(const HeardSignal& heard, Role from) {
  if (heard.burst.empty()) {
    return heard.name + " is no control frame";
  }
  for (const Octets& octets : heard.burst) {
    const t30::Frame frame = t30::parse_frame(octets).value_or(t30::Frame());
    const Octets due = t30::serialise(frame, from == Role::caller, &octets == &heard.burst.back());
    if (octets != due) {
      return fmt::format("{} begins {}, where its address, control field and FCF should be {}",
                         t30::name(frame.fcf),
                         to_hex(OctetView(octets).first(std::min<std::size_t>(octets.size(), 3))),
                         to_hex(OctetView(due).first(3)));
    }
    const t30::table2::Bits bits(frame.fif);
    if ((frame.fcf == Fcf::dis || frame.fcf == Fcf::dtc || frame.fcf == Fcf::dcs) &&
        (bits.cut_short() || bits.octets().size() != frame.fif.size())) {
      return fmt::format("the extension bits of {} do not fit its {} octets", t30::name(frame.fcf),
                         frame.fif.size());
    }
  }
  return std::nullopt;
}

}  // namespace huefax::sim
