#pragma once

#include <chrono>
#include <string>
#include <string_view>

#include "terminal/station.hpp"

namespace huefax::cli {

// With "?" for control characters, so that a file's name or content cannot drive the user's terminal.
std::string harmless(std::string_view text);

// One line on standard error.
void say(std::string_view line);

// Takes the numbers of standard streams that are closed, so that no file or socket gets what is printed.
void reserve_standard_streams();

// To standard output. A failure shows in flush_standard_output().
void print(std::string_view text);
Status flush_standard_output();

// A line on standard error that follows the call, if that is a terminal. It is erased at the end.
class Progress {
 public:
  Progress(const terminal::Station& terminal, int page_count, bool wanted);
  ~Progress();
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;

  void show(Instant now);

 private:
  const terminal::Station& terminal_;
  int page_count_;
  bool enabled_;
  std::chrono::steady_clock::time_point shown_at_;
};

}  // namespace huefax::cli
