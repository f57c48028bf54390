#include "capi/pages.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <climits>
#include <cstring>

namespace huefax::capi {
namespace {

// In the order of the header's constants.
constexpr std::array pixel_formats{PixelFormat::bilevel, PixelFormat::grey8, PixelFormat::grey16,
                                   PixelFormat::rgb8,    PixelFormat::rgb16, PixelFormat::lab16};

Status check_density(Density density) {
  const auto sound = [](double dpi) { return dpi >= 1 && dpi <= 100'000; };
  if (density == Density() || (sound(density.x) && sound(density.y))) {
    return {};
  }
  return bad_argument(
      fmt::format("{} x {} dpi is neither unknown (0 x 0) nor from 1 to 100000", density.x, density.y));
}

Result<huefax_page> page_from(const huefax_image& image) {
  const Density density{image.x_dpi, image.y_dpi};
  const Status sound = first_failure(
      {check_range("format", image.format, HUEFAX_BILEVEL, HUEFAX_LAB16), check_density(density),
       image.width == 0 || image.height == 0 ? bad_argument("the image has no width or no height") : Status(),
       image.pixels == nullptr ? null_argument("pointer to the pixels") : Status()});
  // The host holds such a page already, so its memory needs no limit of ours.
  Result<Raster> raster = sound ? Raster::create(pixel_formats.at(image.format), image.width, image.height,
                                                 limits_with(UINT64_MAX))
                                : sound.error();
  if (!raster) {
    return raster.error();
  }
  const std::size_t stride = image.stride == 0 ? raster->row_octets() : image.stride;
  if (stride < raster->row_octets() || stride > PTRDIFF_MAX / image.height) {
    return bad_argument(
        fmt::format("a stride of {} octets does not suit rows of {}", stride, raster->row_octets()));
  }
  const unsigned padding_bits = raster->format() == PixelFormat::bilevel ? (8 - image.width % 8) % 8 : 0;
  for (std::uint32_t y = 0; y < image.height; ++y) {
    const std::span<std::uint8_t> row = raster->row(y);
    std::memcpy(row.data(), static_cast<const std::uint8_t*>(image.pixels) + y * stride, row.size());
    row.back() &= static_cast<std::uint8_t>(0xFFU << padding_bits);
  }
  raster->set_density(density);
  return huefax_page(page::Page{std::move(*raster)});
}

huefax_image image_of(const page::Page& page) {
  const Raster& raster = page.pixels();
  const auto format = std::ranges::find(pixel_formats, raster.format()) - pixel_formats.begin();
  huefax_image image{.format = static_cast<std::int32_t>(format),
                     .width = raster.width(),
                     .height = raster.height(),
                     .x_dpi = raster.density().x,
                     .y_dpi = raster.density().y,
                     .pixels = raster.octets().data(),
                     .stride = raster.row_octets(),
                     .bad_rows = page.damage.bad_rows};
  if (page.original) {
    image.coding = coding_bit(page.original->coding);
    image.coded = page.original->octets.data();
    image.coded_size = page.original->octets.size();
  }
  return image;
}

Status lend(huefax_store_callback callback, void* context, const page::Page& page, bool& refused) {
  const huefax_page lent(std::shared_ptr<const page::Page>(std::shared_ptr<void>(), &page));
  huefax_error error{};
  try {
    const int answer = callback(context, &lent, &error);
    refused = answer == HUEFAX_REFUSE_PAGE;
    if (answer == 0) {
      return {};
    }
  } catch (...) {
    return Error{ErrorKind::io, "the host's store threw an exception"};
  }
  return Error{ErrorKind::io, message_in(error, "the host's store refused a page")};
}

}  // namespace

std::string message_in(const huefax_error& error, const std::string& otherwise) {
  const std::string message(error.message, strnlen(error.message, sizeof error.message));
  return message.empty() ? otherwise : message;
}

Status check_open(const huefax_store* store) {
  if (store == nullptr) {
    return null_argument("store");
  }
  return store->sink ? Status() : bad_argument("the store is closed, or was given to a terminal");
}

}  // namespace huefax::capi

using namespace huefax;
using namespace huefax::capi;

Status huefax_document::add(Part part) {
  if (source != nullptr) {
    return bad_argument("a document that has a source takes no pages");
  }
  if (part.page_count > INT_MAX - page_count) {
    return Error{ErrorKind::over_limit, "the document has too many pages"};
  }
  parts.push_back(std::move(part));
  page_count += parts.back().page_count;
  return {};
}

Result<page::Page> huefax_document::read(int index, Warnings& warnings) const {
  if (index < 0 || index >= page_count) {
    return bad_argument(fmt::format("a document of {} pages has none at index {}", page_count, index));
  }
  auto part = parts.begin();
  while (index >= part->page_count) {
    index -= part++->page_count;
  }
  return part->read(index, warnings);
}

huefax_status huefax_page_create(const huefax_image* image, huefax_page** page, huefax_error* error) {
  return created(page, error, [image](Warnings&) {
    const Result<huefax_image> ours = image == nullptr ? null_argument("image") : read_sized(image);
    return ours ? page_from(*ours) : ours.error();
  });
}

huefax_status huefax_page_copy(const huefax_page* page, huefax_page** copy, huefax_error* error) {
  return created(copy, error, [page](Warnings&) {
    return page == nullptr ? null_argument("page") : Result<huefax_page>(page->kept());
  });
}

huefax_status huefax_page_image(const huefax_page* page, huefax_image* image) {
  return page != nullptr && write_sized(image, image_of(*page->page)) ? HUEFAX_OK : HUEFAX_ERROR_ARGUMENT;
}

void huefax_page_free(huefax_page* page) { delete page; }

huefax_status huefax_document_create(huefax_document** document, huefax_error* error) {
  return created(document, error, [](Warnings&) { return huefax_document(); });
}

huefax_status huefax_document_create_source(huefax_source_callback callback, void* context,
                                            huefax_document** document, huefax_error* error) {
  return created(document, error, [=](Warnings&) -> Result<huefax_document> {
    if (callback == nullptr) {
      return null_argument("callback");
    }
    return huefax_document{.source = callback, .source_context = context};
  });
}

huefax_status huefax_document_add_page(huefax_document* document, const huefax_page* page,
                                       huefax_error* error) {
  return guarded(error, [=](Warnings&) -> Status {
    if (document == nullptr || page == nullptr) {
      return null_argument("document or the page");
    }
    return document->add({1, [kept = page->kept()](int, Warnings&) { return *kept.page; }});
  });
}

int32_t huefax_document_page_count(const huefax_document* document) {
  return document == nullptr ? 0 : document->page_count;
}

huefax_status huefax_document_read_page(const huefax_document* document, int32_t index, huefax_page** page,
                                        huefax_error* error) {
  return created(page, error, [=](Warnings& warnings) {
    auto read = document == nullptr ? null_argument("document") : document->read(index, warnings);
    return read ? Result<huefax_page>(huefax_page(std::move(*read))) : read.error();
  });
}

void huefax_document_free(huefax_document* document) { delete document; }

huefax_status huefax_store_create(huefax_store_callback callback, void* context, huefax_store** store,
                                  huefax_error* error) {
  return created(store, error, [=](Warnings&) -> Result<huefax_store> {
    if (callback == nullptr) {
      return null_argument("callback");
    }
    const auto sink = std::make_shared<Sink>();
    sink->add = [=, &refused = sink->refused](const page::Page& page, Warnings&) {
      return lend(callback, context, page, refused);
    };
    return huefax_store{sink};
  });
}

huefax_status huefax_store_add_page(huefax_store* store, const huefax_page* page, huefax_error* error) {
  return guarded(error, [=](Warnings& warnings) {
    const Status ready = page == nullptr ? null_argument("page") : check_open(store);
    return ready ? store->sink->add(*page->page, warnings) : ready;
  });
}

huefax_status huefax_store_close(huefax_store* store, huefax_error* error) {
  return guarded(error, [store](Warnings&) -> Status {
    if (Status open = check_open(store); !open) {
      return open;
    }
    const std::shared_ptr<Sink> sink = std::move(store->sink);
    return sink->close ? sink->close() : Status();
  });
}

void huefax_store_free(huefax_store* store) { delete store; }
