#include "t43/planner/planner.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/content.hpp"
#include "t42/gamut_ladder.hpp"
#include "t43/planner/choice.hpp"
#include "t43/planner/conversion.hpp"
#include "t43/planner/reduction.hpp"
#include "t43/render.hpp"

namespace huefax::t43 {
namespace {

using t42::Components;
using Bits = std::array<std::uint8_t, 3>;

// Without DIS bit 71, and with it (T.503 Table C.2).
constexpr int basic_bits = 8;
constexpr int max_bits = 12;
constexpr int basic_palette_planes = 12;
constexpr std::size_t max_palette_size = 65'536;

Error invalid(std::string message) { return {ErrorKind::invalid_argument, std::move(message)}; }

std::optional<ImageType> one_bit_type(PageType type) {
  switch (type) {
    case PageType::rgb:
      return ImageType::rgb;
    case PageType::cmy:
      return ImageType::cmy;
    case PageType::cmyk:
      return ImageType::cmyk;
    default:
      return std::nullopt;
  }
}

Bits requested_bits(const PlanOptions& options) {
  Bits bits = options.bits.value_or(Bits{basic_bits});
  const std::uint8_t first = bits[0];
  std::ranges::replace(bits, 0, first);
  return bits;
}

std::optional<ImageType> palette_type(const Bits& bits) {
  if (bits == Bits{basic_bits, basic_bits, basic_bits}) {
    return ImageType::palette8;
  }
  return bits == Bits{max_bits, max_bits, max_bits} ? std::optional(ImageType::palette12) : std::nullopt;
}

Error bad_table_bits(const Bits& bits) {
  return invalid(fmt::format("a palette's table has 8 or 12 bits for every component, not {},{},{}", bits[0],
                             bits[1], bits[2]));
}

Status check(const PlanOptions& options) {
  const Bits bits = requested_bits(options);
  if (one_bit_type(options.type)) {
    if (options.bits && bits != Bits{1, 1, 1}) {
      return invalid("RGB, CMY and CMYK pages have one bit a colour, and no other depth");
    }
    if (options.max_colours || options.illuminant.value_or(t42::Illuminant{}) != t42::Illuminant{}) {
      return invalid(
          "RGB, CMY and CMYK pages have fixed colours, so take no illuminant or number of colours");
    }
    return options.gamut ? invalid("RGB, CMY and CMYK pages have fixed colours, so take no gamut range")
                         : Status();
  }
  for (const int depth : bits) {
    if (depth < 2 || depth > max_bits) {
      return invalid(fmt::format("a T.43 component has 2 to 12 bits, not {}", depth));
    }
  }
  if (options.type == PageType::palette && !palette_type(bits)) {
    return bad_table_bits(bits);
  }
  if (const int most = options.max_colours.value_or(2); most < 2 || most > int{max_palette_size}) {
    return invalid(fmt::format("a page can be reduced to 2 to 65536 colours, not {}", most));
  }
  return t42::CodeSpace{.gamut = options.gamut.value_or(t42::Gamut{}),
                        .illuminant = options.illuminant.value_or(t42::Illuminant{})}
      .check();
}

Result<Plan> finish(Plan plan, Result<Entity> entity, Interleave interleave) {
  if (!entity) {
    return entity.error();
  }
  plan.entity = std::move(entity->octets);
  plan.header = std::move(entity->header);
  plan.features = features_needed(plan.header, interleave);
  return plan;
}

class Planner {
 public:
  Planner(const Raster& raster, std::uint16_t dpi, const PlanOptions& options, EnumSet<Feature> allowed,
          const Executor& executor)
      : raster_(raster), dpi_(dpi), options_(options), allowed_(allowed), executor_(executor) {}

