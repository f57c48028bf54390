#include <algorithm>

#include "capi/call.hpp"
#include "capi/settings.hpp"
#include "t38/udptl.hpp"

using namespace huefax;
using namespace huefax::capi;

namespace {

constexpr std::size_t longest_block = 60 * samples_per_second;
// Far past every timer of T.30, and far from overflowing the clock.
constexpr Duration longest_step = std::chrono::hours(24);
// What UDPTL's length determinant holds without fragments.
constexpr std::size_t longest_ifp = 0x3FFF;

static_assert(HUEFAX_T38_MAX_DATAGRAM == t38::largest_datagram);

template <typename Work>
huefax_status drive(huefax_terminal* terminal, bool arguments_sound, Work work) noexcept {
  if (terminal == nullptr || !arguments_sound) {
    return HUEFAX_ERROR_ARGUMENT;
  }
  Call& call = *terminal->call;
  return call.drive([&] { work(call); });
}

// Whether the terminal may be read, after it has taken in any job that is done. A host that asks about a call
// that has hung up may do nothing more with it, so the last jobs wait no longer.
bool refresh(huefax_terminal* terminal) noexcept {
  return drive(terminal, true, [](Call& call) { call.run_last_jobs(); }) != HUEFAX_ERROR_ARGUMENT;
}

bool is_block(const void* samples, std::size_t count) {
  return (samples != nullptr || count == 0) && count <= longest_block;
}

}  // namespace

huefax_status huefax_terminal_create(const huefax_options* options, const huefax_document* document,
                                     huefax_store* store, huefax_terminal** terminal, huefax_error* error) {
  const huefax_status status = created(terminal, error, [=](Warnings&) -> Result<huefax_terminal> {
    const Status open = store == nullptr ? Status() : check_open(store);
    const Result<huefax_options> ours = open ? read_sized(options) : open.error();
    auto call = ours ? Call::create(*ours, document, store == nullptr ? nullptr : store->sink) : ours.error();
    if (!call) {
      return call.error();
    }
    return huefax_terminal{std::move(*call)};
  });
  if (status == HUEFAX_OK && store != nullptr) {
    store->sink.reset();
  }
  return status;
}

void huefax_terminal_free(huefax_terminal* terminal) { delete terminal; }

int32_t huefax_terminal_state(huefax_terminal* terminal) {
  refresh(terminal);
  return terminal == nullptr ? HUEFAX_STATE_ENDED : terminal->call->state();
}

huefax_status huefax_terminal_cancel(huefax_terminal* terminal) {
  return drive(terminal, true, [](Call& call) { call.cancel(); });
}

huefax_status huefax_terminal_lose_line(huefax_terminal* terminal) {
  return drive(terminal, true, [](Call& call) { call.lose_line(); });
}

huefax_status huefax_terminal_transmit_audio(huefax_terminal* terminal, int16_t* samples, size_t count) {
  const bool sound = is_block(samples, count);
  const huefax_status status = drive(terminal, sound, [=](Call& call) {
    call.transmit_audio({samples, count});
  });
  if (status != HUEFAX_OK && sound) {
    std::fill_n(samples, count, 0);
  }
  return status;
}

huefax_status huefax_terminal_receive_audio(huefax_terminal* terminal, const int16_t* samples, size_t count) {
  return drive(terminal, is_block(samples, count), [=](Call& call) {
    call.media().receive({samples, count});
  });
}

huefax_status huefax_terminal_conceal_audio(huefax_terminal* terminal, size_t lost_count) {
  return drive(terminal, lost_count <= longest_block, [=](Call& call) { call.media().conceal(lost_count); });
}

huefax_status huefax_terminal_use_t38(huefax_terminal* terminal, const huefax_t38_options* options,
                                      huefax_error* error) {
  t38::Settings settings;
  const huefax_status status = guarded(error, [&](Warnings&) -> Status {
    const auto ours = terminal == nullptr ? null_argument("terminal") : read_sized(options);
    const Result<t38::Settings> read = ours ? t38_settings(*ours) : ours.error();
    if (!read) {
      return read.error();
    }
    settings = *read;
    return {};
  });
  return status != HUEFAX_OK
             ? status
             : report_fault(error, drive(terminal, true, [&](Call& call) { call.use_t38(settings); }));
}

