// A line whose calls pass through a SignalTap.
#include "net/recording/signal_tap.hpp"

namespace huefax::recording {
namespace {

using Group3Line = net::Line<t30::Endpoint>;
using Group3Ring = net::Ring<t30::Endpoint>;

class TappedLine final : public Group3Line {
 public:
  TappedLine(std::unique_ptr<Group3Line> line, std::unique_ptr<Recorder> recorder,
             std::function<void(const std::string&)> notify)
      : recorder_(std::move(recorder)), notify_(std::move(notify)), line_(std::move(line)) {}

  Result<std::unique_ptr<net::Call>> dial(const std::string& destination, t30::Endpoint& endpoint,
                                          net::CallHandlers handlers) override {
    return line_->dial(destination, tap_.emplace(endpoint, t30::Role::caller, *recorder_),
                       watched(std::move(handlers)));
  }
  Status listen(RingHandler on_ring) override {
    return line_->listen([this, on_ring](std::unique_ptr<Group3Ring> ring) {
      on_ring(std::make_unique<TappedRing>(*this, std::move(ring)));
    });
  }
  void set_failure_handler(const std::function<void(const Outcome&)>& on_failure) override {
    line_->set_failure_handler(on_failure);
  }
  void set_accepting(bool accepting) override { line_->set_accepting(accepting); }
  std::string local_address() const override { return line_->local_address(); }
  void close(std::function<void()> closed) override { line_->close(std::move(closed)); }

 private:
  class TappedRing final : public Group3Ring {
   public:
    TappedRing(TappedLine& line, std::unique_ptr<Group3Ring> ring) : line_(line), ring_(std::move(ring)) {}

    const std::string& remote_address() const override { return ring_->remote_address(); }
    bool abandoned() const override { return ring_->abandoned(); }
    std::unique_ptr<net::Call> answer(t30::Endpoint& endpoint, net::CallHandlers handlers) override {
      return ring_->answer(line_.tap_.emplace(endpoint, t30::Role::answerer, *line_.recorder_),
                           line_.watched(std::move(handlers)));
    }
    void refuse(Refusal refusal) override { ring_->refuse(refusal); }

   private:
    TappedLine& line_;
    std::unique_ptr<Group3Ring> ring_;
  };

  net::CallHandlers watched(net::CallHandlers handlers) {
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
  std::unique_ptr<Group3Line> line_;
  bool failed_ = false;
};

}  // namespace

std::unique_ptr<Group3Line> tap_line(std::unique_ptr<Group3Line> line, std::unique_ptr<Recorder> recorder,
                                     std::function<void(const std::string&)> notify) {
  return std::make_unique<TappedLine>(std::move(line), std::move(recorder), std::move(notify));
}

}  // namespace huefax::recording
