// spandsp's fax terminal as a command that speaks as `audio:-` does, for huefax conform and huefax line.
//
//   cc spandsp-fax.c -lspandsp -o spandsp-fax
//   spandsp-fax receive|poll OUT.tif
//   spandsp-fax send|polled FILE.tif
#include <spandsp.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

enum { BLOCK_SAMPLES = 160 };

static void keep_result(t30_state_t* t30, void* result, int code) {
  (void)t30;
  *(int*)result = code;
}

static void offer_all(t30_state_t* t30) {
  t30_set_tx_ident(t30, "+1 555 0123");
  t30_set_ecm_capability(t30, 1);
  t30_set_supported_modems(t30, T30_SUPPORT_V27TER | T30_SUPPORT_V29 | T30_SUPPORT_V17);
  t30_set_supported_compressions(
      t30, T30_SUPPORT_T4_1D_COMPRESSION | T30_SUPPORT_T4_2D_COMPRESSION | T30_SUPPORT_T6_COMPRESSION);
}

// Samples are little-endian, as this assumes that the machine is.
static void carry_call(fax_state_t* fax) {
  int16_t block[BLOCK_SAMPLES];
  while (t30_call_active(fax_get_t30_state(fax))) {
    for (int count = fax_tx(fax, block, BLOCK_SAMPLES); count < BLOCK_SAMPLES; ++count) {
      block[count] = 0;
    }
    if (fwrite(block, sizeof block, 1, stdout) != 1 || fflush(stdout) != 0 ||
        fread(block, sizeof block, 1, stdin) != 1) {
      t30_terminate(fax_get_t30_state(fax));
      return;
    }
    fax_rx(fax, block, BLOCK_SAMPLES);
  }
}

int main(int argc, char** argv) {
  const char* const part = argc == 3 ? argv[1] : "";
  const int sends = strcmp(part, "send") == 0 || strcmp(part, "polled") == 0;
  const int calls = strcmp(part, "send") == 0 || strcmp(part, "poll") == 0;
  if (!sends && !calls && strcmp(part, "receive") != 0) {
    fputs("usage: spandsp-fax receive|poll|send|polled FILE.tif\n", stderr);
    return 2;
  }
  fax_state_t* const fax = fax_init(NULL, calls);
  t30_state_t* const t30 = fax_get_t30_state(fax);
  int result = T30_ERR_CALLDROPPED;
  t30_set_phase_e_handler(t30, keep_result, &result);
  offer_all(t30);
  if (sends) {
    t30_set_tx_file(t30, argv[2], -1, -1);
  } else {
    t30_set_rx_file(t30, argv[2], -1);
  }
  fax_set_transmit_on_idle(fax, 1);
  carry_call(fax);
  fax_free(fax);
  fputs(t30_completion_code_to_str(result), stderr);
  fputs("\n", stderr);
  return result == T30_ERR_OK ? 0 : 1;
}
