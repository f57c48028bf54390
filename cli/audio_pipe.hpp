#pragma once

#include "cli/console.hpp"
#include "terminal/terminal.hpp"

namespace huefax::cli {

// Refuses to play a modem at a person's terminal.
Status check_audio_pipe();

// Runs a call over standard input and output (`audio:-`), until the terminal has finished.
void run_on_audio_pipe(terminal::Terminal& terminal, Progress& progress);

}  // namespace huefax::cli
