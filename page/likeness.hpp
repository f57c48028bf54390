#pragma once

#include <string>

#include "call/page_exchange.hpp"
#include "page/page.hpp"

namespace huefax::page {

// Whether the later page is the rejected one sent again, by what the signals say and what the two show.
// A doubtful case counts as no: a page stored twice does less harm than a page lost.
bool is_resend(const Page& rejected, const Page& later, Resend by_signals);

// The rows that came whole, by which the better of two copies is known.
std::uint32_t sound_rows(const Page& page);

}  // namespace huefax::page