  Result<Plan> plan() && {
    settle_type();
    settle_options();
    Result<Entity> entity = one_bit_type(type_) ? code_one_bit(*one_bit_type(type_)) : code_cielab();
    plan_.clipped_pixels = clipping_.pixels;
    plan_.worst_clipping = clipping_.worst;
    return finish(std::move(plan_), std::move(entity), interleave_);
  }

 private:
  void settle_type() {
    type_ = allowed_.has(Feature::full_colour) ? options_.type : PageType::grey;
    if (type_ != options_.type && options_.type != PageType::automatic) {
      plan_.unmet_options.emplace_back("the page is grey, since the image type asked for needs colour");
    }
    plan_.colour_dropped = type_ == PageType::grey && has_colour(raster_);
    if (type_ == PageType::grey || (channel_count(raster_.format()) == 1 && type_ != PageType::lab)) {
      conversion_.components = Components::lightness;
    }

    Bits& bits = conversion_.space.bits;
    bits = one_bit_type(options_.type) ? bits : requested_bits(options_);
    if (conversion_.components == Components::lightness) {
      bits.fill(bits[0]);
    }
    for (std::uint8_t& depth : bits) {
      if (depth > basic_bits && !allowed_.has(Feature::twelve_bits)) {
        depth = basic_bits;
        plan_.depth_reduced = true;
      }
    }
  }

  void settle_options() {
    const t42::Illuminant illuminant = options_.illuminant.value_or(t42::Illuminant{});
    if (illuminant == t42::Illuminant{} || allowed_.has(Feature::custom_illuminant)) {
      conversion_.space.illuminant = illuminant;
    } else {
      plan_.unmet_options.push_back(
          fmt::format("the illuminant is D50, since the far end does not take {}", t42::name(illuminant)));
    }
    if (options_.gamut && (options_.gamut == t42::Gamut{} || allowed_.has(Feature::custom_gamut))) {
      gamut_ = options_.gamut;
    } else if (options_.gamut) {
      plan_.unmet_options.emplace_back("the gamut range is the basic one, since the far end takes no other");
    }
    interleave_ = options_.interleave.value_or(Interleave::stripe);
    if (interleave_ == Interleave::plane && !allowed_.has(Feature::plane_interleave)) {
      interleave_ = Interleave::stripe;
      plan_.unmet_options.emplace_back(
          "stripes are interleaved, since the far end does not take plane interleave");
    }
  }

  Header header(ImageType type) const {
    const t42::CodeSpace& space = conversion_.space;
    Header result{options_.service, dpi_, type, {space.bits[0], 0, 0}};
    if (type == ImageType::lab) {
      result.bits = space.bits;
    }
    if (type == ImageType::grey ? space.gamut.axes[0] != t42::Gamut{}.axes[0] : space.gamut != t42::Gamut{}) {
      result.gamut = space.gamut;
    }
    if (space.illuminant != t42::Illuminant{}) {
      result.illuminant = space.illuminant;
    }
    return result;
  }

  Result<Entity> code_one_bit(ImageType type) {
    Dithered dithered = dither(raster_, type, executor_);
    plan_.dithered = !dithered.exact;
    const std::uint8_t planes = type == ImageType::cmyk ? 4 : 3;
    return code_image({{options_.service, dpi_, type, {planes, 0, 0}},
                       raster_.width(),
                       raster_.height(),
                       std::move(dithered.samples)},
                      interleave_, executor_);
  }

  std::size_t palette_limit() const {
    return allowed_.has(Feature::twelve_bits) ? max_palette_size : 1U << basic_palette_planes;
  }

