#pragma once

#include <functional>
#include <memory>
#include <string>
#include <variant>

#include "call/record.hpp"
#include "net/address.hpp"
#include "net/capture.hpp"
#include "t30/endpoint.hpp"
#include "t503/session/endpoint.hpp"
#include "terminal/media_end.hpp"

// What every kind of real line gives its host. All of it runs on the event loop, and no callback is made from
// within a call to one of these members.
namespace huefax::net {

// A line must be given its own kind: T.30's for SIP and Class 1, and T.503's for Group 4. SIP also takes a
// leg of a gateway.
using Endpoint = std::variant<t30::Endpoint*, t503::Endpoint*, terminal::MediaEnd*>;

// What only the line knows of a call.
struct LineFacts {
  Transport transport = Transport::audio;  // the last that carried the fax
  std::string remote_address;              // safe to print
  std::optional<SipRecord> sip;
  // Why the call never connected, or why the line ended it. It stands in for the endpoint's `line_lost`.
  std::optional<Outcome> failure;
  std::vector<CallEvent> events;
  // When this process last stood still for so long that the far end may have given up.
  std::optional<Instant> stalled_at;
};

// Who one call of ours is from, where that is not the line's own setting. Only SIP can say.
struct CallOrigin {
  std::string number;
  std::string name;
  std::string digits;  // to press after the answer
};

struct CallHandlers {
  std::function<void()> connected;  // the endpoint's Instant zero; until then it is given nothing
  std::function<void()> driven;     // the endpoint has had events or time, so it may have a job
  // Once, and last. An endpoint that had not hung up has been told that the line is lost, even if it never
  // connected, and is not used again. The handler may destroy the Call.
  std::function<void()> ended;
  std::shared_ptr<Capture> capture;  // is given this call's own packets, on SIP; may be null
  CallOrigin origin;
};

// One call. It ends when its endpoint hangs up, or the far end does. Destroying it clears it at once.
class Call {
 public:
  virtual ~Call() = default;

  virtual void wake() = 0;     // the host has changed the endpoint, which may have commands or a new deadline
  virtual void hang_up() = 0;  // without waiting for the endpoint; `ended` follows
  virtual const LineFacts& facts() const = 0;
};

// A call that is ringing. Destroying it unanswered refuses it as `unavailable`.
class IncomingCall {
 public:
  enum class Refusal { busy, unavailable, forbidden, unknown };  // in SIP, 486, 503, 403 and 404

  virtual ~IncomingCall() = default;

  virtual const std::string& remote_address() const = 0;
  // Where the packets came from, whatever they claim. A line that is not on a network has none.
  virtual std::optional<SocketAddress> source() const { return std::nullopt; }
  // What the caller dialled, such as the user of a SIP request, if the line knows. Safe to print.
  virtual std::string dialled() const { return {}; }
  // The number that a trunk may name elsewhere, when it calls the address that we registered.
  virtual std::string addressee() const { return {}; }
  virtual bool abandoned() const = 0;  // the caller has given up
  // The endpoint must outlive the call.
  virtual std::unique_ptr<Call> answer(Endpoint endpoint, CallHandlers handlers) = 0;
  virtual void refuse(Refusal refusal) = 0;
};

// A call that was not answered. Its texts are safe to print.
struct RefusedCall {
  enum class Reason { forbidden, full, draining, storage, unsuitable, unknown };
  static constexpr std::array<std::string_view, 6> reason_names{"forbidden", "full",       "draining",
                                                                "storage",   "unsuitable", "unknown"};

  std::string_view reason_name() const { return reason_names.at(static_cast<std::size_t>(reason)); }

  Reason reason = Reason::forbidden;
  std::string remote_address;
  std::string dialled;
  std::string detail;
};

struct ConnectionCounts {
  std::size_t open = 0;
  std::uint64_t forbidden = 0;  // closed at once, for their source
  std::uint64_t displaced = 0;  // closed for want of room
};

struct LineHealth {
  std::optional<bool> registered;  // none if the line does not register
  ConnectionCounts connections;
};

// It must outlive its calls.
class Line {
 public:
  using IncomingCallHandler = std::function<void(std::unique_ptr<IncomingCall>)>;

  virtual ~Line() = default;

  // An error means a destination that cannot be dialled; whatever goes wrong later is in the call's facts.
  virtual Result<std::unique_ptr<Call>> dial(const std::string& destination, Endpoint endpoint,
                                             CallHandlers handlers) = 0;
  virtual Status listen(IncomingCallHandler on_call) = 0;
  // The handler is told when a listening line can take no more calls, such as when its device has gone.
  virtual void set_failure_handler(const std::function<void(const Outcome&)>& /*on_failure*/) {}
  // The handler is told of the calls that the line refuses without ringing.
  virtual void set_refusal_handler(const std::function<void(const RefusedCall&)>& /*on_refusal*/) {}
  // A line that is not accepting tells those who ask, such as a SIP dispatcher, to go elsewhere.
  virtual void set_accepting(bool accepting) = 0;
  // No more calls will be taken, so any registration is withdrawn. Those in hand go on.
  virtual void withdraw() {}
  virtual void reload() {}  // reads its files again, such as certificates, for the connections to come
  virtual LineHealth health() const { return {}; }
  virtual std::string local_address() const = 0;  // as a user would type it, with the port that was bound
  // Tears down, as with the last BYE and the end of a registration, within a few seconds.
  virtual void close(std::function<void()> closed) = 0;
};

}  // namespace huefax::net
