#include "server/api/client.hpp"

#include <curl/curl.h>

#include <memory>

namespace huefax::server {
namespace {

struct Transfer {
  const HttpCall& call;
  HttpAnswer answer;
};

std::size_t keep_body(char* octets, std::size_t /*one*/, std::size_t size, Transfer* transfer) {
  std::string& body = transfer->answer.body;
  body.append(octets, std::min(size, transfer->call.most_kept - body.size()));
  return size;
}

int wants_abandoning(Transfer* transfer, curl_off_t, curl_off_t, curl_off_t, curl_off_t) {
  return transfer->call.abandon != nullptr && *transfer->call.abandon ? 1 : 0;
}

}  // namespace

Result<HttpAnswer> call_http(const HttpCall& call) {
  static const CURLcode started = curl_global_init(CURL_GLOBAL_DEFAULT);
  const std::unique_ptr<CURL, void (*)(CURL*)> owned(started == CURLE_OK ? curl_easy_init() : nullptr,
                                                     curl_easy_cleanup);
  CURL* const curl = owned.get();
  if (curl == nullptr) {
    return Error{ErrorKind::io, "cannot start libcurl"};
  }
  std::unique_ptr<curl_slist, void (*)(curl_slist*)> headers(nullptr, curl_slist_free_all);
  for (const std::string& header : call.headers) {
    headers.reset(curl_slist_append(headers.release(), header.c_str()));
  }
  const std::unique_ptr<curl_mime, void (*)(curl_mime*)> form(curl_mime_init(curl), curl_mime_free);
  for (const HttpCall::Part& each : call.form) {
    curl_mimepart* const part = curl_mime_addpart(form.get());
    curl_mime_name(part, each.name.c_str());
    if (!each.is_file) {
      curl_mime_data(part, each.value.data(), each.value.size());
    } else if (curl_mime_filedata(part, each.value.c_str()) != CURLE_OK) {
      return Error{ErrorKind::invalid_argument, each.value + ": cannot be read"};
    }
  }
  if (!call.form.empty()) {
    curl_easy_setopt(curl, CURLOPT_MIMEPOST, form.get());
  } else if (call.method == "POST") {
    curl_easy_setopt(curl, CURLOPT_POSTFIELDS, call.body.c_str());
  }
  if (!call.authority.empty()) {
    curl_easy_setopt(curl, CURLOPT_CAINFO, call.authority.c_str());
  }
  Transfer transfer{call};
  std::string words(CURL_ERROR_SIZE, '\0');
  curl_easy_setopt(curl, CURLOPT_URL, call.url.c_str());
  curl_easy_setopt(curl, CURLOPT_PROTOCOLS_STR, "http,https");
  curl_easy_setopt(curl, CURLOPT_CUSTOMREQUEST, call.method.c_str());
  curl_easy_setopt(curl, CURLOPT_HTTPHEADER, headers.get());
  curl_easy_setopt(curl, CURLOPT_USERAGENT, "Huefax");
  curl_easy_setopt(curl, CURLOPT_NOSIGNAL, 1L);
  curl_easy_setopt(curl, CURLOPT_TIMEOUT_MS, static_cast<long>(call.timeout / std::chrono::milliseconds(1)));
  curl_easy_setopt(curl, CURLOPT_ERRORBUFFER, words.data());
  curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, keep_body);
  curl_easy_setopt(curl, CURLOPT_WRITEDATA, &transfer);
  curl_easy_setopt(curl, CURLOPT_NOPROGRESS, 0L);
  curl_easy_setopt(curl, CURLOPT_XFERINFOFUNCTION, wants_abandoning);
  curl_easy_setopt(curl, CURLOPT_XFERINFODATA, &transfer);
  const CURLcode result = curl_easy_perform(curl);
  curl_easy_setopt(curl, CURLOPT_ERRORBUFFER, static_cast<char*>(nullptr));
  if (result != CURLE_OK) {
    return Error{ErrorKind::io, words[0] == '\0' ? curl_easy_strerror(result) : words.c_str()};
  }
  curl_easy_getinfo(curl, CURLINFO_RESPONSE_CODE, &transfer.answer.status);
  return std::move(transfer.answer);
}

std::string url_escaped(const std::string& text) {
  const std::unique_ptr<char, void (*)(void*)> escaped(
      curl_easy_escape(nullptr, text.data(), static_cast<int>(text.size())), curl_free);
  return escaped ? escaped.get() : "";
}

}  // namespace huefax::server