huefax_status huefax_terminal_use_audio(huefax_terminal* terminal) {
  return drive(terminal, true, [](Call& call) { call.media().use_audio(call.media().now()); });
}

huefax_status huefax_terminal_advance(huefax_terminal* terminal, int64_t elapsed_microseconds) {
  return drive(terminal, elapsed_microseconds >= 0,
               [=](Call& call) { call.advance(std::min(Duration(elapsed_microseconds), longest_step)); });
}

int64_t huefax_terminal_timeout(huefax_terminal* terminal) {
  if (drive(terminal, true, [](Call&) {}) != HUEFAX_OK) {
    return -1;
  }
  return terminal->call->timeout().value_or(Duration(-1)).count();
}

huefax_status huefax_terminal_receive_udptl(huefax_terminal* terminal, const void* datagram, size_t size) {
  return drive(terminal, datagram != nullptr || size == 0, [=](Call& call) {
    call.media().receive_datagram(call.media().now(), view_of(datagram, size));
  });
}

const uint8_t* huefax_terminal_transmit_udptl(huefax_terminal* terminal, size_t* size) {
  OctetView datagram;
  drive(terminal, size != nullptr, [&](Call& call) {
    if (const Octets* next = call.next_datagram()) {
      datagram = *next;
    }
  });
  if (size != nullptr) {
    *size = datagram.size();
  }
  return datagram.data();
}

huefax_status huefax_terminal_receive_ifp(huefax_terminal* terminal, const void* packet, size_t size,
                                          uint16_t sequence) {
  return drive(terminal, packet != nullptr || size == 0, [=](Call& call) {
    // An empty datagram is malformed too, and is counted as such.
    const Octets datagram =
        size <= longest_ifp ? t38::write_datagram({.sequence = sequence, .primary = view_of(packet, size)})
                            : Octets();
    call.media().receive_datagram(call.media().now(), datagram);
  });
}

const uint8_t* huefax_terminal_transmit_ifp(huefax_terminal* terminal, size_t* size, uint16_t* sequence) {
  OctetView packet;
  drive(terminal, size != nullptr && sequence != nullptr, [&](Call& call) {
    if (const Octets* next = call.next_datagram()) {
      const t38::Datagram datagram = t38::read_datagram(*next).value();
      packet = datagram.primary;
      *sequence = datagram.sequence;
    }
  });
  if (size != nullptr) {
    *size = packet.size();
  }
  return packet.data();
}

huefax_job* huefax_terminal_take_job(huefax_terminal* terminal) {
  huefax_job* job = nullptr;
  drive(terminal, true, [&job](Call& call) { job = call.take_job().release(); });
  return job;
}

void huefax_job_run(huefax_job* job) {
  if (job != nullptr) {
    job->task->run();
  }
  delete job;
}

int huefax_terminal_next_event(huefax_terminal* terminal, huefax_event* event) {
  if (!stated_size(event, alignof(huefax_event)) || !refresh(terminal)) {
    return -1;
  }
  const std::optional<huefax_event> next = terminal->call->next_event();
  return next && write_sized(event, *next) ? 1 : 0;
}

huefax_status huefax_terminal_summary(huefax_terminal* terminal, huefax_summary* summary) {
  if (!stated_size(summary, alignof(huefax_summary)) || !refresh(terminal)) {
    return HUEFAX_ERROR_ARGUMENT;
  }
  return guarded(nullptr, [=](Warnings&) {
    write_sized(summary, terminal->call->summary());
    return Status();
  });
}

const char* huefax_terminal_record(huefax_terminal* terminal) {
  const char* json = nullptr;
  guarded(nullptr, [&](Warnings&) {
    json = refresh(terminal) ? terminal->call->json() : nullptr;
    return Status();
  });
  return json;
}
