#pragma once

#include <fmt/format.h>

#include <string>
#include <vector>

#include "base/octets.hpp"

namespace huefax::test {

inline std::string pdf_stream(const std::string& entries, const std::string& data) {
  return fmt::format("<< {} /Length {} >>\nstream\n{}\nendstream", entries, data.size(), data);
}

// A PDF of one page, whose fonts /H, /B, /T and /C are Helvetica, its bold, Times and Courier.
struct MadePdf {
  std::string content;
  std::string resources;
  std::string fonts;
  std::string page;  // further entries of its dictionary, and of the catalog
  std::string catalog;
  std::vector<std::string> objects;  // numbered from 5
  double width = 216;
  double height = 72;

  Octets file() const {
    std::string all_fonts = fonts;
    for (const auto& [tag, name] :
         {std::pair{'H', "Helvetica"}, {'B', "Helvetica-Bold"}, {'T', "Times-Roman"}, {'C', "Courier"}}) {
      all_fonts += fmt::format(" /{} << /Type /Font /Subtype /Type1 /BaseFont /{} >>", tag, name);
    }
    std::vector<std::string> all{fmt::format("<< /Type /Catalog /Pages 2 0 R {} >>", catalog),
                                 "<< /Type /Pages /Kids [3 0 R] /Count 1 >>",
                                 fmt::format("<< /Type /Page /Parent 2 0 R /MediaBox [0 0 {} {}] /Contents 4 "
                                             "0 R /Resources << /Font << {} >> {} >> {} >>",
                                             width, height, all_fonts, resources, page),
                                 pdf_stream("", content)};
    all.insert(all.end(), objects.begin(), objects.end());
    std::string text = "%PDF-1.7\n";
    std::string table = fmt::format("xref\n0 {}\n0000000000 65535 f \n", all.size() + 1);
    for (std::size_t at = 0; at < all.size(); ++at) {
      table += fmt::format("{:010} 00000 n \n", text.size());
      text += fmt::format("{} 0 obj\n{}\nendobj\n", at + 1, all[at]);
    }
    text += fmt::format("{}trailer\n<< /Size {} /Root 1 0 R >>\nstartxref\n{}\n%%EOF\n", table,
                        all.size() + 1, text.size());
    return {text.begin(), text.end()};
  }
};

}  // namespace huefax::test
