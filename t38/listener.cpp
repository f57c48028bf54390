#include "t38/listener.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "t30/frame.hpp"
#include "t30/rates.hpp"

namespace huefax::t38 {
namespace {

using namespace std::chrono_literals;
using t30::Channel;
using Listening = t30::Listen::For;

// Flags and fill bring no packets, so a signal is given up only after this long.
constexpr Duration longest_lull = 5s;
// No packet tells of the flags that open a block, and a sender may idle on them.
constexpr Duration longest_opening_flags = 15s;
// After a frame marked final nothing more is due, and its sender is waiting for our answer.
constexpr Duration lull_after_final_frame = 500ms;
constexpr Duration nominal_tcf = 1500ms;

constexpr std::size_t longest_frame = 1024;
constexpr std::size_t longest_patched_gap = 8;  // in packets
// An indicator, a few rows, the zeros after them and two ends. A lost command has fewer, beyond recovery.
constexpr std::size_t fewest_packets_in_page = 7;

// EOL, then a code that neither MH nor MR has.
constexpr std::array<std::uint8_t, 4> bad_row{0x00, 0x80, 0x00, 0xFC};

// T.38 carries no FCS, so after a gap only the address and control fields show that a frame is whole. On the
// image channel a false match needs an FCF and a frame number too, and is rarer than a false FCS.
bool opens_frame(OctetView octets) {
  return octets.size() >= 3 && octets[0] == 0xFF && (octets[1] & 0xEF) == 0x03;
}

bool is_t4(FieldType type) { return type == FieldType::t4_data || type == FieldType::t4_sig_end; }

bool ends_nothing(FieldType type) { return type == FieldType::hdlc_data || type == FieldType::t4_data; }

bool is_final(OctetView frame) { return frame.size() >= 2 && frame[1] == 0x13; }

}  // namespace

bool is_dcs(OctetView frame) { return frame.size() >= 3 && t30::fcf_of(frame[2]) == t30::Fcf::dcs; }

void Listener::listen(const t30::Listen& wanted, bool local_tcf) {
  const bool was_disabled = !listening_;
  const bool changed =
      was_disabled || listening_->what != wanted.what || listening_->carrier != wanted.carrier;
  listening_ = wanted;
  if (tone_ && was_disabled) {
    events_.emplace_back(t30::ToneHeard{*tone_});
  }
  if (!changed) {
    return;
  }
  local_tcf_at_.reset();
  if (local_tcf && tcf_due_ && wanted.what == Listening::image_data) {
    local_tcf_at_ = log_.now + t30::training_time(wanted.carrier) + nominal_tcf;
  }
  // The command after a page that we talked over must not be taken for a repeat, and confirmed.
  if (std::exchange(page_talked_over_, false) && wanted.what == Listening::image_data &&
      !wanted.carrier.long_training) {
    events_.emplace_back(t30::CarrierUp{Channel::image});
    events_.emplace_back(t30::CarrierDown{Channel::image});
  }
  if (signal_ && signal_->channel == Channel::image) {
    signal_->reported = false;
    signal_->start_missed = signal_->had_data;
  }
  announce();
}

void Listener::disable_receiver() {
  listening_.reset();
  local_tcf_at_.reset();
  tcf_due_ = false;
  if (signal_) {
    signal_->reported = false;
  }
}

// If a whole page left no trace, the command after it would be taken for a repeat, and confirmed.
void Listener::lose(std::size_t packet_count) {
  gap_ += packet_count;
  if (packet_count >= fewest_packets_in_page && !signal_ && listening_ &&
      listening_->what != Listening::control_only) {
    begin(Channel::image);
    signal_->expiry = log_.now;
  }
}

void Listener::hear(const Ifp& packet, bool superseded) {
  superseded_ = superseded;
  skipping_ = skipping_ && superseded;
  if (skipping_) {
    return;
  }
  if (const auto* indicator = std::get_if<Indicator>(&packet.type)) {
    hear_indicator(*indicator);
    return;
  }
  const auto type = std::get<DataType>(packet.type);
  for (const Field& field : packet.fields) {
    if (!skipping_ && type < DataType::v8 && field.type < FieldType::cm_message) {
      hear_field(type == DataType::v21 ? Channel::control : Channel::image, field);
    }
  }
}

void Listener::hear_indicator(Indicator indicator) {
  const bool modem = indicator >= Indicator::v21_preamble && indicator < Indicator::ansam;
  const Channel channel = indicator == Indicator::v21_preamble ? Channel::control : Channel::image;
  // Some gateways repeat the preamble's indicator between frames, or for as long as the flags last.
  const bool goes_on =
      modem && signal_ && signal_->channel == channel && (channel == Channel::control || !signal_->had_data);
  if (goes_on) {
    close_frame(false);
    signal_->expiry = log_.now + longest_lull;
  } else if (signal_) {
    if (signal_->had_data && gap_ == 0) {
      log_.note("t38_unusual_end", "an indicator ended a signal that had no end field");
    }
    end();
  }
  gap_ = 0;
  timed_out_ = false;

  std::optional<t30::Tone> tone;
  if (indicator == Indicator::cng || indicator == Indicator::ced || indicator == Indicator::ansam) {
    tone = indicator == Indicator::cng ? t30::Tone::cng : t30::Tone::ced;
  }
  if (std::exchange(tone_, tone) != tone && tone && listening_) {
    events_.emplace_back(t30::ToneHeard{*tone});
  }
  if (modem && !goes_on) {
    begin(channel);
  }
}

void Listener::hear_data(Channel channel, const Field& field) {
  if (!signal_ || signal_->channel != channel) {
    if (gap_ == 0) {
      log_.note("t38_data_without_indicator", "a signal began with its data");
    }
    const std::size_t gap = gap_;
    end();
    gap_ = gap;
    begin(channel);
  }
  const bool only_data = ends_nothing(field.type);
  if (!only_data) {
    log_.note("t38_data_in_end_field", "a field that ends a frame or a signal held data");
  }
  // The data of an end field is of the signal's own kind, whichever kind the field is.
  in_frames_ =
      channel == Channel::control || (only_data || !signal_->had_data ? !is_t4(field.type) : in_frames_);
  signal_->expiry = log_.now + longest_lull;
  in_frames_ ? hear_frame_data(field.data) : hear_image_data(field.data);
  signal_->had_data = true;
}

void Listener::hear_field(Channel channel, const Field& field) {
  using enum FieldType;
  if (!field.data.empty()) {
    hear_data(channel, field);
  }
  if (ends_nothing(field.type)) {
    return;
  }
  const bool t4 = is_t4(field.type);
  const bool ends_signal = field.type != fcs_ok && field.type != fcs_bad;
  if (!signal_ || (!ends_signal && frame_.empty())) {
    if (gap_ == 0) {
      log_.note("t38_end_repeated", "an end field came with nothing to end");
    }
    return;
  }
  if (signal_->had_data && t4 == in_frames_) {
    log_.note("t38_unusual_end",
              t4 ? "frames ended as a page without ECM does" : "a page without ECM ended as frames do");
  }
  // Recovery may bring an old MCF along with the answer to our next command, which it would seem to confirm.
  if (superseded_ && channel == Channel::control && is_final(frame_)) {
    log_.note("t38_stale_frame", "a frame was recovered only after the next had begun, and was ignored");
    frame_.clear();
    skipping_ = true;
    return;
  }
  close_frame(field.type == fcs_ok || field.type == fcs_ok_sig_end);
  if (ends_signal) {
    end();
  }
}

void Listener::hear_frame_data(OctetView data) {
  if (std::exchange(gap_, 0) > 0) {
    close_frame(false);
  }
  if (frame_.size() + data.size() > longest_frame) {
    frame_broken_ = true;
    frame_.assign(1, 0);
  } else {
    append(frame_, data);
  }
}

void Listener::close_frame(bool good) {
  const bool broken = std::exchange(frame_broken_, false) || gap_ > 0 || !opens_frame(frame_);
  if (frame_.empty()) {
    return;
  }
  Octets frame = std::exchange(frame_, {});
  const Channel channel = signal_->channel;
  if (good && !broken && channel == Channel::control && is_final(frame)) {
    signal_->expiry = log_.now + lull_after_final_frame;
  }
  if (!wants(channel, Listening::image_frames)) {
    return;
  }
  if (!good || broken) {
    events_.emplace_back(t30::BadFrame{channel});
    return;
  }
  tcf_due_ = channel == Channel::control && is_dcs(frame);
  events_.emplace_back(t30::FrameReceived{channel, std::move(frame)});
}

void Listener::hear_image_data(OctetView data) {
  signal_->largest_data_size = std::max(signal_->largest_data_size, data.size());
  signal_->had_rows =
      signal_->had_rows || std::ranges::any_of(data, [](int octet) { return octet != 0 && octet != 0xFF; });
  // Data that resumes after we gave its signal up is a page without its top.
  const bool resumed = std::exchange(timed_out_, false) && !signal_->had_data;
  patch_gap(std::exchange(gap_, 0) + (resumed ? longest_patched_gap + 1 : 0));
  if (wants(Channel::image, Listening::image_data) && !signal_->start_missed) {
    events_.emplace_back(t30::ImageData{Octets(data.begin(), data.end())});
  }
}

// A lost packet says nothing of the modem, so TCF gets its zeros back. A page must show its loss, which
// could otherwise fall neatly between two rows.
void Listener::patch_gap(std::size_t packet_count) {
  if (packet_count == 0 || !wants(Channel::image, Listening::image_data) || signal_->start_missed) {
    return;
  }
  Octets patch;
  for (std::size_t left = std::min(packet_count, longest_patched_gap); left > 0; --left) {
    tcf_due_ ? patch.resize(patch.size() + signal_->largest_data_size) : append(patch, bad_row);
  }
  events_.emplace_back(t30::ImageData{std::move(patch), 8 * packet_count * signal_->largest_data_size});
  // A decoder passes over whatever comes before the first EOL, so a bad row there would not show.
  if ((packet_count > longest_patched_gap || !signal_->had_data) && !tcf_due_) {
    events_.emplace_back(t30::BadFrame{Channel::image});
  }
}

void Listener::begin(Channel channel) {
  tone_.reset();
  const bool opens_block =
      channel == Channel::image && listening_ && listening_->what == Listening::image_frames;
  signal_ =
      Heard{.channel = channel, .expiry = log_.now + (opens_block ? longest_opening_flags : longest_lull)};
  local_tcf_at_ = channel == Channel::image ? std::nullopt : local_tcf_at_;
  announce();
}

void Listener::announce() {
  if (!signal_ || signal_->reported || !listening_ ||
      (signal_->channel == Channel::image && listening_->what == Listening::control_only)) {
    return;
  }
  signal_->reported = true;
  // The end of a page may be so brief that a failed training would pass for noise.
  if (signal_->start_missed && !signal_->had_rows && listening_->what == Listening::image_data) {
    events_.emplace_back(t30::TrainingFailed{});
  } else {
    events_.emplace_back(t30::CarrierUp{signal_->channel});
  }
}

void Listener::end() {
  if (!signal_) {
    return;
  }
  close_frame(false);
  if (!signal_->had_data && gap_ == 0) {
    log_.note("t38_false_indicator", "a signal was announced, but brought no data");
  } else if (signal_->had_data && !in_frames_) {
    patch_gap(gap_);
  }
  gap_ = 0;
  page_talked_over_ = page_talked_over_ || (signal_->had_rows && !listening_);
  if (signal_->reported) {
    events_.emplace_back(t30::CarrierDown{signal_->channel});
  }
  signal_.reset();
}

bool Listener::wants(Channel channel, Listening what) const {
  return listening_ && (channel == Channel::control || listening_->what == what);
}

void Listener::advance() {
  if (signal_ && signal_->expiry <= log_.now) {
    if (signal_->had_data) {
      log_.note("t38_signal_timed_out", "the far end's packets stopped in mid-signal");
    }
    timed_out_ = signal_->had_data && !in_frames_;
    end();
  }
  if (local_tcf_at_ && *local_tcf_at_ <= log_.now) {
    local_tcf_at_.reset();
    log_.note("t38_local_tcf", "TCF does not cross the network");
    events_.emplace_back(t30::CarrierUp{Channel::image});
    events_.emplace_back(t30::ImageData{Octets(t30::octets_in(nominal_tcf, listening_->carrier.rate))});
    events_.emplace_back(t30::CarrierDown{Channel::image});
  }
}

std::optional<Instant> Listener::deadline() const {
  return earlier(signal_ ? std::optional(signal_->expiry) : std::nullopt, local_tcf_at_);
}

}  // namespace huefax::t38
