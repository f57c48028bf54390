#include "server/settings.hpp"

#include <charconv>

#include "net/sip/text.hpp"

namespace huefax::server {

bool MailboxSettings::takes(const std::string& number) const {
  const auto digits = [](std::string_view text) { return text.substr(text.starts_with('+') ? 1 : 0); };
  return tenant.empty() || std::ranges::count(numbers, digits(number), digits) > 0;
}

Result<std::filesystem::perms> parse_file_mode(const std::string& typed) {
  const std::string_view text = net::sip_text::trim(typed);
  unsigned mode = 0;
  if (std::from_chars(text.begin(), text.end(), mode, 8).ptr != text.end() || (mode & ~0066U) != 0600) {
    return Error{ErrorKind::invalid_argument, "give an octal mode from 0600 to 0666, such as 0644"};
  }
  return static_cast<std::filesystem::perms>(mode);
}

}  // namespace huefax::server
