#include <algorithm>

#include "modem/spandsp.hpp"
#include "tests/interop/spandsp_modems/modems.hpp"
#include "tests/interop/stations/spandsp_udptl.hpp"
#include "tests/interop/stations/station.hpp"
#include "tests/support/files.hpp"

namespace huefax::test {
namespace {

// spandsp sends only from a TIFF file.
void write_fax_tiff(const std::filesystem::path& path, std::span<const page::Page> pages) {
  const std::unique_ptr<TIFF, decltype(&TIFFClose)> file(TIFFOpen(path.c_str(), "w"), TIFFClose);
  if (!file) {
    throw std::runtime_error("cannot write " + path.string());
  }
  for (const page::Page& page : pages) {
    const Raster& raster = page.pixels();
    TIFFSetField(file.get(), TIFFTAG_IMAGEWIDTH, raster.width());
    TIFFSetField(file.get(), TIFFTAG_IMAGELENGTH, raster.height());
    TIFFSetField(file.get(), TIFFTAG_ROWSPERSTRIP, raster.height());
    TIFFSetField(file.get(), TIFFTAG_BITSPERSAMPLE, 1);
    TIFFSetField(file.get(), TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISWHITE);
    TIFFSetField(file.get(), TIFFTAG_COMPRESSION, COMPRESSION_PACKBITS);
    TIFFSetField(file.get(), TIFFTAG_XRESOLUTION, raster.density().x);
    TIFFSetField(file.get(), TIFFTAG_YRESOLUTION, raster.density().y);
    Octets pixels(raster.octets().begin(), raster.octets().end());
    if (TIFFWriteEncodedStrip(file.get(), 0, pixels.data(), std::ssize(pixels)) < 0 ||
        TIFFWriteDirectory(file.get()) == 0) {
      throw std::runtime_error("cannot write " + path.string());
    }
  }
}

std::string text(const char* or_null) { return or_null != nullptr ? or_null : ""; }

// Midway between the signal and the noise, or 15 dB under the signal.
float threshold_for(const sim::AudioLineSettings& line) {
  double signal_dbm0 = -14 + line.gain_db;
  double snr_db = line.snr_db.value_or(30);
  if (const auto& network = line.network) {
    constexpr std::size_t at_1800_hz = 17;
    signal_dbm0 -= network->trunk.loss_db + response_of(network->loops.a).loss_db[at_1800_hz] +
                   response_of(network->loops.b).loss_db[at_1800_hz];
    // That tone is 5 dB stronger than our signals, and the trunk's noise fills more than 3 kHz.
    snr_db = network->trunk.tone_to_noise_db > 0 ? network->trunk.tone_to_noise_db - 7 : snr_db;
  }
  return static_cast<float>(signal_dbm0 - std::min(snr_db, 30.0) / 2);
}

class SpandspStation : public Station {
 public:
  SpandspStation(const Trial& trial, bool sends) : udptl_(trial.t38.preferences), sends_(sends) {
    const StationPlan& plan = sends ? trial.sender : trial.receiver;
    const int calling = sends != trial.polled ? 1 : 0;
    if (plan.on_t38) {
      t38_.reset(t38_terminal_init(nullptr, calling, SpandspUdptl::send, &udptl_));
      udptl_.attach(t38_terminal_get_t38_core_state(t38_.get()));
      t30_ = t38_terminal_get_t30_state(t38_.get());
    } else {
      fax_.reset(fax_init(nullptr, calling));
      fax_set_transmit_on_idle(fax_.get(), 1);
      t30_ = fax_get_t30_state(fax_.get());
    }
    t30_set_phase_e_handler(t30_, on_end, this);
    t30_set_real_time_frame_handler(t30_, on_frame, this);
    t30_set_supported_t30_features(t30_, T30_SUPPORT_IDENTIFICATION | T30_SUPPORT_SUB_ADDRESSING);
    if (!plan.ident.empty()) {
      t30_set_tx_ident(t30_, plan.ident.c_str());
    }
    if (!plan.subaddress.empty()) {
      t30_set_tx_sub_address(t30_, plan.subaddress.c_str());
    }
    if (sends) {
      offer({});
      write_fax_tiff(file_, trial.pages);
      t30_set_tx_file(t30_, file_.c_str(), -1, -1);
    } else {
      offer(trial);
      t30_set_rx_file(t30_, file_.c_str(), -1);
    }
    if (fax_ && plan.stack == Stack::spandsp_with_workarounds) {
      auto& modems = fax_->modems.fast_modems;
      work_around_defects(modems.v17_rx, modems.v27ter_rx);
      cutoff_dbm0_ = threshold_for(trial.line);
    }
  }

  void transmit(sim::AudioLine::Block block) override {
    const int count = fax_ ? fax_tx(fax_.get(), block.data(), static_cast<int>(block.size())) : 0;
    std::ranges::fill(block.subspan(count), 0);
  }

