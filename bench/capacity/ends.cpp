#include "bench/capacity/ends.hpp"

#include <huefax/huefax.h>

#include "tests/interop/stations/spandsp_udptl.hpp"

namespace huefax::bench {
namespace {

using Block = sim::AudioLine::Block;

constexpr int planned_rate = 14400;

template <typename Handle>
using Owned = std::unique_ptr<Handle, void (*)(Handle*)>;

// Through the C interface and the shared library.
class HuefaxEnd : public test::Station {
 public:
  explicit HuefaxEnd(const EndPlan& plan)
      : on_t38_(plan.on_t38), rate_(plan.v34 ? t30::fastest_v34_rate : planned_rate) {
    huefax_document* document = nullptr;
    huefax_store* store = nullptr;
    check(plan.sends ? huefax_document_create(&document, &error_)
                     : huefax_store_create_file(plan.file.c_str(), nullptr, &store, &error_));
    const Owned<huefax_document> owned_document(document, huefax_document_free);
    const Owned<huefax_store> owned_store(store, huefax_store_free);
    if (plan.sends) {
      check(huefax_document_add_file(document, plan.file.c_str(), nullptr, &error_));
    }
    const huefax_options options{.size = sizeof options,
                                 .role = plan.sends ? HUEFAX_CALLER : HUEFAX_ANSWERER,
                                 .flags = plan.v34 ? std::uint32_t{HUEFAX_V34} : 0,
                                 .offer = HUEFAX_CODING_MR | HUEFAX_CODING_MMR};
    huefax_terminal* terminal = nullptr;
    check(huefax_terminal_create(&options, document, store, &terminal, &error_));
    terminal_.reset(terminal);
    if (plan.on_t38) {
      const huefax_t38_options t38{.size = sizeof t38, .flags = HUEFAX_T38_NOT_INTERNET_AWARE};
      check(huefax_terminal_use_t38(terminal, &t38, &error_));
    }
  }

  void transmit(Block block) override {
    huefax_terminal_transmit_audio(terminal_.get(), block.data(), block.size());
  }
  void receive(Block block) override {
    on_t38_ ? huefax_terminal_advance(terminal_.get(), std::ssize(block) * 1'000'000 / samples_per_second)
            : huefax_terminal_receive_audio(terminal_.get(), block.data(), block.size());
  }
  void receive_datagram(OctetView datagram) override {
    huefax_terminal_receive_udptl(terminal_.get(), datagram.data(), datagram.size());
  }
  std::vector<Octets> take_datagrams() override {
    std::vector<Octets> datagrams;
    std::size_t size = 0;
    while (const std::uint8_t* datagram = huefax_terminal_transmit_udptl(terminal_.get(), &size)) {
      datagrams.emplace_back(datagram, datagram + size);
    }
    return datagrams;
  }
  void lose_line() override { huefax_terminal_lose_line(terminal_.get()); }
  bool hung_up() const override { return huefax_terminal_state(terminal_.get()) == HUEFAX_STATE_ENDED; }

  test::StationReport report() override {
    huefax_summary summary{.size = sizeof summary};
    huefax_terminal_summary(terminal_.get(), &summary);
    bool as_planned = summary.result == HUEFAX_RESULT_OK && (summary.flags & HUEFAX_CALL_ECM) != 0 &&
                      summary.bit_rate == rate_;
    for (huefax_event event{.size = sizeof event};
         huefax_terminal_next_event(terminal_.get(), &event) == 1;) {
      as_planned = as_planned && (event.type != HUEFAX_EVENT_PAGE || event.coding == HUEFAX_CODING_MMR);
    }
    return {.succeeded = as_planned};
  }

 private:
  void check(huefax_status status) const {
    if (status != HUEFAX_OK) {
      throw std::runtime_error(error_.message);
    }
  }

  bool on_t38_;
  int rate_;
  huefax_error error_{};
  Owned<huefax_terminal> terminal_{nullptr, huefax_terminal_free};
};

class SpandspEnd : public test::Station {
 public:
  explicit SpandspEnd(const EndPlan& plan) {
    const int calling = plan.sends ? 1 : 0;
    if (plan.on_t38) {
      t38_.reset(t38_terminal_init(nullptr, calling, test::SpandspUdptl::send, &udptl_));
      udptl_.attach(t38_terminal_get_t38_core_state(t38_.get()));
      t30_ = t38_terminal_get_t30_state(t38_.get());
    } else {
      fax_.reset(fax_init(nullptr, calling));
      fax_set_transmit_on_idle(fax_.get(), 1);
      t30_ = fax_get_t30_state(fax_.get());
    }
    t30_set_ecm_capability(t30_, 1);
    t30_set_supported_modems(t30_, T30_SUPPORT_V27TER | T30_SUPPORT_V29 | T30_SUPPORT_V17);
    t30_set_supported_compressions(
        t30_, T30_SUPPORT_T4_1D_COMPRESSION | T30_SUPPORT_T4_2D_COMPRESSION | T30_SUPPORT_T6_COMPRESSION);
    t30_set_phase_e_handler(t30_, on_end, this);
    plan.sends ? t30_set_tx_file(t30_, plan.file.c_str(), -1, -1)
               : t30_set_rx_file(t30_, plan.file.c_str(), -1);
  }

  void transmit(Block block) override {
    std::ranges::fill(block.subspan(fax_tx(fax_.get(), block.data(), static_cast<int>(block.size()))), 0);
  }
  void receive(Block block) override {
    const int count = static_cast<int>(block.size());
    t38_ ? t38_terminal_send_timeout(t38_.get(), count) : fax_rx(fax_.get(), block.data(), count);
  }
  void receive_datagram(OctetView datagram) override { udptl_.receive(datagram); }
  std::vector<Octets> take_datagrams() override { return udptl_.take_datagrams(); }
  void lose_line() override { t30_terminate(t30_); }
  bool hung_up() const override { return t30_call_active(t30_) == 0; }
  test::StationReport report() override { return {.succeeded = as_planned_}; }

 private:
  static void on_end(t30_state_t* t30, void* self, int code) {
    t30_stats_t facts;
    t30_get_transfer_statistics(t30, &facts);
    static_cast<SpandspEnd*>(self)->as_planned_ = code == T30_ERR_OK && facts.error_correcting_mode != 0 &&
                                                  facts.encoding == T4_COMPRESSION_ITU_T6 &&
                                                  facts.bit_rate == planned_rate;
  }

  test::SpandspUdptl udptl_{t38::Preferences()};
  std::unique_ptr<fax_state_t, decltype(&fax_free)> fax_{nullptr, fax_free};
  std::unique_ptr<t38_terminal_state_t, decltype(&t38_terminal_free)> t38_{nullptr, t38_terminal_free};
  t30_state_t* t30_ = nullptr;
  bool as_planned_ = false;
};

}  // namespace

std::unique_ptr<test::Station> huefax_end(const EndPlan& plan) { return std::make_unique<HuefaxEnd>(plan); }
std::unique_ptr<test::Station> spandsp_end(const EndPlan& plan) { return std::make_unique<SpandspEnd>(plan); }

}  // namespace huefax::bench
