#include "terminal/terminal.hpp"

namespace huefax::terminal {

Result<std::unique_ptr<Terminal>> Terminal::create(Settings settings, Document document, PageStore store) {
  if (const Status completed = complete(settings, document, store); !completed) {
    return completed.error();
  }
  if (const Status valid = t30::check(settings.protocol); !valid) {
    return valid.error();
  }
  return std::unique_ptr<Terminal>(new Terminal(std::move(settings), std::move(document), std::move(store)));
}

Terminal::Terminal(Settings settings, Document document, PageStore store)
    : Station(std::move(settings), std::move(document), std::move(store)),
      engine_(Station::settings().protocol),
      meter_(Station::settings().measure_line ? std::make_unique<t30::LineMeter>() : nullptr) {}

void Terminal::handle(Instant now, t30::Event event) {
  set_now(now);
  if (const auto* const data = std::get_if<t30::ImageData>(&event)) {
    count_arriving(data->octets.size());
  } else if (const auto* const frame = std::get_if<t30::FrameReceived>(&event)) {
    count_arriving(frame->octets.size());
  }
  engine_.handle(now, std::move(event));
  attend();
}

void Terminal::advance_to(Instant now) {
  set_now(now);
  engine_.advance_to(now);
  attend();
}

void Terminal::cancel() {
  engine_.cancel();
  attend();
}

void Terminal::admit(bool admitted) {
  engine_.admit(admitted);
  attend();
}

CallRecord Terminal::record(Transport transport) const {
  CallRecord record = Station::record(transport);
  record.role = settings().protocol.role;
  if (meter_) {
    record.line = meter_->measures();
  }
  return record;
}

}  // namespace huefax::terminal
