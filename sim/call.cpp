#include "sim/call.hpp"

#include <algorithm>
#include <array>

#include "sim/virtual_host.hpp"
#include "terminal/media_front_end.hpp"

namespace huefax::sim {
namespace {

template <typename Line>
void run_audio_line(t30::Endpoint& caller, t30::Endpoint& answerer, Line& line, Duration delay,
                    const Watcher& watcher) {
  struct End {
    terminal::MediaFrontEnd terminal;
    std::array<std::int16_t, block_samples> block{};
  };
  std::array<End, 2> ends{{{terminal::MediaFrontEnd(caller)}, {terminal::MediaFrontEnd(answerer)}}};
  std::optional<Instant> cleared_at;
  for (Instant now; !ends[0].terminal.hung_up() || !ends[1].terminal.hung_up();
       now += SampleCount(block_samples)) {
    for (End& end : ends) {
      if (end.terminal.hung_up()) {
        end.block.fill(0);
        cleared_at = cleared_at.value_or(now + delay + clear_down_time);
      } else {
        end.terminal.transmit(end.block);
      }
    }
    line.exchange(ends[0].block, ends[1].block);
    for (End& end : ends) {
      if (end.terminal.hung_up()) {
        continue;
      }
      end.terminal.receive(end.block);
      if (cleared_at && now >= *cleared_at) {
        end.terminal.lose_line();
      }
    }
    if (watcher) {
      watcher(now);
    }
  }
}

CallRecord record_on(const T38LineReport& line, const terminal::Terminal& terminal) {
  CallRecord record = terminal.record(line.ended_on_t38 ? Transport::t38 : Transport::audio);
  record.log.add_events(line.events);
  return record;
}

}  // namespace

CallRecords run_call(terminal::Terminal& caller, terminal::Terminal& answerer, const CallSettings& settings) {
  VirtualHost calling_host(caller, settings.job_time);
  VirtualHost answering_host(answerer, settings.job_time);
  if (const auto* t38 = std::get_if<T38LineSettings>(&settings.line)) {
    const std::array<T38LineReport, 2> reports =
        run_t38_line(calling_host, answering_host, *t38, settings.watcher);
    calling_host.drain();
    answering_host.drain();
    return {record_on(reports[0], caller), record_on(reports[1], answerer)};
  }
  const auto* audio = std::get_if<AudioLineSettings>(&settings.line);
  const auto* gateways = std::get_if<GatewayLineSettings>(&settings.line);
  if (audio != nullptr) {
    AudioLine line(*audio);
    run_audio_line(calling_host, answering_host, line, audio->delay, settings.watcher);
  } else if (gateways != nullptr) {
    GatewayLine line(*gateways);
    run_audio_line(calling_host, answering_host, line, line.delay(), settings.watcher);
  } else {
    run_frame_line(calling_host,
                   settings.wrap_answerer ? settings.wrap_answerer(answering_host) : answering_host,
                   std::get<FrameLineSettings>(settings.line), settings.watcher);
  }
  calling_host.drain();
  answering_host.drain();
  const auto transport = audio != nullptr || gateways != nullptr ? Transport::audio : Transport::frames;
  return {caller.record(transport), answerer.record(transport)};
}

}  // namespace huefax::sim
