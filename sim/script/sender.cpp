#include "sim/script/sender.hpp"

#include <fmt/format.h>

#include "base/overloaded.hpp"
#include "sim/script/page_coder.hpp"
#include "t30/ecm.hpp"
#include "t30/table2_bits.hpp"
#include "t30/timers.hpp"

namespace huefax::sim {
namespace {

using namespace std::chrono_literals;
using t30::Fcf;

// Six EOLs, less the bits that may belong to the last row.
std::size_t rtc_octets(t4::Coding coding) { return 6 * (coding == t4::Coding::mr ? 13 : 12) / 8; }

Octets between_ones(OctetView data, const Manner& manner, t30::Rate rate) {
  Octets padded(t30::octets_in(manner.ones, rate), 0xFF);
  append(padded, data);
  padded.resize(padded.size() + t30::octets_in(manner.trailing_ones, rate), 0xFF);
  return padded;
}

Octets rcp_frame() { return t30::serialise(t30::Frame(Fcf::rcp), false, false); }

}  // namespace

void ScriptSender::follow(const t30::Frame& frame) {
  if (frame.fcf == Fcf::dis || frame.fcf == Fcf::dtc) {
    offer_ = t30::read_dis(frame.fif);
  } else if (frame.fcf == Fcf::dcs) {
    const Result<t30::DcsReading> reading = t30::read_dcs(frame.fif);
    selection_ = reading ? reading->selection : selection_;
  } else if (frame.fcf == Fcf::ctc) {
    selection_.rate = t30::read_ctc(frame.fif).value_or(selection_.rate);
  } else if (frame.fcf == Fcf::pps) {
    frames_in_block_ =
        std::max(frames_in_block_, t30::read_pps(frame.fif).value_or(t30::BlockEnd()).frame_count);
  } else if (frame.fcf == Fcf::mcf || frame.fcf == Fcf::err) {
    frames_in_block_ = 0;
  }
  if (frame.fcf == Fcf::dcs || frame.fcf == Fcf::ctc || frame.fcf == Fcf::pps) {
    after_ctc_ = frame.fcf == Fcf::ctc;
  }
}

void ScriptSender::choose(const PageStep& page) {
  page_ = page;
  block_ = 0;
}

t30::ImageCarrier ScriptSender::carrier(bool long_training) const {
  return {on_v34_ ? t30::Rate{Modulation::v34, t30::fastest_v34_rate} : selection_.rate,
          long_training || after_ctc_, manner_.echo_protection};
}

Result<t30::Command> ScriptSender::command_for(const SendStep& step, const std::vector<Octets>& last_heard) {
  manner_ = step.manner;
  switch (step.kind) {
    case SignalKind::frames:
      return control_frames(step);
    case SignalKind::echo:
      if (last_heard.empty()) {
        return Error{ErrorKind::invalid_argument, "no frame has been heard that could be echoed"};
      }
      last_frame_ = last_heard.back();
      return t30::Command(t30::SendFrames{last_heard, step.manner.flags.value_or(1s)});
    case SignalKind::tcf: {
      const Octets zeros(t30::octets_in(1500ms, selection_.rate));
      return t30::Command(
          t30::SendImageData{carrier(true), between_ones(zeros, step.manner, selection_.rate)});
    }
    case SignalKind::image:
      return image(step.manner);
    case SignalKind::block:
      return block(step);
    default:
      return tone(step);
  }
}

t30::Command ScriptSender::tone(const SendStep& step) const {
  const bool answers = step.kind == SignalKind::ced || step.kind == SignalKind::ansam;
  t30::SendTone send{answers ? t30::Tone::ced : t30::Tone::cng, answers ? 3s : t30::timers::cng_on};
  if (step.offers_v8) {
    send.v8 = {.modulations = t30::Modems().modulations,
               .has_document = !answers,
               .call_indicator = step.kind == SignalKind::ci,
               .unprompted = step.kind == SignalKind::cm || step.kind == SignalKind::ansam};
    send.v8->modulations.set(Modulation::v34, step.offers_v34);
  }
  return send;
}

// Bits 10 to 14 and 21 to 23, beside those that the script has set.
Octets ScriptSender::fitted_dcs(const SendStep& step, OctetView fif) const {
  const t30::table2::Bits given(fif);
  t30::table2::Bits bits;
  const auto* const fastest =
      std::ranges::find_if(t30::rate_ladder, [this](t30::Rate rate) { return offer_.modems.has(rate); });
  t30::Selection basic{.rate =
                           fastest == t30::rate_ladder.end() || on_v34_ ? t30::rate_ladder.back() : *fastest};
  basic.rate = step.rate.value_or(basic.rate);
  if (const Result<t30::DcsReading> reading = t30::read_dcs(fif); !reading || !reading->selection.ecm) {
    basic.scan_line_ms = t30::scan_line_ms(
        offer_.scan_line_times, reading ? reading->selection.format.resolution : basic.format.resolution);
  }
  const t30::table2::Bits fitted(t30::write_dcs(basic));
  for (int number = 1; number <= 8 * std::ssize(fif) || number < 24; ++number) {
    const bool is_fitted = (number >= 10 && number <= 14) || (number >= 21 && number <= 23);
    bits.set(number, (number < 24 || number % 8 != 0) && (given[number] || (is_fitted && fitted[number])));
  }
  return bits.octets();
}

Result<t30::Command> ScriptSender::control_frames(const SendStep& step) {
  t30::SendFrames send{.preamble = step.manner.flags.value_or(1s),
                       .as_source = step.frames.back().fcf == Fcf::dcs};
  for (t30::Frame frame : step.frames) {
    if (frame.fcf == Fcf::dcs && step.fits_dis) {
      frame.fif = fitted_dcs(step, frame.fif.empty() ? t30::table2::Bits().octets() : frame.fif);
    } else if (frame.fcf == Fcf::pps && step.counts_frames && frame.fif.size() == 4) {
      const Result<Octets> block = coded_block();
      if (!block) {
        return block.error();
      }
      frame.fif.back() = static_cast<std::uint8_t>((block->size() - 1) / frame_octets());
    } else if (frame.fcf == Fcf::ppr && step.manner.padded) {
      frame.fif = t30::write_ppr(t30::read_ppr(frame.fif).value_or(t30::FrameMap()) |
                                 ~t30::first_frames(frames_in_block_));
    }
    follow(frame);
    if ((frame.fcf == Fcf::pps || frame.fcf == Fcf::eor) && !frame.fif.empty()) {
      frame.fif[0] = t30::fcf_octet(t30::fcf_of(frame.fif[0]), x_bit_);
    }
    send.frames.push_back(t30::serialise(frame, x_bit_, send.frames.size() + 1 == step.frames.size()));
  }
  last_frame_ = send.frames.back();
  return t30::Command(std::move(send));
}

Result<Octets> ScriptSender::coded_page() {
  const t4::PageFormat& format = selection_.format;
  const Content kept = t4::is_bilevel(page_.coding.value_or(format.coding)) ? Content::black_and_white
                       : format.features.has(t4::Feature::full_colour)      ? Content::colour
                                                                            : Content::grey;
  pages_sent_[page_.page.number] = {page_under(page_, format), kept};
  Result<Octets> octets = code_test_page(page_, selection_);
  return octets ? octets : octets.error().within("the test page");
}

std::size_t ScriptSender::frame_octets() const {
  return selection_.short_frames ? t30::short_frame_octets : t30::long_frame_octets;
}

Result<Octets> ScriptSender::coded_block() {
  Result<Octets> page = coded_page();
  if (!page) {
    return page;
  }
  const std::size_t block_octets = frame_octets() * t30::frames_per_block;
  const OctetView rest = OctetView(*page).subspan(std::min(block_ * block_octets, page->size()));
  if (rest.empty()) {
    return Error{ErrorKind::invalid_argument, fmt::format("the test page has no block {}", block_)};
  }
  const OctetView block = rest.first(std::min(block_octets, rest.size()));
  return Octets(block.begin(), block.end());
}

Result<t30::Command> ScriptSender::image(const Manner& manner) {
  Result<Octets> page = coded_page();
  if (!page) {
    return page.error();
  }
  if (manner.without_rtc) {
    page->resize(page->size() - std::min(page->size(), rtc_octets(selection_.format.coding)));
  }
  return t30::Command(
      t30::SendImageData{carrier(manner.long_training), between_ones(*page, manner, selection_.rate)});
}

Result<t30::Command> ScriptSender::block(const SendStep& step) {
  t30::SendImageFrames send{.carrier = carrier(step.manner.long_training),
                            .preamble = step.manner.flags.value_or(t30::timers::image_preamble)};
  for (const t30::Frame& frame : step.frames) {
    send.frames.push_back(t30::serialise(frame, false, false));
  }
  if (step.frames.empty()) {
    Result<Octets> block = coded_block();
    if (!block) {
      return block.error();
    }
    t30::FrameMap chosen = step.frame_numbers.empty() ? ~t30::FrameMap() : t30::FrameMap();
    for (const std::size_t number : step.frame_numbers) {
      if (number * frame_octets() >= block->size()) {
        return Error{ErrorKind::invalid_argument,
                     fmt::format("block {} of the test page has no frame {}", block_, number)};
      }
      chosen.set(number);
    }
    if (step.manner.padded) {
      block->resize((block->size() + frame_octets() - 1) / frame_octets() * frame_octets());
    }
    send.frames = t30::block_burst(*block, frame_octets(), chosen);
    std::erase(send.frames, rcp_frame());
  }
  send.frames.insert(send.frames.end(), step.manner.rcp_count, rcp_frame());
  return t30::Command(std::move(send));
}

t30::Listen ScriptSender::listen_for(SignalKind kind) const {
  t30::ImageCarrier expected = carrier(kind == SignalKind::tcf);
  expected.echo_protection = false;
  if (kind == SignalKind::tcf || kind == SignalKind::image) {
    return {t30::Listen::For::image_data, expected};
  }
  return kind == SignalKind::block ? t30::Listen{t30::Listen::For::image_frames, expected} : t30::Listen{};
}

bool ScriptSender::damages(OctetView image_frame) const {
  constexpr std::size_t number_at = 3;
  return manner_.damaged_frames.empty() ||
         (image_frame.size() > number_at &&
          std::ranges::count(manner_.damaged_frames, image_frame[number_at]) > 0);
}

Fault ScriptSender::fault(const Passing& passing) const {
  using enum Passing::Kind;
  const Fault& fault = manner_.fault;
  const bool whole_signal = fault.kind == Fault::Kind::drop || fault.kind == Fault::Kind::delay;
  switch (passing.kind) {
    case control_frame:
      return fault.kind == Fault::Kind::drop || std::ranges::equal(passing.octets, last_frame_) ? fault
                                                                                                : Fault{};
    case training:
      return whole_signal ? fault : Fault{};
    case image_data:
      return whole_signal ? Fault{} : fault;
    case image_frame:
      return whole_signal || !damages(passing.octets) ? Fault{} : fault;
    default:
      return fault;
  }
}

void ScriptSender::spoil(t30::Command& command) const {
  const bool damaged = manner_.fault.kind == Fault::Kind::damage;
  const bool repeated = manner_.fault.kind == Fault::Kind::repeat;
  const auto spoil_control = [&](t30::SendFrames& send) {
    send.frames.insert(send.frames.end(), repeated ? 1 : 0, last_frame_);
    send.bad_fcs.assign(damaged ? 1 : 0, send.frames.size() - 1);
  };
  const auto spoil_block = [&](t30::SendImageFrames& send) {
    for (const Octets& frame : std::exchange(send.frames, {})) {
      const bool is_fcd = frame != rcp_frame();
      if (damaged && is_fcd && damages(frame)) {
        send.bad_fcs.push_back(send.frames.size());
      }
      send.frames.insert(send.frames.end(), repeated && is_fcd ? 2 : 1, frame);
    }
  };
  // Often enough to leave no good TCF, and to spoil most rows.
  const auto spoil_data = [&](t30::SendImageData& send) {
    constexpr std::size_t stride = 23;
    for (std::size_t at = stride; damaged && at + stride < send.data.size(); at += stride) {
      send.data[at] ^= 0x5A;
    }
  };
  std::visit(Overloaded{spoil_control, spoil_block, spoil_data, [](const auto&) {}}, command);
}

}  // namespace huefax::sim
