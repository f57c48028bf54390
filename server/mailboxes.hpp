#pragma once

#include "server/settings.hpp"
#include "server/spool.hpp"

namespace huefax::server {

struct Mailbox {
  struct Folder {
    std::unique_ptr<Spool> spool;
    SpoolState state;  // as last checked; it belongs to the loop
  };

  MailboxSettings settings;
  std::shared_ptr<Folder> folder;
};

using Mailboxes = std::vector<std::shared_ptr<const Mailbox>>;

// It makes their folders, but takes over those that are open already.
Result<Mailboxes> open_mailboxes(const std::vector<MailboxSettings>& wanted, std::filesystem::perms file_mode,
                                 std::uint64_t least_free, const Mailboxes& open = {});

// Any line of the log that is about one call.
std::string call_line(const std::string& id, const std::string& dialled, const std::string& news);

}  // namespace huefax::server
