#include "page/tones/marks.hpp"

#include <algorithm>
#include <array>
#include <numeric>
#include <vector>

namespace huefax::page {
namespace {

// Sizes are in 200ths of an inch.
constexpr double widest_stroke = 7;  // as a reach: the stems of 36-point bold
constexpr double largest_letter = 100;
constexpr double least_backdrop = 24;
constexpr int palest_dark = 165;
constexpr int palest_blurred = 195;  // a scan's thin black strokes are no darker

// Pixels of one value that touch, at a side or a corner.
struct Piece {
  std::size_t left = SIZE_MAX;
  std::size_t right = 0;
  std::size_t top = SIZE_MAX;
  std::size_t bottom = 0;
  std::size_t area = 0;
  std::size_t tone_sum = 0;
  std::uint8_t darkest = 255;
  std::uint8_t lightest = 0;
  std::uint8_t peak = 0;  // of the plane that it was measured by

  double extent(const Scale& scale) const {
    return std::max(static_cast<double>(right - left) / scale.x, static_cast<double>(bottom - top) / scale.y);
  }
  int tone() const { return static_cast<int>(tone_sum / area); }
};

class Pieces {
 public:
  Pieces(const Plane& marks, std::uint8_t value, const Plane& tones, const Plane& measured) {
    std::size_t above = 0;
    for (std::size_t y = 0; y < marks.height; ++y) {
      const std::size_t first = runs_.size();
      const OctetView row = marks.row(y);
      for (auto at = std::ranges::find(row, value); at != row.end(); at = std::find(at, row.end(), value)) {
        const auto left = static_cast<std::uint32_t>(at - row.begin());
        at = std::find_if(at, row.end(), [value](std::uint8_t other) { return other != value; });
        runs_.push_back({static_cast<std::uint32_t>(y), left, static_cast<std::uint32_t>(at - row.begin()),
                         runs_.size()});
      }
      join_rows(above, first);
      above = first;
    }
    number(tones, measured);
  }

  const std::vector<Piece>& all() const { return pieces_; }

  void repaint(Plane& marks, const auto& value_of) const {
    std::vector<std::uint8_t> values(pieces_.size());
    std::ranges::transform(pieces_, values.begin(), value_of);
    for (const Run& run : runs_) {
      std::ranges::fill(marks.row(run.y).subspan(run.left, run.right - run.left), values[run.link]);
    }
  }

 private:
  struct Run {
    std::uint32_t y;
    std::uint32_t left;
    std::uint32_t right;
    std::size_t link;  // an earlier run of its piece, or itself; at the end, its piece
  };

  std::size_t root_of(std::size_t run) {
    while (runs_[run].link != run) {
      run = runs_[run].link = runs_[runs_[run].link].link;
    }
    return run;
  }

  void join_rows(std::size_t above, std::size_t first) {
    for (std::size_t below = first; above < first && below < runs_.size();) {
      if (runs_[above].left <= runs_[below].right && runs_[below].left <= runs_[above].right) {
        const std::size_t one = root_of(above);
        const std::size_t other = root_of(below);
        runs_[std::max(one, other)].link = std::min(one, other);
      }
      ++(runs_[above].right < runs_[below].right ? above : below);
    }
  }

  void number(const Plane& tones, const Plane& measured) {
    for (std::size_t at = 0; at < runs_.size(); ++at) {
      Run& run = runs_[at];
      if (run.link == at) {
        run.link = pieces_.size();
        pieces_.emplace_back();
      } else {
        run.link = runs_[run.link].link;
      }
      Piece& piece = pieces_[run.link];
      const OctetView own = tones.row(run.y).subspan(run.left, run.right - run.left);
      piece = {std::min<std::size_t>(piece.left, run.left),
               std::max<std::size_t>(piece.right, run.right),
               std::min<std::size_t>(piece.top, run.y),
               std::size_t{run.y} + 1,
               piece.area + own.size(),
               std::accumulate(own.begin(), own.end(), piece.tone_sum),
               std::min(piece.darkest, std::ranges::min(own)),
               std::max(piece.lightest, std::ranges::max(own)),
               std::max(piece.peak, std::ranges::max(measured.row(run.y).subspan(run.left, own.size())))};
    }
  }

