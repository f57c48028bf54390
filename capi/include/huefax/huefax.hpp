// Huefax for C++17 and later: handles that free themselves, and failures as exceptions. It is all inline, so
// the binary interface is that of huefax.h, which says what each call does. Options are that header's
// structures, and their sizes are set for you.
#ifndef HUEFAX_HUEFAX_HPP
#define HUEFAX_HUEFAX_HPP

#include <huefax/huefax.h>

#include <array>
#include <chrono>
#include <cstdint>
#include <exception>
#include <functional>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace huefax {
inline namespace v0 {

class Failure : public std::runtime_error {
 public:
  Failure(huefax_status status, const char* message) : std::runtime_error(message), status_(status) {}
  huefax_status status() const { return status_; }

 private:
  huefax_status status_;
};

namespace detail {

template <typename Handle, void (*Free)(Handle*)>
class Owner {
 public:
  explicit Owner(Handle* owned) : handle_(owned) {}
  // For whatever this header does not wrap.
  Handle* get() const { return handle_.get(); }

 private:
  struct Deleter {
    void operator()(Handle* handle) const { Free(handle); }
  };
  std::unique_ptr<Handle, Deleter> handle_;
};

template <typename Structure>
Structure sized(Structure structure = {}) {
  structure.size = sizeof structure;
  return structure;
}

inline void check(huefax_status status) {
  if (status != HUEFAX_OK) {
    throw Failure(status, status == HUEFAX_ERROR_ARGUMENT ? "a bad argument" : "the call could not go on");
  }
}

// Adds the last argument, and returns the warnings.
template <typename Function, typename... Arguments>
std::string call(Function function, Arguments... arguments) {
  huefax_error error{};
  if (const huefax_status status = function(arguments..., &error); status != HUEFAX_OK) {
    throw Failure(status, error.message);
  }
  return error.message;
}

template <typename Handle, typename Function, typename... Arguments>
Handle* make(Function function, Arguments... arguments) {
  Handle* handle = nullptr;
  call(function, arguments..., &handle);
  return handle;
}

template <typename Handle, typename Options>
Handle* create(huefax_status (*function)(const Options*, Handle**, huefax_error*), Options options) {
  options = sized(options);
  return make<Handle>(function, &options);
}

// For a function that gives data to be freed with huefax_data_free.
template <typename Function, typename... Arguments>
std::vector<std::uint8_t> take(Function function, Arguments... arguments) {
  std::uint8_t* data = nullptr;
  std::size_t size = 0;
  huefax_error error{};
  const huefax_status status = function(arguments..., &data, &size, &error);
  const Owner<std::uint8_t, huefax_data_free> owner(data);
  if (status != HUEFAX_OK) {
    throw Failure(status, error.message);
  }
  return {data, data + size};
}

// For a function that lends data, or gives null.
template <typename Function, typename... Arguments>
std::optional<std::vector<std::uint8_t>> borrow(Function function, Arguments... arguments) {
  std::size_t size = 0;
  const std::uint8_t* data = function(arguments..., &size);
  return data == nullptr ? std::nullopt : std::optional(std::vector<std::uint8_t>(data, data + size));
}

inline void put_message(huefax_error* error, std::string_view text) {
  error->message[text.copy(error->message, sizeof error->message - 1)] = '\0';
}

}  // namespace detail

// For a store to throw, so that the call ends as access_refused.
class PageRefused : public std::runtime_error {
 public:
  using runtime_error::runtime_error;
};

class Page : public detail::Owner<huefax_page, huefax_page_free> {
 public:
  using Owner::Owner;

  static Page create(huefax_image image) {
    image = detail::sized(image);
    return Page(detail::make<huefax_page>(huefax_page_create, &image));
  }
  static Page decode(const void* data, std::size_t size, huefax_codec_options options) {
    options = detail::sized(options);
    return Page(detail::make<huefax_page>(huefax_decode, data, size, &options));
  }

  huefax_image image() const {
    auto filled = detail::sized<huefax_image>();
    detail::check(huefax_page_image(get(), &filled));
    return filled;
  }
  std::vector<std::uint8_t> encode(huefax_codec_options options) const {
    options = detail::sized(options);
    return detail::take(huefax_encode, get(), &options);
  }
};

class Document : public detail::Owner<huefax_document, huefax_document_free> {
 public:
  Document() : Owner(detail::make<huefax_document>(huefax_document_create)) {}

  // Gives the page at an index, and clears `more` if it is the last. It may throw.
  using Source = std::function<Page(int index, bool& more)>;
  static Document from_source(Source source) {
    auto kept = std::make_shared<Source>(std::move(source));
    Document document(
        detail::make<huefax_document>(huefax_document_create_source, &Document::supply, kept.get()));
    document.source_ = std::move(kept);
    return document;
  }

  static Document decode_t503(const void* data, std::size_t size, huefax_codec_options options = {}) {
    options = detail::sized(options);
    return Document(detail::make<huefax_document>(huefax_t503_decode, data, size, &options));
  }
  std::vector<std::uint8_t> encode_t503(huefax_codec_options options = {}) const {
    options = detail::sized(options);
    return detail::take(huefax_t503_encode, get(), &options);
  }

  void add(const Page& page) { detail::call(huefax_document_add_page, get(), page.get()); }
  // Returns the warnings.
  std::string add_file(const std::string& path, huefax_file_options options = {}) {
    options = detail::sized(options);
    return detail::call(huefax_document_add_file, get(), path.c_str(), &options);
  }

  int page_count() const { return huefax_document_page_count(get()); }
  Page read(int index) const {
    return Page(detail::make<huefax_page>(huefax_document_read_page, get(), index));
  }

 private:
  friend class Terminal;
  explicit Document(huefax_document* owned) : Owner(owned) {}

  static int supply(void* source, std::int32_t index, huefax_page** page, huefax_error* error) {
    try {
      bool more = true;
      *page = detail::make<huefax_page>(huefax_page_copy, (*static_cast<Source*>(source))(index, more).get());
      return more ? HUEFAX_SOURCE_MORE : HUEFAX_SOURCE_LAST;
    } catch (const std::exception& thrown) {
      detail::put_message(error, thrown.what());
      return -1;
    }
  }

  std::shared_ptr<Source> source_;
};

class Store : public detail::Owner<huefax_store, huefax_store_free> {
 public:
  // To fail a page, throw.
  using Function = std::function<void(Page page)>;

  static Store to_function(Function function) {
    auto kept = std::make_shared<Function>(std::move(function));
    Store store(detail::make<huefax_store>(huefax_store_create, &Store::deliver, kept.get()));
    store.function_ = std::move(kept);
    return store;
  }
  static Store to_file(const std::string& path, huefax_file_options options = {}) {
    options = detail::sized(options);
    return Store(detail::make<huefax_store>(huefax_store_create_file, path.c_str(), &options));
  }

  // Returns the warnings.
  std::string add(const Page& page) { return detail::call(huefax_store_add_page, get(), page.get()); }
  void close() { detail::call(huefax_store_close, get()); }

 private:
  friend class Terminal;
  explicit Store(huefax_store* owned) : Owner(owned) {}

  static int deliver(void* function, const huefax_page* page, huefax_error* error) {
    try {
      (*static_cast<Function*>(function))(Page(detail::make<huefax_page>(huefax_page_copy, page)));
      return 0;
    } catch (const PageRefused& refusal) {
      detail::put_message(error, refusal.what());
      return HUEFAX_REFUSE_PAGE;
    } catch (const std::exception& thrown) {
      detail::put_message(error, thrown.what());
      return 1;
    }
  }

  std::shared_ptr<Function> function_;
};

// One that is dropped runs then, as its call cannot end without it.
class Job {
 public:
  Job(Job&&) = default;
  Job& operator=(Job other) noexcept {
    std::swap(callbacks_, other.callbacks_);
    std::swap(job_, other.job_);
    return *this;
  }
  ~Job() = default;

  void run() { job_ = Pending(nullptr); }

 private:
  friend class Terminal;
  using Pending = detail::Owner<huefax_job, huefax_job_run>;
  Job(huefax_job* job, std::shared_ptr<void> callbacks) : callbacks_(std::move(callbacks)), job_(job) {}

  std::shared_ptr<void> callbacks_;  // they outlive the job
  Pending job_;
};

class Terminal : public detail::Owner<huefax_terminal, huefax_terminal_free> {
 public:
  Terminal(huefax_options options, const Document& document)
      : Owner(create(options, document.get(), nullptr)), callbacks_(document.source_) {}
  Terminal(huefax_options options, Store store)
      : Owner(create(options, nullptr, store.get())), callbacks_(std::move(store.function_)) {}
  Terminal(huefax_options options, const Document& document, Store store)
      : Owner(create(options, document.get(), store.get())),
        callbacks_(std::make_shared<std::pair<std::shared_ptr<void>, std::shared_ptr<void>>>(
            document.source_, std::move(store.function_))) {}

  // Group 4.
  Terminal(huefax_options options, huefax_group4_options group4, const Document& document)
      : Owner(create(options, group4, document.get(), nullptr)) {}
  Terminal(huefax_options options, huefax_group4_options group4, Store store)
      : Owner(create(options, group4, nullptr, store.get())), callbacks_(std::move(store.function_)) {}

  bool hung_up() { return huefax_terminal_state(get()) != HUEFAX_STATE_IN_CALL; }
  bool ended() { return huefax_terminal_state(get()) == HUEFAX_STATE_ENDED; }
  void cancel() { detail::check(huefax_terminal_cancel(get())); }
  void lose_line() { detail::check(huefax_terminal_lose_line(get())); }

  void transmit_audio(std::int16_t* samples, std::size_t count) {
    detail::check(huefax_terminal_transmit_audio(get(), samples, count));
  }
  void receive_audio(const std::int16_t* samples, std::size_t count) {
    detail::check(huefax_terminal_receive_audio(get(), samples, count));
  }
  void conceal_audio(std::size_t lost_count) {
    detail::check(huefax_terminal_conceal_audio(get(), lost_count));
  }

  void use_t38(huefax_t38_options options = {}) {
    options = detail::sized(options);
    detail::call(huefax_terminal_use_t38, get(), &options);
  }
  void use_audio() { detail::check(huefax_terminal_use_audio(get())); }
  void advance(std::chrono::microseconds elapsed) {
    detail::check(huefax_terminal_advance(get(), elapsed.count()));
  }
  std::optional<std::chrono::microseconds> timeout() {
    const std::chrono::microseconds left(huefax_terminal_timeout(get()));
    return left.count() < 0 ? std::nullopt : std::optional(left);
  }
  void receive_udptl(const void* datagram, std::size_t size) {
    detail::check(huefax_terminal_receive_udptl(get(), datagram, size));
  }
  std::optional<std::vector<std::uint8_t>> transmit_udptl() {
    return detail::borrow(huefax_terminal_transmit_udptl, get());
  }

  bool wants_stream() { return huefax_terminal_wants_stream(get()) != 0; }
  void receive_stream(const void* data, std::size_t size) {
    detail::check(huefax_terminal_receive_stream(get(), data, size));
  }
  std::size_t transmit_stream(void* buffer, std::size_t room) {
    return huefax_terminal_transmit_stream(get(), buffer, room);
  }

  huefax_far_end far_end() {
    auto filled = detail::sized<huefax_far_end>();
    detail::check(huefax_terminal_far_end(get(), &filled));
    return filled;
  }
  void decide(bool admit) { detail::check(huefax_terminal_decide(get(), admit ? 1 : 0)); }

  std::optional<Job> take_job() {
    huefax_job* job = huefax_terminal_take_job(get());
    return job == nullptr ? std::nullopt : std::optional(Job(job, callbacks_));
  }

  std::optional<huefax_event> next_event() {
    auto event = detail::sized<huefax_event>();
    return huefax_terminal_next_event(get(), &event) == 1 ? std::optional(event) : std::nullopt;
  }
  huefax_summary summary() {
    auto filled = detail::sized<huefax_summary>();
    detail::check(huefax_terminal_summary(get(), &filled));
    return filled;
  }
  std::string record() {
    const char* json = huefax_terminal_record(get());
    detail::check(json == nullptr ? HUEFAX_ERROR_MEMORY : HUEFAX_OK);
    return json;
  }

  void play_script(const std::string& script) {
    detail::call(huefax_terminal_play_script, get(), script.c_str());
  }

 private:
  static huefax_terminal* create(huefax_options options, const huefax_document* document,
                                 huefax_store* store) {
    options = detail::sized(options);
    return detail::make<huefax_terminal>(huefax_terminal_create, &options, document, store);
  }
  static huefax_terminal* create(huefax_options options, huefax_group4_options group4,
                                 const huefax_document* document, huefax_store* store) {
    options = detail::sized(options);
    group4 = detail::sized(group4);
    return detail::make<huefax_terminal>(huefax_terminal_create_group4, &options, &group4, document, store);
  }

  std::shared_ptr<void> callbacks_;
};

class Gateway : public detail::Owner<huefax_gateway, huefax_gateway_free> {
 public:
  explicit Gateway(huefax_gateway_options options = {}, huefax_t38_options t38 = {})
      : Owner(create(detail::sized(options), detail::sized(t38))) {}

  void use_t38(huefax_t38_options options) {
    options = detail::sized(options);
    detail::call(huefax_gateway_use_t38, get(), &options);
  }
  void transmit_audio(std::int16_t* samples, std::size_t count) {
    detail::check(huefax_gateway_transmit_audio(get(), samples, count));
  }
  void receive_audio(const std::int16_t* samples, std::size_t count) {
    detail::check(huefax_gateway_receive_audio(get(), samples, count));
  }
  void conceal_audio(std::size_t lost_count) {
    detail::check(huefax_gateway_conceal_audio(get(), lost_count));
  }
  void receive_udptl(const void* datagram, std::size_t size) {
    detail::check(huefax_gateway_receive_udptl(get(), datagram, size));
  }
  std::optional<std::vector<std::uint8_t>> transmit_udptl() {
    return detail::borrow(huefax_gateway_transmit_udptl, get());
  }
  huefax_gateway_summary summary() const {
    auto filled = detail::sized<huefax_gateway_summary>();
    detail::check(huefax_gateway_summarise(get(), &filled));
    return filled;
  }

 private:
  static huefax_gateway* create(const huefax_gateway_options& options, const huefax_t38_options& t38) {
    return detail::make<huefax_gateway>(huefax_gateway_create, &options, &t38);
  }
};

class Detector : public detail::Owner<huefax_detector, huefax_detector_free> {
 public:
  Detector() : Owner(detail::make<huefax_detector>(huefax_detector_create)) {}

  std::uint32_t hear(const std::int16_t* samples, std::size_t count) {
    std::uint32_t heard = 0;
    detail::check(huefax_detector_hear(get(), samples, count, &heard));
    return heard;
  }
};

class T43Encoder : public detail::Owner<huefax_t43_encoder, huefax_t43_encoder_free> {
 public:
  explicit T43Encoder(huefax_t43_header header) : Owner(detail::create(huefax_t43_encoder_create, header)) {}

  void put(const std::uint16_t* samples, std::size_t count) {
    detail::call(huefax_t43_encoder_put, get(), samples, count);
  }
  void finish() { detail::call(huefax_t43_encoder_finish, get()); }
  std::vector<std::uint8_t> take() {
    return detail::borrow(huefax_t43_encoder_take, get()).value_or(std::vector<std::uint8_t>());
  }
};

class T43Decoder : public detail::Owner<huefax_t43_decoder, huefax_t43_decoder_free> {
 public:
  explicit T43Decoder(huefax_codec_options options = {})
      : Owner(detail::create(huefax_t43_decoder_create, options)) {}

  void feed(const void* data, std::size_t size) { detail::call(huefax_t43_decoder_feed, get(), data, size); }
  void finish() { detail::call(huefax_t43_decoder_finish, get()); }
  std::optional<huefax_t43_header> header() {
    auto filled = detail::sized<huefax_t43_header>();
    return huefax_t43_decoder_header(get(), &filled) == HUEFAX_OK ? std::optional(filled) : std::nullopt;
  }
  std::uint32_t rows_ready() const { return huefax_t43_decoder_rows_ready(get()); }
  void read(std::uint16_t* samples, std::size_t count) {
    detail::call(huefax_t43_decoder_read, get(), samples, count);
  }
};

using Colour = std::array<double, 3>;

inline std::uint32_t parse_illuminant(const std::string& name) {
  std::uint32_t code = 0;
  detail::call(huefax_illuminant_parse, name.c_str(), &code);
  return code;
}
inline Colour convert_colour(Colour colour, int from, int to, huefax_colour_space space = {}) {
  space = detail::sized(space);
  detail::call(huefax_colour_convert, &space, from, to, colour.data(), 1U);
  return colour;
}
inline Colour colour_from_spectrum(const std::vector<double>& reflectance, int first_nm, int step_nm) {
  Colour xyz{};
  detail::call(huefax_colour_from_spectrum, reflectance.data(), reflectance.size(), first_nm, step_nm,
               xyz.data());
  return xyz;
}
inline Colour map_colour(Colour lab, const huefax_reproduction* original, const huefax_reproduction* device) {
  detail::call(huefax_colour_map, original, device, lab.data(), 1U);
  return lab;
}

inline std::vector<std::uint8_t> encode_capabilities(huefax_t503_capabilities capabilities) {
  capabilities = detail::sized(capabilities);
  return detail::take(huefax_t503_encode_capabilities, &capabilities);
}
inline huefax_t503_capabilities decode_capabilities(const void* data, std::size_t size) {
  auto filled = detail::sized<huefax_t503_capabilities>();
  detail::call(huefax_t503_decode_capabilities, data, size, &filled);
  return filled;
}
inline huefax_t503_capabilities agree_capabilities(huefax_t503_capabilities ours,
                                                   huefax_t503_capabilities theirs) {
  ours = detail::sized(ours);
  theirs = detail::sized(theirs);
  auto filled = detail::sized<huefax_t503_capabilities>();
  detail::call(huefax_t503_agree, &ours, &theirs, &filled);
  return filled;
}

struct Inspection {
  std::string report;
  bool breaks_rules = false;
};

inline Inspection inspect_data(const void* data, std::size_t size, std::uint32_t flags = 0,
                               huefax_file_options options = {}) {
  options = detail::sized(options);
  std::uint8_t* report = nullptr;
  int breaks_rules = 0;
  detail::call(huefax_inspect, data, size, &options, flags, &report, &breaks_rules);
  const detail::Owner<std::uint8_t, huefax_data_free> owner(report);
  return {reinterpret_cast<const char*>(report), breaks_rules != 0};
}

class SimLine : public detail::Owner<huefax_sim_line, huefax_sim_line_free> {
 public:
  explicit SimLine(huefax_sim_line_options options = {})
      : Owner(detail::create(huefax_sim_line_create, options)) {}

  void exchange(std::int16_t* caller, std::int16_t* answerer, std::size_t count) {
    detail::check(huefax_sim_line_exchange(get(), caller, answerer, count));
  }
};

class SimNetwork : public detail::Owner<huefax_sim_network, huefax_sim_network_free> {
 public:
  explicit SimNetwork(huefax_sim_network_options options = {})
      : Owner(detail::create(huefax_sim_network_create, options)) {}

  void send(int from, const void* datagram, std::size_t size) {
    detail::check(huefax_sim_network_send(get(), from, datagram, size));
  }
  void advance(std::chrono::microseconds elapsed) {
    detail::check(huefax_sim_network_advance(get(), elapsed.count()));
  }
  std::optional<std::vector<std::uint8_t>> receive(int to) {
    return detail::borrow(huefax_sim_network_receive, get(), to);
  }
};

}  // namespace v0
}  // namespace huefax

#endif
