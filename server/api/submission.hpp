#pragma once

#include "server/api/http.hpp"
#include "server/paper.hpp"

namespace huefax::server {

// A request to send, read and checked as far as its fields go.
struct Submission {
  struct Recipient {
    std::string number;
    std::string digits;
  };

  std::vector<Recipient> recipients;
  Fax fax;  // what they share
  Cover cover;
};

Submission read_submission(const HttpRequest& request, Milliseconds now);
std::string digest_of(const HttpRequest& request);  // of its fields and its files

// The files to store: the cover, and those that came, with text set as PDF. It proves that each page can be
// read and sent with rasters no larger than `room`, and counts them in the fax.
Result<std::vector<std::shared_ptr<Workspace::File>>> prepare_document(const HttpRequest& request,
                                                                       Submission& submission,
                                                                       const Workspace& workspace,
                                                                       std::size_t room);

std::int64_t whole_number(const std::string& field, const std::string& typed, std::int64_t least,
                          std::int64_t most);

template <std::size_t Count>
std::size_t one_of(const std::string& field, const std::string& typed,
                   const std::array<std::string_view, Count>& names) {
  const auto found = std::ranges::find(names, typed);
  if (found == names.end()) {
    std::string list;
    for (const std::string_view name : names) {
      list.append(list.empty() ? "" : ", ").append(name);
    }
    throw Refusal(400, "it must be one of " + list, field);
  }
  return found - names.begin();
}

}  // namespace huefax::server
