// A line whose calls pass through a SignalTap.
#include "net/recording/signal_tap.hpp"

namespace huefax::net {
namespace {

class TappedLine final : public Line {
 public:
  TappedLine(std::unique_ptr<Line> line, std::unique_ptr<Recorder> recorder,
             std::function<void(const std::string&)> notify)
      : recorder_(std::move(recorder)), notify_(std::move(notify)), line_(std::move(line)) {}

  Result<std::unique_ptr<Call>> dial(const std::string& destination, Endpoint any_endpoint,
                                     CallHandlers handlers) override {
    t30::Endpoint& endpoint = *std::get<t30::Endpoint*>(any_endpoint);
    return line_->dial(destination, &tap_.emplace(endpoint, Role::caller, *recorder_),
                       watched(std::move(handlers)));
  }
  Status listen(IncomingCallHandler on_call) override {
    return line_->listen([this, on_call](std::unique_ptr<IncomingCall> incoming) {
      on_call(std::make_unique<IncomingTappedCall>(*this, std::move(incoming)));
    });
  }
  void set_failure_handler(const std::function<void(const Outcome&)>& on_failure) override {
    line_->set_failure_handler(on_failure);
  }
  void set_accepting(bool accepting) override { line_->set_accepting(accepting); }
  std::string local_address() const override { return line_->local_address(); }
  void close(std::function<void()> closed) override { line_->close(std::move(closed)); }

 private:
  class IncomingTappedCall final : public IncomingCall {
   public:
    IncomingTappedCall(TappedLine& line, std::unique_ptr<IncomingCall> incoming)
        : line_(line), incoming_(std::move(incoming)) {}

    const std::string& remote_address() const override { return incoming_->remote_address(); }
    bool abandoned() const override { return incoming_->abandoned(); }
    std::unique_ptr<Call> answer(Endpoint any_endpoint, CallHandlers handlers) override {
      t30::Endpoint& endpoint = *std::get<t30::Endpoint*>(any_endpoint);
      return incoming_->answer(&line_.tap_.emplace(endpoint, Role::answerer, *line_.recorder_),
                               line_.watched(std::move(handlers)));
    }
    void refuse(Refusal refusal) override { incoming_->refuse(refusal); }

   private:
    TappedLine& line_;
    std::unique_ptr<IncomingCall> incoming_;
  };

  CallHandlers watched(CallHandlers handlers) {
    handlers.connected = [this, connected = std::move(handlers.connected)] {
      recorder_->begin_call(
          std::chrono::floor<Duration>(std::chrono::system_clock::now().time_since_epoch()));
      if (connected) {
        connected();
      }
    };
    handlers.ended = [this, ended = std::move(handlers.ended)] {
      if (const Status written = recorder_->flush(); !written && !std::exchange(failed_, true)) {
        notify_(written.error().message);
      }
      if (ended) {
        std::function<void()>{ended}();  // a copy, since it may destroy the call that holds this one
      }
    };
    return handlers;
  }

  std::unique_ptr<Recorder> recorder_;
  std::function<void(const std::string&)> notify_;
  std::optional<SignalTap> tap_;
  std::unique_ptr<Line> line_;
  bool failed_ = false;
};

}  // namespace

std::unique_ptr<Line> tap_line(std::unique_ptr<Line> line, std::unique_ptr<Recorder> recorder,
                               std::function<void(const std::string&)> notify) {
  return std::make_unique<TappedLine>(std::move(line), std::move(recorder), std::move(notify));
}

}  // namespace huefax::net
