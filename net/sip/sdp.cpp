#include "net/sip/sdp.hpp"

#include "base/text.hpp"
#include "net/sip/text.hpp"

namespace huefax::net {
namespace {

constexpr std::size_t longest_sdp = 16384;
constexpr std::size_t most_sdp_media = 16;

Error bad_sdp(const std::string& why) { return {ErrorKind::corrupt, "the session description " + why}; }

Result<SdpMedia> parse_media_line(std::string_view value) {
  const std::vector<std::string_view> words = sip_text::split(value, " ");
  if (words.size() < 4) {
    return bad_sdp("has an incomplete m= line");
  }
  const std::optional<std::int64_t> port = sip_text::number(words[1].substr(0, words[1].find('/')));
  if (!port || *port < 0 || *port > UINT16_MAX) {
    return bad_sdp("has an impossible port");
  }
  return SdpMedia{.kind = std::string(words[0]),
                  .port = static_cast<std::uint16_t>(*port),
                  .protocol = std::string(words[2]),
                  .formats = {words.begin() + 3, words.end()}};
}

// Some gateways write a space, or "=", for the colon.
SdpAttribute parse_attribute(std::string_view text) {
  const std::size_t end = std::min(text.size(), text.find_first_of(":= "));
  const std::size_t start = std::min(text.size(), text.find_first_not_of(":= ", end));
  return {std::string(text.substr(0, end)), std::string(text.substr(start))};
}

std::string plain_sdp_line(std::string_view line) {
  std::string spaced(line);
  std::ranges::replace(spaced, '\t', ' ');
  return printable(sip_text::trim(spaced), Escaping::question_mark, longest_sdp);
}

}  // namespace

std::vector<std::string> SdpMedia::values(std::string_view name) const {
  const std::string wanted = sip_text::lower(name);
  std::vector<std::string> found;
  for (const SdpAttribute& attribute : attributes) {
    if (sip_text::lower(attribute.name) == wanted) {
      found.push_back(attribute.value);
    }
  }
  return found;
}

Result<std::vector<SdpMedia>> parse_sdp(std::string_view text) {
  if (text.size() > longest_sdp) {
    return bad_sdp("is too long");
  }
  SdpMedia session;
  std::vector<SdpMedia> media;
  for (const std::string_view raw : sip_text::split(text, "\r\n")) {
    const std::string line = plain_sdp_line(raw);
    const std::string_view value =
        sip_text::trim(std::string_view(line).substr(std::min<std::size_t>(2, line.size())));
    SdpMedia& current = media.empty() ? session : media.back();
    if (line.starts_with("m=")) {
      Result<SdpMedia> next = parse_media_line(value);
      if (!next || media.size() == most_sdp_media) {
        return next ? bad_sdp("has too many media") : next.error();
      }
      next->host = session.host;
      media.push_back(std::move(*next));
    } else if (line.starts_with("c=")) {
      const std::vector<std::string_view> words = sip_text::split(value, " /");
      current.host = words.size() < 3 ? "" : words[2];
    } else if (line.starts_with("a=")) {
      current.attributes.push_back(parse_attribute(value));
    }
  }
  if (media.empty()) {
    return bad_sdp("has no media");
  }
  for (SdpMedia& medium : media) {
    medium.attributes.insert(medium.attributes.end(), session.attributes.begin(), session.attributes.end());
  }
  return media;
}

std::string write_sdp(const SdpOrigin& origin, const std::vector<SdpMedia>& media) {
  const std::string address =
      (origin.host.find(':') == std::string::npos ? "IN IP4 " : "IN IP6 ") + origin.host;
  std::string text = "v=0\r\no=- " + std::to_string(origin.session) + " " + std::to_string(origin.version) +
                     " " + address + "\r\ns=-\r\nc=" + address + "\r\nt=0 0\r\n";
  for (const SdpMedia& medium : media) {
    text += "m=" + medium.kind + " " + std::to_string(medium.port) + " " + medium.protocol;
    for (const std::string& format : medium.formats) {
      text += " " + format;
    }
    text += "\r\n";
    for (const SdpAttribute& attribute : medium.attributes) {
      text += "a=" + attribute.name + (attribute.value.empty() ? "" : ":") + attribute.value + "\r\n";
    }
  }
  return text;
}

}  // namespace huefax::net
