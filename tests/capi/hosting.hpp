#pragma once

#include <boost/test/unit_test.hpp>
#include <huefax/huefax.hpp>
#include <nlohmann/json.hpp>
#include <random>

#include "base/octets.hpp"

namespace huefax::test {

constexpr std::uint32_t fax_width = 1728;

// A short page at fine resolution, which needs no fitting.
inline Page bars(unsigned seed, std::uint32_t rows = 40) {
  std::mt19937 random(seed);
  Octets pixels(fax_width / 8 * rows);
  for (std::size_t bar = 0; bar < 4 * rows; ++bar) {
    pixels[random() % pixels.size()] = 0x7E;
  }
  return Page::create(
      {.width = fax_width, .height = rows, .x_dpi = 204, .y_dpi = 196, .pixels = pixels.data()});
}

// Red, then blue.
inline Page two_colours(std::uint32_t width = 64, std::uint32_t rows = 16) {
  Octets pixels;
  for (std::uint32_t at = 0; at < width * rows; ++at) {
    append(pixels, at % width < width / 2 ? Octets{200, 30, 30} : Octets{40, 40, 160});
  }
  return Page::create({.format = HUEFAX_RGB8,
                       .width = width,
                       .height = rows,
                       .x_dpi = 200,
                       .y_dpi = 200,
                       .pixels = pixels.data()});
}

inline Octets pixels_of(const Page& page) {
  const huefax_image image = page.image();
  const auto* first = static_cast<const std::uint8_t*>(image.pixels);
  return {first, first + image.stride * image.height};
}

inline Document document_of(int page_count) {
  Document document;
  for (int index = 0; index < page_count; ++index) {
    document.add(bars(index));
  }
  return document;
}

inline bool has_words(std::string_view text, std::string_view words) {
  return text.find(words) != std::string_view::npos;
}

// For BOOST_TEST: whether the work fails with this status, in a message that holds these words.
inline boost::test_tools::predicate_result refused(const std::function<void()>& work, huefax_status status,
                                                   std::string_view words) {
  boost::test_tools::predicate_result verdict = false;
  try {
    work();
    verdict.message() << "it succeeded";
  } catch (const Failure& failure) {
    verdict = failure.status() == status && has_words(failure.what(), words);
    verdict.message() << "it gave " << failure.status() << ": " << failure.what();
  }
  return verdict;
}

// Carries 20 ms, on whichever medium the ends use. It allocates nothing, and throws nothing.
inline void tick(huefax_terminal* one, huefax_terminal* other) {
  std::array<std::int16_t, 160> samples{};
  for (const auto& [from, to] : {std::pair(one, other), std::pair(other, one)}) {
    huefax_terminal_transmit_audio(from, samples.data(), samples.size());
    huefax_terminal_receive_audio(to, samples.data(), samples.size());
    huefax_terminal_advance(from, 20'000);
    std::size_t size = 0;
    while (const std::uint8_t* datagram = huefax_terminal_transmit_udptl(from, &size)) {
      huefax_terminal_receive_udptl(to, datagram, size);
    }
  }
}

// Two ends, of which the receiver answers unless its options say otherwise.
struct Pair {
  explicit Pair(const Document& document, huefax_options sending = {},
                huefax_options receiving = {.role = HUEFAX_ANSWERER})
      : sender(sending, document),
        receiver(receiving, Store::to_function([this](Page page) { on_page(std::move(page)); })) {}
  Pair(const Pair&) = delete;
  Pair& operator=(const Pair&) = delete;

  void use_t38(const huefax_t38_options& options = {}) {
    sender.use_t38(options);
    receiver.use_t38(options);
  }

  // Until the condition holds, or both have ended.
  void run(const std::function<bool()>& until = [] { return false; }) {
    constexpr int ten_minutes = 30'000;
    for (int ticks = 0; !until() && !(sender.ended() && receiver.ended()); ++ticks) {
      if (ticks == ten_minutes) {
        BOOST_FAIL("the call never ended");
      }
      tick(sender.get(), receiver.get());
    }
  }

  void check_arrival(int first_seed, int page_count) {
    BOOST_TEST(sender.summary().result == HUEFAX_RESULT_OK, sender.record());
    BOOST_TEST(receiver.summary().result == HUEFAX_RESULT_OK, receiver.record());
    BOOST_REQUIRE(std::ssize(received) == page_count);
    for (int index = 0; index < page_count; ++index) {
      BOOST_TEST((pixels_of(received[index]) == pixels_of(bars(first_seed + index))));
    }
  }

  std::vector<Page> received;
  std::function<void(Page)> on_page = [this](Page page) { received.push_back(std::move(page)); };
  Terminal sender;
  Terminal receiver;
};

inline nlohmann::json record_of(Terminal& terminal) { return nlohmann::json::parse(terminal.record()); }

inline std::vector<huefax_event> events_of(Terminal& terminal) {
  std::vector<huefax_event> events;
  while (const std::optional<huefax_event> event = terminal.next_event()) {
    events.push_back(*event);
  }
  return events;
}

}  // namespace huefax::test
