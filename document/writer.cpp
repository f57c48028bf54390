#include "document/writer.hpp"

#include <fmt/format.h>

#include "document/coded/samples.hpp"
#include "document/containers.hpp"
#include "document/formats.hpp"
#include "document/output_name.hpp"
#include "document/pixels.hpp"
#include "document/storing_loss.hpp"

namespace huefax::document {
namespace {

using page::Page;

Result<Octets> encode_samples(const Page& page, const WriteOptions& options, Notes& notes) {
  const auto entity =
      came_as(page, t4::Coding::t43) ? page.original->octets : t43_entity(page, options, notes);
  const auto image = entity ? t43::decode(*entity, options.limits, options.executor) : entity.error();
  if (!image) {
    return image.error();
  }
  Octets file = encode_pnm_header(samples_header(image->header, image->width, image->height));
  if (const Status added = append_samples(file, image->header, image->samples); !added) {
    return added.error();
  }
  return file;
}

// Formats whose pages simply follow one another, or that have only one.
class PlainContainer final : public Container {
 public:
  PlainContainer(OutputFormat format, const WriteOptions& options) : format_(format), options_(options) {}

  Status add(os::OutputFile& file, const Page& page, Notes& notes) override {
    const auto octets = encode(page, notes);
    const Status written = octets ? file.append(*octets) : octets.error();
    return written ? file.sync() : written;
  }

 private:
  Result<Octets> encode(const Page& page, Notes& notes) const {
    switch (format_) {
      case OutputFormat::png:
        return encode_png(page.pixels());
      case OutputFormat::jpeg:
        return encode_jfif(page.pixels(), options_.limits, notes);
      case OutputFormat::t43:
        return t43_entity(page, options_, notes);
      case OutputFormat::jbig:
        return t85_entity(page.pixels(), options_.limits, options_.executor);
      default:
        break;
    }
    if (writes_samples(page, format_, options_)) {
      return encode_samples(page, options_, notes);
    }
    return encode_pnm(page.pixels());
  }

  OutputFormat format_;
  const WriteOptions& options_;
};

std::unique_ptr<Container> make_container(OutputFormat format, const WriteOptions& options) {
  switch (format) {
    case OutputFormat::pdf:
      return make_pdf_container(options);
    case OutputFormat::tiff:
      return make_tiff_container(options);
    case OutputFormat::t503:
      return make_t503_container(options);
    case OutputFormat::jbig2:
      return make_jbig2_container(options);
    default:
      return std::make_unique<PlainContainer>(format, options);
  }
}

class FileWriter final : public Writer {
 public:
  FileWriter(std::filesystem::path path, OutputFormat format, WriteOptions options)
      : path_(std::move(path)),
        format_(format),
        options_(std::move(options)),
        file_per_page_(with_page_number(path_, 1) || !holds_several_pages(format)) {}

  Status add(const Page& page) override {
    const std::filesystem::path path = next_path();
    const std::string place =
        pages_ == 0 || file_per_page_ ? path.string() : fmt::format("{}: page {}", path.string(), pages_ + 1);
    Notes notes;
    const Status room = check_room();
    if (const Status stored = room ? store(page, path, notes) : room; !stored) {
      return stored.error().within(place);
    }
    if (pages_ == 1 && file_per_page_ && !with_page_number(path_, 1)) {
      notes.push_back(fmt::format("{} holds one page, so later pages are put beside it", path_.string()));
    }
    for (const std::string& note : notes) {
      notes_.push_back(fmt::format("{}: {}", place, note));
    }
    ++pages_;
    return {};
  }

  std::optional<PageChange> loss_in_storing(const Page& page) const override {
    std::optional<std::string> loss = describe_loss(page, format_, options_);
    if (!loss && open_) {
      loss = open_->container->loss_to_earlier_pages(page);
    }
    return loss ? std::optional(PageChange{"stored_with_loss", std::move(*loss)}) : std::nullopt;
  }

