#include "t30/send/sender.hpp"

#include <fmt/format.h>

#include "t30/resend.hpp"
#include "t30/timers.hpp"
#include "t4/row_fill.hpp"

namespace huefax::t30 {
namespace {

constexpr int max_rejections = 3;
constexpr int max_internet_tries = 3;
// Long enough for a CFR that modems have delayed, and short of the T2 of a receiver whose CFR was lost.
constexpr Duration cfr_through_gateways = std::chrono::seconds(5);
constexpr std::array training_responses{Fcf::cfr, Fcf::ftt};
constexpr std::array page_responses{Fcf::mcf, Fcf::rtp, Fcf::rtn, Fcf::pip, Fcf::pin};

// A short page is lengthened within its rows. A T.38 gateway holds back zeros after RTC until the signal
// ends, and so would fall behind by their length.
Octets with_fill(OctetView page, const Selection& selection, Duration shortest) {
  const std::size_t least = octets_in(shortest, selection.rate);
  const bool two_dimensional = selection.format.coding == t4::Coding::mr;
  auto row_bits =
      static_cast<std::size_t>(selection.scan_line_ms * selection.rate.bits_per_second + 999) / 1000;
  Octets data = t4::fill_rows(page, two_dimensional, row_bits);
  while (data.size() < least && row_bits < 8 * least) {
    row_bits += row_bits / 16 + 4;
    data = t4::fill_rows(page, two_dimensional, row_bits);
  }
  return data;
}

}  // namespace

Task<> Sender::send_pages(Capabilities peer) {
  const Settings& settings = session_.settings;
  if (!rates_.agree(link_.modems(), peer.modems) && !link_.on_v34()) {
    co_await link_.stop(Cause::incompatible, "the far end has none of the modems that we may use");
  }
  peer.ecm = (peer.ecm && settings.ecm) || link_.on_v34();  // F.3
  rates_.allow_internet_rate(peer.internet_aware && peer.ecm && !internet_refused_ ? link_.max_internet_rate()
                                                                                   : 0);
  const PrivateOptions agreed =
      in_common(settings.private_options(), link_.private_offer().value_or(PrivateOptions()));
  peer.pages = peer.ecm ? with_private(peer.pages, agreed) : without_ecm(peer.pages);
  const bool same_offer = std::exchange(peer_, peer).pages == peer.pages;
  if (!same_offer || requested_index_ != index_) {
    page_.reset();
    request_page(index_);
  }

  Delivery delivery;
  delivery.retrain = true;
  while (delivery.post_page != Fcf::eom || page_) {
    co_await take_page();
    if (delivery.retrain) {
      co_await train();
    }
    session_.notices.emplace_back(PageStarted{page_request_, selection_.ecm});
    link_.set_stage(fmt::format("while we sent page {}", index_ + 1));
    if (selection_.ecm) {
      delivery = co_await send_ecm_page();
    } else {
      delivery = co_await send_non_ecm_page(!delivery.retrain);
    }
    co_await account_for(delivery);
  }
}

void Sender::request_page(int index) {
  requested_index_ = index;
  session_.supplied.reset();
  session_.notices.emplace_back(PageWanted{.request = ++session_.page_request,
                                           .index = index,
                                           .peer = peer_.pages,
                                           .bits_per_second = next_rate().bits_per_second,
                                           .previous = page_ ? std::optional(page_->format) : std::nullopt});
}

Task<bool> Sender::await_supply(Duration timeout) {
  const Instant give_up = link_.now() + timeout;
  session_.awaits_host = true;
  while (!session_.supplied && link_.now() < give_up) {
    co_await link_.wait_for_event(give_up);
  }
  session_.awaits_host = false;
  co_return session_.supplied.has_value();
}

// Takes page index_ from the host unless we hold it already, and sets the host to work on the next.
Task<> Sender::take_page() {
  if (page_) {
    co_return;
  }
  link_.set_stage(fmt::format("while page {} was being prepared", index_ + 1));
  const bool supplied = co_await await_supply(timers::t1);
  if (!supplied) {
    co_await link_.stop(Cause::overloaded, fmt::format("page {} was not ready within T1", index_ + 1));
  }
  if (const auto* failure = std::get_if<Outcome>(&*session_.supplied)) {
    co_await link_.stop(failure->cause, failure->message);
  }
  page_ = std::get<OutgoingPage>(std::move(*session_.supplied));
  page_request_ = session_.page_request;
  session_.supplied.reset();
  if (page_->octets.empty() || !peer_.pages.codings.has(page_->format.coding)) {
    co_await link_.stop(Cause::document_error,
                        fmt::format("page {} is empty, or in a coding that was not offered", index_ + 1));
  }
  if (!on_last_page()) {
    request_page(index_ + 1);
  }
}

std::vector<Frame> Sender::dcs_frames() {
  const Settings& settings = session_.settings;
  const bool calling = settings.role == Role::caller;
  std::vector<Frame> frames;
  if (calling) {
    add_identity(frames, Fcf::sub, settings.subaddress);
    add_identity(frames, Fcf::sid, settings.password);
  }
  const t4::Resolution resolution = page_->format.resolution;
  const int scan_line_time =
      scan_line_ms_for_resend(std::max(scan_line_ms(peer_.scan_line_times, resolution),
                                       scan_line_ms(settings.scan_line_times, resolution)),
                              rejections_);
  selection_ = {.rate = next_rate(),
                .ecm = peer_.ecm,
                .short_frames = peer_.ecm && (settings.short_frames || peer_.prefers_short_frames ||
                                              rates_.wants_short_frames()),
                .scan_line_ms = peer_.ecm ? 0 : scan_line_time,
                .subaddress_sent = calling && !settings.subaddress.empty(),
                .password_sent = calling && !settings.password.empty(),
                .format = page_->format};
  if (const PrivateOptions chosen = private_part(page_->format); !chosen.empty()) {
    frames.emplace_back(Fcf::nss, write_private(chosen));
  }
  add_identity(frames, Fcf::tsi, settings.ident);
  frames.emplace_back(Fcf::dcs, write_dcs(selection_));
  return frames;
}

// Node D of the flow diagram: DCS and TCF, down the ladder until CFR.
Task<> Sender::train() {
  if (rates_.rate().internet_aware()) {
    const bool agreed = co_await train_without_modems();
    if (agreed) {
      session_.log.mode = mode_of(selection_);
      co_return;
    }
    internet_refused_ = true;
    rates_.allow_internet_rate(0);
  }
  while (true) {
    rates_.agree(link_.modems(), peer_.modems);  // a new line may have a lower limit
    link_.select(next_rate());
    const Frame response = co_await exchange(dcs_frames(), training_responses);
    if (response.fcf == Fcf::cfr && link_.carries(selection_.rate)) {
      session_.log.mode = mode_of(selection_);
      long_training_ = false;
      co_return;
    }
    if (link_.carries(selection_.rate) && !rates_.training_failed()) {
      co_await link_.stop(Cause::training_failed,
                          "the far end could not train, even at " + name(selection_.rate));
    }
  }
}

// Bit 123 may have come through two gateways and a telephone line, which a fast sender would flood. Only a
// prompt CFR shows that no modem lies between.
Task<bool> Sender::train_without_modems() {
  link_.set_stage("while we awaited the response to DCS");
  link_.select(rates_.rate());
  for (int tries = 0; tries < max_internet_tries && link_.internet_aware(); ++tries) {
    co_await link_.send(dcs_frames());
    if (!link_.internet_aware()) {
      break;
    }
    const Instant sent_at = link_.now();
    pending_.add(sent_at, subject_, training_responses);
    const std::optional<Heard> response = co_await await_response(training_responses, cfr_through_gateways);
    const Heard heard = response.value_or(Heard());
    if (heard.is(Fcf::cfr) && link_.now() - sent_at < timers::internet_cfr) {
      co_return true;
    }
    if (heard.is(Fcf::cfr) || heard.is(Fcf::ftt)) {
      break;
    }
  }
  link_.note("internet_aware_dropped", "no prompt CFR came, so we keep to a modem's rate");
  co_return false;
}

Task<Fcf> Sender::choose_post_page() {
  if (on_last_page()) {
    co_return session_.settings.then_poll&& peer_.has_document && !first_loss_ ? Fcf::eom : Fcf::eop;
  }
  const bool supplied = co_await await_supply(timers::next_page);
  if (!supplied) {
    link_.note("page_late", fmt::format("page {} was not ready, so EOM gains time", index_ + 2));
    co_return Fcf::eom;
  }
  // If the next page cannot be had, MPS and then DCN keep the receiver from taking the document for whole.
  const auto* next = std::get_if<OutgoingPage>(&*session_.supplied);
  if (next != nullptr && next->format != selection_.format) {
    co_return Fcf::eom;
  }
  if (next != nullptr && selection_.ecm && rates_.renegotiate_for(next->octets.size())) {
    link_.note("renegotiated", "too many frames were lost");
    co_return Fcf::eom;
  }
  co_return Fcf::mps;
}

Task<Sender::Delivery> Sender::send_non_ecm_page(bool follows_mcf) {
  ++subject_;
  const ImageCarrier carrier{.rate = selection_.rate, .long_training = false};
  const Instant began = link_.now();
  const Duration shortest = follows_mcf ? timers::shortest_page_after_mcf : timers::shortest_page;
  co_await link_.send_page(carrier, with_fill(page_->octets, selection_, shortest));
  // A receiver may well confirm the part that it heard.
  const bool cut_off = link_.switched_since(began);

  const Fcf post_page = co_await choose_post_page();
  std::vector<Frame> command(1, Frame(post_page));
  const Frame response = co_await exchange(std::move(command), page_responses);
  if (response.fcf == Fcf::pip || response.fcf == Fcf::pin) {
    link_.note("procedure_interrupt", name(response.fcf));
  }
  co_return Delivery{.post_page = post_page,
                     .confirmed = !cut_off && response.fcf != Fcf::rtn && response.fcf != Fcf::pin,
                     .retrain = cut_off || response.fcf != Fcf::mcf};
}

// Moves on to the next page, keeps this one to send again, or ends the call.
Task<> Sender::account_for(Delivery delivery) {
  if (delivery.confirmed) {
    session_.notices.emplace_back(PageConfirmed{});
  } else if (selection_.ecm) {
    const Outcome loss{Cause::too_many_errors, fmt::format("part of page {} never got through", index_ + 1)};
    first_loss_ = first_loss_.value_or(loss);
  } else if (++rejections_ < max_rejections) {
    link_.note("page_resent", fmt::format("page {}", index_ + 1));
    rates_.page_rejected();
    co_return;
  } else {
    const Outcome loss{Cause::page_rejected,
                       fmt::format("the far end rejected page {} {} times", index_ + 1, rejections_)};
    first_loss_ = first_loss_.value_or(loss);
    if (session_.settings.after_rejection == AfterRejection::stop) {
      co_await link_.stop(loss.cause, loss.message);
    }
  }
  const bool last = on_last_page();
  page_.reset();
  rejections_ = 0;
  ++index_;
  done_ = last && delivery.post_page == Fcf::eom && !first_loss_;
  if (last && !done_) {
    if (session_.settings.then_poll && !peer_.has_document) {
      link_.note("nothing_to_poll", "the far end has no document to be polled");
    }
    const Outcome outcome = first_loss_.value_or(Outcome());
    co_await link_.stop(outcome.cause, outcome.message);
  }
}

}  // namespace huefax::t30
