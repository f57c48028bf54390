#pragma once

#include <atomic>
#include <deque>
#include <functional>
#include <map>
#include <memory>

#include "terminal/inbox.hpp"
#include "terminal/outbox.hpp"
#include "terminal/settings.hpp"

namespace huefax::terminal {

// What Group 3 and Group 4 terminals share: the pages of one call, and the jobs that they need. Use it from
// one thread at a time.
class Station {
 public:
  virtual ~Station() = default;
  Station(const Station&) = delete;
  Station& operator=(const Station&) = delete;

  // Heavy work: reading and coding a page, or decoding and storing one. It shares nothing with the media
  // path, so it may run on any thread while the call goes on, and it does not throw.
  using Job = std::function<void()>;
  using Runner = std::function<void(Job)>;

  // Takes in the job that is out if it has been run, and gives the runner the next, if there is a runner. One
  // job is out at a time, so the document and the store need no locks.
  void pump_jobs(const Runner& runner);
  // Runs them here and now.
  void run_jobs();

  // Ends the call in order, as soon as the line allows.
  virtual void cancel() = 0;

  // The call is over and all jobs are done, so the record is final.
  bool finished() const { return ended_at_ && jobs_.empty() && !job_out_; }
  virtual CallRecord record(Transport transport) const;

  // For showing progress.
  virtual const CallLog& log() const = 0;
  const std::vector<PageRecord>& pages() const { return pages_; }
  Instant now() const { return now_; }

 protected:
  Station(Settings settings, Document document, PageStore store);

  // Fills in what follows from the document and the store, and refuses a first page that is not there.
  static Status complete(Settings& settings, const Document& document, const PageStore& store);

  const Settings& settings() const { return settings_; }
  void set_now(Instant now) { now_ = now; }
  // Acts on what the protocol has to say, and on the end of the call.
  void attend();
  // Its receipt's verdict goes to judge(), in the order of these calls.
  void add_inbox_job(std::function<Inbox::Receipt(Inbox&)> work);

 private:
  struct Prepared {
    int request = 0;
    int index = 0;
    std::variant<page::CodedPage, Outcome> page;
  };
  using Product = std::variant<Prepared, Inbox::Receipt>;
  struct Work {
    Work(std::function<Product()> maker, Product failure)
        : make(std::move(maker)), product(std::move(failure)) {}
    void run();

    std::function<Product()> make;
    Product product;  // a failure, until it has been made
    std::atomic<bool> done = false;
  };

  void add_job(std::function<Product()> make, Product if_it_throws);

  // The protocol's side.
  virtual std::vector<Notice> take_notices() = 0;
  virtual void supply(int request, std::variant<OutgoingPage, Outcome> page_or_failure) = 0;
  virtual void judge(Verdict verdict) = 0;
  virtual const std::optional<Outcome>& outcome() const = 0;

  void prepare(const PageWanted& wanted);
  void start(const PageStarted& started);
  void accept(Prepared prepared);
  void accept(Inbox::Receipt receipt);

  Settings settings_;
  int page_count_;
  std::shared_ptr<Outbox> outbox_;
  std::shared_ptr<Inbox> inbox_;
  Instant now_;
  std::optional<Instant> ended_at_;

  std::deque<std::shared_ptr<Work>> jobs_;
  std::shared_ptr<Work> job_out_;

  std::map<int, PageRecord> prepared_;  // by request
  std::vector<PageRecord> pages_;
  std::vector<CallEvent> discards_;
  std::optional<Outcome> loss_;
  std::optional<Outcome> failure_;
};

}  // namespace huefax::terminal
