#include <fmt/format.h>
#include <sys/stat.h>

#include "cli/line_flags.hpp"
#include "server/handoff/hook.hpp"
#include "server/memory_budget.hpp"

namespace huefax::cli {
namespace {

void add_allow_flag(const Flags& flags, Options& options) {
  const auto take = [&options](const std::string& typed) -> Status {
    options.allowed_sources = {typed};
    const Result<net::AllowedSources> sources = net::AllowedSources::parse({typed});
    return sources ? Status() : sources.error();
  };
  flags.value("--allow", "LIST", take, "Take calls only from these addresses and CIDR blocks");
  flags.check([&options]() -> Status {
    const bool networked = options.address.kind == Address::Kind::sip || options.uses_group4();
    if (!options.allowed_sources.empty() && (!networked || options.poll)) {
      return Error{ErrorKind::invalid_argument, "--allow needs calls that come in over SIP or Group 4"};
    }
    return {};
  });
}

void add_limit_flags(const Flags& flags, Limits& limits) {
  const auto take_size = [&limits](const std::string& typed) -> Status {
    const Result<int> mebibytes = read_number(typed, 1, 512);
    limits.max_page_memory = mebibytes ? static_cast<std::size_t>(*mebibytes) << 20 : 0;
    return mebibytes ? Status() : mebibytes.error();
  };
  flags.value("--max-page-size", "MIB", take_size, "Refuse a page whose pixels take more (default 512)");
  flags.number("--max-pages", "N", limits.max_pages, 1, Limits{}.max_pages,
               "Refuse the pages beyond these (default 2000)");
  flags.seconds("--max-call-time", limits.max_call_time, 1, 86'400,
                "End a call that lasts longer (default 86400)");
}

void add_hook_flags(const Flags& flags, server::Settings& service) {
  const auto take = [&service](const std::string& typed) -> Status {
    Result<std::string> program = server::find_program(typed);
    if (!program) {
      return program.error();
    }
    service.hook = std::move(*program);
    return {};
  };
  flags.value("--hook", "PROGRAM", take, "Run for each fax, with no shell, as PROGRAM RECORD FILE...");
  const auto take_names = [&service](const std::string& typed) -> Status {
    service.hook_variables = split_list(typed);
    for (const std::string& name : service.hook_variables) {
      if (name.empty() || name.find('=') != std::string::npos || name == sip_password_variable) {
        return Error{ErrorKind::invalid_argument,
                     fmt::format("give only names of variables, and not {}", sip_password_variable)};
      }
    }
    return {};
  };
  flags.value("--hook-env", "NAMES", take_names, "Pass these variables of the environment to the hook too");
  flags.seconds("--hook-timeout", service.hook_time, 0.1, 86'400, "Stop a hook after this long (default 60)");
  flags.number("--max-hooks", "N", service.max_hooks, 1, 256, "Hooks that may run at once (default 4)");
}

void add_file_mode_flag(const Flags& flags, server::Settings& service) {
  const auto take = [&service](const std::string& typed) -> Status {
    const Result<std::filesystem::perms> mode = server::parse_file_mode(typed);
    service.file_mode = mode ? std::optional(*mode) : std::nullopt;
    return mode ? Status() : mode.error();
  };
  flags.value("--file-mode", "OCTAL", take,
              "Who may read faxes and records (default 0640, in folders of 0750)");
}

Status check_service_usage(const Options& options) {
  const auto refuse = [](const char* words) { return Error{ErrorKind::invalid_argument, words}; };
  if (options.service.folder.empty()) {
    return {};
  }
  if (options.poll) {
    return refuse("--dir answers calls, and --poll makes one: use --output");
  }
  if (!options.reports.paths.empty()) {
    return refuse("--dir puts a record beside each fax, so it takes no --report");
  }
  if (options.service.captures_failures && options.address.kind != Address::Kind::sip) {
    return refuse("--record-failures needs a sip: address");
  }
  if (options.address.kind == Address::Kind::audio_pipe) {
    return refuse("audio:- carries one call, so it needs --output and not --dir");
  }
  return {};
}

}  // namespace

void add_service_flags(const Flags& flags, Options& options) {
  add_allow_flag(flags, options);
  add_limit_flags(flags.under("Limits"), options.terminal.protocol.limits);

  server::Settings& service = options.service;
  const Flags many = flags.under("Service");
  many.text("--dir", "DIR", service.folder, "Take calls until stopped, and put each fax here");
  many.choice<std::string>("--format", service.extension,
                           {{"pdf", ".pdf"},
                            {"tif", ".tif"},
                            {"tiff", ".tif"},
                            {"pnm", ".pnm"},
                            {"t503", ".t503"},
                            {"jb2", ".jb2"},
                            {"png", ".png"},
                            {"jpg", ".jpg"},
                            {"jpeg", ".jpg"},
                            {"t43", ".t43"}},
                           "Of the faxes (default pdf)");
  add_file_mode_flag(many, service);
  many.number("--max-calls", "N", service.max_calls, 1, 100'000, "Refuse calls beyond these (default 100)");
  many.number("--workers", "N", service.workers, 1, 1024,
              "Threads for coding and the disk (default: two a processor)");
  many.number("--min-free", "MB", service.least_free_megabytes, 0, 1'000'000'000,
              "Refuse calls and pages that would leave the disk less room (default 1)");
  many.number("--memory", "MIB", service.memory_mebibytes, server::MemoryShares::least_mebibytes, 1 << 20,
              "The budget for the whole process (default 1024, or 2 a call if that is more)");
  many.flag("--record-failures", service.captures_failures,
            "Keep a capture of each failed call, beside its record");
  many.seconds("--drain-timeout", service.drain_time, 0, 86'400,
               "After SIGTERM, cancel calls that last longer (default 600)");
  many.text("--metrics", "HOST:PORT", service.metrics_address, "Serve Prometheus metrics there");
  add_hook_flags(many, service);
  many.only_if([&service] { return !service.folder.empty(); }, "--dir");
  flags.check([&options] { return check_service_usage(options); });
}

}  // namespace huefax::cli
