#include "cli/settings.hpp"

#include <array>

#include "analysis/report/files.hpp"
#include "cli/file_flags.hpp"
#include "cli/gateway/verb.hpp"
#include "cli/line_flags.hpp"
#include "os/clock.hpp"
#include "os/text_file.hpp"

namespace huefax::cli {
namespace {

using t4::Coding;

Result<std::string> read_password(const std::string& path) {
  Result<std::string> text = os::read_text_file(path);
  if (!text) {
    return text;
  }
  constexpr std::string_view blanks = " \t\r\n";
  text->erase(0, text->find_first_not_of(blanks));
  text->erase(text->find_last_not_of(blanks) + 1);
  if (text->empty()) {
    return Error{ErrorKind::invalid_argument, path + ": there is no password in it"};
  }
  return text;
}

terminal::OfferSettings offer_settings(const Options& options) {
  const page::PageOptions& page_options = options.terminal.pages;
  // In a loopback the options are the sender's; asking it for 12 bits is a request that the receiver offer
  // them.
  const bool deep = page_options.t43.bits && std::ranges::max(*page_options.t43.bits) > 8;
  const bool listed = options.offered_codings && options.offered_codings->has(Coding::jbig2);
  return {.jbig2 = options.jbig2 || page_options.coding == Coding::jbig2 || page_options.t89_profile ||
                   page_options.lossy_halftone || (listed && options.verb != Verb::loopback),
          .t503 = options.t503,
          .t89_profile = page_options.t89_profile,
          .codings = options.offered_codings,
          .lacks = options.lacks,
          .twelve_bits = options.offer_twelve_bits || deep,
          .page_options = options.verb == Verb::loopback ? page::PageOptions() : page_options};
}

host::Group4Settings group4_settings(const Options& options) {
  host::Group4Settings group4{.inputs = options.inputs, .ticket = options.group4.ticket};
  if (options.group4.idle_timeout > Duration()) {
    group4.idle_timeout = options.group4.idle_timeout;
  }
  if (const std::filesystem::path output = options.output; output.empty()) {
    group4.journal_folder = std::filesystem::path(options.service.folder) / host::resume_folder_name;
  } else {
    group4.journal_folder = output.has_parent_path() ? output.parent_path() : ".";
    group4.output_name = output.filename();
  }
  return group4;
}

}  // namespace

Role role_of(const Options& options) {
  const bool sends = options.verb == Verb::send || options.verb == Verb::loopback;
  return sends != options.poll ? Role::caller : Role::answerer;
}

Transport first_transport(const Options& options) {
  using enum Transport;
  if (options.address.kind == Address::Kind::class1) {
    return class1;
  }
  return options.uses_group4()        ? group4
         : options.via == Via::t38    ? t38
         : options.via == Via::frames ? frames
                                      : audio;
}

host::EndSettings basic_end_settings(const Options& options) {
  host::EndSettings end{.terminal = options.terminal, .offer = offer_settings(options)};
  end.terminal.protocol.role = role_of(options);
  end.terminal.measure_line = end.terminal.measure_line || analysis::wants_html(options.reports);
  if (options.header) {
    end.terminal.header_time = os::local_time();
  }
  if (options.uses_group4()) {
    end.group4 = group4_settings(options);
  }
  return end;
}

Result<host::EndSettings> end_settings(const Options& options) {
  host::EndSettings end = basic_end_settings(options);
  if (!options.password_file.empty()) {
    Result<std::string> password = read_password(options.password_file);
    if (!password) {
      return password.error();
    }
    end.terminal.protocol.password = std::move(*password);
  }
  return end;
}

host::FileSettings file_settings(const Options& options) {
  return {.inputs = options.inputs,
          .reading = options.reading,
          .output = options.output,
          .writing = write_options(options),
          .looped = options.verb == Verb::loopback};
}

Result<host::LineSettings> line_settings(const Options& options) {
  Result<net::AllowedSources> allowed = net::AllowedSources::parse(options.allowed_sources);
  if (!allowed) {
    return allowed.error();
  }
  host::LineSettings line{.allowed = std::move(*allowed),
                          .recording = options.recording,
                          .takes_many_calls = options.verb == Verb::modem || !options.service.folder.empty(),
                          .most_connections = static_cast<std::size_t>(options.sip.spare_connections)};
  if (options.address.kind == Address::Kind::group4) {
    line.kind = host::Group4LineSettings{
        .listen_on = options.verb == Verb::receive ? std::optional(options.address.rest) : std::nullopt,
        .connect_timeout = group4_settings(options).idle_timeout};
    line.destination = options.address.rest;
  } else if (options.address.kind == Address::Kind::class1) {
    line.kind = class1_settings(options);
    line.destination = options.class1.number;
  } else if (Result<net::SipSettings> sip = sip_settings(options)) {
    line.kind = std::move(*sip);
    line.destination = options.address.text();
  } else {
    return sip.error();
  }
  return line;
}

host::LoopbackSettings loopback_settings(const Options& options) {
  const sim::AudioLineSettings& audio = options.line;
  host::LoopbackSettings loopback{.line = sim::CallSettings{audio}, .recording = options.recording};
  if (options.via == Via::frames) {
    loopback.line = sim::CallSettings{
        sim::FrameLineSettings{audio.delay, sim::packet_loss(audio.loss_percent, audio.seed)}};
  } else if (options.via == Via::t38) {
    loopback.line = sim::CallSettings{t38_line_of(options)};
  } else if (options.via == Via::gateway) {
    loopback.line = sim::CallSettings{gateway_line_of(options)};
  } else if (options.via == Via::group4) {
    loopback.line = sim::Group4LinkSettings{.delay = audio.delay, .cut_after = options.group4.cut_after};
  }
  return loopback;
}

}  // namespace huefax::cli
