// Sender: error correction mode (T.30 Annex A).
#include <fmt/format.h>

#include "t30/send/sender.hpp"
#include "t30/timers.hpp"

namespace huefax::t30 {
namespace {

constexpr int pprs_before_ctc = 4;
constexpr int most_v34_stalls = 10;  // time for the rate to come all the way down
// Some receivers dislike a frame twice in a burst, so longer flags get their chance first.
constexpr int stalls_before_doubling = 2;

constexpr std::array pps_responses{Fcf::mcf, Fcf::ppr, Fcf::pip, Fcf::pin, Fcf::rnr};
constexpr std::array eor_responses{Fcf::err, Fcf::pin, Fcf::rnr};
constexpr std::array ctc_responses{Fcf::ctr};

// What a PPR asks of this block. One that makes no sense asks for all of it.
FrameMap frames_requested(const Frame& ppr, const FrameMap& whole_block) {
  const FrameMap requested = read_ppr(ppr.fif).value_or(whole_block) & whole_block;
  return requested.any() ? requested : whole_block;
}

}  // namespace

Task<Sender::Delivery> Sender::send_ecm_page() {
  const std::size_t block_octets = frames_per_block * frame_octets();
  BlockEnd end{.page = static_cast<std::uint8_t>(index_)};
  bool whole = true;
  for (OctetView rest = page_->octets; !rest.empty(); ++end.block) {
    const OctetView block = rest.first(std::min(block_octets, rest.size()));
    rest = rest.subspan(block.size());
    const Fcf response = co_await send_block(block, end, rest.empty());
    if (response == Fcf::pin) {
      co_await link_.stop(Cause::page_rejected,
                          fmt::format("the far end refused page {} with PIN", index_ + 1));
    }
    if (response == Fcf::pip) {
      link_.note("procedure_interrupt", name(response));
    }
    whole = whole && response != Fcf::err;
  }
  co_return Delivery{.post_page = end.post_page, .confirmed = whole};
}

// Sends one block until the receiver has it or we give up, and returns the last response.
Task<Fcf> Sender::send_block(OctetView block, BlockEnd& end, bool ends_page) {
  const FrameMap whole_block = first_frames((block.size() + frame_octets() - 1) / frame_octets());
  ++subject_;
  FrameMap wanted = whole_block;
  std::size_t fewest_wanted = wanted.count();
  int stalls = 0;  // bursts in a row that brought the block no nearer
  for (int bursts = 1;; ++bursts) {
    std::vector<Octets> frames = block_burst(block, frame_octets(), wanted);
    if (stalls >= stalls_before_doubling && wanted != whole_block) {
      link_.note("first_frame_doubled");
      frames.insert(frames.begin(), Octets(frames.front()));
    }
    co_await follow_internet_rate();
    co_await follow_v34_rate();
    const Rate used = selection_.rate;
    const ImageCarrier carrier{.rate = used.v34() ? Rate{Modulation::v34, rates_.v34_limit()} : used,
                               .long_training = std::exchange(long_training_, false)};
    Duration flags = bursts == 1 ? timers::image_preamble : timers::image_preamble_on_resend;
    // Some receivers meet a second PPS-EOP with DCN. And asking twice leaves the next block in doubt too.
    if (bursts == 1 && (std::exchange(doubted_, false) || (ends_page && on_last_page()))) {
      flags = flags_to_outlast_doubt(block.size());
    }
    co_await link_.send_block(carrier, std::move(frames), flags);
    if (ends_page && bursts == 1) {
      end.post_page = co_await choose_post_page();
    }

    end.frame_count = wanted.count();
    const Frame response =
        co_await exchange_until_ready(Fcf::pps, write_pps(end, link_.x_bit()), pps_responses);
    wanted = response.fcf == Fcf::ppr ? frames_requested(response, whole_block) : FrameMap();
    rates_.burst_answered(frame_octets(), end.frame_count, wanted.count());
    rates_.v34_burst_answered(used, end.frame_count, wanted.count());
    if (wanted.none()) {
      co_return response.fcf;
    }
    stalls = wanted.count() < fewest_wanted ? 0 : stalls + 1;
    fewest_wanted = std::min(fewest_wanted, wanted.count());
    if (bursts % pprs_before_ctc != 0) {
      continue;
    }
    const bool continuing = co_await continue_to_correct(stalls);
    if (!continuing) {
      const Frame last = co_await exchange_until_ready(
          Fcf::eor, Octets(1, fcf_octet(end.post_page, link_.x_bit())), eor_responses);
      co_return last.fcf;
    }
  }
}

// Flags may fill time before the first frame (A.5.1).
Duration Sender::flags_to_outlast_doubt(std::size_t octets) const {
  const Duration to_fill = time_in_doubt(pps_responses) - timers::stray_response -
                           time_for(octets, selection_.rate.bits_per_second);
  return to_fill <= timers::longest_image_preamble ? std::max(to_fill, timers::image_preamble)
                                                   : timers::image_preamble;
}

// At the fourth PPR: CTC, or false for EOR. V.34 has no CTC (F.3.4.5), and goes on while there is hope.
Task<bool> Sender::continue_to_correct(int stalls) {
  if (link_.on_v34() ? stalls >= most_v34_stalls : !rates_.continue_to_correct(stalls < pprs_before_ctc)) {
    // Only MH and MR can pick up again after a hole.
    if (t4::needs_ecm(selection_.format.coding)) {
      co_await link_.stop(Cause::too_many_errors,
                          fmt::format("frames of page {} would not get through, even at {}", index_ + 1,
                                      name(selection_.rate)));
    }
    co_return false;
  }
  if (!link_.on_v34()) {
    co_await announce_rate();
  }
  co_return true;
}

// The modems change V.34's rate by themselves. A switch to T.38 takes CTC, to name another modem.
Task<> Sender::follow_v34_rate() {
  if (link_.on_v34()) {
    selection_.rate = link_.v34_rate();
    session_.log.mode = mode_of(selection_);
  } else if (selection_.rate.v34()) {
    link_.select(rates_.rate());
    co_await announce_rate();
  }
}

// An internet-aware rate changes unannounced. A return to audio takes CTC, to name a modem.
Task<> Sender::follow_internet_rate() {
  if (!selection_.rate.internet_aware()) {
    co_return;
  }
  rates_.allow_internet_rate(link_.max_internet_rate());
  if (!link_.internet_aware()) {
    link_.select(rates_.rate());
    link_.note("internet_aware_dropped", "the line no longer allows it");
    co_await announce_rate();
  } else if (rates_.rate().bits_per_second < selection_.rate.bits_per_second) {
    link_.note("internet_rate_lowered", name(rates_.rate()));
  }
  selection_.rate = rates_.rate();
  session_.log.mode = mode_of(selection_);
}

Task<> Sender::announce_rate() {
  std::vector<Frame> command(1, Frame(Fcf::ctc, write_ctc(rates_.rate())));
  co_await exchange(std::move(command), ctc_responses);
  selection_.rate = rates_.rate();
  session_.log.mode = mode_of(selection_);
  long_training_ = true;
}

// A.5.4: RNR is answered with RR until a real response comes, or T5 runs out.
Task<Frame> Sender::exchange_until_ready(Fcf command, Octets fif, std::span<const Fcf> responses) {
  std::vector<Frame> frames(1, Frame(command, std::move(fif)));
  Frame response = co_await exchange(frames, responses);
  const Instant t5_expiry = link_.now() + timers::t5;
  frames.front() = Frame(Fcf::rr);
  while (response.fcf == Fcf::rnr) {
    if (link_.now() >= t5_expiry) {
      co_await link_.stop(Cause::receiver_busy,
                          fmt::format("the far end stayed busy over page {} for T5", index_ + 1));
    }
    response = co_await exchange(frames, responses);
  }
  co_return response;
}

}  // namespace huefax::t30
