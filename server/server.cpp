#include "server/server.hpp"

#include <fmt/format.h>
#include <malloc.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include <thread>

#include "server/receiver.hpp"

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
Status reserve_descriptors(const Settings& service, host::LineSettings& line) {
  constexpr rlim_t for_each_call = 8;  // signalling, media, RTCP, a capture; a file and a journal, twice
  constexpr rlim_t for_each_worker = 2;
  constexpr rlim_t for_the_rest = 64;
  const rlim_t needed = for_each_call * service.max_calls + for_each_worker * service.workers + for_the_rest;
  rlimit limit{};
  getrlimit(RLIMIT_NOFILE, &limit);
  if (limit.rlim_max < needed) {
    return Error{ErrorKind::invalid_argument,
                 fmt::format("--max-calls {} needs {} file descriptors, and the hard limit is {}: raise it "
                             "(ulimit -Hn, or LimitNOFILE= under systemd), or take fewer calls",
                             service.max_calls, needed, limit.rlim_max)};
  }
  limit.rlim_cur = std::max(limit.rlim_cur, std::min(limit.rlim_max, 2 * (needed + line.most_connections)));
  line.most_connections =
      service.max_calls + std::min<rlim_t>(line.most_connections, limit.rlim_cur - needed);
  return setrlimit(RLIMIT_NOFILE, &limit) == 0 ? Status()
                                               : os::last_error("cannot raise the descriptor limit");
}

void suit_many_calls(Settings& service, host::EndSettings& end) {
  // Workers wait for the disk as well as compute, and calls give them all the parallel work that they need.
  if (service.workers == 0) {
    service.workers = static_cast<int>(std::clamp(2 * std::thread::hardware_concurrency(), 4U, 64U));
  }
  if (service.memory_mebibytes == 0) {
    service.memory_mebibytes = std::max(1024, 2 * service.max_calls);
  }
  end.terminal.rations_memory = true;
  // The least is for journals and records.
  service.writing.least_free = std::max(service.least_free_megabytes, 1) * std::uint64_t{1'000'000};
  end.terminal.executor = service.writing.executor = {};
  // Left to itself, glibc raises this to the size of a page, and each thread's heap then keeps its largest.
  mallopt(M_MMAP_THRESHOLD, 256 << 10);
}

}  // namespace

Result<bool> serve(Settings settings, host::LineSettings line, host::EndSettings end,
                   const host::Observer& observer) {
  suit_many_calls(settings, end);
  const MemoryShares memory(static_cast<std::size_t>(settings.memory_mebibytes) << 20);
  memory.narrow(end.terminal.protocol.limits);
  if (const Status reserved = reserve_descriptors(settings, line); !reserved) {
    return reserved.error();
  }
  const Result<std::unique_ptr<Spool>> spool = Spool::open(settings.folder, restrict_new_files(settings));
  if (!spool) {
    return spool.error();
  }
  net::EventLoop loop;
  const Result<std::unique_ptr<net::Line>> opened =
      host::open_line(loop, line, end.terminal.protocol, false, observer);
  if (!opened) {
    return opened.error();
  }
  return Receiver(loop, **opened, **spool, {settings, line, end, observer, memory}).run();
}

}  // namespace huefax::server
