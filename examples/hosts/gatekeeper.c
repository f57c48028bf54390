/* A receiver that takes faxes only from the idents that it is given. The line is 8 kHz 16-bit audio on
 * standard input and output.
 *
 *   cc gatekeeper.c -o gatekeeper $(pkg-config --cflags --libs huefax)
 *   mkfifo back
 *   huefax send letter.pdf --ident 5550100 --to audio:- <back | ./gatekeeper got.pdf 5550100 >back
 */
#include <huefax/huefax.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>

/* A caller chooses its own ident, so this keeps out strangers and not impostors. */
static void decide(huefax_terminal* terminal, char** known) {
  huefax_far_end caller = {.size = sizeof caller};
  if (huefax_terminal_far_end(terminal, &caller) == HUEFAX_OK) {
    while (*known != NULL && strcmp(*known, caller.ident) != 0) {
      ++known;
    }
    fprintf(stderr, "%s \"%s\"\n", *known != NULL ? "admitted" : "refused", caller.ident);
    huefax_terminal_decide(terminal, *known != NULL);
  }
}

int main(int argc, char** argv) {
  if (argc < 3) {
    fprintf(stderr, "usage: gatekeeper FILE IDENT...\n");
    return 2;
  }
  signal(SIGPIPE, SIG_IGN);
  const huefax_options options = {
      .size = sizeof options, .role = HUEFAX_ANSWERER, .flags = HUEFAX_HOST_DECIDES};
  huefax_error error;
  huefax_store* store = NULL;
  huefax_terminal* terminal = NULL;
  const int made = huefax_store_create_file(argv[1], NULL, &store, &error) == HUEFAX_OK &&
                   huefax_terminal_create(&options, NULL, store, &terminal, &error) == HUEFAX_OK;
  huefax_store_free(store);
  if (!made) {
    fprintf(stderr, "%s\n", error.message);
    return 2;
  }

  while (huefax_terminal_state(terminal) == HUEFAX_STATE_IN_CALL) {
    int16_t samples[160];
    huefax_terminal_transmit_audio(terminal, samples, 160);
    if (fwrite(samples, sizeof samples, 1, stdout) != 1 || fflush(stdout) != 0 ||
        fread(samples, sizeof samples, 1, stdin) != 1) {
      huefax_terminal_lose_line(terminal);
      break;
    }
    huefax_terminal_receive_audio(terminal, samples, 160);
    for (huefax_event event = {.size = sizeof event}; huefax_terminal_next_event(terminal, &event) == 1;) {
      if (event.type == HUEFAX_EVENT_DECIDE) {
        decide(terminal, argv + 2);
      }
    }
  }

  huefax_summary summary = {.size = sizeof summary};
  if (huefax_terminal_summary(terminal, &summary) == HUEFAX_OK) {
    fprintf(stderr, "%s: %s\n", summary.cause, summary.message);
  }
  huefax_terminal_free(terminal);
  return summary.result == HUEFAX_RESULT_OK ? 0 : 1;
}
