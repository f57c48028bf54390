// A pcap or pcapng file as a recording of calls.
#include <fmt/format.h>

#include <list>

#include "analysis/capture/call_player.hpp"

namespace huefax::analysis {
namespace {

// Each holds a page and an output file. Any more wait for another reading of the capture.
constexpr std::size_t most_calls_at_once = 16;

std::string describe_call(const CapturedCall& call) {
  std::string words = fmt::format("at {:.1f} s", to_seconds(call.began));
  if (!call.flows.empty()) {
    const auto any = [&call](std::uint64_t Flow::*steps) {
      return std::ranges::any_of(call.flows, [steps](const Flow& flow) { return flow.*steps > 0; });
    };
    const Flow& main = *std::ranges::max_element(call.flows, {}, &Flow::t38_steps);
    words += fmt::format(" for {:.1f} s, {} between {} and {}", to_seconds(call.ended - call.began),
                         !any(&Flow::t38_steps)  ? "G.711"
                         : any(&Flow::rtp_steps) ? "G.711 and T.38"
                                                 : "T.38",
                         main.addresses[0].to_string(), main.addresses[1].to_string());
  }
  return words + (call.dialog ? ", from " + call.dialog->parties : "") +
         (call.flows.empty() ? ", never connected" : "");
}

class CaptureRecording final : public Recording {
 public:
  CaptureRecording(std::string path, Survey survey) : path_(std::move(path)), survey_(std::move(survey)) {}

  std::vector<std::string> calls() const override {
    std::vector<std::string> lines(survey_.calls.size());
    std::ranges::transform(survey_.calls, lines.begin(), describe_call);
    return lines;
  }

  std::vector<std::string> warnings() const override { return survey_.warnings; }

  Status replay(const std::vector<std::size_t>& calls, const ReplayHost& host) override {
    std::list<std::size_t> waiting(calls.begin(), calls.end());
    while (!waiting.empty() && !host.cancelled()) {
      if (Status read = read_once(waiting, host); !read) {
        return read;
      }
    }
    return {};
  }

 private:
  // Plays as many of the waiting calls as there is room for, and takes them off the list.
  Status read_once(std::list<std::size_t>& waiting, const ReplayHost& host) const {
    const Result<std::unique_ptr<PacketReader>> reader = PacketReader::open(path_);
    if (!reader) {
      return reader.error();
    }
    std::map<std::size_t, CallPlayer> players;
    const auto finish = [&](auto player) {
      host.end(player->first, player->second.finish(host.cancelled()));
      return players.erase(player);
    };
    const std::size_t waited = waiting.size();
    Status status;
    for (auto next = waiting.begin();
         status && (next != waiting.end() || !players.empty()) && !host.cancelled();) {
      const std::optional<Packet> packet = (*reader)->next();
      if (!packet) {
        break;
      }
      while (status && next != waiting.end() && survey_.calls.at(*next).first_packet <= packet->number) {
        if (players.size() == most_calls_at_once) {
          ++next;
        } else if (Result<terminal::PageStore> sink = host.begin(*next)) {
          players.try_emplace(*next, survey_.calls[*next], host.settings, std::move(*sink));
          next = waiting.erase(next);
        } else {
          status = sink.error();
        }
      }
      for (auto player = players.begin(); player != players.end();) {
        player->second.take(*packet);
        player =
            survey_.calls[player->first].last_packet <= packet->number ? finish(player) : std::next(player);
      }
    }
    while (!players.empty()) {
      finish(players.begin());
    }
    const bool stuck = status && waiting.size() == waited && !host.cancelled();
    return stuck ? Error{ErrorKind::io, "the recording changed while it was being read"} : status;
  }

  std::string path_;
  Survey survey_;
};

}  // namespace

Result<std::unique_ptr<Recording>> open_capture(const std::string& path) {
  Result<Survey> survey = survey_capture(path);
  if (!survey) {
    return survey.error();
  }
  return std::unique_ptr<Recording>(std::make_unique<CaptureRecording>(path, std::move(*survey)));
}

}  // namespace huefax::analysis
