#pragma once

#include <string>
#include <vector>

#include "base/raster.hpp"
#include "base/time.hpp"
#include "call/cause.hpp"
#include "call/page_exchange.hpp"

namespace huefax::bench {

// The A4 page of the call with this number. Every tenth is in colour.
Raster page_of_call(int number);

// Those of the calls from 1 up, coded beforehand so that the callers leave the processors to the receiver.
std::vector<OutgoingPage> coded_pages(int count);

struct Wave {
  std::string address;
  bool t38 = true;
  std::vector<OutgoingPage> pages;  // one a call, whose number is its ident
  Duration dialling_time{};
};

// Places all the calls from this process, at a modem's rate, and waits for their ends.
std::vector<Outcome> place_calls(const Wave& wave);

}  // namespace huefax::bench
