#include "host/line.hpp"

#include <sys/resource.h>

#include <algorithm>
#include <array>

#include "base/overloaded.hpp"
#include "host/recording.hpp"
#include "net/group4/line.hpp"
#include "net/recording/signal_tap.hpp"
#include "net/sip/line.hpp"

namespace huefax::host {
namespace {

using OpenLine = Result<std::unique_ptr<net::Line>>;

// Connections must leave descriptors for the calls.
std::size_t connection_cap(const LineSettings& settings) {
  rlimit descriptors{};
  getrlimit(RLIMIT_NOFILE, &descriptors);
  return std::min<std::size_t>(settings.most_connections, descriptors.rlim_cur / 2);
}

Status record_sip(net::SipSettings& sip, const LineSettings& settings, Role role, const Observer::Log& warn) {
  const std::string& path = settings.recording;
  const Result<net::RecordingFormat> format = net::recording_format_of(path);
  if (!format || *format == net::RecordingFormat::pcap) {
    Result<std::shared_ptr<net::Capture>> capture =
        open_capture(path, {.continued = settings.takes_many_calls, .in_background = true});
    sip.capture = capture ? *capture : nullptr;
    return capture ? Status() : capture.error();
  }
  Result<std::unique_ptr<net::Recorder>> opened = open_recorder(path);
  if (!opened) {
    return opened.error();
  }
  // The line keeps the tap for as long as it is open.
  const std::shared_ptr<net::Recorder> recorder(opened->release(), [warn](net::Recorder* finished) {
    const std::unique_ptr<net::Recorder> owned(finished);
    if (const Status written = owned->flush(); !written) {
      warn(written.error().message);
    }
  });
  sip.audio_tap = [recorder, role](bool sent, std::span<const std::int16_t> samples) {
    recorder->add_audio(Instant(), sent ? role : opposite(role), samples);
  };
  return {};
}

OpenLine open_sip(net::EventLoop& loop, net::SipSettings sip, const LineSettings& settings, Role role,
                  const Observer& observer) {
  if (const Status recording = record_sip(sip, settings, role, observer.warn); !recording) {
    return recording.error();
  }
  sip.allowed = settings.allowed;
  sip.most_connections = connection_cap(settings);
  sip.inform = observer.inform;
  sip.warn = observer.warn;
  return net::open_sip_line(loop, std::move(sip));
}

OpenLine open_group4(net::EventLoop& loop, const Group4LineSettings& wanted, const LineSettings& settings) {
  net::Group4LineSettings group4{.connect_timeout = wanted.connect_timeout,
                                 .most_silent_connections = connection_cap(settings),
                                 .allowed = settings.allowed};
  if (wanted.listen_on) {
    const Result<net::SocketAddress> local = net::resolve(*wanted.listen_on);
    if (!local) {
      return local.error();
    }
    group4.local = *local;
  }
  Result<std::shared_ptr<net::Capture>> capture =
      open_capture(settings.recording, {.continued = settings.takes_many_calls});
  if (!capture) {
    return capture.error();
  }
  group4.capture = std::move(*capture);
  return net::make_group4_line(loop, std::move(group4));
}

OpenLine open_class1(net::EventLoop& loop, const LineSettings& settings, t30::Modems& modems, bool sends,
                     const Observer& observer) {
  Result<net::OpenClass1Line> opened =
      net::open_class1_line(loop, std::get<net::Class1LineSettings>(settings.kind));
  if (!opened) {
    return opened.error();
  }
  if (opened->abilities) {
    const t30::Modems& able = sends ? opened->abilities->sending : opened->abilities->receiving;
    modems.modulations = modems.modulations & able.modulations;
    modems.max_bits_per_second = std::min(modems.max_bits_per_second, able.max_bits_per_second);
  }
  Result<std::unique_ptr<net::Recorder>> recorder =
      open_recorder(settings.recording, {.continued = settings.takes_many_calls});
  if (!recorder) {
    return recorder.error();
  }
  return *recorder ? net::tap_line(std::move(opened->line), std::move(*recorder), observer.warn)
                   : std::move(opened->line);
}

}  // namespace

Transport LineSettings::first_transport() const {
  return std::array{Transport::audio, Transport::group4, Transport::class1}.at(kind.index());
}

bool LineSettings::allows(const net::IncomingCall& call) const {
  const std::optional<net::SocketAddress> source = call.source();
  return !source || allowed.allows(*source);
}

OpenLine open_line(net::EventLoop& loop, const LineSettings& settings, t30::Settings& protocol, bool sends,
                   const Observer& observer) {
  return std::visit(
      Overloaded{
          [&](const net::SipSettings& sip) { return open_sip(loop, sip, settings, protocol.role, observer); },
          [&](const Group4LineSettings& group4) { return open_group4(loop, group4, settings); },
          [&](const net::Class1LineSettings&) {
            return open_class1(loop, settings, protocol.modems, sends, observer);
          },
      },
      settings.kind);
}

}  // namespace huefax::host
