#include "tests/support/jbigkit.hpp"

extern "C" {
#include <jbig.h>
}

namespace huefax::test::jbigkit {

Octets encode(Planes& planes, const Settings& settings) {
  std::vector<unsigned char*> pointers;
  pointers.reserve(planes.rows.size());
  for (Octets& plane : planes.rows) {
    pointers.push_back(plane.data());
  }
  Octets bie;
  Octets comment = settings.comment;
  jbg_enc_state state{};
  jbg_enc_init(
      &state, planes.width, planes.height, static_cast<int>(pointers.size()), pointers.data(),
      [](unsigned char* start, std::size_t size, void* to) {
        append(*static_cast<Octets*>(to), {start, size});
      },
      &bie);
  jbg_enc_layers(&state, settings.differential_layers);
  jbg_enc_options(&state, settings.order,
                  settings.options | (settings.delay_at_moves ? JBG_DELAY_AT : 0) |
                      (settings.reset_stripes ? JBG_SDRST : 0),
                  settings.stripe_rows, settings.max_at_offset, 0);
  if (settings.stated_height > planes.height) {
    state.yd1 = settings.stated_height;
  }
  if (!comment.empty()) {
    state.comment = comment.data();
    state.comment_len = comment.size();
  }
  jbg_enc_out(&state);
  jbg_enc_free(&state);
  return bie;
}

Result<Planes> decode(Octets bie, bool keep) {
  constexpr std::size_t options_octet = 19;
  // The library allocates for the stated height, so it wants NEWLEN applied first.
  int status = (bie.at(options_octet) & JBG_VLENGTH) != 0 ? jbg_newlen(bie.data(), bie.size()) : JBG_EOK;
  jbg_dec_state state{};
  jbg_dec_init(&state);
  std::size_t used = 0;
  if (status == JBG_EOK) {
    status = jbg_dec_in(&state, bie.data(), bie.size(), &used);
  }
  Planes planes;
  if (status == JBG_EOK) {
    planes.width = static_cast<std::uint32_t>(jbg_dec_getwidth(&state));
    planes.height = static_cast<std::uint32_t>(jbg_dec_getheight(&state));
    for (int plane = 0; keep && plane < jbg_dec_getplanes(&state); ++plane) {
      const unsigned char* rows = jbg_dec_getimage(&state, plane);
      planes.rows.emplace_back(rows, rows + jbg_dec_getsize(&state));
    }
  }
  jbg_dec_free(&state);
  if (status != JBG_EOK) {
    return Error{ErrorKind::corrupt, std::string("jbigkit: ") + jbg_strerror(status)};
  }
  if (used != bie.size()) {
    return Error{ErrorKind::corrupt, "jbigkit: octets follow the image"};
  }
  return planes;
}

}  // namespace huefax::test::jbigkit
