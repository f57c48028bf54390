#include "modem/class1/sender.hpp"

#include <utility>

#include "t30/rates.hpp"
#include "t30/timers.hpp"

namespace huefax::modem {
namespace {

constexpr Duration host_silence_limit = std::chrono::seconds(5);  // T.31 8.3.3 and 8.3.5
// Enough to ride out a late host, and little enough that OK follows soon after its last octet.
constexpr Duration queue_length = std::chrono::seconds(2);
constexpr Duration longest_silent_flags = std::chrono::seconds(1);
constexpr std::size_t data_piece_octets = 32;
constexpr std::size_t fill_octets = 8;
constexpr std::size_t longest_host_frame = 300;
constexpr std::size_t most_v21_octets = 1024;  // 27 s

}  // namespace

struct Class1Sender::Queue {
  std::deque<Octets> pieces;
  std::size_t octets = 0;
  bool closed = false;
  bool starved = true;

  std::optional<Octets> next(bool framed) {
    if (pieces.empty()) {
      starved = true;
      return closed ? std::nullopt : std::optional(Octets(framed ? 0 : fill_octets));
    }
    Octets piece = std::move(pieces.front());
    pieces.pop_front();
    octets -= piece.size();
    return piece;
  }
};

Class1Sender::Class1Sender(Instant now, const Request& request, HostOutput& output, CallFollower& follower)
    : request_(request),
      output_(output),
      follower_(follower),
      queue_(std::make_shared<Queue>()),
      fed_at_(now) {
  output_.result(AtResult::connect);
}

Class1Sender::~Class1Sender() { queue_->closed = true; }

bool Class1Sender::wants_input() const {
  return !queue_->closed && (line_lost_ || !request_.carrier ||
                             queue_->octets < t30::octets_in(queue_length, request_.carrier->rate));
}

void Class1Sender::put(std::uint8_t octet) {
  host_spoke_ = true;
  const bool ended = decoder_.put(octet, piece_);
  if (request_.what == Request::For::frames) {
    piece_.resize(std::min(piece_.size(), longest_host_frame + 1));
    if (ended) {
      end_frame();
    }
    return;
  }
  if (request_.what == Request::For::framed_bits) {
    octets_heard_ += piece_.size();
    deframer_.put(piece_);
    piece_.clear();
    for (std::optional<Octets>& frame : deframer_.take_frames()) {
      push(std::move(frame).value_or(Octets()));
    }
  } else if (ended || piece_.size() >= data_piece_octets) {
    push(std::exchange(piece_, {}));
  }
  queue_->closed = ended;
}

void Class1Sender::end_frame() {
  Octets frame = std::exchange(piece_, {});
  if (frame.size() > longest_host_frame || (!request_.carrier && queue_->octets > most_v21_octets)) {
    failed_ = queue_->closed = true;
    return;
  }
  queue_->closed = frame.empty() || is_final_frame(frame) || line_lost_;
  if (!request_.carrier) {
    follower_.limit_offer(frame);
    follower_.sent(frame);
  }
  push(std::move(frame));
  if (!queue_->closed) {
    output_.result(AtResult::connect);
  }
}

void Class1Sender::push(Octets piece) {
  if (!piece.empty() && !line_lost_) {
    queue_->octets += piece.size();
    queue_->pieces.push_back(std::move(piece));
    queue_->starved = false;
  }
}

std::optional<t30::Command> Class1Sender::take_signal() {
  // A host may fill time with flags (T.30 A.5.1), and in silence the far end's T2 would run out.
  const bool long_flags = request_.carrier && !queue_->closed &&
                          octets_heard_ > t30::octets_in(longest_silent_flags, request_.carrier->rate);
  if (signal_taken_ || line_lost_ || (queue_->pieces.empty() && !long_flags) ||
      (!request_.carrier && !queue_->closed)) {
    return std::nullopt;
  }
  signal_taken_ = true;
  const bool framed = request_.what != Request::For::data;
  std::vector<Octets> frames;
  Octets data;
  // A signal that is not all here yet leaves the rest in the queue, where it counts against the host.
  for (bool first = true; !queue_->pieces.empty() && (first || queue_->closed); first = false) {
    Octets piece = queue_->next(framed).value();
    framed ? frames.push_back(std::move(piece)) : append(data, piece);
  }
  t30::Feed more;
  if (!queue_->closed) {
    more = [queue = queue_, framed] { return queue->next(framed); };
  }
  if (!request_.carrier) {
    return t30::SendFrames{std::move(frames), t30::timers::control_preamble};
  }
  if (framed) {
    return t30::SendImageFrames{.carrier = *request_.carrier,
                                .frames = std::move(frames),
                                .preamble = t30::timers::image_preamble,
                                .more = std::move(more)};
  }
  return t30::SendImageData{.carrier = *request_.carrier, .data = std::move(data), .more = std::move(more)};
}

std::optional<AtResult> Class1Sender::poll(Instant now) {
  if (signal_ended_ && !queue_->closed) {  // cut off, as by a switch of media
    line_lost_ = true;
  }
  if (request_.what == Request::For::data) {
    push(std::exchange(piece_, {}));
  }
  if (std::exchange(host_spoke_, false) || (signal_taken_ && !queue_->starved && !line_lost_)) {
    fed_at_ = now;
  }
  if (!queue_->closed && now >= fed_at_ + host_silence_limit) {
    failed_ = queue_->closed = true;
  }
  const bool all_sent = signal_taken_ ? signal_ended_ : queue_->pieces.empty();
  if (!queue_->closed || (!all_sent && !line_lost_)) {
    return std::nullopt;
  }
  return line_lost_ ? AtResult::no_carrier : failed_ ? AtResult::error : AtResult::ok;
}

std::optional<Instant> Class1Sender::deadline() const {
  return queue_->closed ? std::nullopt : std::optional(fed_at_ + host_silence_limit);
}

}  // namespace huefax::modem
