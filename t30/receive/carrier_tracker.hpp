#pragma once

#include "t30/capabilities.hpp"
#include "t30/rates.hpp"

namespace huefax::t30 {

// Knows from the frames of a call which image signal comes next. It only listens, so the receiver, a Class 1
// modem and a replay all use it.
class CarrierTracker {
 public:
  void hear_dcs() { due_ = Due::tcf; }
  void hear_cfr() { due_ = due_ == Due::tcf ? Due::image : due_; }

  // An internet-aware CTC has zeros for its rate, as its DCS had.
  void hear_ctc(Rate rate, bool line_allows_internet = true) {
    if (selection &&
        (!selection->rate.internet_aware() || !line_allows_internet || rate != rate_ladder.back())) {
      selection->rate = rate;
    }
    due_ = due_ == Due::tcf ? due_ : Due::image_after_ctc;
  }

  // PPS or a bare post-page command shows whether the sender uses ECM, whatever its DCS said.
  void hear_end(bool pps) {
    if (selection) {
      selection->ecm = pps || t4::needs_ecm(selection->format.coding);
    }
    due_ = due_ == Due::tcf ? due_ : Due::image;
  }

  bool trained() const { return selection && due_ != Due::tcf; }
  bool long_training_due() const { return due_ != Due::image; }

  // These need a selection.
  Listen tcf() const { return {Listen::For::image_data, {selection->rate, true}}; }
  Listen image() const {
    return {selection->ecm ? Listen::For::image_frames : Listen::For::image_data,
            {selection->rate, due_ == Due::image_after_ctc}};
  }

  std::optional<Selection> selection;  // of the last DCS, as its reader took it

 private:
  enum class Due { tcf, image, image_after_ctc };

  Due due_ = Due::image;
};

}  // namespace huefax::t30
