#include "analysis/replay/t38_monitor.hpp"

#include <utility>

namespace huefax::analysis {

using t38::FieldType;

// Read in the wrong syntax, a field is of a type that makes no sense where it stands.
bool SyntaxPoll::add(OctetView packet) {
  bool readable = false;
  for (const t38::Syntax syntax : {t38::Syntax::of_1998, t38::Syntax::of_2002}) {
    std::int64_t& oddities = oddities_.at(static_cast<std::size_t>(syntax));
    bool& in_frame = in_frame_.at(static_cast<std::size_t>(syntax));
    const std::optional<t38::Ifp> read = t38::read_ifp(packet, syntax);
    readable = readable || read;
    if (!read) {
      ++oddities;
      continue;
    }
    for (const t38::Field& field : read->fields) {
      const bool of_data = field.type == FieldType::hdlc_data || field.type == FieldType::t4_data;
      const bool leaves_frame_open = in_frame && field.type == FieldType::hdlc_sig_end;
      const bool bad_with_data = field.type == FieldType::fcs_bad && !field.data.empty();
      oddities += (of_data && field.data.empty()) || leaves_frame_open || bad_with_data ||
                          field.type >= FieldType::cm_message
                      ? 1
                      : 0;
      in_frame = field.type == FieldType::hdlc_data;
    }
  }
  return readable;
}

T38Monitor::T38Monitor() { listener_.listen(wanted_, false); }

void T38Monitor::receive(OctetView datagram, t38::Syntax syntax) {
  syntax_ = syntax;
  last_arrival_ = log_.now;
  sequencer_.receive(datagram);
  settle();
}

void T38Monitor::advance_to(Instant now) {
  while (true) {
    const std::optional<Instant> due = t38::earlier(sequencer_.deadline(), listener_.deadline());
    log_.now = std::max(log_.now, std::min(due.value_or(now), now));
    if (!due || *due > now) {
      return;
    }
    settle();
  }
}

void T38Monitor::drain() {
  while (const std::optional<Instant> due = sequencer_.deadline()) {
    log_.now = std::max(log_.now, *due);
    settle();
  }
}

// The sequencer's deadline for a packet is when it came, unless it follows a gap.
void T38Monitor::settle() {
  std::optional<Instant> due = sequencer_.deadline();
  while (const std::optional<t38::Sequencer::Packet> packet = sequencer_.take()) {
    const std::optional<Instant> next_due = sequencer_.deadline();
    const Instant at = std::min(*t38::earlier(t38::earlier(due, next_due), log_.now), last_arrival_);
    if (packet->lost_before > 0) {
      last_report_ = std::max(last_report_, at);
      heard_.push_back({last_report_});
    }
    hear(*packet);
    report(at);
    due = next_due;
  }
  listener_.advance();
  report(log_.now);
}

void T38Monitor::hear(const t38::Sequencer::Packet& packet) {
  listener_.lose(packet.lost_before);
  const std::optional<t38::Ifp> read = t38::read_ifp(packet.octets, syntax_);
  if (!read) {
    ++log_.counts.malformed;
    log_.note("t38_malformed", "a packet is not IFP, and was taken as lost");
    listener_.lose(1);
    return;
  }
  const auto* type = std::get_if<t38::DataType>(&read->type);
  const bool image = type != nullptr && *type != t38::DataType::v21 && !read->fields.empty();
  if (const FieldType field = image ? read->fields.front().type : FieldType::cm_message;
      field == FieldType::hdlc_data || field == FieldType::t4_data) {
    wanted_.what =
        field == FieldType::t4_data ? t30::Listen::For::image_data : t30::Listen::For::image_frames;
    listener_.listen(wanted_, false);
  }
  listener_.hear(*read, false);
  // The recording began within this burst.
  if (!std::exchange(heard_any_, true) && image) {
    events_.emplace_back(t30::BadFrame{t30::Channel::image});
  }
}

void T38Monitor::report(Instant at) {
  bool dcs = false;
  for (t30::Event& event : std::exchange(events_, {})) {
    const auto* frame = std::get_if<t30::FrameReceived>(&event);
    dcs = dcs || (frame != nullptr && t38::is_dcs(frame->octets));
    last_report_ = std::max(last_report_, at);
    heard_.push_back({last_report_, std::move(event)});
  }
  // After DCS a listener fills gaps with zeros, until it has responded. We never do, and a page's must show.
  if (dcs) {
    listener_.disable_receiver();
    listener_.listen(wanted_, false);
    events_.clear();
  }
}

}  // namespace huefax::analysis
