#include "tests/server/rig/rig.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <csignal>
#include <fstream>
#include <random>
#include <sstream>

#include "base/text.hpp"
#include "document/pixels.hpp"
#include "document/writer.hpp"
#include "net/socket.hpp"

namespace huefax::test {
namespace {

Arguments concatenated(Arguments first, const Arguments& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

}  // namespace

bool shows(const Raster& read, const Raster& sent) {
  if (read.format() == sent.format()) {
    return read.same_pixels(sent);
  }
  const std::optional<Raster> bilevel = document::as_bilevel(read, {});
  return bilevel && bilevel->same_pixels(sent);
}

Raster seeded_page(unsigned seed, int octets, std::uint32_t height) {
  Raster page = or_throw(Raster::create(PixelFormat::bilevel, 1728, height));
  page.set_density({200, 200});
  std::mt19937 random(seed);
  for (int done = 0; done < octets; ++done) {
    page.row(10 + done / 200)[8 + done % 200] = static_cast<std::uint8_t>(random());
  }
  return page;
}

std::vector<Raster> seeded_pages(unsigned first_seed, int count, int octets) {
  std::vector<Raster> pages;
  pages.reserve(count);
  for (int i = 0; i < count; ++i) {
    pages.push_back(seeded_page(first_seed + i, octets));
  }
  return pages;
}

void write_pages(const std::filesystem::path& path, const std::vector<Raster>& pages) {
  const auto writer = or_throw(document::open_writer(path));
  for (const Raster& page : pages) {
    or_throw(writer->add({page}));
  }
  or_throw(writer->finish());
}

nlohmann::json read_json(const std::filesystem::path& path) {
  return nlohmann::json::parse(std::ifstream(path));
}

std::vector<std::filesystem::path> files_ending(const std::filesystem::path& folder, std::string_view end) {
  std::vector<std::filesystem::path> found;
  std::error_code gone;
  for (const auto& entry : std::filesystem::directory_iterator(folder, gone)) {
    if (entry.is_regular_file(gone) && entry.path().string().ends_with(end)) {
      found.push_back(entry.path());
    }
  }
  std::ranges::sort(found);
  return found;
}

std::vector<std::filesystem::path> spooled(const std::filesystem::path& folder, std::string_view end) {
  std::vector<std::filesystem::path> found;
  for (const auto& run : std::filesystem::directory_iterator(folder / ".incoming")) {
    std::ranges::copy(files_ending(run, end), std::back_inserter(found));
  }
  return found;
}

int exact_pages(const std::filesystem::path& record, const std::vector<Raster>& sent) {
  const nlohmann::json facts = read_json(record);
  std::size_t count = 0;
  for (const auto& name : facts.at("files")) {
    const auto reader = or_throw(document::open_reader(record.parent_path() / name.get<std::string>()));
    for (int index = 0; index < reader->page_count(); ++index, ++count) {
      if (count >= sent.size() || !shows(or_throw(reader->read(index)).pixels(), sent[count])) {
        return -1;
      }
    }
  }
  return count == facts.at("pages").size() ? static_cast<int>(count) : -1;
}

std::string tcp_exchange(std::uint16_t port, std::string_view request) {
  const auto socket =
      or_throw(net::TcpSocket::connect(or_throw(net::SocketAddress::parse("127.0.0.1", port))));
  std::string response;
  Octets buffer(1 << 16);
  const bool ended = wait_until([&] {
    request.remove_prefix(request.empty() ? 0 : or_throw(socket.send(as_octets(request))));
    net::TcpSocket::Received received;
    do {
      received = or_throw(socket.receive(buffer));
      response += as_text(received.octets);
    } while (!received.octets.empty());
    return received.ended;
  });
  if (!ended) {
    throw std::runtime_error("no end came to the response: " + response);
  }
  return response;
}

Service::Service(const std::string& scheme, std::filesystem::path faxes, const Arguments& flags,
                 std::uint16_t at_port, Arguments launcher)
    : folder(std::move(faxes)), port(at_port), scheme_(scheme) {
  const Arguments command{HUEFAX_COMMAND, "receive", "--on",      address(),
                          "--dir",        folder,    "--metrics", "127.0.0.1:0"};
  process = std::make_unique<Background>(concatenated(concatenated(std::move(launcher), command), flags));
  port = process->listening_port();
  const std::string line = process->wait_for_line("metrics at");
  metrics_port = static_cast<std::uint16_t>(std::stoi(line.substr(line.rfind(':') + 1)));
}

std::string Service::address() const { return fmt::format("{}:127.0.0.1:{}", scheme_, port); }

std::map<std::string, double> Service::metrics() const { return metrics_at(metrics_port); }

std::map<std::string, double> metrics_at(std::uint16_t port) {
  const std::string response = tcp_exchange(port, "GET /metrics HTTP/1.1\r\nHost: localhost\r\n\r\n");
  std::istringstream lines(response.substr(response.find("\r\n\r\n") + 4));
  std::map<std::string, double> values;
  for (std::string line; std::getline(lines, line);) {
    if (!line.starts_with('#')) {
      values[line.substr(0, line.find(' '))] = std::stod(line.substr(line.find(' ')));
    }
  }
  return values;
}

bool Service::wait_for_metric(const std::string& name, double value) const {
  return wait_until([&] {
    const auto values = metrics();
    return values.contains(name) && values.at(name) == value;
  });
}

std::vector<std::filesystem::path> Service::wait_for_records(std::size_t count) const {
  if (!wait_until([&] { return files_ending(folder, ".json").size() >= count; })) {
    throw std::runtime_error(fmt::format("{} records did not appear: {}", count, process->errors()));
  }
  return files_ending(folder, ".json");
}

int Service::stop() const {
  process->signal(SIGTERM);
  return process->finish().exit_status;
}

Sending::Sending(const std::filesystem::path& document, const std::string& address, const Arguments& flags)
    : process_(std::make_unique<Background>(concatenated(
          {HUEFAX_COMMAND, "send", document, "--to", address, "--report", scratch_ / "sent.json"}, flags))) {}

nlohmann::json Sending::finish() {
  const ProcessResult result = process_->finish();
  if (result.exit_status != 0 && result.exit_status != 1) {
    throw std::runtime_error(fmt::format("a sender gave status {}: {}", result.exit_status, result.errors));
  }
  return read_json(scratch_ / "sent.json");
}

Dispatcher::Dispatcher(const std::vector<std::uint16_t>& receiver_ports) : port_(free_port()) {
  std::ofstream list(scratch_ / "dispatcher.list");
  for (const std::uint16_t port : receiver_ports) {
    list << "1 sip:127.0.0.1:" << port << "\n";
  }
  list.close();
  const std::string folder = scratch_.path();
  process_ = std::make_unique<Background>(
      Arguments{"/usr/sbin/kamailio", "-DD", "-E", "-f", source_path("examples/service/kamailio.cfg"), "-Y",
                folder, "-A", fmt::format("LISTEN=udp:127.0.0.1:{}", port_), "-A",
                fmt::format("RECEIVERS=\"{}/dispatcher.list\"", folder), "-A",
                fmt::format("CONTROL=\"unix:{}/control\"", folder)});
  if (!wait_for_udp_port(port_)) {
    throw std::runtime_error("Kamailio did not start: " + process_->errors());
  }
}

std::string Dispatcher::address(const std::string& number) const {
  return fmt::format("sip:{}@127.0.0.1:{}", number, port_);
}

bool Dispatcher::wait_for_active_receivers(int count) const {
  return wait_until([&] {
    const std::string listed =
        run_process({"/usr/sbin/kamcmd", "-s", "unix:" + (scratch_ / "control").string(), "dispatcher.list"})
            .output;
    int active = 0;
    for (std::size_t at = 0; (at = listed.find("FLAGS: A", at)) != std::string::npos; ++at) {
      ++active;
    }
    return active == count && !listed.empty();
  });
}

}  // namespace huefax::test
