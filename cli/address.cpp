#include "cli/address.hpp"

#include <array>

#include "cli/flags.hpp"
#include "net/address.hpp"
#include "net/media/digits.hpp"
#include "net/sip/address.hpp"

namespace huefax::cli {

std::optional<std::uint16_t> Address::port() const {
  if (kind == Kind::sip) {
    const Result<net::SipAddress> sip = net::parse_sip_address(text());
    return sip ? sip->port : std::nullopt;
  }
  const Result<net::HostAndPort> parts = net::split_host_and_port(rest);
  return parts ? parts->port : std::nullopt;
}

Result<Address> parse_address(const std::string& typed) {
  using enum Address::Kind;
  const std::vector<std::string> schemes{"audio", "sip", "sips", "group4", "class1"};
  constexpr std::array kinds{audio_pipe, sip, sip, group4, class1};

  const std::size_t colon = typed.find(':');
  const Result<std::size_t> index = find_name(schemes, typed.substr(0, colon));
  const std::string rest = colon == std::string::npos ? "" : trimmed(typed.substr(colon + 1));
  const std::string& dialled = index ? rest : typed;
  const std::string number = dialled.substr(0, dialled.find(','));
  if ((!index || kinds.at(*index) == sip) && dialled.find('@') == std::string::npos &&
      net::telephone_user(number)) {
    const Result<std::string> digits =
        number == dialled ? std::string() : net::parse_digits(dialled.substr(number.size()));
    if (!digits) {
      return digits.error();
    }
    const std::string plain = index ? number : net::unescaped(*net::telephone_user(number));
    return Address{sip, index ? schemes[*index] : "sip", plain, !index, *digits};
  }
  if (!index || rest.empty() || (kinds.at(*index) == audio_pipe && rest != "-")) {
    return Error{ErrorKind::invalid_argument,
                 "cannot use \"" + typed +
                     "\": an address is sip:[USER@]HOST:PORT, group4:HOST:PORT, class1:DEVICE or audio:-"};
  }
  return Address{kinds.at(*index), schemes[*index], rest};
}

}  // namespace huefax::cli
