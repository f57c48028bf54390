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

inline constexpr std::size_t room_for_ordinary_page = 16 << 20;  // A4 in colour at 200 dpi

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

  // If the settings ration memory: the octets of the largest raster that the job now out may make.
  std::size_t room_of_job() const { return job_out_->room; }
  // What the far end has made it keep, beside any job's rasters. An estimate, on the high side.
  std::size_t memory_held() const;
  // Gives up the page that is arriving, for a host that is about to hang up, and makes that the outcome.
  void abandon(Outcome why);

  // Ends the call in order, as soon as the line allows.
  virtual void cancel() = 0;

  // The call is over and all jobs are done, so the record is final.
  bool finished() const { return ended_at_ && jobs_.empty() && !job_out_; }
  virtual CallRecord record(Transport transport) const;

  // For showing progress.
  virtual const CallLog& log() const = 0;
  const std::vector<PageRecord>& pages() const { return pages_; }
  // Whether this end sent that one of them, as a call may turn round.
  bool was_sent(std::size_t index) const { return index >= first_sent_ && index - first_sent_ < sent_count_; }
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
  // It is run again if it needs more room, and holds so many octets meanwhile.
  void add_inbox_job(std::function<Inbox::Receipt(Inbox&)> work, std::size_t octets = 0);
  void count_arriving(std::size_t octets) { arriving_octets_ += octets; }

 private:
  struct Prepared {
    int request = 0;
    int index = 0;
    std::variant<page::CodedPage, Outcome> page;
    bool last = false;
  };
  using Product = std::variant<Prepared, Inbox::Receipt>;
  struct Work {
    Work(std::function<Product(std::size_t room)> maker, Product failure)
        : make(std::move(maker)), product(std::move(failure)) {}
    void run();

    std::function<Product(std::size_t room)> make;
    Product product;  // a failure, until it has been made
    std::size_t room = SIZE_MAX;
    std::size_t octets = 0;
    std::atomic<bool> done = false;
  };

  void add_job(std::function<Product(std::size_t room)> make, Product if_it_throws);

  // The protocol's side.
  virtual std::vector<Notice> take_notices() = 0;
  virtual void supply(int request, std::variant<OutgoingPage, Outcome> page_or_failure) = 0;
  virtual void judge(Verdict verdict) = 0;
  virtual const std::optional<Outcome>& outcome() const = 0;

  void take_in(const std::shared_ptr<Work>& job);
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

  std::size_t arriving_octets_ = 0;
  std::size_t waiting_octets_ = 0;  // in jobs
  std::size_t inbox_octets_ = 0;
  bool abandoned_ = false;
  std::map<int, PageRecord> prepared_;  // by request
  std::vector<PageRecord> pages_;
  std::size_t first_sent_ = 0;
  std::size_t sent_count_ = 0;
  std::vector<CallEvent> discards_;
  std::optional<Outcome> loss_;
  std::optional<Outcome> failure_;
};

}  // namespace huefax::terminal
