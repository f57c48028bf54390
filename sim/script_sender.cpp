#include "sim/script_sender.hpp"

#include <fmt/format.h>

#include <random>

#include "sim/scripted_peer.hpp"
#include "t30/ecm.hpp"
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

}  // namespace

page::Page test_page(int number, std::uint32_t rows, std::uint32_t width) {
  constexpr int bars_per_row = 8;
  page::Page page{*Raster::create(PixelFormat::bilevel, width, rows)};
  page.edit_pixels().set_density(t4::density(t4::Resolution::r204x196));
  std::mt19937 random(number);
  for (std::uint32_t y = 0; y < rows; ++y) {
    for (int bar = 0; bar < bars_per_row; ++bar) {
      page.edit_pixels().row(y)[random() % (width / 8)] = 0xFF;
    }
  }
  return page;
}

void ScriptSender::follow(const t30::Frame& frame) {
  if (frame.fcf == Fcf::dcs) {
    const Result<t30::DcsReading> reading = t30::read_dcs(frame.fif);
    selection_ = reading ? reading->selection : selection_;
  } else if (frame.fcf == Fcf::ctc) {
    selection_.rate = t30::read_ctc(frame.fif).value_or(selection_.rate);
  }
  if (frame.fcf == Fcf::dcs || frame.fcf == Fcf::ctc || frame.fcf == Fcf::pps) {
    after_ctc_ = frame.fcf == Fcf::ctc;
  }
}

void ScriptSender::choose(const PageStep& page) {
  page_ = page;
  block_ = 0;
}

Result<t30::Command> ScriptSender::command_for(const SendStep& step) {
  fault_ = step.manner.fault;
  switch (step.kind) {
    case SignalKind::cng:
      return t30::Command(t30::SendTone{t30::Tone::cng, t30::timers::cng_on});
    case SignalKind::ced:
      return t30::Command(t30::SendTone{t30::Tone::ced, 3s});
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
      return control_frames(step);
  }
}

t30::Command ScriptSender::control_frames(const SendStep& step) {
  t30::SendFrames send{.preamble = step.manner.flags.value_or(1s)};
  for (t30::Frame frame : step.frames) {
    follow(frame);
    if ((frame.fcf == Fcf::pps || frame.fcf == Fcf::eor) && !frame.fif.empty()) {
      frame.fif[0] = t30::fcf_octet(t30::fcf_of(frame.fif[0]), x_bit_);
    }
    send.frames.push_back(t30::serialise(frame, x_bit_, send.frames.size() + 1 == step.frames.size()));
  }
  last_frame_ = send.frames.back();
  return send;
}

Result<Octets> ScriptSender::coded_page() const {
  const t4::PageFormat& format = selection_.format;
  const t4::Coding coding = page_.coding.value_or(format.coding);
  page::Page page = test_page(page_.number, page_.rows, t4::pels_per_row(format.width, format.resolution));
  page.edit_pixels().set_density(t4::density(format.resolution));
  const page::PageContext context{.peer = {.codings = {coding},
                                           .bilevel_resolutions = {format.resolution},
                                           .colour_resolutions = {format.resolution},
                                           .max_width = format.width,
                                           .max_length = t4::Length::unlimited,
                                           .features = format.features}};
  Result<page::CodedPage> coded = page::code_page(page, {.coding = coding}, context);
  if (!coded) {
    return coded.error().within("the test page");
  }
  return std::move(coded->octets);
}

Result<t30::Command> ScriptSender::image(const Manner& manner) const {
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

Result<t30::Command> ScriptSender::block(const SendStep& step) const {
  t30::SendImageFrames send{.carrier = carrier(step.manner.long_training),
                            .preamble = step.manner.flags.value_or(t30::timers::image_preamble)};
  if (!step.frames.empty()) {
    for (const t30::Frame& frame : step.frames) {
      send.frames.push_back(t30::serialise(frame, false, false));
    }
    send.frames.insert(send.frames.end(), t30::rcp_count, t30::serialise(t30::Frame(Fcf::rcp), false, false));
    return t30::Command(std::move(send));
  }

  const Result<Octets> page = coded_page();
  if (!page) {
    return page.error();
  }
  const std::size_t frame_octets = selection_.short_frames ? t30::short_frame_octets : t30::long_frame_octets;
  const std::size_t block_octets = frame_octets * t30::frames_per_block;
  const OctetView rest = OctetView(*page).subspan(std::min(block_ * block_octets, page->size()));
  t30::FrameMap chosen = step.frame_numbers.empty() ? ~t30::FrameMap() : t30::FrameMap();
  for (const std::size_t number : step.frame_numbers) {
    if (number * frame_octets >= rest.size()) {
      return Error{ErrorKind::invalid_argument,
                   fmt::format("block {} of the test page has no frame {}", block_, number)};
    }
    chosen.set(number);
  }
  send.frames = t30::block_burst(rest.first(std::min(block_octets, rest.size())), frame_octets, chosen);
  return t30::Command(std::move(send));
}

t30::Listen ScriptSender::listen_for(SignalKind kind) const {
  if (kind == SignalKind::tcf || kind == SignalKind::image) {
    return {t30::Listen::For::image_data, carrier(kind == SignalKind::tcf)};
  }
  return kind == SignalKind::block ? t30::Listen{t30::Listen::For::image_frames, carrier(false)}
                                   : t30::Listen{};
}

Fault ScriptSender::fault(const Passing& passing) const {
  using enum Passing::Kind;
  const bool whole_signal = fault_.kind == Fault::Kind::drop || fault_.kind == Fault::Kind::delay;
  switch (passing.kind) {
    case control_frame:
      return fault_.kind == Fault::Kind::drop || std::ranges::equal(passing.octets, last_frame_) ? fault_
                                                                                                 : Fault{};
    case training:
      return whole_signal ? fault_ : Fault{};
    case image_data:
    case image_frame:
      return whole_signal ? Fault{} : fault_;
    default:
      return fault_;
  }
}

}  // namespace huefax::sim
