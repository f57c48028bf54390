#include "host/loopback.hpp"

#include <malloc.h>

#include "host/recording.hpp"
#include "net/recording/signal_tap.hpp"

namespace huefax::host {
namespace {

// The one record of a loopback. The terminals are destroyed, since the logs of a long call would otherwise be
// held four times over while its report is made.
template <typename Terminal>
CallRecord end_loopback(sim::CallRecords records, bool polled, std::unique_ptr<Terminal> sender,
                        std::unique_ptr<Terminal> receiver) {
  sender.reset();
  receiver.reset();
  if (polled) {
    std::swap(records.caller, records.answerer);
  }
  CallRecord record = merge(std::move(records.caller), std::exchange(records.answerer, {}));
  malloc_trim(0);
  return record;
}

sim::Watcher watcher_of(terminal::Station& sender, const Observer& observer) {
  return [&](Instant now) {
    observer.watch(sender, now);
    if (observer.stop_requests() > 0) {
      sender.cancel();
    }
  };
}

// The frame line has only the answerer's signals to record, for which `tap` is the place.
void record_line(sim::CallSettings& settings, net::Recorder& recorder, std::optional<net::SignalTap>& tap) {
  const sim::AudioTap audio_tap = [&recorder](Instant at, Role from, auto block) {
    recorder.add_audio(at, from, block);
  };
  const sim::DatagramTap datagram_tap = [&recorder](Instant at, Role from, Octets datagram) {
    recorder.add_datagram(at, from, datagram);
    return std::vector<Octets>{std::move(datagram)};
  };
  if (auto* audio = std::get_if<sim::AudioLineSettings>(&settings.line)) {
    audio->tap = audio_tap;
  } else if (auto* gateways = std::get_if<sim::GatewayLineSettings>(&settings.line)) {
    gateways->tap = datagram_tap;
  } else if (auto* t38 = std::get_if<sim::T38LineSettings>(&settings.line)) {
    t38->audio_tap = audio_tap;
    t38->tap = datagram_tap;
  } else {
    settings.wrap_answerer = [&](t30::Endpoint& end) -> t30::Endpoint& {
      return tap.emplace(end, Role::answerer, recorder);
    };
  }
}

// As a connection between addresses that are kept for examples, to RFC 1006's port.
decltype(sim::Group4LinkSettings::tap) tap_into(std::shared_ptr<net::Capture> capture) {
  using End = net::Capture::Connection::End;
  const net::Capture::Connection fresh(*net::SocketAddress::parse("192.0.2.1:49152"),
                                       *net::SocketAddress::parse("192.0.2.2:102"));
  return [file = std::move(capture), connection = fresh](Instant at, Role from, OctetView octets) mutable {
    const net::Capture::Time time(at.time_since_epoch());
    const End end = from == Role::caller ? End::client : End::server;
    if (octets.empty()) {
      file->add_fin(time, connection, end);
    } else {
      file->add_octets(time, connection, end, octets);
    }
  };
}

Result<CallRecord> loop_back(sim::CallSettings line, const std::string& recording, EndSettings end,
                             const CallFiles& files, const Observer& observer) {
  const bool polled = end.terminal.protocol.role == Role::answerer;
  auto sender = make_group3_terminal(end, files.document, {});
  end.terminal.protocol.role = opposite(end.terminal.protocol.role);
  auto receiver = make_group3_terminal(end, {}, files.store());
  if (!sender || !receiver) {
    return sender ? receiver.error() : sender.error();
  }
  const auto recorder = open_recorder(recording);
  if (!recorder) {
    return recorder.error();
  }
  std::optional<net::SignalTap> tap;
  if (*recorder) {
    record_line(line, **recorder, tap);
  }
  line.watcher = watcher_of(**sender, observer);
  sim::CallRecords records =
      polled ? sim::run_call(**receiver, **sender, line) : sim::run_call(**sender, **receiver, line);
  CallRecord record = end_loopback(std::move(records), polled, std::move(*sender), std::move(*receiver));
  finish_recording(recorder->get(), record, observer);
  return record;
}

Result<CallRecord> loop_back(sim::Group4LinkSettings link, const std::string& recording,
                             const EndSettings& end, const CallFiles& files, const Observer& observer) {
  auto sender = make_group4_terminal(end, files.document, {});
  auto receiver = make_group4_terminal(end, {}, files.store());
  if (!sender || !receiver) {
    return sender ? receiver.error() : sender.error();
  }
  const Result<std::shared_ptr<net::Capture>> capture = open_capture(recording);
  if (!capture) {
    return capture.error();
  }
  link.watcher = watcher_of(**sender, observer);
  link.tap = *capture ? tap_into(*capture) : nullptr;
  sim::CallRecords records = sim::run_group4_call(**sender, **receiver, link);
  if (const Status recorded = *capture ? (*capture)->flush() : Status(); !recorded) {
    observer.warn("huefax: " + recorded.error().message);
  }
  return end_loopback(std::move(records), false, std::move(*sender), std::move(*receiver));
}

}  // namespace

Result<CallRecord> run_loopback(const LoopbackSettings& settings, const EndSettings& sender,
                                const CallFiles& files, const Observer& observer) {
  return std::visit(
      [&](const auto& line) { return loop_back(line, settings.recording, sender, files, observer); },
      settings.line);
}

}  // namespace huefax::host
