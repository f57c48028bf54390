#include "server/config/config.hpp"

#include "tests/server/serve/fixture.hpp"

using namespace huefax;
using namespace huefax::test;

namespace {

struct ConfigFile : Shell {
  ConfigFile() {
    write("clinic.token", "clinic-0123456789abcdef\n");
    write("shop.token", "shop\n");
  }

  // The least configuration, with one line replaced.
  Result<server::Config> read_with(const std::string& line, const std::string& replacement) const {
    std::string text =
        "[store]\ndir = \"faxes\"\n[api]\nlisten = \"127.0.0.1:8471\"\n[sip]\nlisten = "
        "\"sip:127.0.0.1:5071\"\n"
        "proxy = \"sip:127.0.0.1:5060\"\n[tenants.clinic]\nnumbers = [\"+15550100\"]\ntoken_file = "
        "\"clinic.token\"\n";
    write("huefax.toml",
          line.empty() ? text + replacement : text.replace(text.find(line), line.size(), replacement));
    return server::read_config(folder / "huefax.toml");
  }
};

}  // namespace

BOOST_FIXTURE_TEST_SUITE(configuration, ConfigFile)

BOOST_AUTO_TEST_CASE(paths_are_relative_to_the_file_and_a_number_gives_the_caller_id_and_ident) {
  const server::Config config = or_throw(read_with("+15550100", "+1 (555) 0100"));
  const server::Tenant& clinic = config.tenants.at("clinic");
  BOOST_TEST(clinic.mailbox.folder == folder / "faxes/clinic");
  BOOST_TEST(clinic.caller_id == "+15550100");
  BOOST_TEST(clinic.mailbox.ident == "+15550100");
  BOOST_TEST((clinic.mailbox.takes("15550100") && !clinic.mailbox.takes("5550100")));
  BOOST_TEST(!clinic.keeps_for);
}

BOOST_AUTO_TEST_CASE(each_mistake_is_named_with_its_line) {
  const std::string shop = "[tenants.shop]\ntoken_file = \"shop.token\"\n";
  const std::vector<std::array<std::string, 3>> mistakes{
      {"dir =", "folder =", "line 2: store.folder: there is no such key"},
      {"[api]", "[apl]", "line 3: apl: there is no such key"},
      {"\"faxes\"", "faxes", "line 2: it is not TOML"},
      {"\"faxes\"", "\"~/faxes\"", "line 2: store.dir: no shell"},
      {"127.0.0.1:8471", "0.0.0.0:8471", "line 4: api.listen: off loopback"},
      {"sip:127.0.0.1:5060", "sip:127.0.0.1:99999", "line 7: sip.proxy"},
      {"[\"+15550100\"]", "[15550100]", "line 9: tenants.clinic.numbers: it must be text"},
      {"+15550100", "+15550100, +15550101", "line 9: tenants.clinic.numbers: give each"},
      {"clinic.token", "absent.token", "line 10: tenants.clinic.token_file"},
      {"token_file = \"clinic.token\"", "", "line 8: tenants.clinic.token_file: it is missing"},
      {"[tenants.clinic]", "[tenants.\"../x\"]", "line 8: tenants.../x: a tenant's name"},
      {"[tenants.clinic]\nnumbers = [\"+15550100\"]\ntoken_file = \"clinic.token\"", "", "needs a token"},
      {"", "may_dial = []", "line 11: tenants.clinic.may_dial: the list is empty"},
      {"", "may_dial = \"^\\\\+1.*\"", "line 11: tenants.clinic.may_dial: a pattern"},
      {"", "webhook = \"http://127.0.0.1/\"", "tenants.clinic.webhook_secret_file: it is missing"},
      {"", "keep_days = \"30\"", "line 11: tenants.clinic.keep_days: it must be a number"},
      {"", "header = \"\\U0010FFFD\"", "line 11: tenants.clinic.header: no installed font has U+10FFFD"},
      {"", "[queue]\nchannels = 2.5", "line 12: queue.channels: it must be one whole number"},
      {"", shop + "numbers = \"15550100\"", "line 13: tenants.shop.numbers: 15550100 is also"},
      {"", shop + "dir = \"faxes/clinic/\"", "line 13: tenants.shop.dir: it is also"},
      {"", "[tenants.shop]\ntoken_file = \"clinic.token\"",
       "line 12: tenants.shop.token_file: it holds the same"},
      {"[sip]", "behind_proxy = true\n" + shop + "[sip]",
       "line 7: tenants.shop.token_file: off loopback a token"}};
  for (const auto& [line, replacement, words] : mistakes) {
    const Result<server::Config> config = read_with(line, replacement);
    BOOST_TEST(holds(config ? replacement + " was taken" : config.error().message, words));
  }
  fails("huefax serve --config huefax.toml", 2, "huefax.toml, line 7");
  BOOST_TEST(!has("faxes"));
}

BOOST_AUTO_TEST_CASE(patterns_match_whole_numbers) {
  const server::Config config = or_throw(read_with("", R"(may_dial = ["+1 [2-8]?? ???????", "+44*"])"));
  for (const std::string number : {"+12125550100", "+442079460000"}) {
    BOOST_TEST(config.tenants.at("clinic").may_dial(number), number);
  }
  for (const std::string number : {"+19005550100", "+121255501000", "00442079460000", "9+44"}) {
    BOOST_TEST(!config.tenants.at("clinic").may_dial(number), number);
  }
}

BOOST_AUTO_TEST_CASE(the_example_is_sound_as_windows_saves_it_too) {
  succeeds(R"(set -e; cp $source/examples/service/huefax.toml .
    huefax serve --check --config huefax.toml > plain; grep -q 'caller ID +15550100' plain
    (printf '\xEF\xBB\xBF'; sed 's/$/\r/' $source/examples/service/huefax.toml) > huefax.toml
    huefax serve --check --config huefax.toml | cmp - plain)");
}

BOOST_AUTO_TEST_SUITE_END()
