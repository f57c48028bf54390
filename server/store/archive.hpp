#pragma once

#include "server/config/config.hpp"
#include "server/spool.hpp"
#include "server/store/store.hpp"

namespace huefax::server {

// Copies a filed fax into the store, from the links that the spool holds, unless it is there already.
Status archive_received(Store& store, const MailboxSettings& mailbox, const FiledFax& filed);

// Deletes the fax's files and record from its tenant's folder, if they are on this machine.
void remove_from_folder(const std::filesystem::path& folder, const Fax& fax);

// Deletes a batch of what has outlived its tenant's retention, and of what nothing refers to. True if more
// waits.
Result<bool> sweep_store(Store& store, const Config& config, Milliseconds now);
// The same for the files of a tenant's folder, whichever node filed them.
void sweep_folder(const Tenant& tenant, Milliseconds now);

}  // namespace huefax::server
