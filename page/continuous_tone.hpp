#pragma once

#include "page/fitting.hpp"

// Grey and colour pages, in T.43 and JPEG.
namespace huefax::page {

// The codings that the peer takes and the options allow. At least one must be.
struct ToneCodings {
  bool t43 = false;
  bool jpeg = false;
};

// Whether the page keeps any colour that it has.
bool keeps_colour(const PageJob& job);

inline constexpr int usual_jpeg_quality = 75;

// With `colours`, the page is first reduced to so many.
Result<CodedPage> code_t43(const PageJob& job, const FittedPage& fitted, std::optional<int> colours = {});
Result<CodedPage> code_jpeg(const PageJob& job, const FittedPage& fitted, int quality);

bool has_change(const CodedPage& page, std::string_view name);

// The stream that the page was rendered from, if the peer takes it and no option rules it out.
std::optional<CodedPage> pass_on(const CodedStream& original, const PageJob& job, ToneCodings codings);

// For a page that came as this entity, but could not be passed on.
void note_recoding(CodedPage& page, OctetView entity, const PageJob& job);

// The page under the T.43 format of the page before, if that needs no feature that the format lacks.
std::optional<CodedPage> code_under_previous_t43(const PageJob& job);

}  // namespace huefax::page
