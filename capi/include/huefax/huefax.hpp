// Huefax for C++17 and later: handles that free themselves, and failures as exceptions. It is all inline, so
// the binary interface is that of huefax.h, which says what each call does. Options are that header's
// structures, and their sizes are set for you.
#ifndef HUEFAX_HUEFAX_HPP
#define HUEFAX_HUEFAX_HPP

#include <huefax/huefax.h>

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

}  // namespace detail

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
    std::uint8_t* data = nullptr;
    std::size_t size = 0;
    huefax_error error{};
    const huefax_status status = huefax_encode(get(), &options, &data, &size, &error);
    const detail::Owner<std::uint8_t, huefax_data_free> owner(data);
    if (status != HUEFAX_OK) {
      throw Failure(status, error.message);
    }
    return {data, data + size};
  }
};

class Document : public detail::Owner<huefax_document, huefax_document_free> {
 public:
  Document() : Owner(detail::make<huefax_document>(huefax_document_create)) {}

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
};

class Store : public detail::Owner<huefax_store, huefax_store_free> {
 public:
  // To refuse a page, throw.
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
    } catch (const std::exception& thrown) {
      error->message[std::string_view(thrown.what()).copy(error->message, sizeof error->message - 1)] = '\0';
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
    std::swap(store_, other.store_);
    std::swap(job_, other.job_);
    return *this;
  }
  ~Job() = default;

  void run() { job_ = Pending(nullptr); }

 private:
  friend class Terminal;
  using Pending = detail::Owner<huefax_job, huefax_job_run>;
  Job(huefax_job* job, std::shared_ptr<Store::Function> store) : store_(std::move(store)), job_(job) {}

  std::shared_ptr<Store::Function> store_;  // outlives the job
  Pending job_;
};

class Terminal : public detail::Owner<huefax_terminal, huefax_terminal_free> {
 public:
  Terminal(huefax_options options, const Document& document)
      : Owner(create(options, document.get(), nullptr)) {}
  Terminal(huefax_options options, Store store)
      : Owner(create(options, nullptr, store.get())), store_(std::move(store.function_)) {}
  Terminal(huefax_options options, const Document& document, Store store)
      : Owner(create(options, document.get(), store.get())), store_(std::move(store.function_)) {}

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
    std::size_t size = 0;
    const std::uint8_t* datagram = huefax_terminal_transmit_udptl(get(), &size);
    return datagram == nullptr ? std::nullopt : std::optional(std::vector(datagram, datagram + size));
  }

  std::optional<Job> take_job() {
    huefax_job* job = huefax_terminal_take_job(get());
    return job == nullptr ? std::nullopt : std::optional(Job(job, store_));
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

  std::shared_ptr<Store::Function> store_;
};

}  // namespace v0
}  // namespace huefax

#endif
