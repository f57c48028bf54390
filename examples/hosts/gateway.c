/* A T.38 gateway. Its line is 8 kHz 16-bit audio on standard input and output. Where a real host has a UDP
 * socket, this one has a simulated network with delay and loss, and beyond it a T.38 terminal that receives.
 *
 *   cc gateway.c -o gateway $(pkg-config --cflags --libs huefax)
 *   mkfifo back
 *   huefax send letter.pdf --to audio:- <back | ./gateway got.pdf >back
 */
#include <huefax/huefax.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

enum { block_samples = 160, block_microseconds = 20000 };

static huefax_error error;

static void check(huefax_status status) {
  if (status != HUEFAX_OK) {
    fprintf(stderr, "%s\n", error.message);
    exit(2);
  }
}

/* The gateway's whole work, for each 20 ms. */
static void relay(huefax_gateway* gateway, huefax_sim_network* network) {
  int16_t samples[block_samples];
  const uint8_t* datagram = NULL;
  size_t size = 0;
  while ((datagram = huefax_sim_network_receive(network, HUEFAX_CALLER, &size)) != NULL) {
    huefax_gateway_receive_udptl(gateway, datagram, size);
  }
  huefax_gateway_transmit_audio(gateway, samples, block_samples);
  if (fwrite(samples, sizeof samples, 1, stdout) == 1 && fflush(stdout) == 0 &&
      fread(samples, sizeof samples, 1, stdin) == 1) {
    huefax_gateway_receive_audio(gateway, samples, block_samples);
  } else {
    huefax_gateway_conceal_audio(gateway, block_samples); /* its clock must go on */
  }
  while ((datagram = huefax_gateway_transmit_udptl(gateway, &size)) != NULL) {
    huefax_sim_network_send(network, HUEFAX_CALLER, datagram, size);
  }
}

static void run_far_end(huefax_terminal* terminal, huefax_sim_network* network) {
  const uint8_t* datagram = NULL;
  size_t size = 0;
  huefax_sim_network_advance(network, block_microseconds);
  huefax_terminal_advance(terminal, block_microseconds);
  while ((datagram = huefax_sim_network_receive(network, HUEFAX_ANSWERER, &size)) != NULL) {
    huefax_terminal_receive_udptl(terminal, datagram, size);
  }
  while ((datagram = huefax_terminal_transmit_udptl(terminal, &size)) != NULL) {
    huefax_sim_network_send(network, HUEFAX_ANSWERER, datagram, size);
  }
}

int main(int argc, char** argv) {
  if (argc != 2) {
    fprintf(stderr, "usage: gateway FILE\n");
    return 2;
  }
  signal(SIGPIPE, SIG_IGN);
  const huefax_t38_options agreed = {.size = sizeof agreed, .max_datagram = HUEFAX_T38_MAX_DATAGRAM};
  const huefax_sim_network_options bad = {.size = sizeof bad, .delay_ms = 150, .loss_percent = 10};
  const huefax_options answering = {.size = sizeof answering, .role = HUEFAX_ANSWERER};
  huefax_gateway* gateway = NULL;
  huefax_sim_network* network = NULL;
  huefax_store* store = NULL;
  huefax_terminal* far_end = NULL;
  check(huefax_gateway_create(NULL, &agreed, &gateway, &error));
  check(huefax_sim_network_create(&bad, &network, &error));
  check(huefax_store_create_file(argv[1], NULL, &store, &error));
  check(huefax_terminal_create(&answering, NULL, store, &far_end, &error));
  check(huefax_terminal_use_t38(far_end, &agreed, &error));

  while (huefax_terminal_state(far_end) == HUEFAX_STATE_IN_CALL) {
    relay(gateway, network);
    run_far_end(far_end, network);
  }

  huefax_gateway_summary seen = {.size = sizeof seen};
  huefax_summary summary = {.size = sizeof summary};
  huefax_gateway_summarise(gateway, &seen);
  huefax_terminal_summary(far_end, &summary);
  fprintf(stderr, "pages confirmed: %d, at %d bit/s\n", seen.pages_confirmed, seen.bit_rate);
  huefax_terminal_free(far_end);
  huefax_store_free(store);
  huefax_sim_network_free(network);
  huefax_gateway_free(gateway);
  return summary.result == HUEFAX_RESULT_OK ? 0 : 1;
}
