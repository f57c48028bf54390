#pragma once

#include <Object.h>
#include <XRef.h>

#include <deque>
#include <set>
#include <string>

#include "document/renderer/drawing.hpp"

namespace huefax::document::renderer {

// For a page that poppler reported errors in: finds those that lose content, and takes out the stray
// operators at which it would stop drawing.
class ContentAudit {
 public:
  // Forms that were mended are put back in the file's table, and their octets kept in `mended`.
  ContentAudit(XRef& xref, std::deque<std::string>& mended, Facts& facts)
      : xref_(xref), mended_(mended), facts_(facts) {}

  // A page's Contents, as one stream without stray operators.
  Object mend_page(const Object& contents, Dict* resources);

  // An annotation's, which may draw on either's resources.
  void mend_appearance(Ref form, Dict* page_resources, Dict* field_resources);

  // The image XObjects that are to be drawn whatever layers are shown.
  const std::set<Ref>& images() const { return images_; }

 private:
  class Walk;
  using Resources = std::vector<Dict*>;  // the innermost last

  void mend_form(Ref form, Resources resources);
  Object keep(std::string content, Object dictionary);

  XRef& xref_;
  std::deque<std::string>& mended_;
  Facts& facts_;
  std::set<Ref> forms_;
  std::set<Ref> images_;
};

}  // namespace huefax::document::renderer
