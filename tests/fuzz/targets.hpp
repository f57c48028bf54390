#pragma once

#include <vector>

#include "base/octets.hpp"

// docs/fuzzing.md says what each target covers.
namespace huefax::fuzz {

using Seeds = std::vector<Octets>;

void run_t82(OctetView input);
Seeds t82_seeds();
void run_t43(OctetView input);
Seeds t43_seeds();
void run_t4(OctetView input);
Seeds t4_seeds();
void run_t88(OctetView input);
Seeds t88_seeds();
void run_t503(OctetView input);
Seeds t503_seeds();
void run_session(OctetView input);
Seeds session_seeds();
void run_t38(OctetView input);
Seeds t38_seeds();
void run_gateway(OctetView input);
Seeds gateway_seeds();
void run_class1(OctetView input);
Seeds class1_seeds();
void run_terminal(OctetView input);
Seeds terminal_seeds();
void run_document(OctetView input);
Seeds document_seeds();
void run_capture(OctetView input);
Seeds capture_seeds();
void run_text(OctetView input);
Seeds text_seeds();
void run_sip(OctetView input);
Seeds sip_seeds();
void run_audio(OctetView input);
Seeds audio_seeds();
void run_v34(OctetView input);
Seeds v34_seeds();
void run_report(OctetView input);
Seeds report_seeds();

}  // namespace huefax::fuzz