  // Leaves the page in indexed_ if a palette could hold it, and otherwise in codes_.
  void convert() {
    const bool may_widen =
        !gamut_ && allowed_.has(Feature::custom_gamut) && conversion_.components == Components::colour;
    // At two bits the basic range has no code for neutral b*.
    const std::size_t first = may_widen && conversion_.space.bits[2] == 2 ? 1 : 0;
    for (const t42::Gamut& gamut : std::span(t42::gamut_ladder).subspan(first)) {
      conversion_.space.gamut = gamut_.value_or(gamut);
      indexed_ = index_colours(raster_, conversion_, palette_limit(), clipping_);
      if (!indexed_ && (clipping_.pixels == 0 || !may_widen || gamut == t42::gamut_ladder.back())) {
        codes_ = convert_pixels(raster_, conversion_, clipping_, executor_);
      }
      if (clipping_.pixels == 0 || !may_widen) {
        return;
      }
    }
  }

  void reduce(std::size_t max_colours) {
    if (indexed_ && indexed_->colours.size() <= max_colours) {
      return;
    }
    if (indexed_) {
      codes_ = convert_pixels(raster_, conversion_, clipping_, executor_);
    }
    Reduced reduced = reduce_colours(codes_, raster_.width(), conversion_, max_colours, executor_);
    if (reduced.colours_before > max_colours) {
      plan_.colours_before_reduction = static_cast<int>(reduced.colours_before);
    }
    indexed_ = std::move(reduced.page);
  }

  Candidates candidates(const IndexedPage& page) const {
    Candidates result;
    const std::optional<ImageType> palette = palette_type(conversion_.space.bits);
    if (palette && page.colours.size() <= palette_limit() &&
        (type_ == PageType::automatic || type_ == PageType::palette)) {
      result.palette = header(*palette);
    }
    if (type_ == PageType::palette) {
      return result;
    }
    const t42::Codes neutral = conversion_.space.codes({});
    const bool grey =
        type_ != PageType::lab && std::ranges::all_of(page.colours, [&](const t42::Codes& codes) {
          return codes[1] == neutral[1] && codes[2] == neutral[2];
        });
    result.tones = header(grey ? ImageType::grey : ImageType::lab);
    // Codes of 4 and 2 bits stand for exactly the lightnesses of every 17th and 85th 8-bit code.
    for (const std::uint8_t bits : {std::uint8_t{4}, std::uint8_t{2}}) {
      const int divisor = 255 / ((1 << bits) - 1);
      const auto held = [divisor](const t42::Codes& codes) { return codes[0] % divisor == 0; };
      if (grey && !options_.bits && conversion_.space.gamut.axes[0].offset == 0 &&
          std::ranges::all_of(page.colours, held)) {
        result.tones->bits[0] = bits;
        result.lightness_divisor = divisor;
      }
    }
    return result;
  }

  // Black and white have a code at any depth, as has neutral in all but the basic range at two bits.
  bool is_coarse() const {
    const t42::CodeSpace& space = conversion_.space;
    const t42::CodeSpace widest_fine{.gamut = t42::full_gamut};
    const int axes = conversion_.components == Components::colour ? 3 : 1;
    for (int axis = 0; gamut_ && axis < axes; ++axis) {
      if (space.scale(axis) < widest_fine.scale(axis)) {
        return true;
      }
    }
    if (std::ranges::min(space.bits) >= basic_bits) {
      return false;
    }
    const Content content = content_of(raster_);
    const bool lacks_neutral =
        conversion_.components == Components::colour && space.bits[2] == 2 && space.gamut == t42::Gamut{};
    return lacks_neutral || content == Content::colour ||
           (content == Content::grey && space.bits[0] < basic_bits);
  }

  Result<Entity> code_cielab() {
    convert();
    plan_.coarse = is_coarse();
    if (options_.max_colours) {
      reduce(*options_.max_colours);
    }
    if (type_ == PageType::palette && (!indexed_ || indexed_->colours.size() > palette_limit())) {
      return Error{
          ErrorKind::unsupported,
          fmt::format(
              "the page has more colours than the {} that its palette may hold; reduce them, or use CIELAB",
              palette_limit())};
    }
    if (indexed_) {
      return code_shortest(*indexed_, candidates(*indexed_), interleave_, executor_);
    }
    return code_image({header(ImageType::lab), raster_.width(), raster_.height(), std::move(codes_)},
                      interleave_, executor_);
  }

