#pragma once

#include <functional>
#include <memory>

#include "capi/boundary.hpp"
#include "page/coder.hpp"
#include "t4/run_page.hpp"

namespace huefax::capi {

// Pages that were added to a document together. Several threads may read at once.
struct Part {
  int page_count = 0;
  std::function<Result<page::Page>(int index, Warnings& warnings)> read;
};

// What stands behind a store.
struct Sink {
  std::function<Status(const page::Page& page, Warnings& warnings)> add;
  std::function<Status()> close;  // may be empty
  bool durable = true;            // a page is safe once it has been added
  std::function<std::optional<PageChange>(const page::Page& page)> loss_in_storing;  // may be empty
  bool refused = false;  // the host chose not to take a page
};

}  // namespace huefax::capi

struct huefax_page {
  explicit huefax_page(huefax::page::Page content)
      : huefax_page(std::make_shared<const huefax::page::Page>(std::move(content))) {}
  // Drawn at once, since a host may use it from several threads, and huefax_page_image() cannot fail.
  explicit huefax_page(std::shared_ptr<const huefax::page::Page> content) : page(std::move(content)) {
    page->pixels();
  }

  // One that may outlive this.
  huefax_page kept() const { return page.use_count() == 0 ? huefax_page(*page) : *this; }

  std::shared_ptr<const huefax::page::Page> page;  // without an owner, if it is only lent to a callback
};

struct huefax_document {
  huefax::Status add(huefax::capi::Part part);
  huefax::Result<huefax::page::Page> read(int index, huefax::capi::Warnings& warnings) const;

  std::vector<huefax::capi::Part> parts;
  int page_count = 0;
  huefax_source_callback source = nullptr;  // in place of parts
  void* source_context = nullptr;
};

struct huefax_store {
  std::shared_ptr<huefax::capi::Sink> sink;  // null once it is closed, or a terminal has it
};

namespace huefax::capi {

Status check_open(const huefax_store* store);
// What a callback left in an error, or else this.
std::string message_in(const huefax_error& error, const std::string& otherwise);

}  // namespace huefax::capi
