#include "server/api/submission.hpp"

#include <fmt/format.h>

#include <ctime>
#include <fstream>

#include "base/text.hpp"
#include "document/typeset.hpp"
#include "net/media/digits.hpp"
#include "net/sip/text.hpp"
#include "os/input_file.hpp"
#include "server/queue/dispatcher.hpp"
#include "server/signing.hpp"

namespace huefax::server {
namespace {

constexpr std::size_t longest_number = 32;
constexpr std::size_t longest_line_field = 200;
constexpr Milliseconds furthest_time = Milliseconds{366} * 86'400'000;

std::string one_line(const std::string& field, const std::string& typed) {
  if (typed.size() > longest_line_field || typed.find_first_of("\r\n") != std::string::npos) {
    throw Refusal(400, fmt::format("it must be one line of up to {} octets", longest_line_field), field);
  }
  return typed;
}

bool yes_or_no(const std::string& field, const std::string& typed) {
  constexpr std::array<std::string_view, 8> words{"true", "false", "1", "0", "yes", "no", "on", "off"};
  return one_of(field, net::sip_text::lower(typed), words) % 2 == 0;
}

// RFC 3339 5.6. A time with no offset is refused, since it could be either end's.
Milliseconds time_in_field(const std::string& field, std::string typed, Milliseconds now) {
  constexpr std::size_t seconds_end = 19;
  std::tm parts{};
  if (typed.size() > seconds_end) {
    typed[10] = typed[10] == ' ' || typed[10] == 't' ? 'T' : typed[10];
    typed.erase(seconds_end, typed[seconds_end] == '.'
                                 ? typed.find_first_not_of("0123456789", seconds_end + 1) - seconds_end
                                 : 0);
  }
  const char* const rest = strptime(typed.c_str(), "%Y-%m-%dT%H:%M:%S%z", &parts);
  const std::tm written = parts;
  const std::time_t seconds = timegm(&parts) - written.tm_gmtoff;
  if (rest == nullptr || *rest != '\0' || parts.tm_mday != written.tm_mday) {
    throw Refusal(
        400, "give a time with its offset, such as 2026-01-14T09:30:00Z or 2026-01-14T09:30:00+01:00", field);
  }
  if (seconds * 1000 > now + furthest_time) {
    throw Refusal(400, "it is over a year ahead", field);
  }
  return seconds * 1000;
}

Submission::Recipient read_recipient(const std::string& typed, const Tenant& tenant) {
  const std::size_t comma = std::min(typed.size(), typed.find(','));
  const std::string number = net::unescaped(net::telephone_user(typed.substr(0, comma)).value_or(""));
  if (number.empty() || number.size() > longest_number) {
    throw Refusal(400,
                  fmt::format("\"{}\" is not a telephone number", printable(typed, Escaping::code_point, 60)),
                  "to");
  }
  // Or a list of numbers would be pressed as keys at the first of them.
  if (comma < typed.size() && !typed.substr(comma).starts_with(",,")) {
    throw Refusal(400, "give each recipient in a field of its own; keys to press follow two commas", "to");
  }
  const Result<std::string> digits =
      comma == typed.size() ? std::string() : net::parse_digits(typed.substr(comma));
  if (!digits) {
    throw Refusal(400, digits.error().message, "to");
  }
  if (!tenant.may_dial(number)) {
    throw Refusal(403, "you may not dial " + number, "to");
  }
  return {number, *digits};
}

void read_option(const std::string& field, const std::string& value, Submission& submission,
                 Milliseconds now) {
  Fax& fax = submission.fax;
  Cover& cover = submission.cover;
  const std::map<std::string_view, std::function<void()>> readers{
      {"send_at", [&] { fax.due = std::max(time_in_field(field, value, now), now); }},
      {"expires_at", [&] { fax.expires = std::max<Milliseconds>(time_in_field(field, value, now), 1); }},
      {"priority", [&] { fax.priority = whole_number(field, value, -100, 100); }},
      {"reference", [&] { fax.options.reference = one_line(field, value); }},
      {"subaddress", [&] { fax.options.subaddress = value; }},
      {"lossless", [&] { fax.options.lossless = yes_or_no(field, value); }},
      {"header", [&] { fax.options.header = yes_or_no(field, value); }},
      {"colour", [&] { fax.options.colour = colour_names.at(one_of(field, value, colour_names)); }},
      {"dpi",
       [&] {
         fax.options.dpi =
             100 * (1 + static_cast<int>(one_of<4>(field, value, {"100", "200", "300", "400"})));
       }},
      {"cover_to", [&] { cover.to = one_line(field, value); }},
      {"cover_from", [&] { cover.from = one_line(field, value); }},
      {"cover_subject", [&] { cover.subject = one_line(field, value); }},
      {"cover_note", [&] { cover.note = value; }}};
  if (!readers.contains(field)) {
    std::string names = "to, file";
    for (const auto& [name, reader] : readers) {
      names.append(", ").append(name);
    }
    throw Refusal(400, "there is no such field; there are " + names, field);
  }
  if (!value.empty()) {  // as a form's blank field is
    readers.at(field)();
  }
}

void check_whole(const HttpRequest& request, Submission& submission) {
  Fax& fax = submission.fax;
  if (submission.recipients.empty()) {
    throw Refusal(400, "it is missing", "to");
  }
  if (const int most = request.config->api.most_recipients; std::ssize(submission.recipients) > most) {
    throw Refusal(413, fmt::format("there are more than {} recipients", most), "to");
  }
  for (const HttpRequest::Upload& upload : request.uploads) {
    if (upload.field != "file") {
      throw Refusal(400, "only the field \"file\" takes a file", upload.field);
    }
  }
  if (request.uploads.empty() && !submission.cover.wanted()) {
    throw Refusal(400, "it is missing", "file");
  }
  fax.expires = fax.expires != 0 ? fax.expires : fax.due + in_milliseconds(request.config->queue.lifetime);
  if (fax.expires <= fax.due) {
    throw Refusal(400, "it must be after now, and after send_at", "expires_at");
  }
  if (const Status valid = t30::check({.subaddress = fax.options.subaddress}); !valid) {
    throw Refusal(400, valid.error().message, "subaddress");
  }
}

Result<std::shared_ptr<Workspace::File>> keep_pdf(const Result<Octets>& pdf, const Workspace& workspace) {
  if (!pdf) {
    return pdf.error();
  }
  std::shared_ptr<Workspace::File> file = workspace.new_file();
  if (!(std::ofstream(file->path(), std::ios::binary) << as_text(*pdf)).flush()) {
    return os::last_error("cannot store the document");
  }
  return file;
}

// Adds its pages to the fax.
Status prove_file(const Workspace::File& file, const std::string& name, const HttpRequest& request, Fax& fax,
                  document::ReadOptions reading) {
  reading.pdf_keeps_renderer = true;
  const auto reader = document::open_reader(file.path(), name, reading);
  if (!reader) {
    return reader.error();
  }
  if (const int most = request.config->api.most_pages; fax.pages + (*reader)->page_count() > most) {
    throw Refusal(413, fmt::format("the fax is over the limit of {} pages", most), "file");
  }
  const terminal::Settings settings = sending_settings(fax, *request.tenant);
  for (int index = 0; index < (*reader)->page_count(); ++index) {
    const Result<page::Page> page = (*reader)->read(index);
    if (!page) {
      return page.error();
    }
    if (const Result<t4::Coding> coding = host::check_sendable(*page, settings); !coding) {
      return coding.error().within(fmt::format("{}: page {}", name, index + 1));
    }
    const std::uint64_t bits =
        std::uint64_t{1} * channel_count(page->format()) * bits_per_sample(page->format());
    fax.options.largest_page = std::max(fax.options.largest_page, bits * page->width() * page->height() / 8);
  }
  fax.pages += (*reader)->page_count();
  return {};
}

}  // namespace

std::int64_t whole_number(const std::string& field, const std::string& typed, std::int64_t least,
                          std::int64_t most) {
  const std::optional<std::int64_t> number = net::sip_text::number(typed);
  if (!number || *number < least || *number > most) {
    throw Refusal(400, fmt::format("it must be a whole number from {} to {}", least, most), field);
  }
  return *number;
}

Submission read_submission(const HttpRequest& request, Milliseconds now) {
  const Tenant& tenant = *request.tenant;
  Submission submission{
      .fax = {.tenant = tenant.name, .own_number = tenant.caller_id, .created = now, .due = now}};
  std::set<std::string> seen;
  for (const auto& [field, typed] : request.fields) {
    const std::string value(net::sip_text::trim(typed));
    if (!is_utf8(value) || value.find('\0') != std::string::npos) {
      throw Refusal(400, "it is not UTF-8", field);
    }
    std::string key = field;
    if (field == "to") {
      const Submission::Recipient& recipient =
          submission.recipients.emplace_back(read_recipient(value, tenant));
      key += " " + recipient.number + recipient.digits;
    } else {
      read_option(field, value, submission, now);
    }
    if (!seen.insert(key).second) {
      throw Refusal(400, "it is given twice", field);
    }
  }
  check_whole(request, submission);
  return submission;
}

std::string digest_of(const HttpRequest& request) {
  HttpRequest::Fields fields = request.fields;
  std::ranges::stable_sort(fields, {}, &HttpRequest::Fields::value_type::first);
  std::string digests;
  for (const auto& [name, value] : fields) {
    digests += sha256_hex(name) + sha256_hex(value);
  }
  std::string part(1 << 16, '\0');
  for (const HttpRequest::Upload& upload : request.uploads) {
    for (std::ifstream file(upload.file->path(), std::ios::binary);
         file.read(part.data(), std::ssize(part)).gcount() > 0;) {
      digests += sha256_hex(std::string_view(part).substr(0, file.gcount()));
    }
    digests += "/";
  }
  return sha256_hex(digests);
}

Result<std::vector<std::shared_ptr<Workspace::File>>> prepare_document(const HttpRequest& request,
                                                                       Submission& submission,
                                                                       const Workspace& workspace,
                                                                       std::size_t room) {
  Fax& fax = submission.fax;
  fax.pages = 0;
  document::ReadOptions reading = reading_within(room, fax.options.dpi);
  reading.text_on_letter = request.tenant->on_letter;
  std::vector<std::shared_ptr<Workspace::File>> files;
  for (const HttpRequest::Upload& upload : request.uploads) {
    const std::string name = upload.name.empty() ? fmt::format("file {}", files.size() + 1)
                                                 : printable(upload.name, Escaping::code_point, 100);
    // Clients call many a thing text/plain, so its content comes first.
    Result<std::shared_ptr<Workspace::File>> file = upload.file;
    if (!upload.name.empty() && (upload.is_text || document::is_named_as_text(upload.name)) &&
        !document::open_reader(upload.file->path(), "", reading)) {
      const Result<Octets> text = os::load_file(upload.file->path(), {});
      file = keep_pdf(text ? document::typeset_text(as_text(*text), reading) : text, workspace);
    }
    if (const Status proved =
            file ? prove_file(**file, name, request, fax, reading) : file.error().within(name);
        !proved) {
      return proved.error();
    }
    files.push_back(*file);
  }
  if (submission.cover.wanted()) {
    const std::string number = submission.recipients.size() == 1 ? submission.recipients[0].number : "";
    const auto cover = keep_pdf(cover_page(submission.cover, fax, *request.tenant, number), workspace);
    if (const Status proved = cover ? prove_file(**cover, "the cover", request, fax, reading)
                                    : cover.error().within("the cover");
        !proved) {
      return proved.error();
    }
    files.insert(files.begin(), *cover);
  }
  return files;
}

}  // namespace huefax::server
