#include "cli/options.hpp"

#include <fmt/core.h>

#include <CLI/CLI.hpp>
#include <charconv>
#include <thread>

#include "cli/console.hpp"

namespace huefax::cli {
namespace {

using terminal::ColourMode;
using terminal::T43Type;

template <typename Value>
using Names = std::vector<std::pair<std::string, Value>>;

template <typename Value>
std::string listed(const Names<Value>& names, std::string_view separator) {
  std::string list;
  for (const auto& entry : names) {
    list += (list.empty() ? "" : std::string(separator)) + entry.first;
  }
  return list;
}

// Case, spaces and the dots of "T.43" do not matter, nor does American spelling.
template <typename Value>
Value look_up(const Names<Value>& names, const std::string& flag, const std::string& typed) {
  std::string word = CLI::detail::to_lower(CLI::detail::trim_copy(typed));
  std::erase(word, '.');
  word = word == "gray" ? "grey" : word == "color" ? "colour" : word;
  for (const auto& entry : names) {
    if (entry.first == word) {
      return entry.second;
    }
  }
  throw CLI::ValidationError(flag, fmt::format("\"{}\" is not one of {}", typed, listed(names, ", ")));
}

template <typename Value>
CLI::Option* add_choice(CLI::App& app, const std::string& flag, Value& target, const Names<Value>& names,
                        const std::string& help) {
  const std::string first_name = flag.substr(0, flag.find(','));
  return app
      .add_option_function<std::string>(
          flag,
          [&target, names, first_name](const std::string& typed) {
            target = look_up(names, first_name, typed);
          },
          help)
      ->type_name(listed(names, "|"));
}

// Calls `take` with each item of a comma-separated list.
CLI::Option* add_list(CLI::App& app, const std::string& flag, const std::string& help,
                      const std::function<void(const std::vector<std::string>&)>& take) {
  return app.add_option_function<std::string>(
      flag, [take](const std::string& typed) { take(CLI::detail::split(typed, ',')); }, help);
}

template <typename Value, typename Target>
void add_set(CLI::App& app, const std::string& flag, Target& target, const Names<Value>& names,
             const std::string& help) {
  add_list(app, flag, help + ": " + listed(names, ","),
           [&target, names, flag](const std::vector<std::string>& items) {
             EnumSet<Value> members;
             for (const std::string& item : items) {
               members.set(look_up(names, flag, item));
             }
             target = members;
           })
      ->type_name("LIST");
}

// CLI11 alone would take "nan", and read "010" as octal.
template <typename Number>
Number read_number(const std::string& flag, const std::string& typed, Number least, Number most) {
  std::string text = CLI::detail::trim_copy(typed);
  text.erase(0, text.starts_with('+') ? 1 : 0);
  Number value{};
  const auto parsed = std::from_chars(text.data(), text.data() + text.size(), value);
  if (parsed.ec != std::errc() || parsed.ptr != text.data() + text.size() ||
      !(value >= least && value <= most)) {
    throw CLI::ValidationError(flag, fmt::format("\"{}\" is not a {}number from {} to {}", typed,
                                                 std::is_integral_v<Number> ? "whole " : "", least, most));
  }
  return value;
}

template <typename Number, typename Target>
CLI::Option* add_number(CLI::App& app, const std::string& flag, const std::string& unit, Target& target,
                        Number least, Number most, const std::string& help) {
  return app
      .add_option_function<std::string>(
          flag,
          [&target, flag, least, most](const std::string& typed) {
            const Number value = read_number(flag, typed, least, most);
            if constexpr (std::is_same_v<Target, Duration>) {
              target = std::chrono::milliseconds(value);
            } else {
              target = value;
            }
          },
          help)
      ->type_name(unit);
}

template <typename Value>
Names<Value> coding_names() {
  Names<Value> names;
  for (const t4::Coding coding : t4::standard_codings) {
    names.emplace_back(t4::name(coding), coding);
  }
  return names;
}

void add_t43_flags(CLI::App& app, terminal::T43Wishes& wishes) {
  add_choice(app, "--type", wishes.type,
             {{"auto", T43Type::automatic},
              {"rgb", T43Type::rgb},
              {"cmy", T43Type::cmy},
              {"cmyk", T43Type::cmyk},
              {"palette", T43Type::palette},
              {"grey", T43Type::grey},
              {"lab", T43Type::lab}},
             "T.43 image type");
  add_list(app, "--bits", "Bits of L*, a*, b*, or of a palette's table",
           [&wishes](const std::vector<std::string>& items) {
             if (items.size() != 1 && items.size() != 3) {
               throw CLI::ValidationError("--bits", "give one number, or three for L*, a* and b*");
             }
             wishes.bits.emplace();
             for (std::size_t component = 0; component < 3; ++component) {
               wishes.bits->at(component) =
                   static_cast<std::uint8_t>(read_number("--bits", items[component % items.size()], 2, 12));
             }
           })
      ->type_name("N[,N,N]");
  add_choice(app, "--interleave", wishes.interleave,
             {{"stripe", t43::Interleave::stripe}, {"plane", t43::Interleave::plane}}, "T.43 interleave");
  add_number(app, "--max-colours", "N", wishes.max_colours, 2, 4096,
             "Reduce each page to N colours first (lossy)");
  app.add_option_function<std::string>(
         "--illuminant",
         [&wishes](const std::string& typed) {
           const Result<t42::Illuminant> illuminant = t42::parse_illuminant(CLI::detail::trim_copy(typed));
           if (!illuminant) {
             throw CLI::ValidationError("--illuminant", illuminant.error().message);
           }
           wishes.illuminant = *illuminant;
         },
         "Code T.43 under this illuminant, such as D65")
      ->type_name("NAME");
}

void add_coding_flags(CLI::App& app, Options& options) {
  terminal::PageWishes& wishes = options.terminal.pages;
  Names<std::optional<t4::Coding>> codings = coding_names<std::optional<t4::Coding>>();
  codings.insert(codings.begin(), {"auto", std::nullopt});
  add_choice(app, "--coding", wishes.coding, codings, "Page coding");
  add_choice(app, "--colour,--color", wishes.colour,
             {{"auto", ColourMode::automatic},
              {"colour", ColourMode::colour},
              {"grey", ColourMode::grey},
              {"bilevel", ColourMode::bilevel}},
             "Colour mode");
  add_number(app, "--dpi", "N", wishes.dpi, 50, 1200, "Resolution of the fax page, and for rendering a PDF");
  add_number(app, "--threads", "N", options.threads, 1, 256,
             "Threads for coding (default: the cores, up to 8)");
  app.add_flag("-q,--quiet", options.quiet, "Print only errors");
}

void add_input_flags(CLI::App& app, Options& options) {
  app.add_option("FILE", options.inputs, "PDF, TIFF, PNG, JPEG, PNM, T.43 or JBIG files")->type_name("");
  app.add_flag("--antialias", options.reading.pdf_antialias,
               "Smooth the text and lines of a PDF (a longer call)");
  app.add_flag("--accept-damaged-pdf", options.reading.pdf_accept_damage,
               "Take what can be drawn of a PDF page that has errors");
  add_t43_flags(app, options.terminal.pages.t43);
}

CLI::Option* add_output_flags(CLI::App& app, Options& options) {
  app.add_flag("--square-pixels", options.square_pixels, "Repeat the rows of a page such as 204 x 98 dpi");
  app.add_flag("--samples", options.samples, "A PNM holds T.43's coded samples, with no colour conversion");
  return app
      .add_option("-o,--output", options.output,
                  ".pdf, .tif, .png, .jpg, .pnm, .t43 or .jbg; %d numbers the pages")
      ->type_name("OUT");
}

void add_call_flags(CLI::App& app, Options& options) {
  t30::Settings& protocol = options.terminal.protocol;
  add_coding_flags(app, options);
  app.add_flag("--lossless", options.terminal.pages.lossless,
               "Fail rather than use JPEG, drop colour or accept a bad row");
  app.add_option("--report", options.report, "Write the call record")->type_name("FILE.json");
  app.add_flag("--transcript", options.transcript, "Print every T.30 signal");
  add_number(app, "--max-rate", "BPS", protocol.modems.max_bits_per_second, 2400, 33600, "Highest bit rate");
  add_set<t30::Modulation>(
      app, "--modems", protocol.modems.modulations,
      {{"v17", t30::Modulation::v17}, {"v29", t30::Modulation::v29}, {"v27ter", t30::Modulation::v27ter}},
      "Modems to use");
  app.add_flag_callback(
      "--no-ecm", [&protocol] { protocol.ecm = false; }, "No error correction, and so only MH and MR");
  app.add_flag("--short-frames", protocol.short_frames, "ECM frames of 64 octets");
  app.add_option("--ident", protocol.ident, "Our identity, up to 20 characters");
  app.add_option("--password-file", options.password_file, "Holds the T.30 password to give, or to demand")
      ->type_name("FILE");
  app.add_option("--polling-address", protocol.polling_address,
                 "The document to poll, or the address of ours (SEP)");
}

void add_sender_flags(CLI::App& app, Options& options) {
  add_input_flags(app, options);
  app.add_option("--subaddress", options.terminal.protocol.subaddress,
                 "Where the far end should route the fax (SUB)");
  app.add_flag("--header", options.header, "Put the time, ident and page number above each page");
  add_number(app, "--first-page", "N", options.terminal.first_page, 1, 1'000'000, "Start at this page");
  add_choice(app, "--after-rejection", options.terminal.protocol.after_rejection,
             {{"stop", t30::AfterRejection::stop}, {"go-on", t30::AfterRejection::go_on}},
             "When a page has been rejected three times");
}

// The prefix is "--peer-" where the flags describe the other end.
void add_offer_flags(CLI::App& app, Options& options, const std::string& prefix) {
  add_set(app, prefix + "codings", options.offered_codings, coding_names<t4::Coding>(),
          "What the receiver offers");
  add_set<Ability>(app, prefix + "lacks", options.lacks,
                   {{"ecm", Ability::ecm},
                    {"colour", Ability::colour},
                    {"12-bit", Ability::twelve_bits},
                    {"gamut", Ability::gamut},
                    {"illuminant", Ability::illuminant},
                    {"plane-interleave", Ability::plane_interleave}},
                   "What the receiver does not offer");
  app.add_flag("--offer-12-bit", options.offer_twelve_bits,
               "Offer 12-bit T.43; it promises 12-bit JPEG too, which we lack");
}

void add_line_flags(CLI::App& app, Options& options) {
  sim::AudioLineSettings& line = options.line;
  add_choice(app, "--via", options.via_frames, {{"audio", false}, {"frames", true}},
             "Run the modems, or skip them");
  add_number(app, "--loss", "PERCENT", line.loss_percent, 0.0, 100.0, "Share of 20 ms packets lost");
  add_number(app, "--seed", "N", line.seed, std::uint64_t{0}, UINT64_MAX, "Seed of the noise and loss");
  add_number(app, "--delay", "MS", line.delay, 0, 2000, "One-way delay (default 20)");
  const std::vector<CLI::Option*> audio_only{
      add_number(app, "--snr", "DB", line.snr_db, -40.0, 120.0, "Signal to noise ratio (default 45)"),
      add_number(app, "--gain", "DB", line.gain_db, -60.0, 12.0, "Gain of the line (default -8)"),
      add_number(app, "--shift", "HZ", line.frequency_shift_hz, -100.0, 100.0, "Frequency shift (default 1)"),
      add_number(app, "--clock-error", "PPM", line.clock_error_ppm, -1000.0, 1000.0,
                 "Difference between the clocks"),
      add_number(app, "--echo", "DB", line.echo_loss_db, 0.0, 100.0, "An echo, this far below what is sent")};
  app.final_callback([&options, audio_only] {
    for (const CLI::Option* option : audio_only) {
      if (options.via_frames && option->count() > 0) {
        throw CLI::ValidationError(option->get_name(), "--via frames has no audio to apply it to");
      }
    }
  });
}

void add_address(CLI::App& app, const std::string& flag) {
  app.add_option_function<std::string>(
         flag,
         [flag](const std::string& typed) {
           if (CLI::detail::to_lower(CLI::detail::trim_copy(typed)) != "audio:-") {
             throw CLI::ValidationError(flag,
                                        fmt::format("cannot use \"{}\": the only address is audio:-", typed));
           }
         },
         "audio:- is 8 kHz 16-bit little-endian mono on standard input and output")
      ->type_name("ADDRESS")
      ->required();
}

CLI::App& add_verb(CLI::App& app, Options& options, Verb verb, const std::string& name,
                   const std::string& help) {
  return *app.add_subcommand(name, help)->preparse_callback([&options, verb](std::size_t) {
    options.verb = verb;
  });
}

void add_verbs(CLI::App& app, Options& options) {
  CLI::App& loopback = add_verb(app, options, Verb::loopback, "loopback",
                                "Both ends of a call in one process, in virtual time");
  add_output_flags(loopback, options)->required();
  add_call_flags(loopback, options);
  add_sender_flags(loopback, options);
  add_offer_flags(loopback, options, "--peer-");
  add_line_flags(loopback, options);
  loopback.add_flag("--poll", options.poll, "The receiver calls, and polls the document");

  CLI::App& send = add_verb(app, options, Verb::send, "send", "Send files as one fax");
  add_address(send, "--to");
  add_call_flags(send, options);
  add_sender_flags(send, options);
  send.add_flag("--poll", options.poll, "Answer instead of calling, and let the caller poll the document");

  CLI::App& receive = add_verb(app, options, Verb::receive, "receive", "Receive one fax");
  add_address(receive, "--on");
  add_output_flags(receive, options)->required();
  add_call_flags(receive, options);
  add_offer_flags(receive, options, "--");
  receive.add_flag("--poll", options.poll, "Call instead of answering, and poll the far end's document");

  CLI::App& convert =
      add_verb(app, options, Verb::convert, "convert", "Any format to any format, at the input's own size");
  add_output_flags(convert, options)->required();
  add_coding_flags(convert, options);
  add_input_flags(convert, options);
  convert.add_flag("--fit", options.fit, "Make fax pages");

  CLI::App& inspect =
      add_verb(app, options, Verb::inspect, "inspect", "What a fax file, coded stream or call record holds");
  inspect.add_option("FILE", options.inputs)->type_name("")->required()->expected(1);
  inspect.add_flag("--json", options.json, "Print JSON");

  CLI::App& script =
      add_verb(app, options, Verb::script, "script", "Play a scripted peer against a terminal");
  script.add_option("SCRIPT", options.script, "The peer's side of the call")->type_name("")->required();
  add_output_flags(script, options);
  add_call_flags(script, options);
  add_sender_flags(script, options);
  add_offer_flags(script, options, "--");

  for (CLI::App* verb : {&loopback, &send, &convert}) {
    verb->get_option("FILE")->required();
  }
}

}  // namespace

std::variant<Options, ExitStatus> parse_options(int argc, const char* const* argv) {
  constexpr unsigned most_useful_threads = 8;
  Options options;
  options.threads =
      static_cast<int>(std::clamp(std::thread::hardware_concurrency(), 1U, most_useful_threads));
  CLI::App app("Lossless colour fax, and plain fax with any machine.", "huefax");
  app.set_version_flag("--version", "huefax " HUEFAX_VERSION);
  app.require_subcommand(0, 1);
  app.get_formatter()->column_width(36);
  add_verbs(app, options);
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    app.exit(request);
    return ExitStatus::success;
  } catch (const CLI::ParseError& error) {
    const std::vector<CLI::App*> verbs = app.get_subcommands();
    say(fmt::format("huefax: {} (see huefax {}--help)", error.what(),
                    verbs.empty() ? "" : verbs[0]->get_name() + " "));
    return ExitStatus::bad_input;
  }
  if (app.get_subcommands().empty()) {
    fmt::print(stderr, "{}", app.help());
    return ExitStatus::bad_input;
  }
  options.reading.pdf_dpi = options.terminal.pages.dpi.value_or(options.reading.pdf_dpi);
  return options;
}

bool wishes_t43(const terminal::T43Wishes& wishes) {
  return wishes.type != T43Type::automatic || wishes.bits || wishes.interleave || wishes.max_colours ||
         wishes.illuminant;
}

}  // namespace huefax::cli
