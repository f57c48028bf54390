#include <algorithm>

#include "capi/call.hpp"
#include "capi/packets.hpp"
#include "capi/settings.hpp"
#include "t38/udptl.hpp"

using namespace huefax;
using namespace huefax::capi;
using huefax::terminal::MediaFrontEnd;

namespace {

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

// Group 4 ignores such work.
template <typename Work>
huefax_status drive_media(huefax_terminal* terminal, bool arguments_sound, Work work) noexcept {
  return drive(terminal, arguments_sound, [&](Call& call) {
    if (MediaFrontEnd* const media = call.media()) {
      work(*media);
    }
  });
}

template <typename ReadGroup4>
huefax_status create_terminal(const huefax_options* options, ReadGroup4 read_group4,
                              const huefax_document* document, huefax_store* store,
                              huefax_terminal** terminal, huefax_error* error) {
  const huefax_status status = created(terminal, error, [=](Warnings&) -> Result<huefax_terminal> {
    const Status open = store == nullptr ? Status() : check_open(store);
    const Result<huefax_options> ours = open ? read_sized(options) : open.error();
    const Result<std::optional<huefax_group4_options>> group4 = ours ? read_group4() : ours.error();
    auto call = group4 ? Call::create(*ours, *group4, document, store == nullptr ? nullptr : store->sink)
                       : group4.error();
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

}  // namespace

huefax_status huefax_terminal_create(const huefax_options* options, const huefax_document* document,
                                     huefax_store* store, huefax_terminal** terminal, huefax_error* error) {
  const auto none = [] { return Result<std::optional<huefax_group4_options>>(std::nullopt); };
  return create_terminal(options, none, document, store, terminal, error);
}

huefax_status huefax_terminal_create_group4(const huefax_options* options,
                                            const huefax_group4_options* group4,
                                            const huefax_document* document, huefax_store* store,
                                            huefax_terminal** terminal, huefax_error* error) {
  const auto read = [group4]() -> Result<std::optional<huefax_group4_options>> {
    const Result<huefax_group4_options> ours = read_sized(group4);
    if (!ours) {
      return ours.error();
    }
    return std::optional(*ours);
  };
  return create_terminal(options, read, document, store, terminal, error);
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
  return drive_media(terminal, is_block(samples, count), [=](MediaFrontEnd& media) {
    media.receive({samples, count});
  });
}

huefax_status huefax_terminal_conceal_audio(huefax_terminal* terminal, size_t lost_count) {
  return drive_media(terminal, lost_count <= longest_block,
                     [=](MediaFrontEnd& media) { media.conceal(lost_count); });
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
  return drive_media(terminal, true, [](MediaFrontEnd& media) { media.use_audio(media.now()); });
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
  return drive_media(terminal, datagram != nullptr || size == 0, [=](MediaFrontEnd& media) {
    media.receive_datagram(media.now(), view_of(datagram, size));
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
  return drive_media(terminal, packet != nullptr || size == 0, [=](MediaFrontEnd& media) {
    const Octets datagram = datagram_of_ifp(view_of(packet, size), sequence);
    media.receive_datagram(media.now(), datagram);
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

int huefax_terminal_wants_stream(huefax_terminal* terminal) {
  bool wanted = false;
  drive(terminal, true,
        [&](Call& call) { wanted = call.group4() != nullptr && call.group4()->wants_input(); });
  return wanted ? 1 : 0;
}

huefax_status huefax_terminal_receive_stream(huefax_terminal* terminal, const void* data, size_t size) {
  return drive(terminal, data != nullptr || size == 0, [=](Call& call) {
    if (auto* const group4 = call.group4()) {
      group4->receive(group4->now(), view_of(data, size));
    }
  });
}

size_t huefax_terminal_transmit_stream(huefax_terminal* terminal, void* buffer, size_t room) {
  std::size_t count = 0;
  drive(terminal, buffer != nullptr, [&](Call& call) {
    const Octets octets = call.group4() != nullptr ? call.group4()->take_output(room) : Octets();
    std::ranges::copy(octets, static_cast<std::uint8_t*>(buffer));
    count = octets.size();
  });
  return count;
}

huefax_status huefax_terminal_far_end(huefax_terminal* terminal, huefax_far_end* far_end) {
  const bool known = stated_size(far_end, alignof(huefax_far_end)) && refresh(terminal) &&
                     terminal->call->introduction() != nullptr;
  return attempt(known, [=] { write_sized(far_end, terminal->call->far_end()); });
}

huefax_status huefax_terminal_decide(huefax_terminal* terminal, int admit) {
  return drive(terminal, terminal != nullptr && terminal->call->introduction() != nullptr,
               [=](Call& call) { call.decide(admit != 0); });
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
