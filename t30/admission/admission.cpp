#include "t30/admission/admission.hpp"

#include <tuple>

#include "t30/timers.hpp"

namespace huefax::t30 {
namespace {

auto identity_of(const Introduction& each) {
  return std::tie(each.command.fcf, each.ident, each.subaddress, each.polling_address, each.password);
}

}  // namespace

void Admission::ask(const Frame& command) {
  if (!settings_.host_admits) {
    return;
  }
  Introduction next{.number = introduction_ ? introduction_->number + 1 : 1,
                    .command = command,
                    .ident = log_.remote.ident,
                    .subaddress = log_.remote.subaddress,
                    .polling_address = log_.remote.polling_address,
                    .password = link_.password_heard().value_or("")};
  if (!introduction_ || identity_of(*introduction_) != identity_of(next)) {
    introduction_ = std::move(next);
  }
}

void Admission::decide(bool admitted) {
  if (introduction_ && !introduction_->decided) {
    introduction_->decided = true;
    refused_ = refused_ || !admitted;
  }
}

Task<> Admission::await_decision() {
  const Instant give_up = link_.now() + timers::decision;
  while (introduction_ && !introduction_->decided && !refused_) {
    if (link_.now() >= give_up) {
      co_await link_.stop(Cause::overloaded, "the host did not decide on the far end in time");
    }
    co_await link_.wait_for_event(give_up);
  }
  if (refused_) {
    co_await link_.stop(Cause::access_refused, "the host refused the far end");
  }
}

}  // namespace huefax::t30
