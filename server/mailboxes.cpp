#include "server/mailboxes.hpp"

#include <fmt/format.h>

namespace huefax::server {

Result<Mailboxes> open_mailboxes(const std::vector<MailboxSettings>& wanted, std::filesystem::perms file_mode,
                                 std::uint64_t least_free, const Mailboxes& open) {
  Mailboxes mailboxes;
  for (const MailboxSettings& settings : wanted) {
    const auto known = std::ranges::find(open, settings.folder,
                                         [](const auto& mailbox) { return mailbox->settings.folder; });
    if (known != open.end()) {
      mailboxes.push_back(std::make_shared<Mailbox>(Mailbox{settings, (*known)->folder}));
      continue;
    }
    Result<std::unique_ptr<Spool>> spool = Spool::open(settings.folder, file_mode);
    if (!spool) {
      return spool.error();
    }
    const SpoolState state = (*spool)->check(least_free);
    mailboxes.push_back(std::make_shared<Mailbox>(
        Mailbox{settings, std::make_shared<Mailbox::Folder>(Mailbox::Folder{std::move(*spool), state})}));
  }
  return mailboxes;
}

std::string call_line(const std::string& id, const std::string& dialled, const std::string& news) {
  return fmt::format("{}: {}{}", id, news, dialled.empty() ? "" : " (to " + dialled + ")");
}

}  // namespace huefax::server
