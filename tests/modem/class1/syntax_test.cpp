#include <boost/test/unit_test.hpp>
#include <random>

#include "modem/class1/at_syntax.hpp"
#include "modem/class1/codes.hpp"
#include "modem/class1/dle.hpp"
#include "tests/support/require.hpp"

namespace huefax::test {
namespace {

using modem::AtCommand;

std::vector<std::string> lines_in(std::string_view typed) {
  modem::CommandLineReader reader;
  std::vector<std::string> lines;
  for (const char character : typed) {
    if (const auto line = reader.put(static_cast<std::uint8_t>(character), {})) {
      lines.push_back(*line);
    }
  }
  return lines;
}

AtCommand random_command(std::mt19937& random) {
  constexpr std::array names{"E", "V", "&D", "\\N", "S7", "S10", "+FTH", "+FCLASS", "#CID"};
  AtCommand command{.name = names[random() % names.size()]};
  const bool extended = command.name[0] == '+' || command.name[0] == '#';
  const unsigned forms = extended ? 3 : command.name[0] == 'S' ? 2 : 1;
  command.form = static_cast<AtCommand::Form>(random() % forms);
  if (command.form == AtCommand::Form::set) {
    command.argument = std::to_string(random() % 300) + (extended && random() % 2 == 0 ? ",1" : "");
  }
  return command;
}

std::string written(const AtCommand& command) {
  const bool extended = command.name[0] == '+' || command.name[0] == '#';
  const char* joint = command.form == AtCommand::Form::read   ? "?"
                      : command.form == AtCommand::Form::test ? "=?"
                      : extended || command.name[0] == 'S'    ? "="
                                                              : "";
  return command.name + joint + command.argument + (extended ? ";" : "");
}

std::string describe_modems(std::string_view codes) {
  const std::optional<t30::Modems> modems = modem::modems_in(codes);
  std::string text;
  for (const t30::Rate rate : t30::rate_ladder) {
    text += modems && modems->has(rate) ? std::to_string(modem::class1_code({rate, true})) + " " : "";
  }
  return text;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(at_syntax)

BOOST_AUTO_TEST_CASE(random_command_lines_parse_in_any_case_and_spacing) {
  std::mt19937 random(1);
  for (int trial = 0; trial < 500; ++trial) {
    std::vector<AtCommand> commands(random() % 6);
    std::string line;
    for (AtCommand& command : commands) {
      command = random_command(random);
      for (const char character : written(command)) {
        line += random() % 2 == 0 ? static_cast<char>(std::tolower(character)) : character;
        line.append(random() % 8 == 0 ? 1 : 0, ' ');
      }
    }
    BOOST_TEST_REQUIRE((modem::parse_command_line(line) == commands), line);
  }
}

BOOST_AUTO_TEST_CASE(whatever_a_damaged_line_parses_to_is_stable) {
  std::mt19937 random(2);
  int accepted = 0;
  for (int trial = 0; trial < 2000; ++trial) {
    std::string line = written(random_command(random)) + written(random_command(random));
    line[random() % line.size()] = static_cast<char>(random() % 2 == 0 ? random() : "+&;=?S9"[random() % 7]);
    line.resize(line.size() - random() % 3);
    if (const auto commands = modem::parse_command_line(line)) {
      std::string again;
      for (const AtCommand& command : *commands) {
        again += written(command);
      }
      BOOST_TEST_REQUIRE((modem::parse_command_line(again) == commands), line);
      ++accepted;
    }
  }
  BOOST_TEST((accepted > 100 && accepted < 1900));
}

BOOST_AUTO_TEST_CASE(malformed_lines_and_numbers_are_refused) {
  for (const char* line : {"&", "S", "S7", "S=1", "+", "+=3", "+FTH=3E0", "?", "E1=", "\xFF"}) {
    BOOST_TEST(!modem::parse_command_line(line), line);
  }
  for (const char* argument : {"99999999999", "1.0", "1,2"}) {
    BOOST_TEST(!AtCommand{.argument = argument}.number(), argument);
  }
  BOOST_TEST(modem::parse_command_line("S007=5").value().at(0).name == "S7");
}

BOOST_AUTO_TEST_CASE(lines_are_found_among_noise_edited_and_repeated) {
  using Lines = std::vector<std::string>;
  BOOST_TEST(lines_in("\x18\nxAATE0\r\natz\r") == Lines({"E0", "z"}));
  BOOST_TEST(lines_in("ATI4\b3\rA/") == Lines({"I3", "I3"}));
  BOOST_TEST(lines_in("AT\b\b\r") == Lines({""}));
  BOOST_TEST(!modem::parse_command_line(lines_in("AT" + std::string(300, 'E') + "\r").at(0)));
}

BOOST_AUTO_TEST_CASE(a_typed_number_keeps_its_digits_and_cannot_hold_a_command) {
  BOOST_TEST(require(modem::dial_string("+1 (202) 555-01.99")) == "+12025550199");
  BOOST_TEST(require(modem::dial_string("+44 (0)20 7946 0958")) == "+442079460958");
  BOOST_TEST(require(modem::dial_string("(0)20 7946 0958")) == "02079460958");
  BOOST_TEST(require(modem::dial_string("9w,*67 555#")) == "9W,*67555#");
  BOOST_TEST(modem::dialled_digits("T9,555-0123").value() == "95550123");
  for (const char* typed :
       {"555\rATH", "555\n", "555;H0", "555&F", "555S0=1", "1+++", "", "--", "W,", "5\x10\x03"}) {
    BOOST_TEST(!modem::dial_string(typed), typed);
  }
  BOOST_TEST(fails_with(modem::dial_string(std::string(65, '1')), ErrorKind::invalid_argument, "longer"));

  std::mt19937 random(3);
  for (int trial = 0; trial < 2000; ++trial) {
    std::string typed = "555 0123";
    typed[random() % typed.size()] = static_cast<char>(random());
    const Result<std::string> number = modem::dial_string(typed);
    BOOST_TEST_REQUIRE((!number || number->find_first_not_of("0123456789*#+,WPT!@") == std::string::npos));
  }
}

BOOST_AUTO_TEST_CASE(dle_streams_come_back_exactly_and_end_only_at_their_end) {
  constexpr std::array<std::uint8_t, 5> awkward{0x10, 0x10, 0x03, 0x1A, 0x00};
  std::mt19937 random(4);
  modem::DleDecoder decoder;
  for (int trial = 0; trial < 500; ++trial) {
    Octets data(random() % 40);
    for (std::uint8_t& octet : data) {
      octet = random() % 4 == 0 ? static_cast<std::uint8_t>(random()) : awkward[random() % awkward.size()];
    }
    Octets stream;
    modem::append_shielded(stream, data);
    modem::append_stream_end(stream);
    Octets decoded;
    std::size_t read = 0;
    while (!decoder.put(stream.at(read++), decoded)) {
    }
    BOOST_TEST_REQUIRE((decoded == data && read == stream.size()));
  }
}

BOOST_AUTO_TEST_CASE(dle_sub_is_two_dles_and_other_pairs_are_dropped) {
  modem::DleDecoder decoder;
  Octets data;
  for (const std::uint8_t octet : require(from_hex("01 101a 1041 1010 03"))) {
    BOOST_TEST(!decoder.put(octet, data));
  }
  BOOST_TEST(to_hex(data) == "0110101003");
}

BOOST_AUTO_TEST_CASE(only_rates_that_the_modem_lists_are_offered) {
  BOOST_TEST(modem::all_image_codes() == "24,48,72,73,74,96,97,98,121,122,145,146");
  BOOST_TEST(describe_modems(modem::all_image_codes()) == "145 121 97 96 73 72 48 24 ");
  BOOST_TEST(describe_modems("(3,24,48,72-74,96-98)") == "97 96 73 72 48 24 ");
  BOOST_TEST(describe_modems("3,24,48,72,96") == "96 72 48 24 ");
  BOOST_TEST(describe_modems("24,48,72,73,96,97,121,145") == "96 72 48 24 ");  // no short training
  BOOST_TEST(describe_modems("24") == "24 ");
  BOOST_TEST(describe_modems("3,99999999999999") == "");
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::test
