#pragma once

#include <deque>
#include <functional>
#include <map>
#include <memory>

#include "t30/endpoint.hpp"
#include "t30/engine.hpp"
#include "terminal/inbox.hpp"

namespace huefax::terminal {

struct Document {
  int page_count = 0;
  std::function<Result<Page>(int index)> read;  // from 0; a page may be asked for again
};

struct Settings {
  t30::Settings protocol;  // its pages_to_send and can_receive follow from the document and the store
  PageWishes pages;
  int first_page = 1;
  // Asks for a header line on each page. A terminal has no clock, so this is the time as it is to be printed.
  std::optional<std::string> header_time;
  Executor executor;
};

// Heavy work for one terminal: reading and coding a page, or decoding and storing one. It shares nothing with
// the media path, so it may run on any thread while the call goes on.
class Job {
 public:
  void run();

 private:
  friend class Terminal;
  struct Prepared {
    int request = 0;
    int index = 0;
    std::variant<CodedPage, Outcome> page;
  };
  using Product = std::variant<Prepared, Inbox::Receipt>;

  Job(std::function<Product()> work, Product if_it_throws)
      : work_(std::move(work)), product_(std::move(if_it_throws)) {}

  std::function<Product()> work_;
  Product product_;
};

// A whole Group 3 terminal for one call. Use it from one thread at a time.
class Terminal : public t30::Endpoint {
 public:
  // A terminal without a document receives, or polls; one without a store cannot receive.
  static Result<std::unique_ptr<Terminal>> create(Settings settings, Document document, PageStore store);

  void handle(Instant now, t30::Event event) override;
  void advance_to(Instant now) override;
  std::vector<t30::Command> take_commands() override { return engine_.take_commands(); }
  std::optional<Instant> deadline() const override { return engine_.deadline(); }

  // One job is out at a time, so the document and the store need no locks. Run it, then hand it back.
  std::optional<Job> take_job();
  void finish(Job job);
  // Runs the jobs that are due here and now, for a host whose time is virtual.
  void run_jobs();

  // Sends DCN as soon as the line allows.
  void cancel();

  // The call is over and all jobs are done, so the record is final.
  bool finished() const { return ended_at_ && jobs_.empty() && !job_out_; }
  CallRecord record(Transport transport) const;

  // For showing progress.
  const t30::CallLog& log() const { return engine_.log(); }
  const std::vector<PageRecord>& pages() const { return pages_; }

 private:
  Terminal(Settings settings, Document document, PageStore store);

  void attend();
  void prepare(const t30::PageWanted& wanted);
  void start(const t30::PageStarted& started);
  void add_inbox_job(std::function<Inbox::Receipt(Inbox&)> work);
  void accept(Job::Prepared prepared);
  void accept(Inbox::Receipt receipt);

  Settings settings_;
  std::shared_ptr<const Document> document_;
  std::shared_ptr<Inbox> inbox_;
  t30::Engine engine_;
  Instant now_;
  std::optional<Instant> ended_at_;

  std::deque<Job> jobs_;
  bool job_out_ = false;

  std::map<int, PageRecord> prepared_;  // by request
  std::vector<PageRecord> pages_;
  std::optional<Outcome> loss_;
  std::optional<Outcome> failure_;
};

}  // namespace huefax::terminal
