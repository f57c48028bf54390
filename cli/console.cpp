#include "cli/console.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <cstdio>
#include <system_error>

#include "os/background_writer.hpp"
#include "os/descriptor.hpp"

namespace huefax::cli {
namespace {

constexpr std::string_view erase_line = "\r\x1b[K";

constexpr std::size_t most_unread_log = 1 << 20;
constexpr std::chrono::seconds longest_wait_for_reader{2};

// Only the main thread says anything.
struct LogState {
  std::optional<os::BackgroundWriter> writer;
  std::uint64_t dropped = 0;
  std::uint64_t dropped_and_told = 0;
} log_state;

// A message that cannot be written must not end a call.
Status write_error_stream_now(OctetView octets) {
  os::write_all(STDERR_FILENO, octets);
  return {};
}

void write_error_stream(std::string_view text) {
  if (!log_state.writer) {
    static_cast<void>(write_error_stream_now(as_octets(text)));
    return;
  }
  const std::uint64_t untold = log_state.dropped - log_state.dropped_and_told;
  const std::string notice = untold == 0 ? "" : fmt::format("huefax: the log lost {} lines here\n", untold);
  if (log_state.writer->write(as_octets(notice + std::string(text)))) {
    log_state.dropped_and_told = log_state.dropped;
  } else {
    ++log_state.dropped;
  }
}

std::size_t terminal_columns() {
  winsize size{};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

}  // namespace

void say(std::string_view line) {
  write_error_stream(printable(line, Escaping::code_point, SIZE_MAX) + "\n");
}

BackgroundLog::BackgroundLog() {
  try {
    log_state.writer.emplace(write_error_stream_now, most_unread_log);
  } catch (const std::system_error&) {
    return;  // the call will lack threads too, and its record will say so
  }
}

// With a reader that has stopped, the writer stays, so that no later word holds up the exit.
BackgroundLog::~BackgroundLog() {
  if (log_state.writer && log_state.writer->drain(longest_wait_for_reader)) {
    log_state.writer.reset();
  }
}

std::uint64_t BackgroundLog::lines_dropped() { return log_state.dropped; }

void print_line(std::string_view line) { print(printable(line, Escaping::code_point, SIZE_MAX) + "\n"); }

void reserve_standard_streams() {
  for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
    if (fcntl(stream, F_GETFD) < 0) {
      open("/dev/null", stream == STDIN_FILENO ? O_WRONLY : O_RDONLY);  // so that using it still fails
    }
  }
}

void print(std::string_view text) { std::fwrite(text.data(), 1, text.size(), stdout); }

Status flush_standard_output() {
  if (std::fflush(stdout) != 0) {
    return os::last_error("cannot write to standard output");
  }
  return std::ferror(stdout) == 0 ? Status() : Error{ErrorKind::io, "cannot write to standard output"};
}

StatusLine::StatusLine(bool wanted) : enabled_(wanted && isatty(STDERR_FILENO) != 0) {}

void StatusLine::show(std::string_view line) {
  if (enabled_) {
    shown_ = true;
    write_error_stream(std::string(erase_line) +
                       printable(line, Escaping::question_mark).substr(0, terminal_columns() - 1));
  }
}

void StatusLine::erase() {
  if (std::exchange(shown_, false)) {
    write_error_stream(erase_line);
  }
}

void Progress::show(const terminal::Station& terminal, Instant now) {
  const auto wall_time = std::chrono::steady_clock::now();
  if (!line_.enabled() || wall_time - shown_at_ < std::chrono::milliseconds(100)) {
    return;
  }
  shown_at_ = wall_time;
  const auto seconds = static_cast<int>(to_seconds(now.time_since_epoch()));
  std::string line = fmt::format("{}:{:02}  ", seconds / 60, seconds % 60);
  const std::vector<PageRecord>& pages = terminal.pages();
  if (page_count_ == 0) {
    line += fmt::format("pages stored: {}  ", pages.size());
  } else if (!pages.empty()) {
    line += fmt::format("page {} of {}  ", pages.back().number, page_count_);
  }
  if (const auto& transcript = terminal.log().transcript; !transcript.empty()) {
    line += transcript.back().signal + " " + transcript.back().detail;
  }
  line_.show(line);
}

}  // namespace huefax::cli
