#include "cli/any_line.hpp"

#include "cli/call_ends.hpp"
#include "cli/class1_line.hpp"
#include "cli/group4_line.hpp"
#include "cli/sip_line.hpp"

namespace huefax::cli {
namespace {

template <typename Endpoint>
class WrappedRing final : public AnyRing {
 public:
  explicit WrappedRing(std::unique_ptr<net::Ring<Endpoint>> ring) : ring_(std::move(ring)) {}

  const std::string& remote_address() const override { return ring_->remote_address(); }
  std::optional<net::SocketAddress> source() const override { return ring_->source(); }
  std::string dialled() const override { return ring_->dialled(); }
  bool abandoned() const override { return ring_->abandoned(); }
  std::unique_ptr<net::Call> answer(AnyEnd& end, net::CallHandlers handlers) override {
    return ring_->answer(*std::get<Endpoint*>(end.endpoint), std::move(handlers));
  }
  void refuse(Refusal refusal) override {
    // NOLINTNEXTLINE(readability-redundant-typename): clang++ 14 needs it
    ring_->refuse(static_cast<typename net::Ring<Endpoint>::Refusal>(refusal));
  }

 private:
  std::unique_ptr<net::Ring<Endpoint>> ring_;
};

template <typename Endpoint>
class WrappedLine final : public AnyLine {
 public:
  explicit WrappedLine(std::unique_ptr<net::Line<Endpoint>> line) : line_(std::move(line)) {}

  Result<std::unique_ptr<net::Call>> dial(const std::string& destination, AnyEnd& end,
                                          net::CallHandlers handlers) override {
    return line_->dial(destination, *std::get<Endpoint*>(end.endpoint), std::move(handlers));
  }
  Status listen(RingHandler on_ring) override {
    return line_->listen([on_ring](std::unique_ptr<net::Ring<Endpoint>> ring) {
      on_ring(std::make_unique<WrappedRing<Endpoint>>(std::move(ring)));
    });
  }
  void set_failure_handler(const std::function<void(const Outcome&)>& on_failure) override {
    line_->set_failure_handler(on_failure);
  }
  void set_accepting(bool accepting) override { line_->set_accepting(accepting); }
  std::string local_address() const override { return line_->local_address(); }
  void close(std::function<void()> closed) override { line_->close(std::move(closed)); }

 private:
  std::unique_ptr<net::Line<Endpoint>> line_;
};

template <typename Endpoint>
Result<std::unique_ptr<AnyLine>> wrap_line(Result<std::unique_ptr<net::Line<Endpoint>>> line) {
  if (!line) {
    return line.error();
  }
  return std::unique_ptr<AnyLine>(std::make_unique<WrappedLine<Endpoint>>(std::move(*line)));
}

}  // namespace

Result<std::unique_ptr<AnyLine>> open_line(net::EventLoop& loop, const Options& options,
                                           t30::Settings& protocol) {
  switch (options.address.kind) {
    case Address::Kind::sip:
      return wrap_line(open_sip_line(loop, options));
    case Address::Kind::group4:
      return wrap_line(open_group4_line(loop, options));
    case Address::Kind::class1:
      return wrap_line(open_class1_line(loop, options, protocol));
    default:
      return Error{ErrorKind::invalid_argument, options.address.text() + " carries only one call"};
  }
}

Result<AnyEnd> make_end(const Options& options, terminal::Settings settings, terminal::Document document,
                        terminal::PageStore store, MarkTaker take_mark) {
  if (options.uses_group4()) {
    auto end = make_group4_terminal(options, std::move(settings), std::move(document), std::move(store),
                                    std::move(take_mark));
    if (!end) {
      return end.error();
    }
    return AnyEnd{std::move(end->station), end->endpoint};
  }
  auto made =
      make_terminal(options, std::move(settings), role_of(options), std::move(document), std::move(store));
  if (!made) {
    return made.error();
  }
  t30::Endpoint* const endpoint = made->get();
  return AnyEnd{std::move(*made), endpoint};
}

std::string destination(const Options& options) {
  switch (options.address.kind) {
    case Address::Kind::group4:
      return options.address.rest;
    case Address::Kind::class1:
      return options.class1.number;
    default:
      return options.address.text();
  }
}

bool is_allowed(const AnyRing& ring, const net::AllowedSources& sources) {
  const std::optional<net::SocketAddress> source = ring.source();
  return !source || sources.allows(*source);
}

}  // namespace huefax::cli
