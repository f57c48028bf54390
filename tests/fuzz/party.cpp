#include "tests/fuzz/party.hpp"

namespace huefax::fuzz {
namespace {

terminal::Document document_of(int page_count, const Raster& raster) {
  return {page_count, [&raster](int) { return Result(page::Page{raster}); }};
}

}  // namespace

Party::Party(std::uint8_t bits) {
  t30::Settings& protocol = settings.protocol;
  protocol.role = (bits & setup::calls) != 0 ? Role::caller : Role::answerer;
  protocol.ident = "+1 555 0100";
  protocol.ecm = (bits & setup::without_ecm) == 0;
  protocol.limits = small_limits(1 << 16);
  protocol.offer = t30::with_private(protocol.offer, {true, t30::all_t89_profiles});
  if ((bits & setup::guarded) != 0) {
    protocol.password = "1234";
    protocol.short_frames = true;
  }
  if ((bits & setup::sends) != 0) {
    static const Raster lines = made_picture(PixelFormat::bilevel, 1728, 4);
    document = document_of(2, lines);
    return;
  }
  store = [this](const page::Page& page) {
    check(!page.pixels().octets().empty(), "a stored page has pixels");
    ++stored_;
    return Status();
  };
}

void Party::send_colour() {
  static const Raster colour = made_picture(PixelFormat::rgb8, 1728, 1);
  document = document_of(1, colour);
}

std::unique_ptr<terminal::Terminal> Party::make_terminal() const {
  return must(terminal::Terminal::create(settings, document, store));
}

void Party::check_record(terminal::Station& station) const {
  station.run_jobs();
  check(station.finished(), "the call is over");
  const CallRecord record = station.record(Transport::frames);
  check(record.pages_confirmed() <= (store ? stored_ : document.page_count), "each confirmed page exists");
  check(stored_ <= settings.protocol.limits.max_pages, "the pages are within the limit");
  check_printable(record.message());
  check_printable(record.log.remote.ident);
  for (const TranscriptEntry& entry : record.log.transcript) {
    check_printable(entry.detail);
  }
  // JSON costs more than a short call does.
  if (record.log.transcript.size() % 8 == 0) {
    const std::string json = to_json(record);
    check(to_json(must(read_record(json))) == json, "a record reads back");
  }
}

}  // namespace huefax::fuzz
