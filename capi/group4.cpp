#include "capi/group4.hpp"

#include <algorithm>
#include <climits>

namespace huefax::capi {
namespace {

class HostJournal final : public terminal::ResumeJournal {
 public:
  explicit HostJournal(const huefax_group4_options& options) : options_(options) {}

  // The pages of earlier calls stay wherever the host has put them.
  Result<bool> resume(const std::string& key, int page_count, const Restore& /*restore*/) override {
    const std::int32_t held = options_.pages_held(options_.context, key.c_str());
    return held < 0 ? failure() : Result<bool>(held >= page_count);
  }

  Status store_once(const std::string& key, int number, OctetView /*entity*/,
                    const std::function<Status()>& store) override {
    const Result<bool> held = resume(key, number, nullptr);
    if (!held || *held) {
      return held ? Status() : held.error();
    }
    Status stored = store();
    return stored && options_.note_pages(options_.context, key.c_str(), number) < 0 ? failure() : stored;
  }

  void forget(const std::string& key) override { options_.note_pages(options_.context, key.c_str(), 0); }

 private:
  static Error failure() { return {ErrorKind::io, "the host's journal failed"}; }

  huefax_group4_options options_;
};

Status set_up_receiver(const huefax_group4_options& options, terminal::Group4Settings& group4) {
  if (std::ranges::all_of(options.secret, [](int octet) { return octet == 0; })) {
    return bad_argument("a Group 4 receiver needs a secret of random octets");
  }
  if ((options.pages_held == nullptr) != (options.note_pages == nullptr)) {
    return bad_argument("a journal needs both pages_held and note_pages");
  }
  group4.secret = to_hex(options.secret);
  if (options.pages_held != nullptr) {
    group4.journal = std::make_shared<HostJournal>(options);
  }
  return {};
}

Status set_up_sender(const huefax_group4_options& options, terminal::Group4Settings& group4) {
  group4.fingerprint = text_of(options.fingerprint);
  const auto plain = [](char sign) {
    return (sign >= '0' && sign <= '9') || (sign >= 'a' && sign <= 'z') || (sign >= 'A' && sign <= 'Z');
  };
  if (!std::ranges::all_of(group4.fingerprint, plain)) {
    return bad_argument("a fingerprint may hold only letters and digits");
  }
  if (const std::string text = text_of(options.resume_ticket); !text.empty()) {
    Result<terminal::ResumeTicket> ticket = terminal::parse_ticket(text);
    if (!ticket) {
      return ticket.error();
    }
    group4.ticket = std::move(*ticket);
  }
  return {};
}

}  // namespace

Result<std::unique_ptr<terminal::Group4Terminal>> make_group4_terminal(terminal::Settings settings,
                                                                       const huefax_group4_options& options,
                                                                       terminal::Document document,
                                                                       terminal::PageStore store) {
  terminal::Group4Settings group4;
  const Result<t503::Capabilities> capabilities = read_capabilities(options.capabilities);
  const Status sound = first_failure(
      {capabilities ? t503::check_annex_c(*capabilities) : capabilities.error(),
       check_range("idle_seconds", options.idle_seconds, 1, INT_MAX),
       settings.protocol.host_admits ? Error{ErrorKind::unsupported, "a host can decide only in Group 3"}
                                     : Status(),
       store ? set_up_receiver(options, group4) : set_up_sender(options, group4)});
  if (!sound) {
    return sound.error();
  }
  if (options.capabilities != nullptr) {
    group4.pages = t503::page_capabilities(capabilities->values);
    group4.pages.features.set(t4::Feature::custom_gamut, !capabilities->values.scalings.empty());
  }
  if (options.idle_seconds != 0) {
    group4.idle_timeout = std::chrono::seconds(options.idle_seconds);
  }
  group4.gamut = terminal::first_gamut(document, settings);
  return terminal::Group4Terminal::create(std::move(settings), std::move(group4), std::move(document),
                                          std::move(store));
}

}  // namespace huefax::capi