  std::size_t raster_in_storing(const Page& page) const override {
    const PixelFormat format = pixel_format_for(format_, page.format());
    const int own_bits = channel_count(page.format()) * bits_per_sample(page.format());
    int bits = channel_count(format) * bits_per_sample(format);
    // The planner, libjpeg and halftoning each work in samples of 16 bits.
    if (codes_colour(page) && !keeps_t43_samples(page, options_)) {
      bits = own_bits == 1 ? 8 : 16 * channel_count(format);
    } else if (format_ == OutputFormat::jpeg || options_.tiff_coding == t4::Coding::jpeg ||
               (bits == 1 && own_bits > 1)) {
      bits = 16 * channel_count(page.format());
    }
    const Density density = page.density();
    const double stretch = makes_square(page) ? std::max(density.x / density.y, density.y / density.x) : 1;
    return static_cast<std::size_t>(stretch * page.width() * page.height()) * bits / 8;
  }

  Result<std::vector<std::filesystem::path>> finish() override {
    finished_ = true;
    if (const Status ended = end_file(); !ended) {
      return ended.error().within(paths_.back().string());
    }
    for (std::size_t i = 0; i < unpublished_.size(); ++i) {
      if (const Status published = unpublished_[i].publish(); !published) {
        return published.error().within(paths_[i].string());
      }
    }
    return paths_;
  }

  Notes take_notes() override { return std::exchange(notes_, {}); }

 private:
  struct OpenFile {
    os::OutputFile file;
    std::unique_ptr<Container> container;
    bool grows_out_of_sight = false;
    std::optional<os::OutputFile> twin;
  };

  std::filesystem::path next_path() const {
    if (auto numbered = with_page_number(path_, pages_ + 1)) {
      return *numbered;
    }
    return file_per_page_ && pages_ > 0 ? free_name_beside(path_, pages_ + 1) : path_;
  }

  // Whether the page is to be coded as CIELAB, which has square pixels and takes any pixel format.
  bool codes_colour(const Page& page) const {
    const bool fax_tiff = format_ == OutputFormat::tiff && options_.tiff_coding;
    return format_ == OutputFormat::t43 || format_ == OutputFormat::t503 ||
           writes_samples(page, format_, options_) || (fax_tiff && !is_bilevel(*options_.tiff_coding));
  }

  bool makes_square(const Page& page) const {
    // Viewers of these two ignore the resolution.
    const bool shown_square = format_ == OutputFormat::png || format_ == OutputFormat::jpeg;
    return (options_.square_pixels || shown_square || codes_colour(page)) &&
           has_oblong_pixels(page.density());
  }

  // Nothing if the page suits the format as it is.
  Result<std::optional<Page>> adapt(const Page& page, Notes& notes) const {
    std::optional<Page> adapted;
    const auto replace = [&](Result<Raster> raster) -> Status {
      if (!raster) {
        return raster.error();
      }
      adapted = Page(std::move(*raster), page.damage);
      return {};
    };
    Status status = options_.limits.admit(page.width(), page.height(), 1);
    const PixelFormat format = pixel_format_for(format_, page.format());
    if (status && format != page.format() && !codes_colour(page)) {
      status = replace(in_format(page.pixels(), format, options_.limits, notes));
    }
    if (status && makes_square(page)) {
      status = replace(with_square_pixels(adapted ? adapted->pixels() : page.pixels(), options_.limits));
    }
    if (!status) {
      return status.error();
    }
    return adapted;
  }

  Status check_room() const {
    if (finished_) {
      return Error{ErrorKind::invalid_argument, "the output is already finished"};
    }
    return pages_ >= options_.limits.max_pages ? too_many_pages(options_.limits) : Status();
  }

  Status store(const Page& given, const std::filesystem::path& path, Notes& notes) {
    const auto adapted = adapt(given, notes);
    if (!adapted) {
      return adapted.error();
    }
    const Page& page = *adapted ? **adapted : given;
    if (!open_) {
      return begin_file(page, path, notes);
    }
    return open_->grows_out_of_sight ? add_out_of_sight(page, notes) : add_in_place(page, notes);
  }

