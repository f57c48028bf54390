#include "net/sip/sdp_session.hpp"

#include <array>

#include "net/sip/text.hpp"

namespace huefax::net {
namespace {

using sip_text::lower;

constexpr int fastest_modem = 14400;
constexpr std::uint8_t offered_event_type = 101;

struct RecoveryName {
  t38::Recovery recovery;
  std::string_view name;
};
// In the order in which we choose among them.
constexpr std::array<RecoveryName, 3> sdp_recoveries{{{t38::Recovery::redundancy, "t38UDPRedundancy"},
                                                      {t38::Recovery::fec, "t38UDPFEC"},
                                                      {t38::Recovery::none, "t38UDPNoEC"}}};

bool is_udptl_image(const SdpMedia& medium) {
  return lower(medium.kind) == "image" && lower(medium.protocol) == "udptl" &&
         std::ranges::any_of(medium.formats,
                             [](const std::string& format) { return lower(format) == "t38"; });
}

bool is_srtp_audio(const SdpMedia& medium) {
  return lower(medium.kind) == "audio" && lower(medium.protocol) == "rtp/savp";
}

bool is_plain_audio(const SdpMedia& medium) {
  return lower(medium.kind) == "audio" && lower(medium.protocol) == "rtp/avp";
}

// Such as "PCMU/8000", from rtpmap or from table 4 of RFC 3551.
std::string encoding_of(const SdpMedia& medium, const std::string& format) {
  for (const std::string& map : medium.values("rtpmap")) {
    const std::vector<std::string_view> words = sip_text::split(map, " ");
    if (words.size() >= 2 && words[0] == format) {
      return std::string(words[1]);
    }
  }
  constexpr std::array<std::pair<std::string_view, std::string_view>, 8> fixed{{{"0", "PCMU"},
                                                                                {"3", "GSM"},
                                                                                {"4", "G723"},
                                                                                {"8", "PCMA"},
                                                                                {"9", "G722"},
                                                                                {"13", "CN"},
                                                                                {"15", "G728"},
                                                                                {"18", "G729"}}};
  for (const auto& [type, name] : fixed) {
    if (type == format) {
      return std::string(name) + "/8000";
    }
  }
  return "payload type " + format;
}

// The format's number, if it is this encoding at 8,000 samples a second.
std::optional<std::uint8_t> payload_type_of(const SdpMedia& medium, const std::string& format,
                                            std::string_view name) {
  const std::string encoding = lower(encoding_of(medium, format));
  const std::string wanted = lower(name) + "/8000";
  const std::int64_t type = sip_text::number(format).value_or(-1);
  return (encoding == wanted || encoding == wanted + "/1") && type >= 0 && type < 128
             ? std::optional(static_cast<std::uint8_t>(type))
             : std::nullopt;
}

std::optional<G711Format> g711_format(const SdpMedia& medium, const std::string& format) {
  for (const Law law : {Law::mu, Law::a}) {
    if (const std::optional<std::uint8_t> type = payload_type_of(medium, format, name(law))) {
      return G711Format{law, *type};
    }
  }
  return std::nullopt;
}

void add_telephone_events(SdpMedia& medium, std::uint8_t payload_type) {
  const std::string format = medium.formats.emplace_back(std::to_string(payload_type));
  medium.attributes.push_back({"rtpmap", format + " telephone-event/8000"});
  medium.attributes.push_back(
      {"fmtp", format + " 0-15"});  // keys alone: a fax's tones must stay in the audio
}

// RFC 3605.
std::optional<std::uint16_t> rtcp_port_of(const SdpMedia& medium) {
  const std::vector<std::string> values = medium.values("rtcp");
  const std::int64_t port =
      values.empty() ? 0 : sip_text::number(values[0].substr(0, values[0].find(' '))).value_or(0);
  return port > 0 && port <= UINT16_MAX ? std::optional(static_cast<std::uint16_t>(port)) : std::nullopt;
}

bool carries_sound(const SdpMedia& medium, const std::string& format) {
  const std::string encoding = lower(encoding_of(medium, format));
  return !encoding.starts_with("telephone-event/") && !encoding.starts_with("cn/");
}

std::string codec_names(const SdpMedia& medium) {
  std::string names;
  for (const std::string& format : medium.formats) {
    if (carries_sound(medium, format) && names.size() < 60) {
      const std::string encoding = encoding_of(medium, format);
      names +=
          (names.empty() ? "" : ", ") + encoding.substr(0, std::min<std::size_t>(24, encoding.find('/')));
    }
  }
  return names;
}

std::string offered_names(const SdpMedia& medium) {
  const std::string carrier = (medium.kind + " over " + medium.protocol).substr(0, 60);
  return is_plain_audio(medium) ? codec_names(medium)
                                : carrier + (is_srtp_audio(medium) ? " (" + codec_names(medium) + ")" : "");
}

std::string direction_of(const SdpMedia& medium) {
  for (const SdpAttribute& attribute : medium.attributes) {
    std::string name = lower(attribute.name);
    if (name == "sendrecv" || name == "sendonly" || name == "recvonly" || name == "inactive") {
      return name;
    }
  }
  return "sendrecv";
}

std::optional<std::int64_t> first_number(const SdpMedia& medium, std::string_view name) {
  for (const std::string& value : medium.values(name)) {
    if (const std::optional<std::int64_t> number = sip_text::number(value)) {
      return number;
    }
  }
  return std::nullopt;
}

t38::Recovery choose_recovery(const SdpMedia& medium, t38::Recovery preferred) {
  std::string listed;
  for (const std::string& value : medium.values("T38FaxUdpEC")) {
    listed += lower(value) + " ";
  }
  std::vector<t38::Recovery> offered;
  for (const RecoveryName& entry : sdp_recoveries) {
    if (listed.find(lower(entry.name)) != std::string::npos) {
      offered.push_back(entry.recovery);
    }
  }
  if (preferred == t38::Recovery::none || std::ranges::find(offered, preferred) != offered.end()) {
    return preferred;
  }
  return offered.empty() ? t38::Recovery::redundancy : offered.front();
}

t38::Agreement read_t38(const SdpMedia& medium, const t38::Preferences& ours) {
  const auto version =
      std::clamp<std::int64_t>(first_number(medium, "T38FaxVersion").value_or(0), 0, ours.version);
  const std::vector<std::string> management = medium.values("T38FaxRateManagement");
  const bool local_tcf = !management.empty() && lower(management.front()) == "localtcf";
  return {
      .version = static_cast<int>(version),
      .recovery = choose_recovery(medium, ours.recovery),
      .rate_management = local_tcf ? t38::RateManagement::local_tcf : t38::RateManagement::transferred_tcf,
      .max_datagram = first_number(medium, "T38FaxMaxDatagram"),
      .max_ifp = first_number(medium, "T38FaxMaxIFP"),
      .max_bit_rate = first_number(medium, "T38MaxBitRate")};
}

SdpMedia switched_off(const SdpMedia& medium) {
  return {.kind = medium.kind, .protocol = medium.protocol, .formats = {medium.formats.front()}};
}

}  // namespace

SdpSession::SdpSession(MediaAbilities abilities, SdpOrigin origin, std::uint16_t port)
    : abilities_(std::move(abilities)),
      origin_(std::move(origin)),
      port_(port),
      confined_to_srtp_(abilities_.requires_srtp) {
  for (std::size_t suite = 0; abilities_.takes_srtp && suite < srtp_suite_count; ++suite) {
    keys_.push_back(SdesCrypto::with_new_key(static_cast<SrtpSuite>(suite)));
  }
}

std::string SdpSession::offer(Medium medium, Protection protection) {
  std::vector<SdpMedia> media = agreed_;
  if (medium == medium_) {
    for (SdpMedia& line : media) {  // we never hold a call ourselves
      std::erase_if(line.attributes, [](const SdpAttribute& attribute) { return attribute.value.empty(); });
    }
    return publish(media);
  }
  std::vector<G711Format> formats;
  formats.reserve(abilities_.laws.size());
  for (const Law law : abilities_.laws) {
    formats.push_back(G711Format::fixed(law));
  }
  SdpMedia wanted =
      medium == Medium::t38
          ? describe_t38({.version = abilities_.t38.version, .recovery = abilities_.t38.recovery})
          : describe_g711(formats);

  if (medium != Medium::t38) {
    add_telephone_events(wanted, offered_event_type);
    protect(wanted, protection);
  }
  // A line is never taken away (RFC 3264 8). Use one of the right kind, or else the one in use.
  auto place = std::ranges::find(media, wanted.kind, &SdpMedia::kind);
  if (place == media.end()) {
    place = std::ranges::find(media, port_, &SdpMedia::port);
  }
  std::ranges::transform(media, media.begin(), switched_off);
  if (place == media.end()) {
    media.push_back(std::move(wanted));
  } else {
    *place = std::move(wanted);
  }
  return publish(media);
}

Result<MediaPlan> SdpSession::take_answer(std::string_view text) {
  const Result<std::vector<SdpMedia>> theirs = parse_sdp(text);
  if (!theirs) {
    return theirs.error();
  }
  const auto chosen = choose(*theirs);
  if (!chosen) {
    return chosen.error();
  }
  const MediaPlan& plan = chosen->second;
  const SdpMedia ours = describe(plan, (*theirs)[chosen->first]);
  std::vector<SdpMedia> media = published_;
  const auto offered = std::ranges::find(media, port_, &SdpMedia::port);
  if (offered != media.end()) {
    const std::vector<std::string> keys = offered->values("crypto");
    const auto holds_ours = [&plan](const std::string& key) {
      return SdesCrypto::parse(key)->key == plan.srtp->ours.key;
    };
    if (plan.srtp && std::ranges::none_of(keys, holds_ours)) {
      return Error{ErrorKind::unsupported, "the far end chose a kind of SRTP that we did not offer"};
    }
    *offered = offered->kind != ours.kind || !keys.empty() ? ours : *offered;
  }
  agreed_ = std::move(media);
  settle(plan);
  return plan;
}

Result<SdpSession::Answer> SdpSession::answer(std::string_view offer) {
  const Result<std::vector<SdpMedia>> theirs = parse_sdp(offer);
  if (!theirs) {
    return theirs.error();
  }
  auto chosen = choose(*theirs);
  if (!chosen) {
    return chosen.error();
  }
  const SdpMedia& offered = (*theirs)[chosen->first];
  MediaPlan& plan = chosen->second;
  if (plan.medium == Medium::voice && medium_ && medium_ != Medium::voice) {
    return Error{ErrorKind::unsupported, plan.voice_codecs + " cannot carry a fax"};
  }
  if (plan.t38.version == 1) {  // its syntax is disputed
    plan.t38.version = 0;
  }
  agreed_.resize(theirs->size());
  std::ranges::transform(*theirs, agreed_.begin(), switched_off);
  SdpMedia& ours = agreed_[chosen->first] = describe(plan, offered);
  const std::string direction = direction_of(offered);
  if (direction != "sendrecv") {
    const char* const mirrored = direction == "sendonly" ? "recvonly" : "sendonly";
    ours.attributes.push_back({direction == "inactive" ? direction : mirrored});
  }
  settle(plan);
  return Answer{publish(agreed_), plan};
}

void SdpSession::settle(const MediaPlan& plan) {
  medium_ = plan.medium;
  confined_to_srtp_ = confined_to_srtp_ || plan.srtp;
}

void SdpSession::protect(SdpMedia& offer, Protection protection) const {
  if (protection == Protection::none) {
    return;
  }
  offer.protocol = protection == Protection::srtp ? "RTP/SAVP" : offer.protocol;
  // More would only lengthen the INVITE: every peer must have the first.
  for (const SrtpSuite suite : {SrtpSuite::aes_128_sha1_80, SrtpSuite::aes_128_sha1_32}) {
    offer.attributes.push_back({"crypto", keys_.at(static_cast<std::size_t>(suite)).text()});
  }
}

SdpMedia SdpSession::describe(const MediaPlan& plan, const SdpMedia& theirs) const {
  if (plan.medium == Medium::t38) {
    return describe_t38(plan.t38);
  }
  SdpMedia ours = describe_g711({plan.audio});
  if (plan.medium == Medium::voice) {
    const std::string& format = *std::ranges::find_if(
        theirs.formats, [&theirs](const std::string& each) { return carries_sound(theirs, each); });
    ours.formats = {format};
    ours.attributes.clear();
    if (const std::string encoding = encoding_of(theirs, format); encoding.find('/') != std::string::npos) {
      ours.attributes.push_back({"rtpmap", format + " " + encoding});
    }
  }
  if (plan.event_type) {
    add_telephone_events(ours, *plan.event_type);
  }
  if (plan.srtp) {
    ours.protocol = is_srtp_audio(theirs) ? "RTP/SAVP" : ours.protocol;
    ours.attributes.push_back({"crypto", plan.srtp->ours.text()});
  }
  return ours;
}

SdpMedia SdpSession::describe_g711(const std::vector<G711Format>& formats) const {
  SdpMedia ours{.kind = "audio", .port = port_, .protocol = "RTP/AVP"};
  for (const G711Format& format : formats) {
    ours.formats.push_back(std::to_string(format.payload_type));
    ours.attributes.push_back(
        {"rtpmap", ours.formats.back() + " " + std::string(name(format.law)) + "/8000"});
  }
  ours.attributes.push_back({"ptime", "20"});
  ours.attributes.push_back({"silenceSupp", "off - - - -"});  // RFC 3108 5.6.3.2
  return ours;
}

SdpMedia SdpSession::describe_t38(const t38::Agreement& agreement) const {
  const bool local_tcf = agreement.rate_management == t38::RateManagement::local_tcf;
  const auto* const recovery = std::ranges::find(sdp_recoveries, agreement.recovery, &RecoveryName::recovery);
  return {.kind = "image",
          .port = port_,
          .protocol = "udptl",
          .formats = {"t38"},
          .attributes = {{"T38FaxVersion", std::to_string(agreement.version)},
                         {"T38MaxBitRate", std::to_string(fastest_modem)},
                         {"T38FaxRateManagement", local_tcf ? "localTCF" : "transferredTCF"},
                         {"T38FaxMaxBuffer", std::to_string(t38::buffer_octets)},
                         {"T38FaxMaxDatagram", std::to_string(t38::largest_datagram)},
                         {"T38FaxUdpEC", std::string(recovery->name)}}};
}

// RFC 4568 7.1.2.
std::optional<SrtpKeys> SdpSession::choose_keys(const SdpMedia& theirs) const {
  for (const std::string& value :
       abilities_.takes_srtp ? theirs.values("crypto") : std::vector<std::string>()) {
    if (const std::optional<SdesCrypto> crypto = SdesCrypto::parse(value)) {
      SrtpKeys keys{keys_.at(static_cast<std::size_t>(crypto->suite)), *crypto};
      keys.ours.tag = crypto->tag;
      return keys;
    }
  }
  return std::nullopt;
}

std::optional<MediaPlan> SdpSession::read(const SdpMedia& theirs) const {
  const std::string direction = direction_of(theirs);
  MediaPlan plan{.host = theirs.host,
                 .port = theirs.port,
                 .may_send = direction == "sendrecv" || direction == "recvonly"};
  // Where SRTP is required, T.38 may only follow it.
  if (is_udptl_image(theirs) && may_use_t38() && (medium_ || !abilities_.requires_srtp)) {
    plan.medium = Medium::t38;
    plan.t38 = read_t38(theirs, abilities_.t38);
    return plan;
  }
  plan.srtp = choose_keys(theirs);
  if (is_srtp_audio(theirs) ? !plan.srtp : !is_plain_audio(theirs) || (confined_to_srtp_ && !plan.srtp)) {
    return std::nullopt;
  }
  plan.rtcp_port = rtcp_port_of(theirs);
  for (const std::string& format : theirs.formats) {
    plan.event_type = plan.event_type ? plan.event_type : payload_type_of(theirs, format, "telephone-event");
  }
  for (const std::string& format : theirs.formats) {
    const std::optional<G711Format> g711 = g711_format(theirs, format);
    if (g711 && std::ranges::find(abilities_.laws, g711->law) != abilities_.laws.end()) {
      plan.audio = *g711;
      return plan;
    }
  }
  plan.medium = Medium::voice;
  plan.voice_codecs = codec_names(theirs);
  const bool may_move = may_use_t38() && (!plan.srtp || abilities_.t38_in_clear);
  return may_move && !plan.voice_codecs.empty() ? std::optional(plan) : std::nullopt;
}

int SdpSession::merit(const MediaPlan& plan) const {
  if (plan.medium == Medium::g711) {
    return !plan.srtp ? 1 : abilities_.t38_in_clear ? 2 : 4;
  }
  return plan.medium == Medium::t38 ? 3 : 0;
}

Result<std::pair<std::size_t, MediaPlan>> SdpSession::choose(const std::vector<SdpMedia>& theirs) const {
  std::optional<std::pair<std::size_t, MediaPlan>> best;
  std::string useless;
  for (std::size_t index = 0; index < theirs.size(); ++index) {
    if (theirs[index].port == 0) {
      continue;
    }
    const std::optional<MediaPlan> plan = read(theirs[index]);
    if (!plan) {
      useless += (useless.empty() ? "" : ", ") + offered_names(theirs[index]);
    } else if (!best || merit(*plan) > merit(best->second)) {
      best.emplace(index, *plan);
    }
  }
  if (!best) {
    const std::string rule = confined_to_srtp_ ? ", and this call must be on SRTP" : "";
    return Error{ErrorKind::unsupported, useless.empty() ? "the far end turned off every medium"
                                                         : "the far end has only " + useless + rule};
  }
  return *best;
}

// The version rises only with a change (RFC 3264 8).
std::string SdpSession::publish(const std::vector<SdpMedia>& media) {
  if (media != published_) {
    published_ = media;
    ++origin_.version;
  }
  return write_sdp(origin_, media);
}

}  // namespace huefax::net
