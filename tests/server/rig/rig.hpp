#pragma once

#include <map>
#include <memory>
#include <nlohmann/json.hpp>

#include "base/raster.hpp"
#include "tests/support/background.hpp"

// Receivers, senders and what they leave on disk, for the service's tests and its benchmark. Whatever goes
// wrong here throws.
namespace huefax::test {

using Arguments = std::vector<std::string>;

template <typename T>
T or_throw(Result<T> result) {
  if (!result) {
    throw std::runtime_error(result.error().message);
  }
  return std::move(*result);
}

inline void or_throw(const Status& status) {
  if (!status) {
    throw std::runtime_error(status.error().message);
  }
}

// Black and white, of a size that needs no fitting, and unlike that of any other seed. Coded, it takes about
// this many octets.
Raster seeded_page(unsigned seed, int octets = 200, std::uint32_t height = 200);
std::vector<Raster> seeded_pages(unsigned first_seed, int count, int octets = 200);
void write_pages(const std::filesystem::path& path, const std::vector<Raster>& pages);
bool shows(const Raster& read, const Raster& sent);  // exactly, though perhaps in a wider format

nlohmann::json read_json(const std::filesystem::path& path);
// Of the files directly in a folder whose names end so, in the order of those names.
std::vector<std::filesystem::path> files_ending(const std::filesystem::path& folder, std::string_view end);
// The files of faxes that are still on their way into the folder.
std::vector<std::filesystem::path> spooled(const std::filesystem::path& folder, std::string_view end = "");
// How many pages a filed fax has, if its record lists just those and they are the first of these; else -1.
int exact_pages(const std::filesystem::path& record, const std::vector<Raster>& sent);

// The whole response to these octets, sent to a port of ours on loopback.
std::string tcp_exchange(std::uint16_t port, std::string_view request);
std::map<std::string, double> metrics_at(std::uint16_t port);

// `huefax receive --dir` on loopback, once it is listening. The launcher, such as prlimit, comes before it.
class Service {
 public:
  Service(const std::string& scheme, std::filesystem::path faxes, const Arguments& flags = {},
          std::uint16_t at_port = 0, Arguments launcher = {});

  std::string address() const;
  std::map<std::string, double> metrics() const;  // by name and labels
  [[nodiscard]] bool wait_for_metric(const std::string& name, double value) const;
  std::vector<std::filesystem::path> wait_for_records(std::size_t count) const;
  int stop() const;  // by SIGTERM; gives the exit status

  std::filesystem::path folder;
  std::unique_ptr<Background> process;
  std::uint16_t port = 0;
  std::uint16_t metrics_port = 0;

 private:
  std::string scheme_;
};

// `huefax send`.
class Sending {
 public:
  Sending(const std::filesystem::path& document, const std::string& address, const Arguments& flags = {});

  Background& process() { return *process_; }
  nlohmann::json finish();  // its record

 private:
  ScratchFolder scratch_;
  std::unique_ptr<Background> process_;
};

// Kamailio with the configuration of examples/service.
class Dispatcher {
 public:
  explicit Dispatcher(const std::vector<std::uint16_t>& receiver_ports);

  std::string address(const std::string& number = "fax") const;
  [[nodiscard]] bool wait_for_active_receivers(int count) const;

 private:
  ScratchFolder scratch_;
  std::uint16_t port_;
  std::unique_ptr<Background> process_;
};

}  // namespace huefax::test
