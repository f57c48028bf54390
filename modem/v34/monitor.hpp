#pragma once

#include <deque>
#include <memory>

#include "modem/v34/control/receiver.hpp"
#include "modem/v34/primary/receiver.hpp"
#include "modem/v8/receivers.hpp"

namespace huefax::modem::v34 {

// Follows V.8 and half-duplex V.34 in a recording, and sends nothing. Each of its two sides may hold either
// modem, or both, or their echoes.
class Monitor {
 public:
  struct Heard {
    std::size_t side = 0;
    Role from = Role::caller;
    t30::Event event;  // a signal is reported once, and a frame from each side that has it
  };

  // Give it both sides in step. The meter, if there is one, gets the symbols of the primary channel.
  void hear(std::size_t side, std::span<const std::int16_t> samples, bool concealed, t30::LineMeter* meter);
  void finish();
  std::vector<Heard> take_heard() { return std::exchange(heard_, {}); }

  // The last CM or JM.
  const std::optional<v8::Menu>& menu() const { return menu_; }

 private:
  struct Side {
    SliceCutter cutter;
    SampleCount now{};
    int slices_awake = 0;
    v8::AnsamDetector ansam;
    std::array<v8::MenuReceiver, 2> menus{v8::MenuReceiver(Role::caller), v8::MenuReceiver(Role::answerer)};
    std::vector<ControlReceiver> controls;  // by role, once V.34 fax has been asked for
    std::vector<t30::Event> primary_events;
    std::optional<PrimaryReceiver> primary;
    bool trn_reported = false;
    t30::LineMeter* meter = nullptr;
  };
  struct Reported {
    Role from;
    std::string name;
    std::string detail;
    SampleCount at;
  };

  void hear_v8(std::size_t index, const Slice& slice);
  void hear_control(std::size_t index, Role from, const Slice& slice);
  void take_infoh(Role recipient, const InfoH& infoh);
  void take_mph(Role from, Mph mph);
  void pass_primary_events(std::size_t index);
  bool report(std::size_t index, Role from, std::string name, std::string detail = "", Octets octets = {});

  std::array<Side, 2> sides_;
  std::vector<Heard> heard_;
  std::deque<Reported> reported_;
  std::optional<v8::Menu> menu_;
  Role source_ = Role::caller;
  std::optional<InfoH> infoh_;
  std::array<std::optional<Mph>, 2> mph_;  // by role
  std::optional<DataMode> mode_;
};

}  // namespace huefax::modem::v34
