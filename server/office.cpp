#include "server/office.hpp"

#include <fmt/format.h>

#include <future>

#include "server/store/archive.hpp"

namespace huefax::server {
namespace {

constexpr std::chrono::seconds sweep_interval{5};

}  // namespace

std::vector<MailboxSettings> mailboxes_of(const Config& config) {
  std::vector<MailboxSettings> mailboxes;
  for (const auto& [name, tenant] : config.tenants) {
    if (!tenant.mailbox.numbers.empty()) {
      mailboxes.push_back(tenant.mailbox);
    }
  }
  return mailboxes;
}

Office::Office(Context context)
    : context_(std::move(context)),
      observer_(context_.shared.observer),
      webhooks_(context_.shared.loop, context_.shared.store, context_.config,
                context_.shared.receiver.metrics(), observer_),
      dispatcher_(context_.shared,
                  [this](const std::vector<std::string>& tenants) { webhooks_.send_due(tenants); }),
      api_({context_.shared.store, context_.shared.workspace, context_.config, context_.most_room,
            context_.least_free, std::bind_front(&Office::run_heavy, this),
            [this] { context_.shared.loop.post([this] { dispatcher_.wake(); }); }}),
      sweep_due_(context_.shared.loop, [this] { sweep(); }),
      housekeeper_(context_.shared.loop, 1) {}

Office::~Office() {
  stopped_ = true;
  webhooks_.abandon();
}

Status Office::start() {
  Result<std::unique_ptr<HttpServer>> http =
      HttpServer::start(context_.config.get()->api, context_.shared.workspace,
                        {std::bind_front(&Api::admit, &api_), std::bind_front(&Api::answer, &api_)});
  if (!http) {
    return http.error();
  }
  http_ = std::move(*http);
  observer_.warn(fmt::format("the API is at {}/v1/faxes", http_->url()));
  context_.shared.receiver.metrics().set_queue({});
  dispatcher_.wake();
  sweep_due_.expire_after(sweep_interval);
  return {};
}

// Once the receiver's workers have stopped, the work can no longer run, and so may be given up.
bool Office::run_heavy(std::size_t room, const std::function<void()>& work) {
  const auto done = std::make_shared<std::promise<void>>();
  const std::future<void> finished = done->get_future();
  context_.shared.loop.post([this, room, &work, done] {
    context_.shared.receiver.page_workers().run_at_leisure(
        room,
        [&work, done] {
          work();
          done->set_value();
        },
        [] {});
  });
  while (finished.wait_for(std::chrono::milliseconds(100)) != std::future_status::ready) {
    if (stopped_) {
      return false;
    }
  }
  return true;
}

void Office::drain() {
  api_.drain();
  dispatcher_.drain();
}

void Office::reload() {
  struct Reading {
    Result<Config> config = Error{};
    Result<Mailboxes> mailboxes = Error{};
  };
  const auto reading = std::make_shared<Reading>();
  const auto read = [this, reading, open = context_.shared.receiver.mailboxes(),
                     before = context_.config.get()] {
    try {
      reading->config = read_config(context_.config_path);
      if (reading->config && reading->config->folder != before->folder) {
        reading->config = Error{ErrorKind::invalid_argument, "store.dir changes only at a restart"};
      }
      reading->mailboxes = reading->config ? open_mailboxes(mailboxes_of(*reading->config),
                                                            context_.file_mode, context_.least_free, open)
                                           : reading->config.error();
    } catch (...) {
      reading->mailboxes = Error{ErrorKind::io, own_fault("it could not be read").message};
    }
  };
  housekeeper_.run(read, [this, reading] {
    if (reading->mailboxes) {
      adopt(std::move(*reading->config), std::move(*reading->mailboxes));
    } else {
      observer_.warn("not reloaded, so the earlier configuration stays: " +
                     reading->mailboxes.error().message);
    }
  });
}

void Office::adopt(Config next, Mailboxes mailboxes) {
  const std::shared_ptr<const Config> before = context_.config.get();
  std::map<std::string, std::string> changed;
  std::ranges::set_symmetric_difference(before->fixed, next.fixed, std::inserter(changed, changed.end()));
  for (const auto& [key, value] : changed) {
    observer_.warn(key + " changes only at a restart");
  }
  next.fixed = before->fixed;
  next.lease = before->lease;
  next.line = before->line;
  next.v34 = before->v34;
  context_.config.set(std::move(next));
  context_.shared.receiver.set_mailboxes(std::move(mailboxes));
  dispatcher_.wake();
  observer_.warn("reloaded " + context_.config_path);
}

void Office::sweep() {
  const std::shared_ptr<const Config> config = context_.config.get();
  std::vector<const Tenant*> folders;
  for (const auto& [name, tenant] : config->tenants) {
    if (tenant.keeps_for && (!folders_swept_at_.contains(name) ||
                             net::Clock::now() - folders_swept_at_[name] >
                                 std::min<Duration>(*tenant.keeps_for, std::chrono::hours(1)))) {
      folders.push_back(&tenant);
      folders_swept_at_[name] = net::Clock::now();
    }
  }
  const auto more = std::make_shared<bool>();
  const auto work = [this, config, folders, more] {
    for (const Tenant* const tenant : folders) {
      sweep_folder(*tenant, milliseconds_now());
    }
    const Result<bool> swept = sweep_store(context_.shared.store, *config, milliseconds_now());
    *more = swept && *swept;
  };
  housekeeper_.run(work, [this, more] {
    sweep_due_.expire_after(*more ? Duration(std::chrono::milliseconds(100)) : sweep_interval);
  });
}

}  // namespace huefax::server
