#pragma once

#include <functional>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "base/enum_set.hpp"
#include "base/octets.hpp"
#include "base/time.hpp"
#include "call/modulation.hpp"

// What the T.30 engine and a front end (a modem, T.38, a simulated line) say to each other.
// Octets go on the line LSB first. A frame runs from its address to the end of its FIF: flags, stuffing,
// FCS and training belong to the front end.
namespace huefax::t30 {

struct Rate {
  Modulation modulation = Modulation::v17;
  int bits_per_second = 14400;

  // Only a front end that has offered it is given such a rate.
  constexpr bool internet_aware() const { return modulation == Modulation::internet; }
  constexpr bool v34() const { return modulation == Modulation::v34; }
  bool operator==(const Rate&) const = default;
};

inline constexpr Rate v21_rate{Modulation::v21, 300};
inline constexpr int fastest_modem_rate = 14400;  // but for V.34
inline constexpr int fastest_v34_rate = 33600;

struct ImageCarrier {
  Rate rate;
  bool long_training = true;     // only V.17 has a short one
  bool echo_protection = false;  // send its tone first, as V.27 ter always does

  bool operator==(const ImageCarrier&) const = default;
};

enum class Tone { cng, ced };

struct V34Options {
  int max_bits_per_second = fastest_v34_rate;
  // What a recipient is to ask for. Left open, each is chosen to suit the line.
  std::optional<int> symbol_rate;
  std::optional<bool> high_carrier;
  std::optional<int> trellis_states;
  std::optional<bool> non_linear;
  std::optional<bool> expanded_shaping;
};

// Lets a front end that has V.8 exchange menus by itself, until an image signal is due (T.30 clause 6). Any
// other sends the plain tone. With V.34 on offer, ANSam goes in place of CED; without, only a CM is answered.
struct V8Offer {
  EnumSet<Modulation> modulations;
  V34Options v34;
  bool has_document = false;    // a caller without one polls
  bool call_indicator = false;  // CI goes in place of CNG
  bool unprompted = false;      // for a test: CM goes without ANSam, or ANSam without V.34
};

// For a signal that is not all at hand when it starts. A front end calls it whenever it has used up what it
// has, no further ahead than it must. It gives a few more octets of data, or one more frame; for frames, no
// octets means "idle on flags, and ask again". `nullopt` ends the signal.
using Feed = std::function<std::optional<Octets>()>;

// A front end carries out commands in order, each when the one before has ended. It answers each Send with
// one Sent. From the start of a Send until the next Listen its receiver is disabled, and it reports nothing
// else, unless it has a duplex control channel.
struct SendTone {
  Tone tone;
  Duration length;
  std::optional<V8Offer> v8;
};
struct SendFrames {  // one burst on the control channel
  std::vector<Octets> frames;
  Duration preamble;  // of flags
  Rate rate = v21_rate;
  bool as_source = false;            // it is DCS, so V.34's primary channel must run from our end
  std::vector<std::size_t> bad_fcs;  // for a test: the places of the frames that are to fail it
};
struct SendImageData {  // TCF, or a page without ECM
  ImageCarrier carrier;
  Octets data;
  Feed more;  // may be empty
};
// An ECM burst. Under V.34 it goes at the rate that the modems have settled, and the carrier's rate is the
// most that they may settle on after it.
struct SendImageFrames {
  ImageCarrier carrier;
  std::vector<Octets> frames;
  Duration preamble;                 // of flags, after the training
  Feed more;                         // may be empty
  std::vector<std::size_t> bad_fcs;  // as for SendFrames
};
struct Pause {  // silence on our side; a Listen stays in force
  Duration length;
};
// V.21 is always heard. A Listen that follows a Listen changes only what else is, and leaves V.21
// undisturbed.
struct Listen {
  enum class For { control_only, image_data, image_frames };
  For what = For::control_only;
  ImageCarrier carrier;
};
struct HangUp {};  // once the last signal has played out
// The one command that does not queue: it ends the image signal being sent, if there is one, after the frame
// or octet in hand. Its Sent follows as usual.
struct CutShort {};

using Command =
    std::variant<SendTone, SendFrames, SendImageData, SendImageFrames, Pause, Listen, HangUp, CutShort>;

enum class Channel { control, image };

struct Sent {};
// On the control channel: a run of HDLC flags. On the image channel: training succeeded. Never noise or a
// tone. Frames and data come only between it and its CarrierDown, which a Send cuts off.
struct CarrierUp {
  Channel channel;
};
struct CarrierDown {
  Channel channel;
  // From a front end that has an image burst's samples:
  Duration late{};              // how long it waited to be sure of the end
  std::optional<float> mer_db;  // the modulation error ratio, without gaps and hits
};
// Something other than V.21 and tones is on the line, but the image receiver could not train on it.
// CarrierDown for the image channel follows when it ends.
struct TrainingFailed {};
struct FrameReceived {
  Channel channel;
  Octets octets;
};
struct BadFrame {
  Channel channel;
};
struct ImageData {
  Octets octets;
  std::size_t erased_bits = 0;  // up to so many are known to have been lost, where these octets begin
};
struct ToneHeard {  // ANSam counts as CED
  Tone tone;
};
struct LineLost {};
// A call begins on a line as the defaults describe it. Where `relayed` changes, the signals being sent and
// heard have been cut off, and their Sent and CarrierDown follow.
struct LineChanged {
  bool relayed = false;  // by T.38, where a tone or a carrier is only a gateway's guess
  int max_modem_rate = fastest_modem_rate;
  int max_internet_rate = 0;    // if internet-aware terminals may go faster than a modem
  bool duplex_control = false;  // the modems have trained, and hear the control channel while they send on it
  int primary_rate = 0;         // what V.34's modems have settled on, once they have
  bool offers_v34 = false;      // the front end has taken up a V8Offer with V.34
};
// What V.8 and V.34 do by themselves.
struct ModemReport {
  enum class Kind {
    sent,             // a signal, for the transcript
    sent_as_tone,     // the same, in place of the tone that was asked for
    heard,            // the same, from the far end
    noted,            // an event, for the record
    menus_exchanged,  // phase B begins again
    failed,           // nothing more can be sent or heard
  };
  Kind kind = Kind::noted;
  std::string name;
  std::string detail;
  Octets octets;
};

using Event = std::variant<Sent, CarrierUp, CarrierDown, TrainingFailed, FrameReceived, BadFrame, ImageData,
                           ToneHeard, LineLost, LineChanged, ModemReport>;

}  // namespace huefax::t30
