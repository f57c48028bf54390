#include "modem/v34/data/decoder.hpp"

#include <numeric>
#include <utility>

namespace huefax::modem::v34 {
namespace {

// To explain an inversion that it was not told of, the decoder must move a point by 2. Noise moves it less.
constexpr float error_of_inversion = 2.2F;

// The error of each 4D symbol from this one on, as if there were no inversions.
std::vector<float> errors_without_inversions(TrellisCode code, std::span<const Received> symbols) {
  Viterbi viterbi(code);
  std::vector<Viterbi::Decision> decisions;
  for (std::size_t n = 0; n + 1 < symbols.size(); n += 2) {
    viterbi.put(symbols[n], symbols[n + 1], false, decisions);
  }
  viterbi.finish(decisions);
  std::vector<float> errors(decisions.size());
  std::ranges::transform(decisions, errors.begin(), &Viterbi::Decision::error);
  return errors;
}

}  // namespace

Decoder::Decoder(const DataMode& mode)
    : code_(mode.coding.trellis),
      framing_(mode),
      shells_(framing_.rings),
      scrambler_(mode.source),
      precoder_(mode.coding.precoding, framing_),
      viterbi_(code_),
      held_place_(framing_.first_symbol_of_b1()),
      frame_(held_place_ / Framing::frame_symbols) {}

void Decoder::put(std::span<const Received> symbols) {
  held_.insert(held_.end(), symbols.begin(), symbols.end());
  if (!placed_ && held_.size() > framing_.superframe_symbols()) {
    find_place();
  }
  if (placed_) {
    decode_held();
  }
  constexpr float misplaced_inversions = 2.5F;
  constexpr float misplaced_pairs = 0.11F;
  if (placed_ && (suspicion_ > misplaced_inversions || share_moved_ > misplaced_pairs)) {
    lose_place();
  }
}

void Decoder::lose_place() {
  finish();
  placed_ = false;
  ++places_lost_;
}

void Decoder::finish() {
  if (!placed_) {
    find_place();
    decode_held();
  }
  viterbi_.finish(settled_);
  unmap_settled();
}

void Decoder::decode_held() {
  std::size_t used = 0;
  for (; used + 1 < held_.size(); used += 2) {
    viterbi_.put(held_[used], held_[used + 1], framing_.inverts(held_place_ / 2), settled_);
    held_place_ = (held_place_ + 2) % framing_.superframe_symbols();
  }
  held_.erase(held_.begin(), held_.begin() + static_cast<std::ptrdiff_t>(used));
  unmap_settled();
}

// The wrong pairing of symbols is no path of the trellis. With the right one, errors mark the inversions.
void Decoder::find_place() {
  const std::size_t period = framing_.superframe_symbols();
  if (held_.size() >= 2 * framing_.data_frame_symbols()) {
    const std::array errors{errors_without_inversions(code_, held_),
                            errors_without_inversions(code_, std::span(held_).subspan(1))};
    const auto total = [](const std::vector<float>& each) { return std::reduce(each.begin(), each.end()); };
    const std::size_t skipped = total(errors[1]) < total(errors[0]) ? 1 : 0;
    const std::vector<float>& marks = errors.at(skipped);
    const std::size_t half_data_frame = 2 * framing_.mapping_frames;
    const std::size_t unmoved = held_place_;
    float best = -1e9F;
    for (std::size_t first = 0; first < period / 2; ++first) {
      const std::size_t place = (2 * first + period - skipped) % period;
      float score = place == unmoved ? 1 : 0;
      for (std::size_t m = (period - first) % half_data_frame; m < marks.size(); m += half_data_frame) {
        const bool tells = framing_.inverts(first + m) && marks[m] > 0;
        score += tells ? std::min(marks[m], 2 * error_of_inversion) - error_of_inversion : 0;
      }
      held_place_ = score > best ? place : held_place_;
      best = std::max(best, score);
    }
  }
  // The mapping frame that was under way is made up with erasures.
  const std::size_t lacking = held_place_ % Framing::frame_symbols;
  held_.insert(held_.begin(), lacking, Received{.erased = true});
  held_place_ -= lacking;
  frame_ = held_place_ / Framing::frame_symbols;
  settled_.clear();
  suspicion_ = share_moved_ = 0;
  placed_ = true;
}

void Decoder::unmap_settled() {
  constexpr std::size_t per_frame = Framing::frame_symbols / 2;
  std::size_t used = 0;
  for (; used + per_frame <= settled_.size(); used += per_frame) {
    unmap(std::span(settled_).subspan(used, per_frame));
    frame_ = (frame_ + 1) % (framing_.data_frames * framing_.mapping_frames);
  }
  settled_.erase(settled_.begin(), settled_.begin() + static_cast<std::ptrdiff_t>(used));
}

// A slip of whole symbols may leave them all on the grid.
void Decoder::check_place(const Viterbi::Decision& decision, std::size_t symbol_4d) {
  const float moved = decision.error > error_of_inversion ? 1 : 0;
  share_moved_ += (moved - share_moved_) / 128;
  if (symbol_4d % (2 * framing_.mapping_frames) == 0) {
    suspicion_ = 0.92F * suspicion_ + moved;
  }
}

void Decoder::unmap(std::span<const Viterbi::Decision> frame) {
  const bool high = framing_.is_high(frame_);
  const unsigned q = framing_.uncoded_bits;
  ShellMapper::Rings rings{};
  std::array<std::uint32_t, 4> groups{};
  for (unsigned j = 0; j < groups.size(); ++j) {
    check_place(frame[j], 4 * frame_ + j);
    const unsigned coded_count = coded_bits(framing_, high, j);
    std::array<Label, 2> labels;
    for (unsigned k = 0; k < labels.size(); ++k) {
      const GridPoint y = frame[j].points[k];
      labels[k] = label_of({y.x - precoder_.offset().x, y.y - precoder_.offset().y});
      precoder_.put(y);
      rings[2 * j + k] = std::min(labels[k].index >> q, framing_.rings - 1);
      groups[j] |= (labels[k].index & ((1U << q) - 1)) << (coded_count + k * q);
    }
    const unsigned step = (labels[0].turns - std::exchange(turns_, labels[0].turns)) & 3;
    groups[j] |= ((labels[1].turns - labels[0].turns) >> 1 & 1) | step << 1;
  }
  const auto give = [this](std::uint32_t line, unsigned count) {
    bits_.push(scrambler_.descramble(line, count), count);
  };
  give(static_cast<std::uint32_t>(shells_.unmap(rings)), shell_bits(framing_, high));
  for (unsigned j = 0; j < groups.size(); ++j) {
    give(groups[j], coded_bits(framing_, high, j) + 2 * q);
  }
}

Octets Decoder::take_octets() { return bits_.take_whole_octets(); }

}  // namespace huefax::modem::v34
