#include "tests/server/rig/hardships.hpp"

#include <fmt/format.h>
#include <poll.h>

#include <csignal>
#include <fstream>
#include <future>
#include <random>

#include "base/text.hpp"
#include "net/socket.hpp"
#include "t43/encoder.hpp"

namespace huefax::test {
namespace {

using namespace std::chrono_literals;

std::vector<net::TcpSocket> open_junk(std::uint16_t port, int count) {
  constexpr std::array<std::string_view, 3> words{"hello", "",
                                                  "INVITE sip:a@b SIP/2.0\r\nContent-Length: 900\r\n\r\nv=0"};
  std::vector<net::TcpSocket> open;
  for (int index = 0; index < count; ++index) {
    net::TcpSocket socket =
        or_throw(net::TcpSocket::connect(or_throw(net::SocketAddress::parse("127.0.0.1", port))));
    pollfd connected{socket.descriptor(), POLLOUT};
    if (poll(&connected, 1, 30'000) != 1) {
      throw std::runtime_error("the receiver has stopped taking connections");
    }
    static_cast<void>(socket.send(as_octets(words.at(index % 3))));
    if (index % 3 != 0) {
      open.push_back(std::move(socket));
    }
  }
  return open;
}

bool is_done(const auto& future, Timeout wait) { return future.wait_for(wait) == std::future_status::ready; }

void wait_until_idle(const Service& service) {
  const bool idle = wait_until(
      [&] {
        const auto now = service.metrics();
        return now.at("huefax_calls_active") + now.at("huefax_jobs_pending") == 0;
      },
      10 * usual_timeout);
  if (!idle) {
    throw std::runtime_error("the receiver is still busy: " + service.process->errors());
  }
}

double peak_memory_of(pid_t process) {
  std::ifstream status(fmt::format("/proc/{}/status", process));
  double kilobytes = 0;
  for (std::string word; status >> word && word != "VmHWM:";) {
  }
  status >> kilobytes;
  return 1024 * kilobytes;
}

}  // namespace

Filed ordinary_calls(const Service& service, int count, const std::string& parameters) {
  const Wave wave{service.address() + parameters, true, coded_pages(count), 2s};
  place_calls(wave);
  wait_until_idle(service);
  return collect_faxes(service.folder, wave);
}

JunkTrial flood_with_junk(int connections, int calls) {
  raise_descriptor_limit();
  const ScratchFolder scratch;
  const Service service("sip", scratch.path(), {"--format", "tif"}, 0, {"prlimit", "--nofile=1024"});
  const auto descriptors = [&] { return service.metrics().at("process_open_fds"); };
  JunkTrial trial{.descriptors_before = descriptors()};
  auto during = std::async(std::launch::async, [&] {
    const bool flooded = wait_until([&] { return service.metrics().at("huefax_sip_connections") > 200; });
    return flooded ? ordinary_calls(service, calls, ";transport=tcp") : Filed();
  });
  auto junk = std::async(std::launch::async, open_junk, service.port, connections);
  while (!is_done(during, 100ms)) {
    trial.most_descriptors = std::max(trial.most_descriptors, descriptors());
  }
  trial.exact_during = during.get().exact;
  const std::vector<net::TcpSocket> still_open = junk.get();
  trial.exact_after = ordinary_calls(service, calls).exact;
  static_cast<void>(
      wait_until([&] { return (trial.descriptors_after = descriptors()) <= trial.descriptors_before; }));
  trial.cpu_seconds = service.metrics().at("process_cpu_seconds_total");
  return trial;
}

OutgoingPage costly_page(Costly kind, std::size_t decoded_octets) {
  if (kind != Costly::colour) {
    // In T.6 each one is a white row, and EOFB follows.
    constexpr std::size_t row_octets = 14592 / 8;
    Octets octets(std::min<std::size_t>(decoded_octets / row_octets, Limits{}.max_height) / 8, 0xFF);
    append(octets, kind == Costly::bilevel ? Octets{0x00, 0x08, 0x80} : Octets{0, 0, 0, 0});
    return {{t4::Coding::mmr, t4::Resolution::r1200x1200, t4::Width::a3, t4::Length::unlimited},
            std::move(octets)};
  }
  constexpr std::uint32_t width = 4864;
  const auto height = static_cast<std::uint32_t>(decoded_octets / width / 6);  // CIELAB has 16 bits
  t43::Encoder encoder = or_throw(
      t43::Encoder::create({.dpi = 400, .type = t43::ImageType::lab, .bits = {8, 8, 8}}, width, height));
  std::mt19937 random(43);
  std::vector<std::uint16_t> row(std::size_t{3} * width);
  for (std::uint32_t y = 0; y < height; ++y) {
    // A little noise, so that every plane is in use.
    if (y <= height / 500) {
      std::ranges::generate(row, [&] { return y < height / 500 ? random() % 256 : 128; });
    }
    or_throw(encoder.put(row));
  }
  or_throw(encoder.finish());
  return {{t4::Coding::t43,
           t4::Resolution::r400x400,
           t4::Width::a3,
           t4::Length::unlimited,
           {t4::Feature::full_colour}},
          encoder.take()};
}

CrowdTrial crowd(const Service& service, const OutgoingPage& page, int callers, int ordinary) {
  const Wave costly{fmt::format("sip:costly@127.0.0.1:{}", service.port), true, std::vector(callers, page),
                    1s, false};
  const Wave beside{service.address(), true, coded_pages(ordinary), 2s};
  auto others = std::async(std::launch::async,
                           [&] { return ordinary > 0 ? place_calls(beside) : std::vector<Outcome>(); });
  place_calls(costly);
  others.get();
  wait_until_idle(service);
  CrowdTrial trial{.peak_memory = peak_memory_of(service.process->id())};
  for (const std::filesystem::path& path : files_ending(service.folder, ".json")) {
    if (const nlohmann::json record = read_json(path); record.at("dialled") == "costly") {
      ++trial.causes[record.at("cause")];
    }
  }
  trial.ordinary = collect_faxes(service.folder, beside);
  return trial;
}

StallTrial stall_log_and_hang_up(int calls) {
  const ScratchFolder scratch;
  const Arguments launcher{
      "bash", "-c",
      R"(exec "$@" 2> >(read -r a; read -r b; printf '%s\n' "$a" "$b"; exec cat /dev/zero >/dev/stdin))",
      "bash"};
  const Service service("sip", scratch.path(), {"--format", "tif", "--transcript"}, 0, launcher);
  StallTrial trial;
  auto filed = std::async(std::launch::async, [&] { return ordinary_calls(service, calls); });
  for (; !is_done(filed, 500ms); ++trial.hangups) {
    service.process->signal(SIGHUP);
  }
  trial.exact = filed.get().exact;
  trial.exit_status = service.stop();
  return trial;
}

}  // namespace huefax::test