  std::vector<Run> runs_;
  std::vector<Piece> pieces_;
};

Plane difference(Plane from, const Plane& taken) {
  std::ranges::transform(
      from.values, taken.values, from.values.begin(),
      [](std::uint8_t one, std::uint8_t other) { return static_cast<std::uint8_t>(one - other); });
  return from;
}

// Each stroke is cut a little above half its own depth, so that thin and faint ones hold together. A piece
// needs the full contrast in one place, and half of it elsewhere.
Plane find_strokes(const Plane& tones, const MarkOptions& options) {
  const Scale& scale = options.scale;
  const Reach stroke = scale.reach(widest_stroke);
  const Plane depth = difference(darkest(lightest(tones, stroke), stroke), tones);
  Plane peak = lightest(depth, scale.reach(2 * scale.blur));
  const Plane low = darkest(tones, scale.reach(scale.blur));
  const Plane high = lightest(tones, scale.reach(scale.blur));
  // JPEG rings around strong strokes, and weak specks there are no marks.
  const Plane strongest =
      options.drawn ? Plane(tones.width, tones.height) : lightest(peak, scale.reach(8 * scale.blur));
  const int cut = options.drawn || scale.blur > 1.5 ? 7 : 6;  // sixteenths
  const int least = options.least_contrast;
  const int least_edge = options.drawn ? 2 * least : 3 * least;

  Plane marks(tones.width, tones.height);
  for (std::size_t at = 0; at < marks.values.size(); ++at) {
    const int step = high.values[at] - low.values[at];
    const bool in_stroke = 2 * depth.values[at] >= least && 16 * depth.values[at] > cut * peak.values[at];
    const bool at_edge =
        step >= least_edge && 2 * peak.values[at] < step && 2 * (tones.values[at] - low.values[at]) < step;
    marks.values[at] = in_stroke || at_edge ? line : no_mark;
    const bool rings = 3 * depth.values[at] < strongest.values[at];
    peak.values[at] = at_edge ? 255 : (rings ? 0 : depth.values[at]);
  }
  Pieces(marks, line, tones, peak).repaint(marks, [&](const Piece& piece) {
    return piece.peak >= least && (options.drawn || piece.area > 2) ? line : no_mark;
  });
  for (std::size_t at = 0; at < marks.values.size(); ++at) {
    if (marks.values[at] == line && low.values[at] > (options.drawn ? palest_dark : palest_blurred)) {
      marks.values[at] = 2 * depth.values[at] < least ? tint_edge : pale_stroke;
    }
  }
  // A heavy letter keeps its outline, but a band or a box is not to be ruled in.
  Pieces(marks, tint_edge, tones, peak).repaint(marks, [&](const Piece& piece) {
    return piece.extent(scale) > 2 * largest_letter ? tint_edge : pale_stroke;
  });
  return marks;
}

// How far darker strokes cross the larger pieces of one pale tone.
struct Crossings {
  double area = 0;
  double crossed_area = 0;
  double crossed_extents = 0;  // weighted by area

