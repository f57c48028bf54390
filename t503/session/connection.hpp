#pragma once

#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "call/cause.hpp"
#include "t503/session/spdu.hpp"
#include "t503/session/tpdu.hpp"

namespace huefax::t503 {

// A unit that crossed the line, for the transcript.
struct Signal {
  bool ours = false;
  std::string name;
  Octets octets;
  std::string detail;
};

// One end of an X.224 class 0 connection in a stream of octets, carrying session units.
class Connection {
 public:
  struct Unit {
    Spdu spdu;
    Octets octets;             // as it came; none for CDUI
    std::uint64_t offset = 0;  // of the TPKT in which it began
  };
  struct Opened {};
  // Nothing until more input comes; or why the connection can go no further.
  using Arrival = std::variant<std::monostate, Opened, Unit, Outcome>;

  void call();  // without this, it answers
  bool is_open() const { return open_; }

  void feed(OctetView octets) { reader_.feed(octets); }
  // A CDUI of any length comes out in pieces, so that no more than one other unit's worth is ever held.
  Arrival next();
  std::size_t unread() const { return reader_.unread(); }
  std::uint64_t octets_carried() const { return octets_carried_; }  // in the DTs that have been read
  // If the stream stopped inside a unit, the offset at which it did.
  std::optional<std::uint64_t> cut_short_at() const;

  void send(OctetView tsdu);
  std::size_t unsent() const { return output_.size(); }
  Octets take_output(std::size_t most);

  // CR, CC, DR and ER, since the last call.
  std::vector<Signal> take_signals() { return std::exchange(signals_, {}); }

 private:
  Arrival take_control(const TpduReader::Read& read);
  Arrival take_request(const Tpdu& request);
  Arrival take_data(TpduReader::Read read);
  Outcome reject(const Error& error);
  void send_control(const Tpdu& tpdu);
  void open_with(std::size_t size);

  bool calling_ = false;
  bool open_ = false;
  std::uint16_t far_reference_ = 0;
  std::size_t tpdu_size_ = least_tpdu_size;

  TpduReader reader_;
  std::uint64_t octets_carried_ = 0;
  Octets tsdu_;
  std::uint64_t tsdu_offset_ = 0;
  bool in_long_data_ = false;

  Octets output_;
  std::vector<Signal> signals_;
};

// The DR that refuses a call, of which these are the first octets.
Octets refusal_of(OctetView first_octets, DisconnectReason reason);

}  // namespace huefax::t503
