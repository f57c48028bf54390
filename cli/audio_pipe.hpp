#pragma once

#include "cli/console.hpp"
#include "net/recording/recorder.hpp"
#include "terminal/terminal.hpp"

namespace huefax::cli {

// Refuses to play a modem at a person's terminal.
Status check_audio_pipe();

// Runs a call over standard input and output (`audio:-`), until the terminal has finished. The recorder may
// be null. An error means that standard output failed, which ended the call.
Status run_on_audio_pipe(terminal::Terminal& terminal, Progress& progress, t30::Role role,
                         recording::Recorder* recorder);

}  // namespace huefax::cli