  bool is_backdrop(const Scale& scale) const {
    return crossed_area > 500 * scale.x * scale.y && crossed_area > 0.04 * area;
  }
  bool is_like(double extent) const {
    return extent >= std::min(crossed_extents / crossed_area / 3, largest_letter);
  }
};

std::array<Crossings, 256> crossings_by_tone(const Pieces& pieces, const MarkOptions& options) {
  std::array<Crossings, 256> by_tone{};
  for (const Piece& piece : pieces.all()) {
    const double extent = piece.extent(options.scale);
    // A drawn grid may have lines of two tones.
    const int first = options.drawn ? piece.darkest - 6 : piece.tone() - 16;
    const int last = options.drawn ? piece.lightest + 6 : piece.tone() + 16;
    for (int tone = std::max(first, 0); extent >= least_backdrop && tone <= std::min(last, 255); ++tone) {
      const auto area = static_cast<double>(piece.area);
      by_tone.at(tone).area += area;
      by_tone.at(tone).crossed_area += area * piece.peak;
      by_tone.at(tone).crossed_extents += area * piece.peak * extent;
    }
  }
  return by_tone;
}

// A pale tone is a backdrop if darker strokes cross it. Those of its pieces stay pale that are crossed, or
// are of like size, or lie close to such a one. The rest are text on its own.
void sort_pale_strokes(Plane& marks, const Plane& tones, const MarkOptions& options) {
  const Scale& scale = options.scale;
  Plane found(marks.width, marks.height);
  for (std::size_t at = 0; at < marks.values.size(); ++at) {
    found.values[at] = marks.values[at] == line && tones.values[at] < palest_dark - 50 ? 1 : 0;
  }
  const Pieces pieces(marks, pale_stroke, tones, lightest(std::move(found), scale.reach(2 * scale.blur + 1)));
  const std::array<Crossings, 256> by_tone = crossings_by_tone(pieces, options);

  found = Plane(marks.width, marks.height);
  pieces.repaint(found, [&](const Piece& piece) {
    const Crossings& tone = by_tone.at(piece.tone());
    return tone.is_backdrop(scale) && (piece.peak > 0 || tone.is_like(piece.extent(scale)));
  });
  Pieces(marks, pale_stroke, tones, lightest(std::move(found), scale.reach(2 * least_backdrop)))
      .repaint(marks, [&](const Piece& piece) {
        return piece.peak > 0 && by_tone.at(piece.tone()).is_backdrop(scale) ? pale_stroke : line;
      });
}

}  // namespace

Plane find_marks(const Plane& tones, const MarkOptions& options) {
  Plane marks = find_strokes(tones, options);
  sort_pale_strokes(marks, tones, options);
  Pieces(marks, line, tones, marks).repaint(marks, [&](const Piece& piece) {
    return piece.extent(options.scale) <= largest_letter ? letter : line;
  });
  return marks;
}

// The gaps between dark letters, and the corners of a drawing, are light strokes too. But those of text lie
// thickly, beside a solid ground that is the commoner tone there.
Plane find_light_strokes(const Plane& tones, const MarkOptions& options) {
  constexpr int lightest_ground = 190;
  constexpr int least_share = 18;  // of 255
  const Scale& scale = options.scale;
  const Reach stroke = scale.reach(widest_stroke - 2);
  const Plane ground = lightest(darkest(tones, stroke), stroke);
  const Plane solid = darkest(lightest(tones, scale.reach(8, 3)), scale.reach(30, 20));
  const Plane mean = averaged(tones, scale.reach(2 * widest_stroke));
  Plane found(tones.width, tones.height);
  for (std::size_t at = 0; at < found.values.size(); ++at) {
    const int level = ground.values[at];
    const int rise = tones.values[at] - level;
    const bool light = rise >= 2 * options.least_contrast && level <= lightest_ground &&
                       std::abs(solid.values[at] - level) < options.least_contrast &&
                       5 * (mean.values[at] - level) < 2 * rise;
    found.values[at] = light ? 255 : 0;
  }
  const Plane share = averaged(found, scale.reach(30, 10));
  for (std::size_t at = 0; at < found.values.size(); ++at) {
    const bool text = found.values[at] != 0 && share.values[at] >= least_share;
    found.values[at] =
        static_cast<std::uint8_t>(text ? std::midpoint(ground.values[at], tones.values[at]) : 0);
  }
  return found;
}

}  // namespace huefax::page
