#include "server/server.hpp"

#include <fmt/format.h>
#include <malloc.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include <thread>

#include "server/office.hpp"
#include "server/receiver.hpp"
#include "server/store/archive.hpp"

namespace huefax::server {
namespace {

// By the umask, so that each file and folder has its mode from its creation. Gives the mode of files.
std::filesystem::perms restrict_new_files(const Settings& service) {
  const mode_t inherited = umask(0);
  const mode_t files = service.file_mode ? static_cast<mode_t>(*service.file_mode) : 0640 & ~inherited;
  const mode_t folders = files | (files & 0444) >> 2;
  umask(0777 & ~folders);
  return static_cast<std::filesystem::perms>(files);
}

// A call that found no descriptor would fail half way, so all that the cap allows must be there at the start.
// Connections that have yet to ring get only what is left.
Status reserve_descriptors(const Settings& service, host::LineSettings& line, rlim_t further) {
  constexpr rlim_t for_each_call = 8;  // signalling, media, RTCP, a capture; a file and a journal, twice
  constexpr rlim_t for_each_worker = 2;
  constexpr rlim_t for_the_rest = 64;
  const rlim_t needed =
      for_each_call * service.max_calls + for_each_worker * service.workers + for_the_rest + further;
  rlimit limit{};
  getrlimit(RLIMIT_NOFILE, &limit);
  if (limit.rlim_max < needed) {
    return Error{ErrorKind::invalid_argument,
                 fmt::format("{} calls need {} file descriptors, and the hard limit is {}: raise it "
                             "(ulimit -Hn, or LimitNOFILE= under systemd), or take fewer calls",
                             service.max_calls, needed, limit.rlim_max)};
  }
  limit.rlim_cur = std::max(limit.rlim_cur, std::min(limit.rlim_max, 2 * (needed + line.most_connections)));
  line.most_connections =
      service.max_calls + std::min<rlim_t>(line.most_connections, limit.rlim_cur - needed);
  return setrlimit(RLIMIT_NOFILE, &limit) == 0 ? Status()
                                               : os::last_error("cannot raise the descriptor limit");
}

std::size_t memory_budget_of(const Settings& service) {
  const int mebibytes =
      service.memory_mebibytes != 0 ? service.memory_mebibytes : std::max(1024, 2 * service.max_calls);
  return static_cast<std::size_t>(mebibytes) << 20;
}

void suit_many_calls(Settings& service, host::EndSettings& end) {
  // Workers wait for the disk as well as compute, and calls give them all the parallel work that they need.
  if (service.workers == 0) {
    service.workers = static_cast<int>(std::clamp(2 * std::thread::hardware_concurrency(), 4U, 64U));
  }
  end.terminal.rations_memory = true;
  // The least is for journals and records.
  service.writing.least_free = std::max(service.least_free_megabytes, 1) * std::uint64_t{1'000'000};
  end.terminal.executor = service.writing.executor = {};
  // Left to itself, glibc raises this to the size of a page, and each thread's heap then keeps its largest.
  mallopt(M_MMAP_THRESHOLD, 256 << 10);
}

// A process that is ready for many calls.
struct Service {
  Service(Settings wanted, host::LineSettings wanted_line, host::EndSettings wanted_end)
      : settings(std::move(wanted)),
        line_settings(std::move(wanted_line)),
        end(std::move(wanted_end)),
        file_mode(restrict_new_files(settings)),
        memory(memory_budget_of(settings)) {
    suit_many_calls(settings, end);
  }

  Status open(const std::vector<MailboxSettings>& wanted, rlim_t further_descriptors, Indexer index,
              const host::Observer& observer) {
    memory.narrow(end.terminal.protocol.limits);
    const Status reserved = reserve_descriptors(settings, line_settings, further_descriptors);
    Result<Mailboxes> mailboxes =
        reserved ? open_mailboxes(wanted, file_mode, settings.writing.least_free) : reserved.error();
    auto opened = mailboxes ? host::open_line(loop, line_settings, end.terminal.protocol, false, observer)
                            : mailboxes.error();
    if (!opened) {
      return opened.error();
    }
    line = std::move(*opened);
    receiver.emplace(loop, *line, std::move(*mailboxes),
                     Receiver::Context{settings, line_settings, end, observer, memory, std::move(index)});
    return {};
  }

  Settings settings;
  host::LineSettings line_settings;
  host::EndSettings end;
  std::filesystem::perms file_mode;
  MemoryShares memory;
  net::EventLoop loop;
  std::unique_ptr<net::Line> line;
  std::optional<Receiver> receiver;
};

}  // namespace

Result<bool> serve(Settings settings, host::LineSettings line, host::EndSettings end,
                   const host::Observer& observer) {
  const MailboxSettings only{"", settings.folder, settings.extension, settings.hook,
                             end.terminal.protocol.ident};
  Service service(std::move(settings), std::move(line), std::move(end));
  const Status opened = service.open({only}, 0, nullptr, observer);
  return opened ? service.receiver->run() : opened.error();
}

Result<bool> serve_configuration(const std::string& path, const host::Observer& observer) {
  Result<Config> first = read_config(path);
  if (!first) {
    return first.error();
  }
  CurrentConfig config(*first);
  Service service(first->service, first->line,
                  {.terminal = {.protocol = {.role = Role::answerer, .v34 = first->v34}}});
  const Result<std::unique_ptr<Workspace>> workspace = Workspace::open(first->folder);
  const auto has_webhook = [&config](const std::string& name) {
    const std::shared_ptr<const Config> now = config.get();
    return now->tenant(name) != nullptr && !now->tenant(name)->webhook.empty();
  };
  const auto store = workspace ? Store::open(first->folder, first->database, has_webhook) : workspace.error();
  // Signalling, media, RTCP and documents for each channel; a socket and a file for each request; a folder
  // each.
  const rlim_t further =
      5 * first->queue.channels + 2 * HttpServer::most_connections + 4 * first->tenants.size();
  const Status opened = store ? service.open(mailboxes_of(*first), further,
                                             std::bind_front(archive_received, std::ref(**store)), observer)
                              : store.error();
  if (!opened) {
    return opened.error();
  }
  Office office({{service.loop, *service.line, *service.receiver, **store, **workspace, config, observer},
                 config,
                 path,
                 service.file_mode,
                 service.settings.writing.least_free,
                 service.end.terminal.protocol.limits.max_page_memory});
  return service.receiver->run(&office);
}

}  // namespace huefax::server
