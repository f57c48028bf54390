#include "tests/server/rig/node.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <csignal>
#include <fstream>

#include "base/text.hpp"

namespace huefax::test {
namespace {

std::string token_of(const std::string& tenant) { return tenant + "-0123456789abcdef"; }

// Empty if there is none.
std::string header_in(const std::string& request, const std::string& name) {
  const std::size_t line = request.find("\r\n" + name + ": ");
  const std::size_t value = line + name.size() + 4;
  return line == std::string::npos ? "" : request.substr(value, request.find('\r', value) - value);
}

}  // namespace

Node::Node(const Lines& lines) {
  for (const std::string tenant : {"clinic", "shop"}) {
    std::ofstream(folder / (tenant + ".token")) << token_of(tenant) << "\n";
  }
  configure(lines);
}

void Node::configure(const Lines& lines) const {
  Lines tables{{"store", "dir = \"faxes\"\n"},
               {"api", fmt::format("listen = \"127.0.0.1:{}\"\n", api_port)},
               {"sip", fmt::format("listen = \"sip:127.0.0.1:{}\"\n", sip_port)},
               {"service", fmt::format("metrics = \"127.0.0.1:{}\"\n", metrics_port)},
               {"tenants.clinic", "numbers = [\"+15550100\"]\ntoken_file = \"clinic.token\"\n"},
               {"tenants.shop", "numbers = [\"+15550200\"]\ntoken_file = \"shop.token\"\n"}};
  for (const auto& [table, more] : lines) {
    tables[table] += more + "\n";
  }
  std::ofstream file(config);
  for (const auto& [table, text] : tables) {
    file << "[" << table << "]\n" << text;
  }
}

void Node::start() {
  process = std::make_unique<Background>(Arguments{HUEFAX_COMMAND, "serve", "--config", config});
  process->wait_for_line("listening on");
}

void Node::kill() const {
  process->signal(SIGKILL);
  process->wait();
}

int Node::stop() const {
  process->signal(SIGTERM);
  return process->finish().exit_status;
}

Reply Node::ask(const std::string& method, const std::string& path, const std::string& tenant,
                server::HttpCall call) const {
  call.method = method;
  call.url = fmt::format("http://127.0.0.1:{}/v1/faxes{}", api_port, path);
  if (!tenant.empty()) {
    call.headers.push_back("Authorization: Bearer " + token_of(tenant));
  }
  const Result<server::HttpAnswer> answer = server::call_http(call);
  Reply reply =
      answer ? Reply{static_cast<int>(answer->status), answer->body} : Reply{0, answer.error().message};
  if (on_reply) {
    on_reply(call, reply);
  }
  return reply;
}

std::string Node::submit(const std::string& to, const std::filesystem::path& file, Form more,
                         const std::string& tenant) const {
  more.insert(more.begin(), {{"to", to}, {"file", file, true}});
  const Reply reply = ask("POST", "", tenant, {.form = std::move(more)});
  if (reply.status != 202) {
    throw std::runtime_error(fmt::format("a fax was refused with {}: {}", reply.status, reply.body));
  }
  return reply.json().at("id");
}

nlohmann::json Node::wait_for_status(const std::string& id, const std::string& status) const {
  Reply reply;
  const auto has_it = [&] {
    std::this_thread::sleep_for(std::chrono::milliseconds(200));
    reply = ask("GET", "/" + id);
    return reply.status == 200 && reply.json().at("status") == status;
  };
  if (!wait_until(has_it, std::chrono::seconds(120))) {
    throw std::runtime_error(
        fmt::format("it did not become {}: {}\n{}", status, reply.body, process->errors()));
  }
  return reply.json();
}

std::vector<nlohmann::json> Node::list(const std::string& query, const std::string& tenant) const {
  std::vector<nlohmann::json> faxes;
  for (std::string after;;) {
    const nlohmann::json page = ask("GET", fmt::format("?limit=500{}{}", query, after), tenant).json();
    faxes.insert(faxes.end(), page.at("faxes").begin(), page.at("faxes").end());
    if (page.at("next").is_null()) {
      return faxes;
    }
    after = "&after=" + page.at("next").get<std::string>();
  }
}

std::string Node::address(const std::string& number) const {
  return fmt::format("sip:{}@127.0.0.1:{}", number, sip_port);
}

double Node::metric(const std::string& name) const { return metrics_at(metrics_port)[name]; }

WebhookSink::WebhookSink()
    : listener_(or_throw(net::TcpListener::listen(or_throw(net::SocketAddress::parse("127.0.0.1", 0))))),
      thread_([this](const std::stop_token& stop) {
        for (; !stop.stop_requested(); std::this_thread::sleep_for(std::chrono::milliseconds(20))) {
          while (const std::optional<net::TcpSocket> socket = listener_.accept()) {
            take(*socket);
          }
        }
      }) {}

void WebhookSink::take(const net::TcpSocket& socket) {
  std::string request;
  std::string body;
  Octets buffer(1 << 16);
  bool whole = false;
  const auto has_ended = [&] {
    const Result<net::TcpSocket::Received> part = socket.receive(buffer);
    request += part ? as_text(part->octets) : "";
    if (const std::size_t end = request.find("\r\n\r\n"); end != std::string::npos) {
      body = request.substr(end + 4);
      whole = std::to_string(body.size()) == header_in(request, "Content-Length");
    }
    return whole || !part || part->ended;
  };
  if (wait_until(has_ended) && whole) {
    const std::lock_guard lock(mutex_);
    requests_.push_back({header_in(request, "Huefax-Signature"), body, status});
    static_cast<void>(socket.send(
        as_octets(fmt::format("HTTP/1.1 {} So\r\nContent-Length: 0\r\n\r\n", requests_.back().answered))));
  }
}

std::string WebhookSink::lines() const {
  return fmt::format("webhook = \"http://{}/faxes\"\nwebhook_secret_file = \"clinic.token\"\n",
                     listener_.local_address().to_string());
}

std::vector<WebhookSink::Request> WebhookSink::requests() const {
  const std::lock_guard lock(mutex_);
  return requests_;
}

Postgresql::Postgresql() {
  permissions(folder_.path(), std::filesystem::perms::all);
  const ProcessResult made = run_process(
      command("initdb") + Arguments{"--no-sync", "--auth=trust", "--username=fax", "--encoding=UTF8"});
  if (made.exit_status != 0) {
    throw std::runtime_error("initdb: " + made.errors);
  }
  start();
}

// It refuses to run as root.
Arguments Postgresql::command(const std::string& program) const {
  const std::filesystem::path version = *std::filesystem::directory_iterator("/usr/lib/postgresql");
  const Arguments as_other{"setpriv", "--reuid=nobody", "--regid=nogroup", "--clear-groups"};
  return (geteuid() == 0 ? as_other : Arguments()) +
         Arguments{version / "bin" / program, "-D", folder_ / "data"};
}

void Postgresql::start() {
  process_ = std::make_unique<Background>(
      command("postgres") +
          Arguments{"-h", "127.0.0.1", "-p", std::to_string(port_), "-k", "", "-c", "lc_messages=C"},
      Background::Options{.folder = folder_.path()});
  process_->wait_for_line("ready to accept connections");
}

void Postgresql::stop() {
  process_->signal(SIGINT);
  process_->wait();
}

std::string Postgresql::url() const { return fmt::format("postgresql://fax@127.0.0.1:{}/postgres", port_); }

}  // namespace huefax::test
