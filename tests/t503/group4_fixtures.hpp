#pragma once

#include <map>

#include "sim/group4_link.hpp"
#include "t43/codec.hpp"
#include "tests/t4/pages.hpp"

namespace huefax::t503::group4_test {

using namespace std::chrono_literals;
using test::require;

inline const std::string a_secret = "00112233445566778899aabbccddeeff";
inline const std::string another_secret = "ffeeddccbbaa99887766554433221100";

inline bool holds(const std::string& text, std::string_view words) {
  return text.find(words) != std::string::npos;
}

// A strip of an A4 page, whose first samples are random.
inline t43::Image strip(t43::Header header, unsigned seed, std::uint32_t rows = 1,
                        std::size_t random_samples = 6) {
  test::Random random(seed);
  t43::Image image{std::move(header), 1728, rows};
  const t43::Header& kind = image.header;
  image.samples.resize(std::size_t{image.width} * rows * kind.samples_per_pixel());
  const std::size_t values = kind.has_palette() ? kind.palette.size() : std::size_t{1} << kind.bits[0];
  for (std::size_t at = 0; at < std::min(random_samples, image.samples.size()); ++at) {
    image.samples[at] = static_cast<std::uint16_t>(random() % values);
  }
  return image;
}

inline t43::Image grey_strip(unsigned seed) { return strip({.bits = {2, 0, 0}}, seed); }

// Each page is T.43 already, and so goes as it is if the far end takes it.
inline terminal::Document document_of(const std::vector<t43::Image>& images) {
  std::vector<page::Page> pages;
  pages.reserve(images.size());
  for (const t43::Image& image : images) {
    pages.push_back(require(page::decode_page(require(t43::encode(image)), {.coding = t4::Coding::t43})));
  }
  return {static_cast<int>(pages.size()), [pages](int index) { return Result(pages.at(index)); }};
}

// The samples and what they mean, but not whether the entries say G3FAX or G4FAX.
inline t43::Image image_in(OctetView entity) {
  t43::Image image = require(t43::decode(entity));
  image.header.service = t43::Service::group3;
  return image;
}

class MemoryJournal : public terminal::ResumeJournal {
 public:
  Result<bool> resume(const std::string& key, int page_count, const Restore& /*restore*/) override {
    return page_count <= (counts.contains(key) ? counts.at(key) : 0);
  }
  Status store_once(const std::string& key, int number, OctetView /*entity*/,
                    const std::function<Status()>& store) override {
    Status stored = number > counts[key] ? store() : Status();
    counts[key] = stored ? std::max(counts[key], number) : counts[key];
    return stored;
  }
  void forget(const std::string& key) override { counts.erase(key); }

  std::map<std::string, int> counts;
};

// A sender, and a receiver whose pages and journal last from call to call.
struct Ends {
  std::unique_ptr<terminal::Group4Terminal> make_sender() const {
    return require(terminal::Group4Terminal::create(settings, sending, document, {}));
  }

  std::unique_ptr<terminal::Group4Terminal> make_receiver() {
    receiving.journal = journal;
    const terminal::PageStore store = [this](const page::Page& page) -> Status {
      if (stored.size() >= room) {
        return Error{ErrorKind::io, "the disk is full"};
      }
      stored.push_back(page.original->octets);
      return {};
    };
    return require(terminal::Group4Terminal::create(receiver_settings, receiving, {}, store));
  }

  sim::CallRecords call(const sim::Group4LinkSettings& link = {}) {
    return sim::run_group4_call(*make_sender(), *make_receiver(), link);
  }

  sim::CallRecords resume(const CallRecord& failed, const sim::Group4LinkSettings& link = {}) {
    sending.ticket = require(terminal::parse_ticket(failed.resume));
    receiving.secret = another_secret;
    return call(link);
  }

  terminal::Document document;
  terminal::Settings settings;
  terminal::Settings receiver_settings;
  terminal::Group4Settings sending;
  terminal::Group4Settings receiving{.secret = a_secret};
  std::shared_ptr<MemoryJournal> journal = std::make_shared<MemoryJournal>();
  std::vector<Octets> stored;
  std::size_t room = SIZE_MAX;
};

// The names, with spaces between.
inline std::string signals_of(const CallRecord& record) {
  std::string names;
  for (const TranscriptEntry& entry : record.log.transcript) {
    names += (names.empty() ? "" : " ") + entry.signal;
  }
  return names;
}

inline std::string events_of(const CallRecord& record) {
  std::string names;
  for (const CallEvent& event : record.log.events) {
    names += (names.empty() ? "" : " ") + event.name;
  }
  return names;
}

inline std::string_view cause_of(const CallRecord& record) { return facts(record.outcome.cause).name; }

}  // namespace huefax::t503::group4_test
