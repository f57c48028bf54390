#include <fmt/format.h>

#include "document/containers.hpp"
#include "document/pixels.hpp"
#include "t503/document/document.hpp"
#include "t503/document/page_rules.hpp"

// A T.503 document out. Its profile comes first and lists what the pages use, so a page that brings a new
// value has the file copied behind a longer profile.
namespace huefax::document {
namespace {

// It bounds the profile, and so the number of copies, when each page has a gamut range of its own.
constexpr std::size_t max_profile_scalings = 64;

// The same samples, said to have a resolution that Annex C knows.
Result<Octets> with_dpi(OctetView entity, int dpi, const WriteOptions& options) {
  auto image = t43::decode(entity, options.limits, options.executor);
  if (!image) {
    return image.error();
  }
  image->header.dpi = static_cast<std::uint16_t>(dpi);
  return t43::encode(*image, {}, options.executor);
}

class T503Container final : public Container {
 public:
  explicit T503Container(const WriteOptions& options) : options_(options) {}

  Status add(os::OutputFile& file, const page::Page& page, Notes& notes) override {
    const auto entity = suitable_entity(page, notes);
    const auto outline = entity ? t43::outline(*entity, options_.limits) : entity.error();
    if (!outline) {
      return outline.error();
    }
    if (const Status conforming = t503::check_for_terminals(*outline); !conforming) {
      notes.push_back("a Group 4 terminal would not take the page as it is: " + conforming.error().message);
    }
    const t503::PageAttributes attributes =
        t503::choose_attributes(*outline, t503::offer(t503::all_page_capabilities()).values);
    Status written = declare(file, t503::non_basic_values(attributes, outline->header));
    written = written
                  ? file.append(t503::encode_page_with(OctetView(*entity).first(outline->size), attributes))
                  : written;
    return written ? file.sync() : written;
  }

  std::optional<std::string> loss_to_earlier_pages(const page::Page& page) const override {
    if (profile_.scalings.size() < max_profile_scalings || !came_as(page, t4::Coding::t43)) {
      return std::nullopt;
    }
    const auto outline = t43::outline(page.original->octets, options_.limits);
    if (!outline || profile_.has(t503::scaling_of(outline->header.gamut.value_or(t42::Gamut{})))) {
      return std::nullopt;
    }
    return fmt::format(
        "the document has {} gamut ranges already, so the page was coded anew from its sRGB rendering",
        max_profile_scalings);
  }

 private:
  Result<Octets> suitable_entity(const page::Page& page, Notes& notes) const {
    auto entity = t43_entity(page, options_, notes);
    const auto outline = entity ? t43::outline(*entity, options_.limits) : entity.error();
    if (!outline) {
      return outline.error();
    }
    if (std::optional<std::string> loss = loss_to_earlier_pages(page)) {
      notes.push_back(std::move(*loss));
      return t43_entity(page.pixels(), options_, notes);
    }
    if (t503::resolution_of(outline->header.dpi)) {
      return entity;
    }
    return with_dpi(*entity, colour_dpi(density_or_default(page.density()), t4::Coding::t43, notes),
                    options_);
  }

  Status declare(os::OutputFile& file, const t503::Characteristics& used) {
    t503::Characteristics profile = profile_;
    profile.add(used);
    const Octets opening = t503::encode_opening(profile);
    if (opening.size() == opening_size_) {
      return {};
    }
    Status written = opening_size_ == 0 ? file.append(opening) : file.replace_front(opening_size_, opening);
    if (written) {
      profile_ = std::move(profile);
      opening_size_ = opening.size();
    }
    return written;
  }

  const WriteOptions& options_;
  t503::Characteristics profile_;
  std::size_t opening_size_ = 0;
};

}  // namespace

std::unique_ptr<Container> make_t503_container(const WriteOptions& options) {
  return std::make_unique<T503Container>(options);
}

}  // namespace huefax::document
