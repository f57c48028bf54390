#include "document/convert.hpp"

#include <fmt/format.h>

#include "document/coded/t43_stream.hpp"
#include "document/containers.hpp"
#include "document/formats.hpp"
#include "document/output_name.hpp"

namespace huefax::document {
namespace {

struct Input {
  std::string name;
  std::unique_ptr<Reader> reader;
};

// Dithering needs the whole page.
bool may_stream(const Conversion& conversion, OutputFormat format) {
  return conversion.inputs.size() == 1 && !conversion.fit && is_netpbm(format) &&
         (format != OutputFormat::pbm || conversion.write.samples);
}

void add_notes(Notes& to, const Notes& more) { to.insert(to.end(), more.begin(), more.end()); }

Status copy_pages(Input& input, const Conversion& conversion, Writer& writer, Notes& notes) {
  for (int index = 0; index < input.reader->page_count(); ++index) {
    auto page = input.reader->read(index);
    if (page && conversion.fit) {
      page = page::fit_page(*page, *conversion.fit, conversion.write.limits);
      if (!page) {
        return page.error().within(fmt::format("{}: page {}", input.name, index + 1));
      }
    }
    if (Status added = page ? writer.add(*page) : page.error(); !added) {
      return added;
    }
    add_notes(notes, input.reader->take_notes());
    add_notes(notes, writer.take_notes());
  }
  return {};
}

Result<Converted> convert_pages(std::vector<Input>& inputs, const Conversion& conversion) {
  Converted converted;
  for (const Input& input : inputs) {
    converted.pages += input.reader->page_count();
    if (converted.pages > conversion.write.limits.max_pages) {
      return too_many_pages(conversion.write.limits);
    }
  }
  WriteOptions options = conversion.write;
  options.expected_pages = converted.pages;
  options.all_or_nothing = true;
  const auto writer = open_writer(conversion.output, options);
  if (!writer) {
    return writer.error();
  }
  for (Input& input : inputs) {
    if (const Status copied = copy_pages(input, conversion, **writer, converted.notes); !copied) {
      return copied.error();
    }
    input.reader.reset();
  }
  auto files = (*writer)->finish();
  if (!files) {
    return files.error();
  }
  converted.files = std::move(*files);
  return converted;
}

}  // namespace

Result<Converted> convert(const Conversion& conversion) {
  const auto format = output_format_of(conversion.output);
  if (const Status possible = format ? check_jbig2_options(*format, conversion.write) : format.error();
      !possible) {
    return possible.error().within(conversion.output.string());
  }
  if (conversion.inputs.empty()) {
    return Error{ErrorKind::invalid_argument, "there is no file to convert"};
  }
  ReadOptions options = conversion.read;
  if (conversion.write.samples) {
    if (conversion.fit) {
      return Error{ErrorKind::invalid_argument, "coded samples cannot be fitted to a fax page"};
    }
    options.samples = conversion.write.t43.value_or(t43::PlanOptions{});
  }
  std::vector<Input> inputs;
  for (const std::filesystem::path& path : conversion.inputs) {
    const std::string name = os::input_name(path);
    const auto file = os::open_input(path);
    Octets start;
    const auto peeked = file ? os::read_more(*file, 2, start) : file.error();
    if (peeked && is_t43(start) && may_stream(conversion, *format) &&
        is_worth_streaming(*file, start.size())) {
      return stream_t43_to_pnm(*file, start, conversion);
    }
    auto content = peeked ? FileCopy::read(*file, start, options.limits) : peeked.error();
    auto reader = content ? open_reader(std::move(*content), name, options) : content.error().within(name);
    if (!reader) {
      return reader.error();
    }
    inputs.push_back({name, std::move(*reader)});
  }
  return convert_pages(inputs, conversion);
}

}  // namespace huefax::document