  Status add_in_place(const Page& page, Notes& notes) {
    open_->file.mark();
    Status added = open_->container->add(open_->file, page, notes);
    if (!added) {
      open_->file.cut_back_to_mark();
    }
    return added;
  }

  Status add_out_of_sight(const Page& page, Notes& notes) {
    Result<os::OutputFile> twin = open_->twin ? std::move(*open_->twin) : open_->file.create_twin();
    open_->twin.reset();
    Status added = twin ? twin->catch_up_with(open_->file) : twin.error();
    if (added) {
      twin->mark();
      added = open_->container->add(*twin, page, notes);
      if (!added) {
        twin->cut_back_to_mark();
      }
      // The container now counts on the page, or at least on the new front.
      if (added || twin->has_newer_front_than(open_->file)) {
        if (Status shown = open_->file.trade_places_with(*twin); !shown) {
          open_.reset();
          finished_ = true;
          return shown;
        }
      }
    }
    if (added) {
      open_->grows_out_of_sight = twin->is_open();
      open_->twin = std::move(*twin);
    } else if (added.error().kind == ErrorKind::io) {
      // A disk with no room for the twin may still have room for the page.
      twin = added.error();
      open_->grows_out_of_sight = false;
      notes.clear();
      return add_in_place(page, notes);
    }
    return added;
  }

  Status begin_file(const Page& page, const std::filesystem::path& path, Notes& notes) {
    auto file = os::OutputFile::create(path, std::nullopt, options_.widest_mode);
    if (!file) {
      return file.error();
    }
    file->keep_free(options_.least_free);
    // Only PDF and TIFF can end in part of a page and still be read.
    const bool fragile = format_ != OutputFormat::pdf && format_ != OutputFormat::tiff;
    open_ = {std::move(*file), make_container(format_, options_),
             fragile && !options_.all_or_nothing && !options_.trimmed_after_crash};
    Status begun = open_->container->add(open_->file, page, notes);
    begun = begun && !options_.all_or_nothing ? open_->file.publish() : begun;
    begun = begun && file_per_page_ ? end_file() : begun;
    if (begun) {
      paths_.push_back(path);
    } else {
      open_.reset();
    }
    return begun;
  }

  Status end_file() {
    if (!open_) {
      return {};
    }
    Status ended = open_->container->finish(open_->file);
    if (ended && options_.all_or_nothing) {
      open_->file.close();
      unpublished_.push_back(std::move(open_->file));
    }
    open_.reset();
    return ended;
  }

  std::filesystem::path path_;
  OutputFormat format_;
  WriteOptions options_;
  bool file_per_page_;
  int pages_ = 0;
  bool finished_ = false;
  std::optional<OpenFile> open_;
  std::vector<std::filesystem::path> paths_;
  std::vector<os::OutputFile> unpublished_;
  Notes notes_;
};

}  // namespace

Result<Holds> what_it_holds(const std::filesystem::path& path, const WriteOptions& options) {
  const auto format = output_format_of(path);
  return format ? Result<Holds>(what_it_holds(*format, options)) : format.error().within(path.string());
}

Result<std::unique_ptr<Writer>> open_writer(const std::filesystem::path& path, const WriteOptions& options) {
  const auto format = output_format_of(path);
  if (const Status possible = format ? check_jbig2_options(*format, options) : format.error(); !possible) {
    return possible.error().within(path.string());
  }
  const auto numbered = with_page_number(path, 1);
  if (options.expected_pages > 1 && !numbered && !holds_several_pages(*format)) {
    return Error{ErrorKind::invalid_argument,
                 fmt::format("{}: this format holds one page, so for {} pages put %d in the name",
                             path.string(), *options.expected_pages)};
  }
  if (const auto trial = os::OutputFile::create(numbered.value_or(path)); !trial) {
    return trial.error().within(path.string());
  }
  return std::unique_ptr<Writer>(std::make_unique<FileWriter>(path, *format, options));
}

}  // namespace huefax::document
