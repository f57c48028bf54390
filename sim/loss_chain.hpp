#pragma once

#include <algorithm>

namespace huefax::sim {

// Gilbert's model: two states, in one of which every packet is lost.
class LossChain {
 public:
  // `burst` is the mean number lost in a row. Losses that fall by themselves already come in runs of
  // 1 / (1 - loss).
  LossChain(double loss_percent, double burst)
      : loss_(loss_percent / 100), recovery_(std::min(1 / burst, 1 - loss_)) {}

  // `luck` is uniform, from 0 to 1.
  bool loses(double luck) {
    const double onset = loss_ < 1 ? recovery_ * loss_ / (1 - loss_) : 1;
    lost_last_ = luck < (lost_last_ ? 1 - recovery_ : onset);
    return lost_last_;
  }

 private:
  double loss_;
  double recovery_;
  bool lost_last_ = false;
};

}  // namespace huefax::sim
