#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "modem/class1/at_syntax.hpp"
#include "sim/audio_line.hpp"
#include "sim/virtual_host.hpp"
#include "terminal/media_front_end.hpp"

// A Class 1 modem on a simulated telephone line, with a Huefax terminal at the far end.
namespace huefax::test {

Octets octets_of(std::string_view text);
std::string text_in(OctetView octets);

class BenchModem {
 public:
  virtual ~BenchModem() = default;

  // Takes from the front of the octets what its flow control allows.
  virtual void from_host(Instant now, Octets& octets) = 0;
  virtual Octets take_output() = 0;

  virtual void ring(Instant now, const std::string& number) = 0;
  virtual void connect(Instant now) = 0;
  virtual void fail(Instant now, modem::AtResult result) = 0;
  virtual void lose_line() = 0;
  virtual void transmit(sim::AudioLine::Block block) = 0;
  virtual void receive(Instant now, sim::AudioLine::Block block) = 0;
  virtual terminal::MediaFrontEnd* media() { return nullptr; }  // if it has T.38

  enum class Hook { on, dialling, answering, off };
  Hook hook = Hook::on;
  std::string dialled;
};

std::unique_ptr<BenchModem> spandsp_modem();
std::unique_ptr<BenchModem> huefax_modem();

// A terminal with the pages that it is to send, and those that it has stored.
struct Party {
  terminal::Settings settings;
  std::vector<page::Page> document;
  std::vector<page::Page> stored;
  std::unique_ptr<terminal::Terminal> terminal;
  std::optional<sim::VirtualHost> host;

  t30::Endpoint& start(Role role);
  CallRecord record();
  bool has_stored(const std::vector<page::Page>& pages) const;
};

// Flat colours, at 200 dpi and the width of a page.
page::Page colour_strip();

class Bench {
 public:
  explicit Bench(std::unique_ptr<BenchModem> modem, const sim::AudioLineSettings& line = {});

  void place_call() { far_calls_ = true; }  // from the far end
  void step();                              // 20 ms
  Instant now() const { return now_; }
  BenchModem& modem() { return *modem_; }
  bool far_end_done() const { return far_media_ && far_media_->hung_up(); }
  void forget_call();

  Party far;
  std::optional<modem::AtResult> dial_result;  // in place of a connection
  std::optional<Duration> t38_after;           // each call switches then
  t38::Settings t38;
  // Changes what the modem is about to hear.
  std::function<void(sim::AudioLine::Block)> disturb;

 private:
  void switch_call();
  void carry_t38();

  std::unique_ptr<BenchModem> modem_;
  sim::AudioLine line_;
  std::optional<terminal::MediaFrontEnd> far_media_;
  Instant connected_at_;
  Instant now_;
  Instant next_ring_;
  std::optional<Instant> cleared_at_;
  bool far_calls_ = false;
};

}  // namespace huefax::test
