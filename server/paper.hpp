#pragma once

#include "page/page.hpp"
#include "server/config/config.hpp"
#include "server/store/fax.hpp"

namespace huefax::server {

// The sheets that the service makes, as PDF.

struct Cover {
  bool wanted() const { return !to.empty() || !from.empty() || !subject.empty() || !note.empty(); }

  std::string to;
  std::string from;
  std::string subject;
  std::string note;
};

// The fax's pages are those that follow it. The number may be empty.
Result<Octets> cover_page(const Cover& cover, const Fax& fax, const Tenant& tenant,
                          const std::string& number);

// The attempts are their JSON. The page is the fax's first, if it has any.
Result<Octets> receipt_page(const Fax& fax, const std::vector<std::string>& attempts, const Tenant& tenant,
                            const page::Page* page);

}  // namespace huefax::server
