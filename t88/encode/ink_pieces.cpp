#include "t88/encode/ink_pieces.hpp"

#include "t4/changes.hpp"

namespace huefax::t88 {
namespace {

// Until the pieces are numbered, a run's `piece` is an earlier run of the same piece, or itself.
std::uint32_t first_run_of_piece(std::vector<InkPieces::Run>& runs, std::uint32_t run) {
  while (runs[run].piece != run) {
    run = runs[run].piece = runs[runs[run].piece].piece;
  }
  return run;
}

void join_runs(std::vector<InkPieces::Run>& runs, std::uint32_t one, std::uint32_t other) {
  one = first_run_of_piece(runs, one);
  other = first_run_of_piece(runs, other);
  runs[std::max(one, other)].piece = std::min(one, other);
}

void number_pieces(InkPieces& pieces) {
  for (std::uint32_t index = 0; index < pieces.runs.size(); ++index) {
    InkPieces::Run& run = pieces.runs[index];
    if (run.piece == index) {
      run.piece = static_cast<std::uint32_t>(pieces.boxes.size());
      pieces.boxes.emplace_back();
    } else {
      run.piece = pieces.runs[run.piece].piece;
    }
    Box& box = pieces.boxes[run.piece];
    box = box.joined({run.left, run.y, run.right, run.y + 1});
  }
}

}  // namespace

InkPieces find_pieces(const Bitmap& bitmap, Touch touch) {
  constexpr std::size_t most_runs = std::size_t{1} << 22;
  const int reach = touch == Touch::by_corners_too ? 1 : 0;
  InkPieces pieces;
  std::vector<InkPieces::Run>& runs = pieces.runs;
  t4::Changes changes(bitmap.width());
  Octets packed((bitmap.width() + 7) / 8);
  std::uint32_t above = 0;
  for (int y = 0; y < static_cast<int>(bitmap.height()); ++y) {
    bitmap.store_row(y, packed);
    changes.scan(packed);
    const auto row_start = static_cast<std::uint32_t>(runs.size());
    for (const int* change = changes.begin(); change < changes.end(); change += 2) {
      const auto run = static_cast<std::uint32_t>(runs.size());
      runs.push_back({change[0], change[1], y, run});
      while (above < row_start && runs[above].right + reach <= change[0]) {
        ++above;
      }
      for (std::uint32_t other = above; other < row_start && runs[other].left < change[1] + reach; ++other) {
        join_runs(runs, other, run);
      }
    }
    above = row_start;
    if (runs.size() > most_runs) {
      return {};
    }
  }
  number_pieces(pieces);
  return pieces;
}

}  // namespace huefax::t88