  void receive(sim::AudioLine::Block block) override {
    now_ += SampleCount(block.size());
    if (t38_) {
      try {
        t38_terminal_send_timeout(t38_.get(), static_cast<int>(block.size()));
      } catch (const SpandspUdptl::Runaway&) {
        t30_terminate(t30_);
        report_.succeeded = false;
        report_.hung = true;
      }
      return;
    }
    if (cutoff_dbm0_) {  // each time, since it is reset whenever V.21 starts
      fax_modems_state_t& modems = fax_->modems;
      fsk_rx_signal_cutoff(&modems.v21_rx, *cutoff_dbm0_);
      v17_rx_signal_cutoff(&modems.fast_modems.v17_rx, *cutoff_dbm0_);
      v29_rx_signal_cutoff(&modems.fast_modems.v29_rx, *cutoff_dbm0_);
      v27ter_rx_signal_cutoff(&modems.fast_modems.v27ter_rx, *cutoff_dbm0_);
    }
    // Every line here has some noise, so only a lost packet is all zeros.
    if (std::ranges::all_of(block, [](int sample) { return sample == 0; })) {
      fax_rx_fillin(fax_.get(), static_cast<int>(block.size()));
    } else {
      fax_rx(fax_.get(), block.data(), static_cast<int>(block.size()));
    }
  }

  void receive_datagram(OctetView datagram) override { udptl_.receive(datagram); }
  std::vector<Octets> take_datagrams() override { return udptl_.take_datagrams(); }
  void lose_line() override { t30_terminate(t30_); }
  bool hung_up() const override { return t30_call_active(t30_) == 0; }

  StationReport report() override {
    fax_.reset();  // closes the file
    t38_.reset();
    if (!sends_ && pages_received_ > 0) {
      report_.received = read_pages(file_);
    }
    report_.confirmed_at = std::move(confirmed_at_);
    return std::move(report_);
  }

 private:
  void offer(const Trial& limits) {
    const t4::Coding coding = limits.best_coding.value_or(t4::Coding::mmr);
    t30_set_ecm_capability(t30_, limits.ecm ? 1 : 0);
    t30_set_supported_modems(t30_, T30_SUPPORT_V27TER |
                                       (limits.best_modem >= Modulation::v29 ? T30_SUPPORT_V29 : 0) |
                                       (limits.best_modem >= Modulation::v17 ? T30_SUPPORT_V17 : 0));
    t30_set_supported_compressions(t30_, T30_SUPPORT_T4_1D_COMPRESSION |
                                             (coding >= t4::Coding::mr ? T30_SUPPORT_T4_2D_COMPRESSION : 0) |
                                             (coding >= t4::Coding::mmr ? T30_SUPPORT_T6_COMPRESSION : 0));
  }

  static void on_frame(t30_state_t* /*t30*/, void* self, int received, const std::uint8_t* frame,
                       int /*size*/) {
    SpandspStation& station = *static_cast<SpandspStation*>(self);
    if (const t30::Fcf fcf = t30::fcf_of(frame[2]);
        received == 0 && (fcf == t30::Fcf::mcf || fcf == t30::Fcf::rtp)) {
      station.confirmed_at_.push_back(station.now_);
    }
  }

  static void on_end(t30_state_t* t30, void* self, int code) {
    SpandspStation& station = *static_cast<SpandspStation*>(self);
    t30_stats_t statistics;
    t30_get_transfer_statistics(t30, &statistics);
    station.pages_received_ = statistics.pages_rx;
    station.report_ = {.succeeded = code == T30_ERR_OK,
                       .message = t30_completion_code_to_str(code),
                       .remote_ident = text(t30_get_rx_ident(t30)),
                       .remote_subaddress = text(t30_get_rx_sub_address(t30)),
                       .bits_per_second = statistics.bit_rate,
                       .ecm = statistics.error_correcting_mode != 0};
  }

  ScratchFolder folder_;
  std::filesystem::path file_ = folder_ / "pages.tif";
  StationReport report_;
  Instant now_;
  std::vector<Instant> confirmed_at_;
  int pages_received_ = 0;
  SpandspUdptl udptl_;
  std::unique_ptr<fax_state_t, decltype(&fax_free)> fax_{nullptr, fax_free};
  std::unique_ptr<t38_terminal_state_t, decltype(&t38_terminal_free)> t38_{nullptr, t38_terminal_free};
  t30_state_t* t30_ = nullptr;
  bool sends_;
  std::optional<float> cutoff_dbm0_;
};

}  // namespace

std::unique_ptr<Station> spandsp_station(const Trial& trial, bool sends) {
  return std::make_unique<SpandspStation>(trial, sends);
}

}  // namespace huefax::test