  const Raster& raster_;
  std::uint16_t dpi_;
  const PlanOptions& options_;
  EnumSet<Feature> allowed_;
  const Executor& executor_;

  PageType type_ = PageType::automatic;
  Interleave interleave_ = Interleave::stripe;
  std::optional<t42::Gamut> gamut_;
  Conversion conversion_;
  std::optional<IndexedPage> indexed_;
  std::vector<std::uint16_t> codes_;
  t42::Clipping clipping_;
  Plan plan_;
};

// Entries that no pixel uses are dropped, and equal ones merged.
Result<Entity> code_as_palette(Image image, Interleave interleave, const Executor& executor) {
  Header header = image.header;
  t42::CodeSpace space = t43::code_space(header);
  if (header.type == ImageType::grey) {
    space.bits.fill(space.bits[0]);
  }
  const std::optional<ImageType> type = palette_type(space.bits);
  if (!type) {
    return bad_table_bits(space.bits);
  }
  const Result<IndexedPage> page = index_samples(std::move(image), space);
  if (!page) {
    return page.error();
  }
  header.type = *type;
  return code_shortest(*page, {.palette = std::move(header)}, interleave, executor);
}

}  // namespace

Result<Plan> plan_page(const Raster& raster, int dpi, const PlanOptions& options, EnumSet<Feature> allowed,
                       const Executor& executor, const Limits& limits) {
  if (raster.width() == 0 || raster.height() == 0) {
    return invalid("the page has no pixels");
  }
  if (dpi < 1 || dpi > 65'535) {
    return invalid(fmt::format("a T.43 header cannot hold a resolution of {} dpi", dpi));
  }
  if (const Status checked = check(options); !checked) {
    return checked.error();
  }
  const int samples = options.type == PageType::lab ? 3 : channel_count(raster.format());
  if (const Status admitted = limits.admit(raster.width(), raster.height(), 16 * samples); !admitted) {
    return admitted.error();
  }
  return Planner(raster, static_cast<std::uint16_t>(dpi), options, allowed, executor).plan();
}

Result<Plan> plan_samples(Image image, Interleave interleave, bool as_palette, const Executor& executor) {
  const Header& header = image.header;
  if (image.samples.empty() ||
      image.samples.size() != std::size_t{image.width} * image.height * header.samples_per_pixel()) {
    return invalid(fmt::format("{} samples do not make a page of {} x {}", image.samples.size(), image.width,
                               image.height));
  }
  for (const Breach& breach : t43::find_breaches(header)) {
    if (breach.effect == Breach::Effect::not_read) {
      return invalid(breach.message);
    }
  }
  if (as_palette && !header.has_palette() && !header.gray_coded()) {
    return invalid("samples of one bit a colour cannot become a palette, since they are not CIELAB codes");
  }
  if (as_palette || header.has_palette()) {
    return finish({}, code_as_palette(std::move(image), interleave, executor), interleave);
  }
  return finish({}, code_image(image, interleave, executor), interleave);
}

EnumSet<Feature> features_needed(const Header& header, Interleave interleave) {
  const int basic_planes = header.has_palette() ? basic_palette_planes : basic_bits;
  EnumSet<Feature> features;
  features.set(Feature::full_colour, header.type != ImageType::grey);
  features.set(Feature::twelve_bits,
               header.type == ImageType::palette12 || std::ranges::max(header.bits) > basic_planes);
  features.set(Feature::custom_illuminant,
               header.illuminant.value_or(t42::Illuminant{}) != t42::Illuminant{});
  features.set(Feature::custom_gamut, header.gamut.value_or(t42::Gamut{}) != t42::Gamut{});
  features.set(Feature::plane_interleave, interleave == Interleave::plane);
  return features;
}

}  // namespace huefax::t43
