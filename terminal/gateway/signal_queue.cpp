#include "terminal/gateway/signal_queue.hpp"

#include <algorithm>
#include <utility>

namespace huefax::terminal::gateway {
namespace {

using namespace std::chrono_literals;
using t38::FieldType;
using t38::Indicator;
using Kind = Signal::Kind;

// Flags and fill bring no packets, so a signal is given up only after this long.
constexpr Duration longest_image_lull = 5s;
constexpr Duration longest_control_lull = 3500ms;
constexpr Duration lull_after_last_frame = 200ms;
constexpr Duration made_tcf = 1500ms;
constexpr std::size_t most_signals = 8;
// An indicator, a few rows, the zeros after them and two ends. A lost command has fewer, beyond recovery.
constexpr std::size_t packets_of_least_page = 7;
constexpr std::size_t usual_data_octets = 72;
constexpr std::size_t longest_counted_gap = 1000;

std::optional<t30::Rate> rate_of(t38::DataType type) {
  const auto* rate = std::ranges::find(t30::rate_ladder, type, t38::data_type_for);
  if (rate != t30::rate_ladder.end()) {
    return *rate;
  }
  return type == t38::DataType::v21 ? std::optional(t30::v21_rate) : std::nullopt;
}

std::optional<t30::ImageCarrier> carrier_of(Indicator indicator) {
  for (const t30::Rate rate : t30::rate_ladder) {
    for (const bool long_training : {true, false}) {
      if (t38::training_for({rate, long_training}) == indicator) {
        return t30::ImageCarrier{rate, long_training};
      }
    }
  }
  return std::nullopt;
}

bool ends_signal(FieldType type) {
  return type == FieldType::hdlc_sig_end || type == FieldType::fcs_ok_sig_end ||
         type == FieldType::fcs_bad_sig_end || type == FieldType::t4_sig_end;
}

}  // namespace

// If a whole page left no trace, the command after it would be taken for a repeat, and confirmed.
void SignalQueue::lose(std::size_t packet_count) {
  gap_ = std::min(gap_ + packet_count, longest_counted_gap);
  const bool page_due =
      follower_.sends(Side::network) && follower_.carrier().trained() && !follower_.ecm() && !tcf_due_;
  if (packet_count >= packets_of_least_page && open() == nullptr && page_due) {
    if (Signal* const signal = begin(Kind::image, follower_.carrier().selection->rate)) {
      signal->framed = false;
    }
  }
}

void SignalQueue::hear(const t38::Ifp& packet, bool superseded) {
  superseded_ = superseded;
  if (const auto* indicator = std::get_if<Indicator>(&packet.type)) {
    hear_indicator(*indicator);
    return;
  }
  const std::optional<t30::Rate> rate = rate_of(std::get<t38::DataType>(packet.type));
  for (const t38::Field& field : packet.fields) {
    if (!rate || field.type >= FieldType::cm_message) {
      continue;
    }
    if (!field.data.empty()) {
      hear_data(*rate, field);
    }
    Signal* const signal = open();
    if (signal == nullptr || signal->is_tone() || field.type == FieldType::hdlc_data ||
        field.type == FieldType::t4_data) {
      continue;
    }
    mark_gap(*signal);
    close_frame(*signal, field.type == FieldType::fcs_ok || field.type == FieldType::fcs_ok_sig_end);
    if (ends_signal(field.type)) {
      end();
    }
  }
}

// ANSam plays as CED, so a caller on the line never begins V.8.
void SignalQueue::hear_indicator(Indicator indicator) {
  const std::optional<t30::ImageCarrier> carrier = carrier_of(indicator);
  std::optional<Kind> kind;
  if (carrier || indicator == Indicator::v21_preamble) {
    kind = carrier ? Kind::image : Kind::control;
  } else if (indicator == Indicator::cng || indicator == Indicator::ced || indicator == Indicator::ansam) {
    kind = indicator == Indicator::cng ? Kind::cng : Kind::ced;
  }
  // Some gateways repeat an indicator for as long as its flags last.
  Signal* signal = open();
  if (signal != nullptr && signal->kind == kind &&
      (!carrier || (!signal->framed && signal->rate == carrier->rate))) {
    mark_gap(*signal);
    close_frame(*signal, false);
    expiry_ = log_.now + (carrier ? longest_image_lull : longest_control_lull);
    return;
  }
  end();
  gap_ = 0;
  page_cut_ = false;
  signal = kind ? begin(*kind, carrier ? carrier->rate : t30::v21_rate) : nullptr;
  if (signal != nullptr && carrier) {
    signal->long_training = carrier->long_training;
  }
}

// Null if the signal is not to be played.
Signal* SignalQueue::begin(Kind kind, t30::Rate rate) {
  const bool tcf = kind == Kind::image && tcf_due_ && !follower_.local_tcf();
  // Some send TCF although it is local. No page can come before CFR.
  const bool tcf_made = follower_.local_tcf() && (tcf_due_ || !follower_.carrier().trained());
  if (signals_.size() >= most_signals || (kind == Kind::image && tcf_made)) {
    return nullptr;
  }
  Signal& signal = signals_.emplace_back(kind, log_.now, tcf);
  signal.rate = rate;
  expiry_ = log_.now + (kind == Kind::image ? longest_image_lull : longest_control_lull);
  largest_data_ = usual_data_octets;
  return &signal;
}

void SignalQueue::hear_data(t30::Rate rate, const t38::Field& field) {
  const Kind kind = rate == t30::v21_rate ? Kind::control : Kind::image;
  Signal* signal = open();
  if (signal == nullptr || signal->kind != kind) {
    const std::size_t gap = std::exchange(page_cut_, false) ? longest_counted_gap : gap_;
    end();
    gap_ = gap;
    signal = begin(kind, rate);
  }
  if (signal == nullptr) {
    gap_ = longest_counted_gap;
    return;
  }
  const bool t4 = field.type == FieldType::t4_data || field.type == FieldType::t4_sig_end;
  signal->framed = signal->framed.value_or(kind == Kind::control || !t4);
  largest_data_ = std::max(largest_data_, field.data.size());
  mark_gap(*signal);
  *signal->framed ? signal->frames.add(log_.now, field.data) : signal->rows.add(field.data);
  expiry_ = log_.now + (kind == Kind::image ? longest_image_lull : longest_control_lull);
}

void SignalQueue::mark_gap(Signal& signal) {
  if (const std::size_t gap = std::exchange(gap_, 0); gap > 0 && signal.framed) {
    *signal.framed ? signal.frames.close(false) : signal.rows.lose(gap * largest_data_);
  }
}

void SignalQueue::close_frame(Signal& signal, bool good) {
  const OctetView frame = signal.frames.arriving();
  if (good && signal.kind == Kind::control && opens_frame(frame) && modem::is_final_frame(frame)) {
    expiry_ = log_.now + lull_after_last_frame;
    // Recovery may bring an old MCF along with the answer to a later command, which it would seem to confirm.
    good = !superseded_;
    const Result<t30::DcsReading> dcs = t30::read_dcs(frame.subspan(3));
    tcf_due_ = good && t30::fcf_of(frame[2]) == t30::Fcf::dcs && dcs;
    if (tcf_due_) {
      tcf_rate_ = dcs->selection.rate;
    }
  }
  signal.frames.close(good);
}

void SignalQueue::end() {
  Signal* const signal = open();
  if (signal == nullptr) {
    return;
  }
  mark_gap(*signal);
  signal->frames.close(false);
  signal->rows.close();
  signal->closed = true;
  if (signal->kind == Kind::image && signal->framed) {
    tcf_due_ = false;
  } else if (signal->kind == Kind::control && signal->framed && tcf_due_ && follower_.local_tcf()) {
    make_tcf();
  }
}

// T.38 8.1: under local TCF, the gateway that plays DCS makes it.
void SignalQueue::make_tcf() {
  Signal& tcf = signals_.emplace_back(Kind::image, Instant(), true);
  tcf.rate = tcf_rate_;
  tcf.framed = false;
  tcf.rows.add(Octets(t30::octets_in(made_tcf, tcf_rate_)));
  tcf.closed = true;
}

void SignalQueue::anticipate(Duration length) {
  begin(Kind::control);
  expiry_ = log_.now + length;
}

void SignalQueue::advance() {
  // A TCF that never came is not due after the line has answered.
  tcf_due_ = tcf_due_ && (!signals_.empty() || !follower_.carrier().trained());
  if (const Signal* const signal = open(); signal != nullptr && expiry_ <= log_.now) {
    page_cut_ = signal->kind == Kind::image;
    end();
  }
}

}  // namespace huefax::terminal::gateway
