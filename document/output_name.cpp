#include "document/output_name.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cctype>

namespace huefax::document {

Result<OutputFormat> output_format_of(const std::filesystem::path& path) {
  using enum OutputFormat;
  using Known = std::pair<std::string_view, OutputFormat>;
  constexpr auto extensions = std::to_array<Known>({{".pdf", pdf},
                                                    {".tif", tiff},
                                                    {".tiff", tiff},
                                                    {".png", png},
                                                    {".jpg", jpeg},
                                                    {".jpeg", jpeg},
                                                    {".pbm", pbm},
                                                    {".pgm", pgm},
                                                    {".ppm", ppm},
                                                    {".pnm", pnm},
                                                    {".t43", t43},
                                                    {".t503", t503},
                                                    {".jbg", jbig},
                                                    {".jbig", jbig},
                                                    {".jb2", jbig2},
                                                    {".jbig2", jbig2}});
  std::string extension = path.extension().string();
  std::ranges::transform(extension, extension.begin(),
                         [](unsigned char letter) { return static_cast<char>(std::tolower(letter)); });
  for (const auto& [known, format] : extensions) {
    if (extension == known) {
      return format;
    }
  }
  return Error{
      ErrorKind::invalid_argument,
      "the name must end in .pdf, .tif, .png, .jpg, .pbm, .pgm, .ppm, .pnm, .t43, .t503, .jbg or .jb2"};
}

PixelFormat pixel_format_for(OutputFormat output, PixelFormat own) {
  const bool deep = bits_per_sample(own) == 16;
  if (output == OutputFormat::pbm || output == OutputFormat::jbig || output == OutputFormat::jbig2) {
    return PixelFormat::bilevel;
  }
  if (output == OutputFormat::pgm) {
    return deep ? PixelFormat::grey16 : PixelFormat::grey8;
  }
  if (output == OutputFormat::ppm || own == PixelFormat::lab16) {
    return deep ? PixelFormat::rgb16 : PixelFormat::rgb8;
  }
  return own;
}

std::optional<std::filesystem::path> with_page_number(const std::filesystem::path& path, int number) {
  std::string name = path.filename().string();
  for (std::size_t at = name.find('%'); at != std::string::npos; at = name.find('%', at + 1)) {
    const std::string_view rest = std::string_view(name).substr(at);
    const bool padded =
        rest.size() > 3 && rest[1] == '0' && rest[2] > '0' && rest[2] <= '9' && rest[3] == 'd';
    if (padded || rest.starts_with("%d")) {
      name.replace(at, padded ? 4 : 2, fmt::format("{:0{}}", number, padded ? rest[2] - '0' : 1));
      return path.parent_path() / name;
    }
  }
  return std::nullopt;
}

std::filesystem::path free_name_beside(const std::filesystem::path& path, int number) {
  std::error_code failure;
  for (int tries = 0;; ++tries) {
    const std::string suffix = tries == 0 ? "" : fmt::format(".{}", tries);
    auto name = path.parent_path() /
                fmt::format("{}-{}{}{}", path.stem().string(), number, suffix, path.extension().string());
    if (!std::filesystem::exists(std::filesystem::symlink_status(name, failure))) {
      return name;
    }
  }
}

}  // namespace huefax::document
