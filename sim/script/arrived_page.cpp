#include "sim/script/arrived_page.hpp"

#include <fmt/format.h>

#include "page/coder.hpp"
#include "page/t43_features.hpp"
#include "t4/jpeg_outline.hpp"
#include "t43/rules.hpp"

namespace huefax::sim {
namespace {

using t30::Fcf;
using t4::Coding;
using t4::Feature;
using Finding = std::optional<std::string>;

Finding feature_beyond_dcs(EnumSet<Feature> used, const t4::PageFormat& format) {
  constexpr std::array<std::pair<Feature, const char*>, 7> bits{
      {{Feature::full_colour, "colour, without bit 69"},
       {Feature::twelve_bits, "the 12-bit class, without bit 71"},
       {Feature::no_subsampling, "no subsampling, without bit 73"},
       {Feature::custom_illuminant, "its own illuminant, without bit 74"},
       {Feature::custom_gamut, "its own gamut range, without bit 75"},
       {Feature::plane_interleave, "plane interleave, without bit 37"},
       {Feature::any_stripe_size, "stripes of other than 128 rows, without bit 79"}}};
  for (const auto& [feature, words] : bits) {
    if (used.has(feature) && !format.features.has(feature)) {
      return fmt::format("it has {} in DCS", words);
    }
  }
  return std::nullopt;
}

Finding wrong_resolution(int dpi, const t4::PageFormat& format) {
  const int selected = t4::facts(format.resolution).x / 100 * 100;
  return dpi == selected ? std::nullopt
                         : Finding(fmt::format("its header has {} dpi, and DCS {}", dpi, selected));
}

Finding fault_in_t43(OctetView octets, const t4::PageFormat& format) {
  const t43::Description entity = t43::describe(octets);
  if (!entity.breaches.empty()) {
    return fmt::format("{} ({})", entity.breaches.front().message, entity.breaches.front().clause);
  }
  const bool by_plane = !entity.bih->stripe_interleaved() && entity.bih->planes > 1;
  const Finding beyond =
      feature_beyond_dcs(page::capabilities_for(t43::features_needed(
                             *entity.header, by_plane ? t43::Interleave::plane : t43::Interleave::stripe)),
                         format);
  return beyond ? beyond : wrong_resolution(entity.header->dpi, format);
}

Finding fault_in_jpeg(OctetView octets, const t4::PageFormat& format) {
  const Result<t4::JpegOutline> outline = t4::outline_jpeg(octets);
  if (!outline || !t4::is_fax_jpeg(octets)) {
    return outline ? "it has no G3FAX0 entry" : outline.error().message;
  }
  const t4::JpegHeader& header = outline->header;
  EnumSet<Feature> used;
  used.set(Feature::full_colour, header.colour);
  used.set(Feature::no_subsampling, header.colour && !header.subsampled);
  used.set(Feature::custom_illuminant, header.illuminant.value_or(t42::Illuminant()) != t42::Illuminant());
  used.set(Feature::custom_gamut, header.gamut.value_or(t42::Gamut()) != t42::Gamut());
  const Finding beyond = feature_beyond_dcs(used, format);
  return beyond ? beyond : wrong_resolution(header.dpi, format);
}

// The octets have decoded.
Finding fault_in_header(OctetView octets, const t4::PageFormat& format) {
  if (format.coding == Coding::t85) {
    const t82::Header bih = t82::read_header(octets.first<t82::Header::size>());
    return bih.stripe_rows == t43::basic_stripe_rows ? std::nullopt
                                                     : feature_beyond_dcs({Feature::any_stripe_size}, format);
  }
  return format.coding == Coding::t43    ? fault_in_t43(octets, format)
         : format.coding == Coding::jpeg ? fault_in_jpeg(octets, format)
                                         : std::nullopt;
}

}  // namespace

void ArrivedPage::take(const HeardSignal& signal) {
  if (signal.name == "IMAGE" || (signal.name == "FCD" && ended_)) {
    *this = {};
    in_frames_ = signal.name == "FCD";
    ended_ = !in_frames_;
    image_ = signal.data;
  }
  for (const Octets& fif : signal.image_frames) {
    frames_[fif[0]] = Octets(fif.begin() + 1, fif.end());
  }
  if (const auto end = signal.frame.fcf == Fcf::pps ? t30::read_pps(signal.frame.fif) : std::nullopt;
      end && !frames_.empty()) {
    frame_count_ = std::max(frame_count_, end->frame_count);
    post_page_ = end->post_page;
  }
}

void ArrivedPage::follow_response(const t30::Frame& ours) {
  if (ours.fcf == Fcf::ppr) {
    const t30::FrameMap asked = t30::read_ppr(ours.fif).value_or(t30::FrameMap());
    std::erase_if(frames_, [&](const auto& frame) { return asked[frame.first]; });
  } else if ((ours.fcf == Fcf::mcf || ours.fcf == Fcf::err || ours.fcf == Fcf::pip) && frame_count_ > 0) {
    end_block();
  }
}

void ArrivedPage::end_block() {
  std::vector<Octets>& block =
      blocks_.emplace_back(std::max(frame_count_, frames_.empty() ? 0 : frames_.rbegin()->first + 1));
  for (auto& [number, data] : std::exchange(frames_, {})) {
    block[number] = std::move(data);
  }
  // A frame that PPS did not count is no part of the page.
  block.resize(frame_count_ > 0 ? std::exchange(frame_count_, 0) : block.size());
  ended_ = post_page_ != Fcf::null;
}

Result<Octets> ArrivedPage::octets(const t30::Selection& selection) const {
  if (!in_frames_) {
    return image_.empty() ? Error{ErrorKind::truncated, "no page has come"} : Result<Octets>(image_);
  }
  ArrivedPage whole = *this;
  if (!frames_.empty()) {
    whole.end_block();
  }
  const std::size_t size = selection.short_frames ? t30::short_frame_octets : t30::long_frame_octets;
  Octets page;
  for (std::size_t block = 0; block < whole.blocks_.size(); ++block) {
    const std::vector<Octets>& frames = whole.blocks_[block];
    for (std::size_t number = 0; number < frames.size(); ++number) {
      const std::size_t held = frames[number].size();
      if (held == 0 || held > size || (held < size && number + 1 < frames.size())) {
        return Error{ErrorKind::corrupt,
                     fmt::format("frame {} of block {} {}", number, block,
                                 held == 0 ? "never came"
                                           : fmt::format("has {} octets, and DCS selects {}", held, size))};
      }
      append(page, frames[number]);
    }
  }
  return page;
}

Finding ArrivedPage::fault(const t30::Selection& selection, const std::optional<TestPage>& wanted) const {
  const t4::PageFormat& format = selection.format;
  const Result<Octets> data = octets(selection);
  const Result<page::Page> page = data ? page::decode_page(*data, format) : data.error();
  if (!page) {
    return page.error().message;
  }
  if (page->damage.bad_rows > 0 || page->damage.no_end_marker) {
    return page->damage.bad_rows > 0 ? fmt::format("{} of its rows do not decode", page->damage.bad_rows)
                                     : "it lacks RTC or EOFB";
  }
  if (const std::uint32_t width = t4::pels_per_row(format.width, format.resolution); page->width() != width) {
    return fmt::format("it is {} pels wide, and DCS selects {}", page->width(), width);
  }
  if (Finding header = fault_in_header(*data, format); header || !wanted) {
    return header;
  }
  const Content kept = t4::is_bilevel(format.coding)               ? Content::black_and_white
                       : format.features.has(Feature::full_colour) ? Content::colour
                                                                   : Content::grey;
  return difference(*wanted, *page, kept);
}

Result<std::uint32_t> ArrivedPage::rows(const t30::Selection& selection) const {
  const Result<Octets> data = octets(selection);
  const Result<page::Page> page = data ? page::decode_page(*data, selection.format) : data.error();
  return page ? Result<std::uint32_t>(page->height()) : page.error();
}

// T.4 3.1. What lies between the EOLs of RTC has no ones but MR's tag bit, and is no row.
Result<Duration> ArrivedPage::shortest_row(const t30::Selection& selection) const {
  constexpr std::size_t zeros_in_eol = 11;
  constexpr int eols_in_rtc = 6;
  const std::size_t tag_bits = selection.format.coding == Coding::mr ? 1 : 0;
  std::optional<std::size_t> shortest;
  std::optional<std::size_t> last_eol;
  std::size_t zeros = 0;
  bool has_data = false;
  for (std::size_t bit = 0, eols = 0; bit < 8 * image_.size() && eols < eols_in_rtc; ++bit) {
    if ((image_[bit / 8] >> bit % 8 & 1) == 0) {
      ++zeros;
    } else if (std::exchange(zeros, 0) < zeros_in_eol) {
      has_data = last_eol && (has_data || bit > *last_eol + tag_bits);
    } else {
      shortest = has_data ? std::min(shortest.value_or(SIZE_MAX), bit - *last_eol) : shortest;
      eols = std::exchange(has_data, false) ? 1 : eols + 1;
      last_eol = bit;
    }
  }
  if (!shortest) {
    return Error{ErrorKind::corrupt, "no row has come without ECM"};
  }
  return Duration(std::chrono::seconds(*shortest)) / selection.rate.bits_per_second;
}

}  // namespace huefax::sim
