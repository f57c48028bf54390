#include "server/served_call.hpp"

namespace huefax::server {

ServedCall::ServedCall(net::EventLoop& loop, net::Workers& workers, PageWorkers& page_workers,
                       std::shared_ptr<IncomingFax> fax, host::End end, Handlers handlers)
    : workers_(workers),
      fax_(std::move(fax)),
      memory_changed_(std::move(handlers.memory_changed)),
      call_(loop, std::bind_front(&PageWorkers::run, &page_workers), std::move(end),
            {.changed =
                 [this] {
                   note_pages();
                   weigh();
                 },
             .before_job = [this] { fax_->describe(outline()); },
             .finished = std::move(handlers.finished)}) {}

void ServedCall::weigh() {
  constexpr std::size_t usual_call = 160 << 10;  // its modems or T.38, its dialog and its record
  const std::size_t before = std::exchange(memory_held_, usual_call + call_.station().memory_held());
  if (before != memory_held_) {
    memory_changed_(before, memory_held_);
  }
}

// The record without its lists. They grow with the call, so it is made whole only until the first page.
const CallRecord& ServedCall::outline() {
  const terminal::Station& station = call_.station();
  if (station.pages().empty()) {
    outline_ = call_.record();
    outline_.log = {.remote = std::move(outline_.log.remote)};
    outline_.line = {};
  }
  outline_.line_time = station.now().time_since_epoch();
  outline_.log.mode = station.log().mode;
  return outline_;
}

void ServedCall::note_pages() {
  const std::vector<PageRecord>& pages = call_.station().pages();
  std::erase_if(unconfirmed_, [&](std::size_t index) {
    if (pages[index].confirmed) {
      amend_journal(pages[index]);
    }
    return pages[index].confirmed;
  });
  for (; pages_noted_ < pages.size(); ++pages_noted_) {
    amend_journal(pages[pages_noted_]);
    if (!pages[pages_noted_].confirmed) {
      unconfirmed_.push_back(pages_noted_);
    }
  }
}

void ServedCall::amend_journal(const PageRecord& page) {
  CallRecord record = fax_->labelled(outline());
  record.pages = {page};
  workers_.run([fax = fax_, amendment = std::move(record)] { fax->journal().amend_page(amendment); }, [] {});
}

}  // namespace huefax::server
