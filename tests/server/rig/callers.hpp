#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "base/raster.hpp"
#include "base/time.hpp"
#include "call/cause.hpp"
#include "call/page_exchange.hpp"

namespace huefax::test {

// The A4 page of the call with this number. Every tenth is in colour.
Raster page_of_call(int number);

// Those of the calls from 1 up, coded beforehand so that the callers leave the processors to the receiver.
std::vector<OutgoingPage> coded_pages(int count);

struct Wave {
  std::string address;
  bool t38 = true;
  std::vector<OutgoingPage> pages;  // one a call, whose number is its ident
  Duration dialling_time{};
  bool at_modem_rate = true;
  std::string authority;  // with it, each call has a TLS connection of its own, and begins on SRTP
};

void raise_descriptor_limit();

// Places all the calls from this process, and waits for their ends.
std::vector<Outcome> place_calls(const Wave& wave);

struct Filed {
  int exact = 0;
  double longest_seconds = 0;
  std::map<std::string, int> faults;
};

// Judges the faxes of page_of_call() by their pixels, and takes them away.
Filed collect_faxes(const std::filesystem::path& folder, const Wave& wave);

}  // namespace huefax::test
