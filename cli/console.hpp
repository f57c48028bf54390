#pragma once

#include <chrono>
#include <string>
#include <string_view>

#include "base/text.hpp"
#include "terminal/station.hpp"

namespace huefax::cli {

// One line on standard error.
void say(std::string_view line);

// While it lives, nothing that is said waits for the reader. Lines that one falls too far behind for are
// dropped.
class BackgroundLog {
 public:
  BackgroundLog();
  ~BackgroundLog();  // waits for a reader that is still reading
  BackgroundLog(const BackgroundLog&) = delete;
  BackgroundLog& operator=(const BackgroundLog&) = delete;

  static std::uint64_t lines_dropped();
};

// Takes the numbers of standard streams that are closed, so that no file or socket gets what is printed.
void reserve_standard_streams();

// To standard output. A failure shows in flush_standard_output().
void print(std::string_view text);
void print_line(std::string_view line);  // made safe for a terminal, as by say()
Status flush_standard_output();

// A line on standard error that is written over, if that is a terminal. It is erased at the end.
class StatusLine {
 public:
  explicit StatusLine(bool wanted);
  ~StatusLine() { erase(); }
  StatusLine(const StatusLine&) = delete;
  StatusLine& operator=(const StatusLine&) = delete;

  bool enabled() const { return enabled_; }
  void show(std::string_view line);
  void erase();

 private:
  bool enabled_;
  bool shown_ = false;
};

// One that follows a call.
class Progress {
 public:
  Progress(int page_count, bool wanted) : page_count_(page_count), line_(wanted) {}

  void show(const terminal::Station& terminal, Instant now);

 private:
  int page_count_;
  StatusLine line_;
  std::chrono::steady_clock::time_point shown_at_;
};

}  // namespace huefax::cli
